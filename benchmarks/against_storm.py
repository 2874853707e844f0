"""Eight public PRISM benchmarks, against Storm in its fastest mode. Both are timed as whole processes.

The models are those of the Quantitative Verification Benchmark Set (qcomp.org, benchmarks/ctmc).
"""

import compileall
import math
import statistics
from pathlib import Path

from benchmarks.common import simperf_solves, storm_solves

INSTANCES = [
    ("cluster/cluster.prism", "N=64", 'P=? [ F<=2000 !"minimum" ]'),
    ("cluster/cluster.prism", "N=128", 'S=? [ "premium" ]'),
    ("embedded/embedded.prism", "MAX_COUNT=8", 'R{"up"}=? [ C<=2592000 ]'),
    ("tandem/tandem.prism", "c=511", "R=? [ I=0.2 ]"),
    ("tandem/tandem.prism", "c=511", "R=? [ S ]"),
    ("polling/polling.15.prism", "", 'R{"served"}=? [ C<=16 ]'),
    ("polling/polling.15.prism", "", "S=? [ s1=1 & !(s=1 & a=1) ]"),
    ("kanban/kanban.prism", "t=4", 'R{"throughput"}=? [ S ]'),
]


def warm_up(models):
    """What pip does on installing, and what only the first large run after that does: compiling."""
    for package in "simperf", "analytic", "validation":
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    simperf_solves(models / "kanban/kanban.prism", "--set", "t=3", "--property", 'R{"throughput"}=? [ S ]')


def run(models):
    if models is None:
        yield "left out: give the folder of the public models with --models", None
        return
    warm_up(models)
    ratios = []
    for file, constants, question in INSTANCES:
        peer = storm_solves(models / file, constants, question)
        own = simperf_solves(models / file, "--property", question, *(["--set", constants] if constants else []))
        ratios.append(peer.seconds / own.seconds)
        yield f"{file} {constants} {question}", None
        yield f"  Storm   {peer.value:<20.13g}{peer.seconds:5.1f} s {peer.memory:5.2f} GiB", None
        yield f"  simperf {own.value:<20.13g}{own.seconds:5.1f} s {own.memory:5.2f} GiB  {own.how}", None
        # Storm's values have no error bound in this mode, so only a gross difference counts.
        is_same = math.isclose(own.value, peer.value, rel_tol=1e-3)
        yield f"  {ratios[-1]:.2f}x Storm's speed; target 0.8x, and the same value", is_same and ratios[-1] >= 0.8
    mean = statistics.geometric_mean(ratios)
    yield f"geometric mean: {mean:.2f}x Storm's speed; target 2x", mean >= 2
