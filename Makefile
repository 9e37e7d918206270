# Each target does its own set-up, in .venv.
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# The modules are compiled by `build`, which shows its errors and recompiles only what changed.
INSTALL_PROJECT := STRIKEBOOK_COMPILE=no $(INSTALL) --no-build-isolation --editable
COMPILE := $(BIN)/python setup.py --quiet build_ext --inplace \
	&& $(BIN)/python -m compileall -q strikebook shard router marketdata cluster
PYTEST := $(BIN)/python -m pytest -q -n 3 --dist loadfile

.PHONY: build demo test test-long fuzz bench lint generate uncompiled clean

build: .venv/installed
	@$(COMPILE)

demo: .venv/installed
	@STRIKEBOOK_COMPILE=demo $(COMPILE)
	$(BIN)/strikebook demo $(ARGS)

test: .venv/test-installed build
	$(PYTEST) -m "not long" $(ARGS)

test-long: .venv/test-installed build
	$(PYTEST) -m long $(ARGS)

# Atheris sees no coverage in C, so the uncompiled source grows the corpus that the compiled modules then start from.
fuzz: .venv/test-installed .venv/fuzz-installed build
	$(BIN)/python -m tests.fuzz --uncompiled $(ARGS)
	$(BIN)/python -m tests.fuzz $(ARGS)

bench: .venv/bench-installed build
	$(BIN)/strikebook bench $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

generate: .venv/installed
	$(BIN)/python -m tools.generate

# Python then runs the source. The next `make` puts the compiled modules back from build/.
uncompiled:
	find strikebook shard router marketdata cluster -name '*.so' -delete

clean: uncompiled
	rm -rf build dist

.venv/installed: pyproject.toml constraints.txt
	@test -n "$(PYTHON)" || { echo "Strikebook needs Python 3.11 or later; name one with PYTHON=" >&2; exit 2; }
	@echo "Installing the dependencies in .venv"
	@$(PYTHON) -m venv .venv
	@$(INSTALL) setuptools Cython
	@$(INSTALL_PROJECT) .
	@touch $@

.venv/%-installed: .venv/installed
	@echo "Installing the $* tools in .venv"
	@$(INSTALL_PROJECT) '.[$*]'
	@touch $@
