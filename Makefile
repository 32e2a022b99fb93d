# Every target creates .venv and installs what it needs. `make help` lists them.
PYTHON ?= python3
JOBS ?= 2
VENV ?= .venv
BIN := $(VENV)/bin
BOOK_ENV := $(VENV)/.book-installed
TEST_ENV := $(VENV)/.test-installed

# Work is spread over processes, so each keeps to one thread.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

# Most installed modules are never imported, so Python compiles each on first use and keeps it.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE

# An author's targets install once, and never again under a running kernel.
if_missing = $(filter-out $(wildcard $1),$1)

.PHONY: help book pdf test test-old-processor lint kernels notebooks assignments course page slides measure install-check bench clean

help:
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/make \1: \2/p' Makefile

book: $(BOOK_ENV) ## build the site in _build/html from the stored outputs
	rm -rf _build
	$(BIN)/jupyter-book build . --nitpick --warningiserror --keep-going --quiet

pdf: export BOOK_PDF := linked
pdf: $(TEST_ENV) book ## build the site, with the whole book as a PDF linked from each page (needs Chromium)
	$(BIN)/python -m tools.pdf

test: $(TEST_ENV) ## run every check: lint, book, tests, doctests, notebooks and the site in a browser
	$(MAKE) --no-print-directory --jobs $(JOBS) kernels lint $(if $(CI),pdf,book)
	$(BIN)/pytest --quiet --numprocesses $(JOBS) --dist loadfile --nbval --nbval-current-env \
		tests qgarch book/qgarch_book notebooks/*.ipynb assignments/source/*.ipynb

# tests/studies/test_old_processor.py is the short form, and has the same settings.
test-old-processor: export OPENBLAS_CORETYPE := Nehalem
test-old-processor: export NUMBA_CPU_NAME := generic
test-old-processor: export NPY_DISABLE_CPU_FEATURES := X86_V3 X86_V4 AVX512_ICL AVX512_SPR
test-old-processor: test ## the same, rounding as an x86 processor with no AVX or FMA would

lint: $(TEST_ENV) ## run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/mypy

kernels: $(BOOK_ENV) ## compile the solvers now, so that no later run waits for them
	$(BIN)/python -m tools.kernels

notebooks: $(call if_missing,$(BOOK_ENV)) ## execute each .py and store its .ipynb (ONLY=03 picks by name)
	@$(BIN)/python -m tools.notebooks $(ONLY)

page: $(call if_missing,$(TEST_ENV)) ## build one page alone and take screenshots (ONLY=03 LOOK="--dark --phone")
	@$(BIN)/python -m tools.page $(ONLY) $(LOOK)

slides: $(call if_missing,$(TEST_ENV)) ## build the slides alone, list their faults and take screenshots (ONLY=3)
	@$(BIN)/python -m tools.slides $(ONLY)

assignments: $(call if_missing,$(TEST_ENV)) ## make the students' notebooks from assignments/source
	@$(BIN)/python -m tools.assignments

course: $(call if_missing,$(TEST_ENV)) ## set up an nbgrader course in course/, ready to release and grade
	@$(BIN)/python -m tools.assignments course

measure: kernels ## time each notebook on one core and find its peak memory (Linux)
	@$(BIN)/python -m tools.measure $(ONLY)

install-check: ## install the last commit from a wheel and a git URL, and run the README's example
	$(PYTHON) -m tools.install_check

bench: kernels ## time the library (ONLY=exactness compares its minima with a slow search's)
	$(BIN)/python benchmarks/run.py $(ONLY)

clean: ## remove the built site
	rm -rf _build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(BOOK_ENV): requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) -r requirements.txt
	touch $@

$(TEST_ENV): requirements-dev.txt requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) -r requirements-dev.txt
	touch $(BOOK_ENV) $@
