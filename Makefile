PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraints constraints.txt

# Without cached bytecode, every start of Prefect takes three times as long.
export PYTHONDONTWRITEBYTECODE =

.PHONY: run test test-slow lint constraints

run: .venv/installed
	$(BIN)/railweave run

test: .venv/installed-dev
	$(BIN)/pytest -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Pins the newest versions that install together.
constraints: $(BIN)/uv
	$(BIN)/uv lock --quiet
	$(BIN)/uv export --frozen --all-extras --all-groups --no-hashes --no-emit-project --no-header --no-annotate > constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

# mypy finds the folders under the name railweave through the link.
.venv/installed-dev: .venv/installed
	$(INSTALL) --editable ".[dask]" --group dev --group benchmarks
	mkdir -p .venv/typing
	ln -sfn ../.. .venv/typing/railweave
	touch $@
