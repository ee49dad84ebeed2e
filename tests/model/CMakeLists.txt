# The product and its tests again, on the simulated machine of model.h.
set(source ${PROJECT_SOURCE_DIR}/src)
set(wrapped pthread_create pthread_join pthread_self pthread_key_delete sched_setaffinity sched_getcpu madvise
  pthread_key_create pthread_setspecific pthread_mutex_lock pthread_mutex_trylock
  pthread_barrier_init pthread_barrier_wait pthread_barrier_destroy sched_yield syscall clock_gettime
  malloc calloc realloc aligned_alloc free mmap munmap memcpy memmove memset ptm_spin ptm_affinity_cpus ptm_cpus_in
  ptm_cpu_count  __libc_single_threaded)
list(TRANSFORM wrapped PREPEND LINKER:--wrap=)

add_library(model_settings INTERFACE)
target_include_directories(model_settings INTERFACE .. ${source} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(model_settings INTERFACE _GNU_SOURCE PTM_LOCKS_TO_COPY=0)
target_compile_options(model_settings INTERFACE -O1 -fexceptions -U_FORTIFY_SOURCE -ffp-contract=off -Wall -Wextra -Wno-psabi)

# The simulator's own copying must not come back to it through the wrappers.
add_library(model_machine OBJECT cache.c fibers.c hooks.c lines.c store_buffer.c system.c traffic.c history.c)
target_link_libraries(model_machine model_settings)
target_compile_options(model_machine PRIVATE -O2)
target_compile_definitions(model_machine PRIVATE memcpy=__real_memcpy memset=__real_memset)

add_library(model_observed INTERFACE)
target_link_libraries(model_observed INTERFACE model_settings ${CMOCKA_LIBRARY} m)
target_compile_options(model_observed INTERFACE -fsanitize=thread -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset)
# Fixed addresses, so that a seed means the same in every run.
target_link_options(model_observed INTERFACE ${wrapped} -no-pie)

file(GLOB_RECURSE product CONFIGURE_DEPENDS ${source}/runtime/*.c ${source}/loops/*.c
  ${source}/map/*.c ${source}/geometry/*.c ${source}/kernels/*.c)
privtm_platform_sources(product linux)
list(FILTER product EXCLUDE REGEX "platform/(hardware|instructions).c")
list(TRANSFORM harness_sources PREPEND ../)
add_library(model_product STATIC ${product} ${harness_sources})
target_link_libraries(model_product model_observed)
target_compile_definitions(model_product PRIVATE PTM_OWN_SOURCE)

function(model_program name)
  add_executable(${name} ${ARGN} $<TARGET_OBJECTS:model_machine>)
  target_link_libraries(${name} model_product)
endfunction()

foreach(file ${portable_tests})
  string(REGEX REPLACE "(.*)/(.*)_test.*" "model.\\1.\\2" name ${file})
  model_program(${name} ../${file})
  privtm_test(${name} ${name})
  if(file MATCHES "^runtime")
    privtm_test(${name}.power8 ${CMAKE_COMMAND} -E env PRIVTM_MODEL=power8 $<TARGET_FILE:${name}>)
  endif()
endforeach()

foreach(name linearize interleavings endings policies hybrids costs)
  model_program(model.${name} ${name}.c)
  privtm_test(model.${name} model.${name})
endforeach()

foreach(name memory_bounds time_bounds)
  model_program(model.${name} ${name}.c companions.c)
  privtm_test(model.${name} model.${name})
endforeach()
model_program(model.scaling scaling.c scaling_work.c)
privtm_test(model.scaling model.scaling --test)
set(explore_sources explore.c word_calls.c notes.c seeds.c)
set(mix_sources mix.c mix_calls.c mix_loops.c mix_nodes.c seeds.c)
set(through_sources through.c seeds.c)
set(objects_sources objects.c object_calls.c seeds.c)
set(wake_sources wake.c seeds.c)
foreach(name explore mix objects through wake)
  add_library(${name}_objects OBJECT ${${name}_sources})
  target_link_libraries(${name}_objects model_observed)
  model_program(model.${name} $<TARGET_OBJECTS:${name}_objects>)
  privtm_test(model.${name} model.${name})
endforeach()
# Where the system has no heavy fence, the threads fence for themselves.
privtm_test(model.explore.fenced ${CMAKE_COMMAND} -E env PRIVTM_MEMBARRIER=none $<TARGET_FILE:model.explore> 1000000 5000)
privtm_test(model.mix.fenced ${CMAKE_COMMAND} -E env PRIVTM_MEMBARRIER=none $<TARGET_FILE:model.mix> 1000000 500)
privtm_test(model.objects.fenced ${CMAKE_COMMAND} -E env PRIVTM_MEMBARRIER=none $<TARGET_FILE:model.objects> 1000000 500)
privtm_test(model.through.fenced ${CMAKE_COMMAND} -E env PRIVTM_MEMBARRIER=none $<TARGET_FILE:model.through> 1000000 1000)
privtm_test(model.wake.fenced ${CMAKE_COMMAND} -E env PRIVTM_MEMBARRIER=none $<TARGET_FILE:model.wake> 1000000 500)

include(mutants.cmake)

# The command on the model, for commit rates.
get_target_property(command_sources command_objects SOURCES)
get_target_property(format_sources privtm_formats SOURCES)
get_target_property(triangle_sources triangle_objects SOURCES)
model_program(privtm-model ${command_sources} ${format_sources} ${triangle_sources})
set_target_properties(privtm-model PROPERTIES EXCLUDE_FROM_ALL ON RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(privtm-model z ${JANSSON_LIBRARY} ${PCRE2_LIBRARY})
