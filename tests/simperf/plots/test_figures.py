"""What the panels show, read back from Matplotlib's own objects."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.text import Text

from analytic import solve
from simperf import ScenarioError, load, simulate
from simperf.plots.agreement import EDGE, position
from simperf.plots.canvas import compose, rendered
from simperf.plots.lettering import fitted
from simperf.plots.marks import Mark
from simperf.plots.selection import sections
from tests.building import SCENARIOS

INF = math.inf
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def figure_of(marks, title=""):
    return compose([panel for panels in sections(marks).values() for panel in panels], title)


def curve(xs, ys):
    return [Mark("m", {"t": x}, y) for x, y in zip(xs, ys, strict=True)]


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize(
    ("xs", "ys", "scales"),
    [
        ([1, 2, 3], [0.2, 0.3, 0.4], ("linear", "linear")),
        ([1, 10, 100], [1e-9, 1e-8, 3e-8], ("log", "log")),
        ([1, 500, 1000], [-1, 1, 1000], ("linear", "linear")),
        ([0, 1, 10, 100], [0, 1e-9, 1e-6, 1e-3], ("symlog", "log")),
    ],
)
def test_axes_suit_the_numbers(xs, ys, scales):
    (axes,) = figure_of(curve(xs, ys)).axes
    assert (axes.get_xscale(), axes.get_yscale()) == scales


def test_nines_are_drawn_as_what_they_lack():
    (axes,) = figure_of(curve([1, 2, 3], [0.999999, 0.9999, 0.99])).axes
    assert axes.get_ylabel() == "1 − value" and axes.lines[0].get_ydata() == pytest.approx([1e-6, 1e-4, 1e-2])


def test_a_curve_is_sorted_and_lies_over_its_band():
    (axes, _) = figure_of([Mark("m", {"t": t}, t, t, t - 0.5, t + 0.25) for t in (3, 1, 2)]).axes
    assert [1, 2, 3] in [list(line.get_ydata()) for line in axes.lines]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {0.5, 1.5, 2.5, 1.25, 2.25, 3.25}


def test_what_cannot_be_drawn_is_counted():
    remark = sections(curve(range(5), [0, 1e-9, INF, None, 1e-3]))["Curves"][0].remark
    assert remark == "2 of 5 points infinite or missing; 1 at 0, below the axis"


def test_other_names_give_curves_and_then_panels():
    def grid(*sizes):
        points = itertools.product(*map(range, sizes))
        return [Mark("m", dict(zip("abc", point, strict=False)), sum(point)) for point in points]

    figure = figure_of(grid(2, 5))
    assert figure.axes[0].get_xlabel() == "b" and {"a=0", "a=1"} <= set(texts(figure))
    assert [panel.title for panel in sections(grid(9, 5, 2))["Curves"]] == ["m (c=0)", "m (c=1)"]
    assert sections(grid(100, 100))["Curves"][0].remark.startswith("10 of 100 curves")
    assert list(sections(grid(1, 1))) == ["Values"]


@pytest.mark.parametrize(
    ("low", "high", "value", "expected"),
    [(2, 4, 3.5, 0.5), (2, 4, 1, -2), (2, 4, INF, EDGE), (0, 0, 0, 0), (1, 1, 0, -EDGE), (INF, INF, INF, 0)],
)
def test_a_value_is_placed_against_its_interval(low, high, value, expected):
    assert position(Mark("m", {}, low=low, high=high), value) == expected


def test_odd_numbers_draw_without_a_warning():
    odd = [0, -3, INF, -INF, None, 5e-324, 1.7e308, 1e149]
    marks = [Mark(f"alone {value}", {}, value, claim=1) for value in odd]
    marks += [Mark("band", {"t": t}, y, 1, -INF, INF) for t, y in zip([*range(7), INF], odd, strict=True)]
    marks += [Mark("flat", {"t": t}, 0) for t in (1, 2)] + [Mark("none", {"t": t}) for t in (1, 2)]
    marks += [Mark("vast", {"t": t}, t) for t in (1e-300, 1, 1e149)]
    for more in ([], [Mark("sure", {}, INF, INF, INF, INF)]):
        assert b"alone inf" in rendered(figure_of(marks + more), "svg")


def test_names_stay_text_however_the_figure_is_saved(tmp_path):
    name = r"$\bad{$ a\$b"
    marks = [Mark(name, {name: x, "_n": n}, x + n) for x in range(3) for n in range(2)] + [Mark(f"{name}\0", {}, 1)]
    figure = figure_of(marks, name)
    figure.savefig(tmp_path / "own.svg")
    drawn = (tmp_path / "own.svg").read_text()
    assert drawn.count(f"<!-- {name} -->") == 4 and "<!-- _n=1 -->" in drawn


def test_a_long_name_keeps_both_ends():
    assert fitted("start" + "x" * 99 + "end", 12) == "startxx…xend"


def test_results_and_grids_plot_themselves(tmp_path):
    scenario = load(SCENARIOS / "reconfigurable_triplex.toml")
    results = solve(scenario)
    figure = results["reconfiguring"].plot(tmp_path / "grid.pdf")
    assert np.array_equal(figure.axes[0].lines[0].get_ydata(), [row.value for row in results["reconfiguring"]])
    assert (tmp_path / "grid.pdf").read_bytes().startswith(b"%PDF") and figure._repr_png_().startswith(b"\x89PNG")
    assert {scenario.title, "mttf"} <= set(texts(results.plot()))
    estimates = simulate(scenario, measures=["mttf"], replications=50, seed=1, engine="simpy", workers=1)
    assert "simulated interval" in texts(estimates.plot())
    with pytest.raises(ScenarioError, match=r"must end in \.png"):
        results.plot(tmp_path / "grid.gif")


def test_only_drawing_imports_matplotlib():
    modules = ", ".join(f"validation.cli.{name}" for name in ("measuring", "studying", "sensitivity", "sweeping"))
    code = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules or 'jinja2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_grid_of_coverages_runs_along_their_complements():
    (axes,) = figure_of(curve([0.9, 0.99, 0.999, 0.9999], [4, 3, 2, 1])).axes
    assert (axes.get_xlabel(), axes.get_xscale()) == ("1 − t", "log")
    assert axes.lines[0].get_xydata() == pytest.approx(np.array([[1e-4, 1], [1e-3, 2], [1e-2, 3], [0.1, 4]]))
