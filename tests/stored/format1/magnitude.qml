<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="singlebandpseudocolor" band="1" alphaBand="-1" classificationMin="0.0" classificationMax="0.40687254071235657"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<rastershader><colorrampshader colorRampType="INTERPOLATED" minimumValue="0.0" maximumValue="0.40687254071235657" clip="0">
<item value="0.0" label="0" color="#ffffe5" alpha="255"/>
<item value="0.10171813517808914" label="0.102" color="#fee391" alpha="255"/>
<item value="0.20343627035617828" label="0.203" color="#fe9929" alpha="255"/>
<item value="0.3051544055342674" label="0.305" color="#cc4c02" alpha="255"/>
<item value="0.40687254071235657" label="0.407" color="#4a1486" alpha="255"/>
<rampLegendSettings useContinuousLegend="0"/></colorrampshader></rastershader></rasterrenderer></pipe>
</qgis>
