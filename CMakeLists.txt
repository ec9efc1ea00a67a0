cmake_minimum_required(VERSION 3.18)
file(STRINGS Directory.Build.props version REGEX "<Version>")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gnlcp VERSION ${version} LANGUAGES C)

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
find_program(DOTNET dotnet REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cs src/*.c src/*.csproj src/*.props)
set(library "${PROJECT_BINARY_DIR}/lib/libgnlcp.so.1")
set(command "${PROJECT_BINARY_DIR}/bin/gnlcp")
foreach(product library command)
  add_custom_command(
    OUTPUT "${${product}}"
    COMMAND "${CMAKE_COMMAND}" -E env "DOTNET=${DOTNET}"
            sh "${PROJECT_SOURCE_DIR}/native/publish.sh" ${product} "${PROJECT_BINARY_DIR}" "${PROJECT_BINARY_DIR}/dotnet"
    DEPENDS ${sources} Directory.Build.props native/publish.sh
    COMMENT "Compiling the gnlcp ${product} with NativeAOT"
    VERBATIM)
  add_custom_target(gnlcp_${product} ALL DEPENDS "${${product}}")
endforeach()

# For a project that takes this one in with add_subdirectory or FetchContent.
add_library(gnlcp::gnlcp SHARED IMPORTED GLOBAL)
set_target_properties(gnlcp::gnlcp PROPERTIES
  IMPORTED_LOCATION "${library}"
  IMPORTED_SONAME libgnlcp.so.1
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/native/include")
add_dependencies(gnlcp::gnlcp gnlcp_library)

# Both package files locate the rest from their own place, so `cmake --install --prefix` works and the tree can be moved.
set(package_directory "${CMAKE_INSTALL_LIBDIR}/cmake/gnlcp")
configure_package_config_file(native/gnlcpConfig.cmake.in gnlcpConfig.cmake
  INSTALL_DESTINATION "${package_directory}"
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(gnlcpConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(native/gnlcp.pc.in gnlcp.pc @ONLY)

install(DIRECTORY "${PROJECT_BINARY_DIR}/lib/" DESTINATION "${CMAKE_INSTALL_LIBDIR}" USE_SOURCE_PERMISSIONS)
install(DIRECTORY "${PROJECT_BINARY_DIR}/bin/" DESTINATION "${CMAKE_INSTALL_BINDIR}" USE_SOURCE_PERMISSIONS)
install(FILES native/include/gnlcp.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${PROJECT_BINARY_DIR}/gnlcpConfig.cmake" "${PROJECT_BINARY_DIR}/gnlcpConfigVersion.cmake" DESTINATION "${package_directory}")
install(FILES "${PROJECT_BINARY_DIR}/gnlcp.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DOCDIR}")
