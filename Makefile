# `make demo` and `make test` need only Python 3.11+; they install the rest into .venv.
PYTHON ?= $(firstword $(foreach each,python3 python3.11 python3.12 python3.13 python3.14,$(shell \
	$(each) -c 'import sys; sys.version_info >= (3, 11) and print("$(each)")' 2>/dev/null)))
FAULTS ?= 300
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check --quiet --constraint constraints.txt
INSTALL := $(PIP) --editable
# uv takes a third of the time. It does not read pip's settings, so pip has the last word where it fails.
QUICK_INSTALL := $(PIP) uv && $(BIN)/uv pip install --python $(BIN)/python --quiet --compile-bytecode \
	--constraint constraints.txt --editable

.PHONY: help demo test lint faults kafka spec constraints

help: ## List these targets
	@sed -n 's/^\([a-z]*\):.*## \(.*\)/make \1: \2/p' Makefile

demo: .venv/installed ## Play a stormy day on the embedded servers; ARGS=--exit stops at its end
	$(BIN)/slotstream demo $(ARGS)

test: .venv/installed-dev ## Run the tests, with ARGS=--slow all; those that lack Kafka, Redis or a browser are skipped
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder -ra $(ARGS)

lint: .venv/installed-dev ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: .venv/installed-dev kafka ## Meet the faults of real clusters, then inject FAULTS=300 more into running workers
	$(BIN)/pytest tests/clusters tests/deploy --slow --no-skips --numprocesses 2 --dist loadfile $(ARGS)
	$(BIN)/pytest tests/faults -k long_run --faults $(FAULTS) --capture no --no-skips $(ARGS)

kafka: ## Fetch Apache Kafka for the tests; needs Java 17+ and Maven
	bash tests/servers/fetch-kafka.sh

spec: .venv/installed ## Write docs/spec again from the models
	$(BIN)/slotstream describe --out docs/spec

constraints: .venv/installed-dev ## Pin what pyproject.toml asks for; ARGS=--upgrade takes newer releases
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt $(ARGS)

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or newer is needed. Install it, or pass PYTHON=/its/path." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing slotstream into .venv, which takes a minute or two the first time." >&2
	$(INSTALL) '.[embedded]'
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing slotstream and its test tools into .venv, which takes a minute or two the first time." >&2
	$(QUICK_INSTALL) '.[embedded,dev]' || $(INSTALL) '.[embedded,dev]'
	@touch .venv/installed $@
