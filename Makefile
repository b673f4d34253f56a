# `make install PYTHON=/path/to/python` chooses the interpreter. By default it is the newest that fits.
PYTHON ?= $(shell scripts/find_python.sh)
BIN := .venv/bin
PIP_INSTALL := $(BIN)/pip install --quiet --prefer-binary --constraint constraints.txt
RUNNABLE := .venv/runnable
INSTALLED := .venv/installed
SPEED := study_speed voxel_specimen voxel_scaling full_resolution calculix paper_specimen workers likelihoods load load_per_job part_speed
ACCURACY := porosity void_fractions pore_scatter pore_bound pore_lists element_size engine_agreement \
	surrogates basis_coverage design_values refit cards part_steps

.PHONY: install demo test test-slow test-faults test-security test-containers lint format protos \
	test-installs test-lowest test-seeds protos-baseline benchmark benchmark-inputs benchmark-study validation real-metals

install: $(INSTALLED)

$(BIN)/pip:
	"$(PYTHON)" -m venv .venv

# What a study on the voxel engine needs. Python compiles the few modules that get imported.
$(RUNNABLE): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) --no-compile --editable .
	touch $@

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) --editable '.[dev]'
	$(PIP_INSTALL) --only-binary :all: dolfinx-solver-real 2>.venv/dolfinx.log \
		|| echo "Installed without the dolfinx engine: see .venv/dolfinx.log, and porecal doctor."
	touch $@ $(RUNNABLE)

demo: $(RUNNABLE)
	test -f demo/study.toml || $(BIN)/porecal example demo
	$(BIN)/porecal run demo/study.toml

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-slow: install
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dyna-check]'
	$(BIN)/pytest -m slow --ignore tests/faults --ignore tests/security --ignore tests/deploy \
		--ignore tests/installs

# Needs the package index. With SHORT=1, a tiny study stands in for the demo.
test-installs: install
	$(BIN)/pytest -m slow tests/installs

# The tests, or those of TESTS, with every dependency at its lower bound, on Python 3.11.
LOWEST := build/lowest
TESTS ?= --numprocesses 2 --dist loadfile
test-lowest:
	python=$$(scripts/find_python.sh 3.11) && "$$python" -m venv $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py >$(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[dev]'
	$(LOWEST)/bin/pytest $(TESTS)

# Every statistical test but the whole studies, under each of SEEDS.
SEEDS ?= $(shell seq 20)
test-seeds: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m statistical $(addprefix --seed=,$(SEEDS))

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
	$(BIN)/python scripts/check_other_systems.py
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

# The figures of docs/performance.md, in about two hours. Needs CalculiX's `ccx` on the
# path, and a quiet machine. A miss does not stop the others.
benchmark: install
	$(MAKE) --keep-going $(addprefix measure-,$(SPEED)) benchmark-study

# The figures of docs/validation.md and docs/porosity.md.
validation: install
	$(MAKE) --keep-going $(addprefix measure-,$(ACCURACY))
	$(BIN)/python examples/rod.py

# The table and the picture of docs/validation.md. Needs ../shared/data.
real-metals: measure-real_metals

# Large curves and scans.
benchmark-inputs: measure-large_curve measure-large_scans

benchmark-study: install
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/paper_study.py build/17-4ph

measure-%: install
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/$*.py
