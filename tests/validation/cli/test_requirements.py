"""`simulate --below` and `--above` on the command line. The mean life is 4."""

import csv
from pathlib import Path

import pytest

from simperf import digits
from tests.validation.models import OPTIONS, UNIT, measuring

STRICT = f"{OPTIONS} --confidence 0.9999"


@pytest.mark.parametrize(
    ("limits", "status", "verdict", "bound"),
    [
        ("--below 6", 0, "below 6 is shown", "at most"),
        ("--below 2", 1, "below 2 is refuted", "at least"),
        ("--above 6", 1, "above 6 is refuted", "at most"),
        ("--above -1", 0, "above -1 is shown", "at least"),
        ("--above 2 --below 6", 0, "above 2 and below 6 is shown", " to "),
        ("--below 4 --replications 2000", 3, "below 4 is undecided", "cannot tell the value from the limit"),
        ("--below 100 --replications 5", 3, "below 100 is undecided", "not trusted decides nothing"),
    ],
)
def test_the_exit_status_and_the_table(simperf, limits, status, verdict, bound):
    ran = simperf("simulate", measuring(UNIT), f"{STRICT} {limits}")
    assert ran.status == status
    assert f"Verdict: {verdict}" in ran.out and bound in ran.out


@pytest.mark.parametrize(
    ("measure", "limit"),
    [("P(ever(unit.down, 1e-12))", "--below 1e-9"), ("P(at(unit.up, 1e-12))", "--above 0.999999999")],
)
def test_a_limit_too_fine_for_plain_paths(simperf, measure, limit):
    ran = simperf("simulate", measuring(UNIT, measure), f"{STRICT} {limit} --rare off --replications 1000")
    assert ran.status == 3 and "--rare auto" in ran.out and "Raise" not in ran.out


def test_the_files_hold_the_requirement(simperf):
    document = simperf("simulate", measuring(UNIT), f"{STRICT} --below 6 --json --output it.csv").json
    (row,) = document["results"]
    assert set(row["requirement"]) == {"below", "low", "high", "verdict"}
    assert 4 < row["requirement"]["high"] < row["simulated"]["high"]
    assert "requirement" not in row["simulated"] and document["options"]["below"] == 6
    (record,) = csv.DictReader(Path("it.csv").read_text().splitlines())
    assert record["requirement_verdict"] == row["requirement"]["verdict"] == "shown"


@pytest.mark.parametrize(("claim", "status", "verdict"), [(4, 0, "upheld"), (5, 1, "refuted")])
def test_a_claim_still_gets_the_paths_that_it_needs(simperf, claim, status, verdict):
    ran = simperf("simulate", measuring(UNIT, claim=claim), f"{STRICT} --below 100 --json")
    (row,) = ran.json["results"]
    assert (ran.status, row["claim"]["verdict"], row["requirement"]["verdict"]) == (status, verdict, "shown")


def test_an_empty_range_is_bad_input(simperf):
    ran = simperf("simulate", measuring(UNIT), "--above 2 --below 1")
    assert ran.status == 2 and "the smaller limit" in ran.err


def test_a_bound_is_not_rounded_onto_its_limit():
    assert digits.bound(0.99990123, False, [0.9999]) == "0.9999012"
    assert digits.bound(9.9991e-10, True, [1e-9]) == "9.99910e-10"
    assert digits.bound(2.8211e-10, True, [1e-9]) == "2.83e-10"
