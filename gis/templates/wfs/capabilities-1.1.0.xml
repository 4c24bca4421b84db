<?xml version="1.0" encoding="UTF-8"?>
<wfs:WFS_Capabilities xmlns="http://www.opengis.net/wfs" xmlns:wfs="http://www.opengis.net/wfs" xmlns:ows="http://www.opengis.net/ows" xmlns:ogc="http://www.opengis.net/ogc" xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:{{ prefix }}="{{ namespace }}" version="1.1.0">
  <ows:ServiceIdentification>
    <ows:Title>{{ project.name }}</ows:Title>
    <ows:Abstract>{{ project.description }}</ows:Abstract>
    <ows:ServiceType>WFS</ows:ServiceType>
    <ows:ServiceTypeVersion>1.1.0</ows:ServiceTypeVersion>
    <ows:ServiceTypeVersion>1.0.0</ows:ServiceTypeVersion>
  </ows:ServiceIdentification>
  <ows:ServiceProvider>
    <ows:ProviderName>Headpond</ows:ProviderName>
    <ows:ServiceContact/>
  </ows:ServiceProvider>
  <ows:OperationsMetadata>{% for operation in operations %}
    <ows:Operation name="{{ operation }}">
      <ows:DCP><ows:HTTP>{% if operation != "Transaction" %}<ows:Get xlink:href="{{ address }}?"/>{% endif %}<ows:Post xlink:href="{{ address }}"/></ows:HTTP></ows:DCP>{% if operation == "GetFeature" %}
      <ows:Parameter name="resultType"><ows:Value>results</ows:Value><ows:Value>hits</ows:Value></ows:Parameter>
      <ows:Parameter name="outputFormat">
        <ows:Value>text/xml; subtype=gml/3.1.1</ows:Value>
        <ows:Value>text/xml; subtype=gml/2.1.2</ows:Value>
        <ows:Value>application/json</ows:Value>
      </ows:Parameter>{% elif operation == "Transaction" %}
      <ows:Parameter name="inputFormat"><ows:Value>text/xml; subtype=gml/3.1.1</ows:Value></ows:Parameter>
      <ows:Parameter name="idgen"><ows:Value>GenerateNew</ows:Value></ows:Parameter>{% endif %}
    </ows:Operation>{% endfor %}
  </ows:OperationsMetadata>
  <FeatureTypeList>
    <Operations><Operation>Query</Operation>{% if may_edit %}<Operation>Insert</Operation><Operation>Update</Operation><Operation>Delete</Operation>{% endif %}</Operations>{% for layer in layers %}
    <FeatureType>
      <Name>{{ prefix }}:{{ layer.name }}</Name>
      <Title>{{ layer.title|capfirst }}</Title>
      <DefaultSRS>{{ crs }}</DefaultSRS>
      <OtherSRS>urn:ogc:def:crs:EPSG::3857</OtherSRS>
      <ows:WGS84BoundingBox>
        <ows:LowerCorner>{{ layer.box.0 }} {{ layer.box.1 }}</ows:LowerCorner>
        <ows:UpperCorner>{{ layer.box.2 }} {{ layer.box.3 }}</ows:UpperCorner>
      </ows:WGS84BoundingBox>
    </FeatureType>{% endfor %}
  </FeatureTypeList>
  <ogc:Filter_Capabilities>
    <ogc:Spatial_Capabilities>
      <ogc:GeometryOperands>
        <ogc:GeometryOperand>gml:Envelope</ogc:GeometryOperand>
        <ogc:GeometryOperand>gml:Point</ogc:GeometryOperand>
        <ogc:GeometryOperand>gml:LineString</ogc:GeometryOperand>
        <ogc:GeometryOperand>gml:Polygon</ogc:GeometryOperand>
      </ogc:GeometryOperands>
      <ogc:SpatialOperators>{% for name in spatial %}<ogc:SpatialOperator name="{{ name }}"/>{% endfor %}</ogc:SpatialOperators>
    </ogc:Spatial_Capabilities>
    <ogc:Scalar_Capabilities>
      <ogc:LogicalOperators/>
      <ogc:ComparisonOperators>
        <ogc:ComparisonOperator>EqualTo</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>NotEqualTo</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>LessThan</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>GreaterThan</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>LessThanEqualTo</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>GreaterThanEqualTo</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>Like</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>Between</ogc:ComparisonOperator>
        <ogc:ComparisonOperator>NullCheck</ogc:ComparisonOperator>
      </ogc:ComparisonOperators>
      <ogc:ArithmeticOperators><ogc:SimpleArithmetic/></ogc:ArithmeticOperators>
    </ogc:Scalar_Capabilities>
    <ogc:Id_Capabilities><ogc:EID/><ogc:FID/></ogc:Id_Capabilities>
  </ogc:Filter_Capabilities>
</wfs:WFS_Capabilities>
