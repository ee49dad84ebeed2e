/* Calls of libprivtm, from a file that is built without -fgnu-tm. Each returns a ptm_status. */
#ifndef PRIVTM_TESTS_ITM_PROGRAMS_NATIVE_CALLS_H
#define PRIVTM_TESTS_ITM_PROGRAMS_NATIVE_CALLS_H

#include "itm/words.h"

extern long native_count;

/* Adds one to the count before and after `inside`, and restarts once in between. */
int count_around(void (*inside)(void));

PURE int count_natively(void);
int wait_natively(void);

#endif
