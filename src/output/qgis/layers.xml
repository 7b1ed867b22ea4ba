{% from "symbols" import raster_style, fill, dot, outline, marker, labels %}
{% macro box(name, corners) %}
<{{ name }}><xmin>{{ corners[0] }}</xmin><ymin>{{ corners[1] }}</ymin><xmax>{{ corners[2] }}</xmax><ymax>{{ corners[3] }}</ymax></{{ name }}>
{%- endmacro %}

{% macro srs(crs) %}
<spatialrefsys><wkt>{{ crs.wkt }}</wkt><authid>{{ crs.authority }}</authid><description>{{ crs.name }}</description><geographicflag>false</geographicflag></spatialrefsys>
{%- endmacro %}

{% macro raster(layer, key, crs, extent) %}
<maplayer type="raster" hasScaleBasedVisibilityFlag="0">
  {{ box("extent", extent) }}
  <id>{{ layer.id }}</id>
  <datasource>{{ layer.source }}</datasource>
  <layername>{{ layer.name }}</layername>
  <srs>{{ srs(crs) }}</srs>
  <provider>gdal</provider>
  {% if layer.days %}
  {# A range that touched the week's ends would also show in the frames before and after. #}
  <temporal enabled="1" mode="0" fetchMode="0">
    <fixedRange><start>{{ layer.days.first }}T00:00:01Z</start><end>{{ layer.days.last }}T23:59:59Z</end></fixedRange>
  </temporal>
  {% endif %}
  {{ raster_style(key.classes, key.unit, key.top) }}
</maplayer>
{%- endmacro %}

{% macro vector(layer, crs) %}
<maplayer type="vector" geometry="{{ layer.geometry }}" readOnly="1" hasScaleBasedVisibilityFlag="0" labelsEnabled="{{ 1 if layer.labelled is defined else 0 }}">
  <id>{{ layer.id }}</id>
  <datasource>{{ layer.source }}</datasource>
  <layername>{{ layer.name }}</layername>
  <srs>{{ srs(crs) }}</srs>
  <provider encoding="UTF-8">ogr</provider>
  <previewExpression>"{{ layer.named_by }}"</previewExpression>
  {% if layer.headings is defined %}
  <aliases>{% for field, heading in layer.headings %}<alias field="{{ field }}" name="{{ heading }}"/>{% endfor %}</aliases>
  {% endif %}
  {{ caller() }}
</maplayer>
{%- endmacro %}

{% macro graduated_style(column, classes, as_dots=false) %}
<renderer-v2 type="graduatedSymbol" attr="{{ column }}" graduatedMethod="GraduatedColor">
  <ranges>
  {% for class in classes %}
    <range symbol="{{ loop.index0 }}" lower="{{ class.above or 0 }}" upper="{{ class.up_to or '1e15' }}" label="{{ class.label }}" render="true"/>
  {% endfor %}
  </ranges>
  <symbols>
  {% for class in classes %}
    {{ (dot if as_dots else fill)(loop.index0, class.rgb) }}
  {% endfor %}
  </symbols>
</renderer-v2>
{%- endmacro %}

{# The grey ground under the maps. Its other rules draw nothing: they give all weeks one legend. #}
{% macro key_style(classes, ground) %}
<renderer-v2 type="RuleRenderer">
  <rules key="key">
  {% for class in classes %}
    <rule key="class{{ loop.index0 }}" symbol="{{ loop.index0 }}" filter="FALSE" label="{{ class.label }}"/>
  {% endfor %}
    <rule key="ground" symbol="ground" label="{{ t('not_mapped') }}"/>
  </rules>
  <symbols>
  {% for class in classes %}
    {{ fill(loop.index0, class.rgb) }}
  {% endfor %}
    {{ fill("ground", ground) }}
  </symbols>
</renderer-v2>
{%- endmacro %}

{% macro outline_style(tract_width_m, with_names) %}
<renderer-v2 type="singleSymbol"><symbols>{{ outline(tract_width_m) }}</symbols></renderer-v2>
{# `attribute` is null, and no error, in a table kept from a run without names. #}
{% set name_and_id = "coalesce(nullif(nullif(attribute('name'), ''), tract) || ' (' || tract || ')', tract)" %}
{{ labels(name_and_id if with_names else "tract", tract_width_m * 35, true, is_expression=with_names) }}
{%- endmacro %}

{% macro trap_style(trap_spacing_m) %}
<renderer-v2 type="singleSymbol"><symbols>{{ marker(trap_spacing_m) }}</symbols></renderer-v2>
{{ labels("trap", trap_spacing_m * 45, false) }}
{%- endmacro %}

{% macro node(layer, checked=true, expanded=false) %}
<layer-tree-layer id="{{ layer.id }}" name="{{ layer.name }}" source="{{ layer.source }}" providerKey="{{ 'ogr' if layer.geometry is defined else layer.provider|default('gdal') }}" checked="Qt::{{ 'Checked' if checked else 'Unchecked' }}" expanded="{{ 1 if expanded else 0 }}"/>
{%- endmacro %}
