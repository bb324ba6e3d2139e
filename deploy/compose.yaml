# A server, Prometheus and Grafana on the host's network, as a Docker bridge passes no multicast.
#
#   IFACE=eth0 FILMS=/srv/films GRAFANA_PASSWORD=... docker compose -f deploy/compose.yaml up -d
#
# Grafana is then on port 3000, for the user admin. This file has never been run: see docs/install.md.
name: pbstream

x-service: &service
  network_mode: host
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  pbserver:
    <<: *service
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [pbserver, serve, /films, --config, /etc/pbstream/pbserver.yaml]
    environment:
      PBSERVER_IFACE: ${IFACE:?name the interface to send on, or lo to stay on this machine}
      PBSERVER_HTTP: ":8470"
    read_only: true
    tmpfs: [/tmp]
    volumes:
      - ${FILMS:?name the folder of films}:/films:ro
      - ./pbserver.yaml:/etc/pbstream/pbserver.yaml:ro
      - pbserver:/data

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for Grafana}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/usr/share/pbstream/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  pbserver:
  prometheus:
  grafana:
