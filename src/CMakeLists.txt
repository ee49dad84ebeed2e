# Settings for every source file of the product.
add_library(privtm_settings INTERFACE)
target_include_directories(privtm_settings INTERFACE ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(privtm_settings INTERFACE _GNU_SOURCE)
target_compile_options(privtm_settings INTERFACE
  -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
  -fvisibility=hidden -ffp-contract=off -fno-math-errno -fno-semantic-interposition
  -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=
  $<$<BOOL:${PRIVTM_STRICT}>:-Werror>)

# Without it a prefetch for writing only reads. Processors that lack the instruction ignore it.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(privtm_settings INTERFACE -mprfchw)
endif()

function(privtm_objects name)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(${name} PRIVATE privtm_settings)
endfunction()

# A shared library `name` and a static one `name_static`, from the same objects. Other projects know
# them as privtm::`short` and privtm::`short`_static.
function(privtm_library name short exports)
  add_library(${name} SHARED ${ARGN})
  add_library(${name}_static STATIC ${ARGN})
  # Thread-exit destructors point into the library, so it is never unloaded.
  target_link_options(${name} PRIVATE LINKER:-z,nodelete LINKER:-Bsymbolic-functions
    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/${exports})
  set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 INSTALL_RPATH "$ORIGIN"
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${exports})
  foreach(kind "" _static)
    set_target_properties(${name}${kind} PROPERTIES OUTPUT_NAME ${name} EXPORT_NAME ${short}${kind})
    add_library(privtm::${short}${kind} ALIAS ${name}${kind})
    target_include_directories(${name}${kind} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
    target_link_libraries(${name}${kind} PUBLIC Threads::Threads)
  endforeach()
  install(TARGETS ${name} ${name}_static EXPORT privtm)
endfunction()

file(GLOB_RECURSE runtime_sources CONFIGURE_DEPENDS platform/*.c runtime/*.c loops/*.c map/*.c)
list(FILTER runtime_sources EXCLUDE REGEX platform/shared/)
privtm_objects(runtime_objects ${runtime_sources})
# So that clean-ups run when an exception from the user's code passes through.
target_compile_options(runtime_objects PRIVATE -fexceptions)
# A wide load of fields that were just stored one by one waits for every earlier cache miss.
target_compile_options(runtime_objects PRIVATE -fno-tree-slp-vectorize)
privtm_library(privtm privtm privtm.map $<TARGET_OBJECTS:runtime_objects>)
privtm_objects(unwinder_objects platform/shared/unwinder.c)
target_link_libraries(privtm PRIVATE $<TARGET_OBJECTS:unwinder_objects> ${CMAKE_DL_LIBS})
add_dependencies(privtm unwinder_objects)

# It has a runtime of its own inside, so that LD_PRELOAD needs only the one file.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|aarch64|arm64")
  file(GLOB itm_sources CONFIGURE_DEPENDS compat/*.c)
  privtm_objects(itm_objects ${itm_sources})
  target_compile_options(itm_objects PRIVATE -fexceptions -Wno-psabi)
  privtm_library(privtm-itm itm compat/itm.map $<TARGET_OBJECTS:itm_objects> $<TARGET_OBJECTS:runtime_objects>)
endif()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernels/*.c)
privtm_objects(kernel_objects ${kernel_sources})
set(all_kernel_objects $<TARGET_OBJECTS:kernel_objects>)

# The wavefront's vectors pass only between inlined functions, so their calling convention is moot.
set(twin_sources kernels/route/expand.c kernels/route/straighten.c)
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

if(PRIVTM_COMMAND)
  find_package(ZLIB REQUIRED)
  find_package(Iconv REQUIRED)
  find_path(JANSSON_INCLUDE_DIR jansson.h REQUIRED)
  find_library(JANSSON_LIBRARY jansson REQUIRED)

  file(GLOB_RECURSE format_sources CONFIGURE_DEPENDS formats/*.c)
  add_library(privtm_formats STATIC ${format_sources})
  set_target_properties(privtm_formats PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(privtm_formats PUBLIC ${JANSSON_INCLUDE_DIR})
  target_link_libraries(privtm_formats PRIVATE privtm_settings
    PUBLIC privtm-kernels_static ZLIB::ZLIB Iconv::Iconv ${JANSSON_LIBRARY})

  file(GLOB command_sources CONFIGURE_DEPENDS cli/*.c cli/*/*.c)
  privtm_objects(command_objects ${command_sources})
  target_link_libraries(command_objects PUBLIC privtm_formats)
  add_executable(privtm_command)
  set_target_properties(privtm_command PROPERTIES OUTPUT_NAME privtm)
  target_link_libraries(privtm_command PRIVATE command_objects)
  install(TARGETS privtm_command)
endif()
