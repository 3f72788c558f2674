EVERY = ["a/key", "a/other", "a/x/y", "b/key", "b/other"]


def listed(api):
    """Every name, fetched two to a page. Each page but the last must be full."""
    names, query = [], "?detailed=true&limit=2"
    while query:
        reply = api.get(f"/admin/secrets{query}")
        names += [f"{each['namespace']}/{each['name']}" for each in reply.ok()]
        query = reply.headers.get("Link", "")[1:].partition(">")[0]
        assert len(reply.json) == 2 or not query
    return names


def test_someone_lists_the_names_that_they_may_use_or_manage(admin):
    for key in EVERY:
        namespace, name = key.split("/", 1)
        admin.secret(name, "value", namespace=namespace)
    member = admin.account("member", permissions=["workflow:*", "config:*:read", "secret:a:key:read", "*:a:key"])
    assert member.get("/admin/secrets").status == 403
    for grants, expected in {
        "secret:b:*:use": ["b/key", "b/other"],
        "secret:a:*": ["a/key", "a/other", "a/x/y"],
        "secret:*:key:manage secret:a:x/y:use": ["a/key", "a/x/y", "b/key"],
        "*:b:other:*": ["b/other"],
        "secret:a/x:y:use secret:a:k*:use secret:a:KEY:use": [],
        "secret:*": EVERY,
    }.items():
        admin.patch("/admin/roles/member", {"add_permissions": grants.split()}).ok()
        assert listed(member) == expected, grants
        assert member.get("/admin/secrets/key?namespace=a").status == 403
        admin.patch("/admin/roles/member", {"remove_permissions": grants.split()}).ok()

    admin.patch("/admin/roles/member", {"add_permissions": ["secret:*:other:manage", "secret:a:key:use"]}).ok()
    for number, (scope, expected) in enumerate(
        {"namespace:a": ["a/key", "a/other"], "namespace:b": ["b/other"], "workflow:a/flow": ["a/key"]}.items()
    ):
        key = member.using(
            admin.post("/admin/principals/member/keys", {"name": f"k{number}", "scope": scope}).ok()["key"]
        )
        assert listed(key) == expected, scope
    # The hint for a mistyped namespace names only those that the caller may list.
    warnings = key.get("/admin/secrets?namespace=bb").headers["Taskpass-Warnings"]
    assert warnings == '["No secret that you may list has the namespace bb"]'
