# The allocation test, and a copy of the command, get their memory through scarcity.c.
set(wrapped malloc calloc realloc aligned_alloc strndup free mmap munmap pthread_create)
list(TRANSFORM wrapped PREPEND LINKER:--wrap=)
add_library(scarcity OBJECT scarcity.c)
target_link_libraries(scarcity harness)
target_link_options(scarcity INTERFACE ${wrapped})
target_link_libraries(stress.allocation scarcity)

add_executable(privtm-starved starved.c)
target_link_libraries(privtm-starved command_objects scarcity)
