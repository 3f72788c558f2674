# Taskpass with a worker, PostgreSQL and Keycloak, for trying single sign-on on one machine. See docs/guides/containers.md.
name: taskpass

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: taskpass
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?Make .env first, as docs/guides/containers.md shows}
    volumes: [postgres:/var/lib/postgresql/data]
    networks: [database]
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=taskpass]
      interval: 2s
      retries: 30

  keycloak:
    image: keycloak/keycloak:26.7
    command: [start-dev, --import-realm]
    environment:
      KC_HOSTNAME: http://localhost:8080
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_BOOTSTRAP_ADMIN_PASSWORD: ${KEYCLOAK_PASSWORD:?}
      # The realm's file names these two.
      CLIENT_SECRET: ${CLIENT_SECRET:?}
      USER_PASSWORD: ${USER_PASSWORD:?}
    volumes:
      - keycloak:/opt/keycloak/data
      - ./taskpass-realm.json:/opt/keycloak/data/import/taskpass-realm.json:ro
    # The second port, the alias and the database's network are the server's.
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:8000:8000"]
    networks:
      default: { aliases: [taskpass] }
      database:
    healthcheck:
      # The image has no curl.
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/8080 && printf 'GET /realms/taskpass HTTP/1.0\r\n\r\n' >&3 && grep -q public_key <&3
      interval: 5s
      retries: 60

  server:
    build: &build
      context: ../..
      dockerfile: deploy/Dockerfile
    # Taskpass takes a plain-HTTP provider only on loopback, and the issuer must be the browser's address too.
    network_mode: service:keycloak
    environment:
      TASKPASS_CONFIG: /etc/taskpass/taskpass.toml
      TASKPASS_DATABASE__URL: postgresql://taskpass:${DATABASE_PASSWORD:?}@postgres/taskpass
      TASKPASS_AUTH__OIDC__CLIENT_SECRET: ${CLIENT_SECRET:?}
      TASKPASS_WORKERS__BOOTSTRAP_TOKEN: ${BOOTSTRAP_TOKEN:?}
    volumes:
      # Holds the master key.
      - server:/var/lib/taskpass
      - ./taskpass.toml:/etc/taskpass/taskpass.toml:ro
    depends_on:
      postgres: { condition: service_healthy }
      keycloak: { condition: service_healthy, restart: true }
    stop_grace_period: 30s

  worker:
    build: *build
    command: [worker, start, --name, compose]
    environment:
      TASKPASS_URL: http://taskpass:8000
      TASKPASS_WORKERS__BOOTSTRAP_TOKEN: ${BOOTSTRAP_TOKEN:?}
    volumes: [worker:/var/lib/taskpass]
    healthcheck: { disable: true }
    depends_on:
      server: { condition: service_healthy }
    stop_grace_period: 5m

networks:
  default: {}
  database: { internal: true }

volumes:
  keycloak:
  postgres:
  server:
  worker:
