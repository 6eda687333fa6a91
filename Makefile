PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: bench book robustness test test-book test-lowest lint lab lock clean

book: $(INSTALLED)
	$(BIN)/windfolio book $(ARGS)

# One BLAS thread per worker: the workers already fill the cores.
test: $(INSTALLED)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m "not book" $(ARGS)

test-book: book
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m book

# The chapters again: with other seeds, at Binder's size and with a changed parameter.
# `make test-book` runs a sample of this.
robustness: book
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal tests/book/test_robustness.py tests/book/test_results.py \
		--thorough $(ARGS)

# The oldest release that pyproject.toml allows of each package it names, in an environment made afresh.
# Old libraries warn about each other, so here a warning is not an error.
test-lowest: | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --compile-bytecode --resolution lowest-direct \
		--only-binary :all: -r pyproject.toml --extra lab --extra dev
	$(BIN)/uv pip install --quiet --python .venv/lowest --no-deps --editable .
	OPENBLAS_NUM_THREADS=1 .venv/lowest/bin/pytest -n 2 --dist worksteal -m "not book" \
		-o filterwarnings=default --disable-warnings $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The peers get an environment of their own: one asks for an older cvxpy under another name.
bench: $(INSTALLED)
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv/bench
	$(BIN)/uv pip install --quiet --python .venv/bench --compile-bytecode --constraints requirements.lock \
		--overrides benchmarks/overrides.txt --editable ".[bench]"
	.venv/bench/bin/python -m benchmarks $(ARGS)

lab: $(INSTALLED)
	$(BIN)/jupyter lab notebooks/01_welcome.ipynb

$(BIN)/uv:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'windfolio needs Python 3.11 or later')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $$(grep '^uv==' requirements.lock || echo uv)

# Compiled bytecode makes every kernel start several times sooner.
$(INSTALLED): requirements.lock pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	touch $@

lock: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet pyproject.toml --extra lab --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

clean:
	rm -rf book/_build
