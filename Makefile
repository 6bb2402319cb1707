# Everything runs in .venv, which the first target that needs it makes.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -n auto --maxprocesses 4 -q
# Without bytecode on disk, every process that a test starts would compile JAX from its source.
unexport PYTHONDONTWRITEBYTECODE
# glibc would keep a heap for each of the compiler's threads, and give none of them back.
export MALLOC_ARENA_MAX ?= 2

.PHONY: test test-long lint docs test-oldest test-newest benchmark clean

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@

test: .venv/ready
	$(BIN)/$(PYTEST) -m "not long"

# The end-to-end runs, the convergence studies and the large structures.
test-long: .venv/ready
	$(BIN)/$(PYTEST) -m long

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A warning fails the build. Every page is read afresh, so that none hides one.
docs: .venv/ready
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs site

# Which tests the next two targets run. MARKS=long runs the others, and MARKS= runs all.
MARKS ?= not long

# The tests again, with each required library at its lower bound.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' \
		| sed 's/>=/==/' > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/oldest.txt --editable ".[dev]"
	.venv-oldest/bin/$(PYTEST) -m "$(MARKS)"

# The tests again, on the machine's newest Python and with the newest libraries that it can have.
NEWEST_PYTHON ?= $(shell $(PYTHON) .ci/newest_python.py)
test-newest:
	"$(NEWEST_PYTHON)" -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --no-compile --editable ".[dev]"
	.venv-newest/bin/python -c 'import jax, sys; print("Python", sys.version.split()[0], "with JAX", jax.__version__)'
	.venv-newest/bin/$(PYTEST) -m "$(MARKS)"

benchmark: .venv/ready
	$(BIN)/python -m pip install --quiet --editable ".[benchmark]"
	$(BIN)/python -m experiments.benchmarks

clean:
	rm -rf .venv .venv-oldest .venv-newest .pytest_cache .mypy_cache .ruff_cache dist site .jupyter_cache jupyter_execute
