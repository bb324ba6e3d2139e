# Run with `promtool test rules`. In each case the machine "bad" raises the alert, though not at once, and "good"
# comes close without raising it. Samples are a minute apart.
rule_files: [pbstream-alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="pbserver", instance="bad"}', values: 0x30}
      - {series: 'up{job="pbserver", instance="good"}', values: 1 0 1x28}
    alert_rule_test:
      - {alertname: PbserverDown, eval_time: 1m}
      - alertname: PbserverDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: critical}
            exp_annotations:
              summary: pbserver on bad does not answer.
              action: Run `systemctl status pbserver` there. If it runs, check that Prometheus scrapes the address in its `http`.

  - interval: 1m
    input_series:
      - {series: 'pbserver_titles{job="pbserver", instance="bad"}', values: 0x30}
      - {series: 'pbserver_titles{job="pbserver", instance="good"}', values: 0x30}
      - {series: 'pbserver_pending_titles{job="pbserver", instance="bad"}', values: 0x30}
      - {series: 'pbserver_pending_titles{job="pbserver", instance="good"}', values: 2x30}
      - {series: 'pbserver_titles{job="pbserver", instance="live"}', values: 1x30}
      - {series: 'pbserver_pending_titles{job="pbserver", instance="live"}', values: 0x30}
      - {series: 'pbserver_live_running{job="pbserver", instance="live"}', values: 1x30}
    alert_rule_test:
      - {alertname: PbserverHasNoTitles, eval_time: 9m}
      - alertname: PbserverHasNoTitles
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: critical}
            exp_annotations:
              summary: bad has nothing on the air.
              action: Check that the folders under `paths` are mounted and that the user pbserver can read them.

  - interval: 1m
    input_series:
      - {series: 'pbserver_sent_bytes_total{job="pbserver", instance="bad", title="film"}', values: 0+54000x30}
      - {series: 'pbserver_sent_bytes_total{job="pbserver", instance="good", title="film"}', values: 0+60000x3 0+60000x26}
      - {series: 'pbserver_planned_bytes_per_second{job="pbserver", instance="bad", title="film"}', values: 1000x30}
      - {series: 'pbserver_planned_bytes_per_second{job="pbserver", instance="good", title="film"}', values: 1000x30}
    alert_rule_test:
      - {alertname: PbserverTitleBelowRate, eval_time: 5m}
      - alertname: PbserverTitleBelowRate
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, title: film, severity: critical}
            exp_annotations:
              summary: film on bad is sent below its planned rate, so its viewers stall.
              action: Look for a busy CPU, a slow disk under the store, or a full link. Lower `total-bandwidth` if the machine cannot keep up.

  - interval: 1m
    input_series:
      - {series: 'pbserver_live_running{job="pbserver", instance="bad", title="film"}', values: 0x30}
      - {series: 'pbserver_live_running{job="pbserver", instance="good", title="film"}', values: 1 0 1x28}
    alert_rule_test:
      - {alertname: PbserverFeedSilent, eval_time: 1m}
      - alertname: PbserverFeedSilent
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, title: film, severity: critical}
            exp_annotations:
              summary: The feed film on bad gets nothing that can be played.
              action: "`pbserver status` shows its state. Check that the encoder runs, and sends MPEG-TS to the feed's address."

  - interval: 1m
    input_series:
      - {series: 'pbserver_pacer_lateness_seconds{job="pbserver", instance="bad"}', values: 0.1x30}
      - {series: 'pbserver_pacer_lateness_seconds{job="pbserver", instance="good"}', values: 0.001x4 0.2 0.001x24}
    alert_rule_test:
      - {alertname: PbserverPacerLate, eval_time: 4m}
      - alertname: PbserverPacerLate
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: Packets leave bad more than 50 ms late, half of the time.
              action: Move other work off the machine, or give its virtual machine a core of its own.

  - interval: 1m
    input_series:
      - {series: 'pbserver_skipped_packets_total{job="pbserver", instance="bad", title="film"}', values: 0+200x30}
      - {series: 'pbserver_skipped_packets_total{job="pbserver", instance="good", title="film"}', values: 0+50x30}
      - {series: 'pbserver_sent_packets_total{job="pbserver", instance="bad", title="film"}', values: 0+10000x30}
      - {series: 'pbserver_sent_packets_total{job="pbserver", instance="good", title="film"}', values: 0+10000x30}
    alert_rule_test:
      - {alertname: PbserverSkipsPackets, eval_time: 4m}
      - alertname: PbserverSkipsPackets
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: bad skips more than 1% of its packets, which every viewer sees as loss.
              action: The server is held up for over 250 ms at a time, or its disk is too slow. Check the CPU and the store's disk.

  - interval: 1m
    input_series:
      - {series: 'pbserver_send_errors_total{job="pbserver", instance="bad"}', values: 0+10x30}
      - {series: 'pbserver_send_errors_total{job="pbserver", instance="good"}', values: 0 0 0 10x27}
    alert_rule_test:
      - {alertname: PbserverSendErrors, eval_time: 4m}
      - alertname: PbserverSendErrors
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: critical}
            exp_annotations:
              summary: The system on bad refuses to send packets.
              action: Read the cause in `journalctl -u pbserver`. Check that the interface is up, and the firewall's outgoing rules.

  - interval: 1m
    input_series:
      - {series: 'pbserver_damaged_symbols_total{job="pbserver", instance="bad", title="film"}', values: 0x19 3x10}
      - {series: 'pbserver_damaged_symbols_total{job="pbserver", instance="good", title="film"}', values: 3x30}
    alert_rule_test:
      - {alertname: PbserverStoreDamaged, eval_time: 19m}
      - alertname: PbserverStoreDamaged
        eval_time: 21m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, title: film, severity: warning}
            exp_annotations:
              summary: The pack of film on bad cannot be read as it was written.
              action: Check the store's disk. Then stop the server, empty the store and start it, so that it packs again.

  - interval: 1m
    input_series:
      - {series: 'pbserver_skipped_files{job="pbserver", instance="bad"}', values: 1x30}
      - {series: 'pbserver_skipped_files{job="pbserver", instance="good"}', values: 1x5 0x24}
    alert_rule_test:
      - {alertname: PbserverSkipsFiles, eval_time: 14m}
      - alertname: PbserverSkipsFiles
        eval_time: 16m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: bad has files that cannot go on the air.
              action: "`pbserver status` names each file and what is wrong with it."

  - interval: 1m
    input_series:
      - {series: 'pbserver_config_last_reload_successful{job="pbserver", instance="bad"}', values: 0x30}
      - {series: 'pbserver_config_last_reload_successful{job="pbserver", instance="good"}', values: 0 0 1x28}
    alert_rule_test:
      - {alertname: PbserverReloadRefused, eval_time: 4m}
      - alertname: PbserverReloadRefused
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: bad refused its config file, and may not start with it.
              action: Correct the line that `journalctl -u pbserver` names, and run `systemctl reload pbserver`.

  - interval: 1m
    input_series:
      - {series: 'up{job="pbclient", instance="bad"}', values: 1 0x29}
      - {series: 'up{job="pbclient", instance="good"}', values: 0x30}
    alert_rule_test:
      - {alertname: PbclientDown, eval_time: 9m}
      - alertname: PbclientDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: pbclient on bad has stopped answering.
              action: Run `systemctl status pbclient` there. If it runs, check its `http` and its token.

  - interval: 1m
    input_series:
      - {series: 'pbclient_servers{job="pbclient", instance="bad"}', values: 0x30}
      - {series: 'pbclient_servers{job="pbclient", instance="good"}', values: 0 0 1x28}
    alert_rule_test:
      - {alertname: PbclientHearsNoServer, eval_time: 4m}
      - alertname: PbclientHearsNoServer
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: critical}
            exp_annotations:
              summary: bad hears no server.
              action: Run `pbclient doctor` there as root. It tells a firewall, a wrong interface and a wrong key from silence.

  - interval: 1m
    input_series:
      - {series: 'pbclient_stalls_total{job="pbclient", instance="bad"}', values: 0x14 1 2 3x13}
      - {series: 'pbclient_stalls_total{job="pbclient", instance="good"}', values: 0x14 1 2x14}
    alert_rule_test:
      - {alertname: PbclientStalls, eval_time: 16m}
      - alertname: PbclientStalls
        eval_time: 18m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: Play on bad has stalled three times or more in ten minutes.
              action: Look at its loss on the viewers' dashboard. If there is none, run `pbclient doctor` there to measure joins and leaves.

  - interval: 1m
    input_series:
      - {series: 'pbclient_lost_packets_total{job="pbclient", instance="bad"}', values: 0+300x30}
      - {series: 'pbclient_lost_packets_total{job="pbclient", instance="good"}', values: 0+300x30}
      - {series: 'pbclient_reordered_packets_total{job="pbclient", instance="bad"}', values: 0x30}
      - {series: 'pbclient_reordered_packets_total{job="pbclient", instance="good"}', values: 0+200x30}
      - {series: 'pbclient_symbols_total{job="pbclient", instance="bad", use="new"}', values: 0+9700x30}
      - {series: 'pbclient_symbols_total{job="pbclient", instance="good", use="new"}', values: 0+9700x30}
    alert_rule_test:
      - {alertname: PbclientLoss, eval_time: 4m}
      - alertname: PbclientLoss
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: bad loses more than 2% of its packets.
              action: For one viewer, check its cable and lower its `bandwidth`. For several, check the uplink that they share, or raise the server's `loss`.

  - interval: 1m
    input_series:
      - {series: 'pbclient_dropped_packets_total{job="pbclient", instance="bad", cause="buffer_overflow"}', values: 0+10x30}
      - {series: 'pbclient_dropped_packets_total{job="pbclient", instance="good", cause="foreign"}', values: 0+10x30}
    alert_rule_test:
      - {alertname: PbclientBufferOverflows, eval_time: 4m}
      - alertname: PbclientBufferOverflows
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: bad takes packets too slowly, and its system drops them.
              action: Run `sysctl -w net.core.rmem_max=4194304` there and restart pbclient. If it goes on, lower its `bandwidth`.

  - interval: 1m
    input_series:
      - {series: 'pbclient_start_delay_seconds_count{job="pbclient", instance="bad"}', values: 0x34 1 2 3x5}
      - {series: 'pbclient_start_delay_seconds_count{job="pbclient", instance="good"}', values: 0x34 1 2 3x5}
      - {series: 'pbclient_start_delay_seconds_bucket{job="pbclient", instance="bad", le="10"}', values: 0x42}
      - {series: 'pbclient_start_delay_seconds_bucket{job="pbclient", instance="good", le="10"}', values: 0x34 1 2 3x5}
    alert_rule_test:
      - {alertname: PbclientSlowStarts, eval_time: 36m}
      - alertname: PbclientSlowStarts
        eval_time: 38m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: Three or more viewings on bad have waited over 10 s to start in half an hour.
              action: Compare its `bandwidth` with the waits that `pbserver plan` prints, and add its speed to the server's `clients`.

  - interval: 1m
    input_series:
      - {series: 'pbclient_conflicts{job="pbclient", instance="bad"}', values: 1x30}
      - {series: 'pbclient_conflicts{job="pbclient", instance="good"}', values: 1 1 0x28}
    alert_rule_test:
      - {alertname: PbclientNameConflict, eval_time: 4m}
      - alertname: PbclientNameConflict
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: bad hears two servers with different keys announce one name.
              action: "`pbclient list` shows the title. Rename one of the two, or shut a stranger out with `trust`."

  - interval: 1m
    input_series:
      - {series: 'pbclient_viewings{job="pbclient", instance="bad"}', values: 100x30}
      - {series: 'pbclient_viewings{job="pbclient", instance="good"}', values: 99x30}
      - {series: 'pbclient_viewings_limit{job="pbclient", instance="bad"}', values: 100x30}
      - {series: 'pbclient_viewings_limit{job="pbclient", instance="good"}', values: 100x30}
    alert_rule_test:
      - {alertname: PbclientFull, eval_time: 4m}
      - alertname: PbclientFull
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: bad serves as many players as it may, and refuses more.
              action: Raise its `max-viewings` if its link and CPU have room, or add a daemon.

  - interval: 1m
    input_series:
      - {series: 'pbserver_backchannel_refusals_total{job="pbserver", instance="bad", reason="bandwidth"}', values: 0+5x30}
      - {series: 'pbserver_backchannel_refusals_total{job="pbserver", instance="good", reason="bandwidth"}', values: 0 5x29}
      - {series: 'pbserver_backchannel_refusals_total{job="pbserver", instance="good", reason="ticket"}', values: 0+5x30}
    alert_rule_test:
      - {alertname: PbserverRefusesViewers, eval_time: 4m}
      - alertname: PbserverRefusesViewers
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: bad keeps refusing viewers, as its back channel is full.
              action: Raise its `back-channel-bandwidth` if its link has room. Otherwise broadcast the popular titles, or add an edge.

  - interval: 1m
    input_series:
      - {series: 'pbserver_edge_origin_up{job="pbserver", instance="bad"}', values: 0x30}
      - {series: 'pbserver_edge_origin_up{job="pbserver", instance="good"}', values: 1 0 0 1x27}
    alert_rule_test:
      - {alertname: PbserverEdgeHasNoOrigin, eval_time: 4m}
      - alertname: PbserverEdgeHasNoOrigin
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: The edge bad cannot reach its origin, and learns of no new title.
              action: Read the cause in its log. Check its `origin`, its keys, and the firewall before the origin's back channel.

  - interval: 1m
    input_series:
      - {series: 'pbserver_edge_damaged_prefixes_total{job="pbserver", instance="bad"}', values: 0x3 1x1 2x25}
      - {series: 'pbserver_edge_damaged_prefixes_total{job="pbserver", instance="good"}', values: 0x3 1x26}
    alert_rule_test:
      - {alertname: PbserverEdgeDiskDamaged, eval_time: 4m}
      - alertname: PbserverEdgeDiskDamaged
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: pbserver, instance: bad, severity: warning}
            exp_annotations:
              summary: The edge bad has found several damaged prefixes in an hour.
              action: It fetches them again by itself. Check the disk under its `store`.

  - interval: 1m
    input_series:
      - {series: 'pbclient_http_only_titles{job="pbclient", instance="bad"}', values: 1x30}
      - {series: 'pbclient_http_only_titles{job="pbclient", instance="good"}', values: 0 1 1 0x27}
    alert_rule_test:
      - {alertname: PbclientHearsNoMulticast, eval_time: 4m}
      - alertname: PbclientHearsNoMulticast
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: pbclient, instance: bad, severity: warning}
            exp_annotations:
              summary: bad plays over HTTP alone, which costs the server a copy for each viewer.
              action: Run `pbclient doctor` there as root. It tells a firewall from a switch without a querier.
