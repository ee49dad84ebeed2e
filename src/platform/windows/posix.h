/*
 * The few functions of POSIX that the product calls and MinGW-w64 lacks. The build for Windows puts
 * this before every source file.
 */
#ifndef PRIVTM_PLATFORM_WINDOWS_POSIX_H
#define PRIVTM_PLATFORM_WINDOWS_POSIX_H

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define NAME_MAX 255

/* Its own forms of these draw false warnings: of a conversion, and of unused functions. */
#undef isnan
#undef isfinite
#undef signbit
#undef pthread_atfork
#define isnan(x) __builtin_isnan(x)
#define isfinite(x) __builtin_isfinite(x)
#define signbit(x) __builtin_signbit(x)
#define pthread_atfork(before, in_parent, in_child) \
    ((void)(before), (void)(in_parent), (void)(in_child), 0)

static inline char *stpcpy(char *to, const char *from)
{
    const size_t length = strlen(from);
    return (char *)memcpy(to, from, length + 1) + length;
}

static inline char *strndup(const char *text, size_t most)
{
    const size_t length = strnlen(text, most);
    char *const copy = (char *)calloc(length + 1, 1);
    return copy ? (char *)memcpy(copy, text, length) : NULL;
}

static inline char *strsep(char **rest, const char *separators)
{
    char *const first = *rest, *const end = first ? strpbrk(first, separators) : NULL;
    *rest = end ? end + 1 : NULL;
    if (end)
        *end = '\0';
    return first;
}

static inline void *memmem(const void *text, size_t size, const void *wanted, size_t wanted_size)
{
    for (size_t at = 0; at + wanted_size <= size; at++)
        if (memcmp((const char *)text + at, wanted, wanted_size) == 0)
            return (char *)text + at;
    return NULL;
}

/* An empty value removes the variable. */
static inline int setenv(const char *name, const char *value, int replaces)
{
    return (replaces || !getenv(name)) && _putenv_s(name, value) != 0 ? -1 : 0;
}

static inline int unsetenv(const char *name)
{
    return setenv(name, "", 1);
}

#endif
