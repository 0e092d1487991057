# The threading back end belongs to the compiler that uses the headers, not the one that installed
# them. So it is left out of the exported target, and chosen again by `find_package`.
function(rqmc_link_threads target)
  find_package(Threads REQUIRED)
  target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:Threads::Threads>)
  # On macOS a second OpenMP runtime in one process crashes it.
  if(APPLE OR (DEFINED RQMC_OPENMP AND NOT RQMC_OPENMP))
    return()
  endif()
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  endif()
endfunction()
