/* The back end for this processor, below the decision whether to use it. */
#ifndef PRIVTM_PLATFORM_INSTRUCTIONS_H
#define PRIVTM_PLATFORM_INSTRUCTIONS_H

#include "platform/hardware.h"

typedef struct hardware_finding {
    const char *name; /* NULL if there is none to use. */
    const char *detail;
} hardware_finding;

/* What the processor and the kernel claim. */
hardware_finding ptm_hardware_advertised(void);

/* Hardware may be advertised and never commit, so this tries. */
hardware_finding ptm_hardware_confirm(hardware_finding claim);

#endif
