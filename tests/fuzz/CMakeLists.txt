# The script `run` builds the fuzzers with clang. Compiling the target here keeps it in step with the parsers.
add_library(ibs_fuzz_target OBJECT target.cpp)
target_compile_definitions(ibs_fuzz_target PRIVATE IBS_FUZZ_PARSER=any)
target_link_libraries(ibs_fuzz_target PRIVATE ibs_parsers)
