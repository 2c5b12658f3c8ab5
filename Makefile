PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint format docs bench clean

demo: $(VENV)/.installed ## Import a simulated posterior into a scratch database, and query it
	@set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	export PHYLODB_DB="$$scratch/db"; \
	run() { printf '\n$$ phylodb %s\n' "$$*"; "$(BIN)/phylodb" "$$@"; }; \
	run import examples/posterior-chain1.trees examples/posterior-chain2.trees --collection demo; \
	run summary demo --burnin 10%; \
	run find examples/query.nwk; \
	run near examples/query.nwk -k 5

test: $(VENV)/.installed-dev ## Run the tests; ARGS goes to pytest
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.installed-dev ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.installed-dev ## Mend what ruff can mend
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: $(VENV)/.installed-dev ## Write docs/cli.md, docs/api.md and tests/unreleased.txt
	$(BIN)/python -m tests.cli.reference > docs/cli.md.new
	$(BIN)/python -m tests.api_reference > docs/api.md.new
	mv docs/cli.md.new docs/cli.md
	mv docs/api.md.new docs/api.md
	$(BIN)/python -m tests.interface > tests/unreleased.txt

bench: $(VENV)/.installed-dev ## Run the benchmarks; ARGS goes to them
	$(BIN)/python -m benchmarks $(ARGS)

clean: ## Remove the environment and the caches
	rm -rf $(VENV) dist .bench .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "phylodb needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q phylodb
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@$(BIN)/python -m compileall -q phylodb
	@touch $@ $(VENV)/.installed
