PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DEMO = runs/demo
KERNELS = $(shell find smtkit -name '*.pyx' -o -name '*.pxd')
BUILD_INPUTS = setup.py pyproject.toml $(KERNELS) $(shell find smtkit -name '*.h')

.PHONY: demo test lint

demo: $(VENV)/installed
	$(BIN)/python examples/synthetic_corpus.py $(DEMO)
	$(BIN)/smtkit train --source $(DEMO)/train.xx --target $(DEMO)/train.en --model $(DEMO)/model
	$(BIN)/smtkit translate --model $(DEMO)/model --input $(DEMO)/test.xx > $(DEMO)/test.out
	$(BIN)/smtkit score --reference $(DEMO)/test.en $(DEMO)/test.out

test: lint
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@PATH="$(BIN):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/test-tools: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[test]'
	touch $@ $(VENV)/installed
