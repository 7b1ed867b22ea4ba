{% from "symbols" import font, labels, options %}
{% macro area_style() %}
<renderer-v2 type="singleSymbol"><symbols>
  <symbol type="fill" name="0" alpha="1" clip_to_extent="1">
    <layer class="SimpleLine" enabled="1">{{ options({"line_color": "27,31,39,200", "line_width": 0.3, "joinstyle": "round"}) }}</layer>
  </symbol>
</symbols></renderer-v2>
{{ labels("area", 150000, true) }}
{%- endmacro %}

{# Widths are on the ground, so that streets fade as one zooms out. #}
{% macro street_style() %}
<renderer-v2 type="categorizedSymbol" attr="major">
  <categories>
    <category symbol="0" value="0" label="{{ t('streets') }}" render="true"/>
    <category symbol="1" value="1" label="{{ t('streets_major') }}" render="true"/>
  </categories>
  <symbols>
  {% for metres in [2, 6] %}
    <symbol type="line" name="{{ loop.index0 }}" alpha="1" clip_to_extent="1">
      <layer class="SimpleLine" enabled="1">{{ options({"line_color": "70,78,92,170", "line_width": metres, "line_width_unit": "MapUnit", "width_map_unit_scale": "3x:0,0,1,0.02,1,0.6"}) }}</layer>
    </symbol>
  {% endfor %}
  </symbols>
</renderer-v2>
<labeling type="simple">
  <settings>
    <text-style fieldName="if(major = 1 OR @map_scale &lt; 15000, name, '')" isExpression="1" allowHtml="0" {{ font(6) }} textColor="50,56,66,255" textOpacity="1" multilineHeight="1">
      <text-buffer bufferDraw="1" bufferSize="0.5" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
    </text-style>
    <text-format/>
    <placement placement="2" placementFlags="1" priority="2"/>
    <rendering drawLabels="1" mergeLines="1" scaleVisibility="1" scaleMin="0" scaleMax="80000" obstacle="0" fontMaxPixelSize="10000"/>
  </settings>
</labeling>
{%- endmacro %}

{# It asks its server for tiles only once it is ticked. Multiplied, it lets the maps below show through. #}
{% macro base_map(layer) %}
<maplayer type="raster" hasScaleBasedVisibilityFlag="0">
  <id>{{ layer.id }}</id>
  <datasource>{{ layer.source }}</datasource>
  <layername>{{ layer.name }}</layername>
  <attribution href="https://www.openstreetmap.org/copyright">© OpenStreetMap contributors</attribution>
  <srs><spatialrefsys><authid>EPSG:3857</authid></spatialrefsys></srs>
  <provider>wms</provider>
  <pipe><rasterrenderer type="singlebandcolordata" band="1" opacity="1" alphaBand="-1"/></pipe>
  <blendMode>6</blendMode>
</maplayer>
{%- endmacro %}
