"""The characters that word processors and PDF files put in place of plain ones, which look the same in a message."""

import unicodedata

PLAIN = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "a plain hyphen"),
    **dict.fromkeys("\u201c\u201d\u201e\u2033\u00ab\u00bb", 'a plain "'),
    **dict.fromkeys("\u2018\u2019\u201a\u2032\u00b4", "a plain '"),
    **dict.fromkeys("\u00a0\u202f\u2007\u2009\u3000", "a plain space"),
    **dict.fromkeys("\u00d7\u00b7\u2217\u22c5", "'*'"),
    "\u2264": "'<='",
    "\u2265": "'>='",
    "\u2260": "'!='",
    "\u2192": "'->'",
    **{chr(code + 0xFEE0): f"a plain {chr(code)}" for code in range(0x21, 0x7F)},  # the full-width forms
}


def plain_remedy(text: str) -> str | None:
    """For the first of them in the text."""
    odd = next((letter for letter in text if letter in PLAIN), None)
    return odd and f"Write {PLAIN[odd]} in place of the {unicodedata.name(odd).lower()} (U+{ord(odd):04X})"
