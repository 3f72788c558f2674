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
    tenant_id text NOT NULL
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
    tenant_id text NOT NULL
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
CREATE TABLE public.counter (
    name text NOT NULL,
    labels text NOT NULL,
    value double precision NOT NULL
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
    tenant_id text NOT NULL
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
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL,
    last_seen_at double precision,
    tenant_id text NOT NULL
);
CREATE TABLE public.refresh_token (
    hash text NOT NULL,
    session_id text NOT NULL,
    spent_at double precision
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
CREATE TABLE public.secret (
    namespace text NOT NULL,
    name text NOT NULL,
    kind text NOT NULL,
    sealed bytea NOT NULL,
    updated_at double precision NOT NULL,
    updated_by text NOT NULL,
    tenant_id text NOT NULL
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
    tenant_id text NOT NULL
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
    needs_skipped integer NOT NULL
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
    sealed bytea
);
CREATE TABLE public.tenant (
    name text NOT NULL,
    enabled boolean NOT NULL,
    rights_version text NOT NULL,
    max_key_days integer,
    created_at double precision NOT NULL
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
    tenant_id text NOT NULL
);
CREATE TABLE public.workflow (
    id text NOT NULL,
    namespace text NOT NULL,
    name text NOT NULL,
    version integer NOT NULL,
    version_id text NOT NULL,
    description text,
    updated_at double precision NOT NULL,
    tenant_id text NOT NULL
);
CREATE TABLE public.workflow_version (
    id text NOT NULL,
    workflow_id text NOT NULL,
    version integer NOT NULL,
    manifest text NOT NULL,
    created_at double precision NOT NULL,
    created_by text NOT NULL
);
ALTER TABLE ONLY public.audit_event ALTER COLUMN id SET DEFAULT nextval('public.audit_event_id_seq'::regclass);
COPY public.alembic_version (version_num) FROM stdin;
0001
\.
COPY public.api_key (id, principal_id, name, format, scope, prefix, hash, previous_hash, previous_issued_at, previous_expires_at, for_worker, created_at, issued_at, expires_at, last_used_at, tenant_id) FROM stdin;
a835cacfcbdd4186877445366797fa71	cbbf8d292277416ca36a0f8076cabe8e	key	opaque	tenant	tp_5ld8AEFAR	37bf3e882fbc29a3c64c92fa4b5202a2f727a5d126912356a1752b5a6096f03f	\N	\N	\N	f	1797643477.0004506	1797643477.0004606	1798421077.0004606	1797643477.0009212	default
c8bec6c691cc4006a2617e57fc7be564	51be283e0bc245989588853f436f25a8	worker-etl-1	opaque	tenant	tp_JlDUvjZPO	f9b473303f150e8567312c3d656c1145b75112ae7ed9f804d2c91cbc86b40014	\N	\N	\N	t	1797643477.0008812	1797643477.0008912	1798248277.0008912	1797643477.0009813	default
340a93ece1024d0a971aa5f0b300348c	66fb8415fe4e42e7a479fcc29634b15d	key	opaque	namespace:ops	tp_ZJDWxGqM6	0ddec3668bea8d0bfb44d181481851d142941bc26aa2094a4a76dc849a39ecea	\N	\N	\N	f	1797643477.0045462	1797643477.0045562	\N	\N	default
1a4b7bc9d16045c5905b85f2db5555b8	7073f863865946db88e650f8342183aa	key	jwt	tenant	Dboqrb0S-80p	ea96bdf661759775147de031b6dcf9401c36497c2ad860a176f06af4d40a9214	\N	\N	\N	f	1797643477.0046563	1797643477.0046663	1800235477.0046663	\N	default
\.
COPY public.attempt (id, execution_id, root_id, namespace, version_id, task, queue, state, reason, reported, try_number, retries_left, restarted, queue_timeouts, reschedules, worker_id, worker_name, claim_key, hostname, unixname, pid, created_at, ready_at, queued_at, started_at, ended_at, heard_at, check_at, recall_at, principal_id, subject, issuer, scope, tenant_id) FROM stdin;
c00b4c55-72bf-47e7-8976-7772b5722532	15b26d3bcbfc448ea2187057b3b2899a	15b26d3bcbfc448ea2187057b3b2899a	billing	15694f40ff2f4717b4468595c4bc9a37	fetch_usage	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0009513	1797643477.0009513	1797643477.0010514	1797643477.0011015	1797643477.0011415	1797643477.0011015	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
546298bd-6563-4b30-9cd1-a8d347bcd4e8	15b26d3bcbfc448ea2187057b3b2899a	15b26d3bcbfc448ea2187057b3b2899a	billing	15694f40ff2f4717b4468595c4bc9a37	load_rates	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0009613	1797643477.0009613	1797643477.0012517	1797643477.0013018	1797643477.0013418	1797643477.0013018	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
0db7d665-3f66-4be1-85bd-426e11cbc42a	15b26d3bcbfc448ea2187057b3b2899a	15b26d3bcbfc448ea2187057b3b2899a	billing	15694f40ff2f4717b4468595c4bc9a37	charge	default	success	\N	success	1	1	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0013618	1797643477.0013618	1797643477.001462	1797643477.001512	1797643477.0016122	1797643477.001512	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
6b7419c5-396b-4c67-a4fc-7acc264d8d80	15b26d3bcbfc448ea2187057b3b2899a	15b26d3bcbfc448ea2187057b3b2899a	billing	15694f40ff2f4717b4468595c4bc9a37	archive	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0016322	1797643477.0016322	1797643477.0017624	1797643477.0018125	1797643477.0018525	1797643477.0018125	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
f7ef7ad3-dbf3-4272-9ebd-cbcb03ebab67	80b5c9d1165948f7bb3e19df060e3069	15b26d3bcbfc448ea2187057b3b2899a	ops	96641b6b294c42b1baf46f8f0e6f6201	send	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0016623	1797643477.0016623	1797643477.0019627	1797643477.0020127	1797643477.0020528	1797643477.0020127	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
358017c1-da96-4d7c-8850-272ed55627b3	c2eb821bd1664ce2983798dc6fda616e	c2eb821bd1664ce2983798dc6fda616e	billing	15694f40ff2f4717b4468595c4bc9a37	fetch_usage	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.002143	1797643477.002143	1797643477.002243	1797643477.002293	1797643477.0023332	1797643477.002293	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
3a9cbf07-02fa-4941-bcb4-03d252da0c17	c2eb821bd1664ce2983798dc6fda616e	c2eb821bd1664ce2983798dc6fda616e	billing	15694f40ff2f4717b4468595c4bc9a37	load_rates	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.002153	1797643477.002153	1797643477.0024433	1797643477.0024934	1797643477.0025334	1797643477.0024934	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	c2eb821bd1664ce2983798dc6fda616e	c2eb821bd1664ce2983798dc6fda616e	billing	15694f40ff2f4717b4468595c4bc9a37	charge	default	up_for_retry	exit_code_1	failed	1	1	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0025535	1797643477.0025535	1797643477.0026536	1797643477.0027037	1797643477.0028038	1797643477.0027037	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
013e49d9-6df0-49d4-9090-57153fb30392	c2eb821bd1664ce2983798dc6fda616e	c2eb821bd1664ce2983798dc6fda616e	billing	15694f40ff2f4717b4468595c4bc9a37	charge	default	failed	timeout	failed	2	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0028238	1797643477.0028238	1797643477.002924	1797643477.002974	1797643477.003014	1797643477.002974	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
f1827975-271d-401a-8c80-2014925e2c24	5c6a83da13db4778b601b178edfbc143	5c6a83da13db4778b601b178edfbc143	ops	e5e7356d9b9649d88140bfc70a43098a	build	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0030942	1797643477.0030942	1797643477.0031843	1797643477.0032344	1797643477.0032744	1797643477.0032344	\N	\N	2941419597dd4a62994644630bb6c589	admin	taskpass	tenant	default
35af8100-875f-4edd-9f10-575e7d260b1b	d87d2f5f0a8f4ae2a4bb2053895f8cee	d87d2f5f0a8f4ae2a4bb2053895f8cee	billing	15694f40ff2f4717b4468595c4bc9a37	fetch_usage	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0033445	1797643477.0033445	1797643477.0034447	1797643477.0034947	1797643477.0035348	1797643477.0034947	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
a49e2cd1-aeda-4850-a533-82840db3fc2d	d87d2f5f0a8f4ae2a4bb2053895f8cee	d87d2f5f0a8f4ae2a4bb2053895f8cee	billing	15694f40ff2f4717b4468595c4bc9a37	load_rates	default	success	\N	success	1	0	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.0033545	1797643477.0033545	1797643477.003645	1797643477.003695	1797643477.003735	1797643477.003695	\N	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
40f45b05-1f7a-4190-a978-678458f8d2b5	d87d2f5f0a8f4ae2a4bb2053895f8cee	d87d2f5f0a8f4ae2a4bb2053895f8cee	billing	15694f40ff2f4717b4468595c4bc9a37	charge	default	running	\N	\N	1	1	f	0	0	51be283e0bc245989588853f436f25a8	etl-1	\N	host-1	runner	100	1797643477.003755	1797643477.003755	1797643477.0038552	1797643477.0039053	\N	1797643477.0039053	1797643777.0039053	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
\.
COPY public.audit_event (id, "time", actor, actor_id, attempt_id, action, target, outcome, reason, details, ip, request_id, count, flood_key, tenant_id) FROM stdin;
1	1797643477.00003	(system)	\N	\N	tenant.create	default	success	\N	\N	\N	\N	1	\N	default
2	1797643477.00006	(system)	\N	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	\N	\N	1	\N	default
3	1797643477.0002203	admin	2941419597dd4a62994644630bb6c589	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	ebc71ee57ffd2f3dfc9123e30a494fd3	1	\N	default
4	1797643477.0002904	admin	2941419597dd4a62994644630bb6c589	\N	principal.create	operator	success	\N	{"type":"user","issuer":"taskpass","roles":["operator"]}	127.0.0.1	14ade951e7ed696ed87bb1ea4f540d05	1	\N	default
5	1797643477.0003405	admin	2941419597dd4a62994644630bb6c589	\N	principal.create	viewer	success	\N	{"type":"user","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	91a2c47a5332dce2b4a23b2564543e5f	1	\N	default
6	1797643477.0003705	admin	2941419597dd4a62994644630bb6c589	\N	role.create	billing-robot	success	\N	{"permissions":["workflow:billing:*","workflow:ops:notify:run"]}	127.0.0.1	fd9953a89a28a606c75ba36cd7dd54ff	1	\N	default
7	1797643477.0004206	admin	2941419597dd4a62994644630bb6c589	\N	principal.create	billing-robot	success	\N	{"type":"service_account","issuer":"taskpass","roles":["billing-robot"]}	127.0.0.1	42763b839eb7838d1726f19a1b5a01ee	1	\N	default
8	1797643477.0004706	admin	2941419597dd4a62994644630bb6c589	\N	api_key.create	billing-robot/key	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	577cccbfd1b806f06ecf726e2bb114ed	1	\N	default
9	1797643477.0005207	admin	2941419597dd4a62994644630bb6c589	\N	secret.set	billing/stripe/key	success	\N	{"kind":"secret"}	127.0.0.1	d4acc9676421141f145d0a8eccf1c50e	1	\N	default
10	1797643477.0005608	admin	2941419597dd4a62994644630bb6c589	\N	secret.set	billing/ledger-db	success	\N	{"kind":"connection"}	127.0.0.1	76f7047b9e6b5cd2885a293df1b5d3be	1	\N	default
11	1797643477.0006008	admin	2941419597dd4a62994644630bb6c589	\N	secret.set	ops/region	success	\N	{"kind":"config"}	127.0.0.1	bc365d27fb9f4e195c34771b6161c3fd	1	\N	default
12	1797643477.0006409	admin	2941419597dd4a62994644630bb6c589	\N	workflow.register	ops/notify	success	\N	{"version":1}	127.0.0.1	335a66d60bc106412745f01f4bc989cb	1	\N	default
13	1797643477.000681	admin	2941419597dd4a62994644630bb6c589	\N	workflow.register	ops/release	success	\N	{"version":1}	127.0.0.1	c28f8577a43ffbc92443d20264c08f08	1	\N	default
14	1797643477.000721	admin	2941419597dd4a62994644630bb6c589	\N	workflow.register	billing/invoice	success	\N	{"version":1}	127.0.0.1	829737a4628c07bb7725f1c14cfe5d4f	1	\N	default
15	1797643477.000771	admin	2941419597dd4a62994644630bb6c589	\N	schedule.create	billing/invoice/monthly	success	\N	{"schedule_id":"449de977fd51418c9e99922f87faa9df","run_as":"billing-robot"}	127.0.0.1	50ac99a2c82a017a97cc532622d456ff	1	\N	default
16	1797643477.000811	admin	2941419597dd4a62994644630bb6c589	\N	join_token.create	6c62eae15c324088ad4846db70858a98	success	\N	{"subject":null,"queues":null,"namespaces":["billing","ops"]}	127.0.0.1	83728d309a4bd750864ae8129bbfc6bc	1	\N	default
17	1797643477.0008512	etl-1	\N	\N	principal.create	etl-1	success	\N	{"type":"service_account","issuer":"taskpass","roles":["worker"]}	127.0.0.1	7c771cd03323094a2c9eaa4d25fd833d	1	\N	default
18	1797643477.0008712	etl-1	\N	\N	worker.register	etl-1	success	\N	{"join_token":"6c62eae15c324088ad4846db70858a98","queues":["default"]}	127.0.0.1	7c771cd03323094a2c9eaa4d25fd833d	1	\N	default
19	1797643477.0009012	etl-1	\N	\N	api_key.create	etl-1/worker-etl-1	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	7c771cd03323094a2c9eaa4d25fd833d	1	\N	default
20	1797643477.0009413	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	\N	execution.start	billing/invoice	success	\N	{"execution_id":"15b26d3bcbfc448ea2187057b3b2899a","version":1}	127.0.0.1	1b2183d7f62d2f2f700a82cd1f29c343	1	\N	default
21	1797643477.0010614	etl-1	51be283e0bc245989588853f436f25a8	c00b4c55-72bf-47e7-8976-7772b5722532	attempt.dispatch	15b26d3bcbfc448ea2187057b3b2899a/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	c7929273a921f3543f4baa483e9ffa53	1	\N	default
22	1797643477.0011115	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	c00b4c55-72bf-47e7-8976-7772b5722532	attempt.start	15b26d3bcbfc448ea2187057b3b2899a/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	1990440c7b8f8f1b64ddea6a249fc220	1	\N	default
23	1797643477.0011516	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	c00b4c55-72bf-47e7-8976-7772b5722532	attempt.end	15b26d3bcbfc448ea2187057b3b2899a/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	c1c8b2b5b515e85cbb207fc043de79fd	1	\N	default
24	1797643477.0012617	etl-1	51be283e0bc245989588853f436f25a8	546298bd-6563-4b30-9cd1-a8d347bcd4e8	attempt.dispatch	15b26d3bcbfc448ea2187057b3b2899a/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	f229af56c916afc6a9af9ddad5ce81ea	1	\N	default
25	1797643477.0013118	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	546298bd-6563-4b30-9cd1-a8d347bcd4e8	attempt.start	15b26d3bcbfc448ea2187057b3b2899a/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	6f4cff89ab376e5c4b80c16e8c20514d	1	\N	default
26	1797643477.0013518	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	546298bd-6563-4b30-9cd1-a8d347bcd4e8	attempt.end	15b26d3bcbfc448ea2187057b3b2899a/load_rates	success	\N	{"state":"success"}	127.0.0.1	f820ecbe03dce7616ca83cce28c6ce82	1	\N	default
27	1797643477.001472	etl-1	51be283e0bc245989588853f436f25a8	0db7d665-3f66-4be1-85bd-426e11cbc42a	attempt.dispatch	15b26d3bcbfc448ea2187057b3b2899a/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	cbf3e1154d759083bcd8657486c0421f	1	\N	default
28	1797643477.001522	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	0db7d665-3f66-4be1-85bd-426e11cbc42a	attempt.start	15b26d3bcbfc448ea2187057b3b2899a/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	91ebac8e3b996fbc8ff58b439f25b8ca	1	\N	default
29	1797643477.001552	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	0db7d665-3f66-4be1-85bd-426e11cbc42a	secret.read	billing/ledger-db	success	\N	{"execution_id":"15b26d3bcbfc448ea2187057b3b2899a","task":"charge"}	127.0.0.1	7675c64481a9c70029e4bdd08d101fbd	1	\N	default
30	1797643477.0016222	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	0db7d665-3f66-4be1-85bd-426e11cbc42a	attempt.end	15b26d3bcbfc448ea2187057b3b2899a/charge	success	\N	{"state":"success"}	127.0.0.1	a84629eea97b0dd2fc4e5d05ff7c275b	1	\N	default
31	1797643477.0016522	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	0db7d665-3f66-4be1-85bd-426e11cbc42a	execution.start	ops/notify	success	\N	{"execution_id":"80b5c9d1165948f7bb3e19df060e3069","version":1}	127.0.0.1	a84629eea97b0dd2fc4e5d05ff7c275b	1	\N	default
32	1797643477.0017724	etl-1	51be283e0bc245989588853f436f25a8	6b7419c5-396b-4c67-a4fc-7acc264d8d80	attempt.dispatch	15b26d3bcbfc448ea2187057b3b2899a/archive	success	\N	{"worker":"etl-1"}	127.0.0.1	8b18f89f42bf34085b57f3efd9e70b9a	1	\N	default
33	1797643477.0018225	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	6b7419c5-396b-4c67-a4fc-7acc264d8d80	attempt.start	15b26d3bcbfc448ea2187057b3b2899a/archive	success	\N	{"hostname":"host-1"}	127.0.0.1	36a99498162eedf1c4a0848d097db252	1	\N	default
34	1797643477.0018625	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	6b7419c5-396b-4c67-a4fc-7acc264d8d80	attempt.end	15b26d3bcbfc448ea2187057b3b2899a/archive	success	\N	{"state":"success"}	127.0.0.1	a980892fc3e350f48b5cd1dc854198db	1	\N	default
35	1797643477.0019727	etl-1	51be283e0bc245989588853f436f25a8	f7ef7ad3-dbf3-4272-9ebd-cbcb03ebab67	attempt.dispatch	80b5c9d1165948f7bb3e19df060e3069/send	success	\N	{"worker":"etl-1"}	127.0.0.1	6cb123f029dab340dbdcf0b25bb2c590	1	\N	default
36	1797643477.0020227	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	f7ef7ad3-dbf3-4272-9ebd-cbcb03ebab67	attempt.start	80b5c9d1165948f7bb3e19df060e3069/send	success	\N	{"hostname":"host-1"}	127.0.0.1	afc934aa72fc10741e1b7d7eae50c309	1	\N	default
37	1797643477.0020628	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	f7ef7ad3-dbf3-4272-9ebd-cbcb03ebab67	attempt.end	80b5c9d1165948f7bb3e19df060e3069/send	success	\N	{"state":"success"}	127.0.0.1	bba06fefe4ed926aa7cfcbf25b0842e2	1	\N	default
38	1797643477.002133	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	\N	execution.start	billing/invoice	success	\N	{"execution_id":"c2eb821bd1664ce2983798dc6fda616e","version":1}	127.0.0.1	1ae38464f9977ed984cc57f89ce2bff9	1	\N	default
39	1797643477.002253	etl-1	51be283e0bc245989588853f436f25a8	358017c1-da96-4d7c-8850-272ed55627b3	attempt.dispatch	c2eb821bd1664ce2983798dc6fda616e/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	36a4cb899e56253b0a2067b17b66acfc	1	\N	default
40	1797643477.0023031	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	358017c1-da96-4d7c-8850-272ed55627b3	attempt.start	c2eb821bd1664ce2983798dc6fda616e/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	1e4c88176bdb90527dfb848b20848c47	1	\N	default
41	1797643477.0023432	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	358017c1-da96-4d7c-8850-272ed55627b3	attempt.end	c2eb821bd1664ce2983798dc6fda616e/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	78177172cf0847f1de9932b7a71ccb60	1	\N	default
42	1797643477.0024533	etl-1	51be283e0bc245989588853f436f25a8	3a9cbf07-02fa-4941-bcb4-03d252da0c17	attempt.dispatch	c2eb821bd1664ce2983798dc6fda616e/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	b821823f7bb109292e81f555be1f1847	1	\N	default
43	1797643477.0025034	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	3a9cbf07-02fa-4941-bcb4-03d252da0c17	attempt.start	c2eb821bd1664ce2983798dc6fda616e/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	34775440b53bce11648f0b2bce545c3e	1	\N	default
44	1797643477.0025434	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	3a9cbf07-02fa-4941-bcb4-03d252da0c17	attempt.end	c2eb821bd1664ce2983798dc6fda616e/load_rates	success	\N	{"state":"success"}	127.0.0.1	0999a8693f1177d07e80130013837f13	1	\N	default
45	1797643477.0026636	etl-1	51be283e0bc245989588853f436f25a8	2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	attempt.dispatch	c2eb821bd1664ce2983798dc6fda616e/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	05c0f14f75ab7ef7bdf90ac332351720	1	\N	default
46	1797643477.0027137	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	attempt.start	c2eb821bd1664ce2983798dc6fda616e/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	0032bf7b50e3d899ba69a4d5309d9cc5	1	\N	default
47	1797643477.0027437	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	secret.read	billing/ledger-db	success	\N	{"execution_id":"c2eb821bd1664ce2983798dc6fda616e","task":"charge"}	127.0.0.1	bbcf2f88eb3f67d4a78f27613c8bed03	1	\N	default
48	1797643477.0028138	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	attempt.end	c2eb821bd1664ce2983798dc6fda616e/charge	success	exit_code_1	{"state":"up_for_retry"}	127.0.0.1	383588e04a8f6ed64fae96c439366e8a	1	\N	default
49	1797643477.002934	etl-1	51be283e0bc245989588853f436f25a8	013e49d9-6df0-49d4-9090-57153fb30392	attempt.dispatch	c2eb821bd1664ce2983798dc6fda616e/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	772383ef50ae2c5e2b5d0669c9804c14	1	\N	default
50	1797643477.002984	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	013e49d9-6df0-49d4-9090-57153fb30392	attempt.start	c2eb821bd1664ce2983798dc6fda616e/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	5f643dae98fa48612bea8fdf44eef8e0	1	\N	default
51	1797643477.003024	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	013e49d9-6df0-49d4-9090-57153fb30392	attempt.end	c2eb821bd1664ce2983798dc6fda616e/charge	success	timeout	{"state":"failed"}	127.0.0.1	6c64b63572c2b594cbdab438e12a6d98	1	\N	default
52	1797643477.0030842	admin	2941419597dd4a62994644630bb6c589	\N	execution.start	ops/release	success	\N	{"execution_id":"5c6a83da13db4778b601b178edfbc143","version":1}	127.0.0.1	12617ed0d35c8268f1d683d8761e8e7d	1	\N	default
53	1797643477.0031943	etl-1	51be283e0bc245989588853f436f25a8	f1827975-271d-401a-8c80-2014925e2c24	attempt.dispatch	5c6a83da13db4778b601b178edfbc143/build	success	\N	{"worker":"etl-1"}	127.0.0.1	a0604a6c859a7aeb35743a8164cd8fa0	1	\N	default
54	1797643477.0032444	admin	2941419597dd4a62994644630bb6c589	f1827975-271d-401a-8c80-2014925e2c24	attempt.start	5c6a83da13db4778b601b178edfbc143/build	success	\N	{"hostname":"host-1"}	127.0.0.1	8744304e2433686c3659cfa685236f1c	1	\N	default
55	1797643477.0032845	admin	2941419597dd4a62994644630bb6c589	f1827975-271d-401a-8c80-2014925e2c24	attempt.end	5c6a83da13db4778b601b178edfbc143/build	success	\N	{"state":"success"}	127.0.0.1	de8ae58689be219d39c64dc04fa9df0e	1	\N	default
56	1797643477.0033345	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	\N	execution.start	billing/invoice	success	\N	{"execution_id":"d87d2f5f0a8f4ae2a4bb2053895f8cee","version":1}	127.0.0.1	8d553646593cd57eb7f38889dee13dda	1	\N	default
57	1797643477.0034547	etl-1	51be283e0bc245989588853f436f25a8	35af8100-875f-4edd-9f10-575e7d260b1b	attempt.dispatch	d87d2f5f0a8f4ae2a4bb2053895f8cee/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	403d9a7ace17b13cbab534f67d315d17	1	\N	default
58	1797643477.0035048	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	35af8100-875f-4edd-9f10-575e7d260b1b	attempt.start	d87d2f5f0a8f4ae2a4bb2053895f8cee/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	d82146f6b9f0a4515ac1977ee8dd7c15	1	\N	default
59	1797643477.0035448	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	35af8100-875f-4edd-9f10-575e7d260b1b	attempt.end	d87d2f5f0a8f4ae2a4bb2053895f8cee/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	5ca613f77bc3e8f1798ee94c207b5a9a	1	\N	default
60	1797643477.003655	etl-1	51be283e0bc245989588853f436f25a8	a49e2cd1-aeda-4850-a533-82840db3fc2d	attempt.dispatch	d87d2f5f0a8f4ae2a4bb2053895f8cee/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	168560465f066c0ca96af4318ae22026	1	\N	default
61	1797643477.003705	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	a49e2cd1-aeda-4850-a533-82840db3fc2d	attempt.start	d87d2f5f0a8f4ae2a4bb2053895f8cee/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	a01f40f3bc80c81d93eb3fcb7d28d647	1	\N	default
62	1797643477.003745	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	a49e2cd1-aeda-4850-a533-82840db3fc2d	attempt.end	d87d2f5f0a8f4ae2a4bb2053895f8cee/load_rates	success	\N	{"state":"success"}	127.0.0.1	e12b046716c690fff5f18b49ba0a8d43	1	\N	default
63	1797643477.0038652	etl-1	51be283e0bc245989588853f436f25a8	40f45b05-1f7a-4190-a978-678458f8d2b5	attempt.dispatch	d87d2f5f0a8f4ae2a4bb2053895f8cee/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	61dc348b8155db863b981336ab8b7f78	1	\N	default
64	1797643477.0039153	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	40f45b05-1f7a-4190-a978-678458f8d2b5	attempt.start	d87d2f5f0a8f4ae2a4bb2053895f8cee/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	7f9731ce11d1f4813bd6e2914e87236a	1	\N	default
65	1797643477.0039454	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	40f45b05-1f7a-4190-a978-678458f8d2b5	secret.read	billing/ledger-db	success	\N	{"execution_id":"d87d2f5f0a8f4ae2a4bb2053895f8cee","task":"charge"}	127.0.0.1	1de449f5cf7278a2ab407c9324bc3ca3	1	\N	default
66	1797643477.0040054	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	40f45b05-1f7a-4190-a978-678458f8d2b5	secret.read	billing/stripe/key	refused	undeclared_secret	\N	127.0.0.1	ff0e192d3725fe3f3685e42e56085e43	1	\N	default
67	1797643477.0040655	billing-robot	cbbf8d292277416ca36a0f8076cabe8e	\N	request	GET /admin/secrets	refused	missing_permission: admin:secrets:read	\N	127.0.0.1	f7a514977af917cf321147f11af0d29a	1	\N	default
68	1797643477.0041356	operator	cb8a4971f8ff4825b9f8ec650eb22e68	\N	auth.sign_in	operator	success	\N	{"provider":"password","kind":"cli"}	127.0.0.1	1096273e762c9026926bd2590e865c63	1	\N	default
69	1797643477.0042257	viewer	3d4c9d29df874e36b5a67d5ab94ccde8	\N	auth.sign_in	viewer	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	8954d337603e38982730cd2c55afb5de	1	\N	default
70	1797643477.0042858	admin	2941419597dd4a62994644630bb6c589	\N	auth.revoke	viewer	success	\N	{"credential":"user_token"}	127.0.0.1	6c48e02429fdff84f35ef81c4e6299ae	1	\N	default
71	1797643477.004346	admin	2941419597dd4a62994644630bb6c589	\N	tenant.create	acme	success	\N	\N	127.0.0.1	896885124554644998510840384fde84	1	\N	default
72	1797643477.004376	admin	2941419597dd4a62994644630bb6c589	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	127.0.0.1	896885124554644998510840384fde84	1	\N	acme
73	1797643477.004446	admin	8e459446ebbe4252b350c511b2ccb27a	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	d7e416aa668b9a07346ee1994978b7e0	1	\N	acme
74	1797643477.0045161	admin	2941419597dd4a62994644630bb6c589	\N	principal.create	opaque	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	35dbbfe5de647ad3ef29fa17e38289ac	1	\N	default
75	1797643477.0045662	admin	2941419597dd4a62994644630bb6c589	\N	api_key.create	opaque/key	success	\N	{"scope":"namespace:ops","format":"opaque"}	127.0.0.1	e73c00f7b6ee6e5d1dc191d13db74f5d	1	\N	default
76	1797643477.0046263	admin	2941419597dd4a62994644630bb6c589	\N	principal.create	signed	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	97b90ae614e395fc2ec94830829bc763	1	\N	default
77	1797643477.0046864	admin	2941419597dd4a62994644630bb6c589	\N	api_key.create	signed/key	success	\N	{"scope":"tenant","format":"jwt"}	127.0.0.1	336c362ca4f7c913ae99303ed260ae20	1	\N	default
78	1797643477.0050569	admin	2941419597dd4a62994644630bb6c589	\N	secret.read	billing/stripe/key	success	\N	\N	127.0.0.1	e816ce59752928eaeb2b6034e4d303c1	1	\N	default
\.
COPY public.counter (name, labels, value) FROM stdin;
\.
COPY public.device_grant (hash, user_code, client_id, ip, created_at, polled_at, denied, approved_by) FROM stdin;
\.
COPY public.execution (id, namespace, workflow, workflow_id, version, version_id, pins, root_id, parent_id, parent_task, schedule_id, idempotency_key, state, input, resume_input, output, started_by, created_at, ended_at, principal_id, subject, issuer, scope, tenant_id) FROM stdin;
80b5c9d1165948f7bb3e19df060e3069	ops	notify	f552a75a7a89444c89142059cf32914e	1	96641b6b294c42b1baf46f8f0e6f6201	{"ops/notify":"96641b6b294c42b1baf46f8f0e6f6201"}	15b26d3bcbfc448ea2187057b3b2899a	15b26d3bcbfc448ea2187057b3b2899a	notify	\N	\N	success	{"month":"2026-11"}	\N	{"send":null}	billing-robot	1797643477.0016422	1797643477.0020728	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
15b26d3bcbfc448ea2187057b3b2899a	billing	invoice	acf190d686d84af8b10eaf70a92e3a88	1	15694f40ff2f4717b4468595c4bc9a37	{"billing/invoice":"15694f40ff2f4717b4468595c4bc9a37","ops/notify":"96641b6b294c42b1baf46f8f0e6f6201"}	15b26d3bcbfc448ea2187057b3b2899a	\N	\N	\N	\N	success	{"month":"2026-11"}	\N	{"archive":"s3://invoices/2026-11","notify":{"send":null}}	billing-robot	1797643477.0009313	1797643477.0020828	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
c2eb821bd1664ce2983798dc6fda616e	billing	invoice	acf190d686d84af8b10eaf70a92e3a88	1	15694f40ff2f4717b4468595c4bc9a37	{"billing/invoice":"15694f40ff2f4717b4468595c4bc9a37","ops/notify":"96641b6b294c42b1baf46f8f0e6f6201"}	c2eb821bd1664ce2983798dc6fda616e	\N	\N	\N	\N	failed	{"month":"2026-11"}	\N	\N	billing-robot	1797643477.0021229	1797643477.003034	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
5c6a83da13db4778b601b178edfbc143	ops	release	e06f8b1524924f1fbe130cd5e70a616b	1	e5e7356d9b9649d88140bfc70a43098a	{"ops/release":"e5e7356d9b9649d88140bfc70a43098a"}	5c6a83da13db4778b601b178edfbc143	\N	\N	\N	\N	paused	\N	\N	\N	admin	1797643477.0030742	\N	2941419597dd4a62994644630bb6c589	admin	taskpass	tenant	default
d87d2f5f0a8f4ae2a4bb2053895f8cee	billing	invoice	acf190d686d84af8b10eaf70a92e3a88	1	15694f40ff2f4717b4468595c4bc9a37	{"billing/invoice":"15694f40ff2f4717b4468595c4bc9a37","ops/notify":"96641b6b294c42b1baf46f8f0e6f6201"}	d87d2f5f0a8f4ae2a4bb2053895f8cee	\N	\N	\N	\N	running	{"month":"2026-11"}	\N	\N	billing-robot	1797643477.0033245	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	taskpass	tenant	default
\.
COPY public.guess (id, bucket, "time", wrong) FROM stdin;
\.
COPY public.installation (id, created_at, master_keys, lease_holder, lease_renewed_at) FROM stdin;
4096642b2bb4466fab1bbe66836e4b55	1797643477.00001	["867dacb3b90cb6de"]	\N	1797643477.00001
\.
COPY public.join_token (id, hash, subject, queues, namespaces, created_by, created_at, expires_at, used_by, used_at, revoked_at, tenant_id) FROM stdin;
6c62eae15c324088ad4846db70858a98	4b8e8c523a271bb988cce425042d6248225eb667181cb801a9decafa5fb91447	\N	\N	["billing","ops"]	admin	1797643477.000801	1797647077.000801	etl-1	1797643477.0008612	\N	default
\.
COPY public.known_address (account, address, last_seen_at) FROM stdin;
e5e9470e35913313997c7eec177bb101	127.0.0.1	1797643477.0002003
8d8fa4d585d0cec1a6f90a28179b9d1a	127.0.0.1	1797643477.0041156
089c54ed8e9de2f262a15e11f65bc621	127.0.0.1	1797643477.0042057
0831256dd933e201c0269535227f5580	127.0.0.1	1797643477.004426
\.
COPY public.log_chunk (attempt_id, number, text) FROM stdin;
0db7d665-3f66-4be1-85bd-426e11cbc42a	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
40f45b05-1f7a-4190-a978-678458f8d2b5	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
\.
COPY public.principal (id, type, subject, external_issuer, display_name, enabled, metadata, password_hash, password_changed_at, created_at, updated_at, last_seen_at, tenant_id) FROM stdin;
2941419597dd4a62994644630bb6c589	user	admin	taskpass	\N	t	{}	$2b$12$yaGGDovRjUTXFwszS0ri1OXyperKBVi5v/qTE25ShCvPNIbzT/vbW	\N	1797643477.00004	1797643477.00004	1797643477.0002103	default
cbbf8d292277416ca36a0f8076cabe8e	service_account	billing-robot	taskpass	\N	t	{}	\N	\N	1797643477.0004005	1797643477.0004005	1797643477.0009212	default
51be283e0bc245989588853f436f25a8	service_account	etl-1	taskpass	\N	t	{}	\N	\N	1797643477.0008311	1797643477.0008311	1797643477.0009813	default
cb8a4971f8ff4825b9f8ec650eb22e68	user	operator	taskpass	\N	t	{}	$2b$12$RXNC6Q53tzOF0xj7IthYzenR2VO0/GHKxKwVvNv7t9ROyPl.2ve4q	\N	1797643477.0002704	1797643477.0002704	1797643477.0041256	default
3d4c9d29df874e36b5a67d5ab94ccde8	user	viewer	taskpass	\N	t	{}	$2b$12$00R.QI.gd0YvgyiDKaY2RuqStahol2RVB41vnOknOhvVu5dDNuY5G	\N	1797643477.0003204	1797643477.0003204	1797643477.0042157	default
8e459446ebbe4252b350c511b2ccb27a	user	admin	taskpass	\N	t	{}	$2b$12$Fe345Ouq7wmiyAU7KhqJ4uJuYDidEma76agdlh5XbI8qk8XC/y0Gy	\N	1797643477.004356	1797643477.004356	1797643477.004436	acme
66fb8415fe4e42e7a479fcc29634b15d	service_account	opaque	taskpass	\N	t	{}	\N	\N	1797643477.004496	1797643477.004496	\N	default
7073f863865946db88e650f8342183aa	service_account	signed	taskpass	\N	t	{}	\N	\N	1797643477.0046062	1797643477.0046062	\N	default
\.
COPY public.refresh_token (hash, session_id, spent_at) FROM stdin;
a7741bd1372eef80aa442be2e25efcae69ea091a4e14629890d1fbb5fd00ccf2	4087c33877e648268b322161088d152d	\N
\.
COPY public.revoked_token (jti, exp) FROM stdin;
ebcdf836ca394eb5880369fb7c0ffba4	1797729877
\.
COPY public.role (id, name, description, permissions, built_in, tenant_id) FROM stdin;
08ce3fcb2da14f5b880a1fecfbb2f2ec	admin	Everything in the tenant	["*"]	t	default
a7e50c314ff743efa9bcfc7bdf2753f4	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	default
a32c7868ef764740830a887283d22fc5	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	default
4d4a38a2010e4aa7bf4118184cb728a7	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	default
8035b2847dc34aca91bdd8c44680b64f	billing-robot	\N	["workflow:billing:*","workflow:ops:notify:run"]	f	default
2112663a123d41b4aa1f94ff267d08d1	admin	Everything in the tenant	["*"]	t	acme
3471e87f953a4f318ca80e4aee77c72a	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	acme
b7bcfc92d58f46c0b72148ca855d1da9	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	acme
c7dc4e38c04d4a9ba78bddf54c82dfd6	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	acme
\.
COPY public.role_grant (principal_id, role_id, assigned_at, assigned_by, from_group) FROM stdin;
2941419597dd4a62994644630bb6c589	08ce3fcb2da14f5b880a1fecfbb2f2ec	1797643477.00005	(system)	f
cb8a4971f8ff4825b9f8ec650eb22e68	a7e50c314ff743efa9bcfc7bdf2753f4	1797643477.0002804	admin	f
3d4c9d29df874e36b5a67d5ab94ccde8	a32c7868ef764740830a887283d22fc5	1797643477.0003304	admin	f
cbbf8d292277416ca36a0f8076cabe8e	8035b2847dc34aca91bdd8c44680b64f	1797643477.0004106	admin	f
51be283e0bc245989588853f436f25a8	4d4a38a2010e4aa7bf4118184cb728a7	1797643477.0008411	etl-1	f
8e459446ebbe4252b350c511b2ccb27a	2112663a123d41b4aa1f94ff267d08d1	1797643477.004366	admin	f
66fb8415fe4e42e7a479fcc29634b15d	a32c7868ef764740830a887283d22fc5	1797643477.004506	admin	f
7073f863865946db88e650f8342183aa	a32c7868ef764740830a887283d22fc5	1797643477.0046163	admin	f
\.
COPY public.schedule (id, name, description, workflow_id, namespace, workflow, pins, behind, timing, input, run_as_id, run_as, next_run_at, last_run_at, last_skipped_at, run_count, skip_count, created_by, created_at, updated_at, tenant_id) FROM stdin;
449de977fd51418c9e99922f87faa9df	monthly	\N	acf190d686d84af8b10eaf70a92e3a88	billing	invoice	{"billing/invoice":"15694f40ff2f4717b4468595c4bc9a37","ops/notify":"96641b6b294c42b1baf46f8f0e6f6201"}	f	{"type":"cron","cron_expression":"0 6 1 * *","timezone":"Europe/Paris","overlap":"skip"}	\N	cbbf8d292277416ca36a0f8076cabe8e	billing-robot	1798779600	\N	\N	0	0	admin	1797643477.000751	1797643477.000761	default
\.
COPY public.schedule_tick (schedule_id, due_at, execution_id, skipped_because) FROM stdin;
\.
COPY public.secret (namespace, name, kind, sealed, updated_at, updated_by, tenant_id) FROM stdin;
billing	stripe/key	secret	\\x01867dacb3b90cb6de30e31e035a7e2b7bd1d05cd43dcd972f440044f96790efabf78d30569bbd747b08373c054f424d4643ea	1797643477.0005107	admin	default
billing	ledger-db	connection	\\x01867dacb3b90cb6de1269ed6acabdfab2d36c0c5778057bfcf3333365f17acb989c173e6f9d14d3481520eaf686c97b0b2f2f117cccf86ac93da411ccd18c57defd4553458fe002	1797643477.0005507	admin	default
ops	region	config	\\x01867dacb3b90cb6dea28088ad3cff24074dbbd7f618739ea09769e9fca97ff3048925f4b043b09912c4fa4140ef	1797643477.0005908	admin	default
\.
COPY public.secret_read (attempt_id, name, set_at, namespace, kind, sealed, tenant_id) FROM stdin;
0db7d665-3f66-4be1-85bd-426e11cbc42a	ledger-db	1797643477.0005507	billing	connection	\\x01867dacb3b90cb6de1269ed6acabdfab2d36c0c5778057bfcf3333365f17acb989c173e6f9d14d3481520eaf686c97b0b2f2f117cccf86ac93da411ccd18c57defd4553458fe002	default
2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	ledger-db	1797643477.0005507	billing	connection	\\x01867dacb3b90cb6de1269ed6acabdfab2d36c0c5778057bfcf3333365f17acb989c173e6f9d14d3481520eaf686c97b0b2f2f117cccf86ac93da411ccd18c57defd4553458fe002	default
40f45b05-1f7a-4190-a978-678458f8d2b5	ledger-db	1797643477.0005507	billing	connection	\\x01867dacb3b90cb6de1269ed6acabdfab2d36c0c5778057bfcf3333365f17acb989c173e6f9d14d3481520eaf686c97b0b2f2f117cccf86ac93da411ccd18c57defd4553458fe002	default
\.
COPY public.sign_in_session (id, principal_id, kind, provider, sealed, ip, created_at, last_used_at, renewing_until, expires_at, tenant_id) FROM stdin;
2b5803e2b1434a18bdb297b999772b77	2941419597dd4a62994644630bb6c589	api	password	\N	127.0.0.1	1797643477.0002103	1797643477.0002103	\N	1797729877.0002103	default
4087c33877e648268b322161088d152d	cb8a4971f8ff4825b9f8ec650eb22e68	cli	password	\N	127.0.0.1	1797643477.0041256	1797643477.0041256	\N	1800235477.0041256	default
00068ddbd390410c906f94bdc1665f80	3d4c9d29df874e36b5a67d5ab94ccde8	api	password	\N	127.0.0.1	1797643477.0042157	1797643477.0042157	\N	1797729877.0042157	default
9f9aa41082c64e40b2d47241d294a501	8e459446ebbe4252b350c511b2ccb27a	api	password	\N	127.0.0.1	1797643477.004436	1797643477.004436	\N	1797729877.004436	acme
\.
COPY public.signing_key (kid, purpose, algorithm, state, sealed, public_jwk, created_at, activated_at, needed_until) FROM stdin;
iX7XxInmLw8NqB2GM5ic1rf9nWzP0JcPDFLa1pVCe6s	user	RS256	next	\\x01867dacb3b90cb6de600f1bb76ac54034e59544f3c2c8f28421ad3a484ae06177787ef5038706562a9feb081f124657ad11d919ac33f022ede5b49874361588f45ffb549eb2362571667cf7a9a042e9545aa64c0ebd44dd9c5bec52d872cbdb244f3040558607bbed73ce406aef1969ac971a752a4834f138d727c6f0626ce8560033bc634df753d7913d9165938abf12c75c951ef0e8047ba045479fa33e25ae168863eb91aef6cbcf9eda5adde8a9940f9cd52fb088e87659b2d49369c68a65e46645cf2b180e115a175fcadd08c9ac53a1582e3f5d0a1ce15f524c24507a82800a36c958cb78cc0607de04bd4da560f4e46e17712f377c04475b694794787790159ed0569aed9e6a1f84f21a97fa3f190b6462561ccc923934e5bea85430928228460e11125775734a8aa2cf6243b34953e739ec7aff3012634672176dfbc0714c3f1d58c6ccf7a068b5f2c0161cef9dc9acd71a9a384e6c321566b8cb632faea628826dad92bc9bc26713ba9a19f5ad574acad740c7bf7e5e06318b5349de34e7c276db1c0a577e6ef32ab0c49211329ae23fa0604063f61aa58c79da5571e17d21d37dc277ed8ad4bf241b61c8b1a114ea01903e184ecc8021c2f524ce4a634d9ee038ea57b5b34555c792b40688168f5358ba7d21b2cf8af4e5857fbe42e6eab5b3344bd43bdc46f89743236306a79500ef770b39a53cd7541572e0940b68dba4ec9a2e001e19dce1c6db14af75e3f781f1e0ccc66ec544224c9839529fca9e933f038c8a40d39a621f715ff2c4c2d102d168bb46e27cf1b61d29aeccf6bd8a38ada48f7d6b2bbd3fa9e70007052f4ddf42e7b0d8943f62f4c996d4f9a1b79342790b4346435caddcd0eb25e690ff2f23ddb0f875bc088f16796c481665dbe5767c9cdd2094382cb3f866e5edd401e9e8b345f7cc436c5addaa224564c24b4c4adcc06f70d91fac4c74a4297d8d76a85c34d90eb01c7d73101afbf2baa9aca05b1fadcddd5362a32f6e25506c80c0f0a3bb08e97e2d3770287dca7e730e33dded2d080e0e01beef022dc7b48cced3dde0f1ef762da911679659ec66dd8a554f48837c95996643b2579010730a4a4c211e52cdd9257cf538c604af71aa25ca63c53689a0e0d7cddf92c562a1552bbe0fb4f919ad350ea38520b3760f597fcd1ed75ffffc669cf51eb5e36f16d6000889bb682b29511c9d4164ac6a42be6a72dd995b9b8a24e010f60fadfdcff6e6ca5d045545e2bd70b5b59da62eb00253eae0203317ac37f666f41c34e639c463669ace595d01221ebbac9ff770381fb6dd6a5a1f9dc19d448edf72731993e84fe0c481b141389c7b04dc10b8c5ba375d95868727e008e31b571552282ee8f0c8583e3ebd6f3a3d2faada5b1c317454ad33c056a1af4f5508cdf99d214141d3105ab0d62aec035c4441783686115e09d12ae050596fb7a22ff7ad30df5a7be3285bd3800c55fad65d4e6824a4ced68937156fcc5b464ce2c4c93ba91d6d46e07543b3a156ec2ca30b1097e5f7951fc5a0c6a93511895a18ee09ab8e8c1cbd8450fbf53609240780fb1bc3e097c26c14c8aa06df412886b0b3dd4bc62ddcba9f2dd343f1306f17fde7d857b3a1928e1184903049e1a42c0576051e448b94b9cd9f5aef34338beeca82b5b7d0bdc480f2a9026fd5d409dcaf3ab5cdde61ceb1df0951e0310090f588f48a1f7755d07adc7934755b22d0f8f17c5ad7e081a34f221a36a36d5c7dad11098ec1982100c022d54650168f99aa7ab4f8e0f1c1577108fa20b3cdf6d4bc134cb64ab810817d072c76577e5d00002f387a7d1345a2b9c1a53f2b803d90e14a6816e3afed38e0029ad094c3e6ddd65b67726ea61883363e90bd66c5d351e8b0713f5e1f1caf804742b6c753c1ddc2d353b5c1e0325c420842fb72c2e80c6a0cda41aaf635c3a3f31641d64da3229d157f2d6c260cf500d7f434f160dd9a31a189a0c5de0ebda80d10c12bfb5c23c8791f6aae26745e9951c971431741de28e9b6f50a2cfd7cabefa28f21f7b2e9d24fc7895394822bf8714c0c792421ce6e05aa6166ffe6f6ee35081e2914166c959976a9ae5da6720895f3e51a8ba9ca149c09d2d20d1882252e0c4f8f34963a9073dee9e88f20befab10e1ad16c45e1a4c10e9b4a2f7150068f71dc62e12a79c7b65bb0ea7da9c6e4e08c54c70557ca69dead025ab307af70b6fddcf27d733fabf6df8b62116dbe89dffe7915a15ae28cf76dbbc72a074e001ca7ec55c45db5a58319370bbe12cc746c4a53028f9df6a99ef2e44a822d9ed2dbe77a51c5c21e21cb79cf88e2463c7d0df1eb5a3ef650a99794a9b7265daa5320c7cd7c7fde34339cffa1a663e7af010a8b62a66f9245dfc354679768290e2f8fb8ee2debb76adacfb428910108563c5847c5102f2fd24a6b1f4ac6b0b34a135d7c67bb724510f9f71f7965f3d9	{"n":"to8_KYOUiqB5lCYnC-VXqmRVBHPjauKr-WE3TmnBpELU3zm6F12caYOKvoLcY_IW1DWou-iAgUK8-XGDoLQFSumOKlc_nhvIMQqHpUe1S8TiQfWepT2oeHMOVhVpL9eqSHNcG8RD3M1ZbOXmR5OwevsW0qyPHCxwQ8UTncvcF_X7geF9w0nWw2jZXfUwlhPCvz5_fHhlrJ6VOss-zmduM5HSN5skMHmPM3tWkEU0KWLcsy3OFYLcrAE0ca_zHElmuWxnbfUiz64JgJTHi3H-YJB2jd2bShh8IYnUD3S_Mov309o3NdKVPvsTFunXtNEY08emzITzwY_n5JuDUwMn_Q","e":"AQAB","kty":"RSA"}	1797643477.0000901	\N	1797643477.0000901
47daf5c9a71a48b6a3d4c6849b4c9826	task	HS512	next	\\x01867dacb3b90cb6de05590826a07a0748df6a2a0db04ed59df4b7cc45462c937ca8ee3c2ae8da2e98b3f7947165478a3857b9fd1e0b60b9fbbfa7fe67ba69fdb3a7928041a92e75ebdb606ee2ea1dce75dde5f4bff1199c16e7743e405b6ac7975e0f2dc2b4df801e688223344c45c3a4497ef203bb1a682c67724bfbb9dc907be7dbe3f7d096f194f1688a6f0db8d721f48dc0ab171846e05900142c3dde290bd68f366a	\N	1797643477.0001202	\N	1797643477.0001202
jSeB0Yl_9XJEqi8bDpzPn7gi4n6qUP0GC5LXVNX_A-c	identity	RS256	active	\\x01867dacb3b90cb6de44b7a0f703b1d38456e65463b7e5b9ffc890e23a40426d948358244859c2bb36480c9b0ce7703c3bbf512d6ab034895250e016bb3e880f52e1eca304ee101ea3fd2fbe3ed1598e9661c1c830f75fda7e461a4f25c8a25bb60f40eea6ee821506d612a4c02371ea51bbbe01071343169917a58640434b1a7090e9dc882ac12083cd73744da0c8fa88069a81635351c2ddca7d0285808302d793a0a0cf64e3cf002b228b01c17e9fbea5c79e2537de0fb6cbffe61f9f2c4541cc90d1fc0aae5fd6422d5baded2b3aebabf1eb43a88efd8aa7c9b47640dc2b7c295a3a0a33cd3d442416ec319965dc1af8bd6cacc29cd3a5d5ea24bf68ae9178546a41ce425b1b0518c6fe9c11db5ef36927670928a40c873da8405d76d26406de29028520b0ddcf226dd7644a1e21494d07a509a53a5d5c3fbe7eec8eba4260d1e0849b739623f270aba9ddeb8621be570ed8ee0abfcfb43b127cdcc69bd77259f20b772ca0641244aed4386140344fe13dc48b91ac27018d1d8c9a079229d84675f21a9d659323a517ef76e0e4a44381cc600ef75311c8533ef81a32f1135d31432657437b4a8a64b10e51d742533c80818b0a7f7de21939f29c4f42121c6c43149404379cc18ac66a193082437d58252b8e775dddcb8ac2d01e291265fbd726c002c38f5abcb703d4d965eda113417b0afb986c034d06ccd035c9f78f49bf77a95bf9f80929e2804feec82677c1d7ce5e5e23a0e5437512cee09b97d8aa80f1fbc494b8f72ca55cba7ea916dfd448bd0c7e7d21d0c7fe74b973aead595fc9c6d29acd5cb718824cb52fc0444b4e0689c819d7d8fb6e0a5ad8abf3df29566edcb2d4f5f2d82fdeade1bc0516b95555fbc58172ed1af4145f463a0b7600c64e3984b15e5939ffb7fa1bfebc0ed46bb582fe8b382118e4b72556c690b2bb011ad62dba1c5ae09188843f08f44253a5c2d1cea67e8760612523b47301cee3fb7378e3e08acbc75f9adc2ef2e845efd83473190227668e5f13ba21714d267f6aee979add008300afd0401bbc48b681050f51ea353e6336b4f16e209eed106f940b5a97bdaffb71e4119d56903f021cf56f675b1348e76e13c9f79a41eb6e90bf03a20d66b6c3a7133b2b6b352c95cb31162fdc41a415a060415d8d723d2570762985493e7faab8070916384421b4202f2fc20d09c975657a4f8ef7051d19f298bb60e7659d50f96b0226afcc6c3ff603060e3289443ffbba600a30d06b91b76734be0c49af1ec1d38d6cd7680902e0676f9483cc5f15270765cc1bf2b8ef81242efe4db00708183e7c27bad8ec01cd726ddc5b950408198b90568fdc581b65ea087499e1b892bfffaa10ba45058573934b37a3ba42ccbffddfd26447837794d74c339eb180799ca8fa175d973d2cdb0a1b1fedb01eff02e6c824227e462ec67d2931f96fe4b74ec4789a8350c6404462c0426ead744b9b0d25213db1202cd1c6659186938346b28effa81986664acdc29b2694ab2f2a1ab195105d5c9bb0a56930fb139ecc099a43af709bb7c87cea7ece88621f25b9b579505d9bc4dc90d8680fd0ef3a62518df9bc55907dbb0fbdbbc91fbb17cdd52ab4007ac50167df671e25451bfa7d9fbbc757bf4e66a6de276da3ca44693448744fead71b630ed77816ecb2b9fdaa8e0cb228203d35802fc22af38bb75e2faf23dc6d870f9a22313c0ce988670b7aa41e741e711584d0d9aa2998ad349abf913bf2a4c1cd5f07de040a2c25bf8ffecbf7e0860cbaa69a566c22a0aa57524262f8b5f708a891df73755ca01c56869fde224d75333a9287d03ff478c98762b88fe0860ccd9e9460eb1e723610eda6839c614b7ba600def91851216d350b7797ff590f7d0a94e62f84a45511d5115eb2d47089a66952da608260bdef5fe3951e0779dc2efcdccc220684d6b17888459822e17b0253f2a3c37c1cf1fdcdfb4444bb66b49a8560caaf707f37b861c10b784128f4f3c381e675811be5cb09c6b58bc7e58e67cac17b76c406adb18b7f43e34f6bbb700a2f4b8412180cc5cd84c18fe8aa8652dba3ce7686d662eef6694d370ef11b9b38d8a30d1f2cfb8aaa3d58c2bb5856d195b7a1fb048c67489f597b4d4be306b7bffbca25e2008d851c004e4b135a0d831b95d7a763a6d4700a90cdba01ee91ed69faabd29b01c4558929d6d6bcded762858d478ea22b3f30a4251c40b7a9dc9a3dfb94ef64a3d0477bff5a6e9e0fbc19516aed1948f788d3947bdfb62f057cc2308e5835d4954b6e2bd047c7a1a34cad626b1746ec09f16cb8013aaba97e4d02470959f184ecbdac8e42cc5513fc56c73444f7db23fa0d1c25826e9e4bbb6029388df0fd4392f2727b06386c6e9e1d2fa50e82aac7d6cfeae83608c151e70aef082ae19b4f4a0b4cb344eed5f92e75005146437169e7318cc9a9332656f591da9bfc36e3	{"n":"wOguXQQRT-gsRD_QZh05ZCzcqzyuU878_q5kX8RbilTF0kNiODdk2iqBaNItexy9Pk67t-kS8-VJfBIbDyf3h09bbDaZIjvpfIR3M5UgrvRNfaMyPVU9vcA3kV_n-q9wyX0RATUL1sViXAO_zt2tfzoaPTaR287y5RlvBW2U--EvT4VxjAgHMPqDo2PGph1KWTrNaX6ELZ4flE3XOvvEtCgquaXt4AwPMbBp7QH2onQ3Mi7OizBznmwmcL_rlSf9_cQ9LpM2D3Pgh0-r2G_Jvt9vel3-L0RdWWbJ2Btd7tAQmiZ2h7X_Z7KGCEZuD4OUxVcUBGK8zwJRlRF8ODBB4w","e":"AQAB","kty":"RSA"}	1797643477.0001302	1797643477.0001402	1797643477.0001302
xzA1CYwDE6KX3yYo0VCSLVeJXE3pGiYiFOgVa4aXIOc	identity	RS256	next	\\x01867dacb3b90cb6de181a3ffafc7409d38519ffa46411ea6f75ac67c61a5252b79d9ebfc990d4656ee2516b25aafa971965b11b35648ab60ac431b366daacea3f5043289758069d33cbae2d1d85634320617b8900227c982c5efd29378bb438766682e83d027ffbd8a96c85ccb404742b00adfe4506ae10eacc44b558ce15a09a1082c74afbe689216d4dc5d592e8632bd362ee3a0805849bb58e55cacfa31650988069f54561d14d3d19467beaeaf2092a9db02ce03798267e6d3042264dcb4db7f9596e553c4815e6cc313d67da3d54e0c5113ea653462b636f0725b97baf89fd214ee15df2154560b5872eb5137e0c17273c7657d80be5c15d19cfa4bfea2e087288f567958713b58b16a8f91564fd3f6eceadb98e3017389deb0f610c895f6f9d0672b58aa234068e54f335e2c6d0a67286d95510f55a0fd8dccd268eec6843f246bed955896db42debd62d15a2eb5ad7dec8def4382936c3beb6a949d9750ff4f33b3dc681eaa638a733e9a7b46ee8752ec8b6206dd0b86d7f1723ce8cf940d661f0543d37778b9064e8f4be16739d22d29153555734168c37b8716b2806f813e72f22d89a80399a6d29796cda979aeac42fe9cb7afebe28ff1dcc53981231ccfcb5dd9b113921266c94b526ecbde7d51c16d90dcad7a518e81634e2603457250d611b9fe44bea6cd1d798320f130c2025b885a0376d33f5b093f231e2a4d3ae3395de362a8e0eaf4e6db1cd3bfe8ac89729ff755e00cc1dbd42d2e2c33b9e3060d17e50b455032f92c1315da58c7d86e5a45b11a4886a3664baaeca0456ea069f85fee89a684c011f4b2cec72063d407b0399798f404ebf7daa3938a14380ab5a65c02bb4e8f9a5843f9617126148339cff795a930a01d50ce534d94cb2c76509b905f24f8a88306929422c28f9cae34623c7d873311990679520151ead8fd66f238379950f3d7539fbb84dda4fd7a9b187c23d413849962c5e85718ffc7498848bc7698d662676df040d9bd6c15ad875aef0b19386cbdd2dae43b71a2cc0156b3484ddc2d07be4f0957cf6f188ae82efb32b3f0f2fa1fc4e7b1d560fb534d126683f13f5a4ca6fa5ddc43bdee3539be7ae257cadd39af815e4e85e35f73da390117b633e35f4104f6ff3a2b0da92692a3e3ad0990ba7f70b2d8cb0aeb3925b4787a4a105375333a76fbd3f510149b2722f56eea72735b2868a7f6dfbeea9596f437c2f58b9ca701bd6b423814dd834ddd2c0b2bb0946be5c330c51ccf1e73baea3bf1d06d30698baaa5a518aa123279ae24815fe67d1a393be83e93489153172b890a1588bc27fc84a3cb8e46d88a885ee314fd2ea0894180cbe94c41a6d0865d9e5ca453051519eaf450fce4fe922acee816e13a268e37b2b5c8fa25d3a72fbf48518919486c29dfc7f7c02447d34a624c806dd0f8c033b10f743daafb58a236f0ab3fb141f9aca385bfe415062a01ee71443822ce81d80afa5fa112b77bc9024e272cb267d6efb79850445d9bf15f6e54bb8ad36dc8de1331e447ba2ff4158a3ae62e91a2c3eaf0c3fdc17baa7f1f744def4821abc085c62fefe28e2f49fd13b63c80ae155a21d75d73ee5ab1e23a516df298259ac2fbbca819d02508ffbc7336a7a8294514681c3cb7b94e54d46844f5e8dcd4586a8243216a50f7959014100a06bb6a7cb85d2bb1d0a32317654b957b4a0fa342a547a54b99e57a442451e034f4c38f7496c8770745b18cc2fd6f8c42569edc7344801dc151d077cf9cce6ce8668a1a75d225adc9c9fdafd8e0d5c7f6235fca92e95790c1b6df936003fac42817020753f300b19d4b3ee4f0f6f8b3551eba9cb2379b8a451c8aad2002c3e580a1222a76223512d648a7e7b936c4cbe2a7a62da0494a920fcc38c3b595f719b1f070819cc54de939b244114720a09b51656452ce4f7d1fb421d99eb542323e7c5aa7959d462364e8469bf16a6948e31991c9a2dbd98d7b00fedabb57d55f8d941c45f4e18a7f1ac8e6df424007c6024e65c94df760cf48cd06c6c90421e434a044cddd7f5214df7482a6f2544aa43be71817262994ef12b88e93681b2da0a7efb60ff30c2a6920124a1b5131624b90dc5754d49610888600a969f413922a2a0e0e50190a173bf9f7537ca7628d84d8b5553fe11648a8e20b0529c3bbe9c2631990636e619c610995a3a4be2ef47bca6192eec24afa1f24d10a8f6c51345083ea5c8286d46fdb66bac7dcb0f5ff238fcdfc599099a0a24e9a105357a28163e1dee5824e34c4d5a8fd6042ae66aaf5c5248177bf925ee6c742e9e8d1b21f9801d616e7e601f891178401372c8d8b3df42592c3c4a87a300120ab87a90a4e3c0f9a17db1571b6d16c7ab559ed0ae62ac02b5dca443d46e93fe1c3ac44081220fa44d02564e8f90d04f3b16887ff4f5da7039e4e4cf74fff2535cb84fa73a068263f313c323f5028d22	{"n":"p9-xZrlNJNawKR7gzvzLe0dvwhTntRW73mCfRJq3USqeVkx2G_Ymab4pV7o7i_us4NgQslMezk-npL4XVtUx8M4yIHSEt-mxLjkTMIxX-4TPCHKPmt4-E9C0b0gUE1utvLg_hKrP4ihfArVI6TtMn53bbhNCOBalV38wQ-VhW5kKJQHZVISDB5pgCmM7XwZA6hltrpZAlZUl9-N4Chz75mvkR0449gAD5Cu7qnqZ26MBxjD2U0p8tXYMiO0NLhd88qVE8l7rcSDzX2HBZTk03-9OMIrAvXQCcfqZNo7N2Nqx9kQNxm93ztJmAA_dZohwIT-1sZtWAhRfh04XWMiGgw","e":"AQAB","kty":"RSA"}	1797643477.0001502	\N	1797643477.0001502
5cdceecbb0d042659e9f5aa4e4c3b06f	task	HS512	active	\\x01867dacb3b90cb6de24fbd86bd41e13a3f85dad7cf3be6de7ded1ce50be3e3b2bfa30d742bae6322b510c62861a29a06603735557f371f86a59a887007f27e32e8d14d96172bcb477fc5445d34ace7a3b9f0112c42c7f78f68327ebb724f7899067f80b3ac2166c6fa4b7027f739c980cea3f3117a9bdacfd37801d55e6d7259cef7556ab5123c2a5c5e181b4f3a76bb9c137075248f9de2d8e6afeca8e82041c9d7a18a4	\N	1797643477.0001001	1797643477.0001101	1797647677
UkZ1gpsPJGoxVvpN0EoeJd0z407cXpfZicdQhqS6VxY	user	RS256	active	\\x01867dacb3b90cb6dec67a43b3d4534b4ea0940d81afd22017ab8be8196311d07adae0a08177b7e53a8b221089e988b9f2ebaeff18bd38f27888c0a913156df5c4eaeaca0ae7d197f03642ed6ef8e4e8d8b854840740a5d55b37e2b47e187294e8893cb1be2997b0d10242b719669a09d55e2cd68a82d5a4da1376e1cef1bbe8988afed0ae6fc4e5aba4644cabe457a5f60c40abdaa52bd134167c98dba43529547c9ee7c7752a7d7d1eb815598db44887c737c4415ebaf82cff084f6b23c34ad027c191f4b287d51ea8091b537f032f64c79695f5f44091f10834952e45cd0e333ca8bee72ff07fe2a838ef8385bd50ae52605b5dee47c72315afdc4abe97b2b25068953baebbc92c713c1d0f45501526a85a59ec27ba9053c001f86665c489866776dace0fb7dab0b4246462f43dfa2876c56a9dec325840a5786a6220329f35e4d4a6935aaf3d4aecc2ee9773ab95b595d4e1ac89b2bc9305545b084a30b79338db7ba5bdf9a6d890c1b280375fc248d4c076abe85da69c1aa7cf3c709eb9c3c2e11a569e3da5eef28051884b60224e77cdd2c6b948c8c2c7478326c19a635280f62681ff7cd0213f184e58abec48495803893c8971873bb72dace2f3d3269533c45c560c4994f3bff876ce22d8eb56b224d953e4025a0b92e8878af4ba6f11876da3f2523a62e4e3d23da6964c759ef556c5940aafa1ed2aedda3a22e972e0dd669020d755d00c8863af21cc171e9a01fde2a9703f8be7a9493c995f8c2f733b54ffc05b6d746da3e21c3186e09dd82def7597f5f3cc239108934770c3f2f82a051321e0ca4c749ed42eb59c187e81832632d8aa0201a6e82d633927c01915f7a904a48513429344ad1739f2923df2313f259b7ffb65f74f3a4f2061b4bc57d217991174f9f2d445eb9aa16894f7b477f0a63597340ef1c4e1041958896ce7a8c088d5426e9ffca6e959439c24be96aa35ac80de8fb35a74d35dd5ad7bc17caf02e9018d997038f011d3d46811cdf0e2dabff364da6d5470f5bf872db578bccf0f152f498df854aab9b4f1798e5987ca70c6540c0499cc8acfcd1a2e7061e7fa5db2bbbe7eb61a452c79a77a8a2df9a6ab572a7b1c5a17cd878d5ed3bc7c9fcee081fedca4381e08044544a2a477ed236f186349b5bc5d78a850e36f944e85293cdf4adab80ee4fad180887b21933a00893fd9d5898b759ceb8f21f05926e8769699791f57436121ab6368751288323eb71d3e89719b44a2ce5ca241bd7c360fb319d1aece94ba18c30eedcc67471baa2f2e6e639288f835b8117636f0513fb42132d752bb3335e197dc8eb601db942c4be95d988f5e7bfa041ab0d53ac1a620dfa97094c70a60a5d34804deade41f642dcb2eb7437bd3ea8573f0c8a078c758f288aa8ddd58bfba017ee42b2362c9239230ff3dae35c46058d242f7badcd85d39d61d3d7b138af42d02ebec1ecc054f171c032f1f5fb19a7243fc0771536c2e28f0151fd31f1f96aa34a57d29d74d6826dbf27b27e8bb72b4a3a86d80c43beae0968897d092931e0a1c9233ae07c0bba860e236052d4dce63df2fbd6a96a6195ed7c4ed2df719b5bd4770f19740bc08638667cd20dae1cf191a7bc689194f978b5a381eb0d503ca6aa3e954d32c2378dc003aeb62aeeb4c403d3d610f7db6b33b85d3f2409c2867451adbc5c8be097389aebd389153a4bea6751030a191483511684d7853223001034ce2b371228ead135e31094fd590cd9f4d8e57200afab8c9ca41eb56b675bb6f16b08ccca562d1cb9fbe0cb4f3fa296e9df8776f13cbcc91d4be97332d9dcc10a67306ddeb779119bf4c567836ab5af889751768c199a4343eaf8103f1356e7c68da0d8107cd647b5f064a350dffe6418ad38f210f3afc9fd1bf307e66a0b19cea510a341ca6f0fa115fd08e23bfc61cbbc02aa7841c66ffc9dc54dea8e8bb1ab5de022576c4a3ba2f9eb3be78ec879fab6ebbdd6b67fa41f082287d656fb941cc0ab777058fba5458680ff158dc29d13be12c6e8ae90c0367030d6fbf5339d93462edd6e59ecd6fdda2a372b5498292021bd364486cafed80048293ccd9c3b253a55ba319886027c789e42d024a95d43386080c4adab9852715bff36857a5ae25647577f93e792c233c504f75e56076d9ccd28e5df06f5ed01cea2b9b75cf4dd34e60134f2d5e84f27b3446f86550b0ca0e5625fcea254000d1b27b50beeea59deae0115aa550b312bfea748abbf4b59f6e9593f25b4dbfa1dedd1bbd561dd804d0486c36e5c88a08604e48ae93efa9d4f3380c3ff968a052f354cfcfa36c532e6aa64ac331cd55e297ff947e7bba60c7f64d3921191bd79b240118021913db16df27ff31e5c042e4032cec58a58660a0f84b17cf617b667dbbffbd983490d4e1482eac16d16b36cf7f0b9745c90385742f114ee9d76177cfa8bbd91088641a8d3dc40bc3fe	{"n":"4MNha_pGeVNAq01OqbFznmpl-deELEW5YQvG1lNa6OVfv1XWNDL2NBHfpKGPyKwbeQMqIN3YzXzP8z4N4X0bXzH-PCzWEvX556zO2xeF3PdE1rLutBvU7XVbkKvgsS8veXe0_BAvTtRF4bt6CuEmVEKKeKcYnSA-w9nflVu_Z29k6hbj0kO7PFYpotr_tmkH4J7pOAaS_mPmJ5VKVchKvM7OL_g2K12hnJ6TOgYDBewZz99pbuDC7ltnBQhJ9CbnqCpaWxMdWp35o_n-yklk5uPIKs61uyVdQyUtyzmAV6GwM4sBRNZ2eXbuuvdY6qvvClvcpmeTPBK_Zo0o_6fTnw","e":"AQAB","kty":"RSA"}	1797643477.00007	1797643477.00008	1800239077
\.
COPY public.task (execution_id, name, state, reason, try_number, retries_left, attempt_id, child_id, needs_open, needs_failed, needs_skipped) FROM stdin;
15b26d3bcbfc448ea2187057b3b2899a	fetch_usage	success	\N	1	0	c00b4c55-72bf-47e7-8976-7772b5722532	\N	0	0	0
15b26d3bcbfc448ea2187057b3b2899a	load_rates	success	\N	1	0	546298bd-6563-4b30-9cd1-a8d347bcd4e8	\N	0	0	0
15b26d3bcbfc448ea2187057b3b2899a	charge	success	\N	1	1	0db7d665-3f66-4be1-85bd-426e11cbc42a	\N	0	0	0
15b26d3bcbfc448ea2187057b3b2899a	archive	success	\N	1	0	6b7419c5-396b-4c67-a4fc-7acc264d8d80	\N	0	0	0
80b5c9d1165948f7bb3e19df060e3069	send	success	\N	1	0	f7ef7ad3-dbf3-4272-9ebd-cbcb03ebab67	\N	0	0	0
15b26d3bcbfc448ea2187057b3b2899a	notify	success	\N	1	0	\N	80b5c9d1165948f7bb3e19df060e3069	0	0	0
c2eb821bd1664ce2983798dc6fda616e	fetch_usage	success	\N	1	0	358017c1-da96-4d7c-8850-272ed55627b3	\N	0	0	0
c2eb821bd1664ce2983798dc6fda616e	load_rates	success	\N	1	0	3a9cbf07-02fa-4941-bcb4-03d252da0c17	\N	0	0	0
c2eb821bd1664ce2983798dc6fda616e	charge	failed	timeout	2	0	013e49d9-6df0-49d4-9090-57153fb30392	\N	0	0	0
c2eb821bd1664ce2983798dc6fda616e	archive	upstream_failed	\N	0	0	\N	\N	0	1	0
c2eb821bd1664ce2983798dc6fda616e	notify	upstream_failed	\N	0	0	\N	\N	0	1	0
5c6a83da13db4778b601b178edfbc143	build	success	\N	1	0	f1827975-271d-401a-8c80-2014925e2c24	\N	0	0	0
5c6a83da13db4778b601b178edfbc143	deploy	paused	\N	0	0	\N	\N	0	0	0
d87d2f5f0a8f4ae2a4bb2053895f8cee	notify	pending	\N	0	0	\N	\N	1	0	0
d87d2f5f0a8f4ae2a4bb2053895f8cee	fetch_usage	success	\N	1	0	35af8100-875f-4edd-9f10-575e7d260b1b	\N	0	0	0
d87d2f5f0a8f4ae2a4bb2053895f8cee	archive	pending	\N	0	0	\N	\N	1	0	0
d87d2f5f0a8f4ae2a4bb2053895f8cee	load_rates	success	\N	1	0	a49e2cd1-aeda-4850-a533-82840db3fc2d	\N	0	0	0
d87d2f5f0a8f4ae2a4bb2053895f8cee	charge	running	\N	1	1	40f45b05-1f7a-4190-a978-678458f8d2b5	\N	0	0	0
\.
COPY public.task_log (attempt_id, created_at, characters_received, bytes_stored, chunks, sealed) FROM stdin;
0db7d665-3f66-4be1-85bd-426e11cbc42a	1797643477.0015821	72	67	1	\N
2ba24e9f-3652-49e1-baa5-3ba6410d6ef8	1797643477.0027738	72	67	1	\N
40f45b05-1f7a-4190-a978-678458f8d2b5	1797643477.0039754	72	67	1	\N
\.
COPY public.task_value (execution_id, task, kind, key, masked, sealed) FROM stdin;
15b26d3bcbfc448ea2187057b3b2899a	fetch_usage	xcom	return_value	{"accounts":1204}	\N
15b26d3bcbfc448ea2187057b3b2899a	charge	xcom	return_value	{"charged":1204}	\N
15b26d3bcbfc448ea2187057b3b2899a	archive	xcom	return_value	"s3://invoices/2026-11"	\N
15b26d3bcbfc448ea2187057b3b2899a	notify	xcom	return_value	{"send":null}	\N
c2eb821bd1664ce2983798dc6fda616e	fetch_usage	xcom	return_value	{"accounts":1204}	\N
d87d2f5f0a8f4ae2a4bb2053895f8cee	fetch_usage	xcom	return_value	{"accounts":1204}	\N
d87d2f5f0a8f4ae2a4bb2053895f8cee	charge	progress		"400 of 1204 accounts"	\N
d87d2f5f0a8f4ae2a4bb2053895f8cee	charge	xcom	sealed	"***"	\\x01867dacb3b90cb6de998e777612612e53dcb6c18f1640770d5ab87d7e239fcb6e0a6d8a721512a684f5836e88a0e6
\.
COPY public.tenant (name, enabled, rights_version, max_key_days, created_at) FROM stdin;
default	t	e6da63962f554c478386b6d4b0a17ef8	\N	1797643477.00002
acme	t	0c04d0a6cced4134a9494fecf7b7c636	\N	1797643477.0043359
\.
COPY public.worker (id, name, instance_hash, join_token_id, queues, namespaces, status, draining, registered_at, last_seen_at, tenant_id) FROM stdin;
51be283e0bc245989588853f436f25a8	etl-1	\N	6c62eae15c324088ad4846db70858a98	["default"]	["billing","ops"]	online	f	1797643477.0008612	1797643477.0008612	default
\.
COPY public.workflow (id, namespace, name, version, version_id, description, updated_at, tenant_id) FROM stdin;
f552a75a7a89444c89142059cf32914e	ops	notify	1	96641b6b294c42b1baf46f8f0e6f6201	\N	1797643477.0006309	default
e06f8b1524924f1fbe130cd5e70a616b	ops	release	1	e5e7356d9b9649d88140bfc70a43098a	\N	1797643477.000671	default
acf190d686d84af8b10eaf70a92e3a88	billing	invoice	1	15694f40ff2f4717b4468595c4bc9a37	\N	1797643477.000711	default
\.
COPY public.workflow_version (id, workflow_id, version, manifest, created_at, created_by) FROM stdin;
96641b6b294c42b1baf46f8f0e6f6201	f552a75a7a89444c89142059cf32914e	1	{"namespace":"ops","name":"notify","tasks":{"send":{"command":["true"],"needs":[]}}}	1797643477.0006309	admin
e5e7356d9b9649d88140bfc70a43098a	e06f8b1524924f1fbe130cd5e70a616b	1	{"namespace":"ops","name":"release","tasks":{"build":{"command":["true"],"needs":[]},"deploy":{"command":["true"],"needs":["build"],"restricted":true,"pause_before":true}}}	1797643477.000671	admin
15694f40ff2f4717b4468595c4bc9a37	acf190d686d84af8b10eaf70a92e3a88	1	{"namespace":"billing","name":"invoice","tasks":{"fetch_usage":{"command":["true"],"secret_env":{"API_KEY":"stripe/key"},"needs":[]},"load_rates":{"command":["true"],"needs":[]},"charge":{"command":["true"],"needs":["fetch_usage","load_rates"],"secrets":["ledger-db"],"retries":1,"restricted":true},"archive":{"command":["true"],"needs":["fetch_usage","charge"],"audiences":["sts.amazonaws.com"]},"notify":{"workflow":"ops/notify","needs":["charge"]}}}	1797643477.000711	admin
\.
SELECT pg_catalog.setval('public.audit_event_id_seq', 78, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT pk_api_key PRIMARY KEY (id);
ALTER TABLE ONLY public.attempt
    ADD CONSTRAINT pk_attempt PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_event
    ADD CONSTRAINT pk_audit_event PRIMARY KEY (id);
ALTER TABLE ONLY public.counter
    ADD CONSTRAINT pk_counter PRIMARY KEY (name, labels);
ALTER TABLE ONLY public.device_grant
    ADD CONSTRAINT pk_device_grant PRIMARY KEY (hash);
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
ALTER TABLE ONLY public.principal
    ADD CONSTRAINT pk_principal PRIMARY KEY (id);
ALTER TABLE ONLY public.refresh_token
    ADD CONSTRAINT pk_refresh_token PRIMARY KEY (hash);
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
ALTER TABLE ONLY public.worker
    ADD CONSTRAINT uq_worker_tenant_id_name UNIQUE (tenant_id, name);
ALTER TABLE ONLY public.workflow
    ADD CONSTRAINT uq_workflow_tenant_id_namespace_name UNIQUE (tenant_id, namespace, name);
ALTER TABLE ONLY public.workflow_version
    ADD CONSTRAINT uq_workflow_version_workflow_id_version UNIQUE (workflow_id, version);
CREATE INDEX ix_api_key_expires_at ON public.api_key USING btree (expires_at);
CREATE INDEX ix_api_key_previous_hash ON public.api_key USING btree (previous_hash);
CREATE INDEX ix_attempt_check_at ON public.attempt USING btree (check_at) WHERE (check_at IS NOT NULL);
CREATE INDEX ix_attempt_execution_id_task ON public.attempt USING btree (execution_id, task);
CREATE INDEX ix_attempt_recall_at ON public.attempt USING btree (recall_at) WHERE (recall_at IS NOT NULL);
CREATE INDEX ix_attempt_tenant_id_queue_ready_at ON public.attempt USING btree (tenant_id, queue, ready_at) WHERE (state = 'scheduled'::text);
CREATE INDEX ix_attempt_worker_id ON public.attempt USING btree (worker_id) WHERE (check_at IS NOT NULL);
CREATE UNIQUE INDEX ix_audit_event_flood_key ON public.audit_event USING btree (flood_key) WHERE (flood_key IS NOT NULL);
CREATE INDEX ix_audit_event_tenant_id_action_id ON public.audit_event USING btree (tenant_id, action, id);
CREATE INDEX ix_audit_event_tenant_id_actor_id ON public.audit_event USING btree (tenant_id, actor, id);
CREATE INDEX ix_audit_event_tenant_id_attempt_id_id ON public.audit_event USING btree (tenant_id, attempt_id, id) WHERE (attempt_id IS NOT NULL);
CREATE INDEX ix_audit_event_tenant_id_id ON public.audit_event USING btree (tenant_id, id);
CREATE INDEX ix_audit_event_tenant_id_outcome_id ON public.audit_event USING btree (tenant_id, outcome, id);
CREATE INDEX ix_audit_event_tenant_id_target_id ON public.audit_event USING btree (tenant_id, target, id);
CREATE INDEX ix_audit_event_time ON public.audit_event USING btree ("time");
CREATE INDEX ix_device_grant_approved_by ON public.device_grant USING btree (approved_by);
CREATE INDEX ix_device_grant_ip ON public.device_grant USING btree (ip);
CREATE INDEX ix_execution_ended_at ON public.execution USING btree (ended_at) WHERE (ended_at IS NOT NULL);
CREATE INDEX ix_execution_root_id ON public.execution USING btree (root_id);
CREATE INDEX ix_execution_schedule_id_state ON public.execution USING btree (schedule_id, state) WHERE (schedule_id IS NOT NULL);
CREATE INDEX ix_execution_tenant_id_created_at ON public.execution USING btree (tenant_id, created_at);
CREATE INDEX ix_execution_tenant_id_namespace_workflow_created_at ON public.execution USING btree (tenant_id, namespace, workflow, created_at);
CREATE INDEX ix_execution_tenant_id_state_created_at ON public.execution USING btree (tenant_id, state, created_at);
CREATE INDEX ix_guess_bucket_time ON public.guess USING btree (bucket, "time");
CREATE INDEX ix_join_token_tenant_id_created_at ON public.join_token USING btree (tenant_id, created_at);
CREATE INDEX ix_known_address_last_seen_at ON public.known_address USING btree (last_seen_at);
CREATE INDEX ix_refresh_token_session_id ON public.refresh_token USING btree (session_id);
CREATE INDEX ix_revoked_token_exp ON public.revoked_token USING btree (exp);
CREATE INDEX ix_role_grant_role_id ON public.role_grant USING btree (role_id);
CREATE INDEX ix_schedule_next_run_at ON public.schedule USING btree (next_run_at);
CREATE INDEX ix_schedule_tick_due_at ON public.schedule_tick USING btree (due_at);
CREATE INDEX ix_sign_in_session_expires_at ON public.sign_in_session USING btree (expires_at);
CREATE INDEX ix_sign_in_session_principal_id ON public.sign_in_session USING btree (principal_id);
CREATE INDEX ix_task_execution_id_state ON public.task USING btree (execution_id, state);
CREATE INDEX ix_task_log_created_at ON public.task_log USING btree (created_at);
CREATE INDEX ix_worker_status_last_seen_at ON public.worker USING btree (status, last_seen_at);
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT fk_api_key_principal_id FOREIGN KEY (principal_id) REFERENCES public.principal(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.api_key
    ADD CONSTRAINT fk_api_key_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.attempt
    ADD CONSTRAINT fk_attempt_execution_id FOREIGN KEY (execution_id) REFERENCES public.execution(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.attempt
    ADD CONSTRAINT fk_attempt_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.audit_event
    ADD CONSTRAINT fk_audit_event_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.device_grant
    ADD CONSTRAINT fk_device_grant_approved_by FOREIGN KEY (approved_by) REFERENCES public.sign_in_session(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.execution
    ADD CONSTRAINT fk_execution_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.execution
    ADD CONSTRAINT fk_execution_version_id FOREIGN KEY (version_id) REFERENCES public.workflow_version(id);
ALTER TABLE ONLY public.join_token
    ADD CONSTRAINT fk_join_token_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.log_chunk
    ADD CONSTRAINT fk_log_chunk_attempt_id FOREIGN KEY (attempt_id) REFERENCES public.attempt(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.principal
    ADD CONSTRAINT fk_principal_tenant_id FOREIGN KEY (tenant_id) REFERENCES public.tenant(name);
ALTER TABLE ONLY public.refresh_token
    ADD CONSTRAINT fk_refresh_token_session_id FOREIGN KEY (session_id) REFERENCES public.sign_in_session(id) ON DELETE CASCADE;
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
