cmake_minimum_required(VERSION 3.18)
file(STRINGS Directory.Build.props version REGEX "<Version>")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gnlcp VERSION ${version} LANGUAGES C)

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
find_program(DOTNET dotnet REQUIRED)

if(WIN32)
  set(library "bin/gnlcp.dll")
  set(library_install "${CMAKE_INSTALL_BINDIR}/gnlcp.dll")
elseif(APPLE)
  set(library "lib/libgnlcp.1.dylib")
  set(library_install "${CMAKE_INSTALL_LIBDIR}/libgnlcp.1.dylib")
  set(soname "@rpath/libgnlcp.1.dylib")
else()
  set(library "lib/libgnlcp.so.1")
  set(library_install "${CMAKE_INSTALL_LIBDIR}/libgnlcp.so.1")
  set(soname libgnlcp.so.1)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cs src/*.c src/*.csproj src/*.props src/*.targets)
set(library_files ${library})
if(WIN32)
  list(APPEND library_files lib/gnlcp.lib)
endif()
set(command_files bin/gnlcp${CMAKE_EXECUTABLE_SUFFIX})
foreach(product library command)
  set(stamp "${PROJECT_BINARY_DIR}/dotnet/${product}.stamp")
  add_custom_command(
    OUTPUT "${stamp}"
    BYPRODUCTS ${${product}_files}
    COMMAND "${DOTNET}" msbuild "${PROJECT_SOURCE_DIR}/native/publish.proj" -nologo -verbosity:quiet -target:${product}
            "-property:Prefix=${PROJECT_BINARY_DIR}" "-property:Work=${PROJECT_BINARY_DIR}/dotnet"
    COMMAND "${CMAKE_COMMAND}" -E touch "${stamp}"
    DEPENDS ${sources} Directory.Build.props native/publish.proj
    COMMENT "Compiling the gnlcp ${product}"
    VERBATIM)
  add_custom_target(gnlcp_${product} ALL DEPENDS "${stamp}")
endforeach()

# For a project that takes this one in with add_subdirectory or FetchContent.
add_library(gnlcp::gnlcp SHARED IMPORTED GLOBAL)
set_target_properties(gnlcp::gnlcp PROPERTIES
  IMPORTED_LOCATION "${PROJECT_BINARY_DIR}/${library}"
  IMPORTED_SONAME "${soname}"
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/native/include")
if(WIN32)
  set_target_properties(gnlcp::gnlcp PROPERTIES IMPORTED_IMPLIB "${PROJECT_BINARY_DIR}/lib/gnlcp.lib")
endif()
add_dependencies(gnlcp::gnlcp gnlcp_library)

# Both package files locate the rest from their own place, so `cmake --install --prefix` works and the tree can be moved.
set(package_directory "${CMAKE_INSTALL_LIBDIR}/cmake/gnlcp")
configure_package_config_file(native/gnlcpConfig.cmake.in gnlcpConfig.cmake
  INSTALL_DESTINATION "${package_directory}"
  PATH_VARS library_install CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(gnlcpConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(native/gnlcp.pc.in gnlcp.pc @ONLY)

install(DIRECTORY "${PROJECT_BINARY_DIR}/lib/" DESTINATION "${CMAKE_INSTALL_LIBDIR}" USE_SOURCE_PERMISSIONS)
install(DIRECTORY "${PROJECT_BINARY_DIR}/bin/" DESTINATION "${CMAKE_INSTALL_BINDIR}" USE_SOURCE_PERMISSIONS)
install(FILES native/include/gnlcp.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${PROJECT_BINARY_DIR}/gnlcpConfig.cmake" "${PROJECT_BINARY_DIR}/gnlcpConfigVersion.cmake" DESTINATION "${package_directory}")
install(FILES "${PROJECT_BINARY_DIR}/gnlcp.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DOCDIR}")

# `cpack` makes an archive of what is installed.
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  if(WIN32)
    set(CPACK_GENERATOR ZIP)
  else()
    set(CPACK_GENERATOR TGZ)
  endif()
  set(CPACK_SYSTEM_NAME "${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  include(CPack)
endif()
