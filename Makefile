PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-browser benchmark clean

demo: .venv/installed
	$(BIN)/simperf check scenarios/reconfigurable_triplex.toml

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto

test-browser: .venv/installed-browser
	$(BIN)/pytest -q tests/validation/reports/browser.py

benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(if $(MODELS),--models "$(MODELS)")

clean:
	rm -rf .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[$*]"
	touch $@ .venv/installed
