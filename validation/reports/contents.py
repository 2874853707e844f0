"""What the report of each command says and shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from simperf.plots.canvas import Panel
from simperf.plots.marks import named
from validation.fitting import figure as fit_figure
from validation.fitting import table as fit_table
from validation.output.sheet import label, sheet, warnings_of
from validation.reports import verdict
from validation.reports.results import Fitted, Measured, Ranked, Result, SavedReport, Studied
from validation.sensitivities import table as sensitivity_table
from validation.sensitivities.findings import Sensitivity
from validation.studies import table as study_table
from validation.studies.plot import study_panels

Rows = Sequence[dict[str, str]]


@dataclass(frozen=True)
class Contents:
    title: str
    banner: verdict.Banner
    sections: dict[str, list[Panel]]
    """Together they are the main figure."""
    tables: Sequence[tuple[str, Rows]]
    """Each with its caption."""
    notes: list[str]
    subtitle: str = ""
    listings: dict[str, dict[str, str]] = field(default_factory=dict)
    """Named formulas, by heading."""


def contents_of(saved: Result) -> Contents:
    match saved:
        case Measured():
            return _measured(saved)
        case Studied():
            return _studied(saved)
        case Ranked():
            return _ranked(saved)
        case Fitted():
            return _fitted(saved)


def _measured(saved: Measured) -> Contents:
    report = SavedReport(saved)
    shown = sheet(report)
    formulas = {
        f"{named(each.measure, each.point)}, in {each.variable}": each.text or f"No closed form: {each.reason}"
        for each in saved.closed_forms
    }
    measures = {row.measure: row.expression for row in report if row.measure != row.expression}
    measures = {name: text for name, text in measures.items() if not name.startswith("levels.")}
    return Contents(
        saved.name,
        verdict.of_report(report, shown.verdict),
        report._sections(),
        [("", shown.rows)],
        [*shown.notes, *warnings_of(report, label), " ".join(shown.summary)],
        listings={"Closed forms": formulas, "Measures": measures},
    )


def _studied(saved: Studied) -> Contents:
    report = SavedReport(saved)
    shown, tables = study_table.tables(report, saved.results)
    laws = [study_table.law_cells(each.law, each.cv, each.delay) for each in saved.laws]
    return Contents(
        saved.name,
        verdict.of_study(report, saved.results, shown.verdict),
        {"Laws compared": study_panels(saved.results)},
        [("The laws", laws), *tables],
        [*saved.notes, *shown.notes, *warnings_of(saved.results, study_table.under_law), " ".join(shown.summary)],
        saved.introduction or f"The delay of {saved.transition} under other laws.",
    )


def _ranked(saved: Ranked) -> Contents:
    found = Sensitivity(saved.results, saved.name, saved.parameters, saved.settings)
    shown = sensitivity_table.sheet(found)
    notes = [*shown.notes, " ".join(shown.summary)]
    return Contents(saved.name, verdict.of_ranking(found), found._sections(), [("", shown.rows)], notes)


def _fitted(saved: Fitted) -> Contents:
    best, notes = saved.fits[0], [fit_table.AIC]
    if saved.histogram:
        curves = {fit.family: fit.curves for fit in saved.fits if fit.curves}
        panels = fit_figure.fit_panels(saved.histogram, curves, saved.column or "duration")
    else:
        panels = []
        notes.append("This result holds no histogram. Run the fit again to see the laws over the data.")
    panels.append(fit_figure.ranking_panel({fit.family: fit.aic for fit in saved.fits}))
    delays = {f"The phase-type fit, with up to {saved.phases} phase{'s' * (saved.phases > 1)}": saved.law}
    delays |= {"The fit with the lowest AIC": best.law} if best.law != saved.law else {}
    return Contents(
        saved.data + f", column {saved.column}" * bool(saved.column),
        verdict.of_fits(saved),
        {"Fits": panels},
        [("", [fit_table.cells(vars(fit)) for fit in saved.fits])],
        notes,
        f"{saved.count:,} durations, with mean {saved.mean:.6g} and variance {saved.variance:.6g}.",
        {"Delays to paste": {name: f'delay = "{law}"' for name, law in delays.items()}},
    )
