# The profiles "first" and "second" are the two machines, and "single" is one host. docs/deploying.md is the guide.
name: headpond

x-guarded: &guarded
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: { driver: local }

x-headpond: &headpond
  <<: *guarded
  build: .
  init: true
  volumes: ["kernels:/kernels"]

x-settings: &settings
  HEADPOND_URL: https://${HOST_NAME:?run deploy/make-env first}
  HEADPOND_SECRET_KEY: ${SECRET_KEY:?run deploy/make-env first}
  HEADPOND_LOG: json
  HEADPOND_GEOSERVER_DATABASE_URL: postgresql://geoserver:${GEOSERVER_DATABASE_PASSWORD:?}@database:5432/headpond

services:
  proxy:
    <<: *guarded
    profiles: [first, single]
    build: deploy/proxy
    # Caddy's program is marked as needing this, and does not start without it.
    cap_add: [NET_BIND_SERVICE]
    command: [caddy, run, --adapter, caddyfile, --config, /etc/caddy/Caddyfile]
    environment:
      HOST_NAME: ${HOST_NAME:?}
      TLS: ${TLS:?}
    ports: ["80:80", "443:443"]
    volumes: ["certificates:/data", "./deploy/proxy:/etc/caddy:ro"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:2015"]

  web:
    <<: *headpond
    profiles: [first, single]
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      HEADPOND_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?}
      HEADPOND_BASE_MAPS: "${BASE_MAPS:-}"
      HEADPOND_DATABASE_URL: postgresql://headpond:${DATABASE_PASSWORD:?}@${DATABASE_AT:?}/headpond
      HEADPOND_BROKER_URL: redis://:${REDIS_PASSWORD:?}@${REDIS_AT:?}/0
      HEADPOND_GEOSERVER_URL: http://admin:${GEOSERVER_PASSWORD:?}@${GEOSERVER_AT:?}/geoserver
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz', timeout=9)"]
      start_period: 2m

  # The only way in to the second machine. A host's firewall would not do: Docker's published ports pass it by.
  gate:
    <<: *guarded
    profiles: [second]
    image: haproxy:3.2-alpine
    user: haproxy
    command: [haproxy, -W, -db, -f, /etc/gate/haproxy.cfg]
    environment:
      FIRST_MACHINE: ${FIRST_MACHINE:?}
    ports:
      - ${SECOND_MACHINE:?}:15432:15432
      - ${SECOND_MACHINE:?}:16379:16379
      - ${SECOND_MACHINE:?}:18080:18080
    volumes: ["./deploy/gate:/etc/gate:ro"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:2016/health"]

  worker:
    <<: *headpond
    profiles: [second, single]
    command: [worker, --jobs, "${JOBS:-2}"]
    environment:
      <<: *settings
      HEADPOND_DATABASE_URL: postgresql://headpond:${DATABASE_PASSWORD:?}@database:5432/headpond
      HEADPOND_BROKER_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
      HEADPOND_GEOSERVER_URL: http://admin:${GEOSERVER_PASSWORD:?}@geoserver:8080/geoserver
    stop_grace_period: 2m
    healthcheck:
      test: [CMD-SHELL, 'test -n "$$(find "$$HEADPOND_DATA/worker-alive" -mmin -2)"']
      start_period: 2m

  database:
    <<: *guarded
    profiles: [second, single]
    build: deploy/database
    shm_size: 256m
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
      DATABASE_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1]
      start_period: 5m

  redis:
    <<: *guarded
    profiles: [second, single]
    image: redis:7.4-alpine
    user: redis
    # It keeps nothing: the database knows which runs wait.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

  geoserver:
    <<: *guarded
    profiles: [second, single]
    build: deploy/geoserver
    environment:
      GEOSERVER_ADMIN_USER: admin
      GEOSERVER_ADMIN_PASSWORD: ${GEOSERVER_PASSWORD:?}
      PROXY_BASE_URL: https://${HOST_NAME:?}/geoserver
      SKIP_DEMO_DATA: "true"
      CORS_ENABLED: "false"
    volumes: ["geoserver:/opt/geoserver_data"]
    healthcheck:
      test:
        - CMD-SHELL
        - curl -fsS -o /dev/null -u "admin:$$GEOSERVER_ADMIN_PASSWORD" http://127.0.0.1:8080/geoserver/rest/about/version.json
      start_period: 3m

volumes:
  certificates:
  database:
  geoserver:
  kernels:
