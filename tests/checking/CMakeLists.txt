# A user's programs, right and wrong, on the ordinary library. run.py judges what they print.
function(checking_program name source library)
  add_executable(checking.${name} ${source})
  target_include_directories(checking.${name} PRIVATE ..)
  target_compile_definitions(checking.${name} PRIVATE _GNU_SOURCE)
  target_compile_options(checking.${name} PRIVATE -O1 -Wall -Wextra $<$<C_COMPILER_ID:GNU>:-Wno-clobbered>
    $<$<BOOL:${PRIVTM_STRICT}>:-Werror> ${ARGN})
  target_link_options(checking.${name} PRIVATE ${ARGN})
  target_link_libraries(checking.${name} ${library})
endfunction()

function(checking_test kind name)
  checking_program(${name} ${ARGN})
  privtm_test(checking.${name} ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/run.py ${kind} $<TARGET_FILE:checking.${name}>)
endfunction()

checking_test(mistakes mistakes mistakes.cpp privtm)
checking_test(conflicts conflicts conflicts.cpp privtm_static)

# Only the programs are instrumented. .ci/builds does the same with Clang.
if(NOT PRIVTM_SANITIZE)
  set(sanitized -g1 -fsanitize=thread)
  checking_test(silent transactions correct_transactions.c privtm_static ${sanitized})
  checking_test(silent transactions.shared correct_transactions.c privtm ${sanitized})
  checking_test(silent loops correct_loops.cpp privtm-kernels ${sanitized})
  checking_test(races races races.c privtm_static ${sanitized})
endif()

# Only GCC has -fgnu-tm, and not with sanitizers. Other builds only compile it, for the linter.
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND NOT PRIVTM_SANITIZE)
  configure_file(gnu_tm.c gnu_tm.cpp COPYONLY)
  foreach(level O0 O2)
    checking_test(silent gnu_tm.c.${level} gnu_tm.c privtm_static -fgnu-tm -${level})
    checking_test(silent gnu_tm.cxx.${level} ${CMAKE_CURRENT_BINARY_DIR}/gnu_tm.cpp privtm_static -fgnu-tm -${level})
  endforeach()
else()
  checking_program(gnu_tm gnu_tm.c privtm_static)
  set_target_properties(checking.gnu_tm PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
