# Installs the project outside its tree, and builds and runs another project against each of its two targets. Then
# checks that the same project can take it from source, without getting its tests and examples.
execute_process(COMMAND mktemp -d OUTPUT_VARIABLE outside OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

function(run)
  execute_process(COMMAND ${ARGN} RESULT_VARIABLE failed OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(failed)
    file(REMOVE_RECURSE ${outside})
    message(FATAL_ERROR "${ARGN}\n${output}")
  endif()
endfunction()

file(COPY ${ROOT}/tests/consumer DESTINATION ${outside})
set(configure ${CMAKE_COMMAND} -S ${outside}/consumer -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER})
run(${CMAKE_COMMAND} --install ${BUILD} --prefix ${outside}/prefix)
run(${configure} -B ${outside}/installed -DCMAKE_PREFIX_PATH=${outside}/prefix)
run(${CMAKE_COMMAND} --build ${outside}/installed --parallel 1)
run(${outside}/installed/with_opim)
run(${outside}/installed/with_headers)
run(${configure} -B ${outside}/fetched -DOPIM_SOURCE=${ROOT})
file(REMOVE_RECURSE ${outside})
