import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.load import check_assignments, crowd, randomize_own_file
from tests.browser.driver import ROOT, Planner, serve
from tests.sites import households
from tests.ui.nginx import LOGIN, nginx, until

SECRET = "confidential"


@pytest.fixture(scope="module")
def host(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    log, gate = folder / "log", folder / "gate"
    env = {"GATE": str(gate), "CRT_MAX_JOBS": "1", "CRT_MAX_SESSION_MB": "10"}
    command = [sys.executable, "-m", "tests.ui.watched_app"]
    with (
        log.open("w") as sink,
        serve(command=command, base="crt", env=env, cwd=ROOT, stdout=sink, stderr=sink) as (url, _),
    ):
        yield SimpleNamespace(url=url, port=urlsplit(url).port, said=log.read_text, gate=gate)


def write(path, rows, padding=0):
    frame = households(rows).assign(remark="x" * padding)
    frame["id"] = [f"{SECRET}-{row}" for row in range(rows)]
    frame.to_csv(path, index=False)
    return frame


def test_a_visit_behind_nginx_is_private_survives_a_drop_and_leaves_nothing(browser, host, tmp_path):
    frame = write(path := tmp_path / f"{SECRET}.csv", 310, padding=5000)
    with nginx(host.port) as proxy:
        spools = proxy.spools()
        stranger = browser.new_context(ignore_https_errors=True)
        assert stranger.request.get(f"{proxy.url}/").status == 401
        stranger.close()

        planner = Planner(browser, proxy.url, ignore_https_errors=True, http_credentials=LOGIN).open("households")
        randomize_own_file(planner, path, 310)

        with planner.page.expect_websocket():
            proxy.stop()
            proxy.start()
        expect(planner.page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
        planner.settle()

        with planner.page.expect_download() as arrival:
            planner.main.get_by_role("button", name="Assignments (CSV)").first.click()
        check_assignments(arrival.value.path().read_bytes(), frame)
        link = arrival.value.url
        colleague = browser.new_context(ignore_https_errors=True, http_credentials=LOGIN)
        assert colleague.request.get(f"{proxy.url}/_stcore/health").ok
        assert colleague.request.get(link).status == 404
        colleague.close()

        planner.go("Report")
        planner.click("Report (PDF)")
        until(lambda: "LookupError" in host.said())
        again = planner.context.request.get(link)
        assert (again.status, again.headers["cache-control"]) == (200, "no-store")

        assert "freed a site of 310" not in host.said()
        planner.page.goto("about:blank")
        until(lambda: "freed a site of 310" in host.said())
        assert planner.context.request.get(link).status == 404
        planner.context.close()

        assert planner.outside == []
        assert proxy.spools() == spools
        assert " PUT 204 " in proxy.log.read_text()
        assert "/crt/" not in proxy.log.read_text()
    assert "wrote" not in host.said()
    assert SECRET not in host.said()


def test_a_heavy_job_waits_its_turn_and_a_full_session_keeps_its_trial(browser, host, tmp_path):
    first, second = (Planner(browser, host.url) for _ in range(2))
    try:
        for planner, name in ((first, "held.csv"), (second, "next.csv")):
            write(tmp_path / name, 320, padding=1000)
            planner.page.goto(f"{host.url}/households")
            planner.main.locator("input[type=file]").set_input_files(tmp_path / name)
            first.sees("Reading the file")
        second.sees("You are number 1 in the queue")
    finally:
        first.context.close()
        host.gate.touch()
    second.map(320)

    # Once the uploader has left the page, the browser no longer asks for its file to be deleted.
    second.go("Start")
    second.go("Households")
    assert "released" not in host.said()
    write(tmp_path / "large.csv", 30, padding=360_000)
    second.upload(tmp_path / "large.csv")
    second.sees("each visitor may use 10 MB. Your trial is unchanged")
    expect(second.page.get_by_test_id("stSidebar")).to_contain_text("320 households")
    assert "released next.csv" in host.said()
    assert "released large.csv" in host.said()
    second.context.close()


def test_visitors_at_once_each_get_their_own_download(host, tmp_path):
    crowd(host.url, 2, 200, tmp_path)


@pytest.mark.parametrize(("base", "healthy"), [("/crt/", True), ("", False)])
def test_the_health_check_follows_the_base_path(host, base, healthy):
    env = {"STREAMLIT_SERVER_PORT": str(host.port), "STREAMLIT_SERVER_BASE_URL_PATH": base}
    check = subprocess.run([sys.executable, "-m", "crtui.hosting.health"], env=env, cwd=ROOT, capture_output=True)
    assert (check.returncode == 0) == healthy
