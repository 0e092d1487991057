cmake_minimum_required(VERSION 3.21)
project(rqmc VERSION 0.1.0 LANGUAGES CXX)

option(RQMC_OPENMP "Use OpenMP where the compiler has it; else std::thread" ON)
option(RQMC_TESTS "Build the C++ tests and examples" OFF)

add_library(rqmc INTERFACE)
add_library(rqmc::rqmc ALIAS rqmc)
target_compile_features(rqmc INTERFACE cxx_std_17)
target_include_directories(rqmc INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)

find_package(Threads REQUIRED)
target_link_libraries(rqmc INTERFACE Threads::Threads)
# On macOS a second OpenMP runtime in one process crashes it.
if(RQMC_OPENMP AND NOT APPLE)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(rqmc INTERFACE OpenMP::OpenMP_CXX)
  endif()
endif()

if(SKBUILD)
  add_subdirectory(cpp/bindings)
  install(DIRECTORY cpp/include/ DESTINATION rqmc/include)
endif()

if(RQMC_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
