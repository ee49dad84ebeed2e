enable_language(CXX)
find_library(CMOCKA_LIBRARY cmocka REQUIRED)
find_program(PYTHON python3 REQUIRED)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_library(harness STATIC support/harness.c route/oracle.c)
target_include_directories(harness PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(harness PUBLIC _GNU_SOURCE)
target_compile_options(harness PUBLIC -Wall -Wextra)
target_link_libraries(harness PUBLIC privtm-kernels_static ${CMOCKA_LIBRARY})

# The time limit only turns a hang into a failure. Some tests ask malloc for too much on purpose.
function(privtm_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set(environment PRIVTM=$<TARGET_FILE:privtm_command> PYTHONDONTWRITEBYTECODE=1
    ASAN_OPTIONS=allocator_may_return_null=1 TSAN_OPTIONS=allocator_may_return_null=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endfunction()

# Each FOLDER/NAME_test file is the test FOLDER.NAME.
file(GLOB test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.*)
foreach(file ${test_files})
  string(REGEX REPLACE "(.*)/(.*)_test.*" "\\1.\\2" name ${file})
  if(file MATCHES "py$")
    privtm_test(${name} ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  else()
    add_executable(${name} ${file})
    target_link_libraries(${name} harness)
    privtm_test(${name} ${name})
  endif()
endforeach()
set_target_properties(runtime.cxx PROPERTIES CXX_STANDARD 17)
