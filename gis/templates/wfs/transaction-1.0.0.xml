<?xml version="1.0" encoding="UTF-8"?>
<wfs:WFS_TransactionResponse xmlns:wfs="http://www.opengis.net/wfs" xmlns:ogc="http://www.opengis.net/ogc" version="1.0.0">{% for key, handle in done.inserted %}
  <wfs:InsertResult{% if handle %} handle="{{ handle }}"{% endif %}><ogc:FeatureId fid="{{ key }}"/></wfs:InsertResult>{% endfor %}
  <wfs:TransactionResult><wfs:Status><wfs:SUCCESS/></wfs:Status></wfs:TransactionResult>
</wfs:WFS_TransactionResponse>
