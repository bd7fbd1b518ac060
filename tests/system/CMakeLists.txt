ibs_add_suite(system LIBRARIES ibs_core)
