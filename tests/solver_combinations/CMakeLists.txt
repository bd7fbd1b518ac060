ibs_add_suite(combinations LIBRARIES ibs_solver_fixture)
# Quadruple precision takes ten times as long unoptimized.
if(TARGET test_combinations)
  set_source_files_properties(reference.cpp PROPERTIES COMPILE_OPTIONS -O1)
endif()
