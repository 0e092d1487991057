# Needs Python 3.10 or later, make and a C++17 compiler. Everything else goes into .venv.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

CORE := CMakeLists.txt pyproject.toml $(shell find cpp/include cpp/bindings -type f)
CXX_FILES := $(shell find cpp tests examples bench -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test test-cpp test-python lint sanitize bench clean

demo: .venv/.installed
	$(BIN)/python examples/demo.py

test: test-cpp test-python

test-python: .venv/.installed .venv/.group-test
	$(BIN)/python -m pytest -q -n auto

# $(call ctest,name,compiler flags,cmake options) builds and runs the C++ tests in build/name.
define ctest
	$(BIN)/cmake -S . -B build/$(1) -G Ninja -DRQMC_TESTS=ON -DCMAKE_CXX_FLAGS="$(2)" $(3)
	$(BIN)/cmake --build build/$(1)
	$(BIN)/ctest --test-dir build/$(1) --output-on-failure --parallel
endef

test-cpp: .venv/.group-build
	$(call ctest,tests,-O2)

sanitize: .venv/.group-build
	$(call ctest,asan,-O1 -fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)

lint: .venv/.installed .venv/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)
	printf '%s\n' $(filter %.cpp,$(CXX_FILES)) | xargs -P 2 -I{} $(BIN)/clang-tidy --quiet {} -- \
	    -std=c++17 -Icpp/include -DRQMC_MODULE=_core \
	    $$($(BIN)/python -m pybind11 --includes | sed 's/-I/-isystem /g')

bench: .venv/.installed .venv/.group-bench
	$(BIN)/python -m bench

clean:
	rm -rf build .venv

.venv/.created:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	touch $@

.PRECIOUS: .venv/.group-%
.venv/.group-%: pyproject.toml .venv/.created
	$(BIN)/python -m pip install --quiet --group $*
	touch $@

# Editable: a change to the Python source needs no new build.
.venv/.installed: .venv/.group-build $(CORE)
	@echo "Compiling the core for each instruction set; this takes a few minutes."
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable . -Cbuild-dir=build/python
	touch $@
