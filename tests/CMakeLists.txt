find_package(Catch2 REQUIRED)

file(GLOB ibs_test_support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(ibs_test_support STATIC ${ibs_test_support_sources})
target_include_directories(ibs_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ibs_test_support PUBLIC ibs_internal Catch2::Catch2 LAPACK::LAPACK)
# Tests spend their time in the library and in LAPACK; optimizing them only slows the build.
target_compile_options(ibs_test_support PUBLIC -O0)

set(ibs_test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=^openib,ofi,tcp
  OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1)

# ibs_add_mpi_test(<name> <ranks> <command>...): exit code 77 is a skip.
function(ibs_add_mpi_test name ranks)
  add_test(NAME ${name}.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${ARGN})
  set_tests_properties(${name}.np${ranks} PROPERTIES
    ENVIRONMENT "${ibs_test_environment}" PROCESSORS ${ranks} TIMEOUT 600 SKIP_RETURN_CODE 77)
endfunction()

# ibs_add_suite(<name> [DATA] [RANKS <n>...] LIBRARIES <target>...)
# Builds the folder's *.cpp into test_<name> and runs it on 1, 2 and 3 ranks. With DATA, the cases tagged [data] run
# apart, so that they show as skipped when IBS_TEST_DATA is not set.
function(ibs_add_suite name)
  cmake_parse_arguments(suite "DATA" "" "RANKS;LIBRARIES" ${ARGN})
  if(NOT suite_RANKS)
    set(suite_RANKS 1 2 3)
  endif()
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE ibs_test_support ${suite_LIBRARIES})
  foreach(ranks ${suite_RANKS})
    ibs_add_mpi_test(${name} ${ranks} $<TARGET_FILE:test_${name}> "~[data]~[.]")
    if(suite_DATA)
      ibs_add_mpi_test(${name}.data ${ranks} $<TARGET_FILE:test_${name}> "[data]")
    endif()
  endforeach()
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(folder ${folders})
  get_filename_component(folder ${folder} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
