ibs_add_suite(solver_data DATA RANKS 1 2 3 LIBRARIES ibs_solver_fixture ibs_io)
