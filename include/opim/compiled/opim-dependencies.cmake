# What both the build and the installed package depend on.

find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)

if(NOT TARGET opim::mpfr)
  find_path(OPIM_MPFR_INCLUDE_DIR mpfr.h REQUIRED)
  find_library(OPIM_MPFR_LIBRARY mpfr REQUIRED)
  find_library(OPIM_GMP_LIBRARY gmp REQUIRED)
  add_library(opim::mpfr INTERFACE IMPORTED)
  target_include_directories(opim::mpfr INTERFACE ${OPIM_MPFR_INCLUDE_DIR})
  target_link_libraries(opim::mpfr INTERFACE ${OPIM_MPFR_LIBRARY} ${OPIM_GMP_LIBRARY})
endif()
