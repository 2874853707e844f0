"""A report as people read it: plain text in rows, with notes. The terminal and the page both show this."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from simperf import digits
from simperf.model.answers import Row, aligned
from simperf.plots.marks import named
from validation.output import requirements
from validation.output.terminal import coloured, print_table, say
from validation.report import Comparison, Report
from validation.verdicts import WORST_FIRST

HEADINGS = ["measure", "exact", "approximation", "error bound", "method", "simulated", "interval", "gain"]
HEADINGS += ["replications", "bound", "requirement", "claim", "verdict", "note"]
Compared = TypeVar("Compared", bound=Comparison)


@dataclass(frozen=True)
class Sheet:
    title: str
    rows: list[dict[str, str]]
    """All have the same headings."""
    notes: list[str]
    summary: list[str]
    verdict: str | None

    def as_text(self) -> str:
        """The verdict first."""
        table = aligned([list(self.rows[0]), *(list(row.values()) for row in self.rows)])
        return "\n".join(
            [": ".join(filter(None, [self.title, self.verdict])), "", table, "", *self.notes, *self.summary]
        )

    def print(self) -> None:
        say(self.title, "bold")
        say("")
        print_table(self.rows)
        self.print_ending()

    def print_ending(self) -> None:
        for lines, style in ((self.notes, ""), (self.summary, "dim")):
            for line in ["", *lines] if lines else ():
                say(line, style)
        if self.verdict:
            say(coloured(f"Verdict: {self.verdict}"))


def label(row: Row) -> str:
    return named(row.measure, row.point)


def warnings_of(rows: Iterable[Compared], name: Callable[[Compared], str], most: int = 3) -> list[str]:
    """Each once, with the first rows that it is about."""
    labels: dict[str, list[str]] = {}
    for row in rows:
        for warning in row.simulated.warnings if row.simulated else ():
            labels.setdefault(warning, []).append(name(row))
    return [
        f"warning: {', '.join(names[:most])}{f' and {len(names) - most} more' * (len(names) > most)}: {warning}"
        for warning, names in labels.items()
    ]


def sheet(report: Report) -> Sheet:
    notes: dict[str, int] = {}
    rows = []
    for row in report:
        reasons = [*row.reasons(), *requirements.advice(row)]
        marks = [f"[{notes.setdefault(reason, len(notes) + 1)}]" for reason in reasons]
        rows.append(_cells(row) | {"note": " ".join(marks)})
    headings = [heading for heading in HEADINGS if any(row.get(heading) for row in rows)]
    return Sheet(
        report._title,
        [{heading: row.get(heading, "") for heading in headings} for row in rows],
        [f"[{number}] {note}" for note, number in notes.items()],
        _summary(report),
        _verdict(report),
    )


def _cells(row: Comparison) -> dict[str, str]:
    cells = {"measure": label(row)}
    if exact := row.exact:
        cells["exact"] = "-" if exact.value is None else digits.exact(exact.value, exact.error_bound or 0.0)
        cells["approximation"] = "" if exact.approximation is None else f"{exact.approximation:.7g}"
        if not row.simulated:
            cells["error bound"] = "" if exact.error_bound is None else f"{exact.error_bound:.1g}"
            cells["method"] = exact.method or ""
    if estimate := row.simulated:
        cells["simulated"], cells["interval"] = "-", ""
        if estimate.value is not None and estimate.low is not None and estimate.high is not None:
            cells["simulated"], ends = digits.interval(estimate.value, estimate.low, estimate.high)
            cells["interval"] = ends + " ~" * (estimate.guarantee == "asymptotic")
        cells["gain"] = "" if estimate.gain is None else f"{estimate.gain:.2g}"
        if not row.exact:
            cells["replications"] = f"{estimate.replications:,}"
    cells |= requirements.cells(row)
    cells["claim"] = f"{digits.exact(row.claim.value, 0.0)} {row.claim.verdict}" if row.claim else ""
    cells["verdict"] = (row.verdict or "") if row.exact else ""
    return cells


def _summary(report: Report) -> list[str]:
    lines = []
    exacts = [row.exact for row in report if row.exact and row.exact.value is not None]
    estimates = [row.simulated for row in report if row.simulated]
    if exacts:
        states, seconds = max(exact.states or 0 for exact in exacts), sum(exact.seconds for exact in exacts)
        lines.append(f"Solved on {states:,} state{'s' * (states != 1)} in {seconds:.2f} s.")
    if estimates and report.confidence:
        longest = max(estimate.replications for estimate in estimates)
        paths = "1 path" if longest == 1 else f"up to {longest:,} paths"
        engines = " and the ".join(dict.fromkeys(each.engine for each in estimates if each.replications))
        lines.append(f"Simulated {paths} on the {engines or estimates[0].engine} engine, with --seed {report.seed}.")
        scope = "The intervals hold together" if report.rows[0].exact else "Each interval holds"
        mark = " A ~ marks an asymptotic one." * any(estimate.guarantee == "asymptotic" for estimate in estimates)
        lines.append(f"{scope} with {digits.percent(report.confidence)} confidence.{mark}")
        if any(estimate.gain is not None for estimate in estimates):
            lines.append("A row with a gain used importance sampling: plain paths need that many times the events.")
    return lines + requirements.summary(report)


def _verdict(report: Report) -> str | None:
    if report.verdict is None:
        return requirements.verdict(report)
    rows = Counter(row.verdict for row in report if row.exact)
    claims = Counter(row.claim.verdict for row in report if row.claim)
    counts = [f"{rows[verdict]} {verdict}" for verdict in WORST_FIRST if rows[verdict]]
    counts += [f"{count} claim{'s' * (count > 1)} {verdict}" for verdict, count in claims.items()]
    return "; ".join(filter(None, [f"{report.verdict} ({', '.join(counts)})", requirements.verdict(report)]))
