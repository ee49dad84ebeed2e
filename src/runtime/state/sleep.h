/* How a listed sleeper (sleepers.h) passes the time. */
#ifndef PRIVTM_RUNTIME_SLEEP_H
#define PRIVTM_RUNTIME_SLEEP_H

#include "runtime/state/record.h"

/* Adds one call's limits to those that the attempt has met already. */
void ptm_limits_add(wait_limits *limits, uint64_t deadline, const ptm_stop *stop);

typedef enum sleep_end { SLEEP_WOKEN, SLEEP_REACHED_LIMIT, SLEEP_FOUND_GARBAGE } sleep_end;

/* Waits outside any attempt, until it is woken or reaches a limit. It is then no longer listed. */
sleep_end ptm_sleeper_sleep(thread_record *self, const wait_limits *limits);

#endif
