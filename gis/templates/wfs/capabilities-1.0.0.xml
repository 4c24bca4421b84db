<?xml version="1.0" encoding="UTF-8"?>
<WFS_Capabilities xmlns="http://www.opengis.net/wfs" xmlns:ogc="http://www.opengis.net/ogc" xmlns:{{ prefix }}="{{ namespace }}" version="1.0.0">
  <Service>
    <Name>WFS</Name>
    <Title>{{ project.name }}</Title>
    <Abstract>{{ project.description }}</Abstract>
    <OnlineResource>{{ address }}</OnlineResource>
  </Service>
  <Capability>
    <Request>{% for operation in operations %}
      <{{ operation }}>{% if operation == "DescribeFeatureType" %}
        <SchemaDescriptionLanguage><XMLSCHEMA/></SchemaDescriptionLanguage>{% elif operation == "GetFeature" %}
        <ResultFormat><GML2/></ResultFormat>{% endif %}{% if operation != "Transaction" %}
        <DCPType><HTTP><Get onlineResource="{{ address }}?"/></HTTP></DCPType>{% endif %}
        <DCPType><HTTP><Post onlineResource="{{ address }}"/></HTTP></DCPType>
      </{{ operation }}>{% endfor %}
    </Request>
  </Capability>
  <FeatureTypeList>
    <Operations><Query/>{% if may_edit %}<Insert/><Update/><Delete/>{% endif %}</Operations>{% for layer in layers %}
    <FeatureType>
      <Name>{{ prefix }}:{{ layer.name }}</Name>
      <Title>{{ layer.title|capfirst }}</Title>
      <SRS>{{ crs }}</SRS>
      <LatLongBoundingBox minx="{{ layer.box.0 }}" miny="{{ layer.box.1 }}" maxx="{{ layer.box.2 }}" maxy="{{ layer.box.3 }}"/>
    </FeatureType>{% endfor %}
  </FeatureTypeList>
  <ogc:Filter_Capabilities>
    <ogc:Spatial_Capabilities>
      <ogc:Spatial_Operators>{% for name in spatial %}<ogc:{% if name == "Intersects" %}Intersect{% else %}{{ name }}{% endif %}/>{% endfor %}</ogc:Spatial_Operators>
    </ogc:Spatial_Capabilities>
    <ogc:Scalar_Capabilities>
      <ogc:Logical_Operators/>
      <ogc:Comparison_Operators><ogc:Simple_Comparisons/><ogc:Like/><ogc:Between/><ogc:NullCheck/></ogc:Comparison_Operators>
      <ogc:Arithmetic_Operators><ogc:Simple_Arithmetic/></ogc:Arithmetic_Operators>
    </ogc:Scalar_Capabilities>
  </ogc:Filter_Capabilities>
</WFS_Capabilities>
