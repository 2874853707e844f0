"""A chain of a million states against Storm, and one of eleven million. Each is timed as a whole process."""

import math

from benchmarks.common import MODELS, simperf_solves, storm_solves


def run():
    peer = storm_solves(MODELS / "data_centre.prism", "n=9", 'P=? [ F[24,24] !"serving" ]')
    yield f"Storm: {peer.value:.9f} in {peer.seconds:.1f} s and {peer.memory:.2f} GiB", None
    own = simperf_solves(MODELS / "data_centre.toml")
    yield f"simperf: {own.value:.9f} in {own.seconds:.1f} s and {own.memory:.2f} GiB; target 2 GiB", own.memory < 2
    is_same = math.isclose(own.value, peer.value, rel_tol=1e-4)
    yield f"{peer.seconds / own.seconds:.2f}x Storm's speed; target 1x", is_same and own.seconds <= peer.seconds
    large = simperf_solves(MODELS / "data_centre.toml", "--set", "n=14")
    yield f"simperf: {large.how}: {large.seconds:.0f} s and {large.memory:.2f} GiB; target 8 GiB", large.memory < 8
