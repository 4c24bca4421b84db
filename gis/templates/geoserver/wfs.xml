{# By default GML 3 takes a field called "name" for its own gml:name, and clients do not see it. #}<wfs>
  <workspace><name>{{ workspace }}</name></workspace>
  <name>WFS</name>
  <enabled>true</enabled>
  <serviceLevel>TRANSACTIONAL</serviceLevel>
  {# What is left out here gets no default, and a report of WFS 1.0.0 cannot be written without this address. #}<schemaBaseURL>http://schemas.opengis.net</schemaBaseURL>
  {# The gateway does not serve GeoServer's own copies of the OGC schemas. #}<canonicalSchemaLocation>true</canonicalSchemaLocation>
  <maxFeatures>1000000</maxFeatures>
  <gml>
    <entry><version>V_10</version><gml><srsNameStyle>XML</srsNameStyle><overrideGMLAttributes>true</overrideGMLAttributes></gml></entry>
    <entry><version>V_11</version><gml><srsNameStyle>URN</srsNameStyle><overrideGMLAttributes>true</overrideGMLAttributes></gml></entry>
    <entry><version>V_20</version><gml><srsNameStyle>URN2</srsNameStyle><overrideGMLAttributes>true</overrideGMLAttributes></gml></entry>
  </gml>
</wfs>
