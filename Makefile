PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
TAHU := tests/sparkplug/tahu

.PHONY: demo test lint

demo: $(VENV)/.demo
	@$(BIN)/scada-gateway demo

test: $(VENV)/.dev $(if $(shell command -v npm),$(TAHU)/node_modules)
	$(BIN)/pytest -n 3 -q

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The independent Sparkplug decoder. Without npm, the tests that need it skip.
$(TAHU)/node_modules: $(TAHU)/package-lock.json
	cd $(TAHU) && npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp per extra, so that the demo does not wait for the test tools.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
