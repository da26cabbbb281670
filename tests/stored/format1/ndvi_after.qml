<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="singlebandpseudocolor" band="1" alphaBand="-1" classificationMin="-0.2502501606941223" classificationMax="0.8591318130493164"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<rastershader><colorrampshader colorRampType="INTERPOLATED" minimumValue="-0.2502501606941223" maximumValue="0.8591318130493164" clip="0">
<item value="-0.2502501606941223" label="-0.25" color="#8c510a" alpha="255"/>
<item value="0.027095332741737366" label="0.0271" color="#dfc27d" alpha="255"/>
<item value="0.30444082617759705" label="0.304" color="#f6f2d8" alpha="255"/>
<item value="0.5817863196134567" label="0.582" color="#7fbf7b" alpha="255"/>
<item value="0.8591318130493164" label="0.859" color="#00441b" alpha="255"/>
<rampLegendSettings useContinuousLegend="0"/></colorrampshader></rastershader></rasterrenderer></pipe>
</qgis>
