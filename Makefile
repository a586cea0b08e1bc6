# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check
COMPILED := $(shell find src pxd -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
DEMO := examples/water.csv --source Reservoir --sink Town
REGRESS ?= --seed 0 --cases 2000

.PHONY: demo test lint regress bench clean

demo: $(VENV)/built
	$(BIN)/balanceflow solve $(DEMO) --method balance -o build/water.sol
	$(BIN)/balanceflow check $(DEMO) build/water.sol

test: $(VENV)/installed
	$(BIN)/python -m pytest

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@PATH="$(abspath $(BIN)):$$PATH" cython-lint $(COMPILED)
	$(BIN)/mypy
	@$(BIN)/python -m mypy.stubtest --mypy-config-file .ci/stubtest.ini --concise --ignore-missing-stub \
		$(subst /,.,$(patsubst src/%.pyx,%,$(filter %.pyx,$(COMPILED))))

regress: $(VENV)/installed
	$(BIN)/balanceflow regress $(REGRESS)

bench: $(VENV)/peers
	$(BIN)/python -m bench $(ARGS)

clean:
	rm -rf $(VENV) build dist
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --upgrade pip

$(VENV)/built: pyproject.toml setup.py $(COMPILED) | $(BIN)/python
	@echo "Compiling balanceflow, which takes two or three minutes."
	$(INSTALL) --editable .
	@touch $@

# These name the copy that was just built, so that only the extra's packages are fetched.
$(VENV)/installed: $(VENV)/built
	$(INSTALL) "balanceflow[dev]"
	@touch $@

$(VENV)/peers: $(VENV)/built
	$(INSTALL) "balanceflow[bench]"
	@touch $@
