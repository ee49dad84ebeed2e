# Each example checks its own result, and links the shared library as a user's program would.
# Here the OpenMP one runs on one thread; consumer/ builds it with OpenMP.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
if(WIN32)
  add_link_options(-static)
endif()
file(GLOB examples CONFIGURE_DEPENDS *.c)
if(NOT CMAKE_CROSSCOMPILING)
  enable_language(CXX)
  set(CMAKE_CXX_STANDARD 17)
  list(APPEND examples queue.cpp)
endif()
foreach(file ${examples})
  get_filename_component(name ${file} NAME_WE)
  add_executable(example_${name} ${file})
  target_compile_options(example_${name} PRIVATE -Wall -Wextra -Wconversion -Wno-unknown-pragmas
    $<$<BOOL:${PRIVTM_STRICT}>:-Werror>)
  target_link_libraries(example_${name} privtm-kernels)
  add_test(NAME example.${name} COMMAND example_${name})
endforeach()
add_executable(example_triangle_caller consumer/triangle_caller.c)
# A DLL cannot call the program's triunsuitable.
target_link_libraries(example_triangle_caller privtm-triangle$<$<BOOL:${WIN32}>:_static>)
add_test(NAME example.triangle_caller COMMAND example_triangle_caller)
