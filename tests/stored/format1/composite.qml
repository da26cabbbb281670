<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="multibandcolor" alphaBand="4" redBand="1" greenBand="2" blueBand="3"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<redContrastEnhancement><minValue>0</minValue><maxValue>255</maxValue><algorithm>StretchToMinimumMaximum</algorithm></redContrastEnhancement>
<greenContrastEnhancement><minValue>0</minValue><maxValue>255</maxValue><algorithm>StretchToMinimumMaximum</algorithm></greenContrastEnhancement>
<blueContrastEnhancement><minValue>0</minValue><maxValue>255</maxValue><algorithm>StretchToMinimumMaximum</algorithm></blueContrastEnhancement>
</rasterrenderer></pipe>
</qgis>
