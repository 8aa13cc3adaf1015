# `cmake --install` for C++ users: the library, its headers and a package for find_package(pfail).
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pfail)
set_target_properties(pfail PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS pfail EXPORT pfail)
install(DIRECTORY cpp/include/pfail TYPE INCLUDE)
install(FILES LICENSE THIRD_PARTY_NOTICES TYPE DOC)
install(EXPORT pfail NAMESPACE pfail:: FILE pfailConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(pfailConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/pfailConfigVersion.cmake DESTINATION ${package_folder})
