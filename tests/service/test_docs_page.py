"""`/docs` works with no network, and its Authorize button does."""

import re

from playwright.sync_api import expect, sync_playwright

from tests.support.faults import PATIENCE_SECONDS
from tests.support.programs import require
from tests.support.server import serving


def test_the_page_links_only_to_files_that_the_service_has(api):
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", api.get("/docs").text)
    assert len(links) >= 4
    for link in links:
        assert re.match("/[^/]", link)
        assert api.get(link).status_code == 200


def test_a_visitor_with_a_key_and_no_network_can_try_a_route():
    chromium, elsewhere = require("chromium"), []
    with serving(api_keys="a-key", warm_workers=False) as server, sync_playwright() as playwright:

        def only_the_service(route):
            if route.request.url.startswith(f"{server.url}/"):
                route.continue_()
            else:
                elsewhere.append(route.request.url)
                route.abort()

        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.route("**/*", only_the_service)
        page.goto(f"{server.url}/docs")
        page.get_by_role("button", name="Authorize", exact=True).click()
        form = page.locator(".auth-container", has_text="Bearer")
        form.get_by_role("textbox").fill("a-key")
        form.get_by_role("button", name="Apply credentials").click()
        form.get_by_role("button", name="Close").click()
        page.get_by_text("The best price for one product", exact=True).click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"price": 8.99', timeout=PATIENCE_SECONDS * 1000)
    assert elsewhere == []
