# What the shared libraries have in common: a version, a list of exports, and what their users inherit.

# PETSc and MPI as plain paths, so that a user's project gets the very ones that ibs was built with, in C or C++.
add_library(ibs_petsc INTERFACE)
set_target_properties(ibs_petsc PROPERTIES EXPORT_NAME petsc)
# The expression lets CMake export a path that lies inside the checkout, as that of an environment may.
set(folders ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
list(TRANSFORM folders REPLACE ".+" "$<1:\\0>")
target_include_directories(ibs_petsc SYSTEM INTERFACE ${folders})
target_compile_definitions(ibs_petsc INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(ibs_petsc INTERFACE ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES})

set(ibs_programs "")
if(TARGET ibs_command)
  set(ibs_programs ibs_command)
endif()

# The oldest release whose programs run on these libraries.
set(binary_interface 0.1)

set(ibs_libraries "")
foreach(library ibs ibs_io ibs_spectrum)
  if(NOT TARGET ${library})
    continue()
  endif()
  list(APPEND ibs_libraries ${library})
  set(inherited ibs_petsc)
  if(library STREQUAL ibs_spectrum)
    list(PREPEND inherited ibs)
  endif()
  string(REGEX REPLACE "^ibs_" "" export_name ${library})
  set_target_properties(${library} PROPERTIES
    EXPORT_NAME ${export_name} INTERFACE_LINK_LIBRARIES "${inherited}"
    VERSION ${PROJECT_VERSION} SOVERSION ${binary_interface})
  if(NOT APPLE)
    # PetscFinalize() closes a library from -dll_append while PETSc may still hold pointers into it: hence nodelete.
    target_link_options(${library} PRIVATE
      LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map LINKER:-z,nodelete LINKER:--as-needed)
    set_property(TARGET ${library} APPEND PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/exports.map)
  endif()
endforeach()
