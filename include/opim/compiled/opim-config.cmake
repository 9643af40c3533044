include(${CMAKE_CURRENT_LIST_DIR}/opim-dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/opim-targets.cmake)
