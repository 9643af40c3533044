file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(example_${name} ${source})
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE opim::opim)
  # The work is done inside the library, so optimising an example would only slow its build.
  target_compile_options(example_${name} PRIVATE -O0)
endforeach()
