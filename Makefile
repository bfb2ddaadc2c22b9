# Each target makes the environment it needs in .venv, with the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# What trains no net and starts no process.
QUICK := $(addprefix tests/,inference scoring recordings datasets preparation test_moved.py) \
	$(addprefix tests/detection/test_,folds.py heads.py nets.py samplers.py background.py packing.py)

.PHONY: install install-test demo docs test test-quick test-slurm test-lowest lint bench rehearsal

install: $(VENV)/.installed

install-test: $(VENV)/.installed-test

# The pip that comes with Python 3.11 takes much longer to choose among the files of an index.
$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip==25.3'

$(VENV)/.installed: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(PIP) --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(PIP) --editable '.[test]'
	@# braindecode imports torchaudio, whose Linux wheel links to CUDA. Beside a CPU torch it runs without its libraries.
	$(BIN)/python -c 'import torchaudio' 2>/dev/null || rm -f $(VENV)/lib/*/site-packages/torchaudio/lib/*.so
	touch $(VENV)/.installed $@

demo: $(VENV)/.installed
	$(BIN)/ictograph train -m experiment=demo output=demo
	@# The shipped detector's files stand in for another tool's.
	test -d demo/data || $(BIN)/ictograph simulate kind=scalp n_people=10 seconds=1200 output=demo/data
	$(BIN)/ictograph detect input=demo/data page=false output=demo/found
	$(BIN)/ictograph evaluate predictions=demo/found name=shipped data.root=demo/data output=demo/shipped
	$(BIN)/ictograph report input=demo

docs: $(VENV)/.installed
	$(PIP) --editable '.[docs]'
	$(BIN)/sphinx-build -W --keep-going -q -d build/doctrees docs site

# One thread for each worker, or they fight over the cores.
# Bytecode is kept, or each process that a test starts would compile the package again.
test: $(VENV)/.installed-test
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist loadfile

test-quick: $(VENV)/.installed-test
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist loadfile $(QUICK)

test-slurm: $(VENV)/.installed-test
	$(BIN)/pytest -q -m slurm

# The lowest versions that pyproject.toml allows, in an environment of their own. PINS='torch==2.13.0' overrides some.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet 'pip==25.3'
	$(LOWEST)/bin/python tests/lowest/pins.py $(PINS) > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --prefer-binary --constraint $(LOWEST)/pins.txt .
	$(LOWEST)/bin/python tests/lowest/smoke.py

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-test
	@status=0; for script in $(filter-out $(addprefix benchmarks/,measure.py cohorts.py rehearsal.py),$(wildcard benchmarks/*.py)); do \
		echo "== $$script"; $(BIN)/python $$script || status=1; \
	done; exit $$status

rehearsal: $(VENV)/.installed
	$(BIN)/python benchmarks/rehearsal.py
