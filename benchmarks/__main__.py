"""Runs the benchmarks named, or all but the long calibration. Each is a module whose `run` yields figures."""

import argparse
import inspect
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from benchmarks.common import print_figures

names = [module.name for module in iter_modules([Path(__file__).parent]) if module.name not in ("__main__", "common")]
parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
parser.add_argument("--models", type=Path, metavar="FOLDER", help="benchmarks/ctmc of the public set from qcomp.org")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(names):
    parser.error(f"there is no benchmark {unknown.pop()}. Choose from: {', '.join(names)}")
if arguments.models and not (arguments.models / "cluster" / "cluster.prism").is_file():
    parser.error(
        f"{arguments.models} has no cluster/cluster.prism. Give the folder that holds a folder for each model."
    )

missed = 0
for name in arguments.names or [name for name in names if name != "calibration"]:
    benchmark = import_module(f"benchmarks.{name}")
    print(f"{name}: {benchmark.__doc__.splitlines()[0]}", flush=True)
    given = {key: getattr(arguments, key) for key in inspect.signature(benchmark.run).parameters}
    missed += not print_figures(benchmark.run(**given))
sys.exit(bool(missed))
