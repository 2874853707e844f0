import json
import logging
import sys
from types import SimpleNamespace

import pytest

from validation.cli.app import main


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.fixture
def simperf(monkeypatch, capsys, tmp_path):
    """Runs the command in an empty folder. With `text`, its first argument is a file that holds it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("simperf"), "handlers", [])

    def run(command, text=None, options=""):
        if text is not None:
            (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        words = command.split() if isinstance(command, str) else command
        arguments = [*words, *(["model.toml"] if text is not None else []), *options.split()]
        monkeypatch.setattr(sys, "argv", ["simperf", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        document = json.loads(out, parse_constant=_refuse) if "--json" in arguments and out else None
        return SimpleNamespace(status=ending.value.code, out=out, err=err, json=document)

    return run
