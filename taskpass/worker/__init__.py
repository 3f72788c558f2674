"""The worker. `service` claims workloads for a host; `runner` runs one, wherever it came from."""
