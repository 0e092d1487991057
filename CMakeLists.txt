cmake_minimum_required(VERSION 3.21)
project(rqmc VERSION 0.1.0 LANGUAGES CXX)

option(RQMC_OPENMP "Use OpenMP where the compiler has it; else std::thread" ON)
option(RQMC_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(RQMC_TESTS "Build the C++ tests" OFF)

add_library(rqmc INTERFACE)
add_library(rqmc::rqmc ALIAS rqmc)
target_compile_features(rqmc INTERFACE cxx_std_17)
target_include_directories(rqmc INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>")
# MSVC's older handling of lambdas does not see constexpr locals as constants.
target_compile_options(rqmc INTERFACE $<$<COMPILE_LANG_AND_ID:CXX,MSVC>:/Zc:lambda>)

if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  set(RQMC_OPENMP OFF)  # the Python module has threads of its own, and needs no OpenMP runtime
endif()
include(cmake/rqmcThreads.cmake)
rqmc_link_threads(rqmc)

if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(cpp/bindings)
  set(CMAKE_INSTALL_INCLUDEDIR rqmc/include)
  set(CMAKE_INSTALL_DATADIR rqmc/share)
endif()

if(RQMC_INSTALL)
  include(GNUInstallDirs)
  include(CMakePackageConfigHelpers)
  set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/rqmc)
  install(DIRECTORY cpp/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(TARGETS rqmc EXPORT rqmcTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT rqmcTargets NAMESPACE rqmc:: DESTINATION ${package_dir})
  write_basic_package_version_file(rqmcConfigVersion.cmake COMPATIBILITY AnyNewerVersion
                                   ARCH_INDEPENDENT)
  install(FILES cmake/rqmcConfig.cmake cmake/rqmcThreads.cmake
                "${PROJECT_BINARY_DIR}/rqmcConfigVersion.cmake" DESTINATION ${package_dir})
  install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/licenses/rqmc)
endif()

if(RQMC_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
