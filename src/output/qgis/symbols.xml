{% macro raster_style(classes, unit, top) %}
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="0" classificationMax="{{ top }}">
    <minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="{{ top }}">
      {% for class in classes %}
        <item value="{{ 'inf' if loop.last else class.up_to }}" color="{{ class.colour }}" alpha="255" label="{{ class.label }}{{ ' ' ~ unit if loop.first else '' }}"/>
      {% endfor %}
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
{%- endmacro %}

{% macro options(values) %}
<Option type="Map">{% for name in values %}<Option type="QString" name="{{ name }}" value="{{ values[name] }}"/>{% endfor %}</Option>
{%- endmacro %}

{% macro fill(name, rgb) %}
<symbol type="fill" name="{{ name }}" alpha="1" clip_to_extent="1">
  {# An edge of its own colour closes the hairline gaps between neighbours. #}
  {% set colour = rgb|join(",") ~ ",255" %}
  <layer class="SimpleFill" enabled="1">{{ options({"color": colour, "outline_color": colour, "outline_width": 0}) }}</layer>
</symbol>
{%- endmacro %}

{# Sizes are on the ground, with limits in millimetres: symbols fade as one zooms out. #}
{% macro outline(tract_width_m) %}
<symbol type="fill" name="0" alpha="1" clip_to_extent="1">
  <layer class="SimpleLine" enabled="1">{{ options({"line_color": "40,44,52,150", "line_width": tract_width_m / 40, "line_width_unit": "MapUnit", "width_map_unit_scale": "3x:0,0,1,0.02,1,0.25"}) }}</layer>
</symbol>
{%- endmacro %}

{% macro marker(trap_spacing_m) %}
<symbol type="marker" name="0" alpha="1" clip_to_extent="1">
  <layer class="SimpleMarker" enabled="1">{{ options({"name": "circle", "color": "255,255,255,255", "size": trap_spacing_m / 3.5, "size_unit": "MapUnit", "size_map_unit_scale": "3x:0,0,1,0.1,1,2", "outline_color": "20,20,20,255", "outline_width": trap_spacing_m / 20, "outline_width_unit": "MapUnit", "outline_width_map_unit_scale": "3x:0,0,1,0.03,1,0.3"}) }}</layer>
</symbol>
{%- endmacro %}

{% macro labels(field, within_scale, bold, gap_mm=1.2, is_expression=false) %}
<labeling type="simple">
  <settings>
    <text-style fieldName="{{ field }}" isExpression="{{ 1 if is_expression else 0 }}" allowHtml="0" fontFamily="Sans Serif" fontSize="8" fontSizeUnit="Point" fontWeight="{{ 75 if bold else 50 }}" textColor="20,20,20,255" textOpacity="1" multilineHeight="1">
      <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
    </text-style>
    <text-format/>
    <placement placement="0" dist="{{ 0 if bold else gap_mm }}" distUnits="MM" centroidInside="1" priority="5"/>
    <rendering drawLabels="1" scaleVisibility="1" scaleMin="0" scaleMax="{{ within_scale|int }}" obstacle="0" fontMaxPixelSize="10000"/>
  </settings>
</labeling>
{%- endmacro %}

{% macro text_style(size, bold=false, colour="20,20,20,255") %}
<text-style fontFamily="Sans Serif" fontSize="{{ size }}" fontSizeUnit="Point" fontWeight="{{ 75 if bold else 50 }}" textColor="{{ colour }}" textOpacity="1" multilineHeight="1"/>
{%- endmacro %}
