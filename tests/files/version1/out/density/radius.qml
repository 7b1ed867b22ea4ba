<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="0" classificationMax="70.0">
    <minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="0" maximumValue="70.0">
        <item value="40.0" color="#470f84" alpha="255" label="≤ 40 metres"/>
        <item value="45.0" color="#5b3595" alpha="255" label="40 – 45"/>
        <item value="50.0" color="#6f5ca9" alpha="255" label="45 – 50"/>
        <item value="55.0" color="#8681bc" alpha="255" label="50 – 55"/>
        <item value="60.0" color="#a29fcb" alpha="255" label="55 – 60"/>
        <item value="70.0" color="#bdbedc" alpha="255" label="60 – 70"/>
        <item value="inf" color="#d8d8ea" alpha="255" label="&gt; 70"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
</qgis>