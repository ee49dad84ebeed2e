#include "platform/fence.h"

#include <windows.h>

static bool is_wanted;

static __attribute__((constructor(101))) void read_environment(void)
{
    is_wanted = heavy_fence_is_wanted();
}

bool ptm_heavy_fence_works(void)
{
    return is_wanted;
}

void ptm_heavy_fence(void)
{
    FlushProcessWriteBuffers();
}
