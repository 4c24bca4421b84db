FROM docker.osgeo.org/geoserver:2.28.6
COPY start /opt/headpond-start
# The image's start scripts write to these folders, so with them they need no root. Some of its releases have no /tmp.
RUN mkdir -p /tmp /opt/geoserver_data && chmod 1777 /tmp \
 && chown -R 10001:10001 "$CATALINA_HOME" /opt/geoserver_data /opt/headpond-start
# Avoids a flaw in Java's fast Base64 decoder, which a sign-in could reach (CVE-2026-114938).
ENV JAVA_TOOL_OPTIONS=-XX:-UseBASE64Intrinsics
USER 10001:10001
ENTRYPOINT ["bash", "/opt/headpond-start"]
