# PostGIS's own images are for x86-64 only. This base has the same user and data folder, so their volumes open here.
FROM postgres:17-trixie
RUN apt-get update \
 && apt-get install --yes --no-install-recommends postgresql-17-postgis-3 postgresql-17-postgis-3-scripts \
 && rm -rf /var/lib/apt/lists/*
COPY start headpond.sql upkeep.sql limits.sql /opt/headpond/
# The base runs what is in this folder once, on an empty volume.
RUN chmod -R a+rX /opt/headpond && echo '\i /opt/headpond/headpond.sql' > /docker-entrypoint-initdb.d/headpond.sql
USER postgres
ENTRYPOINT ["bash", "/opt/headpond/start"]
CMD ["postgres"]
