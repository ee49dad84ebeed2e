#include "platform/wait.h"

void ptm_nap(uint32_t microseconds)
{
    _Atomic uint32_t never = 0;
    ptm_sleep_while(&never, 0, microseconds);
}
