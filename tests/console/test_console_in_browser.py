"""An admin, an operator and a viewer at their main jobs."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import company
from tests.support.browser import sign_in
from tests.support.live import REPOSITORY, eventually

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]
expect.set_options(timeout=30_000)


@pytest.fixture
def firm(live):
    return company.found(live)


def visit(page, label):
    page.get_by_role("navigation", name="Main").get_by_role("link", name=label).click()


def press(page, name, confirm=False):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).first.click()
        if confirm:
            page.get_by_role("dialog").get_by_role("button", name="Confirm").click()


def fill(page, unfold=None, **fields):
    if unfold:
        page.locator("summary", has_text=unfold).click()
    for name, value in fields.items():
        page.locator(f"[name={name}]:visible").first.fill(value)


def menu_of(page):
    return page.locator("nav#menu > a").all_inner_texts()


def test_an_admin_gives_a_service_its_access_and_takes_it_away(live, firm, page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    sign_in(page, live.url)
    visit(page, "Roles")
    fill(page, "New role", name="deployer", permissions="workflow:ops:*\nadmin:roles:read")
    press(page, "Create role")
    visit(page, "Principals")
    fill(page, "New principal", subject="ci")
    page.get_by_label("Role").select_option("deployer")
    press(page, "Create principal")
    fill(page, "New API key", name="deploy")
    press(page, "Create key")
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    first = live.using(page.evaluate("navigator.clipboard.readText()"))
    assert first.get("/auth/me").ok()["roles"] == ["deployer"]
    press(page, "Rotate", confirm=True)
    second = live.using(page.locator("#once").inner_text())
    page.reload()
    assert (second.token in page.content(), first.get("/auth/me").status, second.get("/auth/me").status) == (
        False,
        401,
        200,
    )
    page.get_by_role("button", name="Revoke").click()
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_be_hidden()
    second.get("/auth/me").ok()
    press(page, "Revoke", confirm=True)
    assert second.get("/auth/me").status == 401
    page.get_by_role("main").get_by_role("link", name="Check access").click()
    fill(page, permission="workflow:ops:release:run")
    press(page, "Check")
    expect(page.get_by_role("status")).to_contain_text("Role deployer grants workflow:ops:*")
    visit(page, "Audit log")
    fill(page, action="api_key.revoke")
    press(page, "Filter")
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    assert re.findall(r'"api_key.revoke","(.+?)"', download.value.path().read_text()) == ["ci/deploy"]


def test_an_admin_sets_up_a_secret_a_schedule_a_worker_and_a_tenant(live, firm, page):
    sign_in(page, live.url)
    visit(page, "Secrets")
    fill(page, "Add a secret", namespace="billing", name="pem", value="one\ntwo\n")
    press(page, "Store")
    assert live.admin.get("/admin/secrets/pem?namespace=billing").ok()["value"] == "one\ntwo\n"
    expect(page.get_by_role("row", name="stripe/key").get_by_role("link", name="invoice")).to_be_visible()
    fill(page, "Add a secret", namespace="billing", name="pem", value="three")
    press(page, "Store")
    expect(page.get_by_role("alert")).to_contain_text("nothing was stored")
    page.get_by_label("Value", exact=True).fill("three")
    page.get_by_label("Overwrite version 1").check()
    press(page, "Store")
    assert live.admin.get("/admin/secrets/pem?namespace=billing").ok()["value"] == "three"
    visit(page, "Schedules")
    fill(
        page,
        "New schedule",
        name="daily",
        workflow="billing/invoice",
        run_as_service_account="billing-robot",
        cron="0 99 * * *",
    )
    press(page, "Create schedule")
    expect(page.get_by_role("alert")).to_contain_text("not a cron expression")
    fill(page, cron="0 9 * * *")
    press(page, "Create schedule")
    expect(page.get_by_text("At 09:00 every day (UTC)")).to_be_visible()
    visit(page, "Workers")
    fill(page, "New join token", queues="gpu")
    press(page, "Create token")
    live.using(page.locator("#once").inner_text()).enrol("gpu-1")
    page.reload()
    expect(page.get_by_role("row", name="gpu-1 online gpu")).to_be_visible()
    visit(page, "Tenants")
    fill(page, "New tenant", name="acme", admin_password="pw")
    press(page, "Create tenant")
    acme = live.anonymous.sign_in("admin", "pw", tenant="acme")
    press(page, "Disable", confirm=True)
    assert acme.get("/auth/me").status == 401


def test_an_operator_runs_follows_resumes_restarts_and_cancels(live, firm, page):
    sign_in(page, live.url, "operator", "pw")
    assert menu_of(page) == ["Overview", "Workflows", "Executions", "Schedules", "Secrets", "Check access"]
    visit(page, "Workflows")
    page.get_by_role("link", name="ops/release").click()
    fill(page, input='{"tag": "v2"}')
    press(page, "Run")
    build = live.worker.start("build")
    build.write_log("compiling\n").ok()
    # Nothing reloads from here to the resume: the page follows by itself.
    expect(page.get_by_role("region", name="Log")).to_have_text("compiling")
    expect(page.locator("#node-build")).to_contain_text("running")
    expect(page.locator(".story")).to_contain_text("Swapped it for an execution token on host-1")
    build.report().ok()
    expect(page.locator("#state")).to_have_text("paused")
    press(page, "Resume")
    assert live.worker.finish("deploy", "failed").context["taskpass"]["input"] == {"tag": "v2"}
    expect(page.locator("#state")).to_have_text("failed")
    press(page, "Restart", confirm=True)
    press(page, "Cancel", confirm=True)
    expect(page.locator("#state")).to_have_text("cancelled")


def test_a_refused_run_shows_what_is_missing(live, firm, page):
    live.admin.user("junior", permissions=["workflow:billing:*:read", "workflow:billing:*:run"])
    sign_in(page, f"{live.url}/ui/workflows/billing/invoice", "junior", "pw")
    press(page, "Run")
    missing = ["workflow:billing:invoice:task:charge:execute", "workflow:ops:notify:run"]
    expect(page.get_by_role("alert").get_by_role("listitem")).to_have_text(missing)


def test_a_viewer_on_a_phone_finds_a_failure_by_keyboard_and_is_offered_no_action(live, firm, page):
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, live.url, "viewer", "pw")
    expect(page.get_by_text("Recent refusals")).to_have_count(0)
    for key in ("Tab", "Tab", "Tab", "Enter", "Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text("Executions")
    page.get_by_role("row", name="failed").get_by_role("link").press("Enter")
    expect(page.locator("#task")).to_contain_text("Read secret billing/ledger-db")
    for name in ("running", "paused", "workflow", "schedule", "schedules"):
        page.goto(live.url + firm.pages[name])
        expect(page.get_by_role("main").locator("form[method=post]")).to_have_count(0)
    assert page.goto(f"{live.url}/ui/audit").status == 403


def test_a_large_run_opens_on_its_failure_and_its_graph_moves_by_keys_mouse_and_touch(live, page):
    chains = {f"t{n}": {"needs": [f"t{n - 6}"] if n >= 6 else []} for n in range(60)}
    run = live.admin.launch(**chains)
    attempt = live.worker.start("t3")
    attempt.write_log("a line\n" * 300 + "the last line\n").ok()
    attempt.report("failed", reason="exit_code_3").ok()
    page.set_viewport_size({"width": 390, "height": 664})
    sign_in(page, f"{live.url}/ui/executions/{run.id}")
    log, graph = page.locator("#failure .log"), page.locator(".graph svg")
    for part in (
        page.get_by_role("heading", name="t3 failed"),
        page.locator("#failure").get_by_text("exit_code_3"),
        log,
    ):
        expect(part).to_be_in_viewport(ratio=1)
    assert log.evaluate("(log) => log.scrollHeight - log.scrollTop - log.clientHeight") < 2

    def view():
        left, _, width, _ = map(float, graph.get_attribute("viewBox").split())
        return round(left), round(width)

    def touch(kind, *across):
        points = [{"id": finger, "x": x, "y": middle} for finger, x in enumerate(across)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.evaluate("new Promise(requestAnimationFrame)")

    graph.scroll_into_view_if_needed()
    for corner in ("t0", "t59"):
        expect(page.locator(f"#node-{corner}")).to_be_in_viewport(ratio=0.99)
    whole, box = view(), graph.bounding_box()
    middle, session = box["y"] + box["height"] / 2, page.context.new_cdp_session(page)
    for step in (("touchStart", 170, 210), ("touchMove", 140, 240), ("touchMove", 100, 280), ("touchEnd",)):
        touch(*step)
    pinched = view()
    for step in (("touchStart", 200), ("touchMove", 170), ("touchMove", 140), ("touchEnd",)):
        touch(*step)
    assert pinched[1] < whole[1]
    eventually(lambda: view()[0] > pinched[0])
    page.get_by_role("button", name="Fit").click()
    assert view() == whole
    page.locator(".graph").press("+")
    expect(page.locator("#node-t3")).to_be_in_viewport(ratio=0.99)
    zoomed = view()
    page.keyboard.press("ArrowRight")
    by_key = view()
    page.mouse.move(300, middle)
    page.mouse.down()
    page.mouse.move(100, middle, steps=3)
    page.mouse.up()
    dragged = view()
    assert (zoomed[0] < by_key[0] < dragged[0], "task=" in page.url) == (True, False)
    live.worker.finish("t0")
    expect(page.locator("#node-t0")).to_contain_text("success")
    assert view() == dragged
    page.reload()
    assert view() == dragged
    graph.hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    eventually(lambda: view()[1] < dragged[1])
    page.get_by_role("button", name="Fit").click()
    page.locator("#node-t0").click()
    expect(page.locator("#task h2")).to_have_text("t0")


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (390, "dark")])
def test_every_page_fits_its_width_and_axe_finds_nothing_serious(live, firm, page, width, scheme):
    axe = (REPOSITORY / "dev/node_modules/axe-core/axe.min.js").read_text()
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    findings = []

    def examine(path):
        page.goto(live.url + path)
        page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
        page.evaluate(axe)
        # Without `preload`, which would fetch the style sheets again.
        for violation in page.evaluate("axe.run({ preload: false })")["violations"]:
            if violation["impact"] in ("serious", "critical"):
                findings.append((path, violation["id"], violation["nodes"][0]["html"]))
        if page.evaluate("document.documentElement.scrollWidth") > width:
            findings.append((path, "too wide"))

    examine("/auth/login")
    sign_in(page, live.url)
    code = live.anonymous.post("/oauth/device", data={"client_id": "cli"}).ok()["user_code"]
    for path in (*firm.pages.values(), f"/auth/device?user_code={code}", "/auth/logout", "/ui/nowhere"):
        examine(path)
    assert findings == []
