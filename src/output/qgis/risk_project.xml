{% from "plain" import project %}
{% from "risk" import risk_layers, risk_nodes %}
{% call project(qgis_version, title, crs, view, risk_nodes(risk, true)) %}{{ risk_layers(risk, crs) }}{% endcall %}
