# A PostgreSQL server for phylodb, and the web site on it. Both listen on loopback only.
# docs/servers.md shows how to start and use them.
services:
  db:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_DB: phylodb
      POSTGRES_USER: phylodb
      POSTGRES_PASSWORD: ${PHYLODB_PASSWORD:?choose a password and set PHYLODB_PASSWORD}
    command: >-
      postgres -c shared_buffers=512MB -c work_mem=64MB -c max_wal_size=2GB -c jit=off
      -c client_connection_check_interval=1s
    shm_size: 1gb
    ports:
      - "127.0.0.1:${PHYLODB_PORT:-5432}:5432"
    volumes:
      - data:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the server that sets up a new volume answers on its socket.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "phylodb", "-d", "phylodb"]
      interval: 5s
      timeout: 5s
      retries: 12

  site:
    build: .
    restart: unless-stopped
    environment:
      PHYLODB_DB: postgresql://phylodb@db/phylodb
      PGPASSWORD: ${PHYLODB_PASSWORD:?choose a password and set PHYLODB_PASSWORD}
    ports:
      - "127.0.0.1:${PHYLODB_SITE_PORT:-8000}:8000"
    depends_on:
      db:
        condition: service_healthy

volumes:
  data:
