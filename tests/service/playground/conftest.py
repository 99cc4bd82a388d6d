import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.service.playground.driver import visiting
from tests.support.programs import require


@pytest.fixture(scope="package")
def browser():
    chromium = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium,
            args=["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
            chromium_sandbox=os.geteuid() != 0,  # The sandbox cannot start as root.
        )


@pytest.fixture
def visit(browser, shared_server):
    """Opens a view in a fresh browser profile."""
    with ExitStack() as stack:

        def open_view(view, url=shared_server.url, **options):
            return stack.enter_context(visiting(browser, url, view, **options))

        yield open_view
