"""Webhooks, and the alerts that are queued for them and sent to them."""
