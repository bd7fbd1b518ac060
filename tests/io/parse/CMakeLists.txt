ibs_add_suite(parsers RANKS 1 LIBRARIES ibs_parsers)
target_compile_definitions(test_parsers PRIVATE IBS_FUZZ_SEEDS="${PROJECT_SOURCE_DIR}/tests/fuzz/seeds")
set_target_properties(test_parsers PROPERTIES UNITY_BUILD ON)
