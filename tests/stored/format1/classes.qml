<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="paletted" band="1" alphaBand="-1"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<colorPalette>
<paletteEntry value="4" label="shade" color="#b1db70" alpha="255"/>
<paletteEntry value="151" label="soil" color="#c49a6c" alpha="255"/>
<paletteEntry value="183" label="GV" color="#db70a6" alpha="255"/>
</colorPalette></rasterrenderer></pipe>
</qgis>
