"""The administration API: principals, keys, roles, secrets, tenants and the audit log."""
