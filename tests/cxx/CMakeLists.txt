# Frames of plain C, built with no -fexceptions, as a user's would be.
add_library(cxx_c_frames STATIC c_frames.c)
target_include_directories(cxx_c_frames PRIVATE .. ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(cxx.transactions cxx_c_frames)

# One test again, with the other choice of standard, optimization and library.
add_executable(cxx.transactions.shared transactions_test.cpp)
set_target_properties(cxx.transactions.shared PROPERTIES CXX_STANDARD 20)
target_include_directories(cxx.transactions.shared PRIVATE ..)
target_include_directories(cxx.transactions.shared SYSTEM PRIVATE ${CMOCKA_INCLUDE_DIR})
target_link_options(cxx.transactions.shared PRIVATE $<$<BOOL:${WIN32}>:-static>)
target_compile_options(cxx.transactions.shared PRIVATE -O0)
target_link_libraries(cxx.transactions.shared cxx_c_frames privtm ${CMOCKA_LIBRARY})
privtm_test(cxx.transactions.shared cxx.transactions.shared)

# Templates give their warnings only where they are used.
foreach(name transactions transactions.shared loops map objects structs)
  target_compile_options(cxx.${name} PRIVATE -Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${PRIVTM_STRICT}>:-Werror>)
endforeach()
