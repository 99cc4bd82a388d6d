"""What all views share: fresh answers, the keyboard, phone width and API keys."""

import pytest
from playwright.sync_api import expect

from tests.service.playground.driver import VIEWS, numbers, shown
from tests.support.server import serving

KEY = "playground-test-key-0123456789"


def test_a_late_answer_never_replaces_a_newer_one(visit):
    view = visit("product")
    page, held = view.page, []
    page.route("**/v1/prices/constrained", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/prices/constrained"):
        view.field("Unit cost").fill("1")
    expect(page.get_by_text("Updating…")).to_be_visible()
    expect(page.locator(".answer")).to_have_css("opacity", "0.35")

    view.fill({"Unit cost": 15})
    newer = view.headline
    with page.expect_response("**/v1/prices/constrained"):
        held[0].continue_()
    page.wait_for_timeout(500)  # Time for the late answer to be drawn, if it were going to be.
    assert view.headline == newer
    assert numbers(newer)[0] == view.answer("The best price")["price"]


def test_a_lost_service_clears_the_answer_and_can_be_tried_again(visit):
    view = visit("product")
    view.page.route("**/v1/**", lambda route: route.abort(), times=1)
    view.fill({"Unit cost": 9})
    assert view.headline == "The service is out of reach"
    assert view.page.locator(".plot").count() == 0
    view.press("Try again")
    assert view.figure("Profit") == shown([view.answer("The best price")["profit"]])


def test_it_works_by_keyboard_alone(visit):
    view = visit("product")
    page = view.page
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    def tab_to(target, key="Tab"):
        for _ in range(60):
            page.keyboard.press(key)
            if target.evaluate("(element) => element === document.activeElement"):
                return
        raise AssertionError(f"{key} does not reach {target}")

    tab_to(view.field("Unit cost"))
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    view.settle()
    assert '"cost": 8.1,' in view.command("The best price")

    tab_to(view.card("Profit").locator(".canvas"))
    page.keyboard.press("ArrowLeft")
    price, profit = numbers(view.card("Profit").locator(".tip").inner_text())
    assert profit == pytest.approx((price - 8.1) * 440, abs=3)

    tab_to(page.get_by_role("button", name="Copy"))
    page.keyboard.press("Enter")
    expect(page.get_by_text("Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == view.command("The best price")

    tab_to(page.get_by_role("link", name="Menu"), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Menu")
    page.go_back()
    expect(view.field("Unit cost")).to_have_value("8.1")


@pytest.mark.parametrize("name", VIEWS)
def test_each_view_is_labelled_and_fits_a_phone(visit, name):
    view = visit(name, width=340)
    page = view.page
    unlabelled = "(fields) => fields.filter((field) => !field.labels[0]?.textContent).map((field) => field.outerHTML)"
    assert page.locator("input, select").evaluate_all(unlabelled) == []
    expect(page.locator(".glance")).to_be_in_viewport()
    expect(page.locator(".glance")).to_contain_text(view.headline)
    view.press("See answer")
    expect(page.locator(".summary")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    for figure in page.locator(".plot svg, .bars").all():
        assert 250 < figure.bounding_box()["width"] < 340


def test_a_key_is_asked_for_and_goes_only_into_a_header(visit):
    with serving(api_keys=KEY, warm_workers=False) as locked:
        view = visit("product", url=locked.url)
        page, addresses = view.page, []
        page.on("request", lambda request: addresses.append(request.url))
        assert view.headline == "Enter an API key to continue"
        expect(view.field("API key")).to_be_focused()

        def enter(key):
            page.keyboard.insert_text(key)
            page.keyboard.press("Enter")
            view.settle()

        enter("wröng €")
        expect(page.get_by_role("alert")).to_contain_text("did not accept")
        enter(KEY)
        assert view.figure("Price") == [view.answer("The best price", API_KEY=KEY)["price"]]

        page.get_by_role("link", name="Sales history").click()
        with page.expect_download() as download:
            view.press("Download CSV")
        assert b"Ceramic mug" in download.value.path().read_bytes()
        assert KEY not in " ".join([*addresses, page.url, page.content()])
