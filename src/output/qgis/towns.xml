{% from "layers" import vector, node, graduated_style %}
{% from "symbols" import fill, dot %}
{% from "plain" import project %}
{% set nodes %}
  {{ node(trend, true, true) }}
  {% for own in figures %}{{ node(own.layer, false, true) }}{% endfor +%}
{% endset %}
{% call project(qgis_version, title, crs, view, nodes) %}
{% call vector(trend, crs) %}
<renderer-v2 type="categorizedSymbol" attr="trend">
  <categories>{% for own in trends %}<category symbol="{{ loop.index0 }}" value="{{ own.value }}" label="{{ own.label }}" render="true"/>{% endfor %}</categories>
  <symbols>{% for own in trends %}{{ (dot if as_dots else fill)(loop.index0, own.rgb) }}{% endfor %}</symbols>
</renderer-v2>
{% endcall +%}
{% for own in figures %}
{% call vector(own.layer, crs) %}{{ graduated_style(own.column, own.classes, as_dots) }}{% endcall +%}
{% endfor %}
{% endcall %}
