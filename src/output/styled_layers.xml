{% from "symbols" import options, labels %}
{% macro symbol(name, colour, opacity) %}
<symbol type="{{ geometry }}" name="{{ name }}" alpha="{{ opacity if geometry == 'fill' else 1 }}" clip_to_extent="1">
{% if geometry == "marker" %}
  <layer class="SimpleMarker" enabled="1">{{ options({"name": "circle", "color": colour, "size": 2.6, "size_unit": "MM", "outline_color": "255,255,255,255", "outline_width": 0.2}) }}</layer>
{% elif geometry == "line" %}
  <layer class="SimpleLine" enabled="1">{{ options({"line_color": colour, "line_width": 0.5, "line_width_unit": "MM"}) }}</layer>
{% else %}
  <layer class="SimpleFill" enabled="1">{{ options({"color": colour, "outline_color": "40,44,52,150", "outline_width": 0.1}) }}</layer>
{% endif %}
</symbol>
{%- endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if label else 0 }}">
{% if symbols.categories is defined %}
<renderer-v2 type="categorizedSymbol" attr="{{ symbols.column }}">
  <categories>
  {% for category in symbols.categories %}
    <category symbol="{{ loop.index0 }}" value="{{ category.value }}" label="{{ category.label }}" render="true"/>
  {% endfor %}
  </categories>
  <symbols>{% for category in symbols.categories %}{{ symbol(loop.index0, category.colour, 0.4) }}{% endfor %}</symbols>
</renderer-v2>
{% elif symbols.classes is defined %}
<renderer-v2 type="graduatedSymbol" attr="{{ symbols.column }}" graduatedMethod="GraduatedColor">
  <ranges>
  {% for class in symbols.classes %}
    <range symbol="{{ loop.index0 }}" lower="{{ class.above or 0 }}" upper="{{ class.up_to or 1000000000000 }}" label="{{ class.label }}" render="true"/>
  {% endfor %}
  </ranges>
  <symbols>{% for class in symbols.classes %}{{ symbol(loop.index0, class.colour, 1) }}{% endfor %}</symbols>
</renderer-v2>
{% else %}
<renderer-v2 type="singleSymbol"><symbols>{{ symbol(0, symbols.colour, 0.4) }}</symbols></renderer-v2>
{% endif %}
{% if label %}
{{ labels(label, 200000, false, 1.8, true) }}
{% endif %}
</qgis>
