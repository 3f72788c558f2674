# Each target makes .venv when it is missing. `make run FOLDER=~/docs BIND=127.0.0.1:8080` chooses what and where.
PYTHON ?= python3
FOLDER ?= .
# Unexpanded and through the environment, so that a name may hold quotes and dollars.
override FOLDER := $(value FOLDER)
export FOLDER
# Tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --dist worksteal

.PHONY: run airflow-demo idp test test-all bench chaos mutants lint format

run: .venv/product
	@case "$$FOLDER" in "~" | "~/"*) FOLDER="$$HOME$${FOLDER#?}" ;; esac; \
	exec $(BIN)/taskpass standalone $(if $(BIND),--bind "$(BIND)") --example "$$FOLDER"

# Airflow gets an environment of its own, as it has at a team that runs it.
airflow-demo: .venv/product .venv/airflow/installed
	@exec $(BIN)/python -P dev/airflow-demo/demo.py .venv/airflow/bin/python

idp: dev/node_modules
	node dev/idp.js

test: .venv/tools
	$(PYTEST) -m "not service and not slow"

# What `test` leaves out: the tests that are slow or need a service, then the server's tests again on PostgreSQL.
# The first kind spend much of their time waiting, so three run at once.
test-all: .venv/tools dev/node_modules
	$(BIN)/python -m tests.support.peers
	$(PYTEST) -n 3 -m "service or slow"
	$(PYTEST) -m "not service" --database postgres --ignore tests/taskpass

# Needs Linux, two idle cores, wrk and PostgreSQL. `make bench PARTS="peers cli"` runs only some.
bench: .venv/tools
	$(BIN)/python -m bench $(PARTS)

# Needs Linux, root, PostgreSQL and Redis. `make chaos SEED=7` deals other faults.
# `make chaos TASKS=20000 DATABASE=postgres` chooses the size, and one database instead of both.
chaos: .venv/tools
	$(BIN)/python -m tests.chaos $(if $(SEED),--seed $(SEED)) $(if $(TASKS),--tasks $(TASKS)) \
		$(if $(DATABASE),--database $(DATABASE))

# `make mutants ONLY="control.restart csrf"` switches off only the checks with one of these in their names.
mutants: .venv/tools
	$(BIN)/python -m tests.mutants $(ONLY)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/tools
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Taskpass needs Python 3.11+. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/product: setup.cfg | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/tools: setup.cfg | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/product

.venv/airflow/installed: client/pyproject.toml | $(BIN)/python
	@echo "Installing Airflow, which takes a minute or two"
	$(PYTHON) -m venv .venv/airflow
	.venv/airflow/bin/pip install --quiet apache-airflow==3.3.2 --editable ./client
	@touch $@

dev/node_modules: dev/package.json
	cd dev && npm install --silent --no-audit --no-fund
	@touch $@
