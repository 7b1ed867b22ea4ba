{% from "symbols" import data_defined, options, text_style %}
{% macro place(box) -%}
position="{{ box[0] }},{{ box[1] }},mm" size="{{ box[2] }},{{ box[3] }},mm" referencePoint="0" visibility="1" background="false"
{%- endmacro %}

{# For a QGIS so old that the item reads no `text-style`. A description must name a family: Windows and
   macOS have Arial, and Linux substitutes for it silently. Every such QGIS has Qt 5 and its weights. #}
{% macro font_description(element, size, bold=false) -%}
<{{ element }} description="Arial,{{ size }},-1,5,{{ 75 if bold else 50 }},0,0,0,0,0"/>
{%- endmacro %}

{% macro label(id, box, text, size, bold=false) %}
<LayoutItem type="65641" id="{{ id }}" uuid="{{ id }}" {{ place(box) }} labelText="{{ text }}" htmlState="0" halign="1" valign="32" marginX="0" marginY="0" zValue="2">
  {{ text_style(size, bold) }}
  {{ font_description("LabelFont", size, bold) }}
  <FontColor red="20" green="20" blue="20" alpha="255"/>
</LayoutItem>
{%- endmacro %}

{% macro scale_bar(suffix, map, box, segments, least_mm, most_mm, size) %}
{% set in_km = map.metres_per_mm * least_mm > 750 %}
<LayoutItem type="65646" id="scale{{ suffix }}" uuid="scale{{ suffix }}" {{ place(box) }} mapUuid="map{{ suffix }}" style="Single Box" unitType="{{ 'km' if in_km else 'meters' }}" unitLabel="{{ 'km' if in_km else 'm' }}" numMapUnitsPerScaleBarUnit="1" numSegments="{{ segments }}" numSegmentsLeft="0" segmentSizeMode="1" minBarWidth="{{ least_mm }}" maxBarWidth="{{ most_mm }}" height="1.5" labelBarSpace="1.5" boxContentSpace="1" outlineWidth="0.2" zValue="2">
  {{ text_style(size) }}
</LayoutItem>
{%- endmacro %}

{# `layers` are locked, so that the title always says what is shown. With `weeks`, the layout is an
   atlas of the series, and shows the latest well-read week while the atlas is off. #}
{% macro layout(name, page, layers, entries, unit, foot, weeks=none) %}
{% set index = "array_find(string_to_array(@ovimap_week_names, '|'), coalesce(nullif(@atlas_pagename, ''), @ovimap_week))" %}
{% set panel = page.panel %}
<Layout name="{{ name }}" units="mm" printResolution="200">
  <PageCollection>
    <symbol type="fill" name="" alpha="1"><layer class="SimpleFill" enabled="1">{{ options({"color": "255,255,255,255", "outline_style": "no"}) }}</layer></symbol>
    <LayoutItem type="65638" uuid="page" position="0,0,mm" size="{{ page.size[0] }},{{ page.size[1] }},mm" referencePoint="0" visibility="1" zValue="0"/>
  </PageCollection>
  {% for map in page.maps %}
  {% set suffix = "" if loop.first else "_" ~ loop.index %}
  <LayoutItem type="65639" id="map{{ suffix }}" uuid="map{{ suffix }}" {{ place(map.area) }} frame="true" outlineWidthM="0.2,mm" keepLayerSet="true" drawCanvasItems="false" isTemporal="{{ 1 if weeks else 0 }}"{% if weeks %} temporalRangeBegin="{{ weeks.latest.first }}T00:00:01Z" temporalRangeEnd="{{ weeks.latest.last }}T23:59:59Z"{% endif %} zValue="1">
    <FrameColor red="120" green="120" blue="120" alpha="255"/>
    {% if weeks %}
    {% set start = "to_datetime(@ovimap_start) + make_interval(weeks:=" ~ index ~ ", days:=" %}
    <LayoutObject>
      <dataDefinedProperties>
        {{ data_defined({"dataDefinedStartDateTime": start ~ "3)", "dataDefinedEndDateTime": start ~ "4)"}) }}
      </dataDefinedProperties>
    </LayoutObject>
    {% endif %}
    <Extent xmin="{{ map.extent[0] }}" ymin="{{ map.extent[1] }}" xmax="{{ map.extent[2] }}" ymax="{{ map.extent[3] }}"/>
    <LayerSet>
    {% for layer in layers %}
      <Layer name="{{ layer.name }}" source="{{ layer.source }}">{{ layer.id }}</Layer>
    {% endfor %}
    </LayerSet>
  </LayoutItem>
  {% if loop.length > 1 %}
  {{ label("caption" ~ suffix, map.caption_area, map.caption, 8, true) }}
  {{ scale_bar(suffix, map, [map.area[0] + 1, map.area[1] + map.area[3] - 8.5, map.area[2] - 2, 8], 1, 7, 20, 7) }}
  {% else %}
  {{ scale_bar(suffix, map, [panel[0] + 1, panel[1] + panel[3] - 12, panel[2], 12], 2, 15, 36, 8) }}
  {% endif %}
  {% endfor %}
  {{ label("title", page.title, "[% @project_title %]", 18, true) }}
  {{ label("week", page.subtitle, name ~ (" · [% array_get(string_to_array(@ovimap_weeks, '|'), " ~ index ~ ") %]" if weeks else ""), 12) }}
  {{ label("unit", [panel[0] + 2, panel[1], panel[2] - 2, 13], unit|first|upper ~ unit[1:], 9, true) }}
  <LayoutItem type="65642" id="legend" uuid="legend" {{ place([panel[0], panel[1] + 11, panel[2], 80]) }} map_uuid="map" title="" resizeToContents="1" columnCount="1" symbolWidth="7" symbolHeight="4" boxSpace="2" maxSymbolSize="2.5" minSymbolSize="2" zValue="2">
    <styles>
      {% for style in ["symbol", "symbolLabel"] %}
      <style name="{{ style }}" marginTop="1.2" marginLeft="{{ 2 if loop.last else 0 }}" alignment="1">{{ text_style(9) }}{{ font_description("styleFont", 9) }}</style>
      {% endfor %}
    </styles>
    <layer-tree-group>
    {% for layer, properties in entries %}
      <layer-tree-layer id="{{ layer.id }}" name="{{ layer.name }}" source="{{ layer.source }}" providerKey="ogr" checked="Qt::Checked" expanded="1">
        <customproperties>{{ options(dict(properties, **{"legend/title-style": "hidden"})) }}</customproperties>
      </layer-tree-layer>
    {% endfor %}
    </layer-tree-group>
  </LayoutItem>
  <LayoutItem type="65640" id="north" uuid="north" {{ place([panel[0] + 3, panel[1] + panel[3] - 30, 9, 13]) }} file=":/images/north_arrows/layout_default_north_arrow.svg" mode="0" resizeMode="0" mapUuid="map" northMode="0" svgFillColor="255,255,255,255" svgBorderColor="0,0,0,255" svgBorderWidth="0.2" zValue="2"/>
  {{ label("foot", page.foot, t("map_caution") ~ " " ~ (t("parts_about") ~ " " if page.maps|length > 1 else "") ~ foot, 7) }}
  {% if weeks %}
  <Atlas enabled="1" coverageLayer="{{ weeks.series.id }}" coverageLayerName="{{ weeks.series.name }}" coverageLayerSource="{{ weeks.series.source }}" coverageLayerProvider="ogr" hideCoverage="0" pageNameExpression="&quot;week&quot;" filenamePattern="&quot;week&quot;" sortFeatures="0" filterFeatures="1" featureFilter="{{ weeks.filter }}"/>
  {% endif %}
</Layout>
{%- endmacro %}
