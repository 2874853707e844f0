"""A saved result as one HTML page that needs no network and no script, and as its main figure."""

import re
from itertools import zip_longest
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from simperf.plots.canvas import Panel, compose, rendered
from validation.output.terminal import NUMBERS, VERDICTS
from validation.reports.contents import contents_of
from validation.reports.delays import DRAWS
from validation.reports.rerun import command_for
from validation.reports.results import Fitted, Measured, OfScenario, Result
from validation.reports.shapes import shape_panels

MOST_PANELS, OPEN_ROWS = 24, 200
"""Of a section; and of a table, before the rest is folded away."""
UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
CAPTIONS = {
    "Agreement": "Each interval is drawn to the same width. A value far outside it is an arrow at the edge.",
    "Sensitivity": "The change of each measure in per cent, for one per cent more of a parameter.",
    "Laws compared": "The error of the exponential is how wrong that model is if the other law is true.",
    "Delays": f"Each delay that is not exponential is drawn at speed 1, from {DRAWS:,} samples.",
}


def main_figure(saved: Result) -> Figure:
    contents = contents_of(saved)
    panels = [panel for panels in contents.sections.values() for panel in panels]
    return compose(panels, f"{contents.title}\n{contents.subtitle}")


def as_html(saved: Result) -> str:
    contents = contents_of(saved)
    sections = [(panels, [CAPTIONS.get(topic, "")]) for topic, panels in contents.sections.items()]
    if isinstance(saved, OfScenario) and saved.delays and saved.delays.count:
        sections.append((shape_panels(saved.delays), _about_delays(saved)))
    figures: list[tuple[str, str]] = []
    for panels, captions in sections:
        if len(panels) > MOST_PANELS:
            captions.append(f"This is the first of {len(panels):,} such panels, of which {MOST_PANELS} are shown.")
        pictures = [_inline(panel, len(figures) + number) for number, panel in enumerate(panels[:MOST_PANELS])]
        figures += zip_longest(pictures, [" ".join(captions).strip()], fillvalue="")
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("page.html").render(
        saved=saved,
        contents=contents,
        figures=figures,
        command=command_for(saved),
        facts=_facts(saved),
        scenario=None if isinstance(saved, Fitted) else saved,
        numbers=NUMBERS,
        verdicts=VERDICTS,
        open_rows=OPEN_ROWS,
    )
    return UNPRINTABLE.sub("\ufffd", page) + "\n"


def _inline(panel: Panel, number: int) -> Markup:
    """Matplotlib has escaped the text in it. Ids must differ between the figures of a page."""
    svg = rendered(compose([panel]), "svg", fonttype="none", hashsalt=f"panel {number}").decode()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.S)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    head, _, body = re.sub(r"\s*\n\s*", " ", svg).partition(">")
    box = re.findall(r'viewBox="([^"]*)"', head)[0]
    return Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(box, panel.title) + Markup(body)


def _about_delays(saved: OfScenario) -> list[str]:
    assert saved.delays
    shapes = saved.delays.shapes
    captions = [CAPTIONS["Delays"]] * any(shape.times for shape in shapes)
    captions += ["They are those of the sweep's first point."] * (saved.command == "sweep" and bool(captions))
    captions += [f"Not drawn: {shape.transition}, which is {shape.delay}." for shape in shapes if not shape.times]
    return captions + [f"The scenario has {saved.delays.count - len(shapes):,} more."] * (
        saved.delays.count > len(shapes)
    )


def _facts(saved: Result) -> dict[str, str]:
    facts = {}
    if isinstance(saved, OfScenario):
        swept = saved.over if isinstance(saved, Measured) else {}
        facts["Swept"] = "; ".join(f"{name}: {_span(values)}" for name, values in swept.items())
        fixed = (f"{name} = {_value(value)}" for name, value in saved.parameters.items() if name not in swept)
        facts["At the first point" if swept else "Parameters"] = ", ".join(fixed)
        facts["Seed"] = "" if saved.seed is None else str(saved.seed)
    versions = {"simperf": saved.version} | saved.versions
    facts["Versions"] = ", ".join(f"{name} {version}" for name, version in versions.items())
    return {name: text for name, text in facts.items() if text}


def _span(values: list[float]) -> str:
    if len(values) <= 6:
        return ", ".join(map(_value, values))
    return f"{len(values):,} values from {_value(values[0])} to {_value(values[-1])}"


def _value(value: Any) -> str:
    return f"{value:.9g}" if isinstance(value, float) else str(value)
