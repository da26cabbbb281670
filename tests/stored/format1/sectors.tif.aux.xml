<PAMDataset>
  <PAMRasterBand band="1">
    <Description>sector</Description>
    <CategoryNames>
      <Category>No change</Category>
      <Category>− − − darker, less green, drier</Category>
      <Category>− − + towards water or built-up land</Category>
      <Category>− + − darker, greener, drier</Category>
      <Category>− + + greening, recovery</Category>
      <Category>+ − − drying, towards bare soil</Category>
      <Category>+ − + towards built-up land</Category>
      <Category>+ + − brighter vegetation</Category>
      <Category>+ + + greening</Category>
    </CategoryNames>
    <GDALRasterAttributeTable tableType="thematic">
      <FieldDefn index="0">
        <Name>Value</Name>
        <Type>0</Type>
        <Usage>5</Usage>
      </FieldDefn>
      <FieldDefn index="1">
        <Name>Class</Name>
        <Type>2</Type>
        <Usage>2</Usage>
      </FieldDefn>
      <FieldDefn index="2">
        <Name>Red</Name>
        <Type>0</Type>
        <Usage>6</Usage>
      </FieldDefn>
      <FieldDefn index="3">
        <Name>Green</Name>
        <Type>0</Type>
        <Usage>7</Usage>
      </FieldDefn>
      <FieldDefn index="4">
        <Name>Blue</Name>
        <Type>0</Type>
        <Usage>8</Usage>
      </FieldDefn>
      <Row index="0">
        <F>0</F>
        <F>No change</F>
        <F>230</F>
        <F>230</F>
        <F>230</F>
      </Row>
      <Row index="1">
        <F>1</F>
        <F>− − − darker, less green, drier</F>
        <F>59</F>
        <F>59</F>
        <F>59</F>
      </Row>
      <Row index="2">
        <F>2</F>
        <F>− − + towards water or built-up land</F>
        <F>0</F>
        <F>114</F>
        <F>178</F>
      </Row>
      <Row index="3">
        <F>3</F>
        <F>− + − darker, greener, drier</F>
        <F>240</F>
        <F>228</F>
        <F>66</F>
      </Row>
      <Row index="4">
        <F>4</F>
        <F>− + + greening, recovery</F>
        <F>0</F>
        <F>158</F>
        <F>115</F>
      </Row>
      <Row index="5">
        <F>5</F>
        <F>+ − − drying, towards bare soil</F>
        <F>213</F>
        <F>94</F>
        <F>0</F>
      </Row>
      <Row index="6">
        <F>6</F>
        <F>+ − + towards built-up land</F>
        <F>204</F>
        <F>121</F>
        <F>167</F>
      </Row>
      <Row index="7">
        <F>7</F>
        <F>+ + − brighter vegetation</F>
        <F>230</F>
        <F>159</F>
        <F>0</F>
      </Row>
      <Row index="8">
        <F>8</F>
        <F>+ + + greening</F>
        <F>86</F>
        <F>180</F>
        <F>233</F>
      </Row>
    </GDALRasterAttributeTable>
  </PAMRasterBand>
</PAMDataset>
