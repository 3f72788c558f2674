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
CREATE TABLE public.passed_secrets (
    execution_id text NOT NULL,
    reader text NOT NULL,
    digest text NOT NULL,
    sealed bytea NOT NULL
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
4dabb61ed3014ab0955f26ef84cae565	5979a649253d4b588a46fc302b85a8f1	key	opaque	tenant	tp_rYSmjtlKg	90b748ad7c8c1f31545e6751145d4ec216d76f83a4d72f4ade826faed8841e7d	\N	\N	\N	f	1797710192.0004506	1797710192.0004606	1798487792.0004606	1797710192.0009212	default
16e70d61d5694796b853947eef688bfa	0379e8badd4b49b78455c1801b39a4d3	worker-etl-1	opaque	tenant	tp_qYSbcLfoW	16094dca044109c5d9c27de8449a202a0a71d1a4dc09efb1d771828bdcec403f	\N	\N	\N	t	1797710192.0008812	1797710192.0008912	1798314992.0008912	1797710192.0009813	default
c66e96246aea42a6b2b0be49a71e3905	cdf1d1158b5d48ceac514fa160a58c8f	key	opaque	namespace:ops	tp_JZE7UuAP7	636fc55b5fdee2079c3276b7bfa97392b1179bc6bf82e7f70bf991f337f2dadb	\N	\N	\N	f	1797710192.0045462	1797710192.0045562	\N	\N	default
ab7d83305903468595a240c12f6c66b1	e21c36001de84f1b9d1ccf8041392872	key	jwt	tenant	gcSRLRMIlIaV	52286fc4f5a1de600c40d811f65c1d7dfe33e9ff7d5f3c5055cd54120929069b	\N	\N	\N	f	1797710192.0046563	1797710192.0046663	1800302192.0046663	\N	default
\.
COPY public.attempt (id, execution_id, root_id, namespace, version_id, task, queue, state, reason, reported, try_number, retries_left, restarted, queue_timeouts, reschedules, worker_id, worker_name, claim_key, hostname, unixname, pid, created_at, ready_at, queued_at, started_at, ended_at, heard_at, check_at, recall_at, principal_id, subject, issuer, scope, tenant_id) FROM stdin;
c44dacec-df9b-42c6-be38-839a0f562908	b66f5e5acddf4ac68e667c075063879d	b66f5e5acddf4ac68e667c075063879d	billing	f5b82972a04a417ca1ca1d550cf6d802	fetch_usage	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0009513	1797710192.0009513	1797710192.0010514	1797710192.0011015	1797710192.0011415	1797710192.0011015	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
b598b31f-5a6b-4f5a-acfd-a00a78fc188c	b66f5e5acddf4ac68e667c075063879d	b66f5e5acddf4ac68e667c075063879d	billing	f5b82972a04a417ca1ca1d550cf6d802	load_rates	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0009613	1797710192.0009613	1797710192.0012517	1797710192.0013018	1797710192.0013418	1797710192.0013018	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
64ab40a1-4a9c-4362-b89e-e284bbb12efd	b66f5e5acddf4ac68e667c075063879d	b66f5e5acddf4ac68e667c075063879d	billing	f5b82972a04a417ca1ca1d550cf6d802	charge	default	success	\N	success	1	1	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0013618	1797710192.0013618	1797710192.001462	1797710192.001512	1797710192.0016122	1797710192.001512	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
a987aeb4-dfd7-4772-9c9a-e54a5f9fa951	b66f5e5acddf4ac68e667c075063879d	b66f5e5acddf4ac68e667c075063879d	billing	f5b82972a04a417ca1ca1d550cf6d802	archive	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0016322	1797710192.0016322	1797710192.0017624	1797710192.0018125	1797710192.0018525	1797710192.0018125	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
c632984e-12d4-4859-9558-94077f84e427	6e0b70fcd3b347f19e9ea9aa0f8ee293	b66f5e5acddf4ac68e667c075063879d	ops	82d1a8581846487085ad31783a1df6a7	send	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0016623	1797710192.0016623	1797710192.0019627	1797710192.0020127	1797710192.0020528	1797710192.0020127	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
26a4212a-d71b-4191-8f9b-021974654dd7	bfb16980c54442f0a0093cb165d006cd	bfb16980c54442f0a0093cb165d006cd	billing	f5b82972a04a417ca1ca1d550cf6d802	fetch_usage	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.002143	1797710192.002143	1797710192.002243	1797710192.002293	1797710192.0023332	1797710192.002293	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
c54a90ad-e010-49c7-b3f0-6a1d736bd4b5	bfb16980c54442f0a0093cb165d006cd	bfb16980c54442f0a0093cb165d006cd	billing	f5b82972a04a417ca1ca1d550cf6d802	load_rates	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.002153	1797710192.002153	1797710192.0024433	1797710192.0024934	1797710192.0025334	1797710192.0024934	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
ac48d561-7ba4-4798-b0b5-00cc43fe2f74	bfb16980c54442f0a0093cb165d006cd	bfb16980c54442f0a0093cb165d006cd	billing	f5b82972a04a417ca1ca1d550cf6d802	charge	default	up_for_retry	exit_code_1	failed	1	1	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0025535	1797710192.0025535	1797710192.0026536	1797710192.0027037	1797710192.0028038	1797710192.0027037	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
2e60c9ab-fcab-4f23-ad29-0f8bc0be19b4	bfb16980c54442f0a0093cb165d006cd	bfb16980c54442f0a0093cb165d006cd	billing	f5b82972a04a417ca1ca1d550cf6d802	charge	default	failed	timeout	failed	2	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0028238	1797710192.0028238	1797710192.002924	1797710192.002974	1797710192.003014	1797710192.002974	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
aca3e2d6-6a16-4883-b5c2-9b5115041ece	e2db95422a2847908b0e2f455d995f04	e2db95422a2847908b0e2f455d995f04	ops	601e1605fac5433aa4faf77b2f517cd8	build	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0030942	1797710192.0030942	1797710192.0031843	1797710192.0032344	1797710192.0032744	1797710192.0032344	\N	\N	06a2fb837b3b48f6b76ed2e293d56570	admin	taskpass	tenant	default
937d5645-be58-4fc8-aef7-4ba26bd0a528	111baa58cdff47b28b658a56d2458b3e	111baa58cdff47b28b658a56d2458b3e	billing	f5b82972a04a417ca1ca1d550cf6d802	fetch_usage	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0033445	1797710192.0033445	1797710192.0034447	1797710192.0034947	1797710192.0035348	1797710192.0034947	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
86cbe515-c080-4801-b2d0-aad4c866dc79	111baa58cdff47b28b658a56d2458b3e	111baa58cdff47b28b658a56d2458b3e	billing	f5b82972a04a417ca1ca1d550cf6d802	load_rates	default	success	\N	success	1	0	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.0033545	1797710192.0033545	1797710192.003645	1797710192.003695	1797710192.003735	1797710192.003695	\N	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
62e2d224-3192-48a6-906b-2adb7f7a454e	111baa58cdff47b28b658a56d2458b3e	111baa58cdff47b28b658a56d2458b3e	billing	f5b82972a04a417ca1ca1d550cf6d802	charge	default	running	\N	\N	1	1	f	0	0	0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	host-1	runner	100	1797710192.003755	1797710192.003755	1797710192.0038552	1797710192.0039053	\N	1797710192.0039053	1797710492.0039053	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
\.
COPY public.audit_event (id, "time", actor, actor_id, attempt_id, action, target, outcome, reason, details, ip, request_id, count, flood_key, tenant_id) FROM stdin;
1	1797710192.00003	(system)	\N	\N	tenant.create	default	success	\N	\N	\N	\N	1	\N	default
2	1797710192.00006	(system)	\N	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	\N	\N	1	\N	default
3	1797710192.0002203	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	2e138544ef62fec5755fe60a89424360	1	\N	default
4	1797710192.0002904	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	principal.create	operator	success	\N	{"type":"user","issuer":"taskpass","roles":["operator"]}	127.0.0.1	d034954be872152d509a77f41ed6a743	1	\N	default
5	1797710192.0003405	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	principal.create	viewer	success	\N	{"type":"user","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	310e5af340584f32c434cd542ac3eec9	1	\N	default
6	1797710192.0003705	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	role.create	billing-robot	success	\N	{"permissions":["workflow:billing:*","workflow:ops:notify:run"]}	127.0.0.1	4a1a34e44430ee1161f5a5191a0399c0	1	\N	default
7	1797710192.0004206	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	principal.create	billing-robot	success	\N	{"type":"service_account","issuer":"taskpass","roles":["billing-robot"]}	127.0.0.1	0b5134fadfde417b9264f30a1587780f	1	\N	default
8	1797710192.0004706	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	api_key.create	billing-robot/key	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	3c5f90443d44d2522d90ef33812a271f	1	\N	default
9	1797710192.0005207	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	secret.set	billing/stripe/key	success	\N	{"kind":"secret"}	127.0.0.1	ee62838c788832946b865fcba0e6cf65	1	\N	default
10	1797710192.0005608	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	secret.set	billing/ledger-db	success	\N	{"kind":"connection"}	127.0.0.1	7ddb7bf729d855def6305ebfb5fa32de	1	\N	default
11	1797710192.0006008	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	secret.set	ops/region	success	\N	{"kind":"config"}	127.0.0.1	0a299b980e31828289206a9e8890048a	1	\N	default
12	1797710192.0006409	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	workflow.register	ops/notify	success	\N	{"version":1}	127.0.0.1	5f08f85764eab4f37ba710166347f77d	1	\N	default
13	1797710192.000681	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	workflow.register	ops/release	success	\N	{"version":1}	127.0.0.1	cf2a7a749d1e195c5e5ca9201e2081ca	1	\N	default
14	1797710192.000721	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	workflow.register	billing/invoice	success	\N	{"version":1}	127.0.0.1	e579a0fc27f9531843d0b6f643a1b738	1	\N	default
15	1797710192.000771	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	schedule.create	billing/invoice/monthly	success	\N	{"schedule_id":"76daa40a6eb14616977ba9d01d3e803c","run_as":"billing-robot"}	127.0.0.1	0755c1e3a68c06324658d995c1e85357	1	\N	default
16	1797710192.000811	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	join_token.create	42f9ea78d57347f4aa4b82083e0154cc	success	\N	{"subject":null,"queues":null,"namespaces":["billing","ops"]}	127.0.0.1	4aa0007a11cb3a66335ba5fb7ab779a3	1	\N	default
17	1797710192.0008512	etl-1	\N	\N	principal.create	etl-1	success	\N	{"type":"service_account","issuer":"taskpass","roles":["worker"]}	127.0.0.1	c54f139ec14cc994435a37ce20145e2c	1	\N	default
18	1797710192.0008712	etl-1	\N	\N	worker.register	etl-1	success	\N	{"join_token":"42f9ea78d57347f4aa4b82083e0154cc","queues":["default"]}	127.0.0.1	c54f139ec14cc994435a37ce20145e2c	1	\N	default
19	1797710192.0009012	etl-1	\N	\N	api_key.create	etl-1/worker-etl-1	success	\N	{"scope":"tenant","format":"opaque"}	127.0.0.1	c54f139ec14cc994435a37ce20145e2c	1	\N	default
20	1797710192.0009413	billing-robot	5979a649253d4b588a46fc302b85a8f1	\N	execution.start	billing/invoice	success	\N	{"execution_id":"b66f5e5acddf4ac68e667c075063879d","version":1}	127.0.0.1	c0ecfced12bbd80d075deae05efb00dd	1	\N	default
21	1797710192.0010614	etl-1	0379e8badd4b49b78455c1801b39a4d3	c44dacec-df9b-42c6-be38-839a0f562908	attempt.dispatch	b66f5e5acddf4ac68e667c075063879d/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	516543a4b8ee345d3b7adb101fb51885	1	\N	default
22	1797710192.0011115	billing-robot	5979a649253d4b588a46fc302b85a8f1	c44dacec-df9b-42c6-be38-839a0f562908	attempt.start	b66f5e5acddf4ac68e667c075063879d/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	b2e6787fa72ffc38dcde883b56133540	1	\N	default
23	1797710192.0011516	billing-robot	5979a649253d4b588a46fc302b85a8f1	c44dacec-df9b-42c6-be38-839a0f562908	attempt.end	b66f5e5acddf4ac68e667c075063879d/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	e4d73589981efa306e92bac0f1c9cb3c	1	\N	default
24	1797710192.0012617	etl-1	0379e8badd4b49b78455c1801b39a4d3	b598b31f-5a6b-4f5a-acfd-a00a78fc188c	attempt.dispatch	b66f5e5acddf4ac68e667c075063879d/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	27d886a42a1e964102a688be4acd1582	1	\N	default
25	1797710192.0013118	billing-robot	5979a649253d4b588a46fc302b85a8f1	b598b31f-5a6b-4f5a-acfd-a00a78fc188c	attempt.start	b66f5e5acddf4ac68e667c075063879d/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	d6f62974c1386a0396238628bc28c896	1	\N	default
26	1797710192.0013518	billing-robot	5979a649253d4b588a46fc302b85a8f1	b598b31f-5a6b-4f5a-acfd-a00a78fc188c	attempt.end	b66f5e5acddf4ac68e667c075063879d/load_rates	success	\N	{"state":"success"}	127.0.0.1	1995fa9a49b873e96ebec836429fd828	1	\N	default
27	1797710192.001472	etl-1	0379e8badd4b49b78455c1801b39a4d3	64ab40a1-4a9c-4362-b89e-e284bbb12efd	attempt.dispatch	b66f5e5acddf4ac68e667c075063879d/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	d803d1171fae63cf15b418c4d1e2b06f	1	\N	default
28	1797710192.001522	billing-robot	5979a649253d4b588a46fc302b85a8f1	64ab40a1-4a9c-4362-b89e-e284bbb12efd	attempt.start	b66f5e5acddf4ac68e667c075063879d/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	4cd06c066e5af555357959ffeeab1f03	1	\N	default
29	1797710192.001552	billing-robot	5979a649253d4b588a46fc302b85a8f1	64ab40a1-4a9c-4362-b89e-e284bbb12efd	secret.read	billing/ledger-db	success	\N	{"execution_id":"b66f5e5acddf4ac68e667c075063879d","task":"charge"}	127.0.0.1	f663678f07d50fdd65ec6e5983eb9cc6	1	\N	default
30	1797710192.0016222	billing-robot	5979a649253d4b588a46fc302b85a8f1	64ab40a1-4a9c-4362-b89e-e284bbb12efd	attempt.end	b66f5e5acddf4ac68e667c075063879d/charge	success	\N	{"state":"success"}	127.0.0.1	1c935fa6d1553c9bfa40bf7717d443af	1	\N	default
31	1797710192.0016522	billing-robot	5979a649253d4b588a46fc302b85a8f1	64ab40a1-4a9c-4362-b89e-e284bbb12efd	execution.start	ops/notify	success	\N	{"execution_id":"6e0b70fcd3b347f19e9ea9aa0f8ee293","version":1}	127.0.0.1	1c935fa6d1553c9bfa40bf7717d443af	1	\N	default
32	1797710192.0017724	etl-1	0379e8badd4b49b78455c1801b39a4d3	a987aeb4-dfd7-4772-9c9a-e54a5f9fa951	attempt.dispatch	b66f5e5acddf4ac68e667c075063879d/archive	success	\N	{"worker":"etl-1"}	127.0.0.1	0bd05ba9b26e35be218e996dc025f97e	1	\N	default
33	1797710192.0018225	billing-robot	5979a649253d4b588a46fc302b85a8f1	a987aeb4-dfd7-4772-9c9a-e54a5f9fa951	attempt.start	b66f5e5acddf4ac68e667c075063879d/archive	success	\N	{"hostname":"host-1"}	127.0.0.1	91276ecc4c22d7e4f2b3595bdc72a6d7	1	\N	default
34	1797710192.0018625	billing-robot	5979a649253d4b588a46fc302b85a8f1	a987aeb4-dfd7-4772-9c9a-e54a5f9fa951	attempt.end	b66f5e5acddf4ac68e667c075063879d/archive	success	\N	{"state":"success"}	127.0.0.1	0da390c1d2a695db634765bf0c9fc0be	1	\N	default
35	1797710192.0019727	etl-1	0379e8badd4b49b78455c1801b39a4d3	c632984e-12d4-4859-9558-94077f84e427	attempt.dispatch	6e0b70fcd3b347f19e9ea9aa0f8ee293/send	success	\N	{"worker":"etl-1"}	127.0.0.1	08b1e63cd6cfc6a2d3e1d4f4fd387b9e	1	\N	default
36	1797710192.0020227	billing-robot	5979a649253d4b588a46fc302b85a8f1	c632984e-12d4-4859-9558-94077f84e427	attempt.start	6e0b70fcd3b347f19e9ea9aa0f8ee293/send	success	\N	{"hostname":"host-1"}	127.0.0.1	164fc298301c9a381cfa186478632a78	1	\N	default
37	1797710192.0020628	billing-robot	5979a649253d4b588a46fc302b85a8f1	c632984e-12d4-4859-9558-94077f84e427	attempt.end	6e0b70fcd3b347f19e9ea9aa0f8ee293/send	success	\N	{"state":"success"}	127.0.0.1	0fc991382dadda43d8b850ded6faf4de	1	\N	default
38	1797710192.002133	billing-robot	5979a649253d4b588a46fc302b85a8f1	\N	execution.start	billing/invoice	success	\N	{"execution_id":"bfb16980c54442f0a0093cb165d006cd","version":1}	127.0.0.1	4a18f18e151e1b7577e79f14a5241e02	1	\N	default
39	1797710192.002253	etl-1	0379e8badd4b49b78455c1801b39a4d3	26a4212a-d71b-4191-8f9b-021974654dd7	attempt.dispatch	bfb16980c54442f0a0093cb165d006cd/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	4757611be71c678db62bcd536749dc10	1	\N	default
40	1797710192.0023031	billing-robot	5979a649253d4b588a46fc302b85a8f1	26a4212a-d71b-4191-8f9b-021974654dd7	attempt.start	bfb16980c54442f0a0093cb165d006cd/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	ed5c984210b201864cf2eb7911529688	1	\N	default
41	1797710192.0023432	billing-robot	5979a649253d4b588a46fc302b85a8f1	26a4212a-d71b-4191-8f9b-021974654dd7	attempt.end	bfb16980c54442f0a0093cb165d006cd/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	093d8e1298b3507144abbd29efd5e844	1	\N	default
42	1797710192.0024533	etl-1	0379e8badd4b49b78455c1801b39a4d3	c54a90ad-e010-49c7-b3f0-6a1d736bd4b5	attempt.dispatch	bfb16980c54442f0a0093cb165d006cd/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	3e72aeac02e7d41880902ee828113dab	1	\N	default
43	1797710192.0025034	billing-robot	5979a649253d4b588a46fc302b85a8f1	c54a90ad-e010-49c7-b3f0-6a1d736bd4b5	attempt.start	bfb16980c54442f0a0093cb165d006cd/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	84735dde7a2dfd41a64da37733582566	1	\N	default
44	1797710192.0025434	billing-robot	5979a649253d4b588a46fc302b85a8f1	c54a90ad-e010-49c7-b3f0-6a1d736bd4b5	attempt.end	bfb16980c54442f0a0093cb165d006cd/load_rates	success	\N	{"state":"success"}	127.0.0.1	ad5ddb2d55e5104850a3ad08b48471a0	1	\N	default
45	1797710192.0026636	etl-1	0379e8badd4b49b78455c1801b39a4d3	ac48d561-7ba4-4798-b0b5-00cc43fe2f74	attempt.dispatch	bfb16980c54442f0a0093cb165d006cd/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	8a69e8ecddf164600d098325f84e055f	1	\N	default
46	1797710192.0027137	billing-robot	5979a649253d4b588a46fc302b85a8f1	ac48d561-7ba4-4798-b0b5-00cc43fe2f74	attempt.start	bfb16980c54442f0a0093cb165d006cd/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	1262eb9e838c8ce200b5d135bf02498c	1	\N	default
47	1797710192.0027437	billing-robot	5979a649253d4b588a46fc302b85a8f1	ac48d561-7ba4-4798-b0b5-00cc43fe2f74	secret.read	billing/ledger-db	success	\N	{"execution_id":"bfb16980c54442f0a0093cb165d006cd","task":"charge"}	127.0.0.1	aac295c408d0aa78370ac52dedfd1a8d	1	\N	default
48	1797710192.0028138	billing-robot	5979a649253d4b588a46fc302b85a8f1	ac48d561-7ba4-4798-b0b5-00cc43fe2f74	attempt.end	bfb16980c54442f0a0093cb165d006cd/charge	success	exit_code_1	{"state":"up_for_retry"}	127.0.0.1	f54369930146f35097a13012ad27eb50	1	\N	default
49	1797710192.002934	etl-1	0379e8badd4b49b78455c1801b39a4d3	2e60c9ab-fcab-4f23-ad29-0f8bc0be19b4	attempt.dispatch	bfb16980c54442f0a0093cb165d006cd/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	14edc0567477a434e644711cfaab239e	1	\N	default
50	1797710192.002984	billing-robot	5979a649253d4b588a46fc302b85a8f1	2e60c9ab-fcab-4f23-ad29-0f8bc0be19b4	attempt.start	bfb16980c54442f0a0093cb165d006cd/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	5a9df9d0bbdb978a5a148e2c722da430	1	\N	default
51	1797710192.003024	billing-robot	5979a649253d4b588a46fc302b85a8f1	2e60c9ab-fcab-4f23-ad29-0f8bc0be19b4	attempt.end	bfb16980c54442f0a0093cb165d006cd/charge	success	timeout	{"state":"failed"}	127.0.0.1	ba2e1a39f47638b2d73ca088eb6812ed	1	\N	default
52	1797710192.0030842	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	execution.start	ops/release	success	\N	{"execution_id":"e2db95422a2847908b0e2f455d995f04","version":1}	127.0.0.1	595d5d3393a3f28aaa8774bbd9c91577	1	\N	default
53	1797710192.0031943	etl-1	0379e8badd4b49b78455c1801b39a4d3	aca3e2d6-6a16-4883-b5c2-9b5115041ece	attempt.dispatch	e2db95422a2847908b0e2f455d995f04/build	success	\N	{"worker":"etl-1"}	127.0.0.1	1eebd8ad8d48f60b7388a1610a8217dd	1	\N	default
54	1797710192.0032444	admin	06a2fb837b3b48f6b76ed2e293d56570	aca3e2d6-6a16-4883-b5c2-9b5115041ece	attempt.start	e2db95422a2847908b0e2f455d995f04/build	success	\N	{"hostname":"host-1"}	127.0.0.1	b98da01fe53a30b198980ea78dda3d79	1	\N	default
55	1797710192.0032845	admin	06a2fb837b3b48f6b76ed2e293d56570	aca3e2d6-6a16-4883-b5c2-9b5115041ece	attempt.end	e2db95422a2847908b0e2f455d995f04/build	success	\N	{"state":"success"}	127.0.0.1	3702919c96df28b6764d20109964eaa6	1	\N	default
56	1797710192.0033345	billing-robot	5979a649253d4b588a46fc302b85a8f1	\N	execution.start	billing/invoice	success	\N	{"execution_id":"111baa58cdff47b28b658a56d2458b3e","version":1}	127.0.0.1	f70d13d075ec10396bbf3a152df35ba5	1	\N	default
57	1797710192.0034547	etl-1	0379e8badd4b49b78455c1801b39a4d3	937d5645-be58-4fc8-aef7-4ba26bd0a528	attempt.dispatch	111baa58cdff47b28b658a56d2458b3e/fetch_usage	success	\N	{"worker":"etl-1"}	127.0.0.1	d0878cf31e5e4ac4a29b529a2c1fea59	1	\N	default
58	1797710192.0035048	billing-robot	5979a649253d4b588a46fc302b85a8f1	937d5645-be58-4fc8-aef7-4ba26bd0a528	attempt.start	111baa58cdff47b28b658a56d2458b3e/fetch_usage	success	\N	{"hostname":"host-1"}	127.0.0.1	fb03a250f0acda064211339d0be5298b	1	\N	default
59	1797710192.0035448	billing-robot	5979a649253d4b588a46fc302b85a8f1	937d5645-be58-4fc8-aef7-4ba26bd0a528	attempt.end	111baa58cdff47b28b658a56d2458b3e/fetch_usage	success	\N	{"state":"success"}	127.0.0.1	9b78ee77f9fd26559971951344dc547c	1	\N	default
60	1797710192.003655	etl-1	0379e8badd4b49b78455c1801b39a4d3	86cbe515-c080-4801-b2d0-aad4c866dc79	attempt.dispatch	111baa58cdff47b28b658a56d2458b3e/load_rates	success	\N	{"worker":"etl-1"}	127.0.0.1	7a14665d9bec0496684960acd3eb7805	1	\N	default
61	1797710192.003705	billing-robot	5979a649253d4b588a46fc302b85a8f1	86cbe515-c080-4801-b2d0-aad4c866dc79	attempt.start	111baa58cdff47b28b658a56d2458b3e/load_rates	success	\N	{"hostname":"host-1"}	127.0.0.1	5334afd37ba47a5fcf8e8534ba5442c5	1	\N	default
62	1797710192.003745	billing-robot	5979a649253d4b588a46fc302b85a8f1	86cbe515-c080-4801-b2d0-aad4c866dc79	attempt.end	111baa58cdff47b28b658a56d2458b3e/load_rates	success	\N	{"state":"success"}	127.0.0.1	1c303bd58f0cd22818bd7ab954becf4b	1	\N	default
63	1797710192.0038652	etl-1	0379e8badd4b49b78455c1801b39a4d3	62e2d224-3192-48a6-906b-2adb7f7a454e	attempt.dispatch	111baa58cdff47b28b658a56d2458b3e/charge	success	\N	{"worker":"etl-1"}	127.0.0.1	301ac404311217180385c6f26720c4a8	1	\N	default
64	1797710192.0039153	billing-robot	5979a649253d4b588a46fc302b85a8f1	62e2d224-3192-48a6-906b-2adb7f7a454e	attempt.start	111baa58cdff47b28b658a56d2458b3e/charge	success	\N	{"hostname":"host-1"}	127.0.0.1	ecb8e92561b4494ef7bbce1a160d5cc8	1	\N	default
65	1797710192.0039454	billing-robot	5979a649253d4b588a46fc302b85a8f1	62e2d224-3192-48a6-906b-2adb7f7a454e	secret.read	billing/ledger-db	success	\N	{"execution_id":"111baa58cdff47b28b658a56d2458b3e","task":"charge"}	127.0.0.1	a5b0a4a2ba59431006fa5d7c2b70c7be	1	\N	default
66	1797710192.0040054	billing-robot	5979a649253d4b588a46fc302b85a8f1	62e2d224-3192-48a6-906b-2adb7f7a454e	secret.read	billing/stripe/key	refused	undeclared_secret	\N	127.0.0.1	3fdbf47eaab2d3ddee78122822b7e442	1	\N	default
67	1797710192.0040655	billing-robot	5979a649253d4b588a46fc302b85a8f1	\N	request	GET /admin/secrets	refused	missing_permission: admin:secrets:read	\N	127.0.0.1	37499e894ee065c85e30de797582f00b	1	\N	default
68	1797710192.0041356	operator	fdeabb8fef764c7babc70a9e77480d5a	\N	auth.sign_in	operator	success	\N	{"provider":"password","kind":"cli"}	127.0.0.1	69d5ab802d1d38fc19094538e2382864	1	\N	default
69	1797710192.0042257	viewer	58bfdf117cd946c6acc52c4163c44f2c	\N	auth.sign_in	viewer	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	21ccf441e5d5a2696025fb6dba6d1999	1	\N	default
70	1797710192.0042858	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	auth.revoke	viewer	success	\N	{"credential":"user_token"}	127.0.0.1	60d2ffcaca82ee25e2f4a797b1c83e72	1	\N	default
71	1797710192.004346	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	tenant.create	acme	success	\N	\N	127.0.0.1	edae7a96aef0277b01ae366caa91c359	1	\N	default
72	1797710192.004376	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	principal.create	admin	success	\N	{"type":"user","issuer":"taskpass","roles":["admin"]}	127.0.0.1	edae7a96aef0277b01ae366caa91c359	1	\N	acme
73	1797710192.004446	admin	785521273c0a4f4bb73264d4d7ae2f46	\N	auth.sign_in	admin	success	\N	{"provider":"password","kind":"api"}	127.0.0.1	29c4e865d02f99837f80bd59f25fbe5c	1	\N	acme
74	1797710192.0045161	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	principal.create	opaque	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	a6cd802df9c1961f84cb57c5cdf29919	1	\N	default
75	1797710192.0045662	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	api_key.create	opaque/key	success	\N	{"scope":"namespace:ops","format":"opaque"}	127.0.0.1	1ce39dd956a9e5ead63c76b1226ba795	1	\N	default
76	1797710192.0046263	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	principal.create	signed	success	\N	{"type":"service_account","issuer":"taskpass","roles":["viewer"]}	127.0.0.1	d8a1f6a4703d7fc8af52cf42ffc6f974	1	\N	default
77	1797710192.0046864	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	api_key.create	signed/key	success	\N	{"scope":"tenant","format":"jwt"}	127.0.0.1	169bc1d1e301474c34f435353aea41de	1	\N	default
78	1797710192.0050569	admin	06a2fb837b3b48f6b76ed2e293d56570	\N	secret.read	billing/stripe/key	success	\N	\N	127.0.0.1	e960c5a6579ebc4a91abc2790798ea4f	1	\N	default
\.
COPY public.counter (name, labels, value) FROM stdin;
\.
COPY public.device_grant (hash, user_code, client_id, ip, created_at, polled_at, denied, approved_by) FROM stdin;
\.
COPY public.execution (id, namespace, workflow, workflow_id, version, version_id, pins, root_id, parent_id, parent_task, schedule_id, idempotency_key, state, input, resume_input, output, started_by, created_at, ended_at, principal_id, subject, issuer, scope, tenant_id) FROM stdin;
6e0b70fcd3b347f19e9ea9aa0f8ee293	ops	notify	71df7b885f7b4aefab8892007e2be359	1	82d1a8581846487085ad31783a1df6a7	{"ops/notify":"82d1a8581846487085ad31783a1df6a7"}	b66f5e5acddf4ac68e667c075063879d	b66f5e5acddf4ac68e667c075063879d	notify	\N	\N	success	{"month":"2026-11"}	\N	{"send":null}	billing-robot	1797710192.0016422	1797710192.0020728	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
b66f5e5acddf4ac68e667c075063879d	billing	invoice	e72fd8fcba4a40e5b9b7756b7a2b5acb	1	f5b82972a04a417ca1ca1d550cf6d802	{"billing/invoice":"f5b82972a04a417ca1ca1d550cf6d802","ops/notify":"82d1a8581846487085ad31783a1df6a7"}	b66f5e5acddf4ac68e667c075063879d	\N	\N	\N	\N	success	{"month":"2026-11"}	\N	{"archive":"s3://invoices/2026-11","notify":{"send":null}}	billing-robot	1797710192.0009313	1797710192.0020828	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
bfb16980c54442f0a0093cb165d006cd	billing	invoice	e72fd8fcba4a40e5b9b7756b7a2b5acb	1	f5b82972a04a417ca1ca1d550cf6d802	{"billing/invoice":"f5b82972a04a417ca1ca1d550cf6d802","ops/notify":"82d1a8581846487085ad31783a1df6a7"}	bfb16980c54442f0a0093cb165d006cd	\N	\N	\N	\N	failed	{"month":"2026-11"}	\N	\N	billing-robot	1797710192.0021229	1797710192.003034	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
e2db95422a2847908b0e2f455d995f04	ops	release	569ea2c93f0946389e6d503e8bc94f21	1	601e1605fac5433aa4faf77b2f517cd8	{"ops/release":"601e1605fac5433aa4faf77b2f517cd8"}	e2db95422a2847908b0e2f455d995f04	\N	\N	\N	\N	paused	\N	\N	\N	admin	1797710192.0030742	\N	06a2fb837b3b48f6b76ed2e293d56570	admin	taskpass	tenant	default
111baa58cdff47b28b658a56d2458b3e	billing	invoice	e72fd8fcba4a40e5b9b7756b7a2b5acb	1	f5b82972a04a417ca1ca1d550cf6d802	{"billing/invoice":"f5b82972a04a417ca1ca1d550cf6d802","ops/notify":"82d1a8581846487085ad31783a1df6a7"}	111baa58cdff47b28b658a56d2458b3e	\N	\N	\N	\N	running	{"month":"2026-11"}	\N	\N	billing-robot	1797710192.0033245	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	taskpass	tenant	default
\.
COPY public.guess (id, bucket, "time", wrong) FROM stdin;
\.
COPY public.installation (id, created_at, master_keys, lease_holder, lease_renewed_at) FROM stdin;
fbc0db2b5f104ab0b5ec7facd696bd4f	1797710192.00001	["04bd71ef4a2b628c"]	\N	1797710192.00001
\.
COPY public.join_token (id, hash, subject, queues, namespaces, created_by, created_at, expires_at, used_by, used_at, revoked_at, tenant_id) FROM stdin;
42f9ea78d57347f4aa4b82083e0154cc	a05070402e472a1187bb21a6cddbc3f55e5096c8ddb048e659a6910778631682	\N	\N	["billing","ops"]	admin	1797710192.000801	1797713792.000801	etl-1	1797710192.0008612	\N	default
\.
COPY public.known_address (account, address, last_seen_at) FROM stdin;
800eb67e2e540482b611bd28be43cb3d	127.0.0.1	1797710192.0002003
d07ded0f251ca386c730b3403402f20a	127.0.0.1	1797710192.0041156
1b5237fcbc024fb734c9a73e1bd45afb	127.0.0.1	1797710192.0042057
e4df980fb1f5f74e2c5ecf0f36763745	127.0.0.1	1797710192.004426
\.
COPY public.log_chunk (attempt_id, number, text) FROM stdin;
64ab40a1-4a9c-4362-b89e-e284bbb12efd	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
ac48d561-7ba4-4798-b0b5-00cc43fe2f74	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
62e2d224-3192-48a6-906b-2adb7f7a454e	1	Connected to ledger with password ***\nCharged 400 of 1204 accounts\n
\.
COPY public.passed_secrets (execution_id, reader, digest, sealed) FROM stdin;
111baa58cdff47b28b658a56d2458b3e		d2ef0dd8fa4e323e5715a73aa3df53da	\\x0104bd71ef4a2b628c82f454a858c5d5e70c1f945e45dc07af165df2e01bc48527aa70ed040c67a04f29d64fc037ce2a3f
\.
COPY public.principal (id, type, subject, external_issuer, display_name, enabled, metadata, password_hash, password_changed_at, groups_as_of, created_at, updated_at, last_seen_at, tenant_id) FROM stdin;
06a2fb837b3b48f6b76ed2e293d56570	user	admin	taskpass	\N	t	{}	$2b$12$J4UHdV9eYUvvP5ERzeAQROTDZA7sH/o/qS3a/.YHQuD/qZFeQuS8C	\N	\N	1797710192.00004	1797710192.00004	1797710192.0002103	default
5979a649253d4b588a46fc302b85a8f1	service_account	billing-robot	taskpass	\N	t	{}	\N	\N	\N	1797710192.0004005	1797710192.0004005	1797710192.0009212	default
0379e8badd4b49b78455c1801b39a4d3	service_account	etl-1	taskpass	\N	t	{}	\N	\N	\N	1797710192.0008311	1797710192.0008311	1797710192.0009813	default
fdeabb8fef764c7babc70a9e77480d5a	user	operator	taskpass	\N	t	{}	$2b$12$9TH4AgZVCATCbnWPrC8bZe9x1U2LkTvx7yMjXSGcjRDK68WO2Vw.q	\N	\N	1797710192.0002704	1797710192.0002704	1797710192.0041256	default
58bfdf117cd946c6acc52c4163c44f2c	user	viewer	taskpass	\N	t	{}	$2b$12$JLOEkDMvi85p5v6nJ.Zdj.EkZ2YjdG2R.yk2G1jDeXhbV5hiQLESu	\N	\N	1797710192.0003204	1797710192.0003204	1797710192.0042157	default
785521273c0a4f4bb73264d4d7ae2f46	user	admin	taskpass	\N	t	{}	$2b$12$i/8IhseoAUT8F2dSQBZZb.3j030fOBT62yo5UVznUQWaPZAtWOcd6	\N	\N	1797710192.004356	1797710192.004356	1797710192.004436	acme
cdf1d1158b5d48ceac514fa160a58c8f	service_account	opaque	taskpass	\N	t	{}	\N	\N	\N	1797710192.004496	1797710192.004496	\N	default
e21c36001de84f1b9d1ccf8041392872	service_account	signed	taskpass	\N	t	{}	\N	\N	\N	1797710192.0046062	1797710192.0046062	\N	default
\.
COPY public.refresh_token (hash, session_id, spent_at) FROM stdin;
45778ac15f36b8fa058c5fe880a82d654f88ed84ad2b5002908add7ae37b1668	d71c7b875ad740b2994896fe096331f0	\N
\.
COPY public.revoked_token (jti, exp) FROM stdin;
89c8525f21864c77aa07f7d5ec124ddb	1797796592
\.
COPY public.role (id, name, description, permissions, built_in, tenant_id) FROM stdin;
ff9faff5967745d69ccdf0584a2ae1fc	admin	Everything in the tenant	["*"]	t	default
a65f1f01bb2a450fb7ff0f19c48d71f5	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	default
e2930c9be9714fc3a08ad2598ae7ea38	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	default
d62c5e275a8446ec995717863fc74fc3	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	default
ccc9c7b22af34bd39a06d0568c0078b0	billing-robot	\N	["workflow:billing:*","workflow:ops:notify:run"]	f	default
bc6957b46f6f459aaf92c17c441161f6	admin	Everything in the tenant	["*"]	t	acme
6167aa2f012c4d65a37a4027f646f820	operator	Registers, runs and schedules workflows	["workflow:*:*:read","workflow:*:*:run","workflow:*:*:register","workflow:*:*:task:*:execute","execution:*:read","schedule:*:read","schedule:*:manage","secret:*:*:use","config:*:read"]	t	acme
65addc8876a7456cbde5a99847bb83f4	viewer	Sees workflows, executions and schedules	["workflow:*:*:read","execution:*:read","schedule:*:read","config:*:read"]	t	acme
d5bbc5329c984ea885f1a4b46a0d125d	worker	Claims and runs tasks	["worker:*:*","config:*:read","execution:*:read"]	t	acme
\.
COPY public.role_grant (principal_id, role_id, assigned_at, assigned_by, from_group) FROM stdin;
06a2fb837b3b48f6b76ed2e293d56570	ff9faff5967745d69ccdf0584a2ae1fc	1797710192.00005	(system)	f
fdeabb8fef764c7babc70a9e77480d5a	a65f1f01bb2a450fb7ff0f19c48d71f5	1797710192.0002804	admin	f
58bfdf117cd946c6acc52c4163c44f2c	e2930c9be9714fc3a08ad2598ae7ea38	1797710192.0003304	admin	f
5979a649253d4b588a46fc302b85a8f1	ccc9c7b22af34bd39a06d0568c0078b0	1797710192.0004106	admin	f
0379e8badd4b49b78455c1801b39a4d3	d62c5e275a8446ec995717863fc74fc3	1797710192.0008411	etl-1	f
785521273c0a4f4bb73264d4d7ae2f46	bc6957b46f6f459aaf92c17c441161f6	1797710192.004366	admin	f
cdf1d1158b5d48ceac514fa160a58c8f	e2930c9be9714fc3a08ad2598ae7ea38	1797710192.004506	admin	f
e21c36001de84f1b9d1ccf8041392872	e2930c9be9714fc3a08ad2598ae7ea38	1797710192.0046163	admin	f
\.
COPY public.schedule (id, name, description, workflow_id, namespace, workflow, pins, behind, timing, input, run_as_id, run_as, next_run_at, last_run_at, last_skipped_at, run_count, skip_count, created_by, created_at, updated_at, tenant_id) FROM stdin;
76daa40a6eb14616977ba9d01d3e803c	monthly	\N	e72fd8fcba4a40e5b9b7756b7a2b5acb	billing	invoice	{"billing/invoice":"f5b82972a04a417ca1ca1d550cf6d802","ops/notify":"82d1a8581846487085ad31783a1df6a7"}	f	{"type":"cron","cron_expression":"0 6 1 * *","timezone":"Europe/Paris","overlap":"skip"}	\N	5979a649253d4b588a46fc302b85a8f1	billing-robot	1798779600	\N	\N	0	0	admin	1797710192.000751	1797710192.000761	default
\.
COPY public.schedule_tick (schedule_id, due_at, execution_id, skipped_because) FROM stdin;
\.
COPY public.secret (namespace, name, kind, sealed, updated_at, updated_by, tenant_id) FROM stdin;
billing	stripe/key	secret	\\x0104bd71ef4a2b628ce166b1371b260802a3c40c83db99df7c7b29c29c29e047aa1266dcc9386b54823f5bad1b1a4c78fd30fe	1797710192.0005107	admin	default
billing	ledger-db	connection	\\x0104bd71ef4a2b628c7958b46935588e3d69bf77dbee5bedf4779f883568935e5529271e137a8d0869ca1e7c69a1f426b4c2ef172f458da0ae18f8c6ff1ec6c6c2b41e911a162162	1797710192.0005507	admin	default
ops	region	config	\\x0104bd71ef4a2b628c133c9d508516d8d28497facf760d806eddeed38942780bb68b8e954b2bf2cdfc02e66b893d	1797710192.0005908	admin	default
\.
COPY public.secret_read (attempt_id, name, set_at, namespace, kind, sealed, tenant_id) FROM stdin;
64ab40a1-4a9c-4362-b89e-e284bbb12efd	ledger-db	1797710192.0005507	billing	connection	\\x0104bd71ef4a2b628c7958b46935588e3d69bf77dbee5bedf4779f883568935e5529271e137a8d0869ca1e7c69a1f426b4c2ef172f458da0ae18f8c6ff1ec6c6c2b41e911a162162	default
ac48d561-7ba4-4798-b0b5-00cc43fe2f74	ledger-db	1797710192.0005507	billing	connection	\\x0104bd71ef4a2b628c7958b46935588e3d69bf77dbee5bedf4779f883568935e5529271e137a8d0869ca1e7c69a1f426b4c2ef172f458da0ae18f8c6ff1ec6c6c2b41e911a162162	default
62e2d224-3192-48a6-906b-2adb7f7a454e	ledger-db	1797710192.0005507	billing	connection	\\x0104bd71ef4a2b628c7958b46935588e3d69bf77dbee5bedf4779f883568935e5529271e137a8d0869ca1e7c69a1f426b4c2ef172f458da0ae18f8c6ff1ec6c6c2b41e911a162162	default
\.
COPY public.sign_in_session (id, principal_id, kind, provider, sealed, ip, created_at, last_used_at, renewing_until, expires_at, tenant_id) FROM stdin;
78bebf19c2f445c093106d9d1bd511aa	06a2fb837b3b48f6b76ed2e293d56570	api	password	\N	127.0.0.1	1797710192.0002103	1797710192.0002103	\N	1797796592.0002103	default
d71c7b875ad740b2994896fe096331f0	fdeabb8fef764c7babc70a9e77480d5a	cli	password	\N	127.0.0.1	1797710192.0041256	1797710192.0041256	\N	1800302192.0041256	default
f398b002b0e4482b887f3d77c06cf8a7	58bfdf117cd946c6acc52c4163c44f2c	api	password	\N	127.0.0.1	1797710192.0042157	1797710192.0042157	\N	1797796592.0042157	default
263f4345d2ad4e5eb37a78df2c7a15fd	785521273c0a4f4bb73264d4d7ae2f46	api	password	\N	127.0.0.1	1797710192.004436	1797710192.004436	\N	1797796592.004436	acme
\.
COPY public.signing_key (kid, purpose, algorithm, state, sealed, public_jwk, created_at, activated_at, needed_until) FROM stdin;
5PjGEE680zMyiRlScZ3hv3fWfMrP05XjKLpSa7HA0e4	user	RS256	next	\\x0104bd71ef4a2b628cdb399bbf342f1f493e0a17acb7b7b5cd9d8ceddacbc3962b52e453611cc6b4578bca11edeeec98e9a54fe3f9d208f97c4d456e47502a6bdc20504858b5f1ff75614898f5c5dc2185f4ffcbd59217bda30477806a161a8aa69bf041c2eba3e4f50032940aa8903e2580743309be1f737e256d4f23e748dd59deb4868437ad003e9182f408b724d39130ccb0af2bc5412fc6b4f216c11c2bed0cd25e7fa319a322ce022e12c38784ed55668bc7f489de3d60653452cc02554ef08c3940fecc3b86e42e1fc85c048aebc0d922924e3cf0c705d09052d47ce67b0cc3e005be6498dad30871d6e5bc0fd8ae975933e8042a9be420f937c52a578e61d9891a3dfc6ea7778bc796cf2fda77519e54443e1eeca0b4bde192f7ddc95debd243f4a91f3e9068b1fb599975b5fa073c80e09e313d46b69a0e016e81c1bd3d3e6c99d518d47ab7899fc4d1d41640edf8e8c34c67cf80229a3414c3b208f2e7109f37abbebbf19de5629d8053a4a99803c09895710ecd7c9e8a04b59425f85dc5219e38cc08a5205dc7092f0a45fff32dc364739c22749063bb06d8d8d57701dd125d96d8959cda244d6390e18d7d4ca794ee426dd097eb2a27e5390afcff56fa3982687a2512c00e7780726a779c7861109ee3a28f4654768174b6c7299ef75a1f10b583b028d114341fc06390512087dbc6e2293503033ce2b593127ccee2f15c32299c3599369e93a080bc49dad27e3cbc7e7db2e910eadbbdb3ba6c154b15a62210e8099883ca4ae2880cc6ad4dc244ffe8bc03dc9863fa59f580c0e79d744da301de18b55e39e4eca84314523dd78e2fc8f5839d590047b6d52987ad55abc9ccebf8e599caefafd705a940999fcadc734a0610235999be87a06c46d445cfa4d3305984cdc0e87d2ccf64f5148342f34eadefad136fbb6ba2be021c41e2e2258cdc22dc8556d76e5798db478c40ee5244e29a952191c73a6f4ce76c6135cbd7d732bc477e9d527e7460ab4dc34f680d9c3dc2b60bc3076c44e49f62a2227fae407ac83487098617e0dc8d9da2c47335c4b0edf1a9c47a7654baff888e4b45f0fc08ddf8890c08b3a7141b1f254c2392809c1a2489edbe03546548fac77fac7ca52e7fafdcb31a2f4f4ff0ce84d042dd6887940f87d67744554a1d24a94d037a5a8aa27ae529d2a2ac64733e4bc175b39ba96e5bb972d74236e2548c12b658fd792b94329eb7ac0c04d62f1ce2fa1fbed73a45b60bbd25651bafb354fab724ac5fc60406d72d6b12346f91405de69a880c393e755b2fbbdc2c442bc519a6998919b6bca4459bba98497e1b23989c5898f560a0f03cd21d7ea0998ec5f997c1bd0c69d5d972b68203cb6789a5105ed31400790a5d3c61877104162d6ad96ce20e8cef1e480211366e33e6ce7cd0a56cf69d26bcad1c7b46da7b75edde1caaeff17c8a5e7b0f27c294e2ff8b2f6d115d31872a0b0fd52f27843c0bf94d8304eedb668d61e21030e0c6caa12a20b0e95596f05e4257ae37d3532e1447370d9caf9999c26f54354abc6d917e66709a1f1bbf68e78ac658d83b23397a44d79165c15422d0b0c65d895451a914f54d6a666caec598c99aa4c5dab8bdc3e897ba0f818f04c49a1a28dcdab4a7ba0b1b27f780a0f2b95946ca1eb1e03bfb6db4a452a204295cbdaf77198b9659fc905bb91311ba04c4986cc9f1f4372ed5dd942d0389cfa2bc9403a3f551ed3f27dc2c41c1243e33ca6cee2cd32fb6b249075213ffbff44bf8504b6994741024df0380160b29be0127072215ff3f92e4ce4624ce16d3effcd679a5bb7a60f52d598f42ee41f3e5cfc452633f1039e09faa6c7be406eb084beec66d1e943749b6d9bc7bd878736409b8162e08ecfb4b43226e713ff4c2f3adfd6cde3a5afaffef101528fc7e57f39fe726fa7b1cdbacb4e4e81078ea8dff00e9acfab7406dfe93529ede721b71794e739acc1b790f5fd32dbeee7e22d51ca1cb8679480c1a80e3eeb42237c0a9ae540c1b6f0fb1962595d2526708d244e14c06f70cef95601c06648226ad7d69633cfd2182bad5f4f2d58bc3a090e413130a8ff537159524b14f01c36f31971013e7e9a407b2f594414be732f2c64efca0b712079fd0b968e37e3585ba1d2c970169bb3fa1439a613e6bbf539be9b67af52326394db8e26444c83ae42710f539d6f2e151402d85949c0c590a3892718dd1fa9c619ba4eed2f71048cb66807241c796f862534a4029859e2cf86a0a5f5bcc7155d05cffc37386a6a5c42f8436c5b8346315821cacf2032db749186a7f059024ab3766846d4328cfeea37c6278afa1121b5a0c52d52966a41e27498fdb993635096d8a78b185c509a297b6969b5f10b8daeb9722ae957dca448ebcd897c2f4ca8dfb6deb4a84437a498d8ed1040e06bab9741aaff80a25cff60195036bf9a61e16fbeb406787744f	{"n":"wBHKOvV2tzW4JZNuiWJiExo4dDI3Y8MiWVPTucZSdSi8y0epeQnGGZqfjdIj7M1tzxDSpvsKkNT_wsRpmww2nYJTVF6p441SOG2jwL6hUrAILzEC16LD5CQchgH9K20YUnpwzYzpeLMQIa5KG4MyynbpHPukdT3qCwEVk8DGxfOxRb0_sTfOsStkzdhi2luq586saxWk4FzX0Gl9_UMUHva-xC0LZpLCa0_pvhUeWGLynMO67g1C9zolubFZHG56UOjhVmBpC143_5mznIcxiOCL-5yAMl2nOADw03S4YcMOixEuAFMyUwMboo-5uPnyckmA0mekdcFzk5jYzOTKJQ","e":"AQAB","kty":"RSA"}	1797710192.0000901	\N	1797710192.0000901
6556239650d9473496f362217aed6074	task	HS512	next	\\x0104bd71ef4a2b628cca6537382428bcdae9302ea6d85637be2c898306a6e70b4356ab8f37c8e9179b9673a71652c081b6a3e8423c28b1c65fbe92019bd9670c1c4e81eeafa4794b9ffccc8fec832c530d59bf5c41d8adf20eefa8fcea6efa0fb9a0edfc28728070f322e74223f9e152c15155c9f9a7597b5de9118380a624e3dc4407f3da9c227ff3da8994e3122cf541b5280900834985830406be2a1ca836dd0230dcd3	\N	1797710192.0001202	\N	1797710192.0001202
sdGETHpwXkF3jiSL7_Okg6OP6axniEww_1z42owhqS4	identity	RS256	active	\\x0104bd71ef4a2b628c9a3599ee650419f41477a1d88f28b854badba1cb517a31cc49a650e76284f087be87aa75e24abfcf0f139c5138c3b49ff1cb6d2e9cebef9de61a3ecef0fc19b3755a95e998e08adefdd4fb0f233dd85445461cc8ceef6e09e282cc46974318a903df9632e83c543314cb57059d0c035c45cdb214b1a4d0ddb2ff603b7b9847ae910f7efe7ad8b0dc2efed9577920af0b2a51b3b8af0915e7190f2016ade2686b0b1175090f387e34f2767947529082dfb45b77c4f68f5d7032704cf575ee9dbfce70dcab86673733ee1d78939515a4d24253c3902c67ef98ebae9b7f27485568d88c4c40af04189ce305e1f1724759e4515b3485c000b033744d81c1e45ac46153b2df7741e44513b084e47eb7583344f75990dc5143f353a96b3f9353adde466a84a9635fb472de1d51f91a7336dba817b5490b5dca8ad56fca9a695ae7ffad3db8f5ba52b799e0fb1bd4060023beb97ecdd055939e0dfe169b0504902f7c3e41acf51fdf2a882028270dac10f565a87454600b2171d42574adc9f8a9348ab84eeeef7b698158ee2ded5411769b18a9574e3a042c8425a8737a51284e862b8b19002cac544726f501d211761eefe19f8fb25de79b8c91be4a3d355304d324eb67e943382364d31cfb6971b6d22d032e12f901e5b95fe48d2ace9af82c6c6be65b587f975601b895aeb940f07e60ef8556a92d89472ea21e7ef200b3ce9845df5242cc704a35f78fead82b532d913a6170b3dc007d5710c99f55877b9ffe43f30a1d95cafac5a1ec74d8a226984a0581bdf0e34bdee99aa4e60cd3fb6cdf1ef290ceb775c9cc9f3e21e6f7d686dea1e104f2aed9d9f9adad5dc23940d9f1ad6e378e0ec8d2d1f23812f9169809cedb1058641934ff1955d65c5109d11ca57e6c95a042e242cdefdf1a3b547badce76b41641aa30715ac6541cfc7fa82cda8cdb00491000efe5d1877c68dbb8dbe1493ac8b51ca8f89f7fa8a45a8a49c970f990129b46c0b5d1113b97ae8e190138f75c278999d4e189eb401fcbae2406050ca3c62193862dedb9aa6d3e0d5e791d45a1c09d68c4c678915c53b649a228ea72d5b54bc6c193cb1bb3a522ee21d3b9354087952f4add22f29d282a024c54c9015bd2edb553888387d291da9cb0b8e04da67d0d271a9ba0d2aa9e4b20de98a3bc3b0040ad890ebd3eab1bd9ad52cf490de002939396bd544ee77cf34cdf241c0e377427a9ab75f2a3173f00ba1e5691329dbec3098a0cc9d632abafb60a326a8a217bf236c4a4c5877a53778972e7b52069da63377ee7414cc850655358ac5be1c435239ddd1103ef8c84b9ace645c3a89b359d9fefca62edd33e391a13f975d2875821a6ffef4c4ef06e62f483940aa2e60f596b6e5f64519cb6a62669c88a32ef634babaee8180c8820edd40c48593efb9329e6b4fe4181a35472bfe01d51439f11a231e46b12c162b951e42cd13ed651e7a0fd79f23a94a7e4c4f4fc87e08b9faef1a2570deef57cf436ccfdc45c278bc6c94169e19e698a5008c5332758ac5e03b143d9cfb993a1e3f062ba796e4f71409a9d6760f1ef34e833d2868aef31bd3f5b6f1a582596e90d491268cf2b2560dca691c6ab7872be25a433fc1bd3a281e6e637ee4206185396067e15ae36a5e2d41593ce66084f36f599efc84a096d38e41319beb5f2d30106f9d2796ea8d9c2e60a24be0c3950f744a8fbe29de2d483bfc8b489dac8e9e8737b19f6d92257b97c2d68e01e0dfc60b433040b639551b508a6a434cbba64f463e2e12c688175f6cbbc68dac5a761fbfdb42bc840b95b3880dc9d2410387b3120f08936c8447c217f3ede1071a7da0debc8caa81ee0199d25897592727c6fd55b843a525f7e6212f4b4369145055dd277f1d333e965b6837d4d0aceafdd941a35924a987726c5792b6f0a843fb685011948d84eed08b4ab8de25bb18eed6b6af73ed9a348bbd7a8875c39a90a0dfd85773ce98f04fac949b355c3ccfee8ae4406ad16339e3859055cec1282cb78d5d017452d6ccc70e0cc21a94255560fe10993e8b3fa4ea55c405e9fe380f4748cc38df8be18c3682c44b431e50ce1f78ca296654d53f4a41babb587f3bfa2d1764a3c4df9d4e15d2324c967b3b3dad293eeda48a2fd21665d224dc267b75f1f3a411731029dbd1e86495bfb11e6b27782c29fabc735e11d469711d2b869e260ce63ec8e453043d0d21723a163d55d07ca29a9cc82b6685d27e5e8533ccc74a70b39afd37d1e5345809d1473289a844a464d0a77b02778535735fb32fd3e19fe98ab4bc1f4a113db3d0fb327a8cd8b2d669b923068b5d4de110f5d8593d4b83ce6bc2fe2560bbb0798bc1d398c69bcb795772992ee07254f3c2f10ba56a0a991d23a91af38ff36d7063f2b85059e6155e9f9ab2c39387458ff2158865c08ebbee3f8bc21821f6dc0ee14029944ec	{"n":"3Et4FdpPrmvOEXi_3fcv_TlLjlhn5BicG8EG69akV9Yo_W1jhrLti2n9rGHTEs9gVyGzS--9t8uh5yKnb1JcHXV3irq2ui4f99NQYdzlrUpA6wYDcq2zvCgJ6CnXB_UnI9Tt4VKTOaW7sN2_viJiFhxd5sn3bBzWBfTltOw-Fx_N8SLDGbPAUi4Ay48fkCppghJDGWkNbZPZLyf4N9dhAcbm9tdNZR_opbpPeyCi8ewTTXoOsPEgj_ISwjJtfrf_yNvwMhys_l9yOLqCHENqbD1KpDGOFemdvu_iA-Ni_olpCXwUx-rrn9Srms6xRQPMBWIleWTkyzqy0f1B6wdwiQ","e":"AQAB","kty":"RSA"}	1797710192.0001302	1797710192.0001402	1797710192.0001302
6aXOsQIdiz8W7IPka5_4JCf8_kg9HLDGIGmY14WOs8g	identity	RS256	next	\\x0104bd71ef4a2b628cb18a12003325135d37f133d2628d08060f7cc213094e39817c4cf7fdf9a44da342e0f96a0e73943a86b7d9a29d9a4141381d8ff913354230fd4dd152dc929db66b8d36c9d5e9d4f777807bd61866759fa3bc4e86937c988522da79aef18326cd2e2584b8b9305f89785de49cf62bf1b4c988b2dce8ba7548b26d25d85e6f5ba6b83c0211db8142a53ccc88305a6ac7c8bad9aa9b38243dd09c2ee072a2686687f60b7f5fc92b90c5dc34cf54aebe68089f6f2892e0fa7371823012509df598b8d5aa6b8b2a3974684d3018c722b27a041ea5370624e72cf5cddef4894c5e68c053e77d431dd89bdeb1a6b4186b7d535585c4d2e17c7e31886ab414dbeb4d2971d780278d82d0c2de51c49fc82c9d113d1b3c865c6db385683bdc980d0b7abe7e2d7e9a63e29d42d66dce24d5076075fcfe903e0bc88508b494c40eb48f04eebe55bb70417b1f11ba01f75e1b4e3f27ba423b9b23bd1998a09d1eefb3cab38e7a99c29c98365c60ccb0bbc3733c8d81f199a86b0cb0eb521d60af54a9450a61064e67fbd9ce0b75f549e9524207eaf356ac4447a29ae81d56da6f0f3bc7ffb2266bf305dc21b86f342fbe06ecdb77f94966c1cb9035f965cb6770c838a3587ba99c02556d7aa99fdabca8ceb4a4fd154de66bd8a78d4ae2560849f690db5a7ee7296321366465d7b9df74ac5c59eecebf8e29301a13583667cece55f52132a8c79f150807743156d13ed82b512318e7dfb8fb982a56c8e53c9f099a70adbac377ef07b3584edb6911d7d12b986cb5fb429afb1a405afa8413ad69ef151a25497809b5d33ccd32a72e6335a9b16d38d85db1c8c39f1f39013a1deb414162968b7160b7139d15ee35c59b25bda04307e37951ec5ee364936f160d26159804c645f0c9693f7478bfc6893ad2d43b41be370ff661eee04daa7d88eff6304b8422c9fff5c6bf640b4f75b96202ba698ccd059d22f784be92a6915561ac486306de0666ced9cf17c8371ca40586cad8475c89620890fcac2b877e50729bed0bb9276f50eec4da65d49cdec18bedb7635bdf0c92c62a206a00dd8614e1edcde39dfedef45ffaaecaa312eb51752f27b23419365d305e3069b8442d69f3ed48962e03ad3e0370845183fa38fcd8ec6cc91e327131c93f5a04a209aa716abb1da74d36c4cda907027aab8d530297a0a4903f2e71f469a8d367c7c1871091bd7472a84a003ccf13ea282dd8014e8af7bd9581e08c555df5cffe55e3bde1b7e6523e5d978c99b199fb643b22c4ab109d4a845154d1d925063bf1a01f3910f649e9173410497e65fcb3c93785fecf28024b5a9def546a578f5d595780891800e73fdf4020e688cc314f66bee95dd072ac983cb6adacd5f2c772fcfef561469b5cf33dbad09240120eb1bb14ae63cd59ab3c51e628fe623e4f4c6bd3c784ec485574ceaf0fdf9f8b2fe54876c9d3359b7ab5a5a641a3684934fb1758437b5f671395daef8f98c8bee33af27f51fa6f39e5b4744b14f04fa2e5681aa48f48adf2986c871efef2bddc26f9f3b8aa8da0ea3f521ff9613ebbb19e6a6fdce26ad4f0f8e58a4342638cc6dbf8735c8ef9285011f1580c4fa0854a230e1f3eb004cbb517957a6f41e6ef0f7e500677a070a682fdf41ddc756af38f696337b65e2057558d5b2f4f741b634d02e4470a2f03f8b8e9cc2d6faa53f12ff8eb6fa7b6238cdd894d3a3482e64471f8b6c471c177ac6f7345aeba0efae59a14c7aa737702d70980a428b26e747efb6db6fcf3e329ca7aa9a9294d3545d57f19d9959a882e271dc0cd0601a5425353fb4dafc2221e2fa21f008dce3ae4e77d97a1ec755fa283b716c6c790db8a70dec7358f4db3d7c9b3a0f7533e88aa4095a155386012370e0e40d293d70a4817ba91b4025c924c09d97b018762500f5bbe24a79ba1115da47bd73fb6c77276336b5595d2f913570a97820c431393a7afb5b52fc0786204b084a6643219e038e49ea7c222a89407eae0a7f2f4a5e6463f12c871ff3660ac0d67e29a7ba61ff0c42380bdb166b623ab21e8ed8543ecb792aaf3d8f4ea9bba03f24c07de9e0d0cb7456c5532f9aa14e775c7f3043ac9faeed2b4d7725a9b98b542acbf42b2d94c2ed31897048764c102ec9c8199c900be80f5809dd4bb85f09722396639d255d9440343a5b900af655139f911d260767e680cc9e39097cb1fb07acb574e350be168af01fb7e784000b67dd200b4c5930095fad326841ea34987c5681c112019c00116c4013c82999bd80a8e6c10d3681e592763a40df6f6783d72ecc01dcd9be47e49eeb2a86dc8d933b6ba599c430270d5c64b821167e0513c2cb28925ceaa9609a66f43c75a4edfd73a9351199f05e2cf00521bbbb4b135cc299a1243150849969dd45c1316f610cad56ea70d1e029b3fedbf09de0dc25921a0471eaa4a32970ad17ce283	{"n":"ocn0-1jzxrDTp6JGBuXh4afQXwYWtPLhqHzmcV9oVWLJZuIUDkVQL-bYousx19KN-Pn0rVefRpZu5nJLaHrXNAxHmUgP_dGEzbxRX5cqNFgUUJ8oAgKoaF_iGUgFe1oXa3JtF_bejhyh47jnr_8SF-2AMfDAlieIgcoSXI2XgpZfaPCZNrHmhBAVD0qd5j3pj9HWLqIB9U3wLkJJbW9OS_A371S7He-JEmixEdtg7svk280SxblFNlXs_2ei0CNH7gzFnyDWAb7Y6PpiuHOQtkons13s3voj4gJVRl4lo1-WP0VUqv0vsjo2CSLyN9vUdxMYPq0QX7A3SJ7Qb9HXWw","e":"AQAB","kty":"RSA"}	1797710192.0001502	\N	1797710192.0001502
769d156eac964466a920e0479d379fbb	task	HS512	active	\\x0104bd71ef4a2b628c05c4e0e44d2cee171b0ad6822aee860879ac452ba9f10f38cc5f75dec21b3a15d718182a76d7854b89b3a2011e7e4cca8ed40059d978fb9d5755201afe6b7fbfab1dc21a89a0f14c1c8ec3b4cda5b606a0c8f86eb0f9730b1aa1b1c4de578f84b2b564a888d95608bacd16b2ba294e9dfd4499c1afd37d5df81ef4e374fd188e6d4a12e490a79970681052031abe171d456cf2d59e4bd00d0d9f4805	\N	1797710192.0001001	1797710192.0001101	1797714392
X2WriDWS_AHYISsQ3_tnpfmRJzLcTWwaU-RqZDcUoY8	user	RS256	active	\\x0104bd71ef4a2b628c1e537d27e53d97d88b6b5e487bdd27b3834d944a6028a57c79174ccfc2150b789249eaa97b0b934459fce1391b06f7949b76d0b7e2aaad966d4676f69a3653fb9d65b54b3e737a439f3d3df5e5e996c7f8db9cbe34d7e3dfba6c92f3a8786a09c6bf32705cac4fc233fddff6d74f768b52dae41ae04e36bc1cb0ba666f9a5718325e7be434d24630ea93225f8913c9f55bf975b5097e7a66701a0c289c5d254c6971845a0cdbbfbdca9595f3a2de207fcd5f334258678960aea386563297722059cfc96f0b0597858fb4a59309d35151c3d528bbca4cc6772d24bee9053c5998f56eb43694501bc4b32f7c11af1c43a7913b31578fe065c7d54abe2c309099d6371bea5c065c646086982681491d8bb795c24cb17832b83d8be9a39038909a5382bdeb3336f7fd9d1b23201b278fce6df66e8262d143abd4f8b2626bd346cb30caa0e3f9671b4a6be387b0cb49ab91cf88eab89211066cac7bc1ed8a732dc6b931a75b205c5e4fec3fb0aa5e89a0bc170fba82faf9d5512f074a964578c5a754d9f5a9b73c7464a8dc892b5b4d77c76f8272d213e5e836b87a6bc518f4f7c4e58f7764405e7957c09eff8c943adca763a4f41598556492d88b5c6a5fbe332251c9f8abb0ee9da8fb050a04cc9228ec6db9fbe628e4c57459cc7e4440cdad6447a98fb92bf8948879ab449eda11c9c67e3fa34605b6ce7dac17f0840672e838c0a1213400781e2a0df2f936aae807737873ac154ac5ab4a64472d8e7a9b168f15cfa9e96adb81039ad672e0146efd74c56ec6e99693d1183b7ec338ceb78a7fb3487000ad80f3b9504c78f980c2f0e57a73b1c493fe7885b99bbbe2839d39e0711dc93d00c6be343f57fab8453b5251b92df95b909b27efe8a77c62346856970da7f7a72aeb75094dabc7fc7d006df0ccc53772ce39cfb53eaa7381f066728e1cb033383af6fd963f8e6393381673b867f9a979ff07c5979f442eeacb97c2dcc07ea229cf425c3529906db7f783b89bd0fb3915aaef2dc286807861a87c6fc27878bc83430e86d91cb1f30cd057294bbb0b000a624731d65a46ff971ec9bae89615958826860d69729c44482d2fe187a69baf46ea108146a28f6a2676613840dda2c7cdd41e5abf96576f47a79c52e2868afc8229a9226902d65812bcf653f71c996fba8d90bd32aa9badafb48fcbfb814e87208c618a8ae14e1ae554a0f16a58c4465d7c42a3f79cf4695501c28fddb92deeb70d7a7425db16a028184fc91f3f14cb7f6b007b8550c0db530321699ef177da3e6eb80b4e611036024a240a90ba3ef1dd1ecfd9394884f59dec413e24a7df22debed4c1fba87b96709077378a40ed479667bf81801ba14ab23b829edb5a24355706080623dd25c9da458cbd47b5efd5f92957dee1ca62fcdbb3a375d12c96fefc2d58d18e2ae95cade365789fd61195a23a754ab6efcc8a5d963198f3b1a7ec5a283c0e4b6bf2826924d65c52652e88770b4e4192fe1a9185a9ec67f8bb3cb28c2978738348842de122c3284732b0eed6d58f369de4896a17210bdda5276e4095c7e6f296ff8c3abe278cf03e4301a836a063969e146a40f8e2e0a8d21491b744f2ee10603b3d879f6493e42766b1ef94ff48412efba27a9059a0abc6a9283625b7eef5b2a7ebc3855225de1765b20bec90402f13973b04e5c43e7b8b99727c888c394f3d385fe3c0b58a2ee8dc96991896d920404a247675c38aef14ed7ec3dc9606e73f5a7e0445f661b75b970484f22d645256c0e4034b71a6fb05e3706a5d024f5d26f6ecfc1a5c16a5a5848eef039a6459beced4ba73531058927fbf24529560d9801d99009358e9a79da915ef06465d6498f437886772638c1bdf9fae23ef028c6f5d0cf32e281d7665f74ebdd7e7e36d501c8c682af0352e2079dfcc6cecd7721402185cf3db4f30fa7cb7f954e98d0a87fb65c047f2a09c355eb92143b929a8de0057df32359807d978d38aa7e82b054026652d53d7ce2b6c5b183d164fbc526eb90b161a266292882f88ca1c4e7f44b371a31f9d32e51891f5ea17d6b0e4e717164427e8845a2b666283a0bec985592692d6636e16802450701170a89088f5b50d27bb4da47bd2c5991b6870a441541f229ed6a479a090eecd7e462091314488f249f40e8651e0921f275c0d52cdc81b028f3ce6bfb892cbf2e227c412d69e2a996841db5e0b682672dd07b51c2030ec0fbfd72445691c299db1464a8f0c280f90250a5b1367eba35a478e044f83aa40d3a61d4a63e640a39fa5eab5abe0e60be98a959ac5ec8fa9e57f9c3f76662ac8bc72da732b7dca56e5d9c587dd47bcef123a1998156aad6379becbc9dcc3a05dea6f7124645255c34773ba15b62a63c8a39d67346ed9bb2a9f0bd40af427a2eb51ab829ef181ef6e59ecdaec4f7b3a07afa6c14aa343203681b49a07f3	{"n":"qaBx08A8omC_GZQUFNfmQXcaMrAGbb9CUMH1UZwUy0Ke_KasXPZ3iQNTUYpfrP_GslWJ2enOFDNYern-IAOOIlT3D2slwox7OzabJ1MpLmMHZzZUlFlMA1nYsSrRJfDqG54Tg29jWNo4l0eX7e8zXh5-4RP28XgsWHrLVfY8hOutPL3i9TrZNDyRVNrr3Th1SNpxX7dKv9whPLe-wc_wzxfy2iC2GUk0SRLxnjdPHruRRoyJoWO0IXzaUr_9onYlBmoYJOttaje-xM5xcYYUZfKF10dQlj3hQ666XEmq8aQaS_umHf76cGZrrxVpJMYLEJr-tUn6-r9aHO6ZqPYnvw","e":"AQAB","kty":"RSA"}	1797710192.00007	1797710192.00008	1800305792
\.
COPY public.task (execution_id, name, state, reason, try_number, retries_left, attempt_id, child_id, needs_open, needs_failed, needs_skipped) FROM stdin;
b66f5e5acddf4ac68e667c075063879d	fetch_usage	success	\N	1	0	c44dacec-df9b-42c6-be38-839a0f562908	\N	0	0	0
b66f5e5acddf4ac68e667c075063879d	load_rates	success	\N	1	0	b598b31f-5a6b-4f5a-acfd-a00a78fc188c	\N	0	0	0
b66f5e5acddf4ac68e667c075063879d	charge	success	\N	1	1	64ab40a1-4a9c-4362-b89e-e284bbb12efd	\N	0	0	0
b66f5e5acddf4ac68e667c075063879d	archive	success	\N	1	0	a987aeb4-dfd7-4772-9c9a-e54a5f9fa951	\N	0	0	0
6e0b70fcd3b347f19e9ea9aa0f8ee293	send	success	\N	1	0	c632984e-12d4-4859-9558-94077f84e427	\N	0	0	0
b66f5e5acddf4ac68e667c075063879d	notify	success	\N	1	0	\N	6e0b70fcd3b347f19e9ea9aa0f8ee293	0	0	0
bfb16980c54442f0a0093cb165d006cd	fetch_usage	success	\N	1	0	26a4212a-d71b-4191-8f9b-021974654dd7	\N	0	0	0
bfb16980c54442f0a0093cb165d006cd	load_rates	success	\N	1	0	c54a90ad-e010-49c7-b3f0-6a1d736bd4b5	\N	0	0	0
bfb16980c54442f0a0093cb165d006cd	charge	failed	timeout	2	0	2e60c9ab-fcab-4f23-ad29-0f8bc0be19b4	\N	0	0	0
bfb16980c54442f0a0093cb165d006cd	archive	upstream_failed	\N	0	0	\N	\N	0	1	0
bfb16980c54442f0a0093cb165d006cd	notify	upstream_failed	\N	0	0	\N	\N	0	1	0
e2db95422a2847908b0e2f455d995f04	build	success	\N	1	0	aca3e2d6-6a16-4883-b5c2-9b5115041ece	\N	0	0	0
e2db95422a2847908b0e2f455d995f04	deploy	paused	\N	0	0	\N	\N	0	0	0
111baa58cdff47b28b658a56d2458b3e	notify	pending	\N	0	0	\N	\N	1	0	0
111baa58cdff47b28b658a56d2458b3e	fetch_usage	success	\N	1	0	937d5645-be58-4fc8-aef7-4ba26bd0a528	\N	0	0	0
111baa58cdff47b28b658a56d2458b3e	archive	pending	\N	0	0	\N	\N	1	0	0
111baa58cdff47b28b658a56d2458b3e	load_rates	success	\N	1	0	86cbe515-c080-4801-b2d0-aad4c866dc79	\N	0	0	0
111baa58cdff47b28b658a56d2458b3e	charge	running	\N	1	1	62e2d224-3192-48a6-906b-2adb7f7a454e	\N	0	0	0
\.
COPY public.task_log (attempt_id, created_at, characters_received, bytes_stored, chunks, sealed) FROM stdin;
64ab40a1-4a9c-4362-b89e-e284bbb12efd	1797710192.0015821	72	67	1	\N
ac48d561-7ba4-4798-b0b5-00cc43fe2f74	1797710192.0027738	72	67	1	\N
62e2d224-3192-48a6-906b-2adb7f7a454e	1797710192.0039754	72	67	1	\N
\.
COPY public.task_value (execution_id, task, kind, key, masked, sealed) FROM stdin;
b66f5e5acddf4ac68e667c075063879d	fetch_usage	xcom	return_value	{"accounts":1204}	\N
b66f5e5acddf4ac68e667c075063879d	charge	xcom	return_value	{"charged":1204}	\N
b66f5e5acddf4ac68e667c075063879d	archive	xcom	return_value	"s3://invoices/2026-11"	\N
b66f5e5acddf4ac68e667c075063879d	notify	xcom	return_value	{"send":null}	\N
bfb16980c54442f0a0093cb165d006cd	fetch_usage	xcom	return_value	{"accounts":1204}	\N
111baa58cdff47b28b658a56d2458b3e	fetch_usage	xcom	return_value	{"accounts":1204}	\N
111baa58cdff47b28b658a56d2458b3e	charge	progress		"400 of 1204 accounts"	\N
111baa58cdff47b28b658a56d2458b3e	charge	xcom	sealed	"***"	\\x0104bd71ef4a2b628c8247d59994c8ae5ad99308a39dbd6400359ec3c259082f97a66490ae13a5b1da32f8c06fe157
\.
COPY public.tenant (name, enabled, rights_version, max_key_days, created_at) FROM stdin;
default	t	cb082384f9a540d5908606026c04131b	\N	1797710192.00002
acme	t	da77380b415f46d18c9ce6dea5bff835	\N	1797710192.0043359
\.
COPY public.worker (id, name, instance_hash, join_token_id, queues, namespaces, status, draining, registered_at, last_seen_at, tenant_id) FROM stdin;
0379e8badd4b49b78455c1801b39a4d3	etl-1	\N	42f9ea78d57347f4aa4b82083e0154cc	["default"]	["billing","ops"]	online	f	1797710192.0008612	1797710192.0008612	default
\.
COPY public.workflow (id, namespace, name, version, version_id, description, updated_at, tenant_id) FROM stdin;
71df7b885f7b4aefab8892007e2be359	ops	notify	1	82d1a8581846487085ad31783a1df6a7	\N	1797710192.0006309	default
569ea2c93f0946389e6d503e8bc94f21	ops	release	1	601e1605fac5433aa4faf77b2f517cd8	\N	1797710192.000671	default
e72fd8fcba4a40e5b9b7756b7a2b5acb	billing	invoice	1	f5b82972a04a417ca1ca1d550cf6d802	\N	1797710192.000711	default
\.
COPY public.workflow_version (id, workflow_id, version, manifest, created_at, created_by) FROM stdin;
82d1a8581846487085ad31783a1df6a7	71df7b885f7b4aefab8892007e2be359	1	{"namespace":"ops","name":"notify","tasks":{"send":{"command":["true"],"needs":[]}}}	1797710192.0006309	admin
601e1605fac5433aa4faf77b2f517cd8	569ea2c93f0946389e6d503e8bc94f21	1	{"namespace":"ops","name":"release","tasks":{"build":{"command":["true"],"needs":[]},"deploy":{"command":["true"],"needs":["build"],"restricted":true,"pause_before":true}}}	1797710192.000671	admin
f5b82972a04a417ca1ca1d550cf6d802	e72fd8fcba4a40e5b9b7756b7a2b5acb	1	{"namespace":"billing","name":"invoice","tasks":{"fetch_usage":{"command":["true"],"secret_env":{"API_KEY":"stripe/key"},"needs":[]},"load_rates":{"command":["true"],"needs":[]},"charge":{"command":["true"],"needs":["fetch_usage","load_rates"],"secrets":["ledger-db"],"retries":1,"restricted":true},"archive":{"command":["true"],"needs":["fetch_usage","charge"],"audiences":["sts.amazonaws.com"]},"notify":{"workflow":"ops/notify","needs":["charge"]}}}	1797710192.000711	admin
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
ALTER TABLE ONLY public.passed_secrets
    ADD CONSTRAINT pk_passed_secrets PRIMARY KEY (execution_id, reader, digest);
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
ALTER TABLE ONLY public.passed_secrets
    ADD CONSTRAINT fk_passed_secrets_execution_id FOREIGN KEY (execution_id) REFERENCES public.execution(id) ON DELETE CASCADE;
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
