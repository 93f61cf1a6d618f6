PYTHON ?= python3
BIN := .venv/bin
# Each core already runs tests, so more threads for linear algebra would only wait for each other.
# The tests start many processes, and without saved bytecode each would compile its imports anew.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal

.PHONY: run test test-optimized docs benchmark clean

run: .venv/.installed
	$(BIN)/tnpolar report --html report.html

test: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PYTEST)

# Many tests compile without LLVM's optimizer, to save time. Here none does.
test-optimized: .venv/.installed-test
	$(PYTEST) --optimized

# The site is build/site/index.html. A dead link, a missing picture or any warning fails the build.
docs: .venv/.installed-docs
	rm -rf build/site
	$(BIN)/sphinx-build -q -W -c docs . build/site

# `make benchmark AGAINST=COMMIT` compares with another commit than the last release.
# `make benchmark ONLY="speed schedules"` runs just those.
benchmark: .venv/.installed-test
	$(BIN)/python -m benchmarks $(ONLY) $(if $(AGAINST),--against $(AGAINST))

clean:
	rm -rf .venv build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[docs]"
	touch $@ .venv/.installed

.venv/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --no-compile -e ".[test]"
	touch $@ .venv/.installed
