<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<pipe><rasterrenderer opacity="1" type="multibandcolor" alphaBand="-1" redBand="3" greenBand="2" blueBand="1"><minMaxOrigin><limits>None</limits><extent>WholeRaster</extent></minMaxOrigin>
<redContrastEnhancement><minValue>0.0</minValue><maxValue>1.0</maxValue><algorithm>StretchToMinimumMaximum</algorithm></redContrastEnhancement>
<greenContrastEnhancement><minValue>0.0</minValue><maxValue>1.0</maxValue><algorithm>StretchToMinimumMaximum</algorithm></greenContrastEnhancement>
<blueContrastEnhancement><minValue>0.019999995827674866</minValue><maxValue>0.030009999871253967</maxValue><algorithm>StretchToMinimumMaximum</algorithm></blueContrastEnhancement>
</rasterrenderer></pipe>
</qgis>
