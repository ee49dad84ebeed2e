/* What the kernels of libprivtm-kernels share. */
#ifndef PRIVTM_KERNEL_H
#define PRIVTM_KERNEL_H

#include <privtm/tasks.h>

/* How a kernel's tasks are kept apart. The algorithm is the same in all three. */
typedef enum ptm_mode {
    PTM_MODE_PRIVATIZING = 0, /* The long work outside, and a short transaction. */
    PTM_MODE_WHOLE = 1,       /* Each task in one transaction. */
    PTM_MODE_SEQUENTIAL = 2,  /* One thread, and no synchronization at all. */
} ptm_mode;

#endif
