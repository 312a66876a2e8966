# docs/operations.md says what to do about each. Their tests: promtool test rules alerts.test.yml
groups:
  - name: drumline-platform
    rules:
      - alert: DrumlineServiceDown
        # A container that has gone is no longer a target, so `up` would not tell of it.
        expr: |
          max by (service) (drumline_ready) == 0
          or absent(drumline_ready{service="gateway"})
          or absent(drumline_ready{service="order-intake"})
          or absent(drumline_ready{service="rescheduler"})
          or absent(drumline_ready{service="batch-allocator"})
          or absent(drumline_ready{service="sequencer"})
          or absent(drumline_ready{service="tool-tracker"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica of the {{ $labels.service }} is ready.

      - alert: DrumlineScheduleBehind
        expr: |
          max by (plant) (drumline_event_sequence offset 1m)
          unless on (plant)
          max by (plant) (drumline_schedule_sequence) >= max by (plant) (drumline_event_sequence offset 1m)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The schedule of {{ $labels.plant }} lacks events that were accepted a minute ago.

      - alert: DrumlinePublishingFails
        expr: sum by (plant) (increase(drumline_publish_failures_total[2m])) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: Versions of {{ $labels.plant }} cannot be made or stored.

      - alert: DrumlineRequestsFail
        # 504 is how a long poll ends on a quiet plant.
        expr: sum(increase(drumline_http_responses_total{code=~"50[0-3]"}[2m])) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: The gateway keeps answering with server errors.

      - alert: DrumlineSchedulesSlow
        expr: |
          histogram_quantile(0.95, sum by (plant, le) (rate(drumline_event_to_schedule_seconds_bucket[5m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One event in twenty takes over 5 s to reach the schedule of {{ $labels.plant }}.

      - alert: DrumlineConsumerLags
        expr: sum by (service, topic) (drumline_consumer_lag_records) > 5000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.service }} is over 5,000 records behind in {{ $labels.topic }}.

      - alert: DrumlineSearchSlow
        expr: |
          sum(rate(drumline_search_seconds_sum[10m])) / sum(rate(drumline_search_seconds_count[10m])) > 15
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Plants wait over 15 s for a better schedule.

      - alert: DrumlineEventsRefused
        expr: |
          sum by (plant) (increase(drumline_events_total{outcome="refused"}[10m]))
          / sum by (plant) (increase(drumline_events_total[10m])) > 0.05
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of the events for {{ $labels.plant }} are refused.

      - alert: DrumlineMessagesRejected
        expr: sum(increase(drumline_rejected_messages_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Messages from the inbox have been rejected.

  - name: drumline-floor
    rules:
      - alert: DrumlineLineRunsDry
        expr: min by (plant, stage) (drumline_line_dry_seconds) < 900
        labels: {severity: critical}
        annotations:
          summary: The line {{ $labels.stage }} of {{ $labels.plant }} runs dry within 15 minutes.

      - alert: DrumlineLimitBroken
        expr: max by (plant) (drumline_violations) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Work in progress in {{ $labels.plant }} cannot keep a limit.

      - alert: DrumlineOrdersUnscheduled
        expr: max by (plant) (drumline_unscheduled_orders) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Orders of {{ $labels.plant }} have no place in the schedule.

      - alert: DrumlineToolOut
        expr: |
          max by (plant, tool) (drumline_tool_copies{state="out"}) > 0
          unless max by (plant, tool) (drumline_tool_copies{state!="out"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Every copy of {{ $labels.tool }} in {{ $labels.plant }} is out of service.

      - alert: DrumlinePlanNotFollowed
        expr: |
          sum by (plant) (increase(drumline_steps_started_total{outcome="as_planned"}[2h]))
          / (sum by (plant) (increase(drumline_steps_started_total[2h])) >= 10) < 0.5
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Under half of the steps in {{ $labels.plant }} start as planned.
