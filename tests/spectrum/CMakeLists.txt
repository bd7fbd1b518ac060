if(NOT TARGET ibs::spectrum)
  return()
endif()

ibs_add_suite(spectrum LIBRARIES ibs::spectrum)
