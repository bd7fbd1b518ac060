# What the scripts in this folder share.
string(REPLACE "|" ";" PROGRAM "${PROGRAM}")
file(REMOVE_RECURSE ${OUT})
file(MAKE_DIRECTORY ${OUT})

# run(<exit code> <argument>...) sets `printed` to both output streams.
function(run expected)
  execute_process(COMMAND ${PROGRAM} ${ARGN} WORKING_DIRECTORY ${OUT}
    RESULT_VARIABLE code OUTPUT_VARIABLE text ERROR_VARIABLE text)
  if(NOT code STREQUAL expected)
    message(FATAL_ERROR "${ARGN} ended with ${code}, not ${expected}:\n${text}")
  endif()
  set(printed "${text}" PARENT_SCOPE)
endfunction()

# expect(<text> <regular expression>...)
function(expect text)
  foreach(pattern ${ARGN})
    if(NOT text MATCHES "${pattern}")
      message(SEND_ERROR "Nothing matches ${pattern} in:\n${text}")
    endif()
  endforeach()
endfunction()

function(expect_in file)
  file(READ ${OUT}/${file} text)
  expect("${text}" ${ARGN})
endfunction()

# write_scaled_identity(<file> <rows> <columns> <value>)
function(write_scaled_identity file rows columns value)
  set(text "%%MatrixMarket matrix coordinate real general\n${rows} ${columns} ${columns}\n")
  foreach(i RANGE 1 ${columns})
    string(APPEND text "${i} ${i} ${value}\n")
  endforeach()
  file(WRITE ${OUT}/${file} "${text}")
endfunction()
