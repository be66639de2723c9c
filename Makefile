PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo dev test benchmarks browsers

demo: $(VENV)/.installed
	$(BIN)/kerbline demo

dev: $(VENV)/.installed-dev

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2

benchmarks: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

# The browsers of the report's tests. Unless they are there already, this installs Debian's, and needs root.
browsers:
	{ command -v chromium || command -v chromium-browser || command -v google-chrome; } && \
	{ command -v firefox-esr || command -v firefox; } || \
		{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium firefox-esr; }

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[dev,sumo]"
	touch $@ $(VENV)/.installed
