# Runs the plugin's examples as a user would, and checks what they print.

# A printed number below 1e-8.
set(tiny "(0\\.0[eE].00|[0-9]\\.[0-9][eE]-(09|[1-9][0-9]))")

# ibs_add_example_test(<name> <ranks> <expected output> <command>...): a leak or a failed rank fails it too.
function(ibs_add_example_test name ranks expected)
  ibs_add_mpi_test(example.${name} ${ranks} ${ARGN} -malloc_dump)
  set_tests_properties(example.${name}.np${ranks} PROPERTIES
    PASS_REGULAR_EXPRESSION "${expected}" FAIL_REGULAR_EXPRESSION "PETSC ERROR;[0-9] bytes ;exited;Sanitizer")
endfunction()

function(ibs_skip_example name reason)
  add_test(NAME example.${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${reason}")
  set_tests_properties(example.${name} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: ")
endfunction()

set(minimal $<TARGET_FILE:example_minimal>)
foreach(ranks 1 3)
  ibs_add_example_test(minimal ${ranks} "ibs4: CONVERGED_RTOL .* error in x ${tiny}" ${minimal} -pc_type ibs4)
endforeach()
ibs_add_example_test(shell_and_fieldsplit 2 "PCSHELL .*PCFIELDSPLIT .*largest difference ${tiny}"
  $<TARGET_FILE:example_shell_and_fieldsplit>)

# The plugin shows wherever PETSc's own types do.
ibs_add_example_test(help 1 "one of\\).* ibs4 .*-pc_ibs_alpha.*-pc_ibs_auto.*(-ibs_pc_type.*-ibs_ksp_rtol|-ibs_ksp_rtol.*-ibs_pc_type)"
  ${minimal} -help)
ibs_add_example_test(views 2 "type: ibs2.*KSP Object: \\(ibs_\\).*2603\\.00419.*PCIBSAssemble +1 .*PCIBSInnerSolve"
  ${minimal} -pc_type ibs2 -ibs_pc_type sor -ksp_view -citations -log_view)

# The KSP type in programs written for FGMRES and for LSQR. The second knows nothing of ibs. Its events have flops.
ibs_add_example_test(ksp_type 2 "CONVERGED_RTOL .* error in x ${tiny}" ${minimal} -ksp_type ils)
set(flops "[0-9]+ 1.0 [^ ]+ [^ ]+ [1-9]\\.[0-9]+e")
ibs_add_example_test(gauss_newton 1 "\nsettled.*ILSProduct +${flops}" $<TARGET_FILE:example_gauss_newton>
  -dll_append $<TARGET_FILE:ibs> -ksp_type ils -log_view)

# No ordinary run divides by zero or overflows.
ibs_add_example_test(fp_trap.plugin 1 "error in x ${tiny}" ${minimal} -pc_type ibs4 -fp_trap)
ibs_add_example_test(fp_trap.automatic 2 "error in x ${tiny}" ${minimal} -pc_type ibs4 -pc_ibs_auto -fp_trap)
ibs_add_example_test(fp_trap.ksp_type 1 "error in x ${tiny}" ${minimal} -ksp_type ils -fp_trap)
if(TARGET ibs_command)
  set(data ${PROJECT_SOURCE_DIR}/examples/data)
  set(solve $<TARGET_FILE:ibs_command> solve -A1 ${data}/grid_a1.mtx -b1 ${data}/grid_b1.mtx -A2 ${data}/grid_a2.mtx)
  ibs_add_example_test(own_preconditioner 2 "ibs_diagonal +- +[0-9]+ +- +[.0-9]+ +[.0-9]+e-1[0-9] " $<TARGET_FILE:ibs_command>
    compare -problem grid2d:6 -dll_append $<TARGET_FILE:example_own_preconditioner> -pc_type ibs_diagonal -ksp_rtol 1e-11)
  ibs_add_example_test(fp_trap.solve 1 "status +minimizer" ${solve} -ils_phat diagonal -fp_trap)
  ibs_add_example_test(fp_trap.block_solve 2 "status +minimizer" ${solve} -pc_type ibs4 -fp_trap)
  ibs_add_example_test(fp_trap.tls 1 "status +minimizer" $<TARGET_FILE:ibs_command> tls -A ${data}/thermometers.csv
    -b_column new -intercept -fp_trap)
endif()

# Bad options are tried in a process of their own, because an error while PETSc reads options leaks its bookkeeping.
function(ibs_add_bad_option_test name expected)
  ibs_add_mpi_test(example.${name} 1 ${minimal} ${ARGN})
  set_tests_properties(example.${name}.np1 PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
endfunction()
ibs_add_bad_option_test(negative_shift "must not be negative, but is -2" -pc_ibs_alpha -2)
ibs_add_bad_option_test(two_sizes "takes the three sizes p,n,q, but has 2" -pc_ibs_sizes 3,4)

# ibs_add_paper_test(<name> <ranks> <problems> [-DBASELINES=ON])
function(ibs_add_paper_test name ranks problems)
  set(test example.paper.${name}.np${ranks})
  add_test(NAME ${test} COMMAND ${CMAKE_COMMAND} -DPROBLEMS=${problems} ${ARGN}
    "-DCOMMAND=${MPIEXEC_EXECUTABLE}|${MPIEXEC_NUMPROC_FLAG}|${ranks}|$<TARGET_FILE:example_paper_tables>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/check_paper_tables.cmake)
  set_tests_properties(${test} PROPERTIES
    ENVIRONMENT "${ibs_test_environment}" PROCESSORS ${ranks} TIMEOUT 600 SKIP_REGULAR_EXPRESSION "skipped: ")
endfunction()

if(TARGET example_paper_tables)
  foreach(ranks 1 2)
    ibs_add_paper_test(hilbert ${ranks} hilbert400,hilbert800,hilbert1200,hilbert1600)
    ibs_add_paper_test(data ${ranks} tols340,tols1090,tols2000,tols4000,sherman1,sherman2,sherman3,sherman4,sherman5)
  endforeach()
  ibs_add_paper_test(baselines 1 tols340 -DBASELINES=ON)
else()
  ibs_skip_example(paper "libibs_io is not built")
endif()

if(TARGET example_paper_tables AND TARGET ibs_command)
  foreach(ranks 1 2)
    set(test example.paper.compare.np${ranks})
    set(launcher ${MPIEXEC_EXECUTABLE}|${MPIEXEC_NUMPROC_FLAG}|${ranks})
    add_test(NAME ${test} COMMAND ${CMAKE_COMMAND} -DOUT=${test} -DTABLES=${launcher}|$<TARGET_FILE:example_paper_tables>
      -DIBS=${launcher}|$<TARGET_FILE:ibs_command> -P ${CMAKE_CURRENT_SOURCE_DIR}/check_compare.cmake)
    set_tests_properties(${test} PROPERTIES
      ENVIRONMENT "${ibs_test_environment}" PROCESSORS ${ranks} TIMEOUT 600 SKIP_REGULAR_EXPRESSION "skipped: ")
  endforeach()
endif()

# The Python and Fortran programs are not linked with ibs: they get it from -dll_append.
set(examples ${PROJECT_SOURCE_DIR}/examples)
set(line_fit "status 0, .* slope 3.000000")
set(load_plugin -dll_append $<TARGET_FILE:ibs>)
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize" OR IBS_SANITIZE)
  ibs_skip_example(dll_append "a sanitized library cannot be loaded into a plain program")
  return()
endif()

set(python ${CMAKE_COMMAND} -E env PYTHONPATH=${IBS_PETSC4PY_PATH} ${ibs_python_program})
if(ibs_has_petsc4py)
  ibs_add_example_test(python 2 "error against SciPy ${tiny}" ${python} ${examples}/from_scipy.py ${load_plugin})
  ibs_add_example_test(python_ksp 3 "error against NumPy ${tiny}" ${python} ${examples}/polynomial_fit.py ${load_plugin}
    -ksp_type ils)
  ibs_add_example_test(python_composed 2 "${line_fit}" ${python} ${examples}/remove_rows.py ${load_plugin})
else()
  ibs_skip_example(python "there is no Python with SciPy and the petsc4py of this PETSc")
endif()

ibs_petsc_variable(fortran FC)
set(fortran_status 1)
if(fortran AND EXISTS ${petsc_root}/include/petscksp.mod)
  execute_process(COMMAND ${fortran} --version RESULT_VARIABLE fortran_status OUTPUT_QUIET ERROR_QUIET)
endif()
if(fortran_status EQUAL 0)
  ibs_petsc_variable(fortran_flags FC_FLAGS)
  list(TRANSFORM PETSC_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)
  list(TRANSFORM PETSC_LIBRARY_DIRS PREPEND -Wl,-rpath, OUTPUT_VARIABLE run_paths)
  foreach(program single_matrix polynomial_fit remove_rows)
    add_test(NAME example.fortran.compile.${program} COMMAND
      ${fortran} ${fortran_flags} ${includes} ${examples}/${program}.F90 ${PETSC_LDFLAGS} ${run_paths} -o ${program})
    set_tests_properties(example.fortran.compile.${program} PROPERTIES FIXTURES_SETUP fortran_example)
  endforeach()
  ibs_add_example_test(fortran_ksp 2 "coefficient ${tiny}" ./polynomial_fit ${load_plugin} -ksp_type ils)
  ibs_add_example_test(fortran_ksp 3 "largest error ${tiny}" ./single_matrix ${load_plugin}
    -ksp_type ils -ksp_rtol 1e-10 -pc_ibs_sizes 101,100,100)
  ibs_add_example_test(fortran_composed 2 "${line_fit}" ./remove_rows ${load_plugin})
  set_tests_properties(example.fortran_ksp.np2 example.fortran_ksp.np3 example.fortran_composed.np2
    PROPERTIES FIXTURES_REQUIRED fortran_example)
  foreach(ranks 1 3)
    ibs_add_example_test(fortran ${ranks} "iterations, largest error ${tiny}" ./single_matrix ${load_plugin}
      -ksp_type fgmres -ksp_rtol 1e-12 -pc_type ibs4 -pc_ibs_sizes 101,100,100)
    set_tests_properties(example.fortran.np${ranks} PROPERTIES FIXTURES_REQUIRED fortran_example)
  endforeach()
else()
  ibs_skip_example(fortran "this PETSc has no Fortran modules, or its compiler is missing")
endif()
