if("$ENV{IBS_TEST_DATA}" STREQUAL "")
  message("skipped: IBS_TEST_DATA does not name the folder of public data")
  return()
endif()
include(${CMAKE_CURRENT_LIST_DIR}/script.cmake)

# Total least squares on ILLC1033: A2 is the smallest singular value of [A b] times I.
write_scaled_identity(sigma.mtx 320 320 7.2238751329e-05)
run(0 spectrum -A1 $ENV{IBS_TEST_DATA}/lsq/illc1033.mtx -A2 sigma.mtx -pc_type but -report report.json)
expect_in(report.json "\"status\": \"verified\"" "\"unit_multiplicity\": 1353," "\"convergence\": \"holds\"")

# One of the paper's examples, without its scaling.
write_scaled_identity(six.mtx 10000 340 6)
run(0 spectrum -A1 $ENV{IBS_TEST_DATA}/paper/tols340.mtx -A2 six.mtx -pc_ibs_alpha 1)
expect("${printed}" "all 10680 eigenvalues" "\"S is positive definite\" fails" "status: not_applicable")
