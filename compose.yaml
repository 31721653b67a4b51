services:
  netspam:
    build: .
    environment:
      NETSPAM_API_KEY: ${NETSPAM_API_KEY:?set it to a long random key}
      NETSPAM_DATABASE_URL: postgresql://netspam@postgres/netspam
      # Beside the URL, so that the password may hold any character.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a password for the database}
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      postgres:
        condition: service_healthy
    init: true
    restart: unless-stopped
    stop_grace_period: 30s

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: netspam
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while it first sets itself up, the server answers on its socket only.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "netspam"]
      interval: 5s
      retries: 20
    restart: unless-stopped

volumes:
  postgres:
