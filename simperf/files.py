"""Writing a file so that a reader sees either the old one or the whole new one."""

import os
import secrets
from collections.abc import Collection
from pathlib import Path

from simperf.model.errors import ScenarioError

PICTURES = (".png", ".svg", ".pdf")


def check_destination(path: Path, suffixes: Collection[str]) -> None:
    """Before a long run, so that its result is not lost at the end."""
    if path.suffix.lower() not in suffixes:
        raise ScenarioError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    folder = path.resolve().parent
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ScenarioError(f"cannot write {path}. Name a file in a folder that exists and can be written.")


def write_atomically(path: Path, content: str | bytes) -> None:
    target = path.resolve()  # a link stays a link
    draft = target.with_name(f".simperf-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise ScenarioError(f"cannot write {path} ({error.strerror}). Choose another place.") from None
    finally:
        draft.unlink(missing_ok=True)
