<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="0" classificationMax="60.0">
    <minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="60.0">
        <item value="0.5" color="#fcf7b9" alpha="255" label="≤ 0.5 eggs per trap per week"/>
        <item value="2.0" color="#fecc8f" alpha="255" label="0.5 – 2"/>
        <item value="4.0" color="#fe9f6d" alpha="255" label="2 – 4"/>
        <item value="10.0" color="#f7725c" alpha="255" label="4 – 10"/>
        <item value="20.0" color="#e24d65" alpha="255" label="10 – 20"/>
        <item value="30.0" color="#bd3977" alpha="255" label="20 – 30"/>
        <item value="40.0" color="#952c80" alpha="255" label="30 – 40"/>
        <item value="50.0" color="#6f1e81" alpha="255" label="40 – 50"/>
        <item value="60.0" color="#491078" alpha="255" label="50 – 60"/>
        <item value="inf" color="#21114f" alpha="255" label="&gt; 60"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
</qgis>