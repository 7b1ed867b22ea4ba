{% from "symbols" import embolden, font, options %}
{# `rows` are feature ids, in the order of the report's list. #}
{% macro listed(rows, symbol_type, name, names, colour) %}
<renderer-v2 type="RuleRenderer">
  <rules key="listed"><rule key="first" symbol="0" filter="$id IN ({{ rows|join(', ') }})" label="{{ name }}"/></rules>
  <symbols><symbol type="{{ symbol_type }}" name="0" alpha="1" clip_to_extent="1">{{ caller() }}</symbol></symbols>
</renderer-v2>
<labeling type="simple">
  <settings>
    <text-style fieldName="map_get(map({% for row in rows %}'{{ row }}', '{{ names[loop.index0] }}'{{ '' if loop.last else ', ' }}{% endfor %}), to_string($id))" isExpression="1" allowHtml="0" {{ font(11) }} textColor="{{ colour }}" textOpacity="1" multilineHeight="1">
      <text-buffer bufferDraw="1" bufferSize="1" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1" bufferJoinStyle="128"/>
    </text-style>
    <text-format/>
    <placement placement="0" dist="2" distUnits="MM" centroidInside="1" centroidWhole="1" priority="10"/>
    <rendering drawLabels="1" displayAll="1" obstacle="0" fontMaxPixelSize="10000"/>
    {{ embolden() }}
  </settings>
</labeling>
{%- endmacro %}

{% macro point(shape, colour) %}
<layer class="SimpleMarker" enabled="1">{{ options({"name": shape, "color": colour, "size": 3, "outline_color": "255,255,255,255", "outline_width": 0.3}) }}</layer>
{%- endmacro %}

{% macro first_tracts_style(rows) %}
{% call listed(rows, "fill", t("visit"), range(1, rows|length + 1)|list, "27,31,39,255") %}
<layer class="CentroidFill" enabled="1">{{ options({"point_on_surface": 1, "point_on_all_parts": 0}) }}<symbol type="marker" name="@0@0" alpha="1">{{ point("circle", "27,31,39,255") }}</symbol></layer>
{% endcall %}
{%- endmacro %}

{% macro first_traps_style(rows) %}
{% call listed(rows, "marker", t("next_traps"), "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "11,98,168,255") %}{{ point("square", "11,98,168,255") }}{% endcall %}
{%- endmacro %}

{% macro hotspot_style(tract_width_m) %}
{% set classes = [["lasting", "27,31,39,255", "solid"], ["new", "208,0,160,255", "solid"], ["fading", "0,128,128,255", "dash"]] %}
<renderer-v2 type="categorizedSymbol" attr="hotspot">
  <categories>
  {% for name, _, _ in classes %}
    <category symbol="{{ loop.index0 }}" value="{{ name }}" label="{{ t('hotspot_' ~ name) }}" render="true"/>
  {% endfor %}
  </categories>
  <symbols>
  {% for _, colour, line in classes %}
    <symbol type="fill" name="{{ loop.index0 }}" alpha="1" clip_to_extent="1">
      <layer class="SimpleLine" enabled="1">{{ options({"line_color": colour, "line_style": line, "joinstyle": "round", "line_width": tract_width_m / 12, "line_width_unit": "MapUnit", "width_map_unit_scale": "3x:0,0,1,0.2,1,0.8"}) }}</layer>
    </symbol>
  {% endfor %}
  </symbols>
</renderer-v2>
{%- endmacro %}
