{% from "layers" import box, srs, raster, vector, node, graduated_style, key_style, outline_style, trap_style %}
{% from "next_weeks" import first_tracts_style, first_traps_style, hotspot_style %}
{% from "backdrop" import area_style, base_map, street_style %}
{% from "risk" import risk_layers, risk_nodes %}
{% from "layout" import layout %}
{# QGIS replaces an id of under eleven characters. #}
{% set in_tracts = {"source": "./tracts.gpkg|layername=tracts", "geometry": "Polygon", "named_by": "tract", "headings": headings} %}
{% set traps = {"id": "ovimap_traps", "name": t("traps"), "source": "./tracts.gpkg|layername=traps", "geometry": "Point", "named_by": "trap", "labelled": true} %}
{% set counts = {"id": "ovimap_counts", "name": t("layer_counts"), "source": "./trap_counts.csv|option:X_POSSIBLE_NAMES=x|option:Y_POSSIBLE_NAMES=y|option:AUTODETECT_TYPE=YES", "geometry": "Point", "named_by": "trap"} %}
{% set areas = {"id": "ovimap_areas", "name": t("areas"), "source": "./area_indices.gpkg|layername=areas", "geometry": "Polygon", "named_by": "area", "labelled": true} %}
{% set rounds = {"id": "ovimap_area_rounds", "name": t("layer_area_rounds"), "source": "./area_indices.gpkg|layername=rounds", "geometry": "Polygon", "named_by": "area"} %}
{% set roads = {"id": "ovimap_streets", "name": t("streets"), "source": "./streets.gpkg|layername=streets", "geometry": "Line", "named_by": "name", "labelled": true} %}
{% set tiles = {"id": "ovimap_openstreetmap", "name": "OpenStreetMap", "source": "type=xyz&url=https://tile.openstreetmap.org/%7Bz%7D/%7Bx%7D/%7By%7D.png&zmax=19&zmin=0", "provider": "wms"} %}
{% set backdrop = ([areas] if area_classes else []) + ([roads] if streets else []) %}
{% set foot = (streets.credit ~ ". " if streets and streets.credit else "") ~ t("made_with", version=version) %}
{% set outlines = dict(in_tracts, id="ovimap_outlines", name=t("layer_outlines"), labelled=true) %}
{% set capacities = dict(in_tracts, id="ovimap_capacity", name=t("layer_capacity") ~ (" (" ~ capacity.unit ~ ")" if capacity else "")) %}
{% set key = dict(in_tracts, id="ovimap_legend", name=t("layer_key")) %}
{% set series = {"id": "ovimap_series", "name": t("layer_series"), "source": "./series.csv", "geometry": "No geometry", "named_by": "week"} %}
{% set next_name = t("next_title") ~ ": " ~ next.weeks|join(" – ") if next else "" %}
{% set first_tracts = dict(in_tracts, id="ovimap_first_tracts", name=t("visit"), labelled=true) %}
{% set first_traps = dict(traps, id="ovimap_first_traps", name=t("next_traps")) %}
{% set hotspots = dict(in_tracts, id="ovimap_hotspot_classes", name=t("layer_hotspot_classes")) %}
{% set ratios = dict(in_tracts, id="ovimap_next_ratio", name=t("next_ratio_unit")) %}
{% set chances = dict(in_tracts, id="ovimap_next_chance", name=t("next_chance")) %}
{% set marks = ([first_tracts] if next and next.tracts else []) + ([first_traps] if next and next.traps else []) %}
{% set groups = weekly|selectattr("layers")|list %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="{{ qgis_version }}" projectname="{{ title }}">
<title>{{ title }}</title>
<projectCrs>{{ srs(crs) }}</projectCrs>
<layer-tree-group>
  {% if count_classes %}
  {{ node(counts, false) }}
  {% endif %}
  {% if capacity %}
  {{ node(traps) }}
  {{ node(outlines) }}
  {% endif %}
  {% for layer in backdrop %}
  {{ node(layer) }}
  {% endfor %}
  {{ node(tiles, false) }}
  {# One at a time, or an unread week would show the modelled map under the name of the observed. #}
  <layer-tree-group name="{{ t('layer_maps') }}" checked="Qt::Checked" expanded="1" mutually-exclusive="1" mutually-exclusive-child="0">
    {% if next %}
    <layer-tree-group name="{{ next_name }}" checked="Qt::Checked" expanded="1">
      {% for layer in marks + [hotspots] %}
      {{ node(layer, true, loop.last) }}
      {% endfor %}
      <layer-tree-group name="{{ t('tracts') }}" checked="Qt::Checked" expanded="1" mutually-exclusive="1" mutually-exclusive-child="0">
        {{ node(ratios, true, true) }}
        {{ node(chances, false, true) }}
      </layer-tree-group>
    </layer-tree-group>
    {% endif %}
    {% for group in groups %}
    <layer-tree-group name="{{ group.name }}" checked="Qt::{{ 'Checked' if loop.first and not next else 'Unchecked' }}" expanded="0">
      {% for layer in group.layers %}
      {{ node(layer, true, loop.first and not group.in_eggs) }}
      {% endfor %}
    </layer-tree-group>
    {% endfor %}
    {% if risk %}
    {{ risk_nodes(risk, false) }}
    {% endif %}
    {% if area_classes %}
    {{ node(rounds, false) }}
    {% endif %}
    {% if capacity %}
    {{ node(capacities, false) }}
    {% endif %}
    {% if lasting %}
    <layer-tree-group name="{{ t('layer_lasting') }}" checked="Qt::Unchecked" expanded="0" mutually-exclusive="1" mutually-exclusive-child="0">
      {% for layer in lasting %}
      {{ node(layer, loop.first) }}
      {% endfor %}
    </layer-tree-group>
    {% endif %}
    {% for layer in timeless %}
    {{ node(layer, false) }}
    {% endfor %}
  </layer-tree-group>
  {% if capacity %}
  {{ node(key, true, true) }}
  {{ node(series, false) }}
  {% endif %}
</layer-tree-group>
<mapcanvas name="theMapCanvas" annotationsVisible="1">
  <units>meters</units>
  {{ box("extent", view) }}
  <rotation>0</rotation>
  <destinationsrs>{{ srs(crs) }}</destinationsrs>
</mapcanvas>
<projectlayers>
{% for group in groups + [{"layers": lasting + timeless}] %}
{% for layer in group.layers %}
{{ raster(layer, legends[layer.legend], crs, extent) }}
{% endfor %}
{% endfor %}
{{ base_map(tiles) }}
{% if risk %}
{{ risk_layers(risk, crs) }}
{% endif %}
{% if area_classes %}
{% call vector(areas, crs) %}{{ area_style() }}{% endcall +%}
{% call vector(rounds, crs) %}
<temporal enabled="1" mode="2" startField="start" endField="end" accumulate="0"/>
{{ graduated_style("idv", area_classes) }}
{% endcall +%}
{% endif %}
{% if streets %}
{% call vector(roads, crs) %}{{ street_style() }}{% endcall +%}
{% endif %}
{% if count_classes %}
{% call vector(counts, crs) %}
<temporal enabled="1" mode="1" startField="date" durationUnit="d" fixedDuration="0" accumulate="0"/>
{{ graduated_style("eggs", count_classes, true) }}
{% endcall +%}
{% endif %}
{% if capacity %}
{% call vector(traps, crs) %}{{ trap_style(trap_spacing_m) }}{% endcall +%}
{% call vector(outlines, crs) %}{{ outline_style(tract_width_m, tracts_have_names) }}{% endcall +%}
{% call vector(capacities, crs) %}{{ graduated_style("capacity", capacity.classes) }}{% endcall +%}
{% call vector(key, crs) %}{{ key_style(egg_legend.classes, ground) }}{% endcall +%}
{% call vector(series, crs) %}{% endcall +%}
{% endif %}
{% if next %}
{% if next.tracts %}
{% call vector(first_tracts, crs) %}{{ first_tracts_style(next.tracts) }}{% endcall +%}
{% endif %}
{% if next.traps %}
{% call vector(first_traps, crs) %}{{ first_traps_style(next.traps) }}{% endcall +%}
{% endif %}
{% call vector(hotspots, crs) %}{{ hotspot_style(tract_width_m) }}{% endcall +%}
{% call vector(ratios, crs) %}{{ graduated_style("next_ratio", ratio_classes) }}{% endcall +%}
{% call vector(chances, crs) %}{{ graduated_style("next_hot_probability", chance_classes) }}{% endcall +%}
{% endif %}
</projectlayers>
<properties>
  <Paths><Absolute type="bool">false</Absolute></Paths>
  <SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
  <Measurement><DistanceUnits type="QString">meters</DistanceUnits><AreaUnits type="QString">m2</AreaUnits></Measurement>
  <TemporalControllerWidget><NavigationMode type="int">1</NavigationMode></TemporalControllerWidget>
  <Variables>
    <variableNames type="QStringList"><value>ovimap_start</value><value>ovimap_week</value><value>ovimap_weeks</value><value>ovimap_next</value><value>ovimap_week_names</value></variableNames>
    <variableValues type="QStringList"><value>{{ first_day }}T00:00:00Z</value><value>{{ latest }}</value><value>{{ weeks }}</value><value>{{ next_name }}</value><value>{{ week_names }}</value></variableValues>
  </Variables>
  <TitleLabel>
    <Enabled type="bool">true</Enabled>
    {# The map of the next weeks is the same in every frame, and must not bear the frame's week. #}
    <Label type="QString">[% if(array_contains(@map_layer_ids, '{{ ratios.id }}') OR array_contains(@map_layer_ids, '{{ chances.id }}'), @ovimap_next, with_variable('week', floor((epoch(@map_start_time) - epoch(to_datetime(@ovimap_start))) / 604800000 + 0.1), if(@week >= 0, array_get(string_to_array(@ovimap_weeks, '|'), @week), ''))) %]</Label>
    <BackgroundColor type="QString">255,255,255,220</BackgroundColor>
    <Placement type="int">4</Placement>
  </TitleLabel>
</properties>
<projectMetadata><title>{{ title }}</title></projectMetadata>
<Layouts>
{% if capacity %}
  {# Traps too small to see on the page stay out of its legend. #}
  {% set trap_entry = [[traps, {}]] if trap_spacing_m / page.maps[0].metres_per_mm > 2 else [] %}
  {% set grey = egg_legend.classes|length %}
  {% set grey_entry = [key, {"legend/node-order": grey, "legend/label-" ~ grey: t("no_capacity")}] %}
  {% if next %}
  {% set unmapped_entry = [key, {"legend/node-order": grey}] %}
  {% set mark_entries = ([[first_tracts, {}]] if next.tracts else []) + ([[first_traps, {}]] if next.traps else []) %}
  {{ layout(next_name, page, marks + [traps, hotspots, outlines] + backdrop + [ratios, key], [[ratios, {}], unmapped_entry, [hotspots, {}]] + mark_entries + trap_entry, t("next_ratio_unit"), foot) }}
  {% endif %}
  {# These pages carry the legend of the eggs, which would be wrong for another unit. #}
  {% for group in groups if group.in_eggs %}
  {% set filter = "\"week\" >= '" ~ week_names[:8] ~ "'" ~ (" AND to_int(\"traps\") > 0" if group.read_weeks else "") %}
  {{ layout(group.name, page, [traps, outlines] + backdrop + group.layers + [key], [[key, {}]] + trap_entry, egg_legend.unit, foot, {"series": series, "filter": filter, "latest": latest_days}) }}
  {% endfor %}
  {{ layout(t("layer_capacity"), page, [traps, outlines] + backdrop + [capacities, key], [[capacities, {}], grey_entry] + trap_entry, capacity.unit, foot) }}
{% endif %}
</Layouts>
<ProjectViewSettings>
  <DefaultViewExtent xmin="{{ view[0] }}" ymin="{{ view[1] }}" xmax="{{ view[2] }}" ymax="{{ view[3] }}">{{ srs(crs) }}</DefaultViewExtent>
</ProjectViewSettings>
<ProjectTimeSettings timeStep="1" timeStepUnit="wk" frameRate="1" cumulativeTemporalRange="0">
  <TemporalRange><start>{{ first_day }}T00:00:00Z</start><end>{{ day_after }}T00:00:00Z</end></TemporalRange>
</ProjectTimeSettings>
</qgis>
