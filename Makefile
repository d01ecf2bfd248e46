PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The pinned versions are those for Python 3.11. Any other takes the ranges in pyproject.toml.
PINS := $(shell $(PYTHON) -c 'import sys; print("-c constraints.txt" * (sys.version_info[:2] == (3, 11)))')

.PHONY: run test lint bench

# The demo; or `make run LOG=app.log ARGS="--target-mtbf 8h"` for your own log.
run: $(VENV)/.relmon
	$(BIN)/relmon $(if $(LOG),run "$(LOG)",demo) $(ARGS)

test: $(VENV)/.test
	$(BIN)/python -m pytest -n 4 --dist worksteal $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: $(VENV)/.relmon
	-$(INSTALL) $(PINS) -e '.[bench]'
	@$(BIN)/python -m compileall -q core rules monitor
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.relmon: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("relmon needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) $(PINS) -e .
	@$(BIN)/python -m compileall -q core rules monitor
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.relmon
	$(INSTALL) $(PINS) -e '.[$*]'
	@touch $@
