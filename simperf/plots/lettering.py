"""Names and numbers that fit a figure."""

import math
import re
import textwrap
import unicodedata

UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def fitted(text: str, width: int, lines: int = 1) -> str:
    """What does not fit is cut from the middle, since names often differ only at their ends."""
    text = " ".join(UNPRINTABLE.sub(" ", text).split())
    width = max(4, int(width / max(1, sum(map(_breadth, text)) / (len(text) or 1))))
    room = width * lines
    while True:
        cut = text if len(text) <= room else f"{text[: room - 1 - room // 3]}…{text[len(text) - room // 3 :]}"
        if len(wrapped := textwrap.wrap(cut, width)) <= lines:
            return "\n".join(wrapped)
        room -= 1


def _breadth(letter: str) -> float:
    """Roughly, against a small letter."""
    return 1.8 if letter in "WM@" or unicodedata.east_asian_width(letter) in "WF" else 1.25 if letter.isupper() else 1


def number(value: float | None, within: float = math.inf, least: int = 4) -> str:
    """With enough digits to show a difference of `within`, and some after the nines of a value such as 0.9999."""
    if value is None:
        return "no value"
    digits = least + (int(-math.log10(1 - value)) if 0.99 < value < 1 else 0)
    if 0 < within < math.inf and 0 < abs(value) < math.inf:
        digits = max(least, math.floor(math.log10(abs(value))) - math.floor(math.log10(within)) + 2)
    if 1e3 <= abs(value) < 1e6:
        digits = max(digits, 6 if abs(value) >= 1e5 else 5 if abs(value) >= 1e4 else 4)
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{min(digits, 15)}g}")
