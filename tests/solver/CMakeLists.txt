add_library(ibs_solver_fixture STATIC fixture/fixture.cpp)
target_link_libraries(ibs_solver_fixture PUBLIC ibs_test_support ibs_core)
ibs_add_suite(solver PACKAGES suitesparse mumps LIBRARIES ibs_solver_fixture)
# The reference answers of the large problems take ten times as long unoptimized.
set_source_files_properties(row_problem.cpp PROPERTIES COMPILE_OPTIONS -O1)
