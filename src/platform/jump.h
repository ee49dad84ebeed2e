/*
 * The cheapest setjmp that is safe here. GCC's own saves three words and makes no call. Sanitizers
 * do not follow it, and other compilers lack it or get it wrong on some processors.
 */
#ifndef PRIVTM_PLATFORM_JUMP_H
#define PRIVTM_PLATFORM_JUMP_H

#include <setjmp.h>

#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
typedef void *jump_buffer[5];
#define SET_JUMP(buffer) __builtin_setjmp(buffer)
#define LONG_JUMP(buffer) __builtin_longjmp(buffer, 1)
#else
typedef jmp_buf jump_buffer;
#define SET_JUMP(buffer) setjmp(buffer)
#define LONG_JUMP(buffer) longjmp(buffer, 1)
#endif

#endif
