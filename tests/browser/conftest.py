from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from dashboard import Dashboard, serving
from run import system_browser

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Without a graphics card, emulating one is slower than drawing plainly.
_PLAIN = ["--disable-gpu", "--disable-software-rasterizer"]
_COMMAND = ("-c", "from stormlift.cli.main import main; main()", "--no-browser", "--port", 0)
_PATIENCE_MS = 120_000


# While Playwright is open its loop is running, and no other test could call `asyncio.run`.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=system_browser(), args=_QUIET + _PLAIN)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Serve these files, and open the page. No visit may err, or reach beyond the server."""
    with ExitStack() as stack:
        opened = []

        def visit(*arguments, command=_COMMAND, query=""):
            url = stack.enter_context(serving(tmp_path / "server.log", *command, *arguments))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(_PATIENCE_MS)
            stack.callback(page.close)
            opened.append(Dashboard(page, url + query))
            return opened[-1]

        yield visit
        assert [dashboard.errors + dashboard.outside for dashboard in opened] == [[]] * len(opened)
