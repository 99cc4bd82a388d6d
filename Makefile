PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

# The tests of one file share their servers, so each file stays in one process.
IN_PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: run test test-lowest lint benchmark openapi constraints

# Serve on http://127.0.0.1:8000. Pass options as in: make run ARGS="--port 9000"
run: $(VENV)/.run
	$(BIN)/shadowprice serve $(ARGS)

test: lint
	.ci/system-packages
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# The tests again, with each runtime dependency at the lowest version that pyproject.toml allows.
# The test tools are installed first, since some of them ask for newer versions than the product needs.
test-lowest: | $(BIN)/python
	.ci/system-packages
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(PYTHON) .ci/lowest_versions.py > $(VENV)-lowest/constraints.txt
	$(VENV)-lowest/bin/pip install --quiet --constraint constraints.txt --editable '.[test]'
	$(VENV)-lowest/bin/pip install --quiet --constraint $(VENV)-lowest/constraints.txt --editable .
	$(VENV)-lowest/bin/pytest $(IN_PARALLEL) -W ignore::DeprecationWarning $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks $(ARGS)

openapi: $(VENV)/.run
	$(BIN)/python -m shadowprice_service.app > openapi/openapi.json

# Pin the newest versions that fit, by name and version only.
constraints:
	$(PYTHON) -m venv --clear $(VENV)-pins
	$(VENV)-pins/bin/pip install --quiet --editable '.[test,benchmark]'
	$(VENV)-pins/bin/pip list --format freeze --exclude shadowprice --exclude pip --exclude setuptools > constraints.txt
	rm -r $(VENV)-pins

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Shadowprice needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
