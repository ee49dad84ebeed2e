#include "platform/affinity.h"

#include <stdatomic.h>
#include <unistd.h>

/* Asking may read a file, and every loop asks. */
bool ptm_affinity_read(cpu_mask *own)
{
    static _Atomic uint32_t known;
    if ((own->count = atomic_load_explicit(&known, memory_order_relaxed)) == 0) {
        const long online = sysconf(_SC_NPROCESSORS_ONLN);
        own->count = online < 1 ? 0 : (uint32_t)online;
        atomic_store_explicit(&known, own->count, memory_order_relaxed);
    }
    return own->count != 0;
}
