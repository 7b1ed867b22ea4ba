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

{% macro dot(name, rgb) %}
<symbol type="marker" name="{{ name }}" alpha="1" clip_to_extent="1">
  <layer class="SimpleMarker" enabled="1">{{ options({"name": "circle", "color": rgb|join(",") ~ ",255", "size": 2.6, "outline_color": "20,20,20,255", "outline_width": 0.2}) }}</layer>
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

{# `expressions` by the names of the properties that they set. #}
{% macro data_defined(expressions) %}
<Option type="Map">
  <Option type="Map" name="properties">
  {% for name in expressions %}
    <Option type="Map" name="{{ name }}">
      <Option type="bool" name="active" value="true"/>
      <Option type="QString" name="expression" value="{{ expressions[name] }}"/>
      <Option type="int" name="type" value="3"/>
    </Option>
  {% endfor %}
  </Option>
  <Option type="QString" name="type" value="collection"/>
</Option>
{%- endmacro %}

{# No family is on every system, and QGIS warns of a missing one; without any it takes its own font.
   Qt 5 counts weights to 99 and Qt 6 to 1000, and QGIS converts neither, but -1 is regular in both. #}
{% macro font(size) -%}
fontSize="{{ size }}" fontSizeUnit="Point" fontWeight="-1"
{%- endmacro %}

{# Bold in any font and version. `namedStyle` needs a family with a style of that name, and
   `forcedBold` is read but does not change the font. #}
{% macro embolden(bold=true) -%}
{% if bold %}<dd_properties>{{ data_defined({"Bold": "true"}) }}</dd_properties>{% endif %}
{%- endmacro %}

{% macro labels(field, within_scale, bold, gap_mm=1.2, is_expression=false) %}
<labeling type="simple">
  <settings>
    <text-style fieldName="{{ field }}" isExpression="{{ 1 if is_expression else 0 }}" allowHtml="0" {{ font(8) }} textColor="20,20,20,255" textOpacity="1" multilineHeight="1">
      <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
    </text-style>
    <text-format/>
    <placement placement="0" dist="{{ 0 if bold else gap_mm }}" distUnits="MM" centroidInside="1" priority="5"/>
    <rendering drawLabels="1" scaleVisibility="1" scaleMin="0" scaleMax="{{ within_scale|int }}" obstacle="0" fontMaxPixelSize="10000"/>
    {{ embolden(bold) }}
  </settings>
</labeling>
{%- endmacro %}

{% macro text_style(size, bold=false, colour="20,20,20,255") %}
<text-style {{ font(size) }} textColor="{{ colour }}" textOpacity="1" multilineHeight="1">{{ embolden(bold) }}</text-style>
{%- endmacro %}
