# `make install PYTHON=/path/to/python` chooses the interpreter. By default it is the newest.
PYTHON ?= $(shell scripts/find_python.sh)
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install demo test test-slow test-faults test-security test-containers lint format protos \
	protos-baseline benchmark benchmark-inputs benchmark-large benchmark-load

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/pip || "$(PYTHON)" -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	test -f demo/study.toml || $(BIN)/porecal example demo
	$(BIN)/porecal run demo/study.toml

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-slow: install
	$(BIN)/pytest -m slow --ignore tests/faults --ignore tests/security --ignore tests/deploy

test-faults: install
	$(BIN)/pytest -m slow tests/faults

# Needs node and npm.
test-security: install
	$(BIN)/pytest -m slow tests/security

# Needs root on Debian. It prints the times of each engine's first jobs.
test-containers: install
	scripts/install_podman.sh
	$(BIN)/pytest -m slow --capture=tee-sys tests/deploy

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf breaking --against protos/baseline.binpb

format: install
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

protos: install
	$(BIN)/python scripts/generate_protos.py

protos-baseline: install
	$(BIN)/buf build --exclude-source-info -o protos/baseline.binpb

# Needs CalculiX's `ccx` on the path, and a quiet machine.
benchmark: install
	$(BIN)/python benchmarks/calculix.py
	$(BIN)/python benchmarks/porosity.py
	$(BIN)/python benchmarks/pore_scatter.py
	$(BIN)/python benchmarks/step_convergence.py
	$(BIN)/python benchmarks/element_size.py
	$(BIN)/python benchmarks/engine_agreement.py

# Large curves and scans, and void fractions against voxels.
benchmark-inputs: install
	$(BIN)/python benchmarks/large_curve.py
	$(BIN)/python benchmarks/large_scans.py
	$(BIN)/python benchmarks/void_fractions.py

benchmark-large: install
	$(BIN)/python benchmarks/paper_specimen.py --ranks 2

benchmark-load: install
	$(BIN)/python benchmarks/load.py
	$(BIN)/python benchmarks/load_per_job.py
