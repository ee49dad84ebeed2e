# Settings for every source file of the product.
add_library(privtm_settings INTERFACE)
target_include_directories(privtm_settings INTERFACE ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
# For the second, see PTM_SITE.
target_compile_definitions(privtm_settings INTERFACE _GNU_SOURCE PTM_OWN_SOURCE)
target_compile_options(privtm_settings INTERFACE
  -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
  -fvisibility=hidden -ffp-contract=off -fno-math-errno
  -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=
  $<$<BOOL:${PRIVTM_STRICT}>:-Werror>)

# Enums serve as constants of any type here.
target_compile_options(privtm_settings INTERFACE $<$<C_COMPILER_ID:Clang,AppleClang>:-Wno-enum-float-conversion>)

include(platform/back_end.cmake)

# Without it a prefetch for writing only reads. Processors that lack the instruction ignore it.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(privtm_settings INTERFACE -mprfchw)
  # Binding a symbol at its first call aborts a hardware transaction. This keeps the static libraries'
  # calls out of the program's PLT. The linker makes those between our own files direct again.
  target_compile_options(privtm_settings INTERFACE $<$<BOOL:${PRIVTM_ELF}>:-fno-plt>)
endif()

# Only glibc keeps room for the initial-exec variables of a library that is loaded by dlopen.
include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ limits.h PRIVTM_HAS_GLIBC)
if(NOT PRIVTM_HAS_GLIBC)
  target_compile_options(privtm_settings INTERFACE "-Dtls_model(model)=")
endif()

# So that clean-ups run when an exception from the user's code passes through. Debian's musl-gcc has
# only an unwinder that was built for glibc and does not link, so nothing can throw there.
set(exceptions -fexceptions)
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT PRIVTM_HAS_GLIBC)
  check_symbol_exists(_Unwind_Resume unwind.h PRIVTM_HAS_UNWINDER)
  if(NOT PRIVTM_HAS_UNWINDER)
    set(exceptions "")
  endif()
endif()

function(privtm_objects name)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(${name} PRIVATE privtm_settings)
endfunction()

