find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)

file(GLOB ibs_cli_sources CONFIGURE_DEPENDS *.cpp)
add_executable(ibs_command ${ibs_cli_sources})
set_target_properties(ibs_command PROPERTIES OUTPUT_NAME ibs RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_link_libraries(ibs_command PRIVATE ibs ibs_io_core nlohmann_json::nlohmann_json Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(help.cpp PROPERTIES COMPILE_DEFINITIONS IBS_VERSION_TEXT="${PROJECT_VERSION}")

if(TARGET ibs::spectrum)
  target_link_libraries(ibs_command PRIVATE ibs::spectrum)
  target_compile_definitions(ibs_command PRIVATE IBS_HAVE_SPECTRUM)
endif()
