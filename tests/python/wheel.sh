#!/usr/bin/env bash
# Builds a wheel with the active Python, installs it in a scratch environment, and uses it outside the checkout.
# That Python must have scikit-build-core, pybind11, SciPy, pytest and petsc4py.
set -euo pipefail
source=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH LD_LIBRARY_PATH
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,sm \
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OPENBLAS_NUM_THREADS=1

python -m pip wheel --quiet --no-build-isolation --no-deps --no-index "$source"
python -m venv --system-site-packages --without-pip venv
venv/bin/python -m pip install --quiet --no-index ibs-*.whl

# Nothing may load from the checkout, and everything from the wheel.
library=$(venv/bin/python -c "import ibs; print(ibs.library())")
[[ $library = "$(realpath venv)"/*/libibs.so ]]
ldd "${library%/lib/*}"/{_core*.so,bin/ibs} | grep libibs | tee loaded
[ "$(grep -cF "$work" loaded)" = "$(wc -l <loaded)" ]

venv/bin/python -c "import ibs, importlib.metadata as m; assert m.version('ibs') == ibs.__version__"
cp "$source"/examples/data/grid_*.mtx "$source"/tests/python/{problems,test_fits,test_programs}.py .
mpiexec -n 2 venv/bin/ibs solve -A1 grid_a1.mtx -b1 grid_b1.mtx -A2 grid_a2.mtx -pc_type ibs4 | grep "on 2 ranks"
venv/bin/python -m pytest -q test_fits.py test_programs.py::test_petsc4py_knows_the_types
