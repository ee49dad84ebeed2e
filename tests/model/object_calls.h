/* The calls of the explorer for objects. Each checks its own view of the shared world. */
#ifndef PRIVTM_TESTS_MODEL_OBJECT_CALLS_H
#define PRIVTM_TESTS_MODEL_OBJECT_CALLS_H

#include "model/seeds.h"

void open_world(void);

/* Makes one call, which `variant` picks. Returns how many transfers it has committed. */
uint64_t make_call(uint32_t thread, uint32_t variant);

/* Also checks that it holds so many transfers. */
void close_world(uint64_t transfers);

#endif
