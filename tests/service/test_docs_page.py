"""`/docs` works with no network and behind a proxy that adds a prefix, and its Authorize button does."""

from playwright.sync_api import expect, sync_playwright

from tests.support.faults import PATIENCE_SECONDS
from tests.support.programs import require
from tests.support.server import serving


def test_a_visitor_with_a_key_and_no_network_can_try_a_route():
    chromium, elsewhere = require("chromium"), []
    with serving(api_keys="a-key", warm_workers=False) as server, sync_playwright() as playwright:

        def only_the_service(route):
            if route.request.url.startswith(f"{server.url}/pricing/"):
                route.continue_(url=route.request.url.replace("/pricing/", "/", 1))
            else:
                elsewhere.append(route.request.url)
                route.abort()

        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.route("**/*", only_the_service)
        page.goto(f"{server.url}/pricing/docs")
        page.get_by_role("button", name="Authorize", exact=True).click()
        form = page.locator(".auth-container", has_text="Bearer")
        form.get_by_role("textbox").fill("a-key")
        form.get_by_role("button", name="Apply credentials").click()
        form.get_by_role("button", name="Close").click()
        page.get_by_text("The best price for one product", exact=True).click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"profit_bound"', timeout=PATIENCE_SECONDS * 1000)
    assert elsewhere == []
