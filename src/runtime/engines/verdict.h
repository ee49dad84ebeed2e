/* What an engine reports. It does not know who retries. */
#ifndef PRIVTM_RUNTIME_VERDICT_H
#define PRIVTM_RUNTIME_VERDICT_H

#include "runtime/state/record.h"

typedef enum verdict {
    VERDICT_OK,
    VERDICT_CONFLICT,
    VERDICT_CAPACITY, /* The attempt is too large for this engine. */
    VERDICT_NO_MEMORY,
} verdict;

/* Reads an aligned value from memory into the attempt's view. It ignores the write set. */
typedef verdict memory_reader(thread_record *self, const void *address, size_t size,
                              uint64_t *value);

/* Returns from the function unless the verdict is good. */
#define REQUIRE(call)                     \
    do {                                  \
        const verdict required_ = (call); \
        if (required_ != VERDICT_OK)      \
            return required_;             \
    } while (0)

#endif
