import pytest
from playwright.sync_api import sync_playwright

from myogate.host.cli.benches._chromium import QUIET
from tests.support import tool


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)


@pytest.fixture
def new_page(browser):
    """Opens tabs, and fails the test if any logs an error."""
    errors, context = [], browser.new_context(viewport={"width": 1280, "height": 760})
    context.set_default_timeout(240_000)

    def open_tab(url):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.goto(url)
        return page

    yield open_tab
    context.close()
    assert errors == []
