# find_package(ibs [COMPONENTS io spectrum]) gives ibs::ibs, and ibs::io and ibs::spectrum where they were built.
include(${CMAKE_CURRENT_LIST_DIR}/ibsTargets.cmake)

foreach(ibs_component ${ibs_FIND_COMPONENTS})
  set(ibs_${ibs_component}_FOUND FALSE)
  if(TARGET ibs::${ibs_component})
    set(ibs_${ibs_component}_FOUND TRUE)
  elseif(ibs_FIND_REQUIRED_${ibs_component})
    set(ibs_FOUND FALSE)
    set(ibs_NOT_FOUND_MESSAGE "This ibs was built without the component ${ibs_component}.")
  endif()
endforeach()
