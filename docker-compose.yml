# Two replicas behind nginx, on http://127.0.0.1:8000. Start them with: docker compose up --build
services:
  api:
    build: .
    deploy:
      replicas: 2
      resources:
        limits:
          memory: 8g # Every worker at its own limit, and the serving process with all that it may hold.
    environment:
      - SHADOWPRICE_API_KEYS # These two are passed on only if they are set.
      - SHADOWPRICE_CORS_ORIGINS
      - SHADOWPRICE_DRAIN_SECONDS=2
    # The health check is the image's own.
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 45s # Longer than the drain and the deadline together.

  proxy:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    depends_on:
      api:
        condition: service_healthy
        restart: true # nginx looks up the replicas' addresses only when it starts.
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/readyz"]
      interval: 5s
      timeout: 4s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 45s
