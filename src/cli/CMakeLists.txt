find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)

# All but main(), so that the tests can run commands without starting a process for each.
file(GLOB ibs_cli_sources CONFIGURE_DEPENDS *.cpp ../front/*.cpp ../plot/*.cpp)
list(FILTER ibs_cli_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(ibs_cli STATIC ${ibs_cli_sources})
target_link_libraries(ibs_cli PUBLIC ibs ibs_generators nlohmann_json::nlohmann_json Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(ibs_cli PRIVATE IBS_VERSION_TEXT="${PROJECT_VERSION}")
if(TARGET ibs::spectrum)
  target_link_libraries(ibs_cli PUBLIC ibs::spectrum)
  target_compile_definitions(ibs_cli PUBLIC IBS_HAVE_SPECTRUM)
endif()
# The command waits on files and on the library, hardly on its own code, and JSON compiles slowly when optimized.
target_compile_options(ibs_cli PRIVATE -O1)

add_executable(ibs_command main.cpp)
set_target_properties(ibs_command PROPERTIES OUTPUT_NAME ibs RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_link_libraries(ibs_command PRIVATE ibs_cli)
