find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# On macOS the target can differ from the host. On Windows, MSVC has no vector extensions and
# GCC does not align the stack for AVX.
set(processor "${CMAKE_SYSTEM_PROCESSOR}")
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  set(processor "${CMAKE_OSX_ARCHITECTURES}")
endif()
if(processor MATCHES "^(x86_64|amd64)$" AND NOT WIN32)
  set(default_isas baseline avx2 avx512)
else()
  set(default_isas baseline)
endif()
set(RQMC_ISAS "${default_isas}" CACHE STRING "The instruction sets to build a module for")
set(avx2_flags -mavx2 -mfma)
set(avx512_flags ${avx2_flags} -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512)

# A module each, so that the linker cannot give one build another's copy of an inline function.
foreach(isa IN LISTS RQMC_ISAS)
  set(module _core_${isa})
  pybind11_add_module(${module} NO_EXTRAS module.cpp points.cpp paths.cpp program.cpp
                      estimate.cpp export.cpp)
  target_link_libraries(${module} PRIVATE rqmc::rqmc)
  target_compile_definitions(${module} PRIVATE RQMC_MODULE=${module})
  target_compile_options(${module} PRIVATE ${${isa}_flags})
  if(MSVC)
    target_compile_options(${module} PRIVATE /bigobj)
  else()
    target_compile_options(${module} PRIVATE -ffp-contract=fast -fno-math-errno)
  endif()
  install(TARGETS ${module} DESTINATION rqmc)
endforeach()

foreach(name cpu nodes)
  Python_add_library(_${name} MODULE WITH_SOABI ${name}.cpp)
  target_compile_features(_${name} PRIVATE cxx_std_17)
  install(TARGETS _${name} DESTINATION rqmc)
endforeach()
