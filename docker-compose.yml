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

  # These two run once before the site, which is never given the superuser's password.
  tables:
    build: .
    command: ["db", "init"]
    environment:
      PHYLODB_DB: postgresql://phylodb@db/phylodb
      PGPASSWORD: ${PHYLODB_PASSWORD:?choose a password and set PHYLODB_PASSWORD}
    depends_on:
      db:
        condition: service_healthy

  site-role:
    image: postgres:18
    entrypoint: ["sh", "/site-role.sh", "/secret/password"]
    environment:
      PGHOST: db
      PGUSER: phylodb
      PGDATABASE: phylodb
      PGPASSWORD: ${PHYLODB_PASSWORD:?choose a password and set PHYLODB_PASSWORD}
    volumes:
      - ./docker/site-role.sh:/site-role.sh:ro
      - secret:/secret
    depends_on:
      tables:
        condition: service_completed_successfully

  site:
    build: .
    restart: unless-stopped
    entrypoint: ["sh", "-c", 'PGPASSWORD=$$(cat /secret/password) exec phylodb "$$@"', "sh"]
    command: ["serve", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      PHYLODB_DB: postgresql://phylodb_site@db/phylodb
    ports:
      - "127.0.0.1:${PHYLODB_SITE_PORT:-8000}:8000"
    volumes:
      - secret:/secret:ro
    depends_on:
      site-role:
        condition: service_completed_successfully

volumes:
  data:
  secret:
