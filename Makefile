PYTHON ?= python3
PORT ?= 8000
POINTS ?= 20
FIRST ?= 1
BIN := .venv/bin
INSTALLED := .venv/installed
MARKING_INSTALLED := .venv/marking-installed
BOOKBUILD := PYTHONPATH=book/_ext $(BIN)/python -m bookbuild
MARKING := PYTHONPATH=book/_ext $(BIN)/python -m marking
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# The matrices are small and the chapters run side by side, so extra threads only get in the way.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export PYTHONUTF8 := 1
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lint serve lab refresh tinker data slides student handouts grades pdf bench clean

book: $(INSTALLED)
	$(BOOKBUILD) site

# The site comes first: its build draws every slider frame, and the browser tests read it.
test: $(MARKING_INSTALLED) lint book
	$(BIN)/pytest -n auto --dist loadscope --nbval --nbval-current-env book tests

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

serve: book
	$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

lab: $(INSTALLED)
	$(BIN)/jupyter lab book

# make refresh, or make refresh CHAPTER=03-oryx
refresh: $(INSTALLED)
	$(BOOKBUILD) refresh $(CHAPTER)

# make tinker, or make tinker CHAPTER=04 POINTS=100
tinker: $(INSTALLED)
	$(BOOKBUILD) tinker $(CHAPTER) --points $(POINTS) --first $(FIRST)

data: $(INSTALLED)
	$(BOOKBUILD) data

slides: $(INSTALLED)
	$(BOOKBUILD) slides

student: $(INSTALLED)
	$(BOOKBUILD) student

# make handouts CLASS=class.csv, or with WORK=set-1. Both this and grades ask for the secret.
handouts: $(MARKING_INSTALLED)
	@$(MARKING) handouts "$$CLASS" --work "$$WORK"

# make grades CLASS=class.csv WORK=set-1 SUBMISSIONS=folder, with LIMIT=120 or SOLUTIONS=yes
grades: $(MARKING_INSTALLED)
	@$(MARKING) grades "$$CLASS" "$$SUBMISSIONS" --work "$$WORK" \
		--seconds "$${LIMIT:-60}" --solutions "$${SOLUTIONS:-no}"

pdf: $(INSTALLED)
	$(BOOKBUILD) pdf

bench: $(MARKING_INSTALLED)
	$(PIP_INSTALL) --group peers
	PYTHONPATH=book/_ext $(BIN)/python -m benchmarks $(PARTS)

clean:
	rm -rf _build

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP_INSTALL) 'pip>=25.1'
	$(PIP_INSTALL) --editable '.[fast,xlsx,lab]' --group book --group test
	$(BIN)/python -c "import matplotlib.pyplot"  # builds the font cache, which would print in a chapter
	touch $@

$(MARKING_INSTALLED): $(INSTALLED)
	$(PIP_INSTALL) --group marking
	touch $@
