{% from "layers" import vector, node, graduated_style %}
{% from "symbols" import options %}
{% macro risk_nodes(risk, checked) %}
<layer-tree-group name="{{ risk.title }}" checked="Qt::{{ 'Checked' if checked else 'Unchecked' }}" expanded="1">
  {{ node(risk.risen) }}
  {{ node(risk.forecast, true, true) }}
  {{ node(risk.strata, false, true) }}
</layer-tree-group>
{%- endmacro %}

{% macro risk_layers(risk, crs) %}
{% call vector(risk.forecast, crs) %}{{ graduated_style(risk.column, risk.classes) }}{% endcall +%}
{% call vector(risk.strata, crs) %}{{ graduated_style("past_ratio", risk.strata_classes) }}{% endcall +%}
{% call vector(risk.risen, crs) %}
<renderer-v2 type="categorizedSymbol" attr="new_rise">
  <categories><category symbol="0" value="1" label="{{ risk.risen.name }}" render="true"/></categories>
  <symbols><symbol type="fill" name="0" alpha="1" clip_to_extent="1">
    <layer class="SimpleLine" enabled="1">{{ options({"line_color": "11,98,168,255", "line_width": 0.6, "joinstyle": "round"}) }}</layer>
  </symbol></symbols>
</renderer-v2>
{% endcall +%}
{%- endmacro %}
