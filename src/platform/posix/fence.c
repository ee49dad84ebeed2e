/* POSIX has no call that interrupts the other threads, so each fences for itself. */
#include "platform/fence.h"

bool ptm_heavy_fence_works(void)
{
    return false;
}

/* Nobody uses a light fence, so there is none to pair with. */
void ptm_heavy_fence(void) {}
