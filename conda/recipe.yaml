# rattler-build build --experimental --recipe conda
# The flag allows load_from_file, by which the version stays in one place.
context:
  version: ${{ (load_from_file("../CMakeLists.txt") | split("project(ibs VERSION "))[1] | split(" ") | first }}

package:
  name: ibs
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  skip: win
  script:
    - >-
      cmake -G Ninja -B build ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="$PREFIX" -DPETSC_DIR="$PREFIX"
      -DIBS_PYTHON_EXECUTABLE="$PYTHON" -DIBS_TESTS=OFF -DIBS_EXAMPLES=OFF
    - cmake --build build --parallel "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - cmake
    - ninja
    - pkg-config
  host:
    - petsc >=3.26 real*
    - slepc * real*
    - openmpi
    - libblas
    - liblapack
    - fast_float
    - nlohmann_json
    - zlib
    - python
    - numpy
    - pybind11
  run:
    - python
    - numpy

tests:
  - script:
      - ibs solve -A1 examples/data/grid_a1.mtx -b1 examples/data/grid_b1.mtx -A2 examples/data/grid_a2.mtx -pc_type ibs4
      - python -c "import ibs; assert round(ibs.solve([[2]], [6]).x[0]) == 3"
      - test -f "$PREFIX/include/ibs/ibs.h" -a -f "$PREFIX/lib/libibs$SHLIB_EXT"
    files:
      source:
        - examples/data/

about:
  summary: Indefinite least squares for PETSc
