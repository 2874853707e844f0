"""Parsers whose tables are kept on disk, since making them takes longer than solving most models."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from lark import Lark


def lalr(name: str, grammar: str, **options: Any) -> Lark:
    """Lark checks that the file is whole and is for this grammar, and otherwise makes the tables again."""
    # Lark's own choice is the shared temporary folder, where another user could plant a pickle.
    folder = Path(__file__).with_name("__pycache__")
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    file = folder / f"{name}.{sys.implementation.cache_tag}.lark"
    cache = str(file) if os.access(folder, os.W_OK) else False
    return Lark(grammar, parser="lalr", lexer="basic", cache=cache, **options)
