FROM caddy:2.11-alpine
RUN adduser -S -u 10001 proxy && chown -R proxy /data /config
USER proxy
