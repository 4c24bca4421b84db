PYTHON ?= python3
PORT ?= 8000
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BIOME := npx --yes @biomejs/biome@2.2.4

PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal

.PHONY: run test test-quick test-thorough check wheels docs benchmark

run: .venv/installed
	$(BIN)/headpond serve --data data --port $(PORT)

test: .venv/installed-dev
	$(PYTEST)

test-quick: .venv/installed-dev
	$(PYTEST) -m "not slow"

test-thorough: .venv/installed-dev
	THOROUGH=1 $(PYTEST)

docs: .venv/installed
	$(BIN)/python -m docs.tables

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci

wheels: .venv/installed-dev
	$(BIN)/python -m tests.wheels

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Headpond needs Python 3.11 or later. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing Headpond's libraries. This takes a minute or two, once."
	@$(PIP) --only-binary :all: --constraint constraints.txt --editable . || { \
	  echo "The tested versions could not be installed on this system, so the nearest others are tried."; \
	  $(PIP) --prefer-binary --editable .; }
	@touch $@

.venv/installed-dev: .venv/installed tests/imports/requirements.txt
	$(PIP) --constraint constraints.txt --editable '.[dev]'
	@$(PIP) --no-deps --only-binary :all: --upgrade --target .venv/pywr --requirement tests/imports/requirements.txt || \
	  echo "Pywr has no wheel for this system, so the tests that compare with it will be skipped."
	@touch $@
