<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
<renderer-v2 type="categorizedSymbol" attr="sector"><categories>
<category value="5" label="+ − − drying, towards bare soil" symbol="0" render="true"/>
</categories><symbols>
<symbol name="0" type="fill" alpha="1"><layer class="SimpleFill" enabled="1"><Option type="Map"><Option name="color" type="QString" value="213,94,0,255"/><Option name="outline_color" type="QString" value="35,35,35,255"/><Option name="outline_width" type="QString" value="0.1"/></Option></layer></symbol>
</symbols></renderer-v2>
</qgis>
