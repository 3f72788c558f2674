"""Who may do what: permissions, roles and scopes."""
