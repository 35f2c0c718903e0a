# Defines the two targets, from drgym_include_dir, drgym_library_dir and drgym_dll_dir.
if(MSVC)
  set(drgym_static "${drgym_library_dir}/drgym_ffi.lib")
  set(drgym_linked "${drgym_library_dir}/drgym_ffi.dll.lib")
elseif(WIN32)
  set(drgym_static "${drgym_library_dir}/libdrgym_ffi.a")
  set(drgym_linked "${drgym_library_dir}/libdrgym_ffi.dll.a")
else()
  set(drgym_static "${drgym_library_dir}/libdrgym_ffi.a")
  set(drgym_linked "${drgym_library_dir}/libdrgym_ffi${CMAKE_SHARED_LIBRARY_SUFFIX}")
endif()
set(drgym_libraries "${drgym_static}" "${drgym_linked}")

add_library(drgym::drgym STATIC IMPORTED GLOBAL)
add_library(drgym::shared SHARED IMPORTED GLOBAL)
# The system's libraries are those that Rust's standard library needs.
if(WIN32)
  set(drgym_dll "${drgym_dll_dir}/drgym_ffi.dll")
  set(drgym_system_libraries ntdll userenv ws2_32 dbghelp)
  set_target_properties(drgym::shared PROPERTIES
    IMPORTED_LOCATION "${drgym_dll}" IMPORTED_IMPLIB "${drgym_linked}")
else()
  set(drgym_system_libraries m ${CMAKE_DL_LIBS})
  if(NOT ANDROID)
    list(APPEND drgym_system_libraries pthread)
  endif()
  set_target_properties(drgym::shared PROPERTIES IMPORTED_LOCATION "${drgym_linked}")
endif()
set_target_properties(drgym::drgym PROPERTIES
  IMPORTED_LOCATION "${drgym_static}" INTERFACE_LINK_LIBRARIES "${drgym_system_libraries}")
set_target_properties(drgym::drgym drgym::shared PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${drgym_include_dir}")
