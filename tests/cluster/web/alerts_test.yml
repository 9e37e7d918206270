rule_files: [../../../deploy/prometheus/alerts.yml]
tests:
  - interval: 15s
    input_series:
      - { series: 'up{job="strikebook"}', values: 1x40 }
      - { series: strikebook_healthy, values: 1x20 0x20 }
      - { series: 'strikebook_process_restarts_total{process="shard 1"}', values: 0x20 1x20 }
      - { series: 'strikebook_journal_sync_seconds_bucket{le="0.001"}', values: 0+100x20 2000x20 }
      - { series: 'strikebook_journal_sync_seconds_bucket{le="0.1"}', values: 0+100x40 }
      - { series: 'strikebook_journal_sync_seconds_bucket{le="+Inf"}', values: 0+100x40 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 4m, exp_samples: [] }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples:
          - { labels: '{alertname="StrikebookUnhealthy"}', value: 1 }
          - { labels: '{alertname="StrikebookRestarted"}', value: 1 }
          - { labels: '{alertname="StrikebookSlowSync"}', value: 1 }
  - interval: 15s
    input_series:
      - { series: 'up{job="strikebook"}', values: 1x60 }
      - { series: 'strikebook_leader{job="strikebook", instance="a"}', values: 1x40 0x20 }
      - { series: 'strikebook_leader{job="strikebook", instance="b"}', values: 0x60 }
      - { series: 'strikebook_standbys{job="strikebook", instance="a"}', values: 1x20 0x40 }
      - { series: 'strikebook_standbys{job="strikebook", instance="b"}', values: 0x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 4m, exp_samples: [] }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples: [{ labels: '{alertname="StrikebookNoStandby"}', value: 1 }]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 14m
        exp_samples: [{ labels: '{alertname="StrikebookNoLeader"}', value: 1 }]
