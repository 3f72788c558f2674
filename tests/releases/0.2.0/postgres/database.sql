SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.api_key (
    id text NOT NULL,
    principal_id text NOT NULL,
    name text NOT NULL,
    format text NOT NULL,
    scope text NOT NULL,
    prefix text NOT NULL,
    hash text NOT NULL,
    previous_hash text,
    previous_issued_at double precision,
    previous_expires_at double precision,
    for_worker boolean NOT NULL,
    created_at double precision NOT NULL,
    issued_at double precision NOT NULL,
    expires_at double precision,
    last_used_at double precision,
    tenant_id text NOT NULL,
    issued_by text,
    previous_issued_by text
);
CREATE TABLE public.application (
    id text NOT NULL,
    tenant_id text NOT NULL,
    name text NOT NULL,
    redirect_uris text NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.application_token (
    hash text NOT NULL,
    application_id text NOT NULL,
    session_id text NOT NULL,
    expires_at double precision NOT NULL
);
CREATE TABLE public.attempt (
    id text NOT NULL,
    execution_id text NOT NULL,
    root_id text NOT NULL,
    namespace text NOT NULL,
    version_id text NOT NULL,
    task text NOT NULL,
    queue text NOT NULL,
    state text NOT NULL,
    reason text,
    reported text,
    try_number integer NOT NULL,
    retries_left integer NOT NULL,
    restarted boolean NOT NULL,
    queue_timeouts integer NOT NULL,
    reschedules integer NOT NULL,
    worker_id text,
    worker_name text,
    claim_key text,
    hostname text,
    unixname text,
    pid integer,
    created_at double precision NOT NULL,
    ready_at double precision NOT NULL,
    queued_at double precision,
    started_at double precision,
    ended_at double precision,
    heard_at double precision,
    check_at double precision,
    recall_at double precision,
    principal_id text NOT NULL,
    subject text NOT NULL,
    issuer text NOT NULL,
    scope text NOT NULL,
    tenant_id text NOT NULL,
    isolation text,
    needs_strict boolean DEFAULT false NOT NULL,
    has_code boolean DEFAULT false NOT NULL,
    continued boolean DEFAULT false NOT NULL,
    recovery_hash text,
    repeat_until double precision,
    kill_after double precision
);
CREATE TABLE public.audit_event (
    id bigint NOT NULL,
    "time" double precision NOT NULL,
    actor text NOT NULL,
    actor_id text,
    attempt_id text,
    action text NOT NULL,
    target text,
    outcome text NOT NULL,
    reason text,
    details text,
    ip text,
    request_id text,
    count integer NOT NULL,
    flood_key text,
    tenant_id text NOT NULL
);
CREATE SEQUENCE public.audit_event_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.audit_event_id_seq OWNED BY public.audit_event.id;
CREATE TABLE public.authorization_code (
    hash text NOT NULL,
    application_id text NOT NULL,
    session_id text NOT NULL,
    redirect_uri text NOT NULL,
    code_challenge text NOT NULL,
    created_at double precision NOT NULL,
    token_expires_at double precision NOT NULL,
    token_hash text
);
CREATE TABLE public.code_archive (
    id text NOT NULL,
    tenant_id text NOT NULL,
    workflow text NOT NULL,
    digest text NOT NULL,
    size integer,
    uploaded_at double precision NOT NULL
);
CREATE TABLE public.code_part (
    archive_id text NOT NULL,
    number integer NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.counter (
    name text NOT NULL,
    labels text NOT NULL,
    value double precision NOT NULL
);
CREATE TABLE public.database_login (
    name text NOT NULL,
    namespace text NOT NULL,
    secret text NOT NULL,
    kind text NOT NULL,
    address text NOT NULL,
    attempt_id text NOT NULL,
    comment text NOT NULL,
    sealed bytea NOT NULL,
    created_at double precision NOT NULL,
    leased_until double precision,
    sent_at double precision,
    made_at double precision,
    ended_at double precision,
    due_at double precision,
    error text,
    refused boolean NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.deleted_principal (
    hash text NOT NULL,
    deleted_at double precision NOT NULL
);
CREATE TABLE public.deleted_secret (
    namespace text NOT NULL,
    name text NOT NULL,
    kind text NOT NULL,
    made_config_by text,
    tenant_id text NOT NULL,
    last_version integer DEFAULT 0 NOT NULL
);
CREATE TABLE public.device_grant (
    hash text NOT NULL,
    user_code text NOT NULL,
    client_id text NOT NULL,
    ip text,
    created_at double precision NOT NULL,
    polled_at double precision,
    denied boolean NOT NULL,
    approved_by text
);
CREATE TABLE public.earlier_secret (
    namespace text NOT NULL,
    name text NOT NULL,
    version integer NOT NULL,
    kind text NOT NULL,
    sealed bytea NOT NULL,
    updated_at double precision NOT NULL,
    updated_by text NOT NULL,
    restored_from integer,
    tenant_id text NOT NULL
);
CREATE TABLE public.exchanged_token (
    hash text NOT NULL,
    rule_id text NOT NULL,
    job text NOT NULL,
    expires_at double precision NOT NULL
);
CREATE TABLE public.execution (
    id text NOT NULL,
    namespace text NOT NULL,
    workflow text NOT NULL,
    workflow_id text NOT NULL,
    version integer NOT NULL,
    version_id text NOT NULL,
    pins text NOT NULL,
    root_id text NOT NULL,
    parent_id text,
    parent_task text,
    schedule_id text,
    idempotency_key text,
    state text NOT NULL,
    input text,
    resume_input text,
    output text,
    started_by text NOT NULL,
    created_at double precision NOT NULL,
    ended_at double precision,
    principal_id text NOT NULL,
    subject text NOT NULL,
    issuer text NOT NULL,
    scope text NOT NULL,
    tenant_id text NOT NULL,
    continued boolean DEFAULT false NOT NULL,
    reason text,
    turn integer,
    deadline double precision,
    resume_id text,
    starter_id text
);
CREATE TABLE public.guess (
    id text NOT NULL,
    bucket text NOT NULL,
    "time" double precision NOT NULL,
    wrong boolean NOT NULL
);
CREATE TABLE public.installation (
    id text NOT NULL,
    created_at double precision NOT NULL,
    master_keys text NOT NULL,
    lease_holder text,
    lease_renewed_at double precision NOT NULL
);
CREATE TABLE public.join_token (
    id text NOT NULL,
    hash text NOT NULL,
    subject text,
    queues text,
    namespaces text,
    created_by text NOT NULL,
    created_at double precision NOT NULL,
    expires_at double precision NOT NULL,
    used_by text,
    used_at double precision,
    revoked_at double precision,
    tenant_id text NOT NULL
);
CREATE TABLE public.known_address (
    account text NOT NULL,
    address text NOT NULL,
    last_seen_at double precision NOT NULL
);
CREATE TABLE public.log_chunk (
    attempt_id text NOT NULL,
    number integer NOT NULL,
    text text NOT NULL
);
CREATE TABLE public.observation (
    id text NOT NULL,
    namespace text NOT NULL,
    workflow text NOT NULL,
    task text,
    file text,
    name text NOT NULL,
    form text NOT NULL,
    writing boolean NOT NULL,
    found boolean NOT NULL,
    seen_at double precision NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.passed_secrets (
    execution_id text NOT NULL,
    reader text NOT NULL,
    digest text NOT NULL,
    sealed bytea NOT NULL
);
CREATE TABLE public.pending_sign_in (
    hash text NOT NULL,
    principal_id text NOT NULL,
    provider text NOT NULL,
    sealed bytea NOT NULL,
    challenge bytea NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.principal (
    id text NOT NULL,
    type text NOT NULL,
    subject text NOT NULL,
    external_issuer text NOT NULL,
    display_name text,
    enabled boolean NOT NULL,
    metadata text NOT NULL,
    password_hash text,
    password_changed_at double precision,
    groups_as_of double precision,
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL,
    last_seen_at double precision,
    tenant_id text NOT NULL,
    roles_revoked_at double precision,
    subject_claim text,
    wrong_codes integer DEFAULT 0 NOT NULL,
    codes_refused_until double precision
);
CREATE TABLE public.recovery_code (
    principal_id text NOT NULL,
    hash text NOT NULL
);
CREATE TABLE public.refresh_token (
    hash text NOT NULL,
    session_id text NOT NULL,
    spent_at double precision
);
CREATE TABLE public.resume_input (
    root_id text NOT NULL,
    id text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.revoked_token (
    jti text NOT NULL,
    exp double precision NOT NULL
);
CREATE TABLE public.role (
    id text NOT NULL,
    name text NOT NULL,
    description text,
    permissions text NOT NULL,
    built_in boolean NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.role_grant (
    principal_id text NOT NULL,
    role_id text NOT NULL,
    assigned_at double precision NOT NULL,
    assigned_by text NOT NULL,
    from_group boolean NOT NULL
);
CREATE TABLE public.schedule (
    id text NOT NULL,
    name text NOT NULL,
    description text,
    workflow_id text NOT NULL,
    namespace text NOT NULL,
    workflow text NOT NULL,
    pins text NOT NULL,
    behind boolean NOT NULL,
    timing text NOT NULL,
    input text,
    run_as_id text,
    run_as text,
    next_run_at double precision,
    last_run_at double precision,
    last_skipped_at double precision,
    run_count integer NOT NULL,
    skip_count integer NOT NULL,
    created_by text NOT NULL,
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.schedule_tick (
    schedule_id text NOT NULL,
    due_at double precision NOT NULL,
    execution_id text,
    skipped_because text
);
CREATE TABLE public.second_factor (
    id text NOT NULL,
    principal_id text NOT NULL,
    kind text NOT NULL,
    name text,
    sealed bytea,
    credential_id bytea,
    public_key bytea,
    counter bigint NOT NULL,
    created_at double precision NOT NULL,
    last_used_at double precision
);
CREATE TABLE public.secret (
    namespace text NOT NULL,
    name text NOT NULL,
    kind text NOT NULL,
    sealed bytea NOT NULL,
    updated_at double precision NOT NULL,
    updated_by text NOT NULL,
    tenant_id text NOT NULL,
    version integer DEFAULT 1 NOT NULL,
    restored_from integer
);
CREATE TABLE public.secret_read (
    attempt_id text NOT NULL,
    name text NOT NULL,
    set_at double precision NOT NULL,
    namespace text NOT NULL,
    kind text NOT NULL,
    sealed bytea NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.sign_in_session (
    id text NOT NULL,
    principal_id text NOT NULL,
    kind text NOT NULL,
    provider text NOT NULL,
    sealed bytea,
    ip text,
    created_at double precision NOT NULL,
    last_used_at double precision NOT NULL,
    renewing_until double precision,
    expires_at double precision NOT NULL,
    tenant_id text NOT NULL,
    renew_at double precision,
    renew_by double precision
);
CREATE TABLE public.signing_key (
    kid text NOT NULL,
    purpose text NOT NULL,
    algorithm text NOT NULL,
    state text NOT NULL,
    sealed bytea NOT NULL,
    public_jwk text,
    created_at double precision NOT NULL,
    activated_at double precision,
    needed_until double precision NOT NULL
);
CREATE TABLE public.task (
    execution_id text NOT NULL,
    name text NOT NULL,
    state text NOT NULL,
    reason text,
    try_number integer NOT NULL,
    retries_left integer NOT NULL,
    attempt_id text,
    child_id text,
    needs_open integer NOT NULL,
    needs_failed integer NOT NULL,
    needs_skipped integer NOT NULL,
    needs_upstream_failed integer DEFAULT 0 NOT NULL
);
CREATE TABLE public.task_log (
    attempt_id text NOT NULL,
    created_at double precision NOT NULL,
    characters_received integer NOT NULL,
    bytes_stored integer NOT NULL,
    chunks integer NOT NULL,
    sealed bytea
);
CREATE TABLE public.task_value (
    execution_id text NOT NULL,
    task text NOT NULL,
    kind text NOT NULL,
    key text NOT NULL,
    masked text,
    sealed bytea,
    stored_at double precision,
    size integer
);
CREATE TABLE public.tenant (
    name text NOT NULL,
    enabled boolean NOT NULL,
    rights_version text NOT NULL,
    max_key_days integer,
    created_at double precision NOT NULL,
    require_second_factor boolean DEFAULT false NOT NULL
);
CREATE TABLE public.trust_rule (
    id text NOT NULL,
    principal_id text NOT NULL,
    name text NOT NULL,
    issuer text NOT NULL,
    audience text NOT NULL,
    claims text NOT NULL,
    scope text NOT NULL,
    single_use boolean NOT NULL,
    created_by text NOT NULL,
    created_at double precision NOT NULL,
    last_used_at double precision,
    tenant_id text NOT NULL
);
CREATE TABLE public.webhook (
    id text NOT NULL,
    namespace text NOT NULL,
    name text NOT NULL,
    host text NOT NULL,
    sealed bytea NOT NULL,
    format text NOT NULL,
    events text NOT NULL,
    busy_until double precision NOT NULL,
    created_by text NOT NULL,
    created_at double precision NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.webhook_delivery (
    id text NOT NULL,
    webhook_id text NOT NULL,
    event text NOT NULL,
    topic text,
    data text NOT NULL,
    state text NOT NULL,
    tries integer NOT NULL,
    result text,
    created_at double precision NOT NULL,
    next_try_at double precision,
    tenant_id text NOT NULL
);
CREATE TABLE public.worker (
    id text NOT NULL,
    name text NOT NULL,
    instance_hash text,
    join_token_id text,
    queues text NOT NULL,
    namespaces text,
    status text NOT NULL,
    draining boolean NOT NULL,
    registered_at double precision NOT NULL,
    last_seen_at double precision NOT NULL,
    tenant_id text NOT NULL,
    isolation text,
    runs_code boolean DEFAULT false NOT NULL
);
CREATE TABLE public.workflow (
    id text NOT NULL,
    namespace text NOT NULL,
    name text NOT NULL,
    version integer NOT NULL,
    version_id text NOT NULL,
    description text,
    updated_at double precision NOT NULL,
    tenant_id text NOT NULL,
    archived_at double precision
);
CREATE TABLE public.workflow_version (
    id text NOT NULL,
    workflow_id text NOT NULL,
    version integer NOT NULL,
    manifest text NOT NULL,
    created_at double precision NOT NULL,
    created_by text NOT NULL,
    withdrawn_at double precision
);
ALTER TABLE ONLY public.audit_event ALTER COLUMN id SET DEFAULT nextval('public.audit_event_id_seq'::regclass);
COPY public.alembic_version (version_num) FROM stdin;
0016
\.
COPY public.api_key (id, principal_id, name, format, scope, prefix, hash, previous_hash, previous_issued_at, previous_expires_at, for_worker, created_at, issued_at, expires_at, last_used_at, tenant_id, issued_by, previous_issued_by) FROM stdin;
7e1c508378b24ef5a200bb56f5278ef3	4b540b69233b4d9b9ee357d44ff2cd8d	key	opaque	tenant	tp_UZyWZ8h90	1bf9296f91af57e7ebfb96e08804f1c9b3f31d24ae981cc02e5daf591a75ca3e	\N	\N	\N	f	1797746124.0004706	1797746124.0004807	\N	\N	default	admin	\N
f428d3c1646b4f729295ec06f5eced96	57b46e9db80c4ea1b0a7c486147caa57	worker-lab-1	opaque	tenant	tp_i2RMTD6jV	0048d71831d9dba4d74e6be3a2ccd2b9c40cc43d7e4e016586f42a182ac23318	\N	\N	\N	t	1797746185.0034447	1797746185.0034547	1798350985.0034547	1797746185.0034947	default	lab-1	\N
7c10b3a4bb614de7a76c3848d3db99b8	73c364d1ac8044d5b87cc49bc51fdf2c	key	opaque	tenant	tp_HNI9RGcGm	0f423af8da3c61a362f31ac74392efcafd7773c011e6c0b8b298b8bd6d8c69a0	\N	\N	\N	f	1797746185.0055575	1797746185.0055676	1798523785.0055676	1797746185.0061283	default	admin	\N
df3458f55bc5415199e48513cf2a734c	02bca6bbc90c4aab967094ccdd6a3974	worker-etl-1	opaque	tenant	tp_c9EFwckwC	3e71bf6fbff49e7f1ec7f5cf6c62aff43cd82e174e961a62f49bbcb5904e4165	\N	\N	\N	t	1797746185.0060782	1797746185.0060883	1798350985.0060883	1797746185.0061984	default	etl-1	\N
076c2f46eb6d4cb4b18afcc67309d75d	643454417f2a43348e48b0daa10297af	key	opaque	namespace:ops	tp_JXWRwVRAp	4ed10fa8dc967d1ffc6fb5a2439475a3a13fd3e7e0bcbb09ae2dc6126c7db1d4	\N	\N	\N	f	1797746185.0101538	1797746185.0101638	\N	\N	default	admin	\N
f47985f8235c44a18ea5fc97066ce416	653df59811ce43f8961c00ad42d9b2f4	key	jwt	tenant	bC5pcE-PwuDW	3193a984ec33640a3a87340f0e245f931310b63f2cf1dea9fce5ad78558849c5	\N	\N	\N	f	1797746185.010304	1797746185.010314	1800338185.010314	\N	default	admin	\N
\.
COPY public.application (id, tenant_id, name, redirect_uris, created_at) FROM stdin;
cbf12afca81d464f94eefd0b53d7cd4c	default	airflow	["https://app.example/auth/callback"]	1797746185.0046263
\.
COPY public.application_token (hash, application_id, session_id, expires_at) FROM stdin;
990287f4976b1286502d6482ddfaf22c517673d78b46fc3ed2b6748f1d965923	cbf12afca81d464f94eefd0b53d7cd4c	85ae6962a6384f1dbaf3f720d1cca499	1797774985
\.
COPY public.attempt (id, execution_id, root_id, namespace, version_id, task, queue, state, reason, reported, try_number, retries_left, restarted, queue_timeouts, reschedules, worker_id, worker_name, claim_key, hostname, unixname, pid, created_at, ready_at, queued_at, started_at, ended_at, heard_at, check_at, recall_at, principal_id, subject, issuer, scope, tenant_id, isolation, needs_strict, has_code, continued, recovery_hash, repeat_until, kill_after) FROM stdin;
4d95727e-ba88-43ce-91a1-42747e5634bb	fc807b9dd392412786a02e90276571b0	fc807b9dd392412786a02e90276571b0	lab	41873a22302f4f91bfc3c6e6b0837851	only	unserved	scheduled	\N	\N	1	0	f	0	0	\N	\N	\N	\N	\N	\N	1797746185.0009713	1797746185.0009713	\N	\N	\N	\N	\N	\N	4b540b69233b4d9b9ee357d44ff2cd8d	ci	taskpass	tenant	default	\N	f	f	f	\N	\N	\N
1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	3f531556b96247579e6e9cbd63f32cb1	3f531556b96247579e6e9cbd63f32cb1	lab	84eff9826b9841adbb234cc096e47545	only	lab	running	\N	\N	1	0	f	0	0	57b46e9db80c4ea1b0a7c486147caa57	lab-1	\N	host-1	runner	100	1797746185.0033345	1797746185.0033345	1797746185.0035248	1797746185.0035748	\N	1797746200.0035748	1797746485.0035748	\N	24fe907943a9426fb42d831d5c9617ad	admin	taskpass	tenant	default	\N	f	f	t	\N	1797746245.0035748	\N
f144cc04-dca0-4360-bc06-f4ad090a71f1	a7f03319f25e4bfdbb75c765a6f73b59	a7f03319f25e4bfdbb75c765a6f73b59	billing	73729e489d224d9585b762c8f25241e9	fetch_usage	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0061584	1797746185.0061584	1797746185.0062785	1797746185.0063286	1797746185.0063787	1797746200.0063286	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0063286	\N
05840443-ebb1-4751-9acc-69e26196c883	a7f03319f25e4bfdbb75c765a6f73b59	a7f03319f25e4bfdbb75c765a6f73b59	billing	73729e489d224d9585b762c8f25241e9	load_rates	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0061684	1797746185.0061684	1797746185.0064988	1797746185.006549	1797746185.006589	1797746200.006549	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.006549	\N
a1e31b36-8767-4b23-a364-8dfb4af1d73c	a7f03319f25e4bfdbb75c765a6f73b59	a7f03319f25e4bfdbb75c765a6f73b59	billing	73729e489d224d9585b762c8f25241e9	charge	default	success	\N	success	1	1	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.006609	1797746185.006609	1797746185.006719	1797746185.0067692	1797746185.0068793	1797746200.0067692	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0067692	\N
07e3d608-c643-4bd2-8580-392ae1d2a97d	a7f03319f25e4bfdbb75c765a6f73b59	a7f03319f25e4bfdbb75c765a6f73b59	billing	73729e489d224d9585b762c8f25241e9	archive	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0068994	1797746185.0068994	1797746185.0070496	1797746185.0070996	1797746185.0071497	1797746200.0070996	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0070996	\N
4c6a4eff-a667-4011-9e80-b9850af55c46	39ba83eca68e40368ce3b6661f282b60	a7f03319f25e4bfdbb75c765a6f73b59	ops	e8a3f62815ba4c1fbb73e01420429485	send	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0069294	1797746185.0069294	1797746185.0072699	1797746185.00732	1797746185.00736	1797746200.00732	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.00732	\N
fca1dab6-f5a5-4d3f-9227-aff76f2b3567	f4442800f4f74330bc0c0beb73b5fd49	f4442800f4f74330bc0c0beb73b5fd49	billing	73729e489d224d9585b762c8f25241e9	fetch_usage	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0074801	1797746185.0074801	1797746185.0076003	1797746185.0076504	1797746185.0077004	1797746200.0076504	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0076504	\N
896ad879-0694-4d23-940f-a8c7506d8faa	f4442800f4f74330bc0c0beb73b5fd49	f4442800f4f74330bc0c0beb73b5fd49	billing	73729e489d224d9585b762c8f25241e9	load_rates	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0074902	1797746185.0074902	1797746185.0078206	1797746185.0078707	1797746185.0079107	1797746200.0078707	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0078707	\N
821bb1c6-3683-4bc8-8fec-49893fb69039	f4442800f4f74330bc0c0beb73b5fd49	f4442800f4f74330bc0c0beb73b5fd49	billing	73729e489d224d9585b762c8f25241e9	charge	default	up_for_retry	exit_code_1	failed	1	1	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0079308	1797746185.0079308	1797746185.008041	1797746185.008091	1797746185.008191	1797746200.008091	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.008091	\N
d130cf29-3c01-410d-808d-2e966b5b8427	f4442800f4f74330bc0c0beb73b5fd49	f4442800f4f74330bc0c0beb73b5fd49	billing	73729e489d224d9585b762c8f25241e9	charge	default	failed	timeout	failed	2	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0082111	1797746185.0082111	1797746185.0083213	1797746185.0083714	1797746185.0084114	1797746200.0083714	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0083714	\N
2791e5f1-cfc6-420f-8616-5d6366184806	5ccd01ab54e9414d9b07e60856a7e3f3	5ccd01ab54e9414d9b07e60856a7e3f3	ops	8122aab35125473d8bd720c1e50fd62a	build	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0085115	1797746185.0085115	1797746185.0086217	1797746185.0086718	1797746185.0087118	1797746200.0086718	\N	\N	24fe907943a9426fb42d831d5c9617ad	admin	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0086718	\N
41073e73-8c76-45e4-bd6c-4544f8d62e44	11f871f72af8425fbc0a7f4aa8afa182	11f871f72af8425fbc0a7f4aa8afa182	billing	73729e489d224d9585b762c8f25241e9	fetch_usage	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.008782	1797746185.008782	1797746185.008902	1797746185.0089521	1797746185.0090022	1797746200.0089521	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0089521	\N
68b4897e-716d-41e5-b13e-fad6f94e7d31	11f871f72af8425fbc0a7f4aa8afa182	11f871f72af8425fbc0a7f4aa8afa182	billing	73729e489d224d9585b762c8f25241e9	load_rates	default	success	\N	success	1	0	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.008792	1797746185.008792	1797746185.0091224	1797746185.0091724	1797746185.0092125	1797746200.0091724	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0091724	\N
8413ac0c-a1e8-48cc-a61d-d217e87d4a29	11f871f72af8425fbc0a7f4aa8afa182	11f871f72af8425fbc0a7f4aa8afa182	billing	73729e489d224d9585b762c8f25241e9	charge	default	running	\N	\N	1	1	f	0	0	02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	host-1	runner	100	1797746185.0092325	1797746185.0092325	1797746185.0093427	1797746185.0093927	\N	1797746200.0093927	1797746485.0093927	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	\N	f	f	f	\N	1797746245.0093927	\N
\.
COPY public.audit_event (id, "time", actor, actor_id, attempt_id, action, target, outcome, reason, details, ip, request_id, count, flood_key, tenant_id) FROM stdin;
1	1797746124.00003	(system)	\N	\N	tenant.create	default	success	\N	\N	\N	\N	1	\N	default
2	1797746124.00006	(system)	\N	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	\N	\N	1	\N	default
3	1797746124.0002303	admin	24fe907943a9426fb42d831d5c9617ad	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	7329056a798c4da5d97cae1224e33d44	1	\N	default
4	1797746124.0003104	admin	24fe907943a9426fb42d831d5c9617ad	\N	webhook.create	billing/alerts	success	\N	{"host":"127.0.0.1:39875","format":"json","events":["execution.failed"]}	127.0.0.1	1717b268e59883068c9f1e6497270c1f	1	\N	default
5	1797746124.0003505	admin	24fe907943a9426fb42d831d5c9617ad	\N	webhook.test	billing/alerts	success	\N	\N	127.0.0.1	c1632e7fd665a41f030ac62bcbad62fc	1	\N	default
6	1797746124.0004206	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	ci	success	\N	{"type":"service_account","issuer":"taskpass","roles":["operator"]}	127.0.0.1	0259eaa5b3cfed2e83e7befef3b90f16	1	\N	default
7	1797746124.0004907	admin	24fe907943a9426fb42d831d5c9617ad	\N	api_key.create	ci/key	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	6f898fff2583cc6b5acff08fab047b8a	1	\N	default
8	1797746124.0005608	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/tick	success	\N	{"version":1}	127.0.0.1	d841bfc6ba35d27abad24103ed0e68a2	1	\N	default
9	1797746124.0006208	admin	24fe907943a9426fb42d831d5c9617ad	\N	schedule.create	lab/tick/often	success	\N	{"schedule_id":"ee9b8527a7254eceaf9732e02c6a1a0e","run_as":"ci"}	127.0.0.1	52406067ca6b71f5c68821660a2cde13	1	\N	default
10	1797746185.0009613	ci	4b540b69233b4d9b9ee357d44ff2cd8d	\N	execution.start	lab/tick	success	\N	{"execution_id":"fc807b9dd392412786a02e90276571b0","version":1}	\N	\N	1	\N	default
11	1797746185.0024033	admin	24fe907943a9426fb42d831d5c9617ad	\N	schedule.pause	lab/tick/often	success	\N	{"schedule_id":"ee9b8527a7254eceaf9732e02c6a1a0e","run_as":"ci"}	127.0.0.1	2ade2c127ad315b8dd3497d55c21fb5d	1	\N	default
12	1797746185.0024533	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	lab/rotated	success	\N	{"kind":"secret","version":1}	127.0.0.1	0c54a6398fc6d6cc00ab1580b847ccf4	1	\N	default
13	1797746185.0025034	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	lab/rotated	success	\N	{"kind":"secret","version":2}	127.0.0.1	7fe2efa105370ec286d07bf59a1093af	1	\N	default
14	1797746185.0025535	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	lab/deleted	success	\N	{"kind":"secret","version":1}	127.0.0.1	4c13fe0a251519668f763a93a008fed9	1	\N	default
15	1797746185.0025935	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.delete	lab/deleted	success	\N	{"version":1}	127.0.0.1	138f1760bb841dc6686eb78d2b61292f	1	\N	default
16	1797746185.0026336	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.upload	lab/shipped	success	\N	{"digest":"f3f212f3180555f1651de201b6ee7d6e27067c318bdf6f0c98b9efd8f43dfa8d"}	127.0.0.1	3f26c307e6726836fd557fe670b2cf83	1	\N	default
17	1797746185.0026937	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/shipped	success	\N	{"version":1,"digest":"f3f212f3180555f1651de201b6ee7d6e27067c318bdf6f0c98b9efd8f43dfa8d"}	127.0.0.1	f4e86c3b10848085f65022676f1d598b	1	\N	default
18	1797746185.0027337	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.upload	lab/shipped	success	\N	{"digest":"12655b297dc94ab90853b95d430ecdddd13b119a4fae73d62323bad0917c325a"}	127.0.0.1	2d6b4c1ac144b5a0798b8d9b64eb8f8f	1	\N	default
19	1797746185.0027938	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/shipped	success	\N	{"version":2,"digest":"12655b297dc94ab90853b95d430ecdddd13b119a4fae73d62323bad0917c325a"}	127.0.0.1	2ddf6d1f459df78594794c3c42c232ff	1	\N	default
20	1797746185.0028338	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.upload	lab/shipped	success	\N	{"digest":"ea23581f842512c12b3ce79ef2c87d5391f6312f631764d46b8359ab620dbc14"}	127.0.0.1	d133384524a29b640debea19a10cd7c1	1	\N	default
21	1797746185.002894	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/shipped	success	\N	{"version":3,"digest":"ea23581f842512c12b3ce79ef2c87d5391f6312f631764d46b8359ab620dbc14"}	127.0.0.1	0ccca0e93db009f36ad2933f7f3c951b	1	\N	default
22	1797746185.002944	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.withdraw	lab/shipped	success	\N	{"versions":[2]}	127.0.0.1	555897c098bd8ac35154a390d35b7944	1	\N	default
23	1797746185.002994	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/archived	success	\N	{"version":1}	127.0.0.1	4a0e585ea1fb8bbf78d3feb175ce6f06	1	\N	default
24	1797746185.0030441	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.archive	lab/archived	success	\N	\N	127.0.0.1	e202590d52d72dc8a1a8691fdaab05a4	1	\N	default
25	1797746185.0030942	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/dag	success	\N	{"version":1}	127.0.0.1	2f4b2920c00328007803f26edcdf5b8c	1	\N	default
26	1797746185.0031843	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	lab/warehouse	success	\N	{"kind":"postgres_login","version":1}	127.0.0.1	564fb4448c410b30583c1a5cd95acbf2	1	\N	default
27	1797746185.0032344	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	lab/load	success	\N	{"version":1}	127.0.0.1	17b77195aea10cbc732622eb3c372387	1	\N	default
28	1797746185.0032845	admin	24fe907943a9426fb42d831d5c9617ad	\N	execution.start	lab/load	success	\N	{"execution_id":"3f531556b96247579e6e9cbd63f32cb1","version":1}	127.0.0.1	6fc9d947451019b2f4f1562274e8fcde	1	\N	default
29	1797746185.0033445	admin	24fe907943a9426fb42d831d5c9617ad	\N	execution.resume	3f531556b96247579e6e9cbd63f32cb1	success	\N	\N	127.0.0.1	7f145da9bfb08fd9e69f8d3c23c5014f	1	\N	default
30	1797746185.0034146	lab-1	\N	\N	principal.create	lab-1	success	\N	{"type":"service_account","issuer":"taskpass","roles":["worker"]}	127.0.0.1	7c61197cc9ee0f3cc4e45ed3ffac35e3	1	\N	default
31	1797746185.0034347	lab-1	\N	\N	worker.register	lab-1	success	\N	{"join_token":null,"queues":["lab"],"isolation":null}	127.0.0.1	7c61197cc9ee0f3cc4e45ed3ffac35e3	1	\N	default
32	1797746185.0034647	lab-1	\N	\N	api_key.create	lab-1/worker-lab-1	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	7c61197cc9ee0f3cc4e45ed3ffac35e3	1	\N	default
33	1797746185.0035348	lab-1	57b46e9db80c4ea1b0a7c486147caa57	1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	attempt.dispatch	3f531556b96247579e6e9cbd63f32cb1/only	success	\N	{"worker":"lab-1"}	127.0.0.1	f9cfae3db6e6338163afe58986679159	1	\N	default
34	1797746185.0035849	admin	24fe907943a9426fb42d831d5c9617ad	1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	attempt.start	3f531556b96247579e6e9cbd63f32cb1/only	success	\N	{"hostname":"host-1"}	127.0.0.1	613d615df1dbb1cc2390df738b91dd2f	1	\N	default
35	1797746185.003625	admin	24fe907943a9426fb42d831d5c9617ad	1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	login.request	lab/warehouse	success	\N	{"login":"tp_3f531556b96247579e6e9cbd63f32cb1_8a094750a0ec"}	127.0.0.1	5048f5e041354eec5840e79381fad59f	1	\N	default
70	1797746185.0063386	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	f144cc04-dca0-4360-bc06-f4ad090a71f1	attempt.start	a7f03319f25e4bfdbb75c765a6f73b59/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	e8b0688a267913b25a22c9251f6d42a8	1	\N	default
36	1797746185.003655	admin	24fe907943a9426fb42d831d5c9617ad	1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	secret.read	lab/warehouse	success	\N	{"execution_id":"3f531556b96247579e6e9cbd63f32cb1","task":"only","version":1,"login":"tp_3f531556b96247579e6e9cbd63f32cb1_8a094750a0ec"}	127.0.0.1	5048f5e041354eec5840e79381fad59f	1	\N	default
37	1797746185.003725	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	ada	success	\N	{"type":"user","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	6fa34ef2f5d4bc4b52e4494692d6471d	1	\N	default
38	1797746185.0038352	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	auth.sign_in	ada	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	5a8232880100ce80312e12e164ff0e46	1	\N	default
39	1797746185.0039454	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	auth.sign_in	ada	success	\N	{"provider":"password","kind":"browser"}	127.0.0.1	589d3e43c69573c6781d75fb46872aab	1	\N	default
40	1797746185.0041656	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	factor.add	ada	success	\N	{"kind":"authenticator_app","name":null}	127.0.0.1	982c418213ba252f556de8763e541151	1	\N	default
41	1797746185.004376	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	factor.add	ada	success	\N	{"kind":"passkey","name":null}	127.0.0.1	cc5ad7d93c78a7a2621e2f9fffe43e69	1	\N	default
42	1797746185.004466	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	auth.sign_in	ada	success	\N	{"provider":"password","kind":"api","second_factor":"recovery_code"}	127.0.0.1	449618d53c2e0349e6eeeedae0f8bd00	1	\N	default
43	1797746185.0045762	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	auth.ask_second_factor	ada	success	\N	{"provider":"password"}	127.0.0.1	20ed4ab5f37a5c38cf711965afbbd26b	1	\N	default
44	1797746185.0046363	admin	24fe907943a9426fb42d831d5c9617ad	\N	application.create	airflow	success	\N	{"client_id":"cbf12afca81d464f94eefd0b53d7cd4c","redirect_uris":["https://app.example/auth/callback"]}	127.0.0.1	c748e0371ff63561923ff929e29c279f	1	\N	default
45	1797746185.0047865	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	auth.approve_device	cli	success	\N	{"device_ip":"127.0.0.1"}	127.0.0.1	bca2be9f1e48fc6e088a156fc68e64a1	1	\N	default
46	1797746185.0048566	admin	24fe907943a9426fb42d831d5c9617ad	\N	trust_rule.create	ci/main	success	\N	{"issuer":"http://127.0.0.1:33769","audience":"https://taskpass.example.com","claims":{"repository_id":"74"},"scope":"tenant","single_use":false}	127.0.0.1	d8175985c37c1d162c8ce953357bb626	1	\N	default
47	1797746185.0049167	(anonymous)	\N	\N	auth.sign_in	POST /auth/token	refused	unknown_user	\N	127.0.0.1	e4998fb587dfc4672c3b7b59c9a411ca	1	\N	default
48	1797746185.0049667	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	left	success	\N	{"type":"user","issuer":"http://127.0.0.1:33769","roles":[]}	127.0.0.1	6246051bf408a7490f04e3154080220d	1	\N	default
49	1797746185.0050268	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.delete	left	success	\N	{"issuer":"http://127.0.0.1:33769"}	127.0.0.1	e5a8cad085b74655ddfd5e4d801cbe2f	1	\N	default
50	1797746185.005117	ada	1c462b339caa4c8fb8ff24bb4a9ea858	\N	application.sign_in	airflow	success	\N	\N	127.0.0.1	cb6af284923e9f2ada422d81e48c3858	1	\N	default
51	1797746185.0052571	ci	4b540b69233b4d9b9ee357d44ff2cd8d	\N	auth.exchange	ci	success	\N	{"trust_rule":"main","repository":"acme/reports","ref":"refs/heads/main","run":"9001","sub":"repo:acme/reports:ref:refs/heads/main","issuer":"http://127.0.0.1:33769","scope":"tenant"}	127.0.0.1	41ed1d35a62c39792b3e6026e8309ea5	1	\N	default
52	1797746185.0053172	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	operator	success	\N	{"type":"user","issuer":"taskpass","roles":["operator"]}	127.0.0.1	81cbcc0d65f27c14da97f8a31329094b	1	\N	default
53	1797746185.0053873	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	viewer	success	\N	{"type":"user","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	75b7e6aab543581358383091b9f29f4d	1	\N	default
54	1797746185.0054374	admin	24fe907943a9426fb42d831d5c9617ad	\N	role.create	billing-robot	success	\N	{"permissions":["workflow:billing:*","workflow:ops:notify:run"]}	127.0.0.1	5fb2fed65c86bdc56d3ce28b84c2d152	1	\N	default
55	1797746185.0055075	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	billing-robot	success	\N	{"type":"service_account","issuer":"taskpass","roles":["billing-robot"]}	127.0.0.1	573b75a56b1a291206a9ee223e58e077	1	\N	default
56	1797746185.0055776	admin	24fe907943a9426fb42d831d5c9617ad	\N	api_key.create	billing-robot/key	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	e6b269855d0e39970972d286dc92972a	1	\N	default
57	1797746185.0056477	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	billing/stripe/key	success	\N	{"kind":"secret","version":1}	127.0.0.1	6d0cd807a19a12b46b6e3e9f796bde2c	1	\N	default
58	1797746185.0056977	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	billing/ledger-db	success	\N	{"kind":"connection","version":1}	127.0.0.1	46b485b5ca31a7f30da579bc431ff764	1	\N	default
59	1797746185.0057478	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.set	ops/region	success	\N	{"kind":"config","version":1}	127.0.0.1	e78cc1ae3e01503106bc520a9d4fd173	1	\N	default
60	1797746185.0057979	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	ops/notify	success	\N	{"version":1}	127.0.0.1	18c1ab9503c0c75a4a201195d266d54d	1	\N	default
61	1797746185.005848	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	ops/release	success	\N	{"version":1}	127.0.0.1	1946991a9dcb0e62c1c7ddfb52f719b8	1	\N	default
62	1797746185.005898	admin	24fe907943a9426fb42d831d5c9617ad	\N	workflow.register	billing/invoice	success	\N	{"version":1}	127.0.0.1	270c32f7f7e891318936126d5ebb763a	1	\N	default
63	1797746185.005958	admin	24fe907943a9426fb42d831d5c9617ad	\N	schedule.create	billing/invoice/monthly	success	\N	{"schedule_id":"6cefb7067a964fbbb9703e7f4b1e9e43","run_as":"billing-robot"}	127.0.0.1	3d376050c34e13da81e5bb0b27c78733	1	\N	default
64	1797746185.0060081	admin	24fe907943a9426fb42d831d5c9617ad	\N	join_token.create	88e4c6f2b133479d81c7a7e0abd1234f	success	\N	{"subject":null,"queues":null,"namespaces":["billing","ops"]}	127.0.0.1	3c9d541843409265a8ae9af7d784ebe8	1	\N	default
65	1797746185.0060482	etl-1	\N	\N	principal.create	etl-1	success	\N	{"type":"service_account","issuer":"taskpass","roles":["worker"]}	127.0.0.1	8e0a569ce41dc0fc72b84b467ba78c62	1	\N	default
66	1797746185.0060682	etl-1	\N	\N	worker.register	etl-1	success	\N	{"join_token":"88e4c6f2b133479d81c7a7e0abd1234f","queues":["default"],"isolation":null}	127.0.0.1	8e0a569ce41dc0fc72b84b467ba78c62	1	\N	default
67	1797746185.0060983	etl-1	\N	\N	api_key.create	etl-1/worker-etl-1	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	8e0a569ce41dc0fc72b84b467ba78c62	1	\N	default
68	1797746185.0061483	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	\N	execution.start	billing/invoice	success	\N	{"execution_id":"a7f03319f25e4bfdbb75c765a6f73b59","version":1}	127.0.0.1	ef6f2c97d5d09f681cbc99062caf20b0	1	\N	default
69	1797746185.0062885	etl-1	02bca6bbc90c4aab967094ccdd6a3974	f144cc04-dca0-4360-bc06-f4ad090a71f1	attempt.dispatch	a7f03319f25e4bfdbb75c765a6f73b59/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	d958bf43ab316955dcbe8a9b2cf7d156	1	\N	default
71	1797746185.0063887	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	f144cc04-dca0-4360-bc06-f4ad090a71f1	attempt.end	a7f03319f25e4bfdbb75c765a6f73b59/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	461734996c45ad16b9e98c4bbd0ff418	1	\N	default
72	1797746185.0065088	etl-1	02bca6bbc90c4aab967094ccdd6a3974	05840443-ebb1-4751-9acc-69e26196c883	attempt.dispatch	a7f03319f25e4bfdbb75c765a6f73b59/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	c6baac30efc0c17ba6500bc1b1617e3a	1	\N	default
73	1797746185.006559	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	05840443-ebb1-4751-9acc-69e26196c883	attempt.start	a7f03319f25e4bfdbb75c765a6f73b59/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	a03f49e675b73de06d0aa2e0359c897d	1	\N	default
74	1797746185.006599	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	05840443-ebb1-4751-9acc-69e26196c883	attempt.end	a7f03319f25e4bfdbb75c765a6f73b59/load_rates	success	\N	{"state":"success"}	127.0.0.1	5b60e3256c734261d51d7fc90bafc9f2	1	\N	default
75	1797746185.0067291	etl-1	02bca6bbc90c4aab967094ccdd6a3974	a1e31b36-8767-4b23-a364-8dfb4af1d73c	attempt.dispatch	a7f03319f25e4bfdbb75c765a6f73b59/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	4cbd5155d562387f41a85b28781bfc27	1	\N	default
76	1797746185.0067792	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	a1e31b36-8767-4b23-a364-8dfb4af1d73c	attempt.start	a7f03319f25e4bfdbb75c765a6f73b59/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	26f5029e9d6d9eb95841160ca8cc5086	1	\N	default
77	1797746185.0068092	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	a1e31b36-8767-4b23-a364-8dfb4af1d73c	secret.read	billing/ledger-db	success	\N	{"execution_id":"a7f03319f25e4bfdbb75c765a6f73b59","task":"charge","version":1}	127.0.0.1	57bafd05f56dc42c007e4b3794cd231b	1	\N	default
78	1797746185.0068893	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	a1e31b36-8767-4b23-a364-8dfb4af1d73c	attempt.end	a7f03319f25e4bfdbb75c765a6f73b59/charge	success	\N	{"state":"success"}	127.0.0.1	9644dc7dc7ea2c69d4fa9a38dd205674	1	\N	default
79	1797746185.0069194	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	a1e31b36-8767-4b23-a364-8dfb4af1d73c	execution.start	ops/notify	success	\N	{"execution_id":"39ba83eca68e40368ce3b6661f282b60","version":1}	127.0.0.1	9644dc7dc7ea2c69d4fa9a38dd205674	1	\N	default
80	1797746185.0070596	etl-1	02bca6bbc90c4aab967094ccdd6a3974	07e3d608-c643-4bd2-8580-392ae1d2a97d	attempt.dispatch	a7f03319f25e4bfdbb75c765a6f73b59/archive	success	\N	{"worker":"etl-1"}	127.0.0.1	d07c9e68861bad0ee4ea6382539ab1d9	1	\N	default
81	1797746185.0071096	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	07e3d608-c643-4bd2-8580-392ae1d2a97d	attempt.start	a7f03319f25e4bfdbb75c765a6f73b59/archive	success	\N	{"hostname":"host-1"}	127.0.0.1	a1b0b3e32efa2a5a57e75962787c2f65	1	\N	default
82	1797746185.0071597	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	07e3d608-c643-4bd2-8580-392ae1d2a97d	attempt.end	a7f03319f25e4bfdbb75c765a6f73b59/archive	success	\N	{"state":"success"}	127.0.0.1	0d31106675b1ecd6779a90f62327ec53	1	\N	default
83	1797746185.0072799	etl-1	02bca6bbc90c4aab967094ccdd6a3974	4c6a4eff-a667-4011-9e80-b9850af55c46	attempt.dispatch	39ba83eca68e40368ce3b6661f282b60/send	success	\N	{"worker":"etl-1"}	127.0.0.1	2d95412d645b7da2796c6807ebc44d02	1	\N	default
84	1797746185.00733	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	4c6a4eff-a667-4011-9e80-b9850af55c46	attempt.start	39ba83eca68e40368ce3b6661f282b60/send	success	\N	{"hostname":"host-1"}	127.0.0.1	e7fa1fc9dbce8a9c3a23f14aa5147e16	1	\N	default
85	1797746185.00737	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	4c6a4eff-a667-4011-9e80-b9850af55c46	attempt.end	39ba83eca68e40368ce3b6661f282b60/send	success	\N	{"state":"success"}	127.0.0.1	94ca939d93f8b0a5e3f21d91fdc8b200	1	\N	default
86	1797746185.0074701	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	\N	execution.start	billing/invoice	success	\N	{"execution_id":"f4442800f4f74330bc0c0beb73b5fd49","version":1}	127.0.0.1	0c4b71de41d187ba9bda836186aac9a2	1	\N	default
87	1797746185.0076103	etl-1	02bca6bbc90c4aab967094ccdd6a3974	fca1dab6-f5a5-4d3f-9227-aff76f2b3567	attempt.dispatch	f4442800f4f74330bc0c0beb73b5fd49/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	a4846c6061a30d72706fb6b3b6ba5a07	1	\N	default
88	1797746185.0076604	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	fca1dab6-f5a5-4d3f-9227-aff76f2b3567	attempt.start	f4442800f4f74330bc0c0beb73b5fd49/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	4ecd6adfc400a233991ac53c40b16c39	1	\N	default
89	1797746185.0077105	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	fca1dab6-f5a5-4d3f-9227-aff76f2b3567	attempt.end	f4442800f4f74330bc0c0beb73b5fd49/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	2ae66d83542d43feaa6e49482828a443	1	\N	default
90	1797746185.0078306	etl-1	02bca6bbc90c4aab967094ccdd6a3974	896ad879-0694-4d23-940f-a8c7506d8faa	attempt.dispatch	f4442800f4f74330bc0c0beb73b5fd49/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	8021b8e73de88acb7e63b9632773099f	1	\N	default
91	1797746185.0078807	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	896ad879-0694-4d23-940f-a8c7506d8faa	attempt.start	f4442800f4f74330bc0c0beb73b5fd49/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	9eb9686e5f3f065b60d88934be569c10	1	\N	default
92	1797746185.0079207	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	896ad879-0694-4d23-940f-a8c7506d8faa	attempt.end	f4442800f4f74330bc0c0beb73b5fd49/load_rates	success	\N	{"state":"success"}	127.0.0.1	1fdc2a7fcb656e7d2fa75b9a60e4fb76	1	\N	default
93	1797746185.008051	etl-1	02bca6bbc90c4aab967094ccdd6a3974	821bb1c6-3683-4bc8-8fec-49893fb69039	attempt.dispatch	f4442800f4f74330bc0c0beb73b5fd49/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	412c39da71b69512ce76154b9824fc3a	1	\N	default
94	1797746185.008101	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	821bb1c6-3683-4bc8-8fec-49893fb69039	attempt.start	f4442800f4f74330bc0c0beb73b5fd49/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	13b888b0004e19ec7f091f5bde21fcf6	1	\N	default
95	1797746185.008131	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	821bb1c6-3683-4bc8-8fec-49893fb69039	secret.read	billing/ledger-db	success	\N	{"execution_id":"f4442800f4f74330bc0c0beb73b5fd49","task":"charge","version":1}	127.0.0.1	418325004c136df812d8fc02c0997f89	1	\N	default
96	1797746185.0082011	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	821bb1c6-3683-4bc8-8fec-49893fb69039	attempt.end	f4442800f4f74330bc0c0beb73b5fd49/charge	success	exit_code_1	{"state":"up_for_retry"}	127.0.0.1	bc028bd711754e147e736d464c9256f4	1	\N	default
97	1797746185.0083313	etl-1	02bca6bbc90c4aab967094ccdd6a3974	d130cf29-3c01-410d-808d-2e966b5b8427	attempt.dispatch	f4442800f4f74330bc0c0beb73b5fd49/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	7bbd9e53f1e6219be87d81e92b208c7d	1	\N	default
98	1797746185.0083814	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	d130cf29-3c01-410d-808d-2e966b5b8427	attempt.start	f4442800f4f74330bc0c0beb73b5fd49/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	9c3be6bd207bb378a32af9c1ce9f7d39	1	\N	default
99	1797746185.0084214	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	d130cf29-3c01-410d-808d-2e966b5b8427	attempt.end	f4442800f4f74330bc0c0beb73b5fd49/charge	success	timeout	{"state":"failed"}	127.0.0.1	5a1f965cab7163d64462fe508e16b9b5	1	\N	default
100	1797746185.0085015	admin	24fe907943a9426fb42d831d5c9617ad	\N	execution.start	ops/release	success	\N	{"execution_id":"5ccd01ab54e9414d9b07e60856a7e3f3","version":1}	127.0.0.1	ac29be47476e132d45c31028531e61ed	1	\N	default
101	1797746185.0086317	etl-1	02bca6bbc90c4aab967094ccdd6a3974	2791e5f1-cfc6-420f-8616-5d6366184806	attempt.dispatch	5ccd01ab54e9414d9b07e60856a7e3f3/build	success	\N	{"worker":"etl-1"}	127.0.0.1	1238905c49e6124d36cc40ccc833774b	1	\N	default
102	1797746185.0086818	admin	24fe907943a9426fb42d831d5c9617ad	2791e5f1-cfc6-420f-8616-5d6366184806	attempt.start	5ccd01ab54e9414d9b07e60856a7e3f3/build	success	\N	{"hostname":"host-1"}	127.0.0.1	b725507cf1d04405af7e89b8b384538d	1	\N	default
103	1797746185.0087218	admin	24fe907943a9426fb42d831d5c9617ad	2791e5f1-cfc6-420f-8616-5d6366184806	attempt.end	5ccd01ab54e9414d9b07e60856a7e3f3/build	success	\N	{"state":"success"}	127.0.0.1	959df45cdd5d0a6e0f4963acf93b6c28	1	\N	default
104	1797746185.008772	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	\N	execution.start	billing/invoice	success	\N	{"execution_id":"11f871f72af8425fbc0a7f4aa8afa182","version":1}	127.0.0.1	0d9a52a9f97134a5d7ae7f59087bff81	1	\N	default
105	1797746185.008912	etl-1	02bca6bbc90c4aab967094ccdd6a3974	41073e73-8c76-45e4-bd6c-4544f8d62e44	attempt.dispatch	11f871f72af8425fbc0a7f4aa8afa182/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	b2f08b447c9465ea64dddc2371a25902	1	\N	default
106	1797746185.0089622	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	41073e73-8c76-45e4-bd6c-4544f8d62e44	attempt.start	11f871f72af8425fbc0a7f4aa8afa182/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	728945ffe268690d60cb2d07e462a17f	1	\N	default
107	1797746185.0090122	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	41073e73-8c76-45e4-bd6c-4544f8d62e44	attempt.end	11f871f72af8425fbc0a7f4aa8afa182/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	e2fdb802d681fd5846a305b366023809	1	\N	default
108	1797746185.0091324	etl-1	02bca6bbc90c4aab967094ccdd6a3974	68b4897e-716d-41e5-b13e-fad6f94e7d31	attempt.dispatch	11f871f72af8425fbc0a7f4aa8afa182/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	80047458d428d69f0c1cef04bd19277c	1	\N	default
109	1797746185.0091825	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	68b4897e-716d-41e5-b13e-fad6f94e7d31	attempt.start	11f871f72af8425fbc0a7f4aa8afa182/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	acc62db5cadde270210de0de14c7d936	1	\N	default
110	1797746185.0092225	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	68b4897e-716d-41e5-b13e-fad6f94e7d31	attempt.end	11f871f72af8425fbc0a7f4aa8afa182/load_rates	success	\N	{"state":"success"}	127.0.0.1	600cbd0a0cc213c6d4d0a0c25f337e0f	1	\N	default
111	1797746185.0093527	etl-1	02bca6bbc90c4aab967094ccdd6a3974	8413ac0c-a1e8-48cc-a61d-d217e87d4a29	attempt.dispatch	11f871f72af8425fbc0a7f4aa8afa182/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	ab3cbcdfef276c1f8d6370ae52ece5e6	1	\N	default
112	1797746185.0094028	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	8413ac0c-a1e8-48cc-a61d-d217e87d4a29	attempt.start	11f871f72af8425fbc0a7f4aa8afa182/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	b2f64ef70a8d543a004e18486b61f6cc	1	\N	default
113	1797746185.0094328	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	8413ac0c-a1e8-48cc-a61d-d217e87d4a29	secret.read	billing/ledger-db	success	\N	{"execution_id":"11f871f72af8425fbc0a7f4aa8afa182","task":"charge","version":1}	127.0.0.1	b966d9a5194ed41d0d17ceb11ea7551c	1	\N	default
114	1797746185.0094929	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	8413ac0c-a1e8-48cc-a61d-d217e87d4a29	secret.read	billing/stripe/key	refused	undeclared_secret	\N	127.0.0.1	c40d2c29fea89b3ae45c3f5076d1b6fc	1	\N	default
115	1797746185.009563	billing-robot	73c364d1ac8044d5b87cc49bc51fdf2c	\N	request	GET /admin/secrets	refused	missing_permission: secret:default:NAME:use	\N	127.0.0.1	1f741fbb041fa07412aef1622d90e40e	1	\N	default
116	1797746185.009633	operator	5d3d557e148243dd87e8103e718eb0ff	\N	auth.sign_in	operator	success	\N	{"provider":"password","kind":"cli"}	127.0.0.1	6f4098f298cb770c172fc59a4af58b41	1	\N	default
117	1797746185.0097332	viewer	ad452a472a784648a58bb367f98eb2fe	\N	auth.sign_in	viewer	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	8c212005beb39853b20302b399c125ed	1	\N	default
118	1797746185.0098233	admin	24fe907943a9426fb42d831d5c9617ad	\N	auth.revoke	viewer	success	\N	{"credential":"user_token"}	127.0.0.1	3ecd307b3349a4eb8cec330a416801df	1	\N	default
119	1797746185.0099034	admin	24fe907943a9426fb42d831d5c9617ad	\N	tenant.create	acme	success	\N	\N	127.0.0.1	fc2d81110182e5dfd817cc399eadcb06	1	\N	default
120	1797746185.0099335	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	127.0.0.1	fc2d81110182e5dfd817cc399eadcb06	1	\N	acme
121	1797746185.0100136	admin	d9709642024f434b990db709fb702c66	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	ec5c5bb5dccde787fc1f5f3f27e0b321	1	\N	acme
122	1797746185.0101037	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	opaque	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	fcfec29512d61992d400f8b56f93d6fd	1	\N	default
123	1797746185.0101738	admin	24fe907943a9426fb42d831d5c9617ad	\N	api_key.create	opaque/key	success	\N	{"scope":"namespace:ops","format":"opaque"}	127.0.0.1	10516afcbbe2e14a95ac761dc37db2a8	1	\N	default
124	1797746185.010254	admin	24fe907943a9426fb42d831d5c9617ad	\N	principal.create	signed	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	a237c4fac48fd62191d9eb2c9172a414	1	\N	default
125	1797746185.010334	admin	24fe907943a9426fb42d831d5c9617ad	\N	api_key.create	signed/key	success	\N	{"scope":"tenant","format":"jwt"}	127.0.0.1	f56eaf5ae8eb4cd177de2f341c6ecf53	1	\N	default
126	1797746185.011015	admin	24fe907943a9426fb42d831d5c9617ad	\N	secret.read	billing/stripe/key	success	\N	{"version":1}	127.0.0.1	93d5a36121a9db471d02d27b3e270974	1	\N	default
\.
COPY public.authorization_code (hash, application_id, session_id, redirect_uri, code_challenge, created_at, token_expires_at, token_hash) FROM stdin;
822027b3f291ca832a892048f45f1dd07a36173ab43a21dcb950ce8b4770ca9e	cbf12afca81d464f94eefd0b53d7cd4c	85ae6962a6384f1dbaf3f720d1cca499	https://app.example/auth/callback	7w_YNF9DSfIdPf_pRjSq646_kPr-2-o9NAl16JGghdM	1797746185.005077	1797774985	990287f4976b1286502d6482ddfaf22c517673d78b46fc3ed2b6748f1d965923
9fd11bf8de3630867fb0e84e34f84d0f34481cb6478ee10e0ab46e62f4b1a4f6	cbf12afca81d464f94eefd0b53d7cd4c	85ae6962a6384f1dbaf3f720d1cca499	https://app.example/auth/callback	7w_YNF9DSfIdPf_pRjSq646_kPr-2-o9NAl16JGghdM	1797746185.005167	1797774985	\N
\.
COPY public.code_archive (id, tenant_id, workflow, digest, size, uploaded_at) FROM stdin;
2145f8bece62454bae19213c768527a5	default	lab/shipped	f3f212f3180555f1651de201b6ee7d6e27067c318bdf6f0c98b9efd8f43dfa8d	10	1797746185.0026436
3b26203338a94af793cb1be6b89e6b30	default	lab/shipped	12655b297dc94ab90853b95d430ecdddd13b119a4fae73d62323bad0917c325a	14	1797746185.0027437
536e14266167406d825bdd1eb8061273	default	lab/shipped	ea23581f842512c12b3ce79ef2c87d5391f6312f631764d46b8359ab620dbc14	11	1797746185.0028439
\.
COPY public.code_part (archive_id, number, data) FROM stdin;
2145f8bece62454bae19213c768527a5	0	\\x666972737420636f6465
3b26203338a94af793cb1be6b89e6b30	0	\\x77697468647261776e20636f6465
536e14266167406d825bdd1eb8061273	0	\\x6c617465737420636f6465
\.
COPY public.counter (name, labels, value) FROM stdin;
durations	keys.create 2	1
durations	principals.create 2	1
durations	schedules.create 1	1
durations	sign_in.token 3	1
durations	webhooks.create 1	1
durations	webhooks.send_test 1	1
durations	workflows.register 2	1
requests	keys.create 201	1
requests	principals.create 201	1
requests	schedules.create 200	1
requests	sign_in.token 201	1
requests	webhooks.create 201	1
requests	webhooks.send_test 202	1
requests	workflows.register 200	1
seconds	keys.create	0.038792724999893835
seconds	principals.create	0.029255067000121926
seconds	schedules.create	0.022625739999966754
seconds	sign_in.token	0.3625494230000186
seconds	webhooks.create	0.02456307200009178
seconds	webhooks.send_test	0.011927732000003743
seconds	workflows.register	0.02549025600001187
\.
COPY public.database_login (name, namespace, secret, kind, address, attempt_id, comment, sealed, created_at, leased_until, sent_at, made_at, ended_at, due_at, error, refused, tenant_id) FROM stdin;
tp_3f531556b96247579e6e9cbd63f32cb1_8a094750a0ec	lab	warehouse	postgres_login	127.0.0.1:20003	1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	Taskpass: task only of lab/load, execution 3f531556b96247579e6e9cbd63f32cb1	\\x012ca8ba63d98197f356dd4d4e85dc9a57491ad48a9b9c4d003090fba772dca54b36b877b97b2e2b7686c50077abee80d8e76ea2c371155210b7a0aac510a6ba2b19f146023bf45409bbb513ea3fdb5487d5fa01f7f8c12834399e3b12df0be09a73d04e459a07655909fe22a355b80f5c146e35c535bc44fc3304c4406c712ba78c5b48d355ec6211988754f8aef08d5e527ec384427fccba6603c4209c7fe0c900230f80ce343af15d22773870f49e7336adbbbff9fa6a3c9383e6	1797746185.003615	\N	1797746185.003635	1797746185.003645	\N	1797746485.003645	\N	f	default
\.
COPY public.deleted_principal (hash, deleted_at) FROM stdin;
a9756fb03412ce170a8be219a2ea4ca7d44ce12bc73dc6fd4175766d34d2292c	1797746185.0050168
\.
COPY public.deleted_secret (namespace, name, kind, made_config_by, tenant_id, last_version) FROM stdin;
lab	deleted	secret	\N	default	1
\.
COPY public.device_grant (hash, user_code, client_id, ip, created_at, polled_at, denied, approved_by) FROM stdin;
04bf3d50cb8119e42372cf701af66450895a62455cb09d0618151c9eb639c26b	DLQBWKRR	cli	127.0.0.1	1797746185.0046563	\N	f	85ae6962a6384f1dbaf3f720d1cca499
\.
COPY public.earlier_secret (namespace, name, version, kind, sealed, updated_at, updated_by, restored_from, tenant_id) FROM stdin;
lab	rotated	1	secret	\\x012ca8ba63d98197f36411b9f1f6d6d9e513e5837fbdf3f7601cc590d85b64396ee941eb8a130fc94c90b989207ece1a	1797746185.0024433	admin	\N	default
\.
COPY public.exchanged_token (hash, rule_id, job, expires_at) FROM stdin;
8850ac872ad744380caaf9db823dc78be0bfa698701afddcc3a92af2a0efa4e9	8e4b36d3d43f4c3c8892342812eeb355	{"trust_rule":"main","repository":"acme/reports","ref":"refs/heads/main","run":"9001","sub":"repo:acme/reports:ref:refs/heads/main"}	1797747085.005247
\.
COPY public.execution (id, namespace, workflow, workflow_id, version, version_id, pins, root_id, parent_id, parent_task, schedule_id, idempotency_key, state, input, resume_input, output, started_by, created_at, ended_at, principal_id, subject, issuer, scope, tenant_id, continued, reason, turn, deadline, resume_id, starter_id) FROM stdin;
fc807b9dd392412786a02e90276571b0	lab	tick	021d2e838b254ef4961ed7de249b53e2	1	41873a22302f4f91bfc3c6e6b0837851	{"lab/tick":"41873a22302f4f91bfc3c6e6b0837851"}	fc807b9dd392412786a02e90276571b0	\N	\N	ee9b8527a7254eceaf9732e02c6a1a0e	\N	running	\N	\N	\N	ci	1797746185.0009513	\N	4b540b69233b4d9b9ee357d44ff2cd8d	ci	taskpass	tenant	default	f	\N	\N	\N	\N	4b540b69233b4d9b9ee357d44ff2cd8d
3f531556b96247579e6e9cbd63f32cb1	lab	load	d22339964f334a56880219f3131bc4fb	1	84eff9826b9841adbb234cc096e47545	{"lab/load":"84eff9826b9841adbb234cc096e47545"}	3f531556b96247579e6e9cbd63f32cb1	\N	\N	\N	\N	running	\N	\N	\N	admin	1797746185.0032744	\N	24fe907943a9426fb42d831d5c9617ad	admin	taskpass	tenant	default	t	\N	\N	\N	082f638aab4c4f23a2bbf51d685221e0	24fe907943a9426fb42d831d5c9617ad
11f871f72af8425fbc0a7f4aa8afa182	billing	invoice	2c344cde2b5d4b32a4347597037deb57	1	73729e489d224d9585b762c8f25241e9	{"billing/invoice":"73729e489d224d9585b762c8f25241e9","ops/notify":"e8a3f62815ba4c1fbb73e01420429485"}	11f871f72af8425fbc0a7f4aa8afa182	\N	\N	\N	\N	running	{"month":"2026-11"}	\N	\N	billing-robot	1797746185.008762	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	f	\N	\N	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c
39ba83eca68e40368ce3b6661f282b60	ops	notify	a76ed9687dbe4c708b68be27b8409a03	1	e8a3f62815ba4c1fbb73e01420429485	{"ops/notify":"e8a3f62815ba4c1fbb73e01420429485"}	a7f03319f25e4bfdbb75c765a6f73b59	a7f03319f25e4bfdbb75c765a6f73b59	notify	\N	\N	success	\N	\N	\N	billing-robot	1797746185.0069094	1797746185.00738	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	f	\N	\N	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c
a7f03319f25e4bfdbb75c765a6f73b59	billing	invoice	2c344cde2b5d4b32a4347597037deb57	1	73729e489d224d9585b762c8f25241e9	{"billing/invoice":"73729e489d224d9585b762c8f25241e9","ops/notify":"e8a3f62815ba4c1fbb73e01420429485"}	a7f03319f25e4bfdbb75c765a6f73b59	\N	\N	\N	\N	success	{"month":"2026-11"}	\N	\N	billing-robot	1797746185.0061383	1797746185.00741	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	f	\N	\N	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c
f4442800f4f74330bc0c0beb73b5fd49	billing	invoice	2c344cde2b5d4b32a4347597037deb57	1	73729e489d224d9585b762c8f25241e9	{"billing/invoice":"73729e489d224d9585b762c8f25241e9","ops/notify":"e8a3f62815ba4c1fbb73e01420429485"}	f4442800f4f74330bc0c0beb73b5fd49	\N	\N	\N	\N	failed	{"month":"2026-11"}	\N	\N	billing-robot	1797746185.00746	1797746185.0084314	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	taskpass	tenant	default	f	\N	\N	\N	\N	73c364d1ac8044d5b87cc49bc51fdf2c
5ccd01ab54e9414d9b07e60856a7e3f3	ops	release	0aecbaa8218c4382957263c53a2fb075	1	8122aab35125473d8bd720c1e50fd62a	{"ops/release":"8122aab35125473d8bd720c1e50fd62a"}	5ccd01ab54e9414d9b07e60856a7e3f3	\N	\N	\N	\N	paused	\N	\N	\N	admin	1797746185.0084915	\N	24fe907943a9426fb42d831d5c9617ad	admin	taskpass	tenant	default	f	\N	\N	\N	\N	24fe907943a9426fb42d831d5c9617ad
\.
COPY public.guess (id, bucket, "time", wrong) FROM stdin;
b18194c79fc64f9bb381655e0287ca0e	password:127.0.0.1	1797746185.0049067	t
b18194c79fc64f9bb381655e0287ca0e	password:account:b16437dc0f51d0777e86d3dd0660cbea	1797746185.0049067	t
\.
COPY public.installation (id, created_at, master_keys, lease_holder, lease_renewed_at) FROM stdin;
35badf86cbd44943a611170013db28f4	1797746124.00001	["2ca8ba63d98197f3"]	0b44d29837ce4026b8a43183610a78db	1797746185.0020628
\.
COPY public.join_token (id, hash, subject, queues, namespaces, created_by, created_at, expires_at, used_by, used_at, revoked_at, tenant_id) FROM stdin;
88e4c6f2b133479d81c7a7e0abd1234f	681d525dc5cd7646e9e16f1b721c16ee26ac1802412fbf95804b093ee5bf52db	\N	\N	["billing","ops"]	admin	1797746185.0059981	1797749785.0059981	etl-1	1797746185.0060582	\N	default
\.
COPY public.known_address (account, address, last_seen_at) FROM stdin;
3fc53bb85838d4ef6f72ff37bdef402e	127.0.0.1	1797746124.0002103
f9eed05580e5ddaa015db803ea1e82b5	127.0.0.1	1797746185.0045562
82aea685b1ef2668fed8d99fdd33f92d	127.0.0.1	1797746185.009613
5b72f2febe255f48fa713975f5965968	127.0.0.1	1797746185.0097132
3a1a9e7528b2246458b9a12f334f2165	127.0.0.1	1797746185.0099936
\.
COPY public.log_chunk (attempt_id, number, text) FROM stdin;
a1e31b36-8767-4b23-a364-8dfb4af1d73c	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
821bb1c6-3683-4bc8-8fec-49893fb69039	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
8413ac0c-a1e8-48cc-a61d-d217e87d4a29	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
\.
COPY public.observation (id, namespace, workflow, task, file, name, form, writing, found, seen_at, tenant_id) FROM stdin;
7c39a943c254805b56d204f380703b39	lab	dag	\N	\N	undeclared	variable	f	t	1797746185.0031343	default
\.
COPY public.passed_secrets (execution_id, reader, digest, sealed) FROM stdin;
11f871f72af8425fbc0a7f4aa8afa182		039bc4e92c394896c8b3060f0eec8510	\\x012ca8ba63d98197f3ff445022b61c0f0d0260d3714fc32f52a44499e44f71b345750627d8d9c52fa97a4503afbd2bb269fc83fbbe3de9e20a27f992a6f27c71dddae65dd4ad473da3203b4594
\.
COPY public.pending_sign_in (hash, principal_id, provider, sealed, challenge, created_at) FROM stdin;
859c820f6cc2bcfadb6e28bd06c91bbea001eae2a4db1d54703c6ef5364ddeec	1c462b339caa4c8fb8ff24bb4a9ea858	password	\\x012ca8ba63d98197f317b48770eb85325069cbc81242c9db683f8ecb34910c640ff8771788ba0146dc964a83842122	\\x6f63fb502aff8207259b5ffbc41f6753e9a18662e4605474c390a672081ca74e	1797746185.0045662
\.
COPY public.principal (id, type, subject, external_issuer, display_name, enabled, metadata, password_hash, password_changed_at, groups_as_of, created_at, updated_at, last_seen_at, tenant_id, roles_revoked_at, subject_claim, wrong_codes, codes_refused_until) FROM stdin;
4b540b69233b4d9b9ee357d44ff2cd8d	service_account	ci	taskpass	\N	t	{}	\N	\N	\N	1797746124.0004005	1797746124.0004005	\N	default	\N	\N	0	\N
24fe907943a9426fb42d831d5c9617ad	user	admin	taskpass	\N	t	{}	$2b$12$I6mHTShDjtzEQ0Ar1Qn3C.nK60uERldImNfGisFLN.IEG1JZTRxZK	\N	\N	1797746124.00004	1797746124.00004	1797746185.0023832	default	\N	\N	0	\N
57b46e9db80c4ea1b0a7c486147caa57	service_account	lab-1	taskpass	\N	t	{}	\N	\N	\N	1797746185.0033946	1797746185.0033946	1797746185.0034947	default	\N	\N	0	\N
1c462b339caa4c8fb8ff24bb4a9ea858	user	ada	taskpass	\N	t	{}	$2b$12$aKlqzxMgO8ok5tuHE8eGhOmq2w7jBYtnFJTK.YC3ZIk0GlgCKaxGu	\N	\N	1797746185.003705	1797746185.003705	1797746185.004456	default	\N	\N	0	\N
73c364d1ac8044d5b87cc49bc51fdf2c	service_account	billing-robot	taskpass	\N	t	{}	\N	\N	\N	1797746185.0054874	1797746185.0054874	1797746185.0061283	default	\N	\N	0	\N
02bca6bbc90c4aab967094ccdd6a3974	service_account	etl-1	taskpass	\N	t	{}	\N	\N	\N	1797746185.0060282	1797746185.0060282	1797746185.0061984	default	\N	\N	0	\N
5d3d557e148243dd87e8103e718eb0ff	user	operator	taskpass	\N	t	{}	$2b$12$8eE8SmSYA6uiiVwrlq.lOeHawUcKD3xRW0Iv1CPGq27CfHh6eIx3S	\N	\N	1797746185.0052972	1797746185.0052972	1797746185.009623	default	\N	\N	0	\N
ad452a472a784648a58bb367f98eb2fe	user	viewer	taskpass	\N	t	{}	$2b$12$e4EbJRTyBcmUlXOAPKVAQO8H1zQQADY4EDtAprfDZ0nByuQNLWpdS	\N	\N	1797746185.0053673	1797746185.0053673	1797746185.0097232	default	\N	\N	0	\N
d9709642024f434b990db709fb702c66	user	admin	taskpass	\N	t	{}	$2b$12$O1CZK8LlDubF2e67cf.PqOKUVGzOev0UPExmriSTSF5Bbozp4g3bK	\N	\N	1797746185.0099134	1797746185.0099134	1797746185.0100036	acme	\N	\N	0	\N
643454417f2a43348e48b0daa10297af	service_account	opaque	taskpass	\N	t	{}	\N	\N	\N	1797746185.0100837	1797746185.0100837	\N	default	\N	\N	0	\N
653df59811ce43f8961c00ad42d9b2f4	service_account	signed	taskpass	\N	t	{}	\N	\N	\N	1797746185.0102339	1797746185.0102339	\N	default	\N	\N	0	\N
\.
COPY public.recovery_code (principal_id, hash) FROM stdin;
1c462b339caa4c8fb8ff24bb4a9ea858	b5cdaaaf0130aaf29231a6fcfc15af4e51b6c2084cf76be51db198c3029989fc
1c462b339caa4c8fb8ff24bb4a9ea858	ee1c40e8f3397cf52911700c334ce450347eff8960dd4a20d172c8f2cce9ee1f
1c462b339caa4c8fb8ff24bb4a9ea858	2137f2416b8632d3c15eaf87b36b9a3ad300abca4e4f10654d13ea8aed779e45
1c462b339caa4c8fb8ff24bb4a9ea858	1ce00ad4b0e2cab54740ce4b8e12383dc2c9c1538e5038a8977ed577e978f9cd
1c462b339caa4c8fb8ff24bb4a9ea858	6f7de7c4b5be4f12deca06b0715a50f81ddfd9e506ccb3139143896e13fa050f
1c462b339caa4c8fb8ff24bb4a9ea858	4f288d06fb6a698612217583cf528bd1c52fc2910833c0afdee44c1f030364d4
1c462b339caa4c8fb8ff24bb4a9ea858	b443c2ffcd85a048f2b5b1e6059f4652a91146754760c89c5432239eca77687b
1c462b339caa4c8fb8ff24bb4a9ea858	c8d15407c9447a2846844b1b8bf5bc30616ef79925e1f97fb38b996d15ea9d01
1c462b339caa4c8fb8ff24bb4a9ea858	1490763c19a621c83360948c6f2164479652e60e99f5fd8522f36f5809b7ee43
\.
COPY public.refresh_token (hash, session_id, spent_at) FROM stdin;
8e0a304b8ffe6ac3ab3ba13fa15adb449297c3336d17887bb0a1f48d7eb3f525	df3914a6e4b84ceaaef1d55d83f7e391	\N
\.
COPY public.resume_input (root_id, id, value) FROM stdin;
3f531556b96247579e6e9cbd63f32cb1	082f638aab4c4f23a2bbf51d685221e0	{"approved":true}
\.
COPY public.revoked_token (jti, exp) FROM stdin;
cbe1c48e052b482fb85cea8d3a6e0f4f	1797832585
\.
COPY public.role (id, name, description, permissions, built_in, tenant_id) FROM stdin;
ec1948484b7d4446b3d119969887d975	admin	Everything in the tenant	["*"]	t	default
a8030201b0f74833aa7403c48ecaee80	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	default
09f3a4ae21a348eb992d720972c6e507	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	default
f8fc58f8f9904d78b147b1208116febf	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	default
a31a6b6bba7b452a82446bcdbaae13ec	billing-robot	\N	["workflow:billing:*","workflow:ops:notify:run"]	f	default
991e03f7c04b4d66ac0ab88701574da8	admin	Everything in the tenant	["*"]	t	acme
aa726ac98ad14870891370a53da9fa98	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	acme
45ed72b9232d43b7991833ce6e8cd402	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	acme
fe408cfaff2b45c286369c8a971fd93a	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	acme
\.
COPY public.role_grant (principal_id, role_id, assigned_at, assigned_by, from_group) FROM stdin;
24fe907943a9426fb42d831d5c9617ad	ec1948484b7d4446b3d119969887d975	1797746124.00005	(system)	f
4b540b69233b4d9b9ee357d44ff2cd8d	a8030201b0f74833aa7403c48ecaee80	1797746124.0004106	admin	f
57b46e9db80c4ea1b0a7c486147caa57	f8fc58f8f9904d78b147b1208116febf	1797746185.0034046	lab-1	f
1c462b339caa4c8fb8ff24bb4a9ea858	09f3a4ae21a348eb992d720972c6e507	1797746185.003715	admin	f
5d3d557e148243dd87e8103e718eb0ff	a8030201b0f74833aa7403c48ecaee80	1797746185.0053072	admin	f
ad452a472a784648a58bb367f98eb2fe	09f3a4ae21a348eb992d720972c6e507	1797746185.0053773	admin	f
73c364d1ac8044d5b87cc49bc51fdf2c	a31a6b6bba7b452a82446bcdbaae13ec	1797746185.0054975	admin	f
02bca6bbc90c4aab967094ccdd6a3974	f8fc58f8f9904d78b147b1208116febf	1797746185.0060382	etl-1	f
d9709642024f434b990db709fb702c66	991e03f7c04b4d66ac0ab88701574da8	1797746185.0099235	admin	f
643454417f2a43348e48b0daa10297af	09f3a4ae21a348eb992d720972c6e507	1797746185.0100937	admin	f
653df59811ce43f8961c00ad42d9b2f4	09f3a4ae21a348eb992d720972c6e507	1797746185.010244	admin	f
\.
COPY public.schedule (id, name, description, workflow_id, namespace, workflow, pins, behind, timing, input, run_as_id, run_as, next_run_at, last_run_at, last_skipped_at, run_count, skip_count, created_by, created_at, updated_at, tenant_id) FROM stdin;
ee9b8527a7254eceaf9732e02c6a1a0e	often	\N	021d2e838b254ef4961ed7de249b53e2	lab	tick	{"lab/tick":"41873a22302f4f91bfc3c6e6b0837851"}	f	{"type":"interval","interval_seconds":60,"timezone":"UTC","overlap":"skip"}	\N	4b540b69233b4d9b9ee357d44ff2cd8d	ci	\N	1797746185.0009413	\N	1	0	admin	1797746124.0006008	1797746185.0023932	default
6cefb7067a964fbbb9703e7f4b1e9e43	monthly	\N	2c344cde2b5d4b32a4347597037deb57	billing	invoice	{"billing/invoice":"73729e489d224d9585b762c8f25241e9","ops/notify":"e8a3f62815ba4c1fbb73e01420429485"}	f	{"type":"cron","cron_expression":"0 6 1 * *","timezone":"Europe/Paris","overlap":"skip"}	\N	73c364d1ac8044d5b87cc49bc51fdf2c	billing-robot	1798779600	\N	\N	0	0	admin	1797746185.005938	1797746185.005948	default
\.
COPY public.schedule_tick (schedule_id, due_at, execution_id, skipped_because) FROM stdin;
ee9b8527a7254eceaf9732e02c6a1a0e	1797746184.0006008	fc807b9dd392412786a02e90276571b0	\N
\.
COPY public.second_factor (id, principal_id, kind, name, sealed, credential_id, public_key, counter, created_at, last_used_at) FROM stdin;
52eef1759e6a4bc9b4971bc40aed71d5	1c462b339caa4c8fb8ff24bb4a9ea858	authenticator_app	\N	\\x012ca8ba63d98197f3e7fb23b5bb31bc7c81bb6a714d2a360f1517df280f43c2ac6be04b5eaaece1ffdb744d0e8f4cbc0fff182f972005af6519895e6441c3ce291a97eac6	\N	\N	59924872	1797746185.0041356	\N
33b5349e67334a89ba9cf6138c6f0ac8	1c462b339caa4c8fb8ff24bb4a9ea858	passkey	\N	\N	\\xe7606ff015317fd9007aab197020e88f	\\xa401010327200621582070ac47fcadc660b51b67b8e37522f8f781d37b7a1acde848f2f5e96477350b10	0	1797746185.004356	\N
\.
COPY public.secret (namespace, name, kind, sealed, updated_at, updated_by, tenant_id, version, restored_from) FROM stdin;
lab	rotated	secret	\\x012ca8ba63d98197f377134a6c617b1219697deda6f2fcc78e13c007783da850d51a4c0383f291e71596c5af927a50d8ea	1797746185.0024934	admin	default	2	\N
lab	warehouse	postgres_login	\\x012ca8ba63d98197f3537aa6d1f41463b62978eca9abacffc5bd90ffd169393adbcca330dafd97ffd0ca47742492c11295fb3b040936be20611846472f36622134c2f4fc506ac8447148c8942f6c2681d9485676dd8855025701d5f7a2fc79c5a8877409936df5d54faa0371d3206e5e35a8aec9d222eeb6f0e5b1e4	1797746185.0031743	admin	default	1	\N
billing	stripe/key	secret	\\x012ca8ba63d98197f390843462b49f09f59d8d43630ae48c81423f6e5327fd2a9192703d771846a866ece630769d5a47508659	1797746185.0056376	admin	default	1	\N
billing	ledger-db	connection	\\x012ca8ba63d98197f369ab9463575c4ae860bcac9af0893c60343b8fc101b0cda65ea9f767b77e29c4d8a6dc45c85d494184cb0401dec1cfa32733b942cdf6e9cf5bfe9f12b352ea	1797746185.0056877	admin	default	1	\N
ops	region	config	\\x012ca8ba63d98197f3a8bc3ae4fc6deb7d6d6d54d07abed5128dfeff2dcf03dee0e1bb8c9898bf2bc51ac0e02eda	1797746185.0057378	admin	default	1	\N
\.
COPY public.secret_read (attempt_id, name, set_at, namespace, kind, sealed, tenant_id) FROM stdin;
1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	warehouse	1797746185.0031743	lab	connection	\\x012ca8ba63d98197f362f5e651f3995e38adae1f5f1f1541693de5130e7c6e8ca537ded9b917d47df7ef77c1ce91d00af6abcff5a1fcc6f6fc0671b3b24332fbc2a2b21ed33fb48fb4c1d2d3e64bf7b750d7370f6918076ef2c4c3bde6f92fb95e7daa8fca0dbb4858a6da6cbbc2e9a83e993eb21c51a2e182ef45de11b217c0cd087acc7738854e923c16ba4d56d814e516458e8b111c2ab1c6cbe1f6f667f4ca296a45a7cb54a2221be3be81	default
a1e31b36-8767-4b23-a364-8dfb4af1d73c	ledger-db	1797746185.0056877	billing	connection	\\x012ca8ba63d98197f369ab9463575c4ae860bcac9af0893c60343b8fc101b0cda65ea9f767b77e29c4d8a6dc45c85d494184cb0401dec1cfa32733b942cdf6e9cf5bfe9f12b352ea	default
821bb1c6-3683-4bc8-8fec-49893fb69039	ledger-db	1797746185.0056877	billing	connection	\\x012ca8ba63d98197f369ab9463575c4ae860bcac9af0893c60343b8fc101b0cda65ea9f767b77e29c4d8a6dc45c85d494184cb0401dec1cfa32733b942cdf6e9cf5bfe9f12b352ea	default
8413ac0c-a1e8-48cc-a61d-d217e87d4a29	ledger-db	1797746185.0056877	billing	connection	\\x012ca8ba63d98197f369ab9463575c4ae860bcac9af0893c60343b8fc101b0cda65ea9f767b77e29c4d8a6dc45c85d494184cb0401dec1cfa32733b942cdf6e9cf5bfe9f12b352ea	default
\.
COPY public.sign_in_session (id, principal_id, kind, provider, sealed, ip, created_at, last_used_at, renewing_until, expires_at, tenant_id, renew_at, renew_by) FROM stdin;
f35edb89e29d4ce3a7070f077bf8ae33	24fe907943a9426fb42d831d5c9617ad	api	password	\N	127.0.0.1	1797746124.0002203	1797746185.0023832	\N	1797832524.0002203	default	\N	\N
85ae6962a6384f1dbaf3f720d1cca499	1c462b339caa4c8fb8ff24bb4a9ea858	browser	password	\N	127.0.0.1	1797746185.0039353	1797746185.0039353	\N	1800338185.0039353	default	\N	\N
c3736dc298c3427c8b25a3a6983c053d	1c462b339caa4c8fb8ff24bb4a9ea858	api	password	\N	127.0.0.1	1797746185.004456	1797746185.004456	\N	1797832585.004456	default	\N	\N
df3914a6e4b84ceaaef1d55d83f7e391	5d3d557e148243dd87e8103e718eb0ff	cli	password	\N	127.0.0.1	1797746185.009623	1797746185.009623	\N	1800338185.009623	default	\N	\N
62b64c0fa7b643038fb408363a58c655	ad452a472a784648a58bb367f98eb2fe	api	password	\N	127.0.0.1	1797746185.0097232	1797746185.0097232	\N	1797832585.0097232	default	\N	\N
1643ea2f7ffa4497b1663edf94485167	d9709642024f434b990db709fb702c66	api	password	\N	127.0.0.1	1797746185.0100036	1797746185.0100036	\N	1797832585.0100036	acme	\N	\N
\.
COPY public.signing_key (kid, purpose, algorithm, state, sealed, public_jwk, created_at, activated_at, needed_until) FROM stdin;
1KEpxNWkKWX0f5sTIaL5R4Oyl_S_X1Oe2qJtVK5uzD0	user	RS256	next	\\x012ca8ba63d98197f3c5db6f1f61c1226b25c81b2a122f97faa797af909bb7d738291e3de68fb763aab5c80b6443c8b766d7f735d3631d58d4fcec5477320e395c15d01ed6da5575a7c8146c4071bc21564ec39269c616ef47775794af4f71fa2d356d50fe8116b542c93abe56f6ba68fcbf93e9f09560d8a78ddfe8fcdfe0fb96350d6395c368eb1c7de262da6b35d04d759cfb69c61e8a385324b895811e2b01f28ff37bb1610aad20c318fd75db2e8ebcd2bc7bf0406c743de8c0cc556a7c46ec9bf7484c5a863f9a80fd80d11f113c8a8fb5f068d21381d5ae37a4416c573e215ea2104a3aa12e8585c278fa8f64f92dd946e9f36cf2ff9786d0297d46373035387a5dad5840d0467d845edc7790626689c3a0a85c926a90ce64a6e89e8ea27198c65dfd8ec76de0caefbaff21a4721f9ba68ef7fe5a7a6130db0e98d2bb3722766128e9bc5639ff40edcf72c6c9700119a9eefe848b8b9006e1febe16df247852d883cffd9aa064cc9d74dfcf8cce8a8d501a5b4b84fb7a9ec2a3b4edddffcde76a8bb4227ac14d056af602952c3330fcce7df50f34d5503c4635005012607280f0420c9437d66eff305c4f1306f07efca81d8febb6e756e58613bf1cd487f30a1674c2b4f50551d8c23b0aab82001e08fa16eba4eeaa24fa46b74827cf059b003b80cbf2f79aab1425315207259c70c036dbe90c03456a2406da08f75c3657946fdbc854036b16eb4fed17c9e4942e79469b4141473ad6c8d7f822d6a88626230ba95c43deff2452081a6bc79bf872bda2f339be1196d91d28d80bc89fd6681d6d089d9049958a2f3f61db200c750109b058c301c9dae90580764b515d862e80d4090e1f44b044c1de55ef4025e5dcbf5f7c6047822129b727e9a1a1678920c85fc8ad1ce72a9acc77567f8d53784263df1cea0aa70773db4ea50c322fb3c59700db5dff0a8d1f441e70946cdf6d7f52004f8da4e001719080ab09aa42c04286a696d2649e78a7703eb2bb54224858d1d6b045fc6de725421ed57837f748647dd8d7e66d42ff31604e7fce485d68624737e044aa17d876037beccbd07023a21181cebb4653b5ce9c1db9fb27cd04faefc4d4dd38dbe10cdc8f2ba58eb60644f7028f86a2fc2869daad30d8a9d02a6a8c9172f30ea19241eb98f98e03251d4210f5e55332a9fc709ad883d81b56520c1ce7b601f7fef1a0a804fd38cc7a899574471ffb112887c6f78876458c670f75a44220d543c0fd668d93c373d5dba85c2d7964a5176aa3ba511f713dcd7af7c44e2ba884b070a0d0b6dfee5274ba86a7166e57aceb1006b968579d95f5f9f6362386e8b70e4a57e9dbb7cf6328b6d8bec4d4d1981e9907b23e1317615716a9b2601e3edfcd87296f0358d0ac3cb3d85062d3ab4704c5aebd99735c442137ad03c2d6d09b5879ae463adba340ebf98022d00a7a5c559857acd2d3b8466ddd26008daf03bb96f417cf8a7c58e1bc42b00f9cd0ae7d4fc02b426d8953a83b96a4228b4ffc8c5439e79d7c8b213680b1f74829c856442c3eac1b774eaf5672d12ae8abb2ac887601cfadcf4b39d0193223c251f3bb8353a226bf51ed42fba147e9ce395b30db110d77dc36cb84101229b365f4d03b33189f87a382dc41f28bcc2e95c1718e210d77cbf876c37e6a4dff9bc3920e505dbf9a878db2cb1a2c5e9cef1ec85054538b1d0cf9b0df950228bf1a94a45bf4efca6ffbcbe317dbb58c2be03e7b0ad3c01064417f0374142b7511877277069f90d957071fc8c67571dea5cc9e7a4b3328417faf89d07f05abee800b7ca062ceb2c1516e0cf705f47547b5eb876385aadbc8c9e2eeaa11005bfb8bba9ba3d9d2a210d15fd4b6e8009d8cc2dafdbbcffd2a4ebe45147b1891ff8c71a462a633c300026ed89dcb96cd5a7a3fd29611944fc844d24ef88f235c70fe7cbcae7460aaa793656c5f14a04b129e7333443e948b3ab047dab8799a4b92b694df97eefa0ebc4f26576cca3e4a361124d5ed4ff3bb8ce02b242914e4e93d434954ec87684bc620c6cb462f5336a0c8b5224eaec9f424ff70a904a0c48a960d655f98ecf3ce8a3ae48d79ec425181e2d3b5c054a8ca702ebe2c8beb95621123c41b8564b4860b8bc01c712695085326e27c9861ee560c9227c467cca7b5efe076f36b31d9356714ffe85dab789dadc28384f31a7319e84c54d030f496badb17a82d339954558963e75be3fe93067e04504acbc464db1f9fa5be6742e9a160b58b0dc20185c4bc96cf13fb3870134f03eb67593bd74ed8e24176d1ccfab4c144fbe4fd4f550488e01ad61bb35d789fd15e99c90c73dea3e675c5d1e6593dcff1d115ddec8861f821560619b8e129a611c2cbdb5a4668a9bb0aaa2e824aa5cd05c5533a83899e21505947e86f673639cccfeb662f08c289451d3ec495c74ff477d8d2180e38363fddb8416baee7c9	{"n":"0Se1Dl7IeP-Fte_II3VglWGh_75htZDK1LhHM7ai9qYE6HkwerU78VFT3Kvm-lu5Y4n0m4T386Yy5gzNGCrx5pgnKnnd8M0S0eUnVOnxZx5kMciLPPoI3Y7KEML_YC-YBVYIAuzEYIS75SUcjrGrJcvp0R-qJs7Stu8kzz8-vQjtPC8wGqJ3bzVZ9fbkEB8a4IfOioX7gUYKMELdtB-3KL4CF1lwT-LbKevaoLGO-QoBihm1DdSTkQ32QmMtiretmaQRIysGKBh4EOrrSadcLMCW6Qv2kT0hQrykTZVjhw1UdPI3SFzhwa6wtzYaCC3Coi2E-l-XhpXIrbRzwvwPKw","e":"AQAB","kty":"RSA"}	1797746124.0000901	\N	1797746124.0000901
3dc5e44836f24e0ca450dce5a27293eb	task	HS512	next	\\x012ca8ba63d98197f3b4d637ebceee85baf24aa43c8b5f164b6c1cc0fc6b71961703565eb301f5f3a20849eecaf9972b2c52d3984b89233db18e84d5f489009bd5010de910e41d23af2f092e9178d54c24675ed9817c91aaea3ac025e63462b520f9000794cb8541d9d02e2659bac610c7700efaba3c145e16fa592d35e7b4f32f454ec573ae0ba0854add8d68c483172145afd57d8f412061f62f3e5f8856a1f0f7ff1fd3	\N	1797746124.0001202	\N	1797746124.0001202
3e-negR-2GYFKPXRRTB9N58Zr7kepRobt0g3p2Pwd50	identity	RS256	active	\\x012ca8ba63d98197f390ec11813cf97b15a5cfccd98ef28851d00e7b48a996ef6e73b1a4fc1a636637d71f8bc6153360c475731267966269197223f8465c2795b63ecf4ad166c17fd310cf8c6afbeca2550ef59525ea5a307947a59b873f6f6cc5d547723322b37933a42da3cada4f9432f59922d6ee274296152a5a15fd55e29a61085f734ff2a7fdf856cae808d15719db38f3da677413064838fc87fc9069d27dcb8da659dacbe807e30bf6ae3927fa39a149eecf7fc79d2bb1cac3a164ade4124d19555ea45e91edde4c562e86606bc056fee7e74b4b266eb6a4338df94b0617cb3a7d38fe3e17c5a189fb4bad79a404af541c082650d7113c0184b572aac3023a4b575569a25cebd8c747744f2d362ef26097c6da2ab63b19fc8329ae5a53ba7f8854405914b8a1da8036fffcf48dacb1d0163722471ac7d6dc52eb0c1e7ff614b58e9852bc1ae853fd803b0dd3d8b281802a139c0f5dc837a586eb6676ffaf6b3e8b6fab173ea60b55629bc87522364b153ac78beaf33dc65e38dcc717091e29d7ecff5cf74481d5bdef8592f7b2269a52505ab1e5da26329cb5e9f60f4c8765c3e89aaa9d3dcd00766a8543aeb74460167155c50022836c4cd601206660ceff4f9b45a4936612a4dd38839ed72323fb5cb25d817e96609c9912ce7445084e32ed7c251fd24223f74a5a391ca703e10a980a566dc20c24f037d9b3676db5e5d3e797d2b5b0a4f96a44140c09e0c6fe1dc6f11c973657c12c970dad27c79bd7843081fbcee170b54218f6491bd2ca802043928d3e7f2efa0e371f8bfc47214ee4b1f9b84683ab586ef74815b17d3bac23e3f96359281f18430480a5a4b77d968e08053335c92e2cd8babc713945aba647a0f8d531ae72716079caeb01f60c71a00789e7a155cd832384d9a9f66c59acfb464911af2bc2395d0ad1041df422aa1f6302ef058a2e924652213d2c0fa51dfdd4eeee10c3662db07d19184cffce41623b0f3c97e18f1ba82b12c12889bd233cdc40c212939ecbcc5441a391f369ec7187db65c8464396a780849b0611942d3f98bb39681a721e08e03696059b07a7b1b15f149726289711bb2bd986c84e7f83029b99b9eef4b9317f997286a021bb7ea0dbe1a5811d779303f1779cfb07c9203eba15a47a7b877998be2c132769aa9e662207b4050e832bc81199bd7eb12467c125afe8a5517aa5e32631fa2320c0c0c4e8e81601ee18f8193c5fa3dfefd6f073acf5280b06b1ed1dd27f8c062c4350ff5f3de0416782063d9e6fe2b18216339e233534a26e8cd051787f178821575c6542320f8e2f044525abc88eab12e9f204822f45495b50fe5a5029c33e4af2bb679b5d0c792065e45fdeaa18233d8814c9aaa80bd5a1fcf418dacee79f4e7f1c5c22beb9d53c0263e85414943e5bcaea1888241f8194915db947adaa775eb9d6eb36e91937682d0f3c84d29bbbec555698c162811fd90fe34a2cc6e399a01b1fe56b0e6d3d3dedbf168c6a71d167e42da447b907a9557c07bbc7c9dae22e569ba7b014b832ebbbf710c3bdebc27ad2410f6cfd5d39df244721766d4025dc42b9ea12f16689e335ac5a23dc2ba99c3a306b9007f67168e9cd1b246240cdf1bc62de5ae52d02137e72a64597a50015d8f632a4f8700fafa9da9c74d87d35abf7b444845cf79f9550a1d42323ef7bb93768afbad8261757d478d334ee3b331ce31508f324f1e8525cbabf344fd845a915a120e86b4ef5c5c5917e0759fc182a6a6f96f65406b58a9f908aa6c18cd27013cb3181bbb40303f9dd348ddaba3c33be5800a856cdf411a2b974e604d9d40bdfbb4013b42a5b7cc899f15fb7c0ce49c686adf6c85ecac1849277bbbd46ce12d867ba6cd8352c8b5211226a9470d038d715db13c9889cad5d73470eac314c75b8187b2a56c841a49dfd3a1439f10034537112fe744fc58b69692bb86bc1f5c16dc347acc74226ca24236de375bed0ec045e1f65e6667f6183547569bb16c29a4d515525fe20247b9f2c907bd5663d3b2f09fd96faf4da206b4593095e335d1f8d73dcebb48fd2c7444cab63d28be4440dac255649f95b7b70b3b4e90c1231bbb96916b501657d2ec463f4b5d887720da70975a0118721f545947a0d1974de6181ea8ad06ca9f1176701baf750e1114971978453d00646856bf81e4f1434b3a7b7207b425f85b250da0aba66a9313bb0092f65d0913505f771de0268377dbc5b64427573fae1146b4d88b89a9168cd859fb3d9f1cf5723ac1e26f4a7b9f212b4e0e1143e1b694bf373ef321d54c753578fbda23c374aeb0e315df801906a78281249f222846f89999bfe338951bbba62567da9bc87d8049693e943d1d4c4c98da7eae5d7357d309e783c058a58de024621f170900b5defa6317a7bb2c43915dba238323078a1aed5fe7f2954eb06ea92001c6d4fcf6496067e75f59e	{"n":"lvm4miXhL2UTavz-hJK_bqN-9_CJj4PToVqziBgVMimGucEyrzLVl0Mq_L8VgSxcvythnMnKAVq-nLMxZSA2tSH5vFvUmZWRExuDv6ALviwuYG5cymmvSGc8nUS4oUeI-eilVu3dZBxNrGkgBjU9wq3ejx1mOdqRT50ezllNQk-lAenNYtIAE9u9cwCux-7anULqjk8M7WIeZfLZTRIbBFvPxxU7sJMNkSADwlilxLlxgTHlBf8758UpRpog_4mbnOiUAY_j8BFdEk-3MmySP9LlMeTgSxTq2gqAdRnm8Rg18cz_R-xLUjHzj8e9JR6quZGJY-ycPRmpZwqlwYx-Bw","e":"AQAB","kty":"RSA"}	1797746124.0001302	1797746124.0001402	1797746124.0001302
4aEHSxpe2gcDnwvDeTmvYJywvk3A1nDOyKvyy_oa_8E	identity	RS256	next	\\x012ca8ba63d98197f3f66987b457e4a98deadbb2f998a16dfd63ca554a8e6f3ea3bf5c3abbcbfa02b7424d2f499ada8af24c952ce61c9b2468083505867b9e7bf5c7835f6e8c639ad9b5444175acae79f679bdaeeb0112981305fd150e6e5d2aa65e0d078ea25cec1a3c9b6f620c2ed9440a69feb7132b738008aa8b990cf66f983992426a80c162aa42a8a226c1f2612a7171861043c2a241c3a49a5eb3cc27a3578b14e83e602f61626f9b499b9107ebbbba1ad11333700f8b2bbeeee0126754fc4c0882acf7c5409be24b745ed5c57b66e60716901d08d5bd769c3b3f4414522e5f1fa1cdd875cc167b594e1b0183b68595606ea5678ceb61507e25c1ed34186a1a90eef3fa4738fe4ae1c7fb0c854c21abddb48534db216809cfdb6904bdc15dd7c3db1480906361a427ac59ff3c6c4086f0a40e403bffe94c5faa21fef59d0e9dae190d30ec7adc431fca0d97387e8487a0af2d75de815eea3a238481f81ebeacae3f11772c9bc7c3b7d012163feeac81dd87cd38b16fd1f9bdf40894f8dc054385ff1eba4273e262cf11765ee0a0c880c77c9c2b9ca7c25dc74699f9c920116889764ada0f518e4787760b78eb77e26ebffe3585a55fc868f7f5344ba91ebc21c35b95110f676b43d889453e71e6b378f6c294eba7629b004405fc9d4ef87b2de1b63bf51e4685b6e841ba041853174bac21f273fcef832109621e625b6d41c426ba8281bcf6342f05f52e87cdcbf206452fa8c97fe9815ada47da1c32b809b0b641c32927feabb7981c4d51b71bb3fda2b32cf62701ab7c18fb0ebf2a10b19311cef5f82ceaa93c353abc23b12e907e89ed7f6e9ae76b1e62fff0f73817b6d72b6b0d0cc3dfacd9c7e4a50e3607143194d2dbf0e88e7b74f8126f314b7190c186b9b8cc98a2a747085b088a9905d08a549adbf41657987497511aadf44ec5315ec25eb0828cab8308900b9b49d481d62a5e4d23bd49b052e9b97c424c117a05cf7cb560ff6908b53ae05f3bcbb51ab290763101132b03e5f4da2346e31772d9c657bd39db598e1dd6e7c951de0e8e8a823aaea98e338e6f5eb9b332378bbcf4de2064759a2d97336704a0f7c6b921d42052077db98fed59669de7a402161ee377c3e1919d1e0957102525b5eef095dcb47ce8d6561d7195f2cdeafa908a0002a5bbe603683d78acc03ea674fdcd7bba1bf0aceac853e7e1b8dd49b8420e6660ecda6807ecc0ad7d0ed1324d64b52b4a502cff7825ef5a6c31eb4fa672408792204a0caf482cb7e40a60b356c682018f2d22312c2eaaa68201acedd447cad0945e5f892c298e14b08a7932eac8f12d44e567dc30c39b55593db8a533d9f02690507c13bd3bfae1aec4ba3aabf810d208f55a5e5014f264e730da8302f221acd13b312d23a857811ed4ed8f405a86685a2d320da138c4eaede38ea40d106838c512b77b6e539b801c8e0b705e61883855ac0a8ffea7118a07d945550f5add6b4151af2b044f5a43dfc45ff6399447be4ce350b0aef951036bc235a26f877c69b81b2ba6b8911458b6ea64366f043cc76e8c871b1acbd7ef0ca8472f33a961bc56a69312c23631862534d7afb34f579ce387ddc75593a82d3fa89aeaac90346eaeb6dc1a3244452e19c78a52cb67f917959d13e83e4f3a02aec14167a2bcd007f9024cefa9dacecd8733dfe3ae99cbda2ad2f19f133d60b2a0763314dc40e23765c1b89599c7d30593a354f23b0a13b25eff97df3568dd75bba8f3ff857694289af331a1e00e5bd63865dd896e081b0c2aefad08efe844fdd607db72831473841c6ebf563c0921a2002aeaf372278c95ae4c180678683055414f53e982e72128d4fb065bb59bdb74684de835ba1d44885c97ea878942f65f131f68ec86619a9cb5137e69471ccc072fbbade8438c2b5fa4f5fca7e7c82ef4f1c8385b1b39c149087b1bee078d0e95e44613a45a5e0bf616caf2b4de555562ee3b5238434d78dc3dc2797792522d1ab234d09bbc6a6b2a777e0dded0abb4fa60a73a64964fac39375650fc2c844b769a37c2c52035054dbadd3819521763afa3f79deb8453c6c8ede5b17e0aedc231b1ab2170f9be8c0b09f37581a709b30a516ca7b36cd34b6242a31de7acf8313c311dcca3271b88803712ba13abe25c07e873f0fb143fad71a800b07429b1faa102a97181cacb1c81db3e598f4dee3c54f2a7155b8b114b53d08c1d66f7868f7f3a145012017dc16ada474be196afc7ff97c3d8a8b1a330eccb5f9a0e4a391c6782f1eea7df2a43233051c6adc47b7b184ad5e44cd766486ce4e9c56ed7285623ebf96f38461a3fcde605e9f0ec14521063f6a023cee343b13dc70318418223d067ddf118c957be4a6691bde2a2b6513330cb800a5de2b001bc786f3ee5cfbb268d73c79548d1fb3d1edf53a118ba56950c5cd2c3eb58363848a51b84258ad7	{"n":"osUf-WVAQh8DnqVS0wyc7cI8ZNrizQzDFB_UXhFVlZFzRvbevhvMVPfiCFt9BkpBJKBDENdYT22QfFPQl0my9CQd0fCJ3ax5uovgX_pdgHLBkOKvzaQKiEeVwvWv6wfLJQcn9z_fyE6F_1m16N-TpEWLu-ZcTaYhla6Haesr3eIZyXXZkPuGkgF3Ko3YsnFdhMSW41jTQ6ZCcbE0L0j2RC0FYFofku_ltxzUb1uELlo-xrP-_2OI6maK3kfmQI6ZkAJDevZVXPPIMpE1TBL55qOUcRdQc-m7WqPJjJftdu-Y9z19QxuNXHXwfqqJyMwDkq8Gu_-yZyGZwdNUnV3xWQ","e":"AQAB","kty":"RSA"}	1797746124.0001502	\N	1797746124.0001502
1139e47281884a4da4706d32f1e8cbf8	task	HS512	active	\\x012ca8ba63d98197f3dbcfc0737dae916fa77947a6f1b572b5515e77d47bb03fed9df8bd3518f306b73522f54ff14ef99de15b7d9182a8200ac734ff1af80ff2d2721a888c677ff1d64c08f054c4de35a587e0734e6b235880a315e595eabeb0048c728ba3113aa23a3c7fdddea08a80cb725f9eaa2fd1203da6099c4abd5a477b68c14217c6f61d5d9a02aee05e7de04cd3176031d50aa5fa74af5f0e425358972c6bbdb0	\N	1797746124.0001001	1797746124.0001101	1797750385
T6toIF6sMfRivovkgQhE6tgwUoEE_n18-ctZM3fRyNU	user	RS256	active	\\x012ca8ba63d98197f3bcbd2b52c396d5bc9f8b86b607f670beac67225c65ae010cfcc9fe9b841d21686da318d8aa1eb02a9716785fa4ea7eb113d0ddd4fc3e01770c6733fba6a0128b49c0d0f510200186e62d7bad245559580e367d5bfef30784786cbe7d8f7124ad4eb233f4a4b30e76b0f63fc3f7c214aca736b0f035ac54af8da4bd0e0932929e50eef6c0f8237a88fbcf67ed858ad1dae74db4c5148224b783715d6a890dd1aed11d570ee50fa42b79ef251440a16da7c85884b306397ef5448720019e02a2f14ae1c52e2477e4d458163990a70ffe8dca4b2b4eed18367e12efed13a0980bc9a6b4ad205a3921e74b7dc76076bd9ce139efa7667f275432d106196f92700e7575b70af70aa451ab8c337eae40d0b1de43c5b037aabcd6317f1566d98ff3ed96b19f32f0ff51dfb850006d4a5c4ff42735586b45102f49ab7d7d943ebfa296b4151753c5250aa651412ba7a17e59584cc82878a61febb09ea3678e3d8aafd8300a1348189f01860affc5e36bfffa1109fad1fd891ceb1aa5567fa1dd6706f92ab1c5bae9842fc6ce424cb06c9a041f5968dce301b1e17a260e88603907fa31a2fa60ec1de2fd0c6f6918b134a053a33c4e751c5456f1e72c5a3ac55e67ccebe4e811eced9c16b597bd5e9faf0ba9c5dab0fb5db54ced167d9ae90ffe6ea1c63f645e9507211a095c70c6297f0cae1d3c158f44f20c325e39040eab99803cf343a3032723f67e215aedd4304f9893b5889e9d0facdc1158bcc17cc42d390d32ada4ee0c0fa7d0c9c1720c31689fd584ee14a19fe65119d85528ac67934238de799a9453e5e259c36ecd62a777e82689338fbe0ba66dd50e6a40c0736da3854e4196e0adaa68629c6a7a8648f12c45b1483ee4c38e248d56b1ed35e7be9b714e2ae3daed122c376d0a2fce419c4230d61855762b6447a389cfcdd29c0f5923b996431e8e001985f0ad3b925637f063d478c8adfabc1872aec0dd0f585f5ba401a3227abcd5ab21eb892df265786d3070a27a283835a4fff301f68c26ea87fd3369f91160f64288a1c9f672c1543e429c52a471da3879ede37f8716eb2638b7cf06228ed40df228dad471779ab3beb528fa1ce82c792d61cb55487bd1583933f60e0a843bbc9c8474f3680d1a0eef54ac276a3ad45547b570cdf75a4929d5e36babd66dc5f6887cd13b37eb576e579f1b0867c51962bd0157eb17ca7c8fcfe19d49e6eb4210dd8721beef8ab21a10fda9aa5c61c8b98f3c472b54a3bd375699fb218f5de3d0a97efb49e3dd9dfeb0834c30c1a3544fdc9dd26822483ac7c6b7385351865768211690396c89e189a38c2dfac4517f1ca7ace4ff04f5b373624cfd334724a54230623d396be98ff5da63b1c330112a5ea188ba6f543bada6cdad1ad1efb05d322415a5ed30aaf3f34cb9e6ad50e23dac9b2772271cd48d37ca46deba3a64a2aa535febec827b01c43ba4dc842622f09d712b94aaab12e23c269bf5aa67f4074d32552906588cb4f839f4ed8ca29486e7582145b087a43fc4ba036f1739d5d2112749276cdee4dfa0565e8adca0a7d6ed21db208b0c81a28c089ca26ea85113899288cf60b44eacc15a67df13ee0b84e049f8100765ed7d8624014b88347d1564acc013bd9c6a0b2d1833d36e5a6b96083ce96fa69aae7ae787434935b99ce61937adb920f7023f3c9e2faee7b5aa268f8707ad7ed5ad166045594f6b438ca32ea2ce07e5a8844bb54bb837d6e0b210ba0253b7b08529ed7aac3f13019bb4fdbee5538ca0d621e39ddf2c0db1128a1ad22631759f09c2460d64080f03ca89bbf3b1c0e9257b4b7b35a2a0fe40948a90182090c2783ffea3627e1ee2f827c768ccdaa2778433c991c42c041ea063f5b58a617c4ebdc6e20cb70a4c22676602654eb7af61b42ae744ec2f225afcc409a7e212e7e37ada7a49f37a489290606fe8f92b6df5655a64dc6c6aa01a38f1d114817dc5094892eba34cb223e711a3723347923c89cce50e0f53d74d000d7431aa4dc38819026ed6a98f429f3063d77ce6fc5b0e280618f8bbf76fbd3ecb115a5dbd2cfe0a8c335e833c3b46afe1528a347d588b3f1f61ce0b6def63d05901c5c8f1ab27c000494642d221672a9e0f37ec80a62c46c89cbe3f469addcd97f76d1852e162d9702567157b8bc6f2ded55c593fe80750756d31a24f9422cca3954da2995810dc894205899a46feb65070d9bc81bd04176dcbc3109764434940cc99b51f2767913a52d194c847e21eb612073ce536d6259fb07c82491a1c88266f1a01b695c3fc7754b1840dbd45dc2adaea2f6a3f608ae00ac53f7f284684129bc70e2a31b5319ddedf13b1841ed149cfd96eb0289a3e7f7f0053b1f08b36c7d736fbc61d3c5f9b55248b7b1998a98f109f7da64aa046e04c8525914fb4a11ec337c76b5bc3b72c6365a9a6c606e0d47dd204f7	{"n":"je2LZhpDDfoJevVasT32YtDLwjioFoXbdzcUPJwopP0LBrkI8FEqolF5dajfntvrNGIr3PyEku0tsql4SkPavqO9PZ4_zpyUOYmeAgBcfQBe_4Ee9EuFAG4Y4Gg68EeI2b_ozTyUKinr-rWJqKi3-qnEY1qvECiHj2TBiiYF5z79DxSK6h8pxgeWrmhP-XWQjhNV9v5M4yFe5y0AHdL3BiMKGCiBpGAGFE41Ap-7OyO2XXxaqXPkVoMTj1J90qtkrigOGrU0YIWoMBNYFx_PSu-pbwSqVNqhJlr1FzbW5WASFG5uNqzh6hP4DtPrmdINt7e-8BirAfJxJja1Q88cmw","e":"AQAB","kty":"RSA"}	1797746124.00007	1797746124.00008	1800341785
\.
COPY public.task (execution_id, name, state, reason, try_number, retries_left, attempt_id, child_id, needs_open, needs_failed, needs_skipped, needs_upstream_failed) FROM stdin;
fc807b9dd392412786a02e90276571b0	only	running	\N	1	0	4d95727e-ba88-43ce-91a1-42747e5634bb	\N	0	0	0	0
3f531556b96247579e6e9cbd63f32cb1	only	running	\N	1	0	1c4e2388-04a7-4a8d-8cd6-0850697e0ceb	\N	0	0	0	0
a7f03319f25e4bfdbb75c765a6f73b59	fetch_usage	success	\N	1	0	f144cc04-dca0-4360-bc06-f4ad090a71f1	\N	0	0	0	0
a7f03319f25e4bfdbb75c765a6f73b59	load_rates	success	\N	1	0	05840443-ebb1-4751-9acc-69e26196c883	\N	0	0	0	0
a7f03319f25e4bfdbb75c765a6f73b59	charge	success	\N	1	1	a1e31b36-8767-4b23-a364-8dfb4af1d73c	\N	0	0	0	0
a7f03319f25e4bfdbb75c765a6f73b59	archive	success	\N	1	0	07e3d608-c643-4bd2-8580-392ae1d2a97d	\N	0	0	0	0
39ba83eca68e40368ce3b6661f282b60	send	success	\N	1	0	4c6a4eff-a667-4011-9e80-b9850af55c46	\N	0	0	0	0
a7f03319f25e4bfdbb75c765a6f73b59	notify	success	\N	1	0	\N	39ba83eca68e40368ce3b6661f282b60	0	0	0	0
f4442800f4f74330bc0c0beb73b5fd49	fetch_usage	success	\N	1	0	fca1dab6-f5a5-4d3f-9227-aff76f2b3567	\N	0	0	0	0
f4442800f4f74330bc0c0beb73b5fd49	load_rates	success	\N	1	0	896ad879-0694-4d23-940f-a8c7506d8faa	\N	0	0	0	0
f4442800f4f74330bc0c0beb73b5fd49	charge	failed	timeout	2	0	d130cf29-3c01-410d-808d-2e966b5b8427	\N	0	0	0	0
f4442800f4f74330bc0c0beb73b5fd49	archive	upstream_failed	\N	0	0	\N	\N	0	1	0	0
f4442800f4f74330bc0c0beb73b5fd49	notify	upstream_failed	\N	0	0	\N	\N	0	1	0	0
5ccd01ab54e9414d9b07e60856a7e3f3	build	success	\N	1	0	2791e5f1-cfc6-420f-8616-5d6366184806	\N	0	0	0	0
5ccd01ab54e9414d9b07e60856a7e3f3	deploy	paused	\N	0	0	\N	\N	0	0	0	0
11f871f72af8425fbc0a7f4aa8afa182	notify	pending	\N	0	0	\N	\N	1	0	0	0
11f871f72af8425fbc0a7f4aa8afa182	fetch_usage	success	\N	1	0	41073e73-8c76-45e4-bd6c-4544f8d62e44	\N	0	0	0	0
11f871f72af8425fbc0a7f4aa8afa182	archive	pending	\N	0	0	\N	\N	1	0	0	0
11f871f72af8425fbc0a7f4aa8afa182	load_rates	success	\N	1	0	68b4897e-716d-41e5-b13e-fad6f94e7d31	\N	0	0	0	0
11f871f72af8425fbc0a7f4aa8afa182	charge	running	\N	1	1	8413ac0c-a1e8-48cc-a61d-d217e87d4a29	\N	0	0	0	0
\.
COPY public.task_log (attempt_id, created_at, characters_received, bytes_stored, chunks, sealed) FROM stdin;
a1e31b36-8767-4b23-a364-8dfb4af1d73c	1797746185.0068393	72	67	1	\N
821bb1c6-3683-4bc8-8fec-49893fb69039	1797746185.008161	72	67	1	\N
8413ac0c-a1e8-48cc-a61d-d217e87d4a29	1797746185.0094628	72	67	1	\N
\.
COPY public.task_value (execution_id, task, kind, key, masked, sealed, stored_at, size) FROM stdin;
a7f03319f25e4bfdbb75c765a6f73b59	fetch_usage	xcom	return_value	{"accounts":1204}	\N	1797746185.0063686	18
a7f03319f25e4bfdbb75c765a6f73b59	charge	xcom	return_value	{"charged":1204}	\N	1797746185.0068693	17
a7f03319f25e4bfdbb75c765a6f73b59	archive	xcom	return_value	"s3://invoices/2026-11"	\N	1797746185.0071397	23
a7f03319f25e4bfdbb75c765a6f73b59	notify	xcom	return_value	{"send":null}	\N	1797746185.0074	14
f4442800f4f74330bc0c0beb73b5fd49	fetch_usage	xcom	return_value	{"accounts":1204}	\N	1797746185.0076904	18
11f871f72af8425fbc0a7f4aa8afa182	fetch_usage	xcom	return_value	{"accounts":1204}	\N	1797746185.0089922	18
11f871f72af8425fbc0a7f4aa8afa182	charge	progress		"400 of 1204 accounts"	\N	1797746185.009523	22
11f871f72af8425fbc0a7f4aa8afa182	charge	xcom	sealed	"***"	\\x012ca8ba63d98197f345a12ac7beaa4add2e4f28e9ab6a84d01fce32fb6c3e108ce0ce2c264159c0cc628974d3f2f3	1797746185.0098433	5
\.
COPY public.tenant (name, enabled, rights_version, max_key_days, created_at, require_second_factor) FROM stdin;
default	t	52a7984ddef944eca4b80d4976a4d4df	\N	1797746124.00002	f
acme	t	c2236dc7398642fa9b61814dfc56041a	\N	1797746185.0098934	f
\.
COPY public.trust_rule (id, principal_id, name, issuer, audience, claims, scope, single_use, created_by, created_at, last_used_at, tenant_id) FROM stdin;
8e4b36d3d43f4c3c8892342812eeb355	4b540b69233b4d9b9ee357d44ff2cd8d	main	http://127.0.0.1:33769	https://taskpass.example.com	{"repository_id":"74"}	tenant	f	admin	1797746185.0048466	1797746185.005247	default
\.
COPY public.webhook (id, namespace, name, host, sealed, format, events, busy_until, created_by, created_at, tenant_id) FROM stdin;
d49aa7ab431e44518826acaf6edef160	billing	alerts	127.0.0.1:39875	\\x012ca8ba63d98197f3070d00d10c0cfbecb97214897bd127b53ee5c3c7bf96443499a0f2b2689474a3119850de3e27a22738ae31e2ec46f1086b731ca9070576c07226cc5e3d33a4412784379b4a7cf69eb90097ca772f27f7638d6381b76b5ac6984169b766312d9c3d61f9d2c36d17ca520bc7feb66fafb8ba1a3d	json	["execution.failed"]	1797746185.0011415	admin	1797746124.0003004	default
\.
COPY public.webhook_delivery (id, webhook_id, event, topic, data, state, tries, result, created_at, next_try_at, tenant_id) FROM stdin;
msg_6cb3f9e1e3e7415ca9f3cf31893eb95e	d49aa7ab431e44518826acaf6edef160	webhook.test	\N	{"tenant":"default","summary":"This is a test of the Taskpass webhook billing/alerts","url":null}	delivered	1	HTTP 200	1797746124.0003605	\N	default
msg_d63b7d19c8e442c7a9d54597ecdacf77	d49aa7ab431e44518826acaf6edef160	execution.failed	\N	{"tenant":"default","summary":"Execution f4442800 of billing/invoice failed at charge","url":"http://localhost/ui/executions/f4442800f4f74330bc0c0beb73b5fd49","namespace":"billing","workflow":"invoice","execution_id":"f4442800f4f74330bc0c0beb73b5fd49","failed_tasks":["charge"],"timed_out":false}	pending	0	\N	1797746185.0084414	1797746185.0084414	default
\.
COPY public.worker (id, name, instance_hash, join_token_id, queues, namespaces, status, draining, registered_at, last_seen_at, tenant_id, isolation, runs_code) FROM stdin;
57b46e9db80c4ea1b0a7c486147caa57	lab-1	\N	\N	["lab"]	\N	online	f	1797746185.0034246	1797746185.0034246	default	\N	t
02bca6bbc90c4aab967094ccdd6a3974	etl-1	\N	88e4c6f2b133479d81c7a7e0abd1234f	["default"]	["billing","ops"]	online	f	1797746185.0060582	1797746185.0060582	default	\N	t
\.
COPY public.workflow (id, namespace, name, version, version_id, description, updated_at, tenant_id, archived_at) FROM stdin;
021d2e838b254ef4961ed7de249b53e2	lab	tick	1	41873a22302f4f91bfc3c6e6b0837851	\N	1797746124.0005507	default	\N
fb5b173287394b44ade67eccdf9e3dab	lab	shipped	3	7f29e9f2446842199722229e40a8024c	\N	1797746185.002884	default	\N
252b69370e89430893e644998f22e358	lab	archived	1	62cb64b578cd489f805586fab49b9a12	\N	1797746185.002984	default	1797746185.003034
68fe8f4e210a4d3cac1082cf01431d0e	lab	dag	1	854b4df2284f402487682c9521d1a788	\N	1797746185.0030842	default	\N
d22339964f334a56880219f3131bc4fb	lab	load	1	84eff9826b9841adbb234cc096e47545	\N	1797746185.0032244	default	\N
a76ed9687dbe4c708b68be27b8409a03	ops	notify	1	e8a3f62815ba4c1fbb73e01420429485	\N	1797746185.0057878	default	\N
0aecbaa8218c4382957263c53a2fb075	ops	release	1	8122aab35125473d8bd720c1e50fd62a	\N	1797746185.005838	default	\N
2c344cde2b5d4b32a4347597037deb57	billing	invoice	1	73729e489d224d9585b762c8f25241e9	\N	1797746185.005888	default	\N
\.
COPY public.workflow_version (id, workflow_id, version, manifest, created_at, created_by, withdrawn_at) FROM stdin;
41873a22302f4f91bfc3c6e6b0837851	021d2e838b254ef4961ed7de249b53e2	1	{"namespace":"lab","name":"tick","tasks":{"only":{"command":["true"],"queue":"unserved","needs":[]}}}	1797746124.0005507	admin	\N
8896d8cadfcf448283ba0cf948763156	fb5b173287394b44ade67eccdf9e3dab	1	{"namespace":"lab","name":"shipped","tasks":{"only":{"command":["true"],"queue":"lab","needs":[]}},"code":{"digest":"f3f212f3180555f1651de201b6ee7d6e27067c318bdf6f0c98b9efd8f43dfa8d","size":10,"requirements":null}}	1797746185.0026836	admin	\N
7f29e9f2446842199722229e40a8024c	fb5b173287394b44ade67eccdf9e3dab	3	{"namespace":"lab","name":"shipped","tasks":{"only":{"command":["true"],"queue":"lab","needs":[]}},"code":{"digest":"ea23581f842512c12b3ce79ef2c87d5391f6312f631764d46b8359ab620dbc14","size":11,"requirements":null}}	1797746185.002884	admin	\N
57dd56f001234aaaab26baeb1418ec27	fb5b173287394b44ade67eccdf9e3dab	2	{"namespace":"lab","name":"shipped","tasks":{"only":{"command":["true"],"queue":"lab","needs":[]}},"code":{"digest":"12655b297dc94ab90853b95d430ecdddd13b119a4fae73d62323bad0917c325a","size":14,"requirements":null}}	1797746185.0027838	admin	1797746185.002934
62cb64b578cd489f805586fab49b9a12	252b69370e89430893e644998f22e358	1	{"namespace":"lab","name":"archived","tasks":{"only":{"command":["true"],"needs":[]}}}	1797746185.002984	admin	\N
854b4df2284f402487682c9521d1a788	68fe8f4e210a4d3cac1082cf01431d0e	1	{"namespace":"lab","name":"dag","external":true,"secrets":["rotated"],"tasks":{"load":{}}}	1797746185.0030842	admin	\N
84eff9826b9841adbb234cc096e47545	d22339964f334a56880219f3131bc4fb	1	{"namespace":"lab","name":"load","tasks":{"only":{"command":["true"],"secrets":["warehouse"],"queue":"lab","pause_before":true,"needs":[]}}}	1797746185.0032244	admin	\N
e8a3f62815ba4c1fbb73e01420429485	a76ed9687dbe4c708b68be27b8409a03	1	{"namespace":"ops","name":"notify","tasks":{"send":{"command":["true"],"needs":[]}}}	1797746185.0057878	admin	\N
8122aab35125473d8bd720c1e50fd62a	0aecbaa8218c4382957263c53a2fb075	1	{"namespace":"ops","name":"release","tasks":{"build":{"command":["true"],"needs":[]},"deploy":{"command":["true"],"needs":["build"],"restricted":true,"pause_before":true}}}	1797746185.005838	admin	\N
73729e489d224d9585b762c8f25241e9	2c344cde2b5d4b32a4347597037deb57	1	{"namespace":"billing","name":"invoice","tasks":{"fetch_usage":{"command":["true"],"secret_env":{"API_KEY":"stripe/key"},"needs":[]},"load_rates":{"command":["true"],"needs":[]},"charge":{"command":["true"],"needs":["fetch_usage","load_rates"],"secrets":["ledger-db"],"retries":1,"restricted":true},"archive":{"command":["true"],"needs":["fetch_usage","charge"],"audiences":["sts.amazonaws.com"]},"notify":{"workflow":"ops/notify","needs":["charge"]}}}	1797746185.005888	admin	\N
\.
SELECT pg_catalog.setval('public.audit_event_id_seq', 126, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT pk_api_key PRIMARY KEY (id);
ALTER TABLE ONLY public.application
    ADD CONSTRAINT pk_application PRIMARY KEY (id);
ALTER TABLE ONLY public.application_token
    ADD CONSTRAINT pk_application_token PRIMARY KEY (hash);
ALTER TABLE ONLY public.attempt
    ADD CONSTRAINT pk_attempt PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_event
    ADD CONSTRAINT pk_audit_event PRIMARY KEY (id);
ALTER TABLE ONLY public.authorization_code
    ADD CONSTRAINT pk_authorization_code PRIMARY KEY (hash);
ALTER TABLE ONLY public.code_archive
    ADD CONSTRAINT pk_code_archive PRIMARY KEY (id);
ALTER TABLE ONLY public.code_part
    ADD CONSTRAINT pk_code_part PRIMARY KEY (archive_id, number);
ALTER TABLE ONLY public.counter
    ADD CONSTRAINT pk_counter PRIMARY KEY (name, labels);
ALTER TABLE ONLY public.database_login
    ADD CONSTRAINT pk_database_login PRIMARY KEY (name);
ALTER TABLE ONLY public.deleted_principal
    ADD CONSTRAINT pk_deleted_principal PRIMARY KEY (hash);
ALTER TABLE ONLY public.deleted_secret
    ADD CONSTRAINT pk_deleted_secret PRIMARY KEY (tenant_id, namespace, name);
ALTER TABLE ONLY public.device_grant
    ADD CONSTRAINT pk_device_grant PRIMARY KEY (hash);
ALTER TABLE ONLY public.earlier_secret
    ADD CONSTRAINT pk_earlier_secret PRIMARY KEY (tenant_id, namespace, name, version);
ALTER TABLE ONLY public.exchanged_token
    ADD CONSTRAINT pk_exchanged_token PRIMARY KEY (hash);
ALTER TABLE ONLY public.execution
    ADD CONSTRAINT pk_execution PRIMARY KEY (id);
ALTER TABLE ONLY public.guess
    ADD CONSTRAINT pk_guess PRIMARY KEY (id, bucket);
ALTER TABLE ONLY public.installation
    ADD CONSTRAINT pk_installation PRIMARY KEY (id);
ALTER TABLE ONLY public.join_token
    ADD CONSTRAINT pk_join_token PRIMARY KEY (id);
ALTER TABLE ONLY public.known_address
    ADD CONSTRAINT pk_known_address PRIMARY KEY (account, address);
ALTER TABLE ONLY public.log_chunk
    ADD CONSTRAINT pk_log_chunk PRIMARY KEY (attempt_id, number);
ALTER TABLE ONLY public.observation
    ADD CONSTRAINT pk_observation PRIMARY KEY (tenant_id, id);
ALTER TABLE ONLY public.passed_secrets
    ADD CONSTRAINT pk_passed_secrets PRIMARY KEY (execution_id, reader, digest);
ALTER TABLE ONLY public.pending_sign_in
    ADD CONSTRAINT pk_pending_sign_in PRIMARY KEY (hash);
ALTER TABLE ONLY public.principal
    ADD CONSTRAINT pk_principal PRIMARY KEY (id);
ALTER TABLE ONLY public.recovery_code
    ADD CONSTRAINT pk_recovery_code PRIMARY KEY (principal_id, hash);
ALTER TABLE ONLY public.refresh_token
    ADD CONSTRAINT pk_refresh_token PRIMARY KEY (hash);
ALTER TABLE ONLY public.resume_input
    ADD CONSTRAINT pk_resume_input PRIMARY KEY (root_id, id);
ALTER TABLE ONLY public.revoked_token
    ADD CONSTRAINT pk_revoked_token PRIMARY KEY (jti);
ALTER TABLE ONLY public.role
    ADD CONSTRAINT pk_role PRIMARY KEY (id);
ALTER TABLE ONLY public.role_grant
    ADD CONSTRAINT pk_role_grant PRIMARY KEY (principal_id, role_id);
ALTER TABLE ONLY public.schedule
    ADD CONSTRAINT pk_schedule PRIMARY KEY (id);
ALTER TABLE ONLY public.schedule_tick
    ADD CONSTRAINT pk_schedule_tick PRIMARY KEY (schedule_id, due_at);
ALTER TABLE ONLY public.second_factor
    ADD CONSTRAINT pk_second_factor PRIMARY KEY (id);
ALTER TABLE ONLY public.secret
    ADD CONSTRAINT pk_secret PRIMARY KEY (tenant_id, namespace, name);
ALTER TABLE ONLY public.secret_read
    ADD CONSTRAINT pk_secret_read PRIMARY KEY (attempt_id, name, set_at);
ALTER TABLE ONLY public.sign_in_session
    ADD CONSTRAINT pk_sign_in_session PRIMARY KEY (id);
ALTER TABLE ONLY public.signing_key
    ADD CONSTRAINT pk_signing_key PRIMARY KEY (kid);
ALTER TABLE ONLY public.task
    ADD CONSTRAINT pk_task PRIMARY KEY (execution_id, name);
ALTER TABLE ONLY public.task_log
    ADD CONSTRAINT pk_task_log PRIMARY KEY (attempt_id);
ALTER TABLE ONLY public.task_value
    ADD CONSTRAINT pk_task_value PRIMARY KEY (execution_id, task, kind, key);
ALTER TABLE ONLY public.tenant
    ADD CONSTRAINT pk_tenant PRIMARY KEY (name);
ALTER TABLE ONLY public.trust_rule
    ADD CONSTRAINT pk_trust_rule PRIMARY KEY (id);
ALTER TABLE ONLY public.webhook
    ADD CONSTRAINT pk_webhook PRIMARY KEY (id);
ALTER TABLE ONLY public.webhook_delivery
    ADD CONSTRAINT pk_webhook_delivery PRIMARY KEY (id);
ALTER TABLE ONLY public.worker
    ADD CONSTRAINT pk_worker PRIMARY KEY (id);
ALTER TABLE ONLY public.workflow
    ADD CONSTRAINT pk_workflow PRIMARY KEY (id);
ALTER TABLE ONLY public.workflow_version
    ADD CONSTRAINT pk_workflow_version PRIMARY KEY (id);
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT uq_api_key_hash UNIQUE (hash);
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT uq_api_key_principal_id_name UNIQUE (principal_id, name);
ALTER TABLE ONLY public.application
    ADD CONSTRAINT uq_application_tenant_id_name UNIQUE (tenant_id, name);
ALTER TABLE ONLY public.code_archive
    ADD CONSTRAINT uq_code_archive_tenant_id_workflow_digest UNIQUE (tenant_id, workflow, digest);
ALTER TABLE ONLY public.device_grant
    ADD CONSTRAINT uq_device_grant_user_code UNIQUE (user_code);
ALTER TABLE ONLY public.execution
    ADD CONSTRAINT uq_execution_idempotency_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.join_token
    ADD CONSTRAINT uq_join_token_hash UNIQUE (hash);
ALTER TABLE ONLY public.principal
    ADD CONSTRAINT uq_principal_tenant_id_subject_external_issuer UNIQUE (tenant_id, subject, external_issuer);
ALTER TABLE ONLY public.role
    ADD CONSTRAINT uq_role_tenant_id_name UNIQUE (tenant_id, name);
ALTER TABLE ONLY public.schedule
    ADD CONSTRAINT uq_schedule_tenant_id_name_workflow_id UNIQUE (tenant_id, name, workflow_id);
ALTER TABLE ONLY public.trust_rule
    ADD CONSTRAINT uq_trust_rule_principal_id_name UNIQUE (principal_id, name);
ALTER TABLE ONLY public.webhook
    ADD CONSTRAINT uq_webhook_tenant_id_namespace_name UNIQUE (tenant_id, namespace, name);
ALTER TABLE ONLY public.worker
    ADD CONSTRAINT uq_worker_tenant_id_name UNIQUE (tenant_id, name);
ALTER TABLE ONLY public.workflow
    ADD CONSTRAINT uq_workflow_tenant_id_namespace_name UNIQUE (tenant_id, namespace, name);
ALTER TABLE ONLY public.workflow_version
    ADD CONSTRAINT uq_workflow_version_workflow_id_version UNIQUE (workflow_id, version);
CREATE INDEX ix_api_key_expires_at ON public.api_key USING btree (expires_at);
CREATE INDEX ix_api_key_previous_hash ON public.api_key USING btree (previous_hash);
CREATE INDEX ix_application_token_application_id ON public.application_token USING btree (application_id);
CREATE INDEX ix_application_token_expires_at ON public.application_token USING btree (expires_at);
CREATE INDEX ix_application_token_session_id ON public.application_token USING btree (session_id);
CREATE INDEX ix_attempt_check_at ON public.attempt USING btree (check_at) WHERE (check_at IS NOT NULL);
CREATE INDEX ix_attempt_execution_id_task ON public.attempt USING btree (execution_id, task);
CREATE INDEX ix_attempt_recall_at ON public.attempt USING btree (recall_at) WHERE (recall_at IS NOT NULL);
CREATE INDEX ix_attempt_tenant_id_namespace_queue_ready_at ON public.attempt USING btree (tenant_id, namespace, queue, ready_at) WHERE (state = 'scheduled'::text);
CREATE INDEX ix_attempt_worker_id ON public.attempt USING btree (worker_id) WHERE (check_at IS NOT NULL);
CREATE UNIQUE INDEX ix_audit_event_flood_key ON public.audit_event USING btree (flood_key) WHERE (flood_key IS NOT NULL);
CREATE INDEX ix_audit_event_tenant_id_action_id ON public.audit_event USING btree (tenant_id, action, id);
CREATE INDEX ix_audit_event_tenant_id_actor_id ON public.audit_event USING btree (tenant_id, actor, id);
CREATE INDEX ix_audit_event_tenant_id_attempt_id_id ON public.audit_event USING btree (tenant_id, attempt_id, id) WHERE (attempt_id IS NOT NULL);
CREATE INDEX ix_audit_event_tenant_id_id ON public.audit_event USING btree (tenant_id, id);
CREATE INDEX ix_audit_event_tenant_id_outcome_id ON public.audit_event USING btree (tenant_id, outcome, id);
CREATE INDEX ix_audit_event_tenant_id_request_id_id ON public.audit_event USING btree (tenant_id, request_id, id) WHERE (request_id IS NOT NULL);
CREATE INDEX ix_audit_event_tenant_id_target_id ON public.audit_event USING btree (tenant_id, target, id);
CREATE INDEX ix_audit_event_tenant_id_time_id ON public.audit_event USING btree (tenant_id, "time", id);
CREATE INDEX ix_audit_event_time ON public.audit_event USING btree ("time");
CREATE INDEX ix_authorization_code_application_id ON public.authorization_code USING btree (application_id);
CREATE INDEX ix_authorization_code_session_id ON public.authorization_code USING btree (session_id);
CREATE INDEX ix_code_archive_uploaded_at ON public.code_archive USING btree (uploaded_at) WHERE (size IS NULL);
CREATE INDEX ix_database_login_attempt_id ON public.database_login USING btree (attempt_id);
CREATE INDEX ix_device_grant_approved_by ON public.device_grant USING btree (approved_by);
CREATE INDEX ix_device_grant_ip ON public.device_grant USING btree (ip);
CREATE INDEX ix_exchanged_token_expires_at ON public.exchanged_token USING btree (expires_at);
CREATE INDEX ix_exchanged_token_rule_id ON public.exchanged_token USING btree (rule_id);
CREATE INDEX ix_execution_deadline ON public.execution USING btree (deadline) WHERE ((deadline IS NOT NULL) AND (ended_at IS NULL));
CREATE INDEX ix_execution_ended_at ON public.execution USING btree (ended_at) WHERE (ended_at IS NOT NULL);
CREATE INDEX ix_execution_parent_id ON public.execution USING btree (parent_id) WHERE (parent_id IS NOT NULL);
CREATE INDEX ix_execution_root_id ON public.execution USING btree (root_id);
CREATE INDEX ix_execution_schedule_id_state ON public.execution USING btree (schedule_id, state) WHERE (schedule_id IS NOT NULL);
CREATE INDEX ix_execution_tenant_id_created_at ON public.execution USING btree (tenant_id, created_at);
CREATE INDEX ix_execution_tenant_id_namespace_workflow_created_at ON public.execution USING btree (tenant_id, namespace, workflow, created_at);
CREATE INDEX ix_execution_tenant_id_state_created_at ON public.execution USING btree (tenant_id, state, created_at);
CREATE INDEX ix_execution_workflow_id ON public.execution USING btree (workflow_id) WHERE (turn IS NOT NULL);
CREATE INDEX ix_execution_workflow_id_turn ON public.execution USING btree (workflow_id, turn) WHERE (ended_at IS NULL);
CREATE INDEX ix_guess_bucket_time ON public.guess USING btree (bucket, "time");
CREATE INDEX ix_join_token_tenant_id_created_at ON public.join_token USING btree (tenant_id, created_at);
CREATE INDEX ix_known_address_last_seen_at ON public.known_address USING btree (last_seen_at);
CREATE INDEX ix_observation_tenant_id_seen_at ON public.observation USING btree (tenant_id, seen_at);
CREATE INDEX ix_pending_sign_in_principal_id ON public.pending_sign_in USING btree (principal_id);
CREATE INDEX ix_refresh_token_session_id ON public.refresh_token USING btree (session_id);
CREATE INDEX ix_revoked_token_exp ON public.revoked_token USING btree (exp);
CREATE INDEX ix_role_grant_role_id ON public.role_grant USING btree (role_id);
CREATE INDEX ix_schedule_next_run_at ON public.schedule USING btree (next_run_at);
CREATE INDEX ix_schedule_tick_due_at ON public.schedule_tick USING btree (due_at);
CREATE INDEX ix_second_factor_principal_id ON public.second_factor USING btree (principal_id);
CREATE INDEX ix_sign_in_session_expires_at ON public.sign_in_session USING btree (expires_at);
CREATE INDEX ix_sign_in_session_principal_id ON public.sign_in_session USING btree (principal_id);
CREATE INDEX ix_task_execution_id ON public.task USING btree (execution_id) WHERE ((state = 'pending'::text) AND (reason = 'waiting to start'::text));
CREATE INDEX ix_task_execution_id_state ON public.task USING btree (execution_id, state);
CREATE INDEX ix_task_log_created_at ON public.task_log USING btree (created_at);
CREATE INDEX ix_task_value_execution_id_kind_key_task_stored_at_size ON public.task_value USING btree (execution_id, kind, key, task, stored_at, size);
CREATE INDEX ix_trust_rule_issuer ON public.trust_rule USING btree (issuer);
CREATE INDEX ix_webhook_delivery_next_try_at ON public.webhook_delivery USING btree (next_try_at) WHERE (next_try_at IS NOT NULL);
CREATE INDEX ix_webhook_delivery_webhook_id_created_at ON public.webhook_delivery USING btree (webhook_id, created_at);
CREATE INDEX ix_webhook_delivery_webhook_id_topic_created_at ON public.webhook_delivery USING btree (webhook_id, topic, created_at) WHERE (topic IS NOT NULL);
CREATE INDEX ix_worker_status_last_seen_at ON public.worker USING btree (status, last_seen_at);
CREATE INDEX ix_workflow_version_id_withdrawn_at ON public.workflow_version USING btree (id, withdrawn_at) WHERE (withdrawn_at IS NOT NULL);
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT fk_api_key_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT fk_api_key_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.application
    ADD CONSTRAINT fk_application_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.application_token
    ADD CONSTRAINT fk_application_token_application_id FOREIGN KEY (application_id) REFERENCES public.application(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.application_token
    ADD CONSTRAINT fk_application_token_session_id FOREIGN KEY (session_id) REFERENCES public.sign_in_session(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.attempt
    ADD CONSTRAINT fk_attempt_execution_id FOREIGN KEY (execution_id) REFERENCES public.execution(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.attempt
    ADD CONSTRAINT fk_attempt_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.audit_event
    ADD CONSTRAINT fk_audit_event_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.authorization_code
    ADD CONSTRAINT fk_authorization_code_application_id FOREIGN KEY (application_id) REFERENCES public.application(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.authorization_code
    ADD CONSTRAINT fk_authorization_code_session_id FOREIGN KEY (session_id) REFERENCES public.sign_in_session(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.code_archive
    ADD CONSTRAINT fk_code_archive_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.code_part
    ADD CONSTRAINT fk_code_part_archive_id FOREIGN KEY (archive_id) REFERENCES public.code_archive(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.database_login
    ADD CONSTRAINT fk_database_login_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.deleted_secret
    ADD CONSTRAINT fk_deleted_secret_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.device_grant
    ADD CONSTRAINT fk_device_grant_approved_by FOREIGN KEY (approved_by) REFERENCES public.sign_in_session(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.earlier_secret
    ADD CONSTRAINT fk_earlier_secret_secret FOREIGN KEY (tenant_id, namespace, name) REFERENCES public.secret(tenant_id, namespace, name) ON DELETE CASCADE;
ALTER TABLE ONLY public.earlier_secret
    ADD CONSTRAINT fk_earlier_secret_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.exchanged_token
    ADD CONSTRAINT fk_exchanged_token_rule_id FOREIGN KEY (rule_id) REFERENCES public.trust_rule(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.execution
    ADD CONSTRAINT fk_execution_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.execution
    ADD CONSTRAINT fk_execution_version_id FOREIGN KEY (version_id) REFERENCES public.workflow_version(id);
ALTER TABLE ONLY public.join_token
    ADD CONSTRAINT fk_join_token_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.log_chunk
    ADD CONSTRAINT fk_log_chunk_attempt_id FOREIGN KEY (attempt_id) REFERENCES public.attempt(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.observation
    ADD CONSTRAINT fk_observation_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.passed_secrets
    ADD CONSTRAINT fk_passed_secrets_execution_id FOREIGN KEY (execution_id) REFERENCES public.execution(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.pending_sign_in
    ADD CONSTRAINT fk_pending_sign_in_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.principal
    ADD CONSTRAINT fk_principal_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.recovery_code
    ADD CONSTRAINT fk_recovery_code_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.refresh_token
    ADD CONSTRAINT fk_refresh_token_session_id FOREIGN KEY (session_id) REFERENCES public.sign_in_session(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.resume_input
    ADD CONSTRAINT fk_resume_input_root_id FOREIGN KEY (root_id) REFERENCES public.execution(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.role_grant
    ADD CONSTRAINT fk_role_grant_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.role_grant
    ADD CONSTRAINT fk_role_grant_role_id FOREIGN KEY (role_id) REFERENCES public.role(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.role
    ADD CONSTRAINT fk_role_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.schedule
    ADD CONSTRAINT fk_schedule_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.schedule_tick
    ADD CONSTRAINT fk_schedule_tick_schedule_id FOREIGN KEY (schedule_id) REFERENCES public.schedule(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.schedule
    ADD CONSTRAINT fk_schedule_workflow_id FOREIGN KEY (workflow_id) REFERENCES public.workflow(id);
ALTER TABLE ONLY public.second_factor
    ADD CONSTRAINT fk_second_factor_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.secret_read
    ADD CONSTRAINT fk_secret_read_attempt_id FOREIGN KEY (attempt_id) REFERENCES public.attempt(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.secret_read
    ADD CONSTRAINT fk_secret_read_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.secret
    ADD CONSTRAINT fk_secret_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.sign_in_session
    ADD CONSTRAINT fk_sign_in_session_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sign_in_session
    ADD CONSTRAINT fk_sign_in_session_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.task
    ADD CONSTRAINT fk_task_execution_id FOREIGN KEY (execution_id) REFERENCES public.execution(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.task_log
    ADD CONSTRAINT fk_task_log_attempt_id FOREIGN KEY (attempt_id) REFERENCES public.attempt(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.task_value
    ADD CONSTRAINT fk_task_value_execution_id FOREIGN KEY (execution_id) REFERENCES public.execution(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.trust_rule
    ADD CONSTRAINT fk_trust_rule_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.trust_rule
    ADD CONSTRAINT fk_trust_rule_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.webhook_delivery
    ADD CONSTRAINT fk_webhook_delivery_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.webhook
    ADD CONSTRAINT fk_webhook_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.worker
    ADD CONSTRAINT fk_worker_id FOREIGN KEY (id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.worker
    ADD CONSTRAINT fk_worker_join_token_id FOREIGN KEY (join_token_id) REFERENCES public.join_token(id);
ALTER TABLE ONLY public.worker
    ADD CONSTRAINT fk_worker_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.workflow
    ADD CONSTRAINT fk_workflow_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.workflow_version
    ADD CONSTRAINT fk_workflow_version_workflow_id FOREIGN KEY (workflow_id) REFERENCES public.workflow(id);
