PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(wildcard core/*.* core/src/* core/bindings/*)
CPP := $(filter %.cpp %.hpp,$(CORE)) fuzz/parser.cpp
CORE_TESTS := tests/core tests/network/test_simplify.py tests/compare/test_structure.py \
	tests/formats/readers/test_splitting.py tests/store/search/test_contract.py
SANITIZE := -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS

.PHONY: demo test lint format sanitize fuzz docs bench clean

demo: $(VENV)/.installed ## Draw the consensus of a simulated posterior, then store it and search it
	@set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	phylodb="$$(cd $(BIN) && pwd)/phylodb"; figure="$$PWD/build/demo.pdf"; cd "$$scratch"; \
	export PHYLODB_DB="$$scratch/db"; \
	run() { printf '\n$$ phylodb %s\n' "$$*"; "$$phylodb" "$$@"; }; \
	run example; \
	run consensus run1.trees run2.trees --burnin 25% -o consensus.nex \
		--figure "$$figure" --italic --time-axis --width 85mm --legend; \
	run import run1.trees run2.trees --collection demo --burnin 25%; \
	run summary demo --top 2; \
	run list demo --hybrid-clade Avis_cinerea --top 1; \
	run find consensus.nex; \
	run near consensus.nex -k 3; \
	printf '\nThe figure is in %s\n' "$$figure"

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
		--config-settings build-dir=build/sanitizing --config-settings cmake.build-type=None .
	LD_PRELOAD="$$(g++ -print-file-name=libasan.so) $$(g++ -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=build/sanitized:. $(BIN)/pytest -n auto \
		-o pythonpath= --import-mode=append -p tests.core.sanitized --capture=sys \
		$(CORE_TESTS) $(ARGS)

fuzz: ## Fuzz the core with Clang's libFuzzer; ARGS goes to it
	mkdir -p .fuzz/parser
	clang++ -std=c++17 -O1 $(SANITIZE) -fsanitize=fuzzer -Icore/src fuzz/parser.cpp core/src/*.cpp -o .fuzz/run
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

# phylodb itself is installed by now, so this adds the tools and does not build it again.
$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check 'phylodb[dev]'
	@touch $@
