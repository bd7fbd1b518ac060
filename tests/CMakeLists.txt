find_package(Catch2 QUIET)
if(Catch2_FOUND)
  file(GLOB ibs_test_support_sources CONFIGURE_DEPENDS support/*.cpp)
  add_library(ibs_test_support STATIC ${ibs_test_support_sources})
  target_include_directories(ibs_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(ibs_test_support PUBLIC ibs_internal Catch2::Catch2 LAPACK::LAPACK)
  # Tests spend their time in the library and in LAPACK; optimizing them only slows the build.
  target_compile_options(ibs_test_support PUBLIC -O0)
  # It includes Catch2 in a mode of its own.
  set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
else()
  message(STATUS "ibs: without Catch2, leaving out all tests but those of the examples and of linking")
endif()

set(ibs_test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=^openib,ofi,tcp
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1)
if(IBS_SANITIZE)
  # Open MPI keeps memory past its finalization. The suites check PETSc's memory themselves.
  list(APPEND ibs_test_environment ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1)
endif()

# ibs_skip_test(<name> <reason>): shows in CTest's summary what did not run.
function(ibs_skip_test name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: ")
endfunction()

# The exit code of a skipped test. The customary 77 is also that of a PETSc abort; this one lies above the error codes
# of PETSc and MPI, and below those of the shell and of signals.
set(ibs_skipped 120)
if(Catch2_FOUND)
  target_compile_definitions(ibs_test_support PRIVATE IBS_SKIPPED=${ibs_skipped})
endif()

# MPICH does not yield the processor while it waits, so ranks that share a core take a hundred times as long.
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
if(NOT petscconf MATCHES "#define PETSC_(HAVE|PKG)_MPICH")
  set(cores 1000)
endif()
set(IBS_TEST_MAX_RANKS ${cores} CACHE STRING "Tests on more ranks show as disabled")

# ibs_add_mpi_test(<name> <ranks> <command>...)
function(ibs_add_mpi_test name ranks)
  add_test(NAME ${name}.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${ARGN})
  set_tests_properties(${name}.np${ranks} PROPERTIES
    ENVIRONMENT "${ibs_test_environment}" PROCESSORS ${ranks} TIMEOUT 600 SKIP_RETURN_CODE ${ibs_skipped})
  if(ranks GREATER IBS_TEST_MAX_RANKS)
    set_tests_properties(${name}.np${ranks} PROPERTIES DISABLED TRUE)
  endif()
endfunction()

# ibs_add_suite(<name> [DATA | ONLY_DATA] [RANKS <n>...] [PACKAGES <package>...] LIBRARIES <target>...)
# Builds the folder's *.cpp into test_<name> and runs it on 1, 2 and 3 ranks. With DATA, the cases tagged [data] run
# apart, so that they show as skipped when IBS_TEST_DATA is not set; with ONLY_DATA there are no others. Cases tagged
# with one of the PACKAGES of PETSc, such as [mumps], show as skipped where PETSc lacks it. Those tagged [one_rank],
# [two_ranks] or [several_ranks] run only there.
function(ibs_add_suite name)
  cmake_parse_arguments(suite "DATA;ONLY_DATA" "" "RANKS;PACKAGES;LIBRARIES" ${ARGN})
  if(NOT suite_RANKS)
    set(suite_RANKS 1 2 3)
  endif()
  foreach(library ${suite_LIBRARIES})
    if(library MATCHES "^ibs" AND NOT TARGET ${library})
      ibs_skip_test(${name} "${library} is not built")
      return()
    endif()
  endforeach()
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE ibs_test_support ${suite_LIBRARIES})
  set(lacking "")
  foreach(package ${suite_PACKAGES})
    string(TOUPPER ${package} macro)
    if(NOT petscconf MATCHES "#define PETSC_HAVE_${macro} ")
      string(APPEND lacking "~[${package}]")
      ibs_skip_test(${name}.${package} "this PETSc has no ${package}")
    endif()
  endforeach()
  foreach(ranks ${suite_RANKS})
    set(other_ranks "~[one_rank]~[two_ranks]")
    if(ranks EQUAL 1)
      set(other_ranks "~[two_ranks]~[several_ranks]")
    elseif(ranks EQUAL 2)
      set(other_ranks "~[one_rank]")
    endif()
    if(NOT suite_ONLY_DATA)
      ibs_add_mpi_test(${name} ${ranks} $<TARGET_FILE:test_${name}> "~[data]~[.]${lacking}${other_ranks}")
    endif()
    if(suite_DATA OR suite_ONLY_DATA)
      ibs_add_mpi_test(${name}.data ${ranks} $<TARGET_FILE:test_${name}> "[data]${lacking}")
    endif()
  endforeach()
endfunction()

# The Python of the tests, and the petsc4py that was built on this PETSc, which Debian and PETSc's own build keep apart.
if(TARGET ibs_python)
  get_target_property(ibs_python_program ibs_python IBS_INTERPRETER)
else()
  find_program(ibs_python_program python3 HINTS /usr/bin NO_CACHE)
endif()
get_filename_component(petsc_root ${IBS_PETSCCONF}/../.. ABSOLUTE)
file(GLOB sites ${petsc_root}/lib/python3*/*-packages)
find_path(IBS_PETSC4PY_PATH petsc4py/__init__.py NO_DEFAULT_PATH PATHS ${sites} ${petsc_root}/lib)
set(status 1)
if(IBS_PETSC4PY_PATH AND ibs_python_program)
  execute_process(COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${IBS_PETSC4PY_PATH} ${ibs_python_program}
    -c "import scipy, petsc4py.lib as l; l.ImportPETSc()" RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
endif()
string(COMPARE EQUAL "${status}" 0 ibs_has_petsc4py)

# Each folder of tests, unless what it tests or needs was left out.
set(needs_io ibs_io)
set(needs_fuzz ibs_io)
set(needs_benchmarks ibs_io)
set(needs_cli ibs_command)
set(needs_spectrum ibs_spectrum)
set(needs_examples example_minimal)
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM folders REPLACE "/.*" "")
foreach(folder ${folders})
  if(needs_${folder} AND NOT TARGET ${needs_${folder}})
    ibs_skip_test(${folder} "${needs_${folder}} is not built")
  elseif(NOT Catch2_FOUND AND NOT folder MATCHES "^(benchmarks|embedding|examples)$")
    ibs_skip_test(${folder} "Catch2 was not found")
  else()
    add_subdirectory(${folder})
  endif()
endforeach()
