PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
DIAGRAMS := mnf2-field xxz-pyrochlore kitaev-heisenberg kitaev-gamma square-dm
export PATH := $(abspath $(BIN)):$(PATH)
# The tests start hundreds of interpreters, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test validate record lint docs pictures diagrams bench paper wheel install clean

demo: $(INSTALLED)
	$(BIN)/mpirun -n 2 $(BIN)/gaugempi run jobs/demo.toml

# Two test processes with one BLAS thread each.
test: $(INSTALLED)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

# Two hosts need the right to make network namespaces, and the minimum versions need pip's index.
validate: $(INSTALLED)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m validate -rfEs

# Compares the verdicts on fixed snapshots with tests/record/verdicts.jsonl.
record: $(INSTALLED)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.record

# What mypy infers from NumPy's overloads can vary with the hash seed.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint cython/*/*.pyx cython/*/*.pxi
	$(BIN)/lint-imports --no-cache
	PYTHONHASHSEED=0 $(BIN)/mypy

docs: $(VENV)/.docs-installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

pictures: $(INSTALLED)
	$(BIN)/python -m tests.docs.pictures

diagrams: $(INSTALLED)
	set -e; for name in $(DIAGRAMS); do \
		$(BIN)/mpirun -n 2 $(BIN)/gaugempi run jobs/$$name.toml; \
		cp $$name.out/figures/phases.png docs/images/$$name.png; \
	done

# PEER, FRUSTMAG and ALPS name the folders of other programs; see docs/performance.md.
bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(if $(PEER),--peer "$(PEER)") \
		$(if $(FRUSTMAG),--frustmag "$(FRUSTMAG)") $(if $(ALPS),--alps "$(ALPS)")

paper: $(INSTALLED)
	$(BIN)/python -m paper

# The sdist and a Linux wheel, in dist/.
wheel:
	PYTHON=$(PYTHON) bash .ci/wheel

install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(wildcard cython/*/*)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[mpich,dev]"
	touch $@

# The extra is read from pyproject.toml, as installing ".[docs]" would build the kernels again.
$(VENV)/.docs-installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('$<', 'rb'))['project']; \
		print(*project['optional-dependencies']['docs'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

clean:
	rm -rf $(VENV) build site gaugempi/kernels/*.so gaugempi.egg-info
