import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.service.playground.driver import visiting
from tests.support.faults import PATIENCE_SECONDS
from tests.support.programs import require


@pytest.fixture(scope="package")
def tab():
    """One for all tests, since Chromium takes longer to open a window than to load the playground."""
    chromium = require("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium,
            args=["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
            chromium_sandbox=os.geteuid() != 0,  # The sandbox cannot start as root.
        )
        page = browser.new_page()
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        yield page


@pytest.fixture
def visit(tab, shared_server):
    """Opens a view afresh. Call it once in a test."""
    with ExitStack() as stack:

        def open_view(view, url=shared_server.url, **options):
            return stack.enter_context(visiting(tab, url, view, **options))

        yield open_view
