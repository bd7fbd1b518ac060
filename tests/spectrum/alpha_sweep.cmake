include(${CMAKE_CURRENT_LIST_DIR}/script.cmake)

# P has the eigenvalues 4 sin²(kπ/42), from 0.022338 to 3.977662, and ρ(G) = (α + λmin/2)/(α + λmin).
run(0 -n 20 -malloc_dump)
expect("${printed}" "^ +alpha +cond\\(P\\^\\) +rho\\(G\\) +outer +inner +inner/outer\n +0 +178.06 +0.500000 "
  "\n +1 +4.87 +0.989075 " "\n +4 +1.98 +0.997223 [ .0-9]+\n$")

string(REGEX MATCH "0.500000 +([0-9]+) +[0-9]+ +([0-9.]+).*0.997223 +([0-9]+) +[0-9]+ +([0-9.]+)" ends "${printed}")
if(NOT (CMAKE_MATCH_1 LESS CMAKE_MATCH_3 AND CMAKE_MATCH_2 GREATER CMAKE_MATCH_4))
  message(SEND_ERROR "A larger shift should lengthen the outer solve and shorten each inner one:\n${printed}")
endif()
