# `demo` and `test` need Python 3.10 or later, make and a C++17 compiler; the rest goes into .venv.
# `portability` and `sanitize` also need the system packages that .ci/run installs.
PYTHON ?= python3
BIN := .venv/bin
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
export PATH := $(CURDIR)/$(BIN):$(PATH)
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

CORE := CMakeLists.txt pyproject.toml $(shell find cmake cpp/include cpp/bindings -type f)
CXX_FILES := $(shell find cpp tests examples bench -name '*.cpp' -o -name '*.hpp' -o -name '*.h')
HEADERS := $(filter cpp/include/%,$(CXX_FILES))

.PHONY: demo test test-cpp test-python portability test-clang test-aarch64 test-avx512 headers \
        sanitize asan tsan lint lint-python format-cpp tidy consumers packages bench papers clean
# Each step is parallel inside, and two runs of pip must not share an environment.
.NOTPARALLEL:

demo: .venv/.installed
	$(BIN)/python examples/demo.py

bench: .venv/.installed .venv/.group-bench
	$(BIN)/python -m bench

papers: .venv/.installed .venv/.group-bench
	$(BIN)/python -m bench.papers

clean:
	rm -rf build .venv

# Tests

test: test-cpp test-python
portability: headers test-clang test-aarch64 test-avx512
sanitize: asan tsan

test-python: .venv/.installed .venv/.group-test
	$(BIN)/python -m pytest -q -n $(JOBS)

# $(call ctest,compiler flags,cmake options) builds and runs the C++ tests in build/<target>.
define ctest
	$(BIN)/cmake -S . -B build/$@ -G Ninja -DRQMC_TESTS=ON -DCMAKE_CXX_FLAGS="$(1)" $(2)
	$(BIN)/cmake --build build/$@
	$(BIN)/ctest --test-dir build/$@ --output-on-failure --parallel $(JOBS)
endef
CLANG := -DCMAKE_CXX_COMPILER=clang++ -DRQMC_EXAMPLES=OFF
AARCH64 := -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DRQMC_EXAMPLES=OFF \
           -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
           -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;/usr/aarch64-linux-gnu"

test-cpp: .venv/.group-build
	$(call ctest,-O2)

test-clang: .venv/.group-build
	$(call ctest,-O2 -march=native -stdlib=libc++,$(CLANG))

test-aarch64: .venv/.group-build
	$(call ctest,-O2,$(AARCH64))

# The AVX-512 code on any processor, with its intrinsics written in plain C++.
test-avx512: .venv/.group-build
	$(call ctest,-O1 -Wno-psabi -D__AVX512F__ -D__AVX512BW__ -D__AVX512DQ__ \
	    -isystem $(CURDIR)/tests/cpp/avx512,-DRQMC_EXAMPLES=OFF)

asan: .venv/.group-build
	$(call ctest,-O1 -gline-tables-only -march=native -D_GLIBCXX_ASSERTIONS -fsanitize=address \
	    -fsanitize=undefined -fno-sanitize-recover=all,$(CLANG) -DRQMC_OPENMP=OFF)

# The std::thread back end, and the width-1 fallback with it.
tsan: .venv/.group-build
	$(call ctest,-O1 -gline-tables-only -DRQMC_NO_SIMD -fsanitize=thread,$(CLANG) -DRQMC_OPENMP=OFF)

# Each header compiles alone.
headers:
	@printf '#include <%s>\0' $(HEADERS:cpp/include/%=%) | xargs -0 -n 1 -P $(JOBS) sh -c \
	    'echo "$$0" | $(CXX) -std=c++17 -Icpp/include -fsyntax-only -x c++ -'
	@echo "$(words $(HEADERS)) headers compile alone"

consumers: .venv/.group-build
	.ci/consumers

packages: .venv/.installed
	.ci/packages

# Style

lint: lint-python format-cpp tidy

lint-python: .venv/.installed .venv/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

format-cpp: .venv/.group-lint
	@$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

# A header is checked in the units that include it.
tidy: .venv/.group-build .venv/.group-lint
	printf '%s\n' $(filter %.cpp,$(CXX_FILES)) | xargs -P $(JOBS) -I{} $(BIN)/clang-tidy --quiet {} \
	    -- -std=c++17 -Icpp/include -DRQMC_MODULE=_core \
	    $$($(BIN)/python -m pybind11 --includes | sed 's/-I/-isystem /g')

# The environment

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
