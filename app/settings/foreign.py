"""Says what to use in place of a setting of Airflow or Flux."""

# By the end of the dotted name, since people put these in whichever section seems right.
_EQUIVALENTS = {
    # Airflow
    "jwt_workload_token_expiration_time": "scheduler.task_queued_timeout",
    "task_instance_heartbeat_timeout": "scheduler.heartbeat_timeout",
    "sql_alchemy_conn": "database.url",
    "fernet_key": "security.master_key",
    "auth_manager": "auth.providers",
    "logging_level": "server.log_level",
    "base_url": "server.public_url",
    "api.host": "server.bind",
    "api.port": "server.bind",
    "api.workers": "server.processes",
    # Flux
    "execution_token_ttl": "execution_api.jwt_expiration_time",
    "execution_token_secret": "execution_api.jwt_secret",
    "encryption_key": "security.master_key",
    "database_url": "database.url",
    "server_host": "server.bind",
    "server_port": "server.bind",
    "roles_claim": "auth.oidc.groups_claim and auth.oidc.group_roles",
    "default_user_roles": "auth.default_user_roles",
    "auth.enabled": "auth.providers",
    "oidc.enabled": "auth.providers",
    "api_keys.enabled": "auth.providers",
    "allow_anonymous": "auth.providers",
    "workers.heartbeat_timeout": "workers.eviction_timeout",
    "eviction_grace_period": "workers.eviction_timeout",
    "claim_timeout": "scheduler.task_queued_timeout",
    "retention_days": "retention.execution_days",
    "register_rate_limit": "auth.login_failures_per_minute",
    "server_url": "the variable TASKPASS_URL on the worker",
    "join_token_ttl": "`taskpass worker join-token --ttl`",
    "max_concurrent_executions": "`taskpass worker start --concurrency`",
}
_NOT_NEEDED = {
    "secret_key": "The key that signs cookies is derived from security.master_key",
    "ssl_cert": "Taskpass speaks plain HTTP behind a TLS proxy",
    "ssl_key": "Taskpass speaks plain HTTP behind a TLS proxy",
    "worker_key_ttl": "A worker's key lasts seven days, and the worker renews it",
    "resolution_cache_ttl": "Rights are never cached",
    "redact_secrets_in_responses": "Secrets are always masked",
}


def hint(dotted: str) -> str:
    """Return a sentence to add to the refusal of this name, starting with a space, or "" if the name is not known."""
    for ending, equivalent in _EQUIVALENTS.items():
        if f".{dotted}".endswith(f".{ending}"):
            return f" Use {equivalent}."
    reason = _NOT_NEEDED.get(dotted.rpartition(".")[2])
    return f" {reason}, so remove it." if reason else ""
