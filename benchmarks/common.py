"""What several benchmarks need."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

MODELS = Path(__file__).parent / "models"
SCENARIOS = Path(__file__).parents[1] / "scenarios"

STORM = """
import sys, stormpy
file, constants, question = sys.argv[1:]
program = stormpy.parse_prism_program(file, prism_compatibility=True)
if constants:
    program = stormpy.instantiate_constants(program, constants)[0]
properties = stormpy.parse_properties(question, program)
model = stormpy.build_model(program, properties)
result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=stormpy.Environment())
print(result.get_value(model.initial_states[0]))
"""

# A process starts with its parent's peak memory, so a small one must stand between.
LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.run(sys.argv[1:]).returncode
print()
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20)
sys.exit(status)
"""


class Solved(NamedTuple):
    value: float
    seconds: float
    memory: float
    how: str = ""


def whole_process(*command):
    """Its output, its seconds, and its peak memory in GiB."""
    run = subprocess.run([sys.executable, "-c", LAUNCHER, *map(str, command)], stdout=subprocess.PIPE, text=True)
    if run.returncode:
        raise RuntimeError(f"{command[0]} failed: {run.stdout}")
    output, _, figures = run.stdout.rstrip().rpartition("\n")
    return output, *map(float, figures.split())


def storm_solves(file, constants, question):
    """In Storm's fastest mode, which gives no error guarantee."""
    output, seconds, memory = whole_process(sys.executable, "-c", STORM, file, constants, question)
    return Solved(float(output.split()[-1]), seconds, memory)


def simperf_solves(file, *options):
    """The first measure of the file."""
    command = Path(sys.executable).with_name("simperf")
    output, seconds, memory = whole_process(command, "solve", file, "--json", *options)
    exact = json.loads(output)["results"][0]["exact"]
    how = f"± {exact['error_bound']:.0e}, {exact['states']:,} states, {exact['method']}"
    return Solved(exact["value"], seconds, memory, how)


def print_figures(figures):
    """Returns whether all targets were met."""
    missed = 0
    for text, is_met in figures:
        print(f"  {text}{'' if is_met is None else '  [met]' if is_met else '  [MISSED]'}", flush=True)
        missed += is_met is not None and not is_met
    return not missed


def timed(function):
    began = time.perf_counter()
    result = function()
    return result, time.perf_counter() - began
