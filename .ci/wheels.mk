# Building wheels, and testing them on other Pythons and platforms. Part of the Makefile.

# A folder that holds one wheel. Name another to test a wheel that was built elsewhere.
WHEEL_FOLDER ?= build/wheel
KERNEL_TESTS ?= tests/kernels
JOB_TESTS ?= tests/cli/test_gallery_commands.py
# What differs between operating systems: processes, signals, files and ports.
SYSTEM_TESTS ?= tests/cli/test_main.py tests/batch/test_worker.py tests/door/test_door_locks.py \
	tests/devices/test_record.py
WHEEL_TESTS ?= $(KERNEL_TESTS) tests/signal $(JOB_TESTS) $(SYSTEM_TESTS) tests/project/test_package.py
NEWEST_PYTHON ?= 3.15
FREE_THREADED_PYTHON ?= 3.14
# conda-forge has this release's standard library for each of these targets.
CROSS_RUST := 1.94.0
CHECKED_TARGETS := x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin

TOOLS := build/tools
TEST_TOOLS := hypothesis psutil pyserial pytest pytest-timeout
# With CI unset, a test whose peer library or data is missing skips. The settings name a Qt plugin.
PYTEST := -m pytest -q -p no:cacheprovider -W ignore::pytest.PytestConfigWarning
CROSS := PATH="$$PWD/$(TOOLS)/rust/bin:$$PWD/$(BIN):$$PATH" CARGO_TARGET_DIR=target/cross
BUILT := $(if $(filter build/wheel,$(WHEEL_FOLDER)),wheel)

.PHONY: wheel wheels wheel-test oldest newest free-threaded no-avx arm wine cross-check

# For this machine. It shares its compiled core with the development install.
wheel: | .venv/pip
	rm -rf build/wheel
	$(MATURIN) build --release --locked --interpreter $(BIN)/python --out build/wheel

