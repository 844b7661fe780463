PYTHON ?= python3
BIN := .venv/bin
# A sourced ROS installation wins over the wheels.
ifdef ROS_DISTRO
EXTRAS := geo,console,mavlink,test,lint
else
EXTRAS := ros,geo,console,mavlink,test,lint
endif
HAS_ROS := $(BIN)/python -c 'import rclpy' 2>/dev/null
NO_ROS := echo "There are no ROS 2 wheels for this machine, so this runs without ROS."
DEMO := $(BIN)/rescue-planner simulate examples/building/unsearched.yaml \
	--plot out/demo.png --journal out/demo.jsonl

.PHONY: demo console test test-nav2 lint lint-js install

demo: install
	@if $(HAS_ROS); then $(DEMO) --ros; else $(NO_ROS); $(DEMO); fi

console: install
	$(BIN)/rescue-planner serve examples/field/scenario.yaml --simulate --open

test: install
	@$(HAS_ROS) || $(NO_ROS)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup

test-nav2: install
	$(BIN)/python -m pytest test/nav2 --capture no

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --scripts-are-modules scripts/node scripts/rescue-planner
	for file in launch/*.py; do $(BIN)/mypy $$file || exit 1; done
	$(BIN)/lint-imports

# The only target that needs Node.js.
lint-js: node_modules/.package-lock.json
	node .ci/javascript/check.js

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --no-audit --no-fund

install: .venv/installed

.venv/installed: setup.py package.xml
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) .venv
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]'
	$(BIN)/rescue-planner prepare
	touch $@
