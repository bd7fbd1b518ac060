cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C CXX)

include(FetchContent)
FetchContent_Declare(ibs GIT_REPOSITORY ${URL} GIT_TAG main)
FetchContent_MakeAvailable(ibs)
add_executable(consumer consumer.c)
target_link_libraries(consumer PRIVATE ibs::ibs)
