# The product and its tests again, on the simulated machine of model.h.
set(source ${PROJECT_SOURCE_DIR}/src)
set(wrapped pthread_create pthread_join pthread_self pthread_key_delete sched_setaffinity
  pthread_key_create pthread_setspecific pthread_mutex_lock
  pthread_barrier_init pthread_barrier_wait pthread_barrier_destroy sched_yield syscall clock_gettime
  malloc calloc realloc aligned_alloc free mmap munmap memcpy memmove memset ptm_spin ptm_affinity_cpus)
list(TRANSFORM wrapped PREPEND LINKER:--wrap=)

add_library(model_settings INTERFACE)
target_include_directories(model_settings INTERFACE .. ${source} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(model_settings INTERFACE _GNU_SOURCE)
target_compile_options(model_settings INTERFACE -O1 -fexceptions -U_FORTIFY_SOURCE -ffp-contract=off -Wall -Wextra -Wno-psabi)

# The simulator's own copying must not come back to it through the wrappers.
add_library(model_machine OBJECT cache.c fibers.c hooks.c system.c history.c)
target_link_libraries(model_machine model_settings)
target_compile_options(model_machine PRIVATE -O2)
target_compile_definitions(model_machine PRIVATE memcpy=__real_memcpy memset=__real_memset)

add_library(model_observed INTERFACE)
target_link_libraries(model_observed INTERFACE model_settings ${CMOCKA_LIBRARY} m)
target_compile_options(model_observed INTERFACE -fsanitize=thread -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset)
# Fixed addresses, so that a seed means the same in every run.
target_link_options(model_observed INTERFACE ${wrapped} -no-pie)

file(GLOB_RECURSE product CONFIGURE_DEPENDS ${source}/platform/*.c ${source}/runtime/*.c ${source}/loops/*.c
  ${source}/map/*.c ${source}/kernels/*.c)
list(FILTER product EXCLUDE REGEX "platform/(hardware.c|instructions.c|shared/)")
list(TRANSFORM harness_sources PREPEND ../)
add_library(model_product STATIC ${product} ${harness_sources})
target_link_libraries(model_product model_observed)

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

foreach(name explore linearize interleavings endings policies hybrids)
  model_program(model.${name} ${name}.c)
  privtm_test(model.${name} model.${name})
endforeach()

# The explorer with one safeguard cut out of a copy of one file of the runtime.
function(mutant name file safeguard replacement)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source}/${file})
  file(READ ${source}/${file} text)
  string(REPLACE "${safeguard}" "${replacement}" changed "${text}")
  if(changed STREQUAL text)
    message(FATAL_ERROR "${file} no longer holds: ${safeguard}")
  endif()
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/${name}.in "${changed}")
  configure_file(${CMAKE_CURRENT_BINARY_DIR}/${name}.in ${name}.c COPYONLY)
  model_program(model.${name} explore.c ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
  set(mutants ${mutants} $<TARGET_FILE:model.${name}> PARENT_SCOPE)
endfunction()

mutant(no_watch_validation runtime/transactions/privatize.c "if (value != watched->value)" "if (0 && value != watched->value)")
mutant(no_read_validation runtime/engines/software.c "if (word <= snapshot)" "if (1 || word <= snapshot)")
mutant(no_subscription runtime/engines/hardware.c "if (!way_is_clear(domain))" "if (0 && !way_is_clear(domain))")
mutant(no_draining runtime/state/gate.c "ptm_drain(self, PRESENCE_TRANSACTING, FOR_EVER)" "(void)0")
mutant(no_deferred_freeing runtime/state/reclaim.c "if (!(presence & PRESENCE_HOLDING) || epoch > ended)" "if (1 || epoch)")
privtm_test(model.mutants ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/mutants.py $<TARGET_FILE:model.explore> ${mutants})

# The command on the model, for commit rates.
get_target_property(command_sources command_objects SOURCES)
get_target_property(format_sources privtm_formats SOURCES)
model_program(privtm-model ${command_sources} ${format_sources})
set_target_properties(privtm-model PROPERTIES EXCLUDE_FROM_ALL ON RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(privtm-model z ${JANSSON_LIBRARY})
