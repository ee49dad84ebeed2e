/* CPU count and features. The public half is <privtm/machine.h>. */
#ifndef PRIVTM_PLATFORM_CPU_H
#define PRIVTM_PLATFORM_CPU_H

#include "platform/affinity.h"

#include <privtm/machine.h>

/* The CPUs that this thread may run on, whatever its quota. */
uint32_t ptm_affinity_cpus(void);

/* As ptm_affinity_cpus and ptm_cpu_count, for a caller that has read its mask. */
uint32_t ptm_cpus_in(const cpu_mask *mask);
uint32_t ptm_usable_cpus(const cpu_mask *mask);

#endif
