"""`examples`."""

from pathlib import Path

from simperf.files import write_atomically
from simperf.model.errors import ScenarioError
from validation.examples import example, examples, title_of
from validation.output.terminal import print_table, say


def list_examples() -> None:
    print_table([{"name": name, "title": title_of(path)} for name, path in examples().items()])
    say("")
    say("Copy one into this folder with: simperf examples NAME", "dim")


def copy_example(name: str, destination: Path) -> None:
    source = example(name)
    target = destination / source.name if destination.is_dir() else destination
    if target.exists():
        raise ScenarioError(f"{target} exists already. Name another file: simperf examples {source.stem} NEW.toml")
    write_atomically(target, source.read_text(encoding="utf-8"))
    say(f"Wrote {target}. Try: simperf check {target}")
