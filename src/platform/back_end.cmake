# What the build does differently on each system. libc/system.h makes the same choice of back end.
set(PRIVTM_PLATFORM ${CMAKE_CURRENT_LIST_DIR} CACHE INTERNAL "")
if(WIN32)
  set(back_end windows)
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT PRIVTM_POSIX)
  set(back_end linux)
else()
  set(back_end posix)
endif()
set(PRIVTM_BACK_END ${back_end} CACHE INTERNAL "")
target_compile_definitions(privtm_settings INTERFACE $<$<BOOL:${PRIVTM_POSIX}>:PRIVTM_POSIX>)

if(WIN32)
  # WaitOnAddress needs Windows 8. GCC cannot align the stack for the AVX registers that it saves there.
  set(PRIVTM_WINDOWS_OPTIONS -D_WIN32_WINNT=0x0A00 -DWIN32_LEAN_AND_MEAN -D_FILE_OFFSET_BITS=64
    "SHELL:-include \"${PRIVTM_PLATFORM}/windows/posix.h\""
    -fno-builtin-stpcpy -fno-builtin-strndup $<$<C_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move> CACHE INTERNAL "")
  target_compile_options(privtm_settings INTERFACE $<$<COMPILE_LANGUAGE:C>:${PRIVTM_WINDOWS_OPTIONS}>)
  set(PRIVTM_SYSTEM_LIBRARIES winpthread synchronization)
elseif(NOT APPLE)
  set(PRIVTM_ELF ON)
  target_compile_options(privtm_settings INTERFACE -fno-semantic-interposition)
endif()

# Appends the runtime's sources for `back_end` to `list`.
function(privtm_platform_sources list back_end)
  set(patterns ${PRIVTM_PLATFORM}/*.c ${PRIVTM_PLATFORM}/${back_end}/*.c)
  if(NOT back_end STREQUAL windows)
    list(APPEND patterns ${PRIVTM_PLATFORM}/unix/*.c)
  endif()
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  set(${list} ${sources} ${${list}} PARENT_SCOPE)
endfunction()

# `exports` is a version script. On macOS the hidden visibility does its work.
function(privtm_link_shared name exports)
  set_target_properties(${name} PROPERTIES LINK_DEPENDS ${exports})
  if(WIN32)
    # It then needs no DLL of the compiler's.
    target_link_options(${name} PRIVATE -static LINKER:--version-script=${exports})
  elseif(APPLE)
    set_target_properties(${name} PROPERTIES INSTALL_RPATH @loader_path)
  else()
    # Thread-exit destructors point into the library, so it is never unloaded.
    target_link_options(${name} PRIVATE LINKER:-z,nodelete LINKER:-Bsymbolic-functions
      LINKER:--version-script=${exports})
    # Nor may the library, or a program that calls it from a hardware transaction, bind lazily.
    target_link_options(${name} PUBLIC LINKER:-z,now)
    set_target_properties(${name} PROPERTIES INSTALL_RPATH "$ORIGIN")
  endif()
endfunction()

# The command's files, signals and conversion of text.
function(privtm_add_command_platform name)
  if(WIN32)
    file(GLOB sources CONFIGURE_DEPENDS ${PRIVTM_PLATFORM}/command/windows/*.c)
    target_include_directories(${name} PRIVATE ${PRIVTM_PLATFORM}/command/windows/include)
  else()
    file(GLOB sources CONFIGURE_DEPENDS ${PRIVTM_PLATFORM}/command/unix/*.c)
    find_package(Iconv REQUIRED)
    target_link_libraries(${name} PUBLIC Iconv::Iconv)
  endif()
  target_sources(${name} PRIVATE ${sources})
endfunction()

if(WIN32)
  enable_language(RC)
endif()

# On Windows a program gets its manifest, and the 8 MB of stack that it would have on Linux.
function(privtm_link_program name)
  if(WIN32)
    target_sources(${name} PRIVATE ${PRIVTM_PLATFORM}/command/windows/privtm.rc)
    target_link_options(${name} PRIVATE -static LINKER:--stack,8388608)
  endif()
endfunction()
