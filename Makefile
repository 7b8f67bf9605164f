# Each target builds .venv first, if it is missing or older than setup.cfg.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check --progress-bar off

.PHONY: demo quick test test-lowest check docs benchmarks

demo: .venv/.base
	@echo "Running four hours of a plant whose battery is too small, on a synthetic signal ..."
	$(BIN)/hes-mosaik run --set battery.energy_mwh=2 --out out

# The laws on a few scenarios, the layers, the equations, the stepper and the stored results.
QUICK := $(addprefix tests/,test_laws.py test_architecture.py assets/test_models.py assets/test_named.py \
	control/test_control.py engines/test_simulation.py results/test_stored.py::test_its_scenario_repeats_it)

quick: .venv/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal --hypothesis-profile quick $(QUICK)

test: .venv/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

# The same tests on the lowest versions that setup.cfg allows. It needs Python 3.11 or 3.12.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check --constraint .venv-lowest/constraints.txt --editable ".[test]"
	.venv-lowest/bin/python -m pytest -n auto --maxprocesses 4 --dist worksteal

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.dev
	$(BIN)/python -m mkdocs build --strict

benchmarks: .venv/.dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hes-mosaik needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@echo "Making a Python environment in .venv ..."
	@$(PYTHON) -m venv .venv

.venv/.base: setup.cfg | $(BIN)/python
	@echo "Installing hes-mosaik and its libraries into .venv. This happens once, and takes a few minutes ..."
	$(PIP) --editable .
	@touch $@

.venv/.dev: setup.cfg | $(BIN)/python
	@echo "Installing hes-mosaik, its extras and the test tools into .venv. This takes a few minutes ..."
	$(PIP) --editable ".[dev]"
	@touch $@ .venv/.base
