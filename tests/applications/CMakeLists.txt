ibs_add_suite(applications LIBRARIES ibs::ibs)
target_include_directories(test_applications PRIVATE ${PROJECT_SOURCE_DIR}/examples)

# The commands on each tutorial's page give what the page shows.
find_program(IBS_PYTHON python3 HINTS /usr/bin)
foreach(page tls downdating smoothing)
  if(NOT TARGET ibs_command OR NOT TARGET example_smoothing)
    ibs_skip_test(tutorial.${page} "the command or the examples are not built")
  elseif(NOT IBS_PYTHON)
    ibs_skip_test(tutorial.${page} "Python was not found")
  else()
    add_test(NAME tutorial.${page} COMMAND ${IBS_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/run_tutorial.py
      ${PROJECT_SOURCE_DIR}/docs/tutorial-${page}.md ${PROJECT_BINARY_DIR} ${MPIEXEC_EXECUTABLE})
    set_tests_properties(tutorial.${page} PROPERTIES ENVIRONMENT "${ibs_test_environment}" PROCESSORS 2 TIMEOUT 600)
  endif()
endforeach()
