# Each alert's `action` says what to do. pbstream-alerts.test.yml has a case for each.
groups:
  - name: pbserver
    rules:
      - alert: PbserverDown
        expr: up{job="pbserver"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: pbserver on {{ $labels.instance }} does not answer.
          action: Run `systemctl status pbserver` there. If it runs, check that Prometheus scrapes the address in its `http`.

      - alert: PbserverHasNoTitles
        expr: pbserver_titles == 0 and pbserver_pending_titles == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has nothing on the air."
          action: Check that the folders under `paths` are mounted and that the user pbserver can read them.

      - alert: PbserverTitleBelowRate
        expr: rate(pbserver_sent_bytes_total[2m]) / pbserver_planned_bytes_per_second < 0.95
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.title }} on {{ $labels.instance }} is sent below its planned rate, so its viewers stall."
          action: Look for a busy CPU, a slow disk under the store, or a full link. Lower `total-bandwidth` if the machine cannot keep up.

      - alert: PbserverFeedSilent
        expr: pbserver_live_running == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The feed {{ $labels.title }} on {{ $labels.instance }} gets nothing that can be played.
          action: "`pbserver status` shows its state. Check that the encoder runs, and sends MPEG-TS to the feed's address."

      - alert: PbserverPacerLate
        expr: quantile_over_time(0.5, pbserver_pacer_lateness_seconds[5m]) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Packets leave {{ $labels.instance }} more than 50 ms late, half of the time.
          action: Move other work off the machine, or give its virtual machine a core of its own.

      - alert: PbserverSkipsPackets
        expr: >-
          sum without (title) (rate(pbserver_skipped_packets_total[5m]))
          > 0.01 * sum without (title) (rate(pbserver_sent_packets_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} skips more than 1% of its packets, which every viewer sees as loss."
          action: The server is held up for over 250 ms at a time, or its disk is too slow. Check the CPU and the store's disk.

      - alert: PbserverSendErrors
        expr: rate(pbserver_send_errors_total[2m]) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The system on {{ $labels.instance }} refuses to send packets.
          action: Read the cause in `journalctl -u pbserver`. Check that the interface is up, and the firewall's outgoing rules.

      - alert: PbserverStoreDamaged
        expr: increase(pbserver_damaged_symbols_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The pack of {{ $labels.title }} on {{ $labels.instance }} cannot be read as it was written.
          action: Check the store's disk. Then stop the server, empty the store and start it, so that it packs again.

      - alert: PbserverSkipsFiles
        expr: pbserver_skipped_files > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has files that cannot go on the air."
          action: "`pbserver status` names each file and what is wrong with it."

      - alert: PbserverReloadRefused
        expr: pbserver_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused its config file, and may not start with it."
          action: Correct the line that `journalctl -u pbserver` names, and run `systemctl reload pbserver`.

      - alert: PbserverRefusesViewers
        expr: sum without (reason) (rate(pbserver_backchannel_refusals_total{reason=~"bandwidth|clients"}[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing viewers, as its back channel is full."
          action: Raise its `back-channel-bandwidth` if its link has room. Otherwise broadcast the popular titles, or add an edge.

      - alert: PbserverEdgeHasNoOrigin
        expr: pbserver_edge_origin_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The edge {{ $labels.instance }} cannot reach its origin, and learns of no new title.
          action: Read the cause in its log. Check its `origin`, its keys, and the firewall before the origin's back channel.

      - alert: PbserverEdgeDiskDamaged
        expr: increase(pbserver_edge_damaged_prefixes_total[1h]) > 1.5
        labels: {severity: warning}
        annotations:
          summary: The edge {{ $labels.instance }} has found several damaged prefixes in an hour.
          action: It fetches them again by itself. Check the disk under its `store`.

  - name: pbclient
    rules:
      # A target that has not answered for a day, such as the sample one on a machine without a daemon, is left alone.
      - alert: PbclientDown
        expr: up{job="pbclient"} == 0 and max_over_time(up{job="pbclient"}[1d]) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: pbclient on {{ $labels.instance }} has stopped answering.
          action: Run `systemctl status pbclient` there. If it runs, check its `http` and its token.

      - alert: PbclientHearsNoServer
        expr: pbclient_servers == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} hears no server."
          action: Run `pbclient doctor` there as root. It tells a firewall, a wrong interface and a wrong key from silence.

      - alert: PbclientHearsNoMulticast
        expr: pbclient_http_only_titles > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} plays over HTTP alone, which costs the server a copy for each viewer."
          action: Run `pbclient doctor` there as root. It tells a firewall from a switch without a querier.

      # increase extrapolates, so the limit lies between two and three.
      - alert: PbclientStalls
        expr: increase(pbclient_stalls_total[10m]) > 2.5
        labels: {severity: warning}
        annotations:
          summary: Play on {{ $labels.instance }} has stalled three times or more in ten minutes.
          action: Look at its loss on the viewers' dashboard. If there is none, run `pbclient doctor` there to measure joins and leaves.

      # 2% is the server's default `loss`. Change both together.
      - alert: PbclientLoss
        expr: >-
          rate(pbclient_lost_packets_total[5m]) - rate(pbclient_reordered_packets_total[5m])
          > 0.02 / 0.98 * sum without (use) (rate(pbclient_symbols_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} loses more than 2% of its packets."
          action: For one viewer, check its cable and lower its `bandwidth`. For several, check the uplink that they share, or raise the server's `loss`.

      - alert: PbclientBufferOverflows
        expr: sum without (cause) (rate(pbclient_dropped_packets_total{cause="buffer_overflow"}[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes packets too slowly, and its system drops them."
          action: Run `sysctl -w net.core.rmem_max=4194304` there and restart pbclient. If it goes on, lower its `bandwidth`.

      # Prometheus 3 stores the bound as 10.0.
      - alert: PbclientSlowStarts
        expr: >-
          increase(pbclient_start_delay_seconds_count[30m])
          - ignoring (le) increase(pbclient_start_delay_seconds_bucket{le=~"10|10.0"}[30m]) > 2.5
        labels: {severity: warning}
        annotations:
          summary: Three or more viewings on {{ $labels.instance }} have waited over 10 s to start in half an hour.
          action: Compare its `bandwidth` with the waits that `pbserver plan` prints, and add its speed to the server's `clients`.

      - alert: PbclientNameConflict
        expr: pbclient_conflicts > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} hears two servers with different keys announce one name."
          action: "`pbclient list` shows the title. Rename one of the two, or shut a stranger out with `trust`."

      - alert: PbclientFull
        expr: pbclient_viewings >= pbclient_viewings_limit
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} serves as many players as it may, and refuses more."
          action: Raise its `max-viewings` if its link and CPU have room, or add a daemon.
