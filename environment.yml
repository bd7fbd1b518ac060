# Everything that builds and tests ibs, on the newest PETSc of conda-forge: conda env create -f environment.yml
name: ibs
channels:
  - conda-forge
  - nodefaults
dependencies:
  - petsc >=3.26 real*
  - slepc * real*
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  # The command. libmatio, for MAT-files, cannot be installed beside this PETSc.
  - fast_float
  - nlohmann_json
  - zlib
  # The Python module.
  - numpy
  - pip
  - pybind11
  - scikit-build-core
  # The tests.
  - catch2
  - fortran-compiler
  - gmpy2
  - joblib
  - mpi4py
  - mpmath
  - pandas
  - petsc4py
  - pytest
  - scipy
  - statsmodels
