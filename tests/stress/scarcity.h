/* An allocator that fails on request. The linker puts it in front of the real one. */
#ifndef PRIVTM_TESTS_SCARCITY_H
#define PRIVTM_TESTS_SCARCITY_H

#include <stdbool.h>
#include <stdint.h>

/* Grants that many requests for memory or a thread. It then refuses one, or all from then on. */
void scarcity_begin(int64_t granted, bool lasting);

/* Grants everything again. Returns whether anything was refused; it may be asked twice. */
bool scarcity_end(void);

int64_t live_blocks(void);

#endif
