# Whole programs, each for one thing that GCC's output or a process expects of the library.
set(c_programs struct_argument.c pure_read.c in_transaction.c thread_exit.c fork.c)
set(parallel_programs blocked_writer.c leaving_beside_others.c)
set(cxx_programs struct_result.cpp std_map.cpp restart_unwinding.cpp exception_lifetime.cpp exception_rollback.cpp
  catch_inside.cpp)
add_library(itm_native_calls OBJECT EXCLUDE_FROM_ALL native_calls.c)
target_link_libraries(itm_native_calls privtm)
if(NOT CMAKE_C_COMPILER_ID STREQUAL "GNU" OR PRIVTM_SANITIZE)
  # For the linter.
  if(NOT CMAKE_CROSSCOMPILING)
    add_library(itm_programs OBJECT EXCLUDE_FROM_ALL ${c_programs} ${parallel_programs} ${cxx_programs} plugin_host.c plugin.cpp
      beside_privtm.c)
    target_link_libraries(itm_programs privtm)
  endif()
  return()
endif()

set(policies auto stm lock)

function(itm_program_tests name)
  foreach(policy ${policies})
    privtm_test(${name}.${policy} ${ARGN})
    set_property(TEST ${name}.${policy} APPEND PROPERTY ENVIRONMENT PRIVTM_POLICY=${policy})
  endforeach()
endfunction()

# itm_program(FILE [VARIANT name] [COMPILE flags...] [LINK flags and libraries...])
function(itm_program file)
  cmake_parse_arguments(PARSE_ARGV 1 the "" VARIANT "COMPILE;LINK")
  get_filename_component(stem ${file} NAME_WE)
  string(JOIN . name itm ${stem} ${the_VARIANT})
  if(NOT the_LINK)
    set(the_LINK privtm-itm)
  endif()
  add_executable(${name} ${file})
  target_compile_options(${name} PRIVATE -fgnu-tm -O2 ${the_COMPILE})
  target_link_libraries(${name} ${the_LINK})
  itm_program_tests(${name} ${name})
endfunction()

# Whether a struct is copied with barriers depends on the optimizer and on the tuning.
function(itm_copy_variants file)
  itm_program(${file} VARIANT O0 COMPILE -O0)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    itm_program(${file} VARIANT intel COMPILE -mtune=intel)
  endif()
endfunction()

foreach(file ${c_programs})
  itm_program(${file})
endforeach()
itm_copy_variants(struct_argument.c)

if(NOT CMAKE_CROSSCOMPILING)
  foreach(file ${cxx_programs})
    itm_program(${file})
  endforeach()
  itm_copy_variants(struct_result.cpp)
  itm_program(catch_inside.cpp VARIANT static_libstdcxx LINK privtm-itm -static-libstdc++)
  itm_program(catch_inside.cpp VARIANT static LINK privtm-itm_static -static)

  itm_program(beside_privtm.c LINK privtm-itm privtm)
  itm_program(beside_privtm.c VARIANT static LINK privtm-itm_static privtm_static)
  foreach(name itm.beside_privtm itm.beside_privtm.static)
    target_sources(${name} PRIVATE $<TARGET_OBJECTS:itm_native_calls>)
  endforeach()

  add_library(itm.plugin MODULE plugin.cpp)
  set_target_properties(itm.plugin PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_compile_options(itm.plugin PRIVATE -fgnu-tm -O2)
  target_link_libraries(itm.plugin -fgnu-tm)
  add_executable(itm.plugin_host plugin_host.c)
  target_link_libraries(itm.plugin_host Threads::Threads ${CMAKE_DL_LIBS})
  add_dependencies(itm.plugin_host itm.plugin privtm-itm)
  itm_program_tests(itm.plugin_host ${CMAKE_COMMAND} -E env LD_PRELOAD=$<TARGET_FILE:privtm-itm>
    $<TARGET_FILE:itm.plugin_host> $<TARGET_FILE:itm.plugin>)
endif()

# Under one lock, every transaction waits for the one that runs.
set(policies auto stm)
itm_program(blocked_writer.c)
set(policies stm)
itm_program(leaving_beside_others.c)
