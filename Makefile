# Each target sets up what it needs in .venv. Use PYTHON=python3.12 to choose the interpreter.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint api wheel-check benchmark judges

demo: .venv/has-core
	$(BIN)/thdp-guide demo -o out/demo

# The demo comes first, so that the workers do not each compile the same kernels.
.venv/is-warm: .venv/has-test $(shell find thdp_guide menge_export plugins -name '*.py')
	$(BIN)/thdp-guide demo -o .venv/warm-up >/dev/null
	touch $@

test: .venv/is-warm
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

api: .venv/has-lint
	$(BIN)/python docs/build_api.py build/api

wheel-check: .venv/has-lint
	$(BIN)/python .ci/check_wheel.py

# Khronos's validator and three.js, which judge the glTF files in the tests. It needs Node.js.
judges:
	npm install --silent --no-package-lock --prefix tests/animating

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks.commands $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"thdp-guide needs Python 3.11 or newer. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@