# `name`_plain: the same objects, as machine code whatever CFLAGS say.
function(privtm_plain_objects name)
  get_target_property(sources ${name} SOURCES)
  privtm_objects(${name}_plain ${sources})
  target_compile_options(${name}_plain PRIVATE $<TARGET_PROPERTY:${name},COMPILE_OPTIONS> -fno-lto)
  set_target_properties(${name}_plain PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
endfunction()

# A shared library `name` and a static one `name_static`, from the same objects. Other projects know
# them as privtm::`short` and privtm::`short`_static.
function(privtm_library name short exports)
  add_library(${name} SHARED ${ARGN})
  add_library(${name}_static STATIC ${ARGN})
  privtm_link_shared(${name} ${CMAKE_CURRENT_SOURCE_DIR}/${exports})
  set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
  foreach(kind "" _static)
    set_target_properties(${name}${kind} PROPERTIES OUTPUT_NAME ${name} EXPORT_NAME ${short}${kind})
    add_library(privtm::${short}${kind} ALIAS ${name}${kind})
    target_include_directories(${name}${kind} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
    target_link_libraries(${name}${kind} PUBLIC Threads::Threads ${PRIVTM_SYSTEM_LIBRARIES})
  endforeach()
  install(TARGETS ${name} ${name}_static EXPORT privtm)
endfunction()

file(GLOB_RECURSE runtime_sources CONFIGURE_DEPENDS runtime/*.c loops/*.c map/*.c)
privtm_platform_sources(runtime_sources ${PRIVTM_BACK_END})
privtm_objects(runtime_objects ${runtime_sources})
target_compile_options(runtime_objects PRIVATE ${exceptions})
# A wide load of fields that were just stored one by one waits for every earlier cache miss.
target_compile_options(runtime_objects PRIVATE -fno-tree-slp-vectorize)
privtm_library(privtm privtm privtm.map $<TARGET_OBJECTS:runtime_objects>)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  privtm_objects(unwinder_objects platform/shared/unwinder.c)
  # The compiler emits its calls to these only after link-time optimization has dropped what is unused.
  target_compile_options(unwinder_objects PRIVATE -fno-lto)
  target_link_libraries(privtm PRIVATE $<TARGET_OBJECTS:unwinder_objects> ${CMAKE_DL_LIBS})
  add_dependencies(privtm unwinder_objects)
endif()

# It has a runtime of its own inside, so that LD_PRELOAD needs only the one file.
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|aarch64|arm64")
  file(GLOB itm_sources CONFIGURE_DEPENDS compat/*.c)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set(assembly compat/x86_64/begin.S compat/x86_64/jump.S)
  else()
    set(assembly compat/aarch64/begin.S compat/aarch64/jump.S)
  endif()
  # As C, so that it gets CFLAGS: those say which control-flow protections it must keep.
  set_source_files_properties(${assembly} PROPERTIES LANGUAGE C COMPILE_OPTIONS -xassembler-with-cpp)
  privtm_objects(itm_objects ${itm_sources} ${assembly})
  target_compile_options(itm_objects PRIVATE ${exceptions} -Wno-psabi)
  # It aborts a hardware transaction, and the barriers for 256-bit values run inside those.
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set_source_files_properties(compat/barriers.c PROPERTIES COMPILE_OPTIONS -mno-vzeroupper)
  endif()
  privtm_library(privtm-itm itm compat/itm.map $<TARGET_OBJECTS:itm_objects> $<TARGET_OBJECTS:runtime_objects>)

  # GCC emits a program's calls to this ABI only after link-time optimization has dropped what is
  # unused. So the archive must not take part in that.
  string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
  if("${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${type}}" MATCHES -flto OR CMAKE_INTERPROCEDURAL_OPTIMIZATION
      OR CMAKE_INTERPROCEDURAL_OPTIMIZATION_${type})
    privtm_plain_objects(itm_objects)
    privtm_plain_objects(runtime_objects)
    set_property(TARGET privtm-itm_static PROPERTY SOURCES
      $<TARGET_OBJECTS:itm_objects_plain> $<TARGET_OBJECTS:runtime_objects_plain>)
  endif()
endif()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS geometry/*.c kernels/*.c)
privtm_objects(kernel_objects ${kernel_sources})
set(all_kernel_objects $<TARGET_OBJECTS:kernel_objects>)

# The wavefront's vectors pass only between inlined functions, so their calling convention is moot.
set(twin_sources kernels/route/expand.c kernels/route/straighten.c
  kernels/route/cost_expand.c kernels/route/cost_straighten.c)
set_source_files_properties(${twin_sources} PROPERTIES COMPILE_OPTIONS -Wno-psabi)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  privtm_objects(avx2_objects ${twin_sources})
  target_compile_options(avx2_objects PRIVATE -mavx2)
  target_compile_definitions(avx2_objects PRIVATE PRIVTM_AVX2)
  target_compile_definitions(kernel_objects PRIVATE PRIVTM_HAS_AVX2_TWIN)
  list(APPEND all_kernel_objects $<TARGET_OBJECTS:avx2_objects>)
endif()
privtm_library(privtm-kernels kernels kernels/kernels.map ${all_kernel_objects})
target_link_libraries(privtm-kernels PUBLIC privtm m)
target_link_libraries(privtm-kernels_static PUBLIC privtm_static m)

file(GLOB triangle_sources CONFIGURE_DEPENDS compat/triangle/*.c)
privtm_objects(triangle_objects ${triangle_sources})
privtm_library(privtm-triangle triangle compat/triangle/triangle.map $<TARGET_OBJECTS:triangle_objects>)
foreach(kind "" _static)
  target_link_libraries(privtm-triangle${kind} PUBLIC privtm-kernels${kind})
  target_include_directories(privtm-triangle${kind} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/privtm/triangle>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/privtm/triangle>)
  if(APPLE)
    # Only a program that uses the switch u defines it.
    target_link_options(privtm-triangle${kind} PUBLIC LINKER:-undefined,dynamic_lookup)
  endif()
endforeach()

if(PRIVTM_COMMAND)
  if(PRIVTM_SELF_CONTAINED)
    list(PREPEND CMAKE_FIND_LIBRARY_SUFFIXES .a)
  endif()
  find_path(ZLIB_INCLUDE_DIR zlib.h REQUIRED)
  find_library(ZLIB_LIBRARY z REQUIRED)
  find_path(JANSSON_INCLUDE_DIR jansson.h REQUIRED)
  find_library(JANSSON_LIBRARY jansson REQUIRED)
  find_path(PCRE2_INCLUDE_DIR pcre2.h REQUIRED)
  find_library(PCRE2_LIBRARY pcre2-8 REQUIRED)

  file(GLOB_RECURSE format_sources CONFIGURE_DEPENDS formats/*.c)
  add_library(privtm_formats STATIC ${format_sources})
  set_target_properties(privtm_formats PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(privtm_formats PUBLIC ${JANSSON_INCLUDE_DIR} PRIVATE ${PCRE2_INCLUDE_DIR} ${ZLIB_INCLUDE_DIR})
  target_compile_definitions(privtm_formats PRIVATE $<$<BOOL:${PRIVTM_SELF_CONTAINED}>:PCRE2_STATIC>)
  target_link_libraries(privtm_formats PRIVATE privtm_settings
    PUBLIC privtm-triangle_static ${ZLIB_LIBRARY} ${JANSSON_LIBRARY} ${PCRE2_LIBRARY})
  privtm_add_command_platform(privtm_formats)

  file(GLOB command_sources CONFIGURE_DEPENDS cli/*.c cli/*/*.c)
  list(FILTER command_sources EXCLUDE REGEX cli/triangle_main.c)
  privtm_objects(command_objects ${command_sources})
  target_link_libraries(command_objects PUBLIC privtm_formats)
  add_executable(privtm_command)
  set_target_properties(privtm_command PROPERTIES OUTPUT_NAME privtm)
  target_link_libraries(privtm_command PRIVATE command_objects)
  privtm_link_program(privtm_command)
  install(TARGETS privtm_command)

  # From an archive it takes only the mesher. It is kept off the path, where it would hide Triangle.
  add_library(command_archive STATIC $<TARGET_OBJECTS:command_objects>)
  set_target_properties(command_archive PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_executable(privtm_triangle_command cli/triangle_main.c)
  set_target_properties(privtm_triangle_command PROPERTIES OUTPUT_NAME triangle
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec)
  target_link_libraries(privtm_triangle_command PRIVATE privtm_settings command_archive privtm_formats)
  privtm_link_program(privtm_triangle_command)
  install(TARGETS privtm_triangle_command DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/privtm)
endif()
