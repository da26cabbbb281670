<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="multibandcolor" alphaBand="-1" redBand="3" greenBand="1" blueBand="2"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<redContrastEnhancement><minValue>0.0</minValue><maxValue>1.0</maxValue><algorithm>StretchToMinimumMaximum</algorithm></redContrastEnhancement>
<greenContrastEnhancement><minValue>0.0</minValue><maxValue>1.0</maxValue><algorithm>StretchToMinimumMaximum</algorithm></greenContrastEnhancement>
<blueContrastEnhancement><minValue>0.0</minValue><maxValue>1.0</maxValue><algorithm>StretchToMinimumMaximum</algorithm></blueContrastEnhancement>
</rasterrenderer></pipe>
</qgis>
