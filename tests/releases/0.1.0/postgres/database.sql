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
    groups_as_of double precision,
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
0fb158a5786d401ea184eae4646702cd	02b62fe5d14b4394995bed10e3896971	key	opaque	tenant	tp_3dCe27Tnu	21770228b178f1af674a06ee8c429fe988e6e30e13b6499f0bd502f6b0da76fa	\N	\N	\N	f	1797709526.0004506	1797709526.0004606	1798487126.0004606	1797709526.0009212	default
8001bf8e4e3a4860adbe87acb2c55fed	5b59478dc9914893a9d45975e839664e	worker-etl-1	opaque	tenant	tp_4RQjuwJiG	d311b5f73e04325c952ac634c9ed06e2ea51a5ef6a3a5c2c8a459e68827f5472	\N	\N	\N	t	1797709526.0008812	1797709526.0008912	1798314326.0008912	1797709526.0009813	default
370dbd5bb025446ba0d517b68aa910df	0e554483c7914936811ea52684b5633a	key	opaque	namespace:ops	tp_mniwXFQx9	6a46b112c90351aad51a4301243526a4e76963fac5930c86c23ebdc37e49d676	\N	\N	\N	f	1797709526.0045462	1797709526.0045562	\N	\N	default
ab32f445b9d84ed88d425691443ddd69	92cbd4b5bb9d4404afb41e06bc61dbdc	key	jwt	tenant	Un_PMJcRN6zi	6ceea2d68dd565d7e1e9929e6ba8a20bbe123f951cda91916f266a35f9af133d	\N	\N	\N	f	1797709526.0046563	1797709526.0046663	1800301526.0046663	\N	default
\.
COPY public.attempt (id, execution_id, root_id, namespace, version_id, task, queue, state, reason, reported, try_number, retries_left, restarted, queue_timeouts, reschedules, worker_id, worker_name, claim_key, hostname, unixname, pid, created_at, ready_at, queued_at, started_at, ended_at, heard_at, check_at, recall_at, principal_id, subject, issuer, scope, tenant_id) FROM stdin;
f65cab1a-fa95-4432-8dd3-f7c2df55e8a0	f4b90c2d62be4eba85034c332af79aa9	f4b90c2d62be4eba85034c332af79aa9	billing	3c8540ac61c64d28bcbf46a78f959e34	fetch_usage	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0009513	1797709526.0009513	1797709526.0010514	1797709526.0011015	1797709526.0011415	1797709526.0011015	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
b98dbdc4-872d-4492-97f1-8cb5a8c07aa8	f4b90c2d62be4eba85034c332af79aa9	f4b90c2d62be4eba85034c332af79aa9	billing	3c8540ac61c64d28bcbf46a78f959e34	load_rates	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0009613	1797709526.0009613	1797709526.0012517	1797709526.0013018	1797709526.0013418	1797709526.0013018	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
937d5335-0f53-4a88-8878-b0a88a9dac3f	f4b90c2d62be4eba85034c332af79aa9	f4b90c2d62be4eba85034c332af79aa9	billing	3c8540ac61c64d28bcbf46a78f959e34	charge	default	success	\N	success	1	1	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0013618	1797709526.0013618	1797709526.001462	1797709526.001512	1797709526.0016122	1797709526.001512	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
39f5a3f2-83e5-4073-a94e-354bc11875b3	f4b90c2d62be4eba85034c332af79aa9	f4b90c2d62be4eba85034c332af79aa9	billing	3c8540ac61c64d28bcbf46a78f959e34	archive	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0016322	1797709526.0016322	1797709526.0017624	1797709526.0018125	1797709526.0018525	1797709526.0018125	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
0cdb7d5f-1b56-4393-92f9-b9e52ea73af7	c4c32d2ecd5a464c9503feca98aa60e9	f4b90c2d62be4eba85034c332af79aa9	ops	695846cad8784dd6a0ad1cb6443c5279	send	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0016623	1797709526.0016623	1797709526.0019627	1797709526.0020127	1797709526.0020528	1797709526.0020127	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
9a179438-b740-4f8f-9146-47b67bbcb2d8	aed2de8a446147f894086165b232b6a1	aed2de8a446147f894086165b232b6a1	billing	3c8540ac61c64d28bcbf46a78f959e34	fetch_usage	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.002143	1797709526.002143	1797709526.002243	1797709526.002293	1797709526.0023332	1797709526.002293	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
c5fb8328-4b9f-48bd-939a-af22f4583e12	aed2de8a446147f894086165b232b6a1	aed2de8a446147f894086165b232b6a1	billing	3c8540ac61c64d28bcbf46a78f959e34	load_rates	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.002153	1797709526.002153	1797709526.0024433	1797709526.0024934	1797709526.0025334	1797709526.0024934	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	aed2de8a446147f894086165b232b6a1	aed2de8a446147f894086165b232b6a1	billing	3c8540ac61c64d28bcbf46a78f959e34	charge	default	up_for_retry	exit_code_1	failed	1	1	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0025535	1797709526.0025535	1797709526.0026536	1797709526.0027037	1797709526.0028038	1797709526.0027037	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
e436bb77-968e-4089-bc40-8c44d88a2cc9	aed2de8a446147f894086165b232b6a1	aed2de8a446147f894086165b232b6a1	billing	3c8540ac61c64d28bcbf46a78f959e34	charge	default	failed	timeout	failed	2	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0028238	1797709526.0028238	1797709526.002924	1797709526.002974	1797709526.003014	1797709526.002974	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
bd375644-af9d-48a9-ab12-92979205f2e3	65420744bcab47998adb3503a7da20b5	65420744bcab47998adb3503a7da20b5	ops	f7b2a2b79dc743f091dbc067d2b0251c	build	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0030942	1797709526.0030942	1797709526.0031843	1797709526.0032344	1797709526.0032744	1797709526.0032344	\N	\N	7799cf23f7ae46f2bc1e43ab39b10c32	admin	taskpass	tenant	default
9e0cae3a-8765-439f-8370-5f62877b9537	e208153da7884ffcb3458d093d5231b1	e208153da7884ffcb3458d093d5231b1	billing	3c8540ac61c64d28bcbf46a78f959e34	fetch_usage	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0033445	1797709526.0033445	1797709526.0034447	1797709526.0034947	1797709526.0035348	1797709526.0034947	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
c80d137d-28ec-41cc-983e-13866bc1fd5d	e208153da7884ffcb3458d093d5231b1	e208153da7884ffcb3458d093d5231b1	billing	3c8540ac61c64d28bcbf46a78f959e34	load_rates	default	success	\N	success	1	0	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.0033545	1797709526.0033545	1797709526.003645	1797709526.003695	1797709526.003735	1797709526.003695	\N	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
c71479ae-56cf-4de8-9c22-6badb2f3fe45	e208153da7884ffcb3458d093d5231b1	e208153da7884ffcb3458d093d5231b1	billing	3c8540ac61c64d28bcbf46a78f959e34	charge	default	running	\N	\N	1	1	f	0	0	5b59478dc9914893a9d45975e839664e	etl-1	\N	host-1	runner	100	1797709526.003755	1797709526.003755	1797709526.0038552	1797709526.0039053	\N	1797709526.0039053	1797709826.0039053	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
\.
COPY public.audit_event (id, "time", actor, actor_id, attempt_id, action, target, outcome, reason, details, ip, request_id, count, flood_key, tenant_id) FROM stdin;
1	1797709526.00003	(system)	\N	\N	tenant.create	default	success	\N	\N	\N	\N	1	\N	default
2	1797709526.00006	(system)	\N	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	\N	\N	1	\N	default
3	1797709526.0002203	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	96fb808396223067e3fac00567933286	1	\N	default
4	1797709526.0002904	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	principal.create	operator	success	\N	{"type":"user","issuer":"taskpass","roles":["operator"]}	127.0.0.1	4c06ec610a368c63d6cf03f29348dc12	1	\N	default
5	1797709526.0003405	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	principal.create	viewer	success	\N	{"type":"user","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	60f8078b247f2c870bc72e629ed01c0b	1	\N	default
6	1797709526.0003705	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	role.create	billing-robot	success	\N	{"permissions":["workflow:billing:*","workflow:ops:notify:run"]}	127.0.0.1	7245f2f4785bf3b1e3df006f2687db1e	1	\N	default
7	1797709526.0004206	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	principal.create	billing-robot	success	\N	{"type":"service_account","issuer":"taskpass","roles":["billing-robot"]}	127.0.0.1	a7edce9700264a53e267f51eae2f7d49	1	\N	default
8	1797709526.0004706	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	api_key.create	billing-robot/key	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	0120646f64e97dd78681f077b2e55412	1	\N	default
9	1797709526.0005207	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	secret.set	billing/stripe/key	success	\N	{"kind":"secret"}	127.0.0.1	4fb6e27ac1509d3e16f3a19ce7db4635	1	\N	default
10	1797709526.0005608	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	secret.set	billing/ledger-db	success	\N	{"kind":"connection"}	127.0.0.1	50d4db91a86ad846a5f35742ce5cbf53	1	\N	default
11	1797709526.0006008	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	secret.set	ops/region	success	\N	{"kind":"config"}	127.0.0.1	a06822a1e53e6b7e0444329200a678f0	1	\N	default
12	1797709526.0006409	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	workflow.register	ops/notify	success	\N	{"version":1}	127.0.0.1	d5b15125ac94a00ca502581ba3981cfa	1	\N	default
13	1797709526.000681	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	workflow.register	ops/release	success	\N	{"version":1}	127.0.0.1	025d7669a89087fa29c261f451fc7e01	1	\N	default
14	1797709526.000721	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	workflow.register	billing/invoice	success	\N	{"version":1}	127.0.0.1	8d61dcb386b3f3ebb4f663bff08e8197	1	\N	default
15	1797709526.000771	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	schedule.create	billing/invoice/monthly	success	\N	{"schedule_id":"b7dc6b7c687247d1be2fbfec3fb4a6dd","run_as":"billing-robot"}	127.0.0.1	fc0354bb17a7d471304a62f02174430c	1	\N	default
16	1797709526.000811	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	join_token.create	219a98629e9d40ba8f80860eaf70b7b6	success	\N	{"subject":null,"queues":null,"namespaces":["billing","ops"]}	127.0.0.1	3fb346b1b5090e83a5bcba970e636276	1	\N	default
17	1797709526.0008512	etl-1	\N	\N	principal.create	etl-1	success	\N	{"type":"service_account","issuer":"taskpass","roles":["worker"]}	127.0.0.1	d5146cb5559de1bcd124dec1f0d451d6	1	\N	default
18	1797709526.0008712	etl-1	\N	\N	worker.register	etl-1	success	\N	{"join_token":"219a98629e9d40ba8f80860eaf70b7b6","queues":["default"]}	127.0.0.1	d5146cb5559de1bcd124dec1f0d451d6	1	\N	default
19	1797709526.0009012	etl-1	\N	\N	api_key.create	etl-1/worker-etl-1	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	d5146cb5559de1bcd124dec1f0d451d6	1	\N	default
20	1797709526.0009413	billing-robot	02b62fe5d14b4394995bed10e3896971	\N	execution.start	billing/invoice	success	\N	{"execution_id":"f4b90c2d62be4eba85034c332af79aa9","version":1}	127.0.0.1	43f54d013f3d74f25f1b59f2352b8590	1	\N	default
21	1797709526.0010614	etl-1	5b59478dc9914893a9d45975e839664e	f65cab1a-fa95-4432-8dd3-f7c2df55e8a0	attempt.dispatch	f4b90c2d62be4eba85034c332af79aa9/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	9e7a8ff4f27326d487517720716bb1b7	1	\N	default
22	1797709526.0011115	billing-robot	02b62fe5d14b4394995bed10e3896971	f65cab1a-fa95-4432-8dd3-f7c2df55e8a0	attempt.start	f4b90c2d62be4eba85034c332af79aa9/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	da5e3b2dc56cbaa8899ea928c95601cd	1	\N	default
23	1797709526.0011516	billing-robot	02b62fe5d14b4394995bed10e3896971	f65cab1a-fa95-4432-8dd3-f7c2df55e8a0	attempt.end	f4b90c2d62be4eba85034c332af79aa9/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	23f390a6ab77a3da89358b4d3961fad9	1	\N	default
24	1797709526.0012617	etl-1	5b59478dc9914893a9d45975e839664e	b98dbdc4-872d-4492-97f1-8cb5a8c07aa8	attempt.dispatch	f4b90c2d62be4eba85034c332af79aa9/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	ae6cc6644096793ea3cd9d4382704610	1	\N	default
25	1797709526.0013118	billing-robot	02b62fe5d14b4394995bed10e3896971	b98dbdc4-872d-4492-97f1-8cb5a8c07aa8	attempt.start	f4b90c2d62be4eba85034c332af79aa9/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	60b0e01be9808908c5d79ceb47e62756	1	\N	default
26	1797709526.0013518	billing-robot	02b62fe5d14b4394995bed10e3896971	b98dbdc4-872d-4492-97f1-8cb5a8c07aa8	attempt.end	f4b90c2d62be4eba85034c332af79aa9/load_rates	success	\N	{"state":"success"}	127.0.0.1	c082ecdab50d77cbbc40c29d5c4cee48	1	\N	default
27	1797709526.001472	etl-1	5b59478dc9914893a9d45975e839664e	937d5335-0f53-4a88-8878-b0a88a9dac3f	attempt.dispatch	f4b90c2d62be4eba85034c332af79aa9/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	96ae61d602a40f04703113ed6f3e6186	1	\N	default
28	1797709526.001522	billing-robot	02b62fe5d14b4394995bed10e3896971	937d5335-0f53-4a88-8878-b0a88a9dac3f	attempt.start	f4b90c2d62be4eba85034c332af79aa9/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	3f21a3005bd498fe4c6f971db96cc996	1	\N	default
29	1797709526.001552	billing-robot	02b62fe5d14b4394995bed10e3896971	937d5335-0f53-4a88-8878-b0a88a9dac3f	secret.read	billing/ledger-db	success	\N	{"execution_id":"f4b90c2d62be4eba85034c332af79aa9","task":"charge"}	127.0.0.1	ee2de3b735ef7487f5eb2bfad322119c	1	\N	default
30	1797709526.0016222	billing-robot	02b62fe5d14b4394995bed10e3896971	937d5335-0f53-4a88-8878-b0a88a9dac3f	attempt.end	f4b90c2d62be4eba85034c332af79aa9/charge	success	\N	{"state":"success"}	127.0.0.1	b34665cc07174f2c07486abdd9a68332	1	\N	default
31	1797709526.0016522	billing-robot	02b62fe5d14b4394995bed10e3896971	937d5335-0f53-4a88-8878-b0a88a9dac3f	execution.start	ops/notify	success	\N	{"execution_id":"c4c32d2ecd5a464c9503feca98aa60e9","version":1}	127.0.0.1	b34665cc07174f2c07486abdd9a68332	1	\N	default
32	1797709526.0017724	etl-1	5b59478dc9914893a9d45975e839664e	39f5a3f2-83e5-4073-a94e-354bc11875b3	attempt.dispatch	f4b90c2d62be4eba85034c332af79aa9/archive	success	\N	{"worker":"etl-1"}	127.0.0.1	75e3437041aaf07c9bc3e8689920d7f3	1	\N	default
33	1797709526.0018225	billing-robot	02b62fe5d14b4394995bed10e3896971	39f5a3f2-83e5-4073-a94e-354bc11875b3	attempt.start	f4b90c2d62be4eba85034c332af79aa9/archive	success	\N	{"hostname":"host-1"}	127.0.0.1	f1023317482a60e51143c4de8a231b93	1	\N	default
34	1797709526.0018625	billing-robot	02b62fe5d14b4394995bed10e3896971	39f5a3f2-83e5-4073-a94e-354bc11875b3	attempt.end	f4b90c2d62be4eba85034c332af79aa9/archive	success	\N	{"state":"success"}	127.0.0.1	aac8fb8dfb955337198fa69946260a2e	1	\N	default
35	1797709526.0019727	etl-1	5b59478dc9914893a9d45975e839664e	0cdb7d5f-1b56-4393-92f9-b9e52ea73af7	attempt.dispatch	c4c32d2ecd5a464c9503feca98aa60e9/send	success	\N	{"worker":"etl-1"}	127.0.0.1	e623d2d1d84a8b9b21406b27f68bd417	1	\N	default
36	1797709526.0020227	billing-robot	02b62fe5d14b4394995bed10e3896971	0cdb7d5f-1b56-4393-92f9-b9e52ea73af7	attempt.start	c4c32d2ecd5a464c9503feca98aa60e9/send	success	\N	{"hostname":"host-1"}	127.0.0.1	4f99ad532964e69365f8b101d03c2daa	1	\N	default
37	1797709526.0020628	billing-robot	02b62fe5d14b4394995bed10e3896971	0cdb7d5f-1b56-4393-92f9-b9e52ea73af7	attempt.end	c4c32d2ecd5a464c9503feca98aa60e9/send	success	\N	{"state":"success"}	127.0.0.1	cde8b5bb20a30934bfa708f830782cac	1	\N	default
38	1797709526.002133	billing-robot	02b62fe5d14b4394995bed10e3896971	\N	execution.start	billing/invoice	success	\N	{"execution_id":"aed2de8a446147f894086165b232b6a1","version":1}	127.0.0.1	6aa17d00f4082bd704f1ea9cc1910a8b	1	\N	default
39	1797709526.002253	etl-1	5b59478dc9914893a9d45975e839664e	9a179438-b740-4f8f-9146-47b67bbcb2d8	attempt.dispatch	aed2de8a446147f894086165b232b6a1/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	fae1cfa8178ee3baaba937f78c07d179	1	\N	default
40	1797709526.0023031	billing-robot	02b62fe5d14b4394995bed10e3896971	9a179438-b740-4f8f-9146-47b67bbcb2d8	attempt.start	aed2de8a446147f894086165b232b6a1/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	ec13bae4e2903f1fb96359a0df275ebc	1	\N	default
41	1797709526.0023432	billing-robot	02b62fe5d14b4394995bed10e3896971	9a179438-b740-4f8f-9146-47b67bbcb2d8	attempt.end	aed2de8a446147f894086165b232b6a1/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	dd09fd204be710b1ca1cd05c8529a3d5	1	\N	default
42	1797709526.0024533	etl-1	5b59478dc9914893a9d45975e839664e	c5fb8328-4b9f-48bd-939a-af22f4583e12	attempt.dispatch	aed2de8a446147f894086165b232b6a1/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	4166b56dc897fd5d250bfa3cd9c26901	1	\N	default
43	1797709526.0025034	billing-robot	02b62fe5d14b4394995bed10e3896971	c5fb8328-4b9f-48bd-939a-af22f4583e12	attempt.start	aed2de8a446147f894086165b232b6a1/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	8f845b002582afce900ec46f45295fa1	1	\N	default
44	1797709526.0025434	billing-robot	02b62fe5d14b4394995bed10e3896971	c5fb8328-4b9f-48bd-939a-af22f4583e12	attempt.end	aed2de8a446147f894086165b232b6a1/load_rates	success	\N	{"state":"success"}	127.0.0.1	341c937757d9cac4eb68750cfb740f98	1	\N	default
45	1797709526.0026636	etl-1	5b59478dc9914893a9d45975e839664e	77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	attempt.dispatch	aed2de8a446147f894086165b232b6a1/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	7101096eb6bb3455dbdbec4aa9fdc3a2	1	\N	default
46	1797709526.0027137	billing-robot	02b62fe5d14b4394995bed10e3896971	77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	attempt.start	aed2de8a446147f894086165b232b6a1/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	5176dd4e41defbb6c2717995206b86a1	1	\N	default
47	1797709526.0027437	billing-robot	02b62fe5d14b4394995bed10e3896971	77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	secret.read	billing/ledger-db	success	\N	{"execution_id":"aed2de8a446147f894086165b232b6a1","task":"charge"}	127.0.0.1	7590b704399b827a3729290f8a890622	1	\N	default
48	1797709526.0028138	billing-robot	02b62fe5d14b4394995bed10e3896971	77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	attempt.end	aed2de8a446147f894086165b232b6a1/charge	success	exit_code_1	{"state":"up_for_retry"}	127.0.0.1	f8ab7cfe9067e58e43f83a49e1441b0a	1	\N	default
49	1797709526.002934	etl-1	5b59478dc9914893a9d45975e839664e	e436bb77-968e-4089-bc40-8c44d88a2cc9	attempt.dispatch	aed2de8a446147f894086165b232b6a1/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	2561a0dfd08263412fed77e34a76fd11	1	\N	default
50	1797709526.002984	billing-robot	02b62fe5d14b4394995bed10e3896971	e436bb77-968e-4089-bc40-8c44d88a2cc9	attempt.start	aed2de8a446147f894086165b232b6a1/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	ac447b40c81da6a5d8f6c01129abf2f0	1	\N	default
51	1797709526.003024	billing-robot	02b62fe5d14b4394995bed10e3896971	e436bb77-968e-4089-bc40-8c44d88a2cc9	attempt.end	aed2de8a446147f894086165b232b6a1/charge	success	timeout	{"state":"failed"}	127.0.0.1	df6209fb06a76ef0901d43383452848d	1	\N	default
52	1797709526.0030842	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	execution.start	ops/release	success	\N	{"execution_id":"65420744bcab47998adb3503a7da20b5","version":1}	127.0.0.1	a786688ee8738e5aeb76f4dea9833a0e	1	\N	default
53	1797709526.0031943	etl-1	5b59478dc9914893a9d45975e839664e	bd375644-af9d-48a9-ab12-92979205f2e3	attempt.dispatch	65420744bcab47998adb3503a7da20b5/build	success	\N	{"worker":"etl-1"}	127.0.0.1	8b767f405cbc350bc81f524f6cd2cd68	1	\N	default
54	1797709526.0032444	admin	7799cf23f7ae46f2bc1e43ab39b10c32	bd375644-af9d-48a9-ab12-92979205f2e3	attempt.start	65420744bcab47998adb3503a7da20b5/build	success	\N	{"hostname":"host-1"}	127.0.0.1	d667952e04bbbcc5e9bae6f08f84f3a2	1	\N	default
55	1797709526.0032845	admin	7799cf23f7ae46f2bc1e43ab39b10c32	bd375644-af9d-48a9-ab12-92979205f2e3	attempt.end	65420744bcab47998adb3503a7da20b5/build	success	\N	{"state":"success"}	127.0.0.1	5b8f6b3b395d521ad89b960a2efccf1f	1	\N	default
56	1797709526.0033345	billing-robot	02b62fe5d14b4394995bed10e3896971	\N	execution.start	billing/invoice	success	\N	{"execution_id":"e208153da7884ffcb3458d093d5231b1","version":1}	127.0.0.1	2b7dc9660197fa2f4e25165d15781aeb	1	\N	default
57	1797709526.0034547	etl-1	5b59478dc9914893a9d45975e839664e	9e0cae3a-8765-439f-8370-5f62877b9537	attempt.dispatch	e208153da7884ffcb3458d093d5231b1/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	c00743c4db0d21d3f4a13a8cf8ea12cc	1	\N	default
58	1797709526.0035048	billing-robot	02b62fe5d14b4394995bed10e3896971	9e0cae3a-8765-439f-8370-5f62877b9537	attempt.start	e208153da7884ffcb3458d093d5231b1/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	c7c4c6207e1f8407287b6f3505829b7e	1	\N	default
59	1797709526.0035448	billing-robot	02b62fe5d14b4394995bed10e3896971	9e0cae3a-8765-439f-8370-5f62877b9537	attempt.end	e208153da7884ffcb3458d093d5231b1/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	46037db34cd0682bdfa8050e7b821664	1	\N	default
60	1797709526.003655	etl-1	5b59478dc9914893a9d45975e839664e	c80d137d-28ec-41cc-983e-13866bc1fd5d	attempt.dispatch	e208153da7884ffcb3458d093d5231b1/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	39d67a888c0cf7cd9bf8711bfc85812b	1	\N	default
61	1797709526.003705	billing-robot	02b62fe5d14b4394995bed10e3896971	c80d137d-28ec-41cc-983e-13866bc1fd5d	attempt.start	e208153da7884ffcb3458d093d5231b1/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	588bb2b359a24c4ba2076b6e21997ad6	1	\N	default
62	1797709526.003745	billing-robot	02b62fe5d14b4394995bed10e3896971	c80d137d-28ec-41cc-983e-13866bc1fd5d	attempt.end	e208153da7884ffcb3458d093d5231b1/load_rates	success	\N	{"state":"success"}	127.0.0.1	dcc4b31feb2e238c4be5b721403dd55c	1	\N	default
63	1797709526.0038652	etl-1	5b59478dc9914893a9d45975e839664e	c71479ae-56cf-4de8-9c22-6badb2f3fe45	attempt.dispatch	e208153da7884ffcb3458d093d5231b1/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	3ec3c25e07fd8472bfa07f7ef45e1d8a	1	\N	default
64	1797709526.0039153	billing-robot	02b62fe5d14b4394995bed10e3896971	c71479ae-56cf-4de8-9c22-6badb2f3fe45	attempt.start	e208153da7884ffcb3458d093d5231b1/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	96dcbcc8cee59e3a7f26eb6bb4077094	1	\N	default
65	1797709526.0039454	billing-robot	02b62fe5d14b4394995bed10e3896971	c71479ae-56cf-4de8-9c22-6badb2f3fe45	secret.read	billing/ledger-db	success	\N	{"execution_id":"e208153da7884ffcb3458d093d5231b1","task":"charge"}	127.0.0.1	0a218826438c805d50445ced31eab4ab	1	\N	default
66	1797709526.0040054	billing-robot	02b62fe5d14b4394995bed10e3896971	c71479ae-56cf-4de8-9c22-6badb2f3fe45	secret.read	billing/stripe/key	refused	undeclared_secret	\N	127.0.0.1	383eaa5e2f12affe4070afb8feb45c55	1	\N	default
67	1797709526.0040655	billing-robot	02b62fe5d14b4394995bed10e3896971	\N	request	GET /admin/secrets	refused	missing_permission: admin:secrets:read	\N	127.0.0.1	3bb0945c65df68bb895a7e20a46dfc36	1	\N	default
68	1797709526.0041356	operator	c2913ed8714040939d508b5751284ec4	\N	auth.sign_in	operator	success	\N	{"provider":"password","kind":"cli"}	127.0.0.1	302e93b318ad90de50f23acfcede039e	1	\N	default
69	1797709526.0042257	viewer	8229d02a95e54d6d8d8f6c75498af951	\N	auth.sign_in	viewer	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	8f2b68022e55a7ad0f3b4946e5403413	1	\N	default
70	1797709526.0042858	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	auth.revoke	viewer	success	\N	{"credential":"user_token"}	127.0.0.1	7c034b171dd3bce244922c27786444cf	1	\N	default
71	1797709526.004346	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	tenant.create	acme	success	\N	\N	127.0.0.1	35894de750986bfbe64d99c26c0a5eef	1	\N	default
72	1797709526.004376	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	127.0.0.1	35894de750986bfbe64d99c26c0a5eef	1	\N	acme
73	1797709526.004446	admin	57db4ec22fd3444d9181ab12e18fe7b8	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	6211ce8bccab7bb7577c3b85b75cbd4a	1	\N	acme
74	1797709526.0045161	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	principal.create	opaque	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	e961e7c29d5e6c727769fdcd8c6ee99f	1	\N	default
75	1797709526.0045662	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	api_key.create	opaque/key	success	\N	{"scope":"namespace:ops","format":"opaque"}	127.0.0.1	18de8f008aaf2e47ec458d1dd186f378	1	\N	default
76	1797709526.0046263	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	principal.create	signed	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	44bb0350681592a85d5cca35cfc7e11d	1	\N	default
77	1797709526.0046864	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	api_key.create	signed/key	success	\N	{"scope":"tenant","format":"jwt"}	127.0.0.1	e8ed3e7d944bb89759b825efa981edea	1	\N	default
78	1797709526.0050569	admin	7799cf23f7ae46f2bc1e43ab39b10c32	\N	secret.read	billing/stripe/key	success	\N	\N	127.0.0.1	b36c9678521aff82ae3bd3f9f8e48f8a	1	\N	default
\.
COPY public.counter (name, labels, value) FROM stdin;
\.
COPY public.device_grant (hash, user_code, client_id, ip, created_at, polled_at, denied, approved_by) FROM stdin;
\.
COPY public.execution (id, namespace, workflow, workflow_id, version, version_id, pins, root_id, parent_id, parent_task, schedule_id, idempotency_key, state, input, resume_input, output, started_by, created_at, ended_at, principal_id, subject, issuer, scope, tenant_id) FROM stdin;
c4c32d2ecd5a464c9503feca98aa60e9	ops	notify	6483bfd48d9e40e9b20f597783f46082	1	695846cad8784dd6a0ad1cb6443c5279	{"ops/notify":"695846cad8784dd6a0ad1cb6443c5279"}	f4b90c2d62be4eba85034c332af79aa9	f4b90c2d62be4eba85034c332af79aa9	notify	\N	\N	success	{"month":"2026-11"}	\N	{"send":null}	billing-robot	1797709526.0016422	1797709526.0020728	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
f4b90c2d62be4eba85034c332af79aa9	billing	invoice	6729b8ff08664650ad2d2602eeda49da	1	3c8540ac61c64d28bcbf46a78f959e34	{"billing/invoice":"3c8540ac61c64d28bcbf46a78f959e34","ops/notify":"695846cad8784dd6a0ad1cb6443c5279"}	f4b90c2d62be4eba85034c332af79aa9	\N	\N	\N	\N	success	{"month":"2026-11"}	\N	{"archive":"s3://invoices/2026-11","notify":{"send":null}}	billing-robot	1797709526.0009313	1797709526.0020828	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
aed2de8a446147f894086165b232b6a1	billing	invoice	6729b8ff08664650ad2d2602eeda49da	1	3c8540ac61c64d28bcbf46a78f959e34	{"billing/invoice":"3c8540ac61c64d28bcbf46a78f959e34","ops/notify":"695846cad8784dd6a0ad1cb6443c5279"}	aed2de8a446147f894086165b232b6a1	\N	\N	\N	\N	failed	{"month":"2026-11"}	\N	\N	billing-robot	1797709526.0021229	1797709526.003034	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
65420744bcab47998adb3503a7da20b5	ops	release	f06c761b96cd4aec8fa9fb4ad692294e	1	f7b2a2b79dc743f091dbc067d2b0251c	{"ops/release":"f7b2a2b79dc743f091dbc067d2b0251c"}	65420744bcab47998adb3503a7da20b5	\N	\N	\N	\N	paused	\N	\N	\N	admin	1797709526.0030742	\N	7799cf23f7ae46f2bc1e43ab39b10c32	admin	taskpass	tenant	default
e208153da7884ffcb3458d093d5231b1	billing	invoice	6729b8ff08664650ad2d2602eeda49da	1	3c8540ac61c64d28bcbf46a78f959e34	{"billing/invoice":"3c8540ac61c64d28bcbf46a78f959e34","ops/notify":"695846cad8784dd6a0ad1cb6443c5279"}	e208153da7884ffcb3458d093d5231b1	\N	\N	\N	\N	running	{"month":"2026-11"}	\N	\N	billing-robot	1797709526.0033245	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	taskpass	tenant	default
\.
COPY public.guess (id, bucket, "time", wrong) FROM stdin;
\.
COPY public.installation (id, created_at, master_keys, lease_holder, lease_renewed_at) FROM stdin;
95e7c12bd41946b1a5097b6b6aa752f8	1797709526.00001	["ac1cfebfbba69013"]	\N	1797709526.00001
\.
COPY public.join_token (id, hash, subject, queues, namespaces, created_by, created_at, expires_at, used_by, used_at, revoked_at, tenant_id) FROM stdin;
219a98629e9d40ba8f80860eaf70b7b6	463a8ca0ed0631b1ddf2c515657f595331fb3a7e07502bd716ff73c2dedd2cf9	\N	\N	["billing","ops"]	admin	1797709526.000801	1797713126.000801	etl-1	1797709526.0008612	\N	default
\.
COPY public.known_address (account, address, last_seen_at) FROM stdin;
92122b7728dde75f7d57c274b9169f9b	127.0.0.1	1797709526.0002003
6435a5a5c644aee2f9ef1c8270beb1df	127.0.0.1	1797709526.0041156
f184dd31a84ce7cb2348df8344962f8a	127.0.0.1	1797709526.0042057
e4f4c55ecacc7823a727941eb32f6345	127.0.0.1	1797709526.004426
\.
COPY public.log_chunk (attempt_id, number, text) FROM stdin;
937d5335-0f53-4a88-8878-b0a88a9dac3f	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
c71479ae-56cf-4de8-9c22-6badb2f3fe45	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
\.
COPY public.principal (id, type, subject, external_issuer, display_name, enabled, metadata, password_hash, password_changed_at, groups_as_of, created_at, updated_at, last_seen_at, tenant_id) FROM stdin;
7799cf23f7ae46f2bc1e43ab39b10c32	user	admin	taskpass	\N	t	{}	$2b$12$eAsLj9SPRbNar.rMahrRnOQmyWyeUxo1YQoPCqOmoC1p35b0CI0Ea	\N	\N	1797709526.00004	1797709526.00004	1797709526.0002103	default
02b62fe5d14b4394995bed10e3896971	service_account	billing-robot	taskpass	\N	t	{}	\N	\N	\N	1797709526.0004005	1797709526.0004005	1797709526.0009212	default
5b59478dc9914893a9d45975e839664e	service_account	etl-1	taskpass	\N	t	{}	\N	\N	\N	1797709526.0008311	1797709526.0008311	1797709526.0009813	default
c2913ed8714040939d508b5751284ec4	user	operator	taskpass	\N	t	{}	$2b$12$m.lkzOZPs5ZekaIHfWmOkOrr38RuOFJu7lBpKd5JURL8F1vWqzi2K	\N	\N	1797709526.0002704	1797709526.0002704	1797709526.0041256	default
8229d02a95e54d6d8d8f6c75498af951	user	viewer	taskpass	\N	t	{}	$2b$12$Ea9rVTeioQqnds059bPuxOyh.bhDdD25x1Sr59jZVgdFjMNchuYTu	\N	\N	1797709526.0003204	1797709526.0003204	1797709526.0042157	default
57db4ec22fd3444d9181ab12e18fe7b8	user	admin	taskpass	\N	t	{}	$2b$12$iG4LgfvhMp4UYtzbjlz6suT9/gr5/KsJYZ7y.gQbojtF7WnInh7S6	\N	\N	1797709526.004356	1797709526.004356	1797709526.004436	acme
0e554483c7914936811ea52684b5633a	service_account	opaque	taskpass	\N	t	{}	\N	\N	\N	1797709526.004496	1797709526.004496	\N	default
92cbd4b5bb9d4404afb41e06bc61dbdc	service_account	signed	taskpass	\N	t	{}	\N	\N	\N	1797709526.0046062	1797709526.0046062	\N	default
\.
COPY public.refresh_token (hash, session_id, spent_at) FROM stdin;
40b19e04f3919dcc9652a8b685afb5c74e63120f0a8464c563d6cf5675c869ab	b386f517baed43f4a05afd6c373e89e5	\N
\.
COPY public.revoked_token (jti, exp) FROM stdin;
e96ab3ecccfe46a78f36817545c1887f	1797795926
\.
COPY public.role (id, name, description, permissions, built_in, tenant_id) FROM stdin;
6a78649873894eca8b045b30d2b369cb	admin	Everything in the tenant	["*"]	t	default
df33d44e68e24f51bf5699c2a2b256b6	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	default
5dd222e4e37c40eca25d7f7b23b8ba49	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	default
ece160418f6740469231845b4332ca32	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	default
3443f612ea7d4adcaef1cedb1019161a	billing-robot	\N	["workflow:billing:*","workflow:ops:notify:run"]	f	default
67d10a900d2f402b87412f38dbad214a	admin	Everything in the tenant	["*"]	t	acme
044ee20d1af94c05a6ae82a73caea8e5	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	acme
8b1b3f8a60ff46da9f5e3efb8147b861	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	acme
01e8740f8d164d428f74ff6838642f5f	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	acme
\.
COPY public.role_grant (principal_id, role_id, assigned_at, assigned_by, from_group) FROM stdin;
7799cf23f7ae46f2bc1e43ab39b10c32	6a78649873894eca8b045b30d2b369cb	1797709526.00005	(system)	f
c2913ed8714040939d508b5751284ec4	df33d44e68e24f51bf5699c2a2b256b6	1797709526.0002804	admin	f
8229d02a95e54d6d8d8f6c75498af951	5dd222e4e37c40eca25d7f7b23b8ba49	1797709526.0003304	admin	f
02b62fe5d14b4394995bed10e3896971	3443f612ea7d4adcaef1cedb1019161a	1797709526.0004106	admin	f
5b59478dc9914893a9d45975e839664e	ece160418f6740469231845b4332ca32	1797709526.0008411	etl-1	f
57db4ec22fd3444d9181ab12e18fe7b8	67d10a900d2f402b87412f38dbad214a	1797709526.004366	admin	f
0e554483c7914936811ea52684b5633a	5dd222e4e37c40eca25d7f7b23b8ba49	1797709526.004506	admin	f
92cbd4b5bb9d4404afb41e06bc61dbdc	5dd222e4e37c40eca25d7f7b23b8ba49	1797709526.0046163	admin	f
\.
COPY public.schedule (id, name, description, workflow_id, namespace, workflow, pins, behind, timing, input, run_as_id, run_as, next_run_at, last_run_at, last_skipped_at, run_count, skip_count, created_by, created_at, updated_at, tenant_id) FROM stdin;
b7dc6b7c687247d1be2fbfec3fb4a6dd	monthly	\N	6729b8ff08664650ad2d2602eeda49da	billing	invoice	{"billing/invoice":"3c8540ac61c64d28bcbf46a78f959e34","ops/notify":"695846cad8784dd6a0ad1cb6443c5279"}	f	{"type":"cron","cron_expression":"0 6 1 * *","timezone":"Europe/Paris","overlap":"skip"}	\N	02b62fe5d14b4394995bed10e3896971	billing-robot	1798779600	\N	\N	0	0	admin	1797709526.000751	1797709526.000761	default
\.
COPY public.schedule_tick (schedule_id, due_at, execution_id, skipped_because) FROM stdin;
\.
COPY public.secret (namespace, name, kind, sealed, updated_at, updated_by, tenant_id) FROM stdin;
billing	stripe/key	secret	\\x01ac1cfebfbba69013f3c809324aa43f70237552a33c6691881932345fab0bb83e93aeb82bfbc74945182c908bfc0ba77fa0b1	1797709526.0005107	admin	default
billing	ledger-db	connection	\\x01ac1cfebfbba690130589fb251a1830674c243a2de35c5e0ca07676d6a5c87fd8b5981deef3b9009885b3f80b13a5b0e0d63940e4b1bc953193b8a37582c0db3496c562e3ed06b7	1797709526.0005507	admin	default
ops	region	config	\\x01ac1cfebfbba6901396b49a8c4b9d44d54bcf4d592f7c6487f07e197ca66ed094213026445856f2c06f63d8296c	1797709526.0005908	admin	default
\.
COPY public.secret_read (attempt_id, name, set_at, namespace, kind, sealed, tenant_id) FROM stdin;
937d5335-0f53-4a88-8878-b0a88a9dac3f	ledger-db	1797709526.0005507	billing	connection	\\x01ac1cfebfbba690130589fb251a1830674c243a2de35c5e0ca07676d6a5c87fd8b5981deef3b9009885b3f80b13a5b0e0d63940e4b1bc953193b8a37582c0db3496c562e3ed06b7	default
77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	ledger-db	1797709526.0005507	billing	connection	\\x01ac1cfebfbba690130589fb251a1830674c243a2de35c5e0ca07676d6a5c87fd8b5981deef3b9009885b3f80b13a5b0e0d63940e4b1bc953193b8a37582c0db3496c562e3ed06b7	default
c71479ae-56cf-4de8-9c22-6badb2f3fe45	ledger-db	1797709526.0005507	billing	connection	\\x01ac1cfebfbba690130589fb251a1830674c243a2de35c5e0ca07676d6a5c87fd8b5981deef3b9009885b3f80b13a5b0e0d63940e4b1bc953193b8a37582c0db3496c562e3ed06b7	default
\.
COPY public.sign_in_session (id, principal_id, kind, provider, sealed, ip, created_at, last_used_at, renewing_until, expires_at, tenant_id) FROM stdin;
a5dfd29ba77e4cae8600233a22ad7f68	7799cf23f7ae46f2bc1e43ab39b10c32	api	password	\N	127.0.0.1	1797709526.0002103	1797709526.0002103	\N	1797795926.0002103	default
b386f517baed43f4a05afd6c373e89e5	c2913ed8714040939d508b5751284ec4	cli	password	\N	127.0.0.1	1797709526.0041256	1797709526.0041256	\N	1800301526.0041256	default
58ad81a8f8f84400b62a6db5bd2bdf5f	8229d02a95e54d6d8d8f6c75498af951	api	password	\N	127.0.0.1	1797709526.0042157	1797709526.0042157	\N	1797795926.0042157	default
0448a212e7c6410db2c8a1795a984fea	57db4ec22fd3444d9181ab12e18fe7b8	api	password	\N	127.0.0.1	1797709526.004436	1797709526.004436	\N	1797795926.004436	acme
\.
COPY public.signing_key (kid, purpose, algorithm, state, sealed, public_jwk, created_at, activated_at, needed_until) FROM stdin;
8Vziep0wIf-5xOG3lQoYlVFMGfmAc_f59nn7_DwHAds	user	RS256	next	\\x01ac1cfebfbba6901387b2412e770abe4df771e6c79645a47091d37ce4701b9cb388cb6b7b274dec83f85e597d49efd36b929bbeb52c0b1c7005a2d4ad1d78ac179587f264f9697e396d2adb39002752188c95eb2d7ddb9fd57bc5e9f72d6b1e0c40fa9d3f883d087a0f108623d91b7f0ceeba53508554476cb8fbe82e3b184a5f87ed2c4be35c8e49e7b8dc33be8d4f1ceced8e0a1266409668afdf70f4150208e17fcfd28130a4dc70f84905d92ac1e305c85ee102a661ab3e16eb9159893ac2d454956a908653843352ad0666e9e965d83d9b13db6c92319bf526d24073a3d34bb2a04760801694c68e9b0a3a23d0083b78887de6baaf6278020796aaa2caf5305d22c89d5fcf5c8d88e58f4e3e3ebe221fca51f93129e52df0df7e3c3f3968aa6f17508f713f182626fa64608298c4b199142552d89be6833fd0d86f9c4d2710a97b3045c7ef76987149cbb3a0ec9cd436db442168fa98671acd50b30176c63a6402a177e08f7066befdbe9c05bf1eca1a5c10669aded9d1b5ec0d8ea5b585a12f850bf5e245daaad06020141eacf1943f7b4e0a4ff502e63b42a9845576f08e7ec6009076948b7ef8be4a2c08a2c6a034bfb7778c9cbd6bcb3a3dafe2d2357898ad0aaf9e152283db84b523743d760d680a4c8dae242ba7e80d6d4b194ac7850280094ab212b59b11ded3b03b228606622cf788ddae085ee31b75c420c9d2e023c8ce624d4f421a68b84b5f0df0df35d2bccf55dbe45eabc784e6fa76615a341c9c23d37633e0caa5c614190086657aeb4f171d820aba66320185ab6da7b93b3417b59e6f657935dc6290978b5f29922c026024f54602b9a3b977337221f26548ba3d38ce3f918007e9fb74a902aafbe18a2d20792b2f2900cb954f947463de193ad7cd17ecfd91a39deb6ef3799262de21138222ee7ce98db8d6e44fc5117d8a71cf46364f90c3e438c51ec114631ff3e8f5f7d2789be4fa7ac788674db430b6e85fe4f8e19eb702e585aaf45ec770ab62b91d264d995cf396ad8130dbcf8d4bd99f6de900b28309b877b91fb76c701d28a3b3f43c69b769800bb9182aa53b81c7536ab66e531c4d5f30e3ed3e73f149ee4a42c2c02779fc564243f95183ba5693814f1cd58f1b2802666fb5b478d45be8b999093f54b526a6acdd94d0a18cd27118937315cb69698be295e2653a9a72c073fdbc1aa45e60b93da68a22a5e1a545aa73fcc5c5afcce40481716a92b5e99d8cf006bb00fe04c6596aa21e81c2737b237212a660680f85d893b29778351a11f8b719ba0010eeff1bd90be1760a93b2d7bd6e3e2b3f1f8394cddd47c1c8a621e4fa0a1da28079943b2bc6f9c85a537b80526cf7a1a7c2e78fde18f5cd2b8ee9cedfb65b67d3006f0a8e3aeaf7f8c1a78b3330f3e1f14c4db97f8533cd73382f9f455a0334c808f94404817d1d5816ecfb710349e67eb0a78788e4b6ba351c2b8309866b59e338a8eccf3790c7e8ed8a3a1d3fbaf35c5f0b482a32f9b8814adbb21a9f0fce8fbac8bb75d82c3a7e29a7415d1589c8e124a2345d50df9d28d1a90a10bfcd78184303e965d71980b7f47e0617bb3bb8a00503fada77d0c8b9431e257039e7c671dde5431b4138745b852e1a0159f2323ef12d03e6018cc395f6e83c893b9b4d45e5bb14af7ddcfe192ab4e19d0319a33641fe8400feae72ec598e67eab1d7550436f807a4be44a720232037a5d7d4853571938adab3d62c71952c178172079b786b5226a8547d63fc7858936f4a7062221724ec541bb5f0c0485ef34b52c941bb61acbd33eb7ff0c4f326ae62326c9e8d326af49580cefbf8d82a45c5d4240d6433a0a199c6767ce0852285d2e819e30deafe34fc40cbe54a5dfa77aac30527af02a1d798c9f1c1596ede9d0ce1ecb3cb53fd71314d9cd1769d86763fcc36f1a733fcd9e668f13f457899a4bd1adc07cbd7468ed5ec685fce7c9eca68d7fae7072511b6575ba734239b08dcbb7abd477e28559bfc94bb283d8fd478a8c04fa72ed7fdcc6ab68732ba8b44195db188f26d1fd83e7f74ba76f098378b704a9d199e0da58708f8b8f102e8a5c8e75cd849bf5e70557d16295053e8dd0fe2d08732a6c15da57762f37700c16df776ed136f2f223de5069dea9f79d6c539970c87e75f78a312f184f25573e9adbecfe9d3edf135d2cd0f5965ed37a451abb279d5213af2585ac7f53e917959ac9ba8ac145ea4c859fe8c4ecb4781164f422b559a1ca2f417cdd96da72b4a7b8c938c12f6d78bdf63208d84b161373317170a82981ef5f293e8cb1f9f9fa83f0fe94be1bc3893e154f0c5aad7e7d99a8b5e09763947532386201a6f3b7ac33603b2f7e8a713fb157c1cddb36c69e71c51f306ac1f908f7f8a44f6c229f90c7acb7b2f4b6204ea3ba3ee09af1e9a6c11b5434097830a6de6d77f47aa508fac7fe3d96dac00305cb7cdb6	{"n":"m5RXAqygA8ry4JDFXnIsQfUgBziYp1REsC-ltSUSyJqEdSq0VP3-QRzZ0skkFRpZgpjuZXIBSwkLH-hOnTZNqhvrn5A7u5cOSuPFZwuEU9vU_tPtU8LW5DoTYXCRPxZPXS1rCPlBNFxFKQYnV_UbHoLsLNuzwmyzC9QVxmgpp2sfeczUPbBnB3hj8hDDcwbcc7QWtX1JH5fwaEyhrAQHDHu1_qiSoBGQE2UebF_7Mo_CK7Z7rsiE3cgbtkqi9-kMt5KmaECFqlybEToGObWDHhXjZTDz1K37ko0nxtxU8yVellAAA-S8YlVTpNHZJdJ2ydqv6aT0RdsymZTHK7B7Pw","e":"AQAB","kty":"RSA"}	1797709526.0000901	\N	1797709526.0000901
b8eaea3ae8ad4bfa860779fa252366a2	task	HS512	next	\\x01ac1cfebfbba69013fd10819f6708f247d526f4563ccfa9371008dea32627af8f5ab31c36c4d771a5f3bd3fd0c9042bc16154fa2ed3d0f55aecad56188d30020ce2deb34bee783283fe647a9506de8f660a782c8bc0746e7c8ac98fa0b3f7a407b48282c4307d4e86d71c4e14c5bbce44d5e851af779d3e3e56fe374c369eafbfdb0fa16d12c8d3e199bc9b5687c688ee36b8671782234c8b9f464f858298e6f4371ca4ae	\N	1797709526.0001202	\N	1797709526.0001202
N214mRLki169clZcehtX1vIDrTbLAq_NoXkKXL4JI58	identity	RS256	active	\\x01ac1cfebfbba69013649a0978ff3f130928bcc1798e5406baa3fa60b3155d6790c4046092985e8a144c256cb0ec041e24f904bc33c98f0eb3522880dbded5e02c1111e8938ededf6d5a95cd472321e807ac1a543ed4d775d04c09acaa5b0ecd4052079ae87c8621dd110a6534408b138217f6598d7ff121c5326a4f467147329f823355c3102a3fd810109a76beaa68b95bc7f22aa1bffb60c6e9ce816765efd291aaedc46c3f0926e3942770fb990effcce35249ebf2e76505936d8c8915a34b9b1e22aaacdcad8e4fbacb1dd16a48fb7716a86324375bdc644ccd70611745a5ee0b2bfc0fc8a1be9101afc1a67f074e6b7d11e28e6ed15abaa39d95c9b67fda287f1f2e4605768ec2beda3a1026191e42f7bb56427846682221dff000572b6c5e124c798007f9f54916c9ca09ddbd0f8a078dd420752acff8c8d9e04e4d4507d468c90df2f9c6c865ca971f8ae0fe54ca42f420401e19df01551e7cdb8739f0dd6de653c27bdeaf8e26c617f3b25fe8cea63e96f62561fdef44bce1c48d379a895322a567e9a7dea895e05c134e1ba8dfe6f3575d939683be23c103a97cf00b0602a56df65bd2fa10065645186b455c924f7947615dfd9f364f5848cbb7f155059faa3bfcf892ef50aa4533cdd4790dd73775e196688e3777db67a461a6e666e784d81d32936cc745b7329fac97ae41ed8305abf06bb91f81df88b57b18fdc676bca53f3ed90e60ed4ecb6d76534adbcf921823d98422e42fce517a9bddbdb1ba1edfccfc95702860ae880228cd91866e61de0526bc9bcb1af6d83fe0b9cfffe5575b847297df74fe5ad878c16c28b19f8dc4809dff5e6b05e6811895242897bbe481867e4a11ad7797568ea68ca2946af95c611b021bbfe16af3db00078b8eacc9205e48fe29a8f27b891cba9fe800e1f214b214c6c4feb90628d136df13ea4e5a052287fd20a3e06c7cf38ecccc4e47a1df63c6eed7ba5f8ff238a44301b55243b8acad1ae1f36f85d30978cb44640a24323733f5bc1b957b88ac4645218b6b295ee6407decfda74b26e28e5d9bcc8d8e251617c0331a2f16566cd97ceba19ce8ac15ba78768a7ef754b0b4a6cf58b8f33f122a9ccb1df89969770c25302c349922834525b2b9f371612efefa6ff2f102867a25842fdee294f45338384d854231cb5bd51c386864ade7a5d68bf399714be7d66c6fd09e782e56cfaaad66e1dbea5640483e475b064125576ce062b12b15059ba72ff49eb567f091481b0a8d81c3ec982247b4cfeee4c75cab44c77b20d4b2ccd2cf078709a5b42241b898ba92c225227730d5d2a872356c3d99847ef4b41c3caabf808e3059bd44fecdf4fc20e67a9752f54296960261828b227ab1571d6ac20658d1c2f824dd426a0e8f8a29954f5070454a4a699ece920e5a9539847e8e84b0d7dc259cdd0a39eee1585176037693569d559ddeb9f748129fd61980b425414f0fcb3b75c3fb54c4bfd075cc58c2f57d400bdb81d6cac0ae0eb02488c16aa1d8830c5a1df7e0dead6f9cff73def35a66a8bcbb4226fe11d2e2396d6ba156f10c48998aa49908f9a7a662ba74c9120085770c25da09383532ac5039bff05a8313ae3ed3310636bbbd5c558c2482c6cd779b1f604c493fafd707fe6fed302d717013626ea384bc135f2ad8f9e0a122bb788848bf03e44f051fec23018b95eff6ce55b2c41cdbd5aaed8a3602fc701dde5f53adc61c6c820c787912eab54b257550b5b2ec65c3ac3491a999d143000db7845bcd86f8d0f175892cd9a4acdf51690f60eee308ba4391065ca09b1c7f501feeccd68739e0db20aefd64dd3f26a9ccadbda032321f979b7f214078e51c735f95a281d8b0090d7407cdd39bfb8ab0c42591f2b1ce59245d30286297cc7c19a0405b497f93b60c9dbb9569e5a3da131d15a2aaa32c2d8024c4eba370aadbe1e8fc1b51e0c3d058fbd9a545e4d1e06246a4af119a6425ef3979f6a9f5b7e5b005840c14d59cc47b22e3b33dd62f4c7656edc11872684bf1d977bd2bb34bdd41b0a57eff719210da70a1c3b967b558354a5fd8296e25736ffe2121e6980cac283bfdbcd34255c3f46a3f43724b633f326403bb7008bd92d623af15024b6fb5e984570011aac190fdfdce24f5827be8f5e648655ab6179b2c6779546dac5c3bac6ac922deaa68a8aeac35fca51f9ec609d847f764845b3ccf67275313f0b454ddd68e4d2b398d8598d5ed7030493ba5b4abc017f78ec9ebdfa651e297db5c2fd34b8bab821a026e4f01a575f16a252570e23f370012d08154efa613bb08197fe5ba829b27daf3551ecdaa1ffb168c8ae3ef9362d353e7dfef5783229662bf8d29a2efb69aff5992e9125713e4cf641cadec0a08522061d77336dbde5f86e42fc68e9111654916f8b6b9a5e3b2fd34610494391b08046dc3120f275cda99bcf145322857266a18534890	{"n":"q_HVxSOdyJvNQX_X_T1cRkGa7pi0-QblPxSxF8fSBkGmB-JUW_GJrvGMhdowsD7_lveExTSIAFldFgE7li0KspQByzl4BbiMt793pH5RNtgPVfQMt9kgLVeBTqjuRYggwzkqECM6ndBjxn-ApWdlognvO6VKukVKMDvEhxvh_aJOCn8miGPD8WfQ_GDfm_nG26QHuW5hS4OiGYSOdJzdc_GPcDW6yjC_tG8xi2MFFIr91dDkG7pKly-3GmUU9-PeTgEgqNw_-BgmyW9EYNefuKoBzUi4JFsnN16jSsTQ8-om9Tg2hP7OTbtC5E6lm2-h8rG_hz0eTxPVf2S5MbubFw","e":"AQAB","kty":"RSA"}	1797709526.0001302	1797709526.0001402	1797709526.0001302
yhV6Ta1O4S9EAb2cD521a7fhzu9Wd9ylQOu2nmOA1hQ	identity	RS256	next	\\x01ac1cfebfbba69013dcd34f94d0edd4b7ec25ffa8b8cdf7cc9a5b01e4c1157ea17b885a359ad11d3ed81a765f0adbe0afc2754b0410cac0fbcbb02646d8b2d1c54dd514405bf0271e6146f11ac05dd78e9a11743d8d5fb1e58a02e9ff04175770b0ddbbfd50c3693e42d2409016e78785e14bd8cbecc57e31ea126689af735f72d37d1eaabc2fbf62e622d566070a2dd168133a3bb239f3040d5346623bc175b86aa34822ecf04a58d3aa8c8ff588fb05e789bc4e0985af4de5d61b2e680b5cd55981c439466630d986a079378cdc37327eaa02fd1f8480ee1b031f8dc357e6b2a4d526aa93375ab713eca2ad2d7280140c7c1bc5dec4f86e71e8c6eba6c3c329f3478ccb749bc1646713453b153e9b9e6451e87e8580804bf3a3032a282b1d803551fa74e2f62b43f48a32181bd950a785ee3e6095c8dfd655664a9d57eab1ee29544d1a07dc51632adbee229cb02092c2c3ed6160d882498097270f62c24f4bcf20fe847b1532372ed721cb2d6682aa446e5aebb31e8ec6b1c652707f95b245a31596bb1b49b325b97a3e6b8101ea70c8d69261fa12398f2fe7786661d0573a60121beb27c70317e0cee6e69cb6e2905d39044848db18ef6e34bd085489b007eccd1dcce9d3894118db7c559133f7bc6e95f493d3fa734e584b22ba1cd523c3fb79a3478d0f3e30124fdf64b6321d5c7f11045b5b1286812a12f00aef51964485daa855dbfc1fd73fed571885a875cefc76e8efd8bfdbcb26f24705cf9bde009a5b77b787b0a74e2f451bc6e7f85bc898b2c9c1b4d3c3ecc7a071523518eb3b5021c77761ce87912047167b23def042c24617414859b3d16a26efeea7ce84b74371fb3a53b7a3ec66fee3661535ea8557f3fb484246efb8e15fa1cb3d7a4aa042e03f6b1ecabaf9ee389908a59ded663fd6441c7cfdb2e23b742d783ebdf0f81780b1b728f727d912deca1aa2a561777224ab3820839ad3cd6d1933a1c2aa49d3723ae19b1d31e81ee13951a7fd13e93ca02de2dd2c56751fc2976eb4dce127c5ba3ae9cc1f30440ef8f83dc42eb1c169946ea08e43a37ed2ac0b6b59d372c8b39b4778124d3311b55fb419d149c53f109c7eac094f479daac0bcf24b016c30ceb5b7e10e3eeef9581911ffd405bd18fe81e5587a1badfdc062c65f69e3ed278d55d3e4bd2c5a89ff4c2f4fcd6a973840c51d53ba2a49e9b3be5acbc9761927a6313f01d66059c2dc0f01ae9cbfe387b9beafbc3227eee42aae610e2d2ce264e63122d9b3fa8806820bc2d4ad1b4d5eb159cacbbcc3394297a689b343574c51b1d8733b180ec2c6db037e445086fc64b9bc1a0549ba099fc93ab3815daf407a6df85fa3ab87e9452dbe03790d8b2d19a719d59d8055c7abc43a99e405df433f61204d164a91bb1b8b60877cf87c8317ae24387aa28cff523df53d1ad7526bafbdd50f07d4232f1e5a03728b5af31330e9e12a6a710f8d658ae3e60b5eecdb1857f7a6f7e29276f56a24e8f7a90cd529fe7d63e94864d071b8185f7cb284e206009645dc2092787a954d1918ce58857c5bfec8e891a8044be7ff2346c44c6f39512d208ceb4693e4e3aead608269bdb52fc8ca645d7fce35495001499012724251bb3aa518655f7fd68688a2ba3f3f53cd88d9882847e46822479e16454e362f9ebc01c2f0813d4036e320367de351de7775ed67d3878896972c199cbdffd3670b57a3455988fe672944de2df061fdc58a901e60ff40bdfe0ff82a691401635929bf8eed5c0fe984b844dfde9288cfd6db846601544f8fdf528932ffeaf2d0577a92147a528e576aa60338e11a4abb98bb2863356f9cd59dd4a5a7482d936b37f40b0f8f8874a5f8023814c9152442da71b0927ca3f536edeff7b8904f130f220e800cea1410e27afbec5ca9ac85073319f084128e34a064963575628302911ef04615d9f26d00b72eddc2e583e26757ad118a97149fbe6776d1269c4a2576bbad90995affeb1fd3120c79057eec802268133110164e5d77f6cea3f1bd95267ec9f90cf742fa0e5dbb4b7f3b69b3388b436902ff1543426b2432dd34c39e042357c772190f00bb65e51784c96e217cfca7d2b080bac14440f27f462740217f0243fb23d607eb515509f96ccbb7d08be540818820f6e1b852aaf73170c5437ce5d7bf906d922bbfa83e93631f858bff58065ad8341e93cee1506301d9d1b137422b45ebe877dbbdc474dacec5ee3a2c7247a1b0d8b5a2a054d76b52e390cb21b64cac13112c3bf2427e238b281bed8e17b44e4074b7b2c1a7aed394634444a6c0d3c907b26f45618b3f78fe2e700f174a2df8004d3c8329c683703cced342f52f429b9c1de2d5f23ee3108f903cfe3d0fe9b2e80cce82ea647f257fc501bfdef48cbb04c1020559e9e4db88c458a61d8383c022486af6fa9a1909e38f8061b050a726e302b50b183521bdb707	{"n":"xGomaf94YY5-uStpWUXTIKcD-MkmD8L9oZy87sBqrBnrsfyxfBb8RUdxl8i-A-U5SvhIbgcRfM6WFgMC0mJosHL_rpdB4pn-axnMA4TUXEB9GOSdF0osXNg_O61TNVpU4MT3G8J0yDJj6YA-gQsVCcOo-eI-OU6AYGsQ1gC-Ip2vctreB29dQG8Rg-zt2_phXijG8F4GslJVjd2RGB8ekuWiqwLrZl13Qd5_Otzs3otWDntmuf881Y2Zf-A62054K289r4DtUB_tVarNRSAvShUkPVvoBj4WvskD5UjKD-bUxMongljEZcSnuJqDml2Ra0cDS0a54RfqUWQOKvEJkQ","e":"AQAB","kty":"RSA"}	1797709526.0001502	\N	1797709526.0001502
36dda088a2b2462381e765acf5af1d80	task	HS512	active	\\x01ac1cfebfbba690139e85c05b04079ef18cf2b55a5bc0508bb700b6ec9e1ee88949596dc0a1f8c2ef8043706d652ca70686cbaba03281c088524509c678a33d30e8708bc865271f4a2837ca4514e94020531b2c0d98c9afb40b941698c7db8eeb07122af1fd40cd1ae2e14bf96de40e5e185d233d2b4d621aebda5fcc3981b564859d9db3a7f3143e62d6c0592a4458326f19609d8850c029eb3366ecc1c99f62559cac41	\N	1797709526.0001001	1797709526.0001101	1797713726
OBwVCtVMM3yKghBW41g5lM2JHJZNxT-U7OT-GIBNi1k	user	RS256	active	\\x01ac1cfebfbba69013df398e08a9fb8eb9da5d336ccfef2f97df5efae9e0c3d92a71922df4b0b0504eecdad97de155a57b884294e3f42a2d615e2990377abb1775e41ea08a57434a9ac47328c3e292ca0f63092e44bdde72028ef49305fa84b892e9b1c67fa4d815386ce2ef65cb10dad3d78735875f985835e3f798a96f58caa231045e4c4370a4282a5716f7a0599765008bec7d65be092651cca62b4d77377fb8ac667163eca2661ee9b66e4cd93e9f6825d3ca12b1a10facd9abd3a8a5d67aefef38a046c9bd73f08196d07e7ee2f47e17438f9e473cd678beeccb71f9ff6c628bb5b6852cdcbdbc71aedd4ac6fd5c13e2e8df3e5880f5522b7036bbd0e9ef3d03485b81b3eac0afadb4e543cba6570e3fa8f53d8c064db74552132ab818a350ff0db69355bae74d8323a79a2cbade9d9f49841eaa1e9e8378d8d06cbccb934136948279f814e7f7a89b1efc374228f84a36181034134f0e784a78465c559f78afcfc4c0468bf28efed73db16a7bba55798b457188524511545346539a95f7c39e100e69f404d5f175b4fa0fc1144d48bca45d0efc1b08d609746a7cb3a9679d436cf7e5e6d66c6eb3b1bc43277ef83d984dd545f49f160c1bebe2495cbbdfc9d7946ffd49c624f940c0f1d408b2ccdc427f86a1336a81301eab3ecc9541fa7ed13f835ec3fa926b4e4679bb550228adc5032ae6037f7055dade3e63d3b9b3f19f559b3f2deb5942e57679bff4e5eb05995df232f3e1db7d6ba8c9c83a3de3e14ec5946794edf1b913f030e65112d88ddfdfe5672597c2e5a79a106191d5990c0b3e83dc512a65de8b9eccb2ce2b3639054a86a0b96920aa412a28b26b4fa584fda749447ffc1f33e5f773e605197614adc0ca31e9c3bf3319b0353cb7de540daf766b85eba359657033bd5f79e4d172cf7575ce46da00cb552764bd75b12d16467c7c2596a4a438be6796fe28dc48e221c615d28fb5a2fc1aafae90803ebfdf2e425622cf22104942524a5ac1a92feecd4302437a2082425aeb4c7a37d74b564923b72a2be7fe46edb4dfe4b0cb195bc489ceb52d58367d75fadbc89ae178f003a121b32f8002d512f068e0f29824c3c65963fc81ca1625e5f599414410cfd55417d41f12df89e3812472a5ccaa04b7e3e1343da28e1dce8dcc881a5c0f9ea954d24312363d92b84f4dc586306cd2b4c50db8462b5fe9fa6744dcf64e8a6dcf65c987826b0fd5646f6f88775f6cc888933f0077e864049825f603ec1ae18e5db474f0f5c0734870cc2ee5e4f9bfbfbcd290348fef13cf28a95b8a710248ee25448ed8b9fb9e881b46c47a2dc5367983cba017838812baa0383e9888162f16406d6d97d2548c7bcced5582aa413f2b41f479c0d40e6f49ea71a79fdb0c3a3f22735af299cb7e718127bee4bd39e508d37ad7b3dff88e80ff50583dd434c35cec098e43edbea7d9b6a7d151ee5532cf1e57e2c510fd0b1e496e6dc634cee6566bee1a69655f36c4fe2beff6055512b2fc59866d84617f1b318d608581159b9a5ce5dbc0ba422bf5885f781e67296b2b5040763788aff6e765efbb20d9561bff98f04865ebd0bf3899dd64a3fce4408f5df505935e21711fd312230ace3c545b48c247e91e86cacbfb47641ea4d038a7afb62869373a1346a7696d26ce0c951eaaad05d60b3c56df7ea70900a5d37f69f6e70586137e05b351c46155046e742918f22eede14c5db9331036c6444535ac24498a426734a76bcfd6e81b03df770b4b7fb5c726f3ec530ac42e0f7d290c6cbb0e1d1f4a416fbea19418175645428b419c24d78c88d37d35b3bbc17b5b54aea4400e2d65bc682cdf1f4b8125f40dc281ae5ae0e70ba19deee07a437722007ee2790d45ee9ce8bd34bbad14bf9a6a317fdf8859fc96693958c836a82adfd9acf1652474511443d041f3cc98dab24966c45afa85a22e302b7fa7caaf7b43957beb86ec205030cf5de030f386a64d442de00b03aedbcd769b3557b9d3c752f1a6fdd8379aae4678042de38a68a92b95dbeefeae3461281464da86923088076f85c31687268e3da966d6d3c9ae7e5c272c43e5709a4bb4a74876a40ef53cfbbc0b5a3ad887cf7d3f988c6e664f5973496b9aad4d522a988a85c4de9ddfd43196a31bd6869974557f8b86dbe0bae787c77c380966857e7af9556269ae34a7c082a8de88fcd5befa9a99b79990958cca0ff2cee6e58fd5084dfac228409276d0835c95e3b8e78d24402e3a40f03c661681222c74d3a765413e89ff1d17b01a78c40742c49f29d3ce9c53ab5b7bf6630350d14048c2446979014695cd9dfa1b281a7b30bb9f3bc75cac123f45bd245086d190bf50c4b86f88e83cde8e5d01d7366b085a57c6ad790ae7acd5c3d0caded3c354d9557e8fb03a0805d6f56bb01f055530bbd63df76318fcece0d746377b839be5b62f6f9f3640e386677e6938	{"n":"jpkTw2rqd8d4ypNRd0t7TJn8gnWuBBZQifOEisw-W_ZInnIMZccOrwsDIpIxl1zQbQV4I6RgaMhQpDXtbxUuHADnaWQVzLs8zAJbLZGYentoaK6kTzkj0GUqe07q1L3P2t2QEv89649ed0XyVd_BM4bbQmXfmEzDl8tf6COBOSk8EMLOMbf0bewz6zd-OcGH1pH9CuwbmgHQb68OP3hImqc1-PTEY0O-UEfq0M_GtfJdQK33tx7hR8L-B-RHixSM0G64ni9e9xufmSrnBNFPJMSfSBLL_GXm80j9sBbiuqKvGnojot5cu3RqjoT1AQtoRcFbml_caTgsgKdFI0PEaQ","e":"AQAB","kty":"RSA"}	1797709526.00007	1797709526.00008	1800305126
\.
COPY public.task (execution_id, name, state, reason, try_number, retries_left, attempt_id, child_id, needs_open, needs_failed, needs_skipped) FROM stdin;
f4b90c2d62be4eba85034c332af79aa9	fetch_usage	success	\N	1	0	f65cab1a-fa95-4432-8dd3-f7c2df55e8a0	\N	0	0	0
f4b90c2d62be4eba85034c332af79aa9	load_rates	success	\N	1	0	b98dbdc4-872d-4492-97f1-8cb5a8c07aa8	\N	0	0	0
f4b90c2d62be4eba85034c332af79aa9	charge	success	\N	1	1	937d5335-0f53-4a88-8878-b0a88a9dac3f	\N	0	0	0
f4b90c2d62be4eba85034c332af79aa9	archive	success	\N	1	0	39f5a3f2-83e5-4073-a94e-354bc11875b3	\N	0	0	0
c4c32d2ecd5a464c9503feca98aa60e9	send	success	\N	1	0	0cdb7d5f-1b56-4393-92f9-b9e52ea73af7	\N	0	0	0
f4b90c2d62be4eba85034c332af79aa9	notify	success	\N	1	0	\N	c4c32d2ecd5a464c9503feca98aa60e9	0	0	0
aed2de8a446147f894086165b232b6a1	fetch_usage	success	\N	1	0	9a179438-b740-4f8f-9146-47b67bbcb2d8	\N	0	0	0
aed2de8a446147f894086165b232b6a1	load_rates	success	\N	1	0	c5fb8328-4b9f-48bd-939a-af22f4583e12	\N	0	0	0
aed2de8a446147f894086165b232b6a1	charge	failed	timeout	2	0	e436bb77-968e-4089-bc40-8c44d88a2cc9	\N	0	0	0
aed2de8a446147f894086165b232b6a1	archive	upstream_failed	\N	0	0	\N	\N	0	1	0
aed2de8a446147f894086165b232b6a1	notify	upstream_failed	\N	0	0	\N	\N	0	1	0
65420744bcab47998adb3503a7da20b5	build	success	\N	1	0	bd375644-af9d-48a9-ab12-92979205f2e3	\N	0	0	0
65420744bcab47998adb3503a7da20b5	deploy	paused	\N	0	0	\N	\N	0	0	0
e208153da7884ffcb3458d093d5231b1	notify	pending	\N	0	0	\N	\N	1	0	0
e208153da7884ffcb3458d093d5231b1	fetch_usage	success	\N	1	0	9e0cae3a-8765-439f-8370-5f62877b9537	\N	0	0	0
e208153da7884ffcb3458d093d5231b1	archive	pending	\N	0	0	\N	\N	1	0	0
e208153da7884ffcb3458d093d5231b1	load_rates	success	\N	1	0	c80d137d-28ec-41cc-983e-13866bc1fd5d	\N	0	0	0
e208153da7884ffcb3458d093d5231b1	charge	running	\N	1	1	c71479ae-56cf-4de8-9c22-6badb2f3fe45	\N	0	0	0
\.
COPY public.task_log (attempt_id, created_at, characters_received, bytes_stored, chunks, sealed) FROM stdin;
937d5335-0f53-4a88-8878-b0a88a9dac3f	1797709526.0015821	72	67	1	\N
77e365cb-52d6-4fe4-9d5a-168eb1b64a7f	1797709526.0027738	72	67	1	\N
c71479ae-56cf-4de8-9c22-6badb2f3fe45	1797709526.0039754	72	67	1	\N
\.
COPY public.task_value (execution_id, task, kind, key, masked, sealed) FROM stdin;
f4b90c2d62be4eba85034c332af79aa9	fetch_usage	xcom	return_value	{"accounts":1204}	\N
f4b90c2d62be4eba85034c332af79aa9	charge	xcom	return_value	{"charged":1204}	\N
f4b90c2d62be4eba85034c332af79aa9	archive	xcom	return_value	"s3://invoices/2026-11"	\N
f4b90c2d62be4eba85034c332af79aa9	notify	xcom	return_value	{"send":null}	\N
aed2de8a446147f894086165b232b6a1	fetch_usage	xcom	return_value	{"accounts":1204}	\N
e208153da7884ffcb3458d093d5231b1	fetch_usage	xcom	return_value	{"accounts":1204}	\N
e208153da7884ffcb3458d093d5231b1	charge	progress		"400 of 1204 accounts"	\N
e208153da7884ffcb3458d093d5231b1	charge	xcom	sealed	"***"	\\x01ac1cfebfbba69013fb357ab536d6ad024cb0dd9021e706b8144f1dfac8c645d9d41f6904d59ff02a016dec856e62
\.
COPY public.tenant (name, enabled, rights_version, max_key_days, created_at) FROM stdin;
default	t	0e4d038fb7ec4c7b92c6c9fc07df2d79	\N	1797709526.00002
acme	t	befe32833d9b4d129aded4766ba70af8	\N	1797709526.0043359
\.
COPY public.worker (id, name, instance_hash, join_token_id, queues, namespaces, status, draining, registered_at, last_seen_at, tenant_id) FROM stdin;
5b59478dc9914893a9d45975e839664e	etl-1	\N	219a98629e9d40ba8f80860eaf70b7b6	["default"]	["billing","ops"]	online	f	1797709526.0008612	1797709526.0008612	default
\.
COPY public.workflow (id, namespace, name, version, version_id, description, updated_at, tenant_id) FROM stdin;
6483bfd48d9e40e9b20f597783f46082	ops	notify	1	695846cad8784dd6a0ad1cb6443c5279	\N	1797709526.0006309	default
f06c761b96cd4aec8fa9fb4ad692294e	ops	release	1	f7b2a2b79dc743f091dbc067d2b0251c	\N	1797709526.000671	default
6729b8ff08664650ad2d2602eeda49da	billing	invoice	1	3c8540ac61c64d28bcbf46a78f959e34	\N	1797709526.000711	default
\.
COPY public.workflow_version (id, workflow_id, version, manifest, created_at, created_by) FROM stdin;
695846cad8784dd6a0ad1cb6443c5279	6483bfd48d9e40e9b20f597783f46082	1	{"namespace":"ops","name":"notify","tasks":{"send":{"command":["true"],"needs":[]}}}	1797709526.0006309	admin
f7b2a2b79dc743f091dbc067d2b0251c	f06c761b96cd4aec8fa9fb4ad692294e	1	{"namespace":"ops","name":"release","tasks":{"build":{"command":["true"],"needs":[]},"deploy":{"command":["true"],"needs":["build"],"restricted":true,"pause_before":true}}}	1797709526.000671	admin
3c8540ac61c64d28bcbf46a78f959e34	6729b8ff08664650ad2d2602eeda49da	1	{"namespace":"billing","name":"invoice","tasks":{"fetch_usage":{"command":["true"],"secret_env":{"API_KEY":"stripe/key"},"needs":[]},"load_rates":{"command":["true"],"needs":[]},"charge":{"command":["true"],"needs":["fetch_usage","load_rates"],"secrets":["ledger-db"],"retries":1,"restricted":true},"archive":{"command":["true"],"needs":["fetch_usage","charge"],"audiences":["sts.amazonaws.com"]},"notify":{"workflow":"ops/notify","needs":["charge"]}}}	1797709526.000711	admin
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
