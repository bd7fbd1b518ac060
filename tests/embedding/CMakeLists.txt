# Each way to install, link and load ibs, tried outside the checkout.
if(IBS_SANITIZE OR NOT IBS_INSTALL)
  ibs_skip_test(embedding "this build cannot be installed for plain programs")
  return()
endif()

set(parts ${ibs_libraries})
list(REMOVE_ITEM parts ibs)
list(TRANSFORM parts REPLACE "^ibs_" "")
list(JOIN parts ":" parts)
if(PETSC_DIR)
  set(petsc IBS_PETSC_DIR=${PETSC_DIR} IBS_PETSC_ARCH=${PETSC_ARCH})
else()
  set(petsc IBS_PETSC_DIR=${PETSC_PREFIX} IBS_PETSC_ARCH=)
endif()
set(environment ${ibs_test_environment} ${petsc} IBS_BUILD=${PROJECT_BINARY_DIR} IBS_PARTS=${parts}
  IBS_VERSION=${PROJECT_VERSION} IBS_MPIEXEC=${MPIEXEC_EXECUTABLE}
  "IBS_SAME_PETSC=-DIBS_PETSC_MODULE=${IBS_PETSC_MODULE}|-DPETSC_DIR=${PETSC_DIR}|-DPETSC_ARCH=${PETSC_ARCH}")

set(cases exports pkg_config find_package petsc_makefile dll_append fetch_content left_out refusals)
if(ibs_programs)
  list(APPEND cases command)
endif()
foreach(case ${cases})
  add_test(NAME embedding.${case} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${case})
  set_tests_properties(embedding.${case} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endforeach()
set_tests_properties(embedding.fetch_content PROPERTIES PROCESSORS 2)

# Only so that clang-tidy learns how to read them.
add_library(embedded_programs OBJECT EXCLUDE_FROM_ALL consumer.c reload.c)
target_link_libraries(embedded_programs PRIVATE ibs::ibs)
