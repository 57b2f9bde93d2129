# Every target sets up what it needs, given Python 3.11 or later, Rust and make.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := .venv/bin
export VIRTUAL_ENV := $(VENV)
# The tests start hundreds of interpreters, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
# Of the installed packages, only the modules in use need compiling, and Python does that itself.
export PIP_COMPILE := false
export PYO3_PYTHON := $(VENV)/bin/python

DIST_TOOLS := build/dist-tools
DIST_BIN := $(DIST_TOOLS)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
GLIBC = $(shell getconf GNU_LIBC_VERSION 2>/dev/null)

WORKERS := --numprocesses auto --maxprocesses 4 --dist loadfile
# The workers fill the cores, and BLAS threads on top of them only spin.
ONE_THREAD := OPENBLAS_NUM_THREADS=1

SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name '*.json' -o -name Cargo.toml)

.PHONY: demo test test-tuning test-rust lint lint-python lint-rust lint-platforms test-large test-lowest test-install bench bench-kernels priors prior-auto results-auto results-conditional results-gev results-layers results-series results-maxima results-piles results-monitor results-limits results-power-law docs dist clean

demo: .venv/built
	mkdir -p build
	$(BIN)/python examples/synthetic_claims.py build/synthetic_claims.csv
	$(BIN)/tailcut fit build/synthetic_claims.csv -m auto
	$(BIN)/tailcut compare build/synthetic_claims.csv -m samsee -m auto

test: .venv/built .venv/tools
	$(MAKE) --jobs 2 lint-python test-rust
	$(ONE_THREAD) $(BIN)/pytest $(WORKERS) --ignore tests/tuning

# Apart, because JAX is large and slow to start.
test-tuning: .venv/built .venv/tools
	$(BIN)/python -m pip install --quiet jax
	$(ONE_THREAD) $(BIN)/pytest $(WORKERS) tests/tuning

# The whole workspace, so that the dependencies are those of the wheel's build. The core is quicker
# to compile with less optimising.
test-rust: lint-rust
	cargo test --release --locked --workspace --tests \
		--config profile.release.package.tailcut-core.opt-level=1

lint: lint-python lint-rust

lint-python: .venv/built .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest tailcut._core

lint-rust: .venv/built
	cargo fmt --check
	cargo clippy --release --locked --all-targets --all-features -- -D warnings

# Finds the calls that only some systems have.
lint-platforms: .venv/built .venv/tools
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin

test-large: .venv/built .venv/tools
	$(BIN)/pytest -m large

