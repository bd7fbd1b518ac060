# What pip installs: the package ibs, with the libraries in its lib/ and the command in its bin/.

# A wheel has no links, so a library with versions would be there three times, and could be loaded twice.
set_property(TARGET ${ibs_libraries} PROPERTY VERSION)
set_property(TARGET ${ibs_libraries} PROPERTY SOVERSION)

# PETSc is looked for in the environment that the wheel is installed in, and where it was at the build. The package lies
# in ENVIRONMENT/lib/pythonX.Y/site-packages.
set(origin $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
set_target_properties(ibs_python PROPERTIES INSTALL_RPATH "${origin}/lib;${origin}/../../..")
set_target_properties(${ibs_libraries} ${ibs_programs} PROPERTIES INSTALL_RPATH "${origin}/../lib;${origin}/../../../..")
set_target_properties(ibs_python ${ibs_libraries} ${ibs_programs} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS ${ibs_libraries} ${ibs_programs} LIBRARY DESTINATION ibs/lib RUNTIME DESTINATION ibs/bin)
install(TARGETS ibs_python DESTINATION ibs)
install(DIRECTORY src/python/ibs DESTINATION . PATTERN __pycache__ EXCLUDE)
install(FILES src/python/_ibs_command.py DESTINATION .)
