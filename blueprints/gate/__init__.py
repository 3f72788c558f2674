"""The gate, which every request passes before its view: it authenticates the caller and enforces the policy."""
