FROM docker.osgeo.org/geoserver:2.28.1
# Its start script writes to these, so with them it needs no root.
RUN mkdir -p /opt/geoserver_data && chown -R 10001:10001 "$CATALINA_HOME" /opt/geoserver_data
USER 10001:10001
