# The thresholds are starting points. docs/operators/runbook.md says what to do about each alert.
groups:
  - name: strikebook
    rules:
      - alert: StrikebookDown
        expr: up{job="strikebook"} == 0 or absent(up{job="strikebook"})
        for: 30s
        labels: { severity: page }
        annotations: { summary: The exchange does not answer. }

      - alert: StrikebookUnhealthy
        expr: strikebook_healthy == 0
        for: 30s
        labels: { severity: page }
        annotations: { summary: "A process does not answer, or new orders are refused." }

      - alert: StrikebookAwayFeedSilent
        expr: strikebook_silent_away_feeds > 0
        labels: { severity: page }
        annotations: { summary: "Away quotes have stopped, so the protections see a stale NBBO." }

      - alert: StrikebookNoLeader
        expr: max by (job) (strikebook_leader) == 0
        for: 30s
        labels: { severity: page }
        annotations: { summary: "Every host stands by, so nothing trades." }

      - alert: StrikebookNoStandby
        expr: strikebook_leader == 1 and strikebook_standbys == 0
        for: 2m
        labels: { severity: ticket }
        annotations: { summary: No host could take over from this one. }

      - alert: StrikebookDiskFilling
        expr: strikebook_disk_free_bytes < 5e9 or predict_linear(strikebook_disk_free_bytes[30m], 4 * 3600) < 0
        for: 5m
        labels: { severity: page }
        annotations: { summary: The disk is nearly full or will be within four hours. The exchange then stops. }

      - alert: StrikebookLagging
        expr: min_over_time(strikebook_process_lag_commands[1m]) > 20000
        labels: { severity: page }
        annotations: { summary: "{{ $labels.process }} has been at least {{ $value }} commands behind for a minute." }

      - alert: StrikebookRestarted
        expr: increase(strikebook_process_restarts_total[10m]) > 0
        labels: { severity: ticket }
        annotations: { summary: "{{ $labels.process }} was started again." }

      - alert: StrikebookSlowSync
        expr: histogram_quantile(0.99, rate(strikebook_journal_sync_seconds_bucket[2m])) > 0.025
        for: 2m
        labels: { severity: ticket }
        annotations: { summary: "One sync in a hundred takes {{ $value | humanizeDuration }}." }

      - alert: StrikebookSlowAnswers
        expr: histogram_quantile(0.99, rate(strikebook_answer_seconds_bucket[2m])) > 0.1
        for: 2m
        labels: { severity: ticket }
        annotations: { summary: "One answer in a hundred takes {{ $value | humanizeDuration }}." }

      - alert: StrikebookManyPriceRejections
        expr: rate(strikebook_rejections_total{reason=~"fat_finger|nbbo_width|no_market|put_strike"}[5m]) > 10
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: "{{ $value | humanize }} rejections a second for {{ $labels.reason }}." }

      - alert: StrikebookClassHalted
        expr: strikebook_halted_classes > 0
        for: 30m
        labels: { severity: ticket }
        annotations: { summary: A class has been halted for half an hour. }
