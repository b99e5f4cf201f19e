# Each target makes the virtual environment that it needs. Only Python 3.11+ and Rust are required.
PYTHON ?= python3
DEV := .venv/bin
CARGO_TEST := cargo test --locked --workspace --exclude samedist-bindings --exclude samedist-benches
SOURCES := pyproject.toml Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

# Cargo would look for the job server that `make -j` announces, and does not get it.
unexport MAKEFLAGS MFLAGS

.PHONY: demo test test-rust test-python test-optimised lint docs notices wheel bench papers clean

demo: .venv-demo/installed
	.venv-demo/bin/samedist compare examples/michelson.csv --value speed --by experiment
	@.venv-demo/bin/python -c "import samedist; print('Instruction set:', samedist.instruction_set())"

# Side by side, each fills the time in which the other uses one core.
test:
	$(MAKE) -j2 --no-print-directory test-python test-rust

test-rust:
	$(CARGO_TEST) --quiet

test-python: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(DEV)/pytest -q --numprocesses auto --maxprocesses 8

# Only at full optimisation are the kernels vector code.
test-optimised:
	$(CARGO_TEST) --release

lint: .venv/installed
	$(DEV)/pip install -q --group lint
	$(DEV)/ruff check
	$(DEV)/ruff format --check
	$(DEV)/mypy
	$(DEV)/lint-imports --no-cache
	$(DEV)/stubtest --mypy-config-file pyproject.toml samedist._core
	cargo fmt --all --check
	PYO3_PYTHON=$(CURDIR)/$(DEV)/python cargo clippy --locked --workspace --all-targets -- -D warnings

docs: .venv/installed
	$(DEV)/pip install -q --group docs
	$(DEV)/mkdocs build --strict

notices:
	$(PYTHON) .ci/notices.py

# The wheel is built from the sdist, which proves the sdist complete.
wheel: .venv/installed
	$(PYTHON) .ci/notices.py --check
	rm -rf dist
	CARGO_TARGET_DIR=$(CURDIR)/target $(DEV)/maturin build --release --sdist --out dist
	PYTHON=$(PYTHON) bash .ci/check-install dist/*.whl

bench: .venv/installed
	$(DEV)/pip install -q --group bench
	$(DEV)/python benches/speed $(ONLY)

papers: .venv/installed
	$(DEV)/python -m benches.papers

clean:
	rm -rf .venv .venv-demo dist site target python/samedist/*.so

.venv-demo/installed: $(SOURCES) $(shell find python -name '*.py')
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install -q --disable-pip-version-check .
	touch $@

.venv/installed: $(SOURCES)
	$(PYTHON) -m venv .venv
	$(DEV)/pip install -q --upgrade 'pip>=25.1'
	$(DEV)/pip install -q --no-compile --group test --editable '.[all]'
	touch $@
