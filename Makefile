# Each target sets up what it needs, in .venv or build. All need Python 3.11 and Rust 1.89, or later.
PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
UV := $(BIN)/uv --quiet
MATURIN := PATH="$$PWD/$(BIN):$$PATH" maturin
EXTRAS := devices,formats,monitor,cluster
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(wildcard rust/*/Cargo.toml rust/*/src/* rust/*/src/*/* rust/*/src/*/*/*)
export PYO3_PYTHON := $(abspath $(BIN)/python)
# Libraries are installed uncompiled, so with this set each new process would compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs bench bench-page bench-environment hardware models models-install results clean

demo: .venv/package
	$(BIN)/ecgfast demo

# Once JAX has run, a process may not fork. So the tests of training have one to themselves.
test: .venv/test
	cargo test --locked --package ecgfast-core
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(addprefix --ignore=,tests/training $(LEAVE_OUT))
	$(BIN)/pytest tests/training

lint: .venv/test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest ecgfast._core --mypy-config-file pyproject.toml
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings

docs: .venv/docs
	$(BIN)/sphinx-build --fail-on-warning --quiet docs build/site

bench: bench-environment
	build/bench/$(SCRIPTS)/pytest $(or $(PART),benches) --timeout 0 -W default

bench-page: bench-environment
	build/bench/$(SCRIPTS)/python -m benches.page $(PART)

# What is timed is the wheel, as users get it.
bench-environment: wheel .venv/uv
	$(UV) venv --allow-existing --python $(BIN)/python build/bench
	$(UV) pip install --python build/bench --compile-bytecode --reinstall-package ecgfast \
		"$$(ls build/wheel/*.whl)[$(EXTRAS)]" --group test --group bench

hardware: .venv/test
	$(MAKE) -C hardware/card
	$(MAKE) -C hardware/sampler
	$(BIN)/pytest tests/hardware

# QUICK=1 runs the same code on a few records, into a folder of its own.
models: .venv/test
	$(BIN)/python -m training $(if $(QUICK),--quick --out build/models-quick) $(STAGES)

models-install: .venv/test
	$(BIN)/python -m training --install

# Measures the installed models, and writes the tables of docs/results.
results: .venv/test
	$(BIN)/python -m training.results $(PARTS)

clean:
	rm -rf .venv build dist target python/ecgfast/_core.*.so docs/examples docs/reference/generated

# $(call requirements,EXTRAS) lists the libraries alone. To name ecgfast itself would let pip fetch
# whatever holds that name in a registry, and to name this folder would compile the core again.
requirements = $(BIN)/python .ci/requirements.py $(1) > .venv/requirements.txt

.venv/pip:
	@echo "Making a Python environment in .venv."
	@$(PYTHON) -m venv .venv
	@$(PIP) install 'pip>=25.1' 'maturin>=1.9.4,<2'
	@touch $@

# The libraries have a step of their own, as one that comes as source needs an isolated build.
.venv/package: $(SOURCES) | .venv/pip
	@command -v cargo >/dev/null || { echo "Rust is missing: see https://rustup.rs" >&2; exit 1; }
	@echo "Compiling the Rust core. The first time, this takes a few minutes."
	@$(MATURIN) build --release --locked --interpreter $(BIN)/python --out build/wheel
	@echo "Installing ecgfast and the libraries that it needs."
	@PATH="$$PWD/$(BIN):$$PATH" $(PIP) install --no-deps --no-build-isolation --editable .
	@$(call requirements)
	@$(PIP) install --no-compile --requirement .venv/requirements.txt
	@touch $@

.venv/test: pyproject.toml | .venv/package
	$(call requirements,$(EXTRAS))
	$(PIP) install --no-compile --group test --requirement .venv/requirements.txt
	@touch $@

.venv/docs: pyproject.toml | .venv/package
	$(PIP) install --no-compile --group docs
	@touch $@

.venv/wheels: pyproject.toml | .venv/pip
	$(PIP) install --no-compile --group wheels
	@touch $@

.venv/uv: | .venv/pip
	$(PIP) install uv abi3audit
	@touch $@

include .ci/wheels.mk
