# Builds the libraries with cargo. Install them, or take this folder in with add_subdirectory.
# Either way, link with drgym::drgym, which is static, or with drgym::shared.
cmake_minimum_required(VERSION 3.18)
file(STRINGS ../Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(drgym VERSION ${version} LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

find_program(DRGYM_CARGO cargo REQUIRED)
set(DRGYM_RUST_TARGET "" CACHE STRING "Rust's name for the target, when cross-compiling")
set(DRGYM_CARGO_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

set(drgym_include_dir "${PROJECT_SOURCE_DIR}/include")
set(drgym_library_dir "${DRGYM_CARGO_DIR}/${DRGYM_RUST_TARGET}/release")
set(drgym_dll_dir "${drgym_library_dir}")
include(cmake/drgymTargets.cmake)

set(build build --locked --release --package drgym-ffi --target-dir "${DRGYM_CARGO_DIR}")
if(DRGYM_RUST_TARGET)
  list(APPEND build --target ${DRGYM_RUST_TARGET})
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "Set DRGYM_RUST_TARGET, such as to aarch64-unknown-linux-gnu")
endif()
add_custom_target(drgym_cargo ALL
  COMMAND "${DRGYM_CARGO}" ${build}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS ${drgym_libraries} ${drgym_dll}
  USES_TERMINAL VERBATIM)
add_dependencies(drgym::drgym drgym_cargo)
add_dependencies(drgym::shared drgym_cargo)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/drgym")
configure_package_config_file(cmake/drgymConfig.cmake.in drgymConfig.cmake
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR)
# Configs may gain fields from one minor version to the next.
write_basic_package_version_file(drgymConfigVersion.cmake COMPATIBILITY SameMinorVersion)

# Paths from the file's own folder let the installation be moved.
set(pc_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
file(RELATIVE_PATH pc_include_dir "${pc_dir}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN drgym_system_libraries " -l" pc_system_libraries)
configure_file(cmake/drgym.pc.in drgym.pc @ONLY)

install(FILES include/drgym.h TYPE INCLUDE)
install(FILES ${drgym_libraries} TYPE LIB)
install(PROGRAMS ${drgym_dll} TYPE BIN)
install(FILES "${PROJECT_BINARY_DIR}/drgym.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES cmake/drgymTargets.cmake "${PROJECT_BINARY_DIR}/drgymConfig.cmake"
  "${PROJECT_BINARY_DIR}/drgymConfigVersion.cmake" DESTINATION "${package_dir}")
install(FILES ../LICENSE-APACHE ../LICENSE-MIT TYPE DOC)
