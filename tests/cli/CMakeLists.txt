ibs_add_suite(cli DATA LIBRARIES ibs_cli)
target_compile_definitions(test_cli PRIVATE IBS_HARD_INPUTS="${CMAKE_CURRENT_SOURCE_DIR}/hard")
get_target_property(has_matio ibs_parsers IBS_HAVE_MATIO)
if(has_matio)
  target_compile_definitions(test_cli PRIVATE IBS_HAVE_MATIO)
endif()

add_test(NAME cli.process
  COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/process.sh $<TARGET_FILE:ibs_command> ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
set_tests_properties(cli.process PROPERTIES ENVIRONMENT "${ibs_test_environment}" PROCESSORS 2 TIMEOUT 120)
