/* What the system says about this process. */
#ifndef PRIVTM_TESTS_PROCESS_H
#define PRIVTM_TESTS_PROCESS_H

#include <dirent.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>

static inline uint32_t threads_alive(void)
{
    DIR *const folder = opendir("/proc/self/task");
    if (!folder)
        abort();
    uint32_t count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    closedir(folder);
    return count;
}

/* A thread that never ends is a hang. */
static inline void await_threads(uint32_t most)
{
    while (threads_alive() > most)
        poll(NULL, 0, 1);
}

#endif
