import os

import pytest

from tests.browser.driver import CHROMIUM, Planner, chromium, serve


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def url(browser):
    with serve() as (url, _):
        yield url


@pytest.fixture
def planner(browser, url):
    planner = Planner(browser, url).open()
    yield planner
    planner.context.close()
    assert planner.outside == []
    assert planner.script_errors == []
