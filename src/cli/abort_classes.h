/* The papers' breakdown of the aborts in hardware. */
#ifndef PRIVTM_CLI_ABORT_CLASSES_H
#define PRIVTM_CLI_ABORT_CLASSES_H

#include <privtm/stats.h>

/* Each abort is in one class. As in the papers, the retry bit comes before the cause. */
typedef struct abort_classes {
    uint64_t validation, retry, capacity, other;
} abort_classes;

static inline abort_classes classify_aborts(const ptm_stats *stats)
{
    abort_classes classes = {0};
    for (size_t cause = 0; cause < PTM_CAUSE_SLOTS; cause++) {
        const uint64_t retry = stats->retry_aborts_by_cause[cause];
        uint64_t *const rest = cause == PTM_CAUSE_VALIDATION ? &classes.validation
                               : cause == PTM_CAUSE_CAPACITY ? &classes.capacity
                                                             : &classes.other;
        classes.retry += retry;
        *rest += stats->aborts_by_path_and_cause[PTM_PATH_HARDWARE][cause] - retry;
    }
    return classes;
}

#endif
