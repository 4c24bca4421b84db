<?xml version="1.0" encoding="UTF-8"?>
<xsd:schema xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:gml="http://www.opengis.net/gml" xmlns:{{ prefix }}="{{ namespace }}" targetNamespace="{{ namespace }}" elementFormDefault="qualified">
  <xsd:import namespace="http://www.opengis.net/gml" schemaLocation="http://schemas.opengis.net/gml/{{ is_gml3|yesno:'3.1.1/base/gml,2.1.2/feature' }}.xsd"/>{% for layer in layers %}
  <xsd:complexType name="{{ layer.name }}Type">
    <xsd:complexContent>
      <xsd:extension base="gml:AbstractFeatureType">
        <xsd:sequence>
          <xsd:element name="geometry" type="gml:{{ layer.shape }}PropertyType" minOccurs="0" maxOccurs="1" nillable="true"/>{% for column in layer.columns %}
          <xsd:element name="{{ column.name }}" type="xsd:{{ column.type }}" minOccurs="0" maxOccurs="1" nillable="true"/>{% endfor %}
        </xsd:sequence>
      </xsd:extension>
    </xsd:complexContent>
  </xsd:complexType>
  <xsd:element name="{{ layer.name }}" type="{{ prefix }}:{{ layer.name }}Type" substitutionGroup="gml:_Feature"/>{% endfor %}
</xsd:schema>
