"""The text of a file, however an editor saved it."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Literal

from simperf.model import limits
from simperf.model.errors import ScenarioError, fault

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UNMARKED = {rb"\0\0..": "utf-32-be", rb"..\0\0": "utf-32-le", rb"\0.": "utf-16-be", rb".\0": "utf-16-le"}
"""Without a mark, the zeros beside a plain first character tell."""
NOT_TEXT = {
    rb"PK\x03\x04": ("a workbook or another zip archive, such as .xlsx, .ods or .docx", "Save it as CSV or plain text"),
    rb"\xd0\xcf\x11\xe0": ("an Excel or Word document", "Save it as CSV or plain text"),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": ("compressed", "Unpack it"),
    rb"%PDF-\d": ("a PDF document", "Copy its content into a plain text file"),
    rb"\{\\rtf": ("rich text (RTF)", "Save it as plain text"),
    rb"(?i)\s*<(!doctype html|html\b)": ("a web page", "Download the raw file, or save it as CSV or plain text"),
    rb"PAR1\x15|\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF|SQLite format 3\0": ("binary data", "Export it as CSV"),
}
WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
INVISIBLE = re.compile("[\ufeff\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]")
"""Marks of byte order, which joined files leave in the middle, and of writing direction and line breaking."""
DECOMPOSED = re.compile(".[\u0300-\u036f\u1160-\u11ff\u3099\u309a]+")

Errors = Literal["strict", "replace"]


_kept: ContextVar[dict[Path, bytes] | None] = ContextVar("kept", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """For a run that binds its scenario many times, and must not mix two versions of a file that is edited."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def read_text(path: Path, errors: Errors = "strict") -> str:
    """With `replace`, a byte that is not UTF-8 is read as Windows-1252: for files whose meaning lies in their ASCII."""
    kept = {} if (shared := _kept.get()) is None else shared
    try:
        if (key := path.absolute()) not in kept:
            kept[key] = _bytes(path)
        return tidied(_decoded(kept[key], errors))
    except ScenarioError as error:
        error.file = str(path)
        raise


def tidied(text: str) -> str:
    """What looks the same is the same: line ends, letters with accents, and no characters that cannot be seen."""
    text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    if text.isascii():
        return text
    if "\n" not in text.rstrip():
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    # Normalising all of it would also turn the ohm sign into an omega, and so rename a parameter.
    return DECOMPOSED.sub(lambda letter: unicodedata.normalize("NFC", letter[0]), INVISIBLE.sub("", text))


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ScenarioError(f"cannot read it ({error.strerror}). {_other_name(path)}") from None
    for signature, (kind, remedy) in NOT_TEXT.items():
        if re.match(signature, data):
            raise ScenarioError(f"this is not a text file: it is {kind}. {remedy}.")
    if len(data) > limits.FILE_BYTES:
        raise ScenarioError(f"the file is larger than {limits.FILE_BYTES:,} bytes. Is it the right one?")
    return data


def _other_name(path: Path) -> str:
    """Windows hides the .txt that Notepad adds, and ignores letter case."""
    try:
        names = sorted(entry.name for entry in path.parent.iterdir() if entry.name != path.name)
    except OSError:
        names = []
    alike = (name for name in names if name.casefold().removesuffix(".txt") == path.name.casefold())
    return next((f"Did you mean {name}?" for name in alike), "Check the path.")


def _decoded(data: bytes, errors: Errors) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if errors == "strict":
            # A legacy code page cannot be told from another, and a wrong guess could change a name.
            line = tidied(data[: error.start].decode(encoding, "replace")).count("\n") + 1
            raise fault(
                line, f"the byte 0x{data[error.start]:02x} is not valid text. Save the file as UTF-8."
            ) from None
        is_narrow = encoding == "utf-8"
        text = data.decode(encoding, "surrogateescape" if is_narrow else "replace").translate(WESTERN)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise fault(
            tidied(text[: text.index("\0")]).count("\n") + 1,
            "this is not a text file, or it changes its encoding here. Save it as plain text, in UTF-8 throughout.",
        )
    return text


def _encoding(data: bytes) -> str:
    marked = (encoding for mark, encoding in MARKS.items() if data.startswith(mark))
    unmarked = (encoding for start, encoding in UNMARKED.items() if re.match(start, data, re.DOTALL))
    return next(marked, None) or next(unmarked, "utf-8")
