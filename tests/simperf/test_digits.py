import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simperf import digits


@pytest.mark.parametrize(
    ("value", "bound", "text"),
    [
        (1 / 3, 1e-15, "0.3333333"),
        (1 / 3, 2e-4, "0.333"),
        (1 - 1e-6 / 3, 1e-16, "0.9999996666667"),
        (1e-108 / 3, 1e-120, "3.333333e-109"),
        (123456789.0, 1e-3, "1.234568e8"),
        (0.5, 0, "0.5"),
        (-0.0, 0, "0"),
        (math.inf, 0, "inf"),
    ],
)
def test_an_exact_value_shows_no_digit_that_its_bound_leaves_open(value, bound, text):
    assert digits.exact(value, bound) == text


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((0.501234, 0.493456, 0.509012), ("0.5012", "[0.4934, 0.5091]")),
        ((0.9999912, 0.9999901, 0.9999927), ("0.9999912", "[0.9999901, 0.9999927]")),
        ((2.4e-5, 0, 0.451), ("2e-5", "[0, 0.46]")),
        ((math.inf, 12.3456789, math.inf), ("inf", "[12.3456, inf]")),
    ],
)
def test_an_estimate_shows_two_digits_of_its_half_width(numbers, texts):
    assert digits.interval(*numbers) == texts


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_rounding_never_narrows_an_interval(first, second):
    low, high = sorted((first, second))
    shown_low, shown_high = map(float, digits.interval(low, low, high)[1].strip("[]").split(","))
    assert shown_low <= low and high <= shown_high


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.99999999, "0.99999999"), (1 - 1e-9 / 3, "0.999999999666667"), (1 / 3, "0.333333"), (1e-5, "1e-05"), (3, "3")],
)
def test_a_coordinate_keeps_its_nines(value, text):
    assert digits.coordinate(value) == text
