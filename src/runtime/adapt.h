/* Measures an `auto` domain in windows of time, and applies the pace that pace.c chooses. */
#ifndef PRIVTM_RUNTIME_ADAPT_H
#define PRIVTM_RUNTIME_ADAPT_H

#include "runtime/state.h"

/* Call outside any transaction. It returns at once unless a window has ended. */
void ptm_adapt(member *self);

#endif
