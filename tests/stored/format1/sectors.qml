<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="paletted" band="1" alphaBand="-1"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<colorPalette>
<paletteEntry value="0" label="No change" color="#e6e6e6" alpha="255"/>
<paletteEntry value="1" label="− − − darker, less green, drier" color="#3b3b3b" alpha="255"/>
<paletteEntry value="2" label="− − + towards water or built-up land" color="#0072b2" alpha="255"/>
<paletteEntry value="3" label="− + − darker, greener, drier" color="#f0e442" alpha="255"/>
<paletteEntry value="4" label="− + + greening, recovery" color="#009e73" alpha="255"/>
<paletteEntry value="5" label="+ − − drying, towards bare soil" color="#d55e00" alpha="255"/>
<paletteEntry value="6" label="+ − + towards built-up land" color="#cc79a7" alpha="255"/>
<paletteEntry value="7" label="+ + − brighter vegetation" color="#e69f00" alpha="255"/>
<paletteEntry value="8" label="+ + + greening" color="#56b4e9" alpha="255"/>
</colorPalette></rasterrenderer></pipe>
</qgis>
