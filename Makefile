PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint lowest paper

demo: .venv/installed
	$(BIN)/dnacodec demo docs --profile torn-light
	$(BIN)/dnacodec demo docs

quick: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow"

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

lowest:
	$(PYTHON) .ci/lowest.py

paper: .venv/installed-dev
	$(BIN)/python benchmarks/paper.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
