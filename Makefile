PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MEASURED := $(if $(COVERAGE),--cov --cov-report=term-missing:skip-covered)

.PHONY: demo test test-slow test-versions lint benchmarks

demo: $(VENV)/.runtime
	$(BIN)/tauzero analyze zhang2008 --out out/

test: $(VENV)/.development
	$(BIN)/tauzero simulate zhang2008 --until 1 >/dev/null # compiles the stepper once, not once for each worker
	$(BIN)/python -m pytest -n auto -m "not slow" $(MEASURED)

test-slow: $(VENV)/.development
	$(BIN)/python -m pytest -n auto -m slow $(MEASURED)

test-versions: $(VENV)/.development
	$(BIN)/python .ci/installed.py newest
	$(BIN)/python .ci/installed.py lowest

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.runtime
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks

$(VENV)/.runtime: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.development: $(VENV)/.runtime
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
