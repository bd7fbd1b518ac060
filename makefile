# The front door to the CMake build; docs/internals/contributing.md has the details.
#   make          the libraries, the command, the Python module and the examples, in build/
#   make run      solves a generated problem under mpirun with -pc_type ibs4
#   make test     builds and runs the tests
#   make install  into PREFIX
#   make bench    the benchmarks, or the sections in BENCH; writes build/benchmarks/
#   make docs     the manual as a site with search, in build/manual/site/; needs MkDocs
#   make package  a .deb and a source archive, in build/packages/
#   make deps     installs the Debian or Ubuntu packages that are missing
#   make clean

BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
RANKS ?= 2
PYTHON ?= python3

PACKAGES = g++ cmake ninja-build pkg-config git file dpkg-dev libpetsc-real-dev libslepc-real-dev libopenblas-dev \
  catch2 zlib1g-dev libfast-float-dev libmatio-dev nlohmann-json3-dev python3-scipy python3-petsc4py-real \
  pybind11-dev python3-dev python3-pytest python3-gmpy2 python3-joblib python3-mpi4py python3-mpmath python3-pandas \
  python3-statsmodels $(MORE_PACKAGES)
WHICH_PETSC = -DPETSC_DIR="$(PETSC_DIR)" -DPETSC_ARCH="$(PETSC_ARCH)" -DSLEPC_DIR="$(SLEPC_DIR)"
MPIEXEC = $$(sed -n 's/^MPIEXEC_EXECUTABLE:[A-Z]*=//p' $(BUILD)/CMakeCache.txt)
# Open MPI needs leave to run as root, and to run more ranks than there are cores.
MPI_ENVIRONMENT = OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 \
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OPENBLAS_NUM_THREADS=1
COMPILE = MAKEFLAGS= cmake --build $(BUILD) --parallel $(JOBS)

.PHONY: all run test install bench docs package deps clean configure
.NOTPARALLEL:

all: configure
	$(COMPILE) --target ibs_product

run: configure
	$(COMPILE) --target example_minimal
	$(MPI_ENVIRONMENT) $(MPIEXEC) -n $(RANKS) $(BUILD)/examples/minimal -pc_type ibs4

test: configure
	$(COMPILE)
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)

install: all
	cmake --install $(BUILD) --prefix "$(PREFIX)"

bench: configure
	$(COMPILE) --target ibs_benchmarks
	$(PYTHON) tests/benchmarks/run.py $(BENCH) --build $(BUILD) --output $(BUILD)/benchmarks

docs:
	@command -v mkdocs >/dev/null || { echo "The site needs MkDocs; 'make deps MORE_PACKAGES=mkdocs' installs it." >&2; exit 1; }
	$(PYTHON) src/manual/make_site.py $(BUILD)/manual

package: all
	cpack --config $(BUILD)/CPackSourceConfig.cmake
	cpack --config $(BUILD)/CPackConfig.cmake

clean:
	@if [ -f "$(BUILD)/which-petsc" ] || [ -f "$(BUILD)/CMakeCache.txt" ]; then rm -rf "$(BUILD)"; fi

# A machine that has a PETSc gets nothing installed unasked. CMake remembers what it found, so a change of PETSc has
# to clear its cache.
configure:
	@[ -n "$(PETSC_DIR)" ] || pkg-config --exists PETSc 2>/dev/null || $(MAKE) --no-print-directory deps
	@command -v cmake >/dev/null || { echo "ibs needs CMake 3.21 or newer; 'make deps' installs it." >&2; exit 1; }
	@mkdir -p $(BUILD)
	@[ ! -f $(BUILD)/which-petsc ] || echo '$(WHICH_PETSC)' | cmp -s - $(BUILD)/which-petsc || \
	  rm -rf $(BUILD)/CMakeCache.txt $(BUILD)/CMakeFiles
	@echo '$(WHICH_PETSC)' > $(BUILD)/which-petsc
	@if command -v ninja >/dev/null; then export CMAKE_GENERATOR=Ninja; fi; \
	  cmake -S . -B $(BUILD) $(WHICH_PETSC) $(CMAKE_FLAGS)

deps:
	@command -v apt-get >/dev/null || { echo "There is no apt-get here. Install PETSc 3.18 or newer, CMake and" \
	  "pkg-config, and set PETSC_DIR and PETSC_ARCH; docs/start/installing.md lists the optional libraries." >&2; exit 1; }
	@missing=; for package in $(PACKAGES); do \
	  dpkg-query -W -f '$${Status}\n' $$package 2>/dev/null | grep -q ' installed$$' || missing="$$missing $$package"; \
	done; \
	[ -n "$$missing" ] || exit 0; \
	echo "Installing with apt-get:$$missing"; \
	if [ "$$(id -u)" != 0 ]; then sudo=sudo; fi; \
	$$sudo apt-get update -qq || echo "Trying with the package lists as they are."; \
	$$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $$missing
