apiVersion: 1
datasources:
  - name: Prometheus for pbstream
    uid: pbstream-prometheus
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
    jsonData:
      # Grafana derives the window of a rate from this, so keep it equal to Prometheus's scrape_interval.
      timeInterval: 15s
