# Example alert rules for Prometheus. Adjust the periods and thresholds to your workflows.
# Every server gives the same figures, so `max` keeps several scraped servers from each raising an alert.
groups:
  - name: taskpass
    rules:
      - alert: TaskpassWorkflowFailed
        expr: max by (tenant, namespace, workflow) (increase(taskpass_workflow_failures_total[15m])) > 0
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.workflow }} has failed"

      - alert: TaskpassNightlyHasNotSucceeded
        expr: >-
          time() - max by (tenant, namespace, workflow)
          (taskpass_workflow_last_success_timestamp_seconds{workflow=~"nightly.*"}) > 26 * 3600
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.workflow }} last succeeded {{ $value | humanizeDuration }} ago"

      - alert: TaskpassTicksSkipped
        expr: max by (tenant, namespace, workflow) (increase(taskpass_workflow_skipped_ticks_total[1h])) > 0
        annotations:
          summary: "A schedule of {{ $labels.namespace }}/{{ $labels.workflow }} has skipped a tick"

      - alert: TaskpassWorkflowsOmitted
        expr: max by (tenant) (taskpass_workflows_omitted) > 0
        annotations:
          summary: "{{ $value }} workflows of tenant {{ $labels.tenant }} have no metrics"

      - alert: TaskpassWebhooksUndelivered
        expr: max by (tenant) (taskpass_webhook_deliveries{state="pending"}) > 0
        for: 30m
        annotations:
          summary: "Alerts of tenant {{ $labels.tenant }} are not reaching a webhook"

      - alert: TaskpassTasksWaiting
        expr: max by (tenant, queue) (taskpass_oldest_ready_seconds) > 600
        annotations:
          summary: "A task has waited ten minutes for a worker on queue {{ $labels.queue }}"

      - alert: TaskpassHousekeepingStopped
        expr: min(taskpass_housekeeping_age_seconds) > 60 or absent(taskpass_housekeeping_age_seconds)
        for: 2m
        annotations:
          summary: Schedules and webhooks have stopped, or Taskpass cannot be scraped
