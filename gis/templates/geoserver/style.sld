<StyledLayerDescriptor xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc" version="1.0.0">
  <NamedLayer>
    <Name>{{ layer }}</Name>
    <UserStyle>
      <Title>{{ layer|capfirst }}</Title>
      <FeatureTypeStyle>
        <Rule>{% if mark %}
          <PointSymbolizer>
            <Graphic>
              <Mark>
                <WellKnownName>{{ mark }}</WellKnownName>
                <Fill><CssParameter name="fill">{{ colour }}</CssParameter></Fill>
                <Stroke><CssParameter name="stroke">#ffffff</CssParameter></Stroke>
              </Mark>
              <Size>{{ size }}</Size>
            </Graphic>
          </PointSymbolizer>{% elif width %}
          <LineSymbolizer>
            <Stroke>
              <CssParameter name="stroke">{{ colour }}</CssParameter>
              <CssParameter name="stroke-width">{{ width }}</CssParameter>
              <CssParameter name="stroke-linecap">round</CssParameter>
            </Stroke>
          </LineSymbolizer>{% else %}
          <PolygonSymbolizer>
            <Fill><CssParameter name="fill">{{ colour }}</CssParameter><CssParameter name="fill-opacity">0.25</CssParameter></Fill>
            <Stroke><CssParameter name="stroke">{{ colour }}</CssParameter></Stroke>
          </PolygonSymbolizer>{% endif %}
          <TextSymbolizer>
            <Label><ogc:PropertyName>name</ogc:PropertyName></Label>
            <Font><CssParameter name="font-family">SansSerif</CssParameter><CssParameter name="font-size">12</CssParameter></Font>
            <LabelPlacement>{% if width %}
              <LinePlacement><PerpendicularOffset>9</PerpendicularOffset></LinePlacement>{% else %}
              <PointPlacement>
                <AnchorPoint><AnchorPointX>0.5</AnchorPointX><AnchorPointY>1</AnchorPointY></AnchorPoint>
                <Displacement><DisplacementX>0</DisplacementX><DisplacementY>-12</DisplacementY></Displacement>
              </PointPlacement>{% endif %}
            </LabelPlacement>
            <Halo><Radius>1.5</Radius></Halo>
            <Fill><CssParameter name="fill">#1c252c</CssParameter></Fill>
          </TextSymbolizer>
        </Rule>
      </FeatureTypeStyle>
    </UserStyle>
  </NamedLayer>
</StyledLayerDescriptor>
