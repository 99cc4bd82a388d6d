"""The playground as a user meets it: by labels, headings and what is drawn."""

import json
import os
import re
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from tests.support.faults import post

VIEWS = ["price-list", "product", "history", "season", "menu", "nested-logit", "portfolio"]

_TICKS = "(ticks, axis) => ticks.map((tick) => [Number(tick.getAttribute(axis)), tick.textContent])"
_CENTRES = "(dots) => dots.map((dot) => [dot.cx.baseVal.value, dot.cy.baseVal.value])"


def numbers(text):
    found = re.findall(r"[−-]?\d[\d,]*\.?\d*(?:e-?\d+)?", text)
    return [float(one.replace(",", "").replace("−", "-")) for one in found]


def shown(expected):
    """Equal as far as the page's rounding allows: to the cent, or to four digits."""
    return pytest.approx(expected, rel=5.1e-4, abs=5.1e-3)


class Chart:
    """Reads a plot back into data through its own tick labels."""

    def __init__(self, figure):
        self._figure = figure
        figure.locator("svg").wait_for()
        self.legend = figure.locator(".legend li").all_inner_texts()

    def _values(self, axis, pixels):
        ticks = self._figure.locator(f".tick.{axis}").evaluate_all(_TICKS, axis)
        line = np.polyfit([pixel for pixel, _ in ticks], [numbers(text)[0] for _, text in ticks], 1)
        return np.polyval(line, pixels)

    def _points(self, pixels):
        across, up = np.reshape(pixels, (-1, 2)).T
        return np.column_stack([self._values("x", across), self._values("y", up)])

    def _centres(self, kind):
        return self._figure.locator(f".mark.{kind} circle").evaluate_all(_CENTRES)

    def dots(self, kind):
        return self._points(self._centres(kind))

    def dots_across(self, kind):
        return self._values("x", [across for across, _ in self._centres(kind)])

    def _path(self, tone):
        path = self._figure.locator(f".mark.line.tone-{tone} path").first.get_attribute("d")
        return [float(pixel) for pixel in re.findall(r"-?[\d.]+", path)]

    def line(self, tone):
        return self._points(self._path(tone))

    def heights(self, tone):
        return self._values("y", self._path(tone)[1::2])

    def level(self, tone):
        path = self._figure.locator(f".mark.rule.tone-{tone} path").get_attribute("d")
        return self._values("y", numbers(path)[1])

    def ribbon(self):
        return self._points(
            numbers(self._figure.locator(".mark.band polygon").get_attribute("points").replace(",", " "))
        )

    def bands(self):
        edges = "(bands) => bands.map(({ x, width }) => [x.baseVal.value, x.baseVal.value + width.baseVal.value])"
        return self._values("x", np.array(self._figure.locator(".mark.band rect").evaluate_all(edges)))


class Playground:
    def __init__(self, page, url):
        self.page, self.url = page, url

    def settle(self):
        self.page.locator(".workbench:not([data-state=updating]):not(:has([aria-busy=true]))").wait_for()

    def entry(self, name):
        return self.page.get_by_role("group", name=name, exact=True).first

    def field(self, label, within=None):
        return (within or self.page).get_by_label(label, exact=True).first

    def unfold(self, title):
        self.page.locator("summary", has_text=re.compile(f"^{title}")).first.click()

    def fill(self, values, within=None):
        for label, value in values.items():
            field = self.field(label, within)
            if field.evaluate("(field) => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(str(value))
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        self.settle()

    def upload(self, path):
        self.page.get_by_label("Drop a spreadsheet").set_input_files(path)
        self.settle()

    @property
    def headline(self):
        return self.page.locator(".summary h2").inner_text()

    @property
    def warnings(self):
        return " ".join(self.page.locator(".warnings li").all_inner_texts())

    def fault(self, label, within=None):
        """The error that is visible for a field, and tied to it for screen readers."""
        fault = self.page.locator(f"#{self.field(label, within).get_attribute('aria-describedby').split()[0]}")
        return fault.inner_text() if fault.is_visible() else None

    def figure(self, name):
        return numbers(self.page.locator(f".figures dt:text-is('{name}') + dd").inner_text())

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def chart(self, title):
        return Chart(self.card(title).locator(".plot"))

    def bars(self, title):
        return [numbers(text)[0] for text in self.card(title).locator(".bars dd").all_text_contents()]

    def rows(self, table):
        return [row.locator("th, td").all_inner_texts() for row in self.entry(table).locator("tbody tr").all()]

    def command(self, title):
        return self.entry(f"curl command: {title}").inner_text()

    def run(self, title, folder=None, **variables):
        """Run a shown command in a real shell."""
        environment = {"PATH": os.environ["PATH"], **variables}
        line = ["sh", "-c", self.command(title)]
        return subprocess.run(line, cwd=folder, env=environment, capture_output=True, check=True).stdout

    def answer(self, title, folder=None, **variables):
        return json.loads(self.run(title, folder, **variables))

    def ask(self, path, body):
        return post(self, path, json=body).raise_for_status().json()


@contextmanager
def visiting(page, url, view, width=1360):
    """A visit fails on a script error, a breach of the page's policy, or a request to another origin."""
    faults = []

    def guard(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def crash(error):
        faults.append(error)

    page.set_viewport_size({"width": width, "height": 800})
    page.route(re.compile(f"^(?!{re.escape(url)}/)"), guard)
    page.on("pageerror", crash)
    page.on("console", note)
    try:
        page.goto(f"{url}/#{view}")
        playground = Playground(page, url)
        playground.settle()
        yield playground
    finally:
        page.remove_listener("pageerror", crash)
        page.remove_listener("console", note)
        page.goto("about:blank")  # The playground stores nothing, so this resets it.
        page.unroute_all(behavior="ignoreErrors")
    assert faults == []
