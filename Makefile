PYTHON ?= python3
BIN := .venv/bin
# Without cached bytecode, every launch of a built-in model would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-windows test-lowest test-install lint bench docs

run: .venv/for-running
	test -f runs/world/config.ini || $(BIN)/controller init world runs/world
	$(BIN)/controller run runs/world/config.ini --run-dir runs/example

test: .venv/for-testing
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow and not wine"

# More workers than cores, as many of these wait for a scheduler.
test-slow: .venv/for-testing
	$(BIN)/pytest -n 4 --dist loadfile -m slow

test-windows: .venv/for-testing
	$(BIN)/pytest -s tests/test_under_wine.py

# A few tests for each library, with the lowest versions that pyproject.toml allows. For others: LOWEST_TESTS=tests
LOWEST_TESTS = tests/test_docstrings.py \
	$(addprefix tests/exchange/, arrays transform test_contract.py formats/netcdf formats/tables/test_other_tools.py) \
	tests/adapters/builtin/landuse/test_landuse_model.py \
	$(addprefix tests/adapters/builtin/landdata/, formats/test_geotiff.py test_pinned_outputs.py) \
	$(addprefix tests/controller/, cli/test_help.py config/test_config.py inspection/test_export.py) \
	tests/controller/engine/test_run.py::test_a_terminal_shows_year_model_and_time_left \
	tests/controller/launch/test_stragglers.py::test_processes_that_idle_are_stopped_and_reject_the_step
test-lowest: .venv/lowest/ready
	NUMBA_CACHE_DIR="$(CURDIR)/.venv/lowest/numba" \
		.venv/lowest/bin/pytest -q --disable-warnings -m "not wine" $(LOWEST_TESTS)

test-install: .venv/for-testing
	$(BIN)/python scripts/try_install.py

lint: .venv/for-testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

# MOIRAI and MOIRAI_3_2 may name the originals to compare with: 3.0.1, and 3.2 for a grid of 10 arcmin.
BENCHMARKS = $(filter-out benchmarks/landdata%, $(wildcard benchmarks/*.py))
bench: .venv/for-testing .venv/peers/snakemake/ready
	for benchmark in $(BENCHMARKS); do echo "== $$benchmark"; $(BIN)/python $$benchmark || exit 1; done
	$(BIN)/python benchmarks/landdata.py $(MOIRAI)
	$(BIN)/python benchmarks/landdata_3_2.py --arcmin 5
	$(BIN)/python benchmarks/landdata_3_2.py --arcmin 10 $(MOIRAI_3_2)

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

# A Python that is newer than a lower bound gets the oldest release with a wheel for it.
.venv/lowest/ready: .venv/for-testing
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(@D)
	$(BIN)/uv pip install -q --python $(@D) --resolution lowest-direct --only-binary :all: --no-binary coupled-controller -e ".[all]"
	$(BIN)/uv pip install -q --python $(@D) $$(grep -E '^(pytest|pytest-xdist|hypothesis|tomlkit)==' requirements-dev.txt)
	touch $@

# Programs that we only measure or test against. Each has its own environment, as its pins differ from ours.
.venv/peers/snakemake/ready: PEER = snakemake==9.27.2
.venv/peers/pyam/ready: PEER = pyam-iamc==3.3.0 'sqlalchemy<2.1'
.venv/peers/polars-gdx/ready: PEER = polars-gdx==0.6.0
.venv/peers/%/ready: | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q $(PEER)
	touch $@
