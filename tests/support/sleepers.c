#include "support/sleepers.h"

#include "runtime/state/record.h"

size_t count_sleepers(ptm_domain *in)
{
    spin_lock_take(&in->sleepers.lock);
    const size_t count = in->sleepers.count;
    spin_lock_release(&in->sleepers.lock);
    return count;
}
