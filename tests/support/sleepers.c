#include "support/sleepers.h"

#include "runtime/state/counters.h"
#include "runtime/state/sleepers.h"

size_t count_sleepers(ptm_domain *in)
{
    size_t count = 0;
    for (const thread_record *one = newest_record(in); one; one = one->next_made)
        count += occupancy_of(one) == RECORD_WAITING && !is_awake(&one->sleeper);
    return count;
}
