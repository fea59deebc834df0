# docs/deployment.md explains this file.
name: trunkline

x-trunkline: &trunkline
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  # Any setting can be given there.
  env_file:
    - path: .env
      required: false
  environment:
    TRUNKLINE_DATA_DIR: /data
    TRUNKLINE_DATABASE_URL: ${TRUNKLINE_DATABASE_URL:-postgresql://trunkline:${DATABASE_PASSWORD:?set it in .env}@database/trunkline}
    TRUNKLINE_BROKER_URL: ${TRUNKLINE_BROKER_URL:-redis://broker:6379/0}
    TRUNKLINE_SECRET_KEY: ${TRUNKLINE_SECRET_KEY:?set it in .env}
    TRUNKLINE_ALLOWED_HOSTS: web,${TRUNKLINE_ALLOWED_HOSTS:-}
    TRUNKLINE_LOG_LEVEL: ${TRUNKLINE_LOG_LEVEL:-info}
    # These can also come from the shell.
    TRUNKLINE_ENCRYPTION_KEYS: ${TRUNKLINE_ENCRYPTION_KEYS:-}
    TRUNKLINE_PUBLIC_URL: ${TRUNKLINE_PUBLIC_URL:-}
    TRUNKLINE_OUTBOUND_ALLOW: ${TRUNKLINE_OUTBOUND_ALLOW:-public}
    TRUNKLINE_TARGET_ALLOW: ${TRUNKLINE_TARGET_ALLOW:-}
    TRUNKLINE_KAFKA_BROKERS: ${TRUNKLINE_KAFKA_BROKERS:-}
  volumes:
    - files:/data
    - ./certificates:/certificates:ro
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_started

services:
  web:
    <<: *trunkline
    command: [web, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz')"]
      start_period: 60s
  worker:
    <<: *trunkline
    command: [worker, --queue, main]
  jobs:
    <<: *trunkline
    command: [worker, --queue, jobs]
  beat:
    <<: *trunkline
    command: [beat]
  kafka:
    <<: *trunkline
    command: [kafka]
    deploy:
      # One if there are brokers, and otherwise none.
      replicas: 0${TRUNKLINE_KAFKA_BROKERS:+1}
    depends_on:
      # It does not migrate the database itself.
      web:
        condition: service_healthy

  database:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    command: [postgres, -c, shared_buffers=1GB, -c, work_mem=16MB, -c, max_wal_size=2GB, -c, random_page_cost=1.1]
    environment:
      POSTGRES_USER: trunkline
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, trunkline]
      interval: 2s
      retries: 30
  broker:
    image: valkey/valkey:8
    restart: unless-stopped
    # It only wakes the workers, so it keeps nothing.
    command: [valkey-server, --save, ""]

volumes:
  database:
  files:
