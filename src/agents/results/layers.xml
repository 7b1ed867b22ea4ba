{% from "symbols" import options, labels %}
{# Sizes are on the ground, with limits in millimetres: symbols fade as one zooms out. #}
{% macro dot(name, shape, colour, metres, most_mm) %}
<symbol type="marker" name="{{ name }}" alpha="1" clip_to_extent="1">
  <layer class="SimpleMarker" enabled="1">{{ options({"name": shape, "color": colour, "size": metres, "size_unit": "MapUnit", "size_map_unit_scale": "3x:0,0,1," ~ most_mm / 6 ~ ",1," ~ most_mm, "outline_color": "20,20,20,255", "outline_width": metres / 12, "outline_width_unit": "MapUnit", "outline_width_map_unit_scale": "3x:0,0,1,0.03,1,0.25"}) }}</layer>
</symbol>
{%- endmacro %}
{% macro line(name, colour, mm) %}
<symbol type="fill" name="{{ name }}" alpha="1" clip_to_extent="1">
  <layer class="SimpleLine" enabled="1">{{ options({"line_color": colour, "line_width": mm, "line_width_unit": "MM"}) }}</layer>
</symbol>
{%- endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if layer == 'containers' else 0 }}">
{% if layer == "premises" %}
<renderer-v2 type="singleSymbol"><symbols>{{ dot(0, "square", "255,255,255,255", 3, 1.5) }}</symbols></renderer-v2>
{% elif layer == "stratum" %}
<renderer-v2 type="singleSymbol"><symbols>{{ line(0, "20,20,20,255", 0.5) }}</symbols></renderer-v2>
{% else %}
{# A replication without pupae has no shares, and its containers must still show. #}
<renderer-v2 type="graduatedSymbol" attr="coalesce(pupae_share, 0)" graduatedMethod="GraduatedColor">
  <ranges>
  {% for class in classes %}
    {# All the circles at once would hide the map. The others are a tick away in the legend. #}
    <range symbol="{{ loop.index0 }}" lower="{{ class.above or 0 }}" upper="{{ class.up_to or 100 }}" label="{{ class.label }}% of pupae" render="{{ 'true' if layer == 'containers' or loop.index0 >= few_from else 'false' }}"/>
  {% endfor %}
  </ranges>
  <symbols>
  {% for class in classes %}
    {% set along = loop.index / loop.length %}
    {% set colour = class.rgb|join(",") ~ ",255" %}
    {{ dot(loop.index0, "circle", colour, spacing_m * (0.1 + 0.3 * along), 2 + 4 * along) if layer == "containers" else line(loop.index0, "23,42,120," ~ (70 + 185 * along)|int, 0.1 + 0.4 * along) }}
  {% endfor %}
  </symbols>
</renderer-v2>
{% endif %}
{% if layer == "containers" %}
{{ labels("container", spacing_m * 60, false, 3.2) }}
{% endif %}
</qgis>
