ibs_add_suite(pc LIBRARIES ibs_core)

# These tests allocate all the time. -malloc_dump finds the same leaks as -malloc_debug, but does not walk the whole heap
# at each allocation, which takes 20 times as long.
set_property(TEST pc.np1 pc.np2 pc.np3 APPEND PROPERTY ENVIRONMENT
  "PETSC_OPTIONS=-malloc_dump -options_left 0 -no_signal_handler")
