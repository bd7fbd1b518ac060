# The Python module under pytest: from the build folder, on several ranks with petsc4py, and installed.
if(NOT TARGET ibs_python)
  ibs_skip_test(python "the Python module is not built")
  return()
endif()
set(python ${ibs_python_program})
execute_process(COMMAND ${python} -c "import pytest, scipy" RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
if(NOT status EQUAL 0)
  ibs_skip_test(python "${python} has no pytest or no SciPy")
  return()
endif()

set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(pytest ${python} -B -m pytest -q -rs --color=no --tb=short -p no:cacheprovider)
# Without the settings for Open MPI that the other tests have, since a user has none.
set(environment OPENBLAS_NUM_THREADS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1)
if(TARGET ibs_command)
  list(APPEND environment IBS_COMMAND=$<TARGET_FILE:ibs_command>)
endif()

add_test(NAME python COMMAND ${pytest} ${here} --ignore ${here}/test_petsc4py.py --ignore ${here}/test_programs.py)
set_tests_properties(python PROPERTIES ENVIRONMENT "${environment};PYTHONPATH=${PROJECT_BINARY_DIR}/python" TIMEOUT 600)

add_test(NAME python.programs COMMAND ${pytest} ${here}/test_programs.py)
set(paths ${PROJECT_BINARY_DIR}/python$<${ibs_has_petsc4py}::${IBS_PETSC4PY_PATH}>)
set_tests_properties(python.programs PROPERTIES PROCESSORS 2 TIMEOUT 600
  ENVIRONMENT "${ibs_test_environment};${environment};PYTHONPATH=${paths};IBS_MPIEXEC=${MPIEXEC_EXECUTABLE}")

if(ibs_has_petsc4py)
  # petsc4py starts PETSc, except on two ranks, where ibs has done so before.
  foreach(ranks 1 2 3)
    ibs_add_mpi_test(python.petsc4py ${ranks} ${pytest} ${here}/test_petsc4py.py)
    set_property(TEST python.petsc4py.np${ranks} APPEND PROPERTY ENVIRONMENT
      ${environment} PYTHONPATH=${PROJECT_BINARY_DIR}/python:${IBS_PETSC4PY_PATH})
  endforeach()
  set_property(TEST python.petsc4py.np2 APPEND PROPERTY ENVIRONMENT IBS_STARTS_PETSC=1)
else()
  ibs_skip_test(python.petsc4py "${python} has no petsc4py for this PETSc")
endif()

if(IBS_INSTALL)
  add_test(NAME python.installed COMMAND ${here}/installed.sh ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR} ${pytest})
  set_tests_properties(python.installed PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
endif()
