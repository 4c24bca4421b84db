{# By default GML 3 takes a field called "name" for its own gml:name, and clients do not see it. #}<wfs>
  <workspace><name>{{ workspace }}</name></workspace>
  <name>WFS</name>
  <enabled>true</enabled>
  <serviceLevel>COMPLETE</serviceLevel>
  <maxFeatures>1000000</maxFeatures>
  <gml>
    <entry><version>V_10</version><gml><srsNameStyle>XML</srsNameStyle><overrideGMLAttributes>true</overrideGMLAttributes></gml></entry>
    <entry><version>V_11</version><gml><srsNameStyle>URN</srsNameStyle><overrideGMLAttributes>true</overrideGMLAttributes></gml></entry>
    <entry><version>V_20</version><gml><srsNameStyle>URN2</srsNameStyle><overrideGMLAttributes>true</overrideGMLAttributes></gml></entry>
  </gml>
</wfs>
