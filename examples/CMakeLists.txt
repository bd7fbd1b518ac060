# Each examples/NAME.cpp becomes build/examples/NAME. One that includes <ibs/io.h> or <ibs/spectrum.h> is linked with
# that library, and is left out where the library is.
file(GLOB examples CONFIGURE_DEPENDS *.cpp)
foreach(source ${examples})
  set(libraries ibs::ibs)
  set(buildable TRUE)
  foreach(part io spectrum)
    file(STRINGS ${source} includes_part REGEX "^#include <ibs/${part}\\.h>")
    if(includes_part AND TARGET ibs::${part})
      list(APPEND libraries ibs::${part})
    elseif(includes_part)
      set(buildable FALSE)
    endif()
  endforeach()

  get_filename_component(name ${source} NAME_WE)
  if(buildable)
    add_executable(example_${name} ${source})
    target_link_libraries(example_${name} PRIVATE ${libraries})
    set_target_properties(example_${name} PROPERTIES
      OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
  else()
    message(STATUS "Leaving out the example ${name}: a library that it needs is not built")
  endif()
endforeach()

# A PC type for -dll_append.
add_library(example_own_preconditioner MODULE own_preconditioner.c)
target_link_libraries(example_own_preconditioner PRIVATE ibs::ibs)
set_target_properties(example_own_preconditioner PROPERTIES
  OUTPUT_NAME own LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples C_VISIBILITY_PRESET default)
