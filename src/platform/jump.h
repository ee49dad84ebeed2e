/*
 * The cheapest setjmp that is safe here. GCC's own saves three words and makes no call. Sanitizers
 * do not follow it, and other compilers lack it or get it wrong on some processors.
 */
#ifndef PRIVTM_PLATFORM_JUMP_H
#define PRIVTM_PLATFORM_JUMP_H

#include "platform/sanitizer.h"

#include <setjmp.h>

#if defined(__linux__)
/* _FORTIFY_SOURCE turns longjmp into a call that ThreadSanitizer does not intercept. */
void plain_longjmp(jmp_buf buffer, int value) __asm__("longjmp") __attribute__((noreturn));
#define plain_setjmp setjmp
#elif defined(_WIN32)
#define plain_longjmp longjmp
#define plain_setjmp setjmp
#else
/* On macOS and the BSDs, setjmp saves the signal mask by a system call. */
#define plain_longjmp _longjmp
#define plain_setjmp _setjmp
#endif

#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
typedef void *jump_buffer[5];

/*
 * Without this barrier GCC may move a load from where a jump lands to before the call that jumps,
 * and so miss what that call stored.
 */
static inline __attribute__((always_inline)) int after_landing(void)
{
    __asm__ volatile("" ::: "memory");
    return 1;
}

/* For the usual paths, which never run under ThreadSanitizer. */
#define SET_USUAL_JUMP(buffer) (__builtin_setjmp(buffer) ? after_landing() : 0)

/*
 * It keeps a stack of the program's frames, which each jump that it misses would make longer. So it
 * gets the C library's, with a jmp_buf that lasts as long as the caller's block or `if`.
 */
#define SET_JUMP(buffer)                                                                   \
    (sanitizer_needs_telling() ? plain_setjmp(*(jmp_buf *)((buffer)[0] = (jmp_buf[1]){0})) \
                               : SET_USUAL_JUMP(buffer))
#define LONG_JUMP(buffer)                                                  \
    (sanitizer_needs_telling() ? plain_longjmp(*(jmp_buf *)(buffer)[0], 1) \
                               : __builtin_longjmp(buffer, 1))
#else
typedef jmp_buf jump_buffer;
#define SET_USUAL_JUMP(buffer) plain_setjmp(buffer)
#define SET_JUMP(buffer) plain_setjmp(buffer)
#define LONG_JUMP(buffer) plain_longjmp(buffer, 1)
#endif

#endif
