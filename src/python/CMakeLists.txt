# The Python module, in build/python/ibs. It is left out, with a note, where what it needs is missing.

set(IBS_PYTHON_EXECUTABLE "" CACHE FILEPATH "The Python to build the module for; empty to look for one")

# An active environment comes first, then PETSc's, then the system's Python, whose packages `make deps` installs.
set(candidates ${IBS_PYTHON_EXECUTABLE})
set(required numpy)
set(severity STATUS)
if(SKBUILD)
  set(candidates ${Python_EXECUTABLE})
  set(required "")  # pip installs NumPy afterwards
  set(severity FATAL_ERROR)
elseif(NOT candidates)
  find_program(python_on_path python3 NO_CACHE)
  set(candidates $ENV{VIRTUAL_ENV}/bin/python $ENV{CONDA_PREFIX}/bin/python ${PETSC_PREFIX}/bin/python
    /usr/bin/python3 ${python_on_path})
  list(REMOVE_ITEM candidates /bin/python)
endif()
set(python "")
foreach(candidate ${candidates})
  execute_process(COMMAND ${candidate} ${CMAKE_CURRENT_SOURCE_DIR}/describe.py ${required}
    RESULT_VARIABLE status OUTPUT_VARIABLE facts OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(status EQUAL 0)
    set(python ${candidate})
    list(POP_FRONT facts headers suffix version pybind11_headers)
    find_path(IBS_PYBIND11_INCLUDE_DIR pybind11/pybind11.h HINTS ${pybind11_headers})
    break()
  endif()
endforeach()
if(NOT python OR NOT IBS_PYBIND11_INCLUDE_DIR)
  message(${severity} "ibs: the Python module cannot be built without pybind11, and a Python of 3.9 or newer that has "
    "its headers and NumPy; see `make deps`")
  return()
endif()
message(STATUS "ibs: building the Python module for ${python}")

set(package ${PROJECT_BINARY_DIR}/python/ibs)
file(GLOB sources CONFIGURE_DEPENDS *.cpp ../front/*.cpp)
add_library(ibs_python MODULE ${sources})
target_include_directories(ibs_python SYSTEM PRIVATE ${headers} ${IBS_PYBIND11_INCLUDE_DIR})
target_compile_definitions(ibs_python PRIVATE IBS_VERSION="${PROJECT_VERSION}")
target_link_libraries(ibs_python PRIVATE ibs_internal ibs ${CMAKE_DL_LIBS})
# It only passes calls on, so it is compiled for a short build: as one unit, with little optimization.
target_compile_options(ibs_python PRIVATE -O1)
set_source_files_properties(sparse_rows.cpp PROPERTIES COMPILE_OPTIONS -O3)  # but this passes over every entry
set_target_properties(ibs_python PROPERTIES OUTPUT_NAME _core PREFIX "" SUFFIX ${suffix}
  LIBRARY_OUTPUT_DIRECTORY ${package} IBS_INTERPRETER ${python})
if(APPLE)
  target_link_options(ibs_python PRIVATE LINKER:-undefined,dynamic_lookup)
endif()

file(GLOB scripts CONFIGURE_DEPENDS ibs/*.py ibs/*.pyi ibs/py.typed)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME)
  configure_file(${script} ${package}/${name} COPYONLY)
endforeach()
# For the benchmark, which has to use the same Python.
file(WRITE ${PROJECT_BINARY_DIR}/python/interpreter.txt ${python})

if(IBS_INSTALL)
  # The prefix is known only when installing. Every place below is PREFIX/lib/*/*-packages, so one run path serves.
  set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "The libraries' folder under the prefix")
  set(origin $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
  cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_LIBDIR BASE_DIRECTORY ${origin}/../../../.. OUTPUT_VARIABLE libraries)
  set_target_properties(ibs_python PROPERTIES INSTALL_RPATH ${libraries} INSTALL_RPATH_USE_LINK_PATH ON)
  install(CODE "set(ibs_python_version ${version})\nset(ibs_python_sites \"${facts}\")")
  install(SCRIPT choose_site.cmake)
  install(TARGETS ibs_python DESTINATION \${ibs_python_site}/ibs)
  install(FILES ${scripts} DESTINATION \${ibs_python_site}/ibs)
endif()
