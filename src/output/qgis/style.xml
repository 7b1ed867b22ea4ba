{% from "symbols" import raster_style %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
{{ raster_style(classes, unit, top) }}
</qgis>