# For any Linux of this architecture, by way of the source distribution.
wheels: .venv/wheels
	rm -rf dist
	$(MATURIN) build --sdist --release --locked --zig --compatibility manylinux2014 --out dist
	$(BIN)/auditwheel show dist/*.whl
	$(BIN)/abi3audit --strict dist/*.whl

# $(call install,PYTHON,FOLDER OF THE WHEEL) makes the environment build/TARGET.
define install
	$(UV) venv --clear --python $(1) build/$@
	$(UV) pip install --python build/$@ $(2)/*.whl $(3)
endef

# The first use comes before the test tools, which could hide a missing dependency.
define try
	build/$@/$(SCRIPTS)/python .ci/first_use.py
	$(UV) pip install --python build/$@ $(TEST_TOOLS)
	env -u CI build/$@/$(SCRIPTS)/python $(PYTEST) $(1) $(WHEEL_TESTS)
endef

wheel-test: $(BUILT) .venv/uv
	$(BIN)/abi3audit --strict $(WHEEL_FOLDER)/*.whl
	$(call install,.venv,$(WHEEL_FOLDER),numpy --no-deps)
	build/$@/$(SCRIPTS)/python .ci/numpy_alone.py
	$(call install,.venv,$(WHEEL_FOLDER))
	$(call try)

# Old libraries draw deprecation warnings from each other.
oldest: $(BUILT) .venv/uv $(TOOLS)/python-3.11
	$(call install,$(TOOLS)/python-3.11/bin/python,$(WHEEL_FOLDER),--resolution lowest-direct -r pyproject.toml)
	$(call try,-W default)

newest: $(BUILT) .venv/uv $(TOOLS)/python-$(NEWEST_PYTHON)
	$(call install,$(TOOLS)/python-$(NEWEST_PYTHON)/bin/python,$(WHEEL_FOLDER))
	$(call try)

# Free-threaded Python has no stable ABI, so it gets a wheel of its own.
free-threaded: .venv/uv $(TOOLS)/free-threaded-$(FREE_THREADED_PYTHON)
	rm -rf build/wheel-$@
	$(MATURIN) build --release --locked --out build/wheel-$@ \
		--interpreter $(TOOLS)/free-threaded-$(FREE_THREADED_PYTHON)/bin/python
	$(call install,$(TOOLS)/free-threaded-$(FREE_THREADED_PYTHON)/bin/python,build/wheel-$@)
	build/$@/bin/python -c "import sys, ecgfast._core; assert not sys._is_gil_enabled()"
	$(call try)

no-avx: $(BUILT) .venv/uv
	.ci/debian-packages qemu-user
	$(call install,.venv,$(WHEEL_FOLDER),$(TEST_TOOLS))
	env -u CI qemu-x86_64 -cpu Nehalem build/$@/bin/python $(PYTEST) --timeout 0 $(KERNEL_TESTS)

# $(call unpack,PLATFORM) installs the wheel for another platform into build/TARGET/packages.
define unpack
	$(UV) pip install --python .venv --python-version 3.11 --python-platform $(1) \
		--target build/$@/packages --reinstall-package ecgfast build/wheel-$@/*.whl $(TEST_TOOLS)
endef

ARM_PYTHON := env -u CI PYTHONPATH="$$PWD/build/arm/packages" "$$PWD/$(TOOLS)/arm-3.11/bin/emulated"

arm: .venv/wheels $(TOOLS)/rust $(TOOLS)/arm-3.11
	.ci/debian-packages qemu-user libc6-arm64-cross libstdc++6-arm64-cross
	rm -rf build/wheel-$@
	$(CROSS) maturin build --release --locked --target aarch64-unknown-linux-gnu \
		--zig --compatibility manylinux2014 --out build/wheel-$@
	$(call unpack,aarch64-manylinux_2_28)
	cp .ci/emulated-python $(TOOLS)/arm-3.11/bin/emulated
	$(ARM_PYTHON) .ci/first_use.py --as-module
	$(ARM_PYTHON) $(PYTEST) --timeout 0 $(KERNEL_TESTS) $(JOB_TESTS)

WINE_PYTHON := env -u CI PYTHONPATH="$$PWD/build/wine/packages" .ci/wine/python $(TOOLS)

wine: .venv/wheels $(TOOLS)/rust $(TOOLS)/windows-3.11
	.ci/debian-packages wine wine64 clang lld llvm
	.ci/wine/prepare $(TOOLS)
	rm -rf build/wheel-$@
	$(CROSS) XWIN_CACHE_DIR="$$PWD/$(TOOLS)/msvc" maturin build --release --locked \
		--target x86_64-pc-windows-msvc --out build/wheel-$@
	$(call unpack,x86_64-pc-windows-msvc)
	$(WINE_PYTHON) .ci/first_use.py --as-module
	$(WINE_PYTHON) $(PYTEST) $(KERNEL_TESTS) $(JOB_TESTS) $(SYSTEM_TESTS)

cross-check: .venv/test $(TOOLS)/rust
	$(CROSS) cargo clippy --locked --workspace --all-targets \
		$(addprefix --target=,$(CHECKED_TARGETS)) -- --deny warnings
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/windows
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/macos

define from_conda_forge
	@command -v micromamba >/dev/null || { echo "This needs micromamba, to fetch $(1) from \
	conda-forge: see https://mamba.readthedocs.io" >&2; exit 1; }
	micromamba create --yes --quiet --no-pyc --override-channels --channel conda-forge \
		--prefix "$$PWD/$@" $(2) || { rm -rf $@; exit 1; }
endef

$(TOOLS)/rust:
	$(call from_conda_forge,Rust for other targets,rust=$(CROSS_RUST) \
		$(patsubst %,rust-std-%=$(CROSS_RUST),aarch64-unknown-linux-gnu $(CHECKED_TARGETS)))

$(TOOLS)/python-%:
	$(call from_conda_forge,Python $*,python=$*)

$(TOOLS)/free-threaded-%:
	$(call from_conda_forge,free-threaded Python,'python=$*.*=*_cp$(subst .,,$*)t')

$(TOOLS)/arm-%:
	$(call from_conda_forge,Python for ARM,--platform linux-aarch64 python=$*)

$(TOOLS)/windows-%:
	$(call from_conda_forge,Python for Windows,--platform win-64 python=$*)
