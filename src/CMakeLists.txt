# The include paths and libraries that all of our own code is compiled with.
add_library(ibs_internal INTERFACE)
target_include_directories(ibs_internal INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ibs_internal INTERFACE PkgConfig::PETSC MPI::MPI_CXX)

# The objects of libibs, which the tests link directly to reach what the library does not export.
file(GLOB_RECURSE ibs_core_sources CONFIGURE_DEPENDS
  petsc/*.cpp kernels/*.cpp system/*.cpp factor/*.cpp phat/*.cpp choice/*.cpp
  krylov/*.cpp refine/*.cpp pc/*.cpp solver/*.cpp problem/*.cpp ksp/*.cpp fit/*.cpp layout/*.cpp)
add_library(ibs_core OBJECT ${ibs_core_sources})
target_link_libraries(ibs_core PUBLIC ibs_internal LAPACK::LAPACK)
# In a unity build each folder is one unit, so that private names need only differ within a folder.
set_target_properties(ibs_core PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${ibs_core_sources})
  string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()

add_library(ibs SHARED)
add_library(ibs::ibs ALIAS ibs)
target_link_libraries(ibs PRIVATE ibs_core PUBLIC PkgConfig::PETSC MPI::MPI_CXX)
target_include_directories(ibs PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
