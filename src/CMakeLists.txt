# The include paths and libraries that all of our own code is compiled with.
add_library(ibs_internal INTERFACE)
target_include_directories(ibs_internal INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ibs_internal INTERFACE PkgConfig::PETSC MPI::MPI_CXX)

# The objects of libibs, which the tests link directly to reach what the library does not export.
file(GLOB ibs_core_sources CONFIGURE_DEPENDS
  petsc/*.cpp kernels/*.cpp system/*.cpp phat/*.cpp krylov/*.cpp pc/*.cpp solver/*.cpp tls/*.cpp)
add_library(ibs_core OBJECT ${ibs_core_sources})
target_link_libraries(ibs_core PUBLIC ibs_internal LAPACK::LAPACK ibs_cholmod)

add_library(ibs SHARED)
add_library(ibs::ibs ALIAS ibs)
target_link_libraries(ibs PRIVATE ibs_core PUBLIC PkgConfig::PETSC MPI::MPI_CXX)
target_include_directories(ibs PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
