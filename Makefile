# Each target makes the virtual environment that it needs.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint schemas examples benchmark broker clean

demo: .venv/installed
	@$(BIN)/indexkeeper demo

test: .venv/installed-test
	@$(BIN)/python -m compileall -q engine
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: .venv/installed-lint .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: .venv/installed
	$(BIN)/python -m indexkeeper.messages._schemas schemas
	$(BIN)/python -m indexkeeper.broker._asyncapi schemas

examples: .venv/installed-test
	$(BIN)/python -m tests.examples

benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks

broker:
	$(PYTHON) deploy/local_broker.py

clean:
	rm -rf .venv demo-state dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed; try make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv" >&2
	@$(BIN)/python -m pip install -q -e . >&2
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	@echo "Installing the extra '$*' into .venv" >&2
	@$(BIN)/python -m pip install -q -e '.[$*]' >&2
	@touch $@
