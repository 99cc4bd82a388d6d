"""What rules across a catalogue achieved, in words for a terminal or a sheet of notes."""

from shadowprice.catalog.portfolio.summary import PortfolioSummary, TargetResult


def summary_notes(summary: PortfolioSummary) -> list[tuple[str, str]]:
    """A subject and a sentence for each total and each target."""
    notes = []
    for measure in "profit", "revenue", "quantity":
        today = f", against {_amount(getattr(summary.current, measure))} today" if summary.current else ""
        notes.append((f"Total {measure}", f"{_amount(getattr(summary.totals, measure))}{today}."))
    for target in summary.targets:
        subject = f"Target on {target.measure}" + (f" of '{target.tag}'" if target.tag else "")
        notes.append((subject, _outcome(target, summary.objective)))
    notes += [
        ("Frontier", f"Profit {_amount(point.profit)} with revenue {_amount(point.revenue)}.")
        for point in summary.frontier
    ]
    return notes


def _outcome(target: TargetResult, objective: str) -> str:
    limits = [
        f"{side} {_amount(limit)}"
        for side, limit in (("at least", target.min), ("at most", target.max))
        if limit is not None
    ]
    text = f"{_amount(target.value)} ({' and '.join(limits)})."
    if target.shortfall:
        return f"{text} It gave way by {_amount(target.shortfall)}."
    if target.binding:
        return f"{text} Easing it gains {_amount(target.shadow_price)} of {objective} for each unit."
    return text


def _amount(value: float | None) -> str:
    if value is None:
        return "Undefined"
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 100 else f"{value:.4g}"
