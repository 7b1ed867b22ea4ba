{% from "layers" import box, srs %}
{% from "risk" import risk_layers, risk_nodes %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" projectname="{{ title }}">
<title>{{ title }}</title>
<projectCrs>{{ srs(crs) }}</projectCrs>
<layer-tree-group>{{ risk_nodes(risk, true) }}</layer-tree-group>
<mapcanvas name="theMapCanvas"><units>meters</units>{{ box("extent", view) }}<destinationsrs>{{ srs(crs) }}</destinationsrs></mapcanvas>
<projectlayers>
{{ risk_layers(risk, crs) }}
</projectlayers>
<properties>
  <Paths><Absolute type="bool">false</Absolute></Paths>
  <SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
</properties>
<projectMetadata><title>{{ title }}</title></projectMetadata>
</qgis>
