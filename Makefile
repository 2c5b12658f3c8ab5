PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(wildcard core/*.* core/src/* core/bindings/*)
CPP := $(filter %.cpp %.hpp,$(CORE)) fuzz/parser.cpp
SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS

.PHONY: demo test lint format sanitize fuzz docs bench clean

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
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	echo $(filter %.cpp,$(CPP)) | xargs -n 4 -P 2 sh -c '$(BIN)/clang-tidy --quiet "$$@" -- $$0' \
		"-std=c++17 -Icore/src -isystem $$($(BIN)/python -m nanobind --include_dir) \
		-isystem $$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')"

format: $(VENV)/.installed-dev ## Mend what the formatters can mend
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

sanitize: $(VENV)/.installed-dev ## Run the core's tests under GCC's sanitizers, on Linux
	CXX=g++ CXXFLAGS="$(SANITIZE)" $(BIN)/pip install --quiet --disable-pip-version-check \
		--no-build-isolation --no-deps --no-compile --upgrade --target build/sanitized \
		-C build-dir=build/sanitizing -C cmake.build-type=Debug .
	LD_PRELOAD="$$(g++ -print-file-name=libasan.so) $$(g++ -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=build/sanitized:. $(BIN)/pytest -n auto \
		-o pythonpath= -p tests.core.sanitized --capture=sys tests/core $(ARGS)

fuzz: ## Fuzz the core with Clang's libFuzzer; ARGS goes to it
	mkdir -p .fuzz/parser
	clang++ -std=c++17 $(SANITIZE) -fsanitize=fuzzer -Icore/src fuzz/parser.cpp core/src/*.cpp -o .fuzz/run
	cd .fuzz && ./run parser -dict=../fuzz/newick.dict -max_len=600 -timeout=30 $(ARGS)

docs: $(VENV)/.installed-dev ## Write docs/cli.md, docs/api.md and tests/unreleased.txt
	$(BIN)/python -m tests.cli.reference > docs/cli.md.new
	$(BIN)/python -m tests.api_reference > docs/api.md.new
	mv docs/cli.md.new docs/cli.md
	mv docs/api.md.new docs/api.md
	$(BIN)/python -m tests.interface > tests/unreleased.txt

bench: $(VENV)/.installed-dev ## Run the benchmarks; ARGS goes to them
	$(BIN)/python -m benchmarks $(ARGS)

clean: ## Remove the environment and the caches
	rm -rf $(VENV) build dist phylodb/*.so .bench .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "phylodb needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml $(CORE) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q phylodb
	@touch $@

$(VENV)/.installed-dev: pyproject.toml $(CORE) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@$(BIN)/python -m compileall -q phylodb
	@touch $@ $(VENV)/.installed
