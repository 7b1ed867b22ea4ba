{% from "layers" import box, srs %}
{# A project without layouts or time. The caller gives its layers. #}
{% macro project(title, crs, view, nodes) %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" projectname="{{ title }}">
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
