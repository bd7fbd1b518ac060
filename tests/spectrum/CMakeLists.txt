if(NOT TARGET ibs::spectrum)
  return()
endif()

ibs_add_suite(spectrum LIBRARIES ibs::spectrum)

# ibs_add_spectrum_script(<script> <ranks> <target>): <script>.cmake runs the program of <target> as a user would.
function(ibs_add_spectrum_script script ranks target)
  set(test spectrum.${script}.np${ranks})
  add_test(NAME ${test} COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUT=${test}
    "-DPROGRAM=${MPIEXEC_EXECUTABLE}|${MPIEXEC_NUMPROC_FLAG}|${ranks}|$<TARGET_FILE:${target}>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/${script}.cmake)
  set_tests_properties(${test} PROPERTIES
    ENVIRONMENT "${ibs_test_environment}" PROCESSORS ${ranks} TIMEOUT 600 SKIP_REGULAR_EXPRESSION "skipped: ")
endfunction()

ibs_add_spectrum_script(command 1 ibs_command)
ibs_add_spectrum_script(command 3 ibs_command)
ibs_add_spectrum_script(public_data 2 ibs_command)
ibs_add_spectrum_script(alpha_sweep 2 example_alpha_sweep)
