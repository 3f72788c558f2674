import pytest

from tests.support.harness import claims_of

KEY = "/admin/principals/robot/keys/key"
DAY = 86400


@pytest.fixture(params=["opaque", "jwt"])
def robot(request, admin):
    return admin.account("robot", "operator", format=request.param, expires_in_days=30)


def status(api):
    return api.get("/auth/me").status


def test_a_key_is_stored_only_as_a_hash_and_dies_when_revoked(server, admin, robot):
    assert robot.get("/auth/me").ok()["credential"] == "api_key"
    assert robot.token[-30:] not in str(server.sql("SELECT * FROM api_key")) + str(admin.events())
    admin.delete(KEY).ok()
    assert robot.get("/auth/me").refusal == (401, "unknown_api_key")


def test_listings_show_last_use_and_near_expiry(server, admin, robot):
    (fresh,) = admin.get("/admin/principals/robot/keys").ok()
    server.skip(20 * DAY)
    status(robot)
    (used,) = server.anonymous.sign_in().get("/admin/principals/robot/keys").ok()
    assert (fresh["last_used_at"], fresh["expires_soon"], used["expires_soon"]) == (None, False, True)
    assert (used["last_used_at"] > used["created_at"], used["prefix"] in robot.token) == (True, True)
    server.skip(10 * DAY + 1)
    assert robot.get("/auth/me").refusal == (401, "token_expired")


def test_rotation_kills_the_old_value_at_once_or_after_its_grace(server, admin, robot):
    second = server.using(admin.post(f"{KEY}/rotate").ok()["key"])
    assert (status(robot), status(second)) == (401, 200)
    third = server.using(admin.post(f"{KEY}/rotate", {"grace_seconds": 60}).ok()["key"])
    assert (status(second), status(third)) == (200, 200)
    server.skip(61)
    assert (status(second), status(third)) == (401, 200)


def test_the_cap_can_be_previewed_and_cuts_existing_and_new_keys(server, admin, robot):
    short = admin.account("short", expires_in_days=1)
    preview = admin.put("/admin/policy?dry_run=true", {"max_key_days": 7}).ok()
    assert ([key["subject"] for key in preview["cut_keys"]], admin.get("/admin/policy").ok()) == (
        ["robot"],
        {"max_key_days": None, "require_second_factor": False},
    )
    assert admin.put("/admin/policy", {"max_key_days": 7}).ok()["cut_keys"] == preview["cut_keys"]
    eternal = admin.account("eternal")
    admin.put("/admin/policy", {"max_key_days": None}).ok()
    assert (status(robot), status(short), status(eternal)) == (200, 200, 200)
    server.skip(7 * DAY + 1)
    assert (status(robot), status(eternal)) == (401, 401)


def test_a_jwt_key_is_a_signed_token_that_must_expire(admin):
    claims = claims_of(admin.account("robot", format="jwt", expires_in_days=2).token)
    assert (claims["exp"] - claims["iat"], claims["aud"]) == (2 * DAY, "taskpass")
    assert admin.post("/admin/principals/robot/keys", {"name": "b", "format": "jwt"}).refusal == (
        400,
        "expiry_required",
    )


@pytest.mark.parametrize(
    ("owner", "body", "refusal"),
    [
        ("admin", {}, (400, "not_a_service_account")),
        ("robot", {"name": "key"}, (400, "already_exists")),
        ("robot", {"scope": "namespace:*"}, (400, "invalid_scope")),
        ("robot", {"expires_in_day": 1}, (422, "validation_error")),
        ("robot", {"expires_in_days": 0}, (422, "validation_error")),
    ],
)
def test_bad_requests_make_no_key(admin, owner, body, refusal):
    admin.account("robot")
    assert admin.post(f"/admin/principals/{owner}/keys", {"name": "new", **body}).refusal == refusal


def test_a_scope_holds_through_nested_workflows(admin):
    admin.register("notify", "ops")
    admin.register(only={"workflow": "ops/notify"})
    reply = admin.account("robot", "admin", scope="namespace:default").post("/workflows/default/flow/run")
    assert reply.json["detail"]["missing_permissions"] == ["workflow:ops:notify:run"]


def test_an_execution_inherits_its_keys_scope(server, admin):
    admin.register()
    admin.account("robot", "admin", scope="workflow:default/flow").run()
    assert server.sql("SELECT scope FROM attempt") == [("workflow:default/flow",)]


def test_a_narrow_key_cannot_revoke_its_accounts_wider_one(server, admin):
    wide = admin.account("robot", "operator")
    narrow = server.using(admin.post("/admin/principals/robot/keys", {"name": "n", "scope": "namespace:a"}).ok()["key"])
    assert narrow.post("/auth/revoke", {"token": wide.token}).status == 403
    narrow.post("/auth/revoke", {"token": narrow.token}).ok()
    assert (status(wide), status(narrow)) == (200, 401)


def test_revoking_a_value_in_its_grace_spares_the_new_one(server, admin, robot):
    new = server.using(admin.post(f"{KEY}/rotate", {"grace_seconds": 600}).ok()["key"])
    robot.post("/auth/revoke", {"token": robot.token}).ok()
    assert (status(robot), status(new)) == (401, 200)


def test_the_cap_reaches_a_value_in_its_grace(server, robot):
    server.skip(10 * DAY)
    admin = server.anonymous.sign_in()
    new = server.using(admin.post(f"{KEY}/rotate", {"grace_seconds": 600}).ok()["key"])
    admin.put("/admin/policy", {"max_key_days": 7}).ok()
    assert (status(robot), status(new)) == (401, 200)


def test_rotation_keeps_an_expiry_however_short(admin):
    admin.account("brief", expires_in_days=1e-20)
    assert admin.post("/admin/principals/brief/keys/key/rotate").ok()["expires_at"]
