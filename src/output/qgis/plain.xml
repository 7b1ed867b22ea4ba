{% from "layers" import box, srs %}
{# A project without layouts or time. The caller gives its layers. #}
{% macro project(qgis_version, title, crs, view, nodes) %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="{{ qgis_version }}" projectname="{{ title }}">
<title>{{ title }}</title>
<projectCrs>{{ srs(crs) }}</projectCrs>
<layer-tree-group>{{ nodes }}</layer-tree-group>
<mapcanvas name="theMapCanvas"><units>meters</units>{{ box("extent", view) }}<destinationsrs>{{ srs(crs) }}</destinationsrs></mapcanvas>
<projectlayers>
{{ caller() }}
</projectlayers>
<properties>
  <Paths><Absolute type="bool">false</Absolute></Paths>
  <SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
</properties>
<projectMetadata><title>{{ title }}</title></projectMetadata>
</qgis>
{% endmacro %}
