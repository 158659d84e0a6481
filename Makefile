PYTHON ?= python3
CORES ?= all
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --compile --constraint constraints.txt

.PHONY: results test lint test-install test-slurm test-xppaut bench

results: $(VENV)/.core
	$(BIN)/snakemake --cores $(CORES)

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

# These need more than the environment: a package index, root and Slurm, Debian's xppaut.
test-install: $(VENV)/.dev
	$(BIN)/pytest --numprocesses 2 tests/system/check_install.py

test-slurm: $(VENV)/.dev $(VENV)/.cluster
	tests/system/with_slurm.sh $(BIN)/pytest tests/system/check_slurm.py

test-xppaut: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto tests/system/check_xppaut.py

bench: $(VENV)-bench/.ready
	$(VENV)-bench/bin/python -m benchmarks $(ONLY)

# Devito needs an older NumPy than the Slurm plugin allows, so the peers live apart.
$(VENV)-bench/.ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	grep -v '^numpy==' constraints.txt > $(@D)/constraints.txt
	$(@D)/bin/python -m pip install --quiet --constraint $(@D)/constraints.txt --editable '.[bench]'
	$(@D)/bin/python -m compileall -q ppmodels
	touch $@

$(VENV)/.core: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q ppmodels
	touch $@

$(VENV)/.%: $(VENV)/.core
	$(INSTALL) --editable '.[$*]'
	touch $@
