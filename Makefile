PYTHON ?= python3
BIN := .venv/bin

.PHONY: run quick test lint

run: .venv/.run
	$(BIN)/tftf app --open

quick: lint
	npm test
	OMP_NUM_THREADS=1 $(BIN)/pytest -q --disable-warnings -n 2 -m "not slow"

test: .venv/.dev node_modules/.package-lock.json
	npm test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo --no-cache
	$(BIN)/mypy
	npm run lint

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

.venv/.run: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install -e .
	touch $@

.venv/.dev: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install -e ".[dev]"
	touch $@ .venv/.run

$(BIN)/pip:
	$(PYTHON) -m venv .venv
