/* What the library found out about this machine. */
#ifndef PRIVTM_MACHINE_H
#define PRIVTM_MACHINE_H

#include <privtm/api.h>

PTM_BEGIN_DECLS

/* The CPUs that this thread's affinity and its cgroup's quota allow; at least 1. */
PTM_API uint32_t ptm_cpu_count(void);

/* Whether kernels may use AVX2. PRIVTM_SIMD=none in the environment turns it off. */
PTM_API bool ptm_has_avx2(void);

/*
 * The hardware transactions in use: "rtm", "power" or "none". PRIVTM_HARDWARE=none turns them off.
 */
PTM_API const char *ptm_hardware_name(void);

/* One sentence on what was found or, if nothing, why. */
PTM_API const char *ptm_hardware_detail(void);

PTM_END_DECLS

#endif
