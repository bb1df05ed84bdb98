# Prometheus alert rules for slotstream's workers. docs/operations.md says what to do about each.
groups:
  - name: slotstream
    rules:
      - alert: SlotstreamDown
        expr: absent(slotstream_ready == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so no plan is being revised. Read /readyz.
      - alert: SlotstreamWorkerNotReady
        expr: slotstream_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not planning all of its airports. Its /readyz says why."
      - alert: SlotstreamLagging
        expr: slotstream_lag_messages > 1000
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.stage }} of {{ $labels.instance }} is {{ $value }} messages behind."
      - alert: SlotstreamRevisionsSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(slotstream_event_to_revision_seconds_bucket[5m]))) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: One revision in twenty takes over 5 s. Add solver processes or workers.
      - alert: SlotstreamSolverFailing
        expr: increase(slotstream_solver_failures_total[10m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "Solves on {{ $labels.instance }} die or hang, and the quick method stands in."
      - alert: SlotstreamSolverBug
        expr: increase(slotstream_solver_bugs_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A solver on {{ $labels.instance }} made a plan that breaks a rule. This is a bug: report it with the log."
      - alert: SlotstreamEntrySkipped
        expr: increase(slotstream_skipped_entries_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} could not apply a journal entry, so a plan may lack some news."
      - alert: SlotstreamStateRebuilt
        expr: increase(slotstream_rebuilds_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} rebuilt its state, since Redis lost data or the journal was replaced or grew."
      - alert: SlotstreamMessagesHeld
        expr: sum by (topic) (slotstream_held_messages) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The readers of {{ $labels.topic }} are getting nothing. `slotstream doctor` says how to mend it."
      - alert: SlotstreamInputsRejected
        expr: sum(increase(slotstream_rejections_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Inputs are being set aside. `slotstream watch slotstream.rejected` says why.
      - alert: SlotstreamFeedsSilent
        expr: sum(increase(slotstream_events_total[10m])) == 0
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: No event has come for half an hour. Check the feeds.
      - alert: SlotstreamPlanRelaxed
        expr: max by (airport) (slotstream_plan_relaxed) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "No plan keeps every rule at {{ $labels.airport }}. The authority's topic lists what gave way."
