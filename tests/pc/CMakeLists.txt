ibs_add_suite(pc LIBRARIES ibs_core)
