# The manual: its commands run and print what it shows, and its links lead somewhere, also once it is installed.
find_program(IBS_PYTHON python3 HINTS /usr/bin)
if(NOT IBS_PYTHON)
  ibs_skip_test(docs "Python was not found")
  return()
endif()

set(check_pages ${IBS_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/check_pages.py)
add_test(NAME docs.pages COMMAND ${check_pages} ${PROJECT_SOURCE_DIR})
if(IBS_INSTALL)
  add_test(NAME docs.installed COMMAND ${check_pages} --install ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR})
endif()

file(GLOB tutorials CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/start/tutorial-*.md)
foreach(page ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/how-to/compare.md
    ${PROJECT_SOURCE_DIR}/docs/how-to/fitting.md ${tutorials})
  get_filename_component(name ${page} NAME_WE)
  if(NOT TARGET ibs_command OR NOT TARGET example_smoothing)
    ibs_skip_test(docs.${name} "the command or the examples are not built")
  elseif(name STREQUAL README AND NOT TARGET ibs_spectrum)
    ibs_skip_test(docs.${name} "ibs_spectrum is not built")
  else()
    add_test(NAME docs.${name} COMMAND ${IBS_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/run_page.py
      ${page} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${MPIEXEC_EXECUTABLE})
    set_tests_properties(docs.${name} PROPERTIES ENVIRONMENT "${ibs_test_environment}" PROCESSORS 2 TIMEOUT 600)
  endif()
endforeach()
