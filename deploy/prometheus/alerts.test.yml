# Each rule has a case in which it fires, and beside it one that looks alike and must stay quiet.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a service is down when its last replica is gone or not ready
    interval: 1m
    input_series:
      - {series: 'drumline_ready{service="gateway"}', values: 1x10}
      - {series: 'drumline_ready{service="order-intake", instance="a"}', values: 1x10}
      - {series: 'drumline_ready{service="order-intake", instance="b"}', values: 0x10}
      - {series: 'drumline_ready{service="rescheduler"}', values: 1x2 0x7}
      - {series: 'drumline_ready{service="batch-allocator"}', values: 1x3 0 1x5}
      - {series: 'drumline_ready{service="sequencer"}', values: 1x2 stale}
      - {series: 'drumline_ready{service="tool-tracker"}', values: 1x10}
    alert_rule_test:
      - {eval_time: 4m, alertname: DrumlineServiceDown}
      - eval_time: 6m
        alertname: DrumlineServiceDown
        exp_alerts:
          - exp_labels: {severity: critical, service: rescheduler}
            exp_annotations: {summary: No replica of the rescheduler is ready.}
          - exp_labels: {severity: critical, service: sequencer}
            exp_annotations: {summary: No replica of the sequencer is ready.}

  - name: a schedule is behind when it is stuck or missing, and not when it trails or rests
    interval: 1m
    input_series:
      - {series: 'drumline_event_sequence{plant="stuck"}', values: 0+100x10}
      - {series: 'drumline_schedule_sequence{plant="stuck"}', values: 50x10}
      - {series: 'drumline_event_sequence{plant="missing"}', values: 0x10}
      - {series: 'drumline_event_sequence{plant="busy"}', values: 100+100x10}
      - {series: 'drumline_schedule_sequence{plant="busy"}', values: 90+100x10}
      - {series: 'drumline_event_sequence{plant="idle"}', values: 7x10}
      - {series: 'drumline_schedule_sequence{plant="idle"}', values: 7x10}
    alert_rule_test:
      - eval_time: 5m
        alertname: DrumlineScheduleBehind
        exp_alerts:
          - exp_labels: {severity: critical, plant: stuck}
            exp_annotations: {summary: The schedule of stuck lacks events that were accepted a minute ago.}
          - exp_labels: {severity: critical, plant: missing}
            exp_annotations: {summary: The schedule of missing lacks events that were accepted a minute ago.}

  - name: failures alert only while they go on
    interval: 1m
    input_series:
      - {series: 'drumline_publish_failures_total{plant="north"}', values: 0+30x10}
      - {series: 'drumline_publish_failures_total{plant="south"}', values: 0x3 1x6}
      - {series: 'drumline_http_responses_total{code="503"}', values: 0 9x9 9+5x10}
      - {series: 'drumline_http_responses_total{code="422"}', values: 0+50x20}
      - {series: 'drumline_http_responses_total{code="504"}', values: 0+2x20}
    alert_rule_test:
      - eval_time: 5m
        alertname: DrumlinePublishingFails
        exp_alerts:
          - exp_labels: {severity: critical, plant: north}
            exp_annotations: {summary: Versions of north cannot be made or stored.}
      - {eval_time: 5m, alertname: DrumlineRequestsFail}
      - eval_time: 18m
        alertname: DrumlineRequestsFail
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: The gateway keeps answering with server errors.}

  - name: slow schedules go by the 95th percentile
    interval: 1m
    input_series:
      - {series: 'drumline_event_to_schedule_seconds_bucket{plant="north", le="5.0"}', values: 0+90x20}
      - {series: 'drumline_event_to_schedule_seconds_bucket{plant="north", le="10.0"}', values: 0+100x20}
      - {series: 'drumline_event_to_schedule_seconds_bucket{plant="north", le="+Inf"}', values: 0+100x20}
      - {series: 'drumline_event_to_schedule_seconds_bucket{plant="south", le="5.0"}', values: 0+98x20}
      - {series: 'drumline_event_to_schedule_seconds_bucket{plant="south", le="10.0"}', values: 0+100x20}
      - {series: 'drumline_event_to_schedule_seconds_bucket{plant="south", le="+Inf"}', values: 0+100x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: DrumlineSchedulesSlow
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations: {summary: One event in twenty takes over 5 s to reach the schedule of north.}

  - name: lag adds up over partitions, and a burst does not count
    interval: 1m
    input_series:
      - {series: 'drumline_consumer_lag_records{service="rescheduler", topic="facts", partition="0"}', values: 3000x10}
      - {series: 'drumline_consumer_lag_records{service="rescheduler", topic="facts", partition="1"}', values: 3000x10}
      - {series: 'drumline_consumer_lag_records{service="tool-tracker", topic="facts", partition="0"}', values: 0x4 9000x5}
    alert_rule_test:
      - eval_time: 7m
        alertname: DrumlineConsumerLags
        exp_alerts:
          - exp_labels: {severity: warning, service: rescheduler, topic: facts}
            exp_annotations: {summary: "The rescheduler is over 5,000 records behind in facts."}

  - name: the search is slow once plants queue for it
    interval: 1m
    input_series:
      - {series: 'drumline_search_seconds_count{plant="north"}', values: 0+2x60}
      - {series: 'drumline_search_seconds_sum{plant="north"}', values: 0+4x20 140+60x39}
    alert_rule_test:
      - {eval_time: 20m, alertname: DrumlineSearchSlow}
      - eval_time: 45m
        alertname: DrumlineSearchSlow
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Plants wait over 15 s for a better schedule.}

  - name: refusals count as a share, and a single rejection counts for a while
    interval: 1m
    input_series:
      - {series: 'drumline_events_total{plant="north", outcome="accepted"}', values: 0+10x30}
      - {series: 'drumline_events_total{plant="north", outcome="refused"}', values: 0+1x30}
      - {series: 'drumline_events_total{plant="south", outcome="accepted"}', values: 0+100x30}
      - {series: 'drumline_events_total{plant="south", outcome="refused"}', values: 0+2x30}
      - {series: drumline_rejected_messages_total, values: 0x4 1x25}
    alert_rule_test:
      - eval_time: 20m
        alertname: DrumlineEventsRefused
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations: {summary: Over 5% of the events for north are refused.}
      - eval_time: 6m
        alertname: DrumlineMessagesRejected
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Messages from the inbox have been rejected.}
      - {eval_time: 25m, alertname: DrumlineMessagesRejected}

  - name: a line alerts a quarter of an hour before it runs dry
    interval: 1m
    input_series:
      - {series: 'drumline_line_dry_seconds{plant="north", stage="bending"}', values: 1200-60x10}
    alert_rule_test:
      - {eval_time: 4m, alertname: DrumlineLineRunsDry}
      - eval_time: 6m
        alertname: DrumlineLineRunsDry
        exp_alerts:
          - exp_labels: {severity: critical, plant: north, stage: bending}
            exp_annotations: {summary: The line bending of north runs dry within 15 minutes.}

  - name: trouble that the search clears at once does not alert
    interval: 1m
    input_series:
      - {series: 'drumline_violations{plant="north"}', values: 1x10}
      - {series: 'drumline_violations{plant="south"}', values: 0x5 1 0x3}
      - {series: 'drumline_unscheduled_orders{plant="north"}', values: 2x10}
      - {series: 'drumline_unscheduled_orders{plant="south"}', values: 0x4 1x2 0x2}
    alert_rule_test:
      - eval_time: 6m
        alertname: DrumlineLimitBroken
        exp_alerts:
          - exp_labels: {severity: critical, plant: north}
            exp_annotations: {summary: Work in progress in north cannot keep a limit.}
      - eval_time: 6m
        alertname: DrumlineOrdersUnscheduled
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations: {summary: Orders of north have no place in the schedule.}

  - name: a tool is out only when no copy is left
    interval: 1m
    input_series:
      - {series: 'drumline_tool_copies{plant="north", tool="laser", state="out"}', values: 1x20}
      - {series: 'drumline_tool_copies{plant="north", tool="laser", state="stored"}', values: 0x20}
      - {series: 'drumline_tool_copies{plant="north", tool="mold", state="out"}', values: 2x20}
      - {series: 'drumline_tool_copies{plant="north", tool="mold", state="in_use"}', values: 1x20}
    alert_rule_test:
      - eval_time: 16m
        alertname: DrumlineToolOut
        exp_alerts:
          - exp_labels: {severity: warning, plant: north, tool: laser}
            exp_annotations: {summary: Every copy of laser in north is out of service.}

  - name: adherence is judged only on enough steps
    interval: 1m
    input_series:
      - {series: 'drumline_steps_started_total{plant="north", outcome="as_planned"}', values: 0+1x60}
      - {series: 'drumline_steps_started_total{plant="north", outcome="late"}', values: 0+2x60}
      - {series: 'drumline_steps_started_total{plant="south", outcome="as_planned"}', values: 0+3x60}
      - {series: 'drumline_steps_started_total{plant="south", outcome="late"}', values: 0+2x60}
      - {series: 'drumline_steps_started_total{plant="quiet", outcome="as_planned"}', values: 0x60}
      - {series: 'drumline_steps_started_total{plant="quiet", outcome="late"}', values: 0 2x59}
    alert_rule_test:
      - eval_time: 50m
        alertname: DrumlinePlanNotFollowed
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations: {summary: Under half of the steps in north start as planned.}
