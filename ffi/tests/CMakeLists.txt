# Built against an installed drgym, by bindings/tests.
cmake_minimum_required(VERSION 3.18)
project(drgym_tests C)
set(CMAKE_C_STANDARD 99)
add_compile_options(-Wall -Wextra -Wpedantic -Werror)

find_package(drgym REQUIRED)
add_executable(calls calls.c)
target_link_libraries(calls drgym::drgym)
add_executable(replay replay.c)
target_link_libraries(replay drgym::shared)

if(WIN32)
  add_library(bcryptprimitives SHARED bcryptprimitives.c)
  set_target_properties(bcryptprimitives PROPERTIES PREFIX "")
endif()
