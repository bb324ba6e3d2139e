# Scrapes a server and a client daemon on this machine. The alerts rely on the two job names.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - pbstream-alerts.yml

scrape_configs:
  - job_name: pbserver
    static_configs:
      # A server with an iface answers on that interface's address alone. Name that here, or give it `http: :8470`.
      # List edges here too.
      - targets: ["127.0.0.1:8470"]

  - job_name: pbclient
    static_configs:
      # List every daemon. One on another machine needs `http: :8471`.
      - targets: ["127.0.0.1:8471"]
    # For daemons that have a token:
    # authorization:
    #   credentials_file: /etc/prometheus/pbclient-token
