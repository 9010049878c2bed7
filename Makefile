PYTHON ?= python3
BIN := .venv/bin
# Without cached bytecode, every launch of a built-in model would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-windows lint bench docs

run: .venv/for-running
	test -f runs/world/config.ini || $(BIN)/controller init world runs/world
	$(BIN)/controller run runs/world/config.ini --run-dir runs/example

test: .venv/for-testing
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow and not wine"

test-slow: .venv/for-testing
	$(BIN)/pytest -n 2 --dist loadfile -m slow

test-windows: .venv/for-testing
	$(BIN)/pytest -s tests/test_under_wine.py

lint: .venv/for-testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

bench: .venv/for-testing .venv/peers/snakemake/ready
	for benchmark in benchmarks/[a-z]*.py; do echo "== $$benchmark"; $(BIN)/python $$benchmark || exit 1; done

docs: .venv/for-testing
	$(BIN)/python scripts/reference.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/for-running: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(BIN)/pip install -q -c requirements-dev.txt -e ".[report]"
	$(BIN)/python -m compileall -q controller adapters exchange
	touch $@

.venv/for-testing: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(BIN)/pip install -q -r requirements-dev.txt -e ".[all]"
	$(BIN)/python -m compileall -q controller adapters exchange
	touch $@ .venv/for-running

# Programs that we only measure or test against. Each has its own environment, as its pins differ from ours.
.venv/peers/snakemake/ready: PEER = snakemake==9.27.2
.venv/peers/pyam/ready: PEER = pyam-iamc==3.3.0 'sqlalchemy<2.1'
.venv/peers/polars-gdx/ready: PEER = polars-gdx==0.6.0
.venv/peers/%/ready: | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q $(PEER)
	touch $@
