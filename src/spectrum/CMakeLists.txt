if(NOT SLEPC_FOUND)
  return()
endif()

# A library of its own, so that libibs needs no SLEPc. It reaches libibs through the public interface only.
file(GLOB ibs_spectrum_sources CONFIGURE_DEPENDS *.cpp)
add_library(ibs_spectrum SHARED ${ibs_spectrum_sources})
add_library(ibs::spectrum ALIAS ibs_spectrum)
set_target_properties(ibs_spectrum PROPERTIES EXPORT_NAME spectrum)
target_link_libraries(ibs_spectrum PUBLIC ibs::ibs PRIVATE ibs_internal PkgConfig::SLEPC LAPACK::LAPACK)
