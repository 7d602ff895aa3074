# Prometheus alert rules. Scrape the workers of each prefix as a job of their own.
groups:
  - name: indexkeeper
    rules:
      - alert: IndexkeeperAbsent
        expr: absent(indexkeeper_shards)
        for: 1m
        labels: { severity: page }
        annotations:
          summary: No worker gives metrics.

      - alert: IndexkeeperShardNotRunning
        expr: max by (job, shard) (indexkeeper_shard_ready) == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: No worker runs shard {{ $labels.shard }}.

      - alert: IndexkeeperBrokerDown
        expr: indexkeeper_broker_up == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: Kafka does not answer {{ $labels.instance }}.

      - alert: IndexkeeperShardRestarting
        expr: increase(indexkeeper_shard_restarts_total[15m]) > 3
        labels: { severity: ticket }
        annotations:
          summary: Shard {{ $labels.shard }} keeps ending. The worker's log has the cause.

      - alert: IndexkeeperStalled
        expr: >-
          sum by (job, shard) (indexkeeper_lag_records) > 0
          and sum by (job, shard) (increase(indexkeeper_commits_total[5m])) == 0
        for: 5m
        labels: { severity: page }
        annotations:
          summary: Shard {{ $labels.shard }} has input and commits nothing.

      - alert: IndexkeeperLagging
        expr: indexkeeper_lag_records > 1000000
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: Shard {{ $labels.shard }} is {{ $value }} records behind in {{ $labels.topic }}.

      # The gauge is the start of the day, so this allows a weekend and one holiday.
      - alert: IndexkeeperCloseOverdue
        expr: time() - indexkeeper_last_closed_day_seconds > 5.25 * 86400
        labels: { severity: page }
        annotations:
          summary: Shard {{ $labels.shard }} has closed no day for over four days.

      - alert: IndexkeeperInputRejected
        expr: increase(indexkeeper_rejected_total{shard="0"}[10m]) > 0
        labels: { severity: ticket }
        annotations:
          summary: Input was rejected. See indexkeeper subscribe --type rejected.

      - alert: IndexkeeperStalePrices
        expr: indexkeeper_stale_ratio{prices="close"} > 0.25
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.index }} closed with {{ $value | humanizePercentage }} on carried prices."

      - alert: IndexkeeperBreachAhead
        expr: indexkeeper_headroom_ratio{prices="intraday"} < 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.index }} is past its {{ $labels.rule }} limit, and would rebalance at these prices."
