import pytest

from tests.service.playground.driver import numbers, shown


def interleaved(markets, field):
    products = [[product for nest in market["nests"] for product in nest["products"]] for market in markets]
    return [product[field] for pair in zip(*products, strict=True) for product in pair]


def test_the_example_sets_monopoly_beside_competition(visit):
    view = visit("nested-logit")
    monopoly, rivals = markets = [view.answer("As a monopoly"), view.answer("Under competition")]
    assert numbers(view.headline) == shown([monopoly["profit"], 3, rivals["profit"]])
    assert view.bars("Prices") == shown(interleaved(markets, "price"))
    shares = interleaved(markets, "share") + [market["no_purchase_share"] for market in markets]
    assert view.bars("Shares") == pytest.approx([100 * share for share in shares], abs=0.051)
    assert [numbers(row[3])[0] for row in view.rows("Owners")] == shown([one["profit"] for one in rivals["owners"]])

    widths = [bar.bounding_box()["width"] for bar in view.card("Prices").locator(".fill").all()]
    prices = interleaved(markets, "price")
    assert widths == pytest.approx([price * widths[0] / prices[0] for price in prices], abs=0.5)


def test_one_owner_prices_as_a_monopoly(visit):
    view = visit("nested-logit")
    for nest in "Nest 2", "Nest 3":
        view.unfold(nest)
        view.fill({"Owner": "Roaster"}, view.entry(nest))
    prices = view.bars("Prices")
    assert prices[::2] == prices[1::2]
    assert "rivals" not in view.headline


def test_an_error_unfolds_the_product_that_has_it(visit):
    view = visit("nested-logit")
    view.fill({"Lowest price": 9, "Highest price": 5})
    view.unfold("Nest 1")
    view.fill({"Customers": 500})
    assert view.fault("Lowest price") or view.fault("Highest price")
    assert "Nest 1, Product 1" in view.page.locator(".summary").inner_text()


def test_a_product_can_have_its_own_owner(visit):
    view = visit("nested-logit")
    view.fill({"Sold by": "Importer"})
    rows, monopoly = view.rows("Owners"), view.answer("As a monopoly")
    assert [row[0] for row in rows] == ["Importer", "Roaster", "Grocer", "Discounter"]
    assert sum(numbers(row[2])[0] for row in rows) == pytest.approx(monopoly["profit"], rel=1e-3)
