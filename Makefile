PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test benchmark clean

run: .venv/.installed
	$(BIN)/tnpolar report --html report.html

test: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto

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

.venv/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[test]"
	touch $@ .venv/.installed
