"""Pages opened from a file in headless Chromium."""

import os
import shutil

import pytest

import pycause
from tests.reports.charts.results import result

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    setting = os.environ.get("PYCAUSE_CHROMIUM")
    path = next(filter(None, map(shutil.which, [setting] if setting else _NAMES)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("no Chromium found: install it, or set PYCAUSE_CHROMIUM to its path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture(scope="module")
def window(browser):
    """A tab stays open in it, since opening a window takes several times as long as a tab."""
    context = browser.new_context(offline=True)
    context.new_page()
    return context


@pytest.fixture
def visit(browser, window, tmp_path):
    """Opens a kind of result. Whatever the test does, nothing may be logged or requested."""
    pages, files, requests, complaints = [], [], [], []

    def open_page(kind, format="html", width=1400, at="", **settings):
        file = tmp_path / f"{len(pages)}.{format}"
        file.write_text(pycause.report(result(kind), format), "ascii")
        page = browser.new_page(offline=True, **settings) if settings else window.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.set_default_timeout(15_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url.split("#")[0]))
        pages.append(page)
        files.append(file.as_uri())
        page.goto(file.as_uri() + at)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []
    assert requests == files
