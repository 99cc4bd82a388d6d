"""Why a product's price goes up, goes down or stays, in words for a shopkeeper."""

from typing import Literal, NamedTuple

from shadowprice.tables.reprice.result import PriceTest

_SURE = 0.9
NOT_GOODS = "This looks like postage, a fee or an adjustment and not a product, so it is left as it is."


class Facts(NamedTuple):
    """What decided one product's price.

    Attributes:
        measured: Whether the shop's prices moved enough to show a response, if there were one.
        untried: Whether today's price is far from all that count as evidence.
        peers: What the like products are called.
        by_rules: Whether the catalogue's rules changed the price from the product's own best.
    """

    current_price: float
    price: float
    current_quantity: float
    quantity: float
    current_profit: float
    profit: float
    chance_of_gain: float
    evidence: Literal["own", "pooled", "none"]
    measured: bool
    price_varied: bool
    slopes_upward: bool
    clearing: bool
    stopped: bool
    mixed: bool
    untried: bool
    sells_out: bool
    forced: bool
    held_back: bool
    at_limit: bool
    by_rules: bool
    peers: str


def reason(facts: Facts, test: PriceTest | None, period: str) -> str:
    holds = facts.price == facts.current_price
    text = _why_hold(facts) if holds else _why_move(facts, period)
    if test is None:
        return text
    low, high = map(money, test.prices)
    # A shop can change a shelf price weekly, but hardly daily.
    length, unit = (round(test.periods / 7), "week") if period == "day" else (test.periods, period)
    plan = f"alternate {low} and {high} {unit} by {unit} for {length} {unit}s, and run this again"
    return f"{text} To find out, {plan}." if holds else f"{text} To be surer first, {plan}."


def money(amount: float) -> str:
    """Two decimals, or as many as a price needs."""
    return f"{amount:,.2f}" if abs(amount) >= 100 or round(amount, 2) == round(amount, 6) else f"{amount:.4g}"


def _why_hold(facts: Facts) -> str:
    if facts.stopped:
        return "It has stopped selling, so it seems to be out of stock or discontinued."
    if facts.mixed:
        return "Its rows seem to mix unlike products or shops, which need their own prices. The warning says how."
    if facts.clearing:
        return "It seems to be on clearance: its price was cut deeply and its sales did not rise."
    if facts.untried:
        return "Today's price is far from its earlier ones, so they do not show how buyers respond now. Check it."
    if facts.by_rules:
        return "A change would earn more on its own, but the rules for the whole list are best kept without it."
    if facts.evidence == "none":
        if not facts.price_varied:
            return "Its price has never changed, and no like product shows how buyers would respond."
        if facts.measured:
            return "Its price has changed, but sales did not clearly follow."
        return "Its price changes were too few, or came with the season, so they do not show how buyers respond."
    if facts.slopes_upward:
        return "It sold more when its price was higher, so something else drove its sales and its price."
    if facts.held_back:
        return "A change might earn more, but the evidence is too thin to risk it."
    return f"{_source(facts)} that no allowed change is likely to earn enough more to be worth making."


def _why_move(facts: Facts, period: str) -> str:
    rising = facts.price > facts.current_price
    if facts.by_rules:
        opening = "The rules for the whole list set this price."
    elif facts.forced:
        opening = "Today's price is outside its price rules."
    elif rising and facts.sells_out:
        opening = f"At today's price it sells its whole capacity of {facts.current_quantity:,.4g} a {period}."
    elif rising:
        opening = f"{_source(facts)} that the higher margin outweighs the sales lost."
    else:
        opening = f"{_source(facts)} that the extra sales outweigh the lower margin."
    if facts.evidence == "none" or facts.stopped:
        return f"{opening} Nothing shows how buyers will respond."
    units, gain = _percent(abs(facts.quantity / facts.current_quantity - 1)), facts.profit - facts.current_profit
    if abs(gain) < facts.current_profit:
        earned = f"{_percent(abs(gain) / facts.current_profit)} {'more' if gain >= 0 else 'less'} profit"
    else:  # A share of a loss, or of next to nothing, would mislead.
        earned = f"to be {money(round(abs(gain), 2))} a {period} {'better' if gain >= 0 else 'worse'} off"
    outlook = f"Expect {units} {'fewer' if rising else 'more'} units and {earned}."
    if facts.by_rules or not (facts.at_limit or facts.held_back):
        return f"{opening} {outlook}"
    return f"{opening} {outlook} A larger move {'is not allowed' if facts.at_limit else 'would be too risky'}."


def _source(facts: Facts) -> str:
    if facts.evidence != "own":
        return f"Sales of {facts.peers} suggest"
    return f"Its own sales {'show' if facts.chance_of_gain >= _SURE else 'suggest'}"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.0095 else "under 1%"
