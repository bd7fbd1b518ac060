find_package(ZLIB REQUIRED)
find_path(IBS_FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

# The parsers know nothing of PETSc or MPI.
file(GLOB ibs_parser_sources CONFIGURE_DEPENDS parse/*.cpp)
add_library(ibs_parsers STATIC ${ibs_parser_sources})
target_include_directories(ibs_parsers PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_include_directories(ibs_parsers SYSTEM PRIVATE ${IBS_FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(ibs_parsers PUBLIC ZLIB::ZLIB)

# The C++ side of the library, which the command and the tests link directly.
file(GLOB ibs_io_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER ibs_io_sources EXCLUDE REGEX "/interface\\.cpp$")
add_library(ibs_io_core STATIC ${ibs_io_sources})
target_link_libraries(ibs_io_core PUBLIC ibs_internal ibs_parsers)

add_library(ibs_io SHARED interface.cpp)
add_library(ibs::io ALIAS ibs_io)
set_target_properties(ibs_io PROPERTIES EXPORT_NAME io)
target_link_libraries(ibs_io PRIVATE ibs_io_core PUBLIC PkgConfig::PETSC MPI::MPI_CXX)
target_include_directories(ibs_io PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
