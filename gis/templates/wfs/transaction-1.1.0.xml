<?xml version="1.0" encoding="UTF-8"?>
<wfs:TransactionResponse xmlns:wfs="http://www.opengis.net/wfs" xmlns:ogc="http://www.opengis.net/ogc" version="1.1.0">
  <wfs:TransactionSummary>
    <wfs:totalInserted>{{ done.inserted|length }}</wfs:totalInserted>
    <wfs:totalUpdated>{{ done.updated }}</wfs:totalUpdated>
    <wfs:totalDeleted>{{ done.deleted }}</wfs:totalDeleted>
  </wfs:TransactionSummary>{% if done.inserted %}
  <wfs:InsertResults>{% for key, handle in done.inserted %}
    <wfs:Feature{% if handle %} handle="{{ handle }}"{% endif %}><ogc:FeatureId fid="{{ key }}"/></wfs:Feature>{% endfor %}
  </wfs:InsertResults>{% endif %}
</wfs:TransactionResponse>
