/* What only the runtime tells ThreadSanitizer. See support/sanitizer_order.h. */
#ifndef PRIVTM_PLATFORM_SANITIZER_H
#define PRIVTM_PLATFORM_SANITIZER_H

#include "support/sanitizer_order.h"

/* The key for the aligned word of shared data that `address` is in. */
const void *ptm_sanitizer_key(const void *address);

/*
 * Acquires all that every thread has done so far. It is for the rare side of a protocol whose usual
 * side announces itself by a plain store. It orders more than the protocol does, which can hide a
 * race but never reports one.
 */
void ptm_sanitizer_acquire_all(void);

/*
 * The rest are only for when it needs telling. They show an atomic access to an aligned value of up
 * to 8 bytes, or a plain write of any size. None orders anything, or changes memory.
 */
void ptm_sanitizer_show_load(const void *address, size_t size);
void ptm_sanitizer_show_store(void *address, size_t size);
void ptm_sanitizer_show_plain_write(void *address, size_t size);

#endif
