apiVersion: 1
providers:
  - name: pbstream
    folder: pbstream
    type: file
    options:
      path: /usr/share/pbstream/grafana/dashboards
