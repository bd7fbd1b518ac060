# The test problems, which the command, the examples and the benchmarks share.
file(GLOB ibs_generator_sources CONFIGURE_DEPENDS *.cpp)
add_library(ibs_generators STATIC ${ibs_generator_sources})
target_link_libraries(ibs_generators PUBLIC ibs_io_core)
