{# What is left out here gets no default, and a limit that is left out means no limit. #}<wms>
  <workspace><name>{{ workspace }}</name></workspace>
  <name>WMS</name>
  <title>{{ workspace }}</title>
  <enabled>true</enabled>
  <schemaBaseURL>http://schemas.opengis.net</schemaBaseURL>
  <metadata/>
  <watermark><enabled>false</enabled><position>BOT_RIGHT</position><transparency>0</transparency></watermark>
  <interpolation>Nearest</interpolation>
  <dynamicStylingDisabled>true</dynamicStylingDisabled>
  <maxBuffer>50</maxBuffer>
  <maxRequestMemory>{{ kilobytes|stringformat:"d" }}</maxRequestMemory>
  <maxRenderingTime>60</maxRenderingTime>
  <maxRenderingErrors>1000</maxRenderingErrors>
</wms>
