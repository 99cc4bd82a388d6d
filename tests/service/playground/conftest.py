import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.service.playground.driver import visiting
from tests.support.server import serving


@pytest.fixture(scope="package")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium,
            args=["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
            chromium_sandbox=os.geteuid() != 0,  # The sandbox cannot start as root.
        )


@pytest.fixture(scope="package")
def server():
    with serving() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens a view in a fresh browser profile."""
    with ExitStack() as stack:
        yield lambda view, url=server.url, **options: stack.enter_context(visiting(browser, url, view, **options))
