<?xml version="1.0" encoding="UTF-8"?>{% if version == "1.0.0" %}
<ServiceExceptionReport xmlns="http://www.opengis.net/ogc" version="1.2.0">
  <ServiceException code="{{ code }}"{% if locator %} locator="{{ locator }}"{% endif %}>{{ words }}</ServiceException>
</ServiceExceptionReport>{% else %}
<ows:ExceptionReport xmlns:ows="http://www.opengis.net/ows" version="1.0.0" language="en">
  <ows:Exception exceptionCode="{{ code }}"{% if locator %} locator="{{ locator }}"{% endif %}>
    <ows:ExceptionText>{{ words }}</ows:ExceptionText>
  </ows:Exception>
</ows:ExceptionReport>{% endif %}
