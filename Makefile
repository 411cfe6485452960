# make                  the whole paper, into results/
# make test             the tests
# make ARGS=example2    any Snakemake target or option
PYTHON ?= python3
BIN := .venv/bin

.PHONY: all quick verify test lint benchmarks
all: .venv/.ready
	$(BIN)/snakemake $(ARGS)

quick: .venv/.ready
	$(BIN)/snakemake $(ARGS) --config include=quick

verify: .venv/.ready
	$(BIN)/snakemake verify $(ARGS)

test: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules

benchmarks: .venv/.benchmarks
	$(BIN)/snakemake benchmarks $(ARGS)

.venv/.ready: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	touch $@

# One of the extras of pyproject.toml.
.venv/.test .venv/.lint .venv/.benchmarks: .venv/.%: .venv/.ready
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[$*]'
	touch $@
