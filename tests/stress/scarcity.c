#include "stress/scarcity.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static _Atomic int64_t left = INT64_MAX, live;
static _Atomic bool lasts, refused;

void scarcity_begin(int64_t granted, bool lasting)
{
    lasts = lasting;
    refused = false;
    left = granted;
}

bool scarcity_end(void)
{
    left = INT64_MAX;
    return refused;
}

int64_t live_blocks(void)
{
    return live;
}

static bool refuses(void)
{
    const int64_t before = left--;
    if (before > 0 || (before < 0 && !lasts))
        return false;
    errno = ENOMEM;
    refused = true;
    return true;
}

static void *counted(void *block)
{
    live += block != NULL;
    return block;
}

#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t size)
{
    return refuses() ? NULL : counted(__real_malloc(size));
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return refuses() ? NULL : counted(__real_calloc(count, size));
}

WRAP(void *, aligned_alloc, size_t alignment, size_t size)
{
    return refuses() ? NULL : counted(__real_aligned_alloc(alignment, size));
}

WRAP(char *, strndup, const char *text, size_t length)
{
    return refuses() ? NULL : counted(__real_strndup(text, length));
}

WRAP(void *, realloc, void *block, size_t size)
{
    void *const moved = refuses() ? NULL : __real_realloc(block, size);
    return block ? moved : counted(moved);
}

WRAP(void, free, void *block)
{
    live -= block != NULL;
    __real_free(block);
}

WRAP(void *, mmap, void *at, size_t size, int protection, int flags, int file, off_t offset)
{
    void *const pages =
        refuses() ? MAP_FAILED : __real_mmap(at, size, protection, flags, file, offset);
    live += pages != MAP_FAILED;
    return pages;
}

WRAP(int, munmap, void *pages, size_t size)
{
    live--;
    return __real_munmap(pages, size);
}

WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
     void *arg)
{
    return refuses() ? EAGAIN : __real_pthread_create(thread, attributes, run, arg);
}