# A wheel, because an editable install would replace the extension that .venv uses.
test-lowest: LOWEST := $(CURDIR)/build/lowest
test-lowest: export VIRTUAL_ENV = $(LOWEST)/env
test-lowest: export PYO3_PYTHON = $(LOWEST)/env/bin/python
test-lowest:
	rm -rf $(LOWEST)
	$(PYTHON) -m venv $(LOWEST)/tools
	$(LOWEST)/tools/bin/python -m pip install --quiet 'uv>=0.7' 'maturin>=1.9.4,<2'
	$(PYTHON) -m venv --without-pip $(LOWEST)/env
	$(LOWEST)/tools/bin/uv pip install --resolution lowest-direct --only-binary :all: \
		--requirements pyproject.toml --all-extras 'pandas>=2.1' 'xarray>=2024.1'
	$(LOWEST)/tools/bin/maturin build --release --locked --out $(LOWEST)
	$(LOWEST)/tools/bin/uv pip install --no-deps $(LOWEST)/*.whl
	$(LOWEST)/tools/bin/uv pip install --quiet pytest pytest-xdist hypothesis xlsxwriter
	$(ONE_THREAD) $(LOWEST)/env/bin/pytest $(WORKERS)

test-install: dist
	$(DIST_BIN)/python -m pip install --quiet abi3audit $(if $(GLIBC),auditwheel)
	$(DIST_BIN)/abi3audit --strict --summary dist/*.whl
	$(if $(GLIBC),$(DIST_BIN)/auditwheel show dist/*.whl | tee $(DIST_TOOLS)/audit)
	$(if $(GLIBC),tr '\n' ' ' < $(DIST_TOOLS)/audit | grep -q 'platform tag: "manylinux_2_17_')
	PYTHON=$(PYTHON) sh tests/install.sh

bench: .venv/built
	$(BIN)/python -m pip install --quiet --group bench
	$(BIN)/python benches/run.py $(SECTIONS)

bench-kernels:
	cargo bench --locked -p tailcut-core --features criterion --bench kernels

priors: .venv/built
	mkdir -p build
	$(BIN)/python -m pip install --quiet --group tuning
	$(BIN)/python tuning/samples.py build/samples.pickle
	$(BIN)/python tuning/train.py build/samples.pickle rust/core/src/model/second_order

prior-auto: .venv/built
	mkdir -p build
	$(BIN)/python -m pip install --quiet --group tuning
	PYTHONPATH=tuning $(BIN)/python -m auto.cells build/cells.pickle
	PYTHONPATH=tuning $(BIN)/python -m auto.train build/cells.pickle rust/core/src/model/auto/prior.json

docs: .venv/built
	$(BIN)/python -m pip install --quiet --group docs
	$(ONE_THREAD) $(BIN)/python docs/draw.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

results-auto: .venv/built
	$(BIN)/python -m pip install --quiet --group tuning
	PYTHONPATH=tuning $(BIN)/python -m auto.report $(FILES)

results-conditional: REPORT = PYTHONPATH=tuning $(BIN)/python -m conditional.report
results-conditional: .venv/built
	$(BIN)/python -m pip install --quiet --group tuning
	$(REPORT) $(or $(SET),unseen) $(if $(DATA),--data $(DATA))
	$(if $(SET),,$(REPORT) later --samples 20)
	$(if $(SET),,$(if $(DATA),$(REPORT) eva --data $(DATA) && $(REPORT) eqrn --data $(DATA)))

results-gev: .venv/built
	$(if $(DATA),$(BIN)/python -m pip install --quiet xarray)
	$(BIN)/python tuning/gev_report.py $(DATA)

results-layers: .venv/built
	$(BIN)/python tuning/layers_report.py $(if $(DATA),--data $(DATA))

results-series: .venv/built
	$(BIN)/python tuning/records_report.py $(RECORDS)
	$(BIN)/python tuning/series_report.py
	$(BIN)/python tuning/trend_report.py

results-maxima: .venv/built
	$(BIN)/python tuning/maxima_report.py

results-piles: .venv/built
	$(BIN)/python tuning/piles_report.py

results-monitor: .venv/built
	$(BIN)/python tuning/monitor_report.py
	$(if $(DATA),$(BIN)/python -m pip install --quiet libspot arch)
	$(if $(DATA),$(BIN)/python tuning/streams_report.py $(DATA))

results-limits: .venv/built
	$(BIN)/python tuning/limits_report.py $(if $(DATA),--data $(DATA))

results-power-law: .venv/built
	$(BIN)/python tuning/power_law_report.py $(CSN)

# Where the C library is glibc, Zig links against version 2.17 of it, whichever the machine has.
dist: export VIRTUAL_ENV = $(CURDIR)/$(DIST_TOOLS)
dist: export PYO3_PYTHON = $(CURDIR)/$(DIST_BIN)/python
dist: export CARGO_ZIGBUILD_PYTHON_PATH = $(PYO3_PYTHON)
dist:
	rm -rf dist
	$(PYTHON) -m venv $(DIST_TOOLS)
	$(DIST_BIN)/python -m pip install --quiet 'maturin>=1.16,<2' $(if $(GLIBC),'ziglang==0.17.*')
	$(DIST_BIN)/maturin build --release --locked --sdist --out dist \
		$(if $(GLIBC),--zig --compatibility manylinux2014)

clean:
	rm -rf .venv build dist target python/tailcut/_core*.so

.venv/base:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'pip>=25.1' 'maturin>=1.16,<2'
	touch $@

# After the build, so that two installs never write to .venv at once.
.venv/tools: .venv/base pyproject.toml | .venv/built
	$(BIN)/python -m pip install --quiet --group dev
	touch $@

# Without a group, maturin would install all the tools for testing.
.venv/built: .venv/base pyproject.toml $(SOURCES)
	$(BIN)/maturin develop --release --locked --group build
	touch $@
