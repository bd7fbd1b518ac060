# Has paper_tables write a TOLS and a SHERMAN problem, and requires the paper's iterations of ibs compare on them.
#
# Arguments: TABLES and IBS, two commands with | between their words; OUT, a folder to work in.
cmake_minimum_required(VERSION 3.18)
if("$ENV{IBS_TEST_DATA}" STREQUAL "")
  message("skipped: IBS_TEST_DATA does not name the folder of public data")
  return()
endif()
string(REPLACE "|" ";" TABLES "${TABLES}")
string(REPLACE "|" ";" IBS "${IBS}")
file(MAKE_DIRECTORY ${OUT})
execute_process(COMMAND ${TABLES} -data $ENV{IBS_TEST_DATA}/paper -problems tols340,sherman1 -write ${OUT}
  COMMAND_ERROR_IS_FATAL ANY)

# From an independent NumPy computation.
set(tols340 40 31 40 31)
set(sherman1 28 22 28 22)
foreach(problem tols340 sherman1)
  execute_process(COMMAND ${IBS} compare -A1 ${problem}_A1.mtx -b1 ${problem}_b1.mtx -A2 ${problem}_A2.mtx
    -b2 ${problem}_b2.mtx -ksp_rtol 1e-9 WORKING_DIRECTORY ${OUT} OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
  set(expected "has no minimizer.*")
  foreach(iterations ${${problem}})
    string(APPEND expected "\nibs. +1 +${iterations} [^\n]*e-10 +[.0-9]+e-(09|10)")
  endforeach()
  if(NOT table MATCHES "${expected}\n$")
    message(SEND_ERROR "Expected ${${problem}} iterations on ${problem}:\n${table}")
  endif()
endforeach()

# By name, the problems come with the paper's settings.
execute_process(COMMAND ${IBS} compare -problem tols340,sherman1 -data $ENV{IBS_TEST_DATA}/paper -pc_type ibs2
  OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
if(NOT table MATCHES "\ntols340 +ibs2 +1 +31 .*\nsherman1 +ibs2 +1 +22 ")
  message(SEND_ERROR "Expected 31 and 22 iterations:\n${table}")
endif()
