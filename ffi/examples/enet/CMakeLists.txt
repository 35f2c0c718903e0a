cmake_minimum_required(VERSION 3.18)
project(drgym_enet CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(drgym 0.1 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(enet REQUIRED IMPORTED_TARGET libenet)

foreach(program server client)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} drgym::drgym PkgConfig::enet)
endforeach()
