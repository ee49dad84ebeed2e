/* The calls of the ABI that programs make themselves. */
#include "compat/itm.h"

#include <privtm/version.h>

#include <stdio.h>

enum { NO_TRANSACTION_ID = 1, ABI_VERSION = 90 };

ITM_FUNCTION(uint64_t, _ITM_getTransactionId, void)
{
    static _Atomic uint64_t latest = NO_TRANSACTION_ID;
    if (!ptm_itm.level && !ptm_itm.bare)
        return NO_TRANSACTION_ID;
    if (ptm_itm.id == 0)
        ptm_itm.id = atomic_fetch_add_explicit(&latest, 1, memory_order_relaxed) + 1;
    return ptm_itm.id;
}

ITM_FUNCTION(void, _ITM_addUserCommitAction, ptm_handler_fn *handler, uint64_t resuming, void *arg)
{
    (void)resuming;
    ptm_on_commit(ptm_itm_tx(), handler, arg);
}

ITM_FUNCTION(void, _ITM_addUserUndoAction, ptm_handler_fn *handler, void *arg)
{
    ptm_on_abort(ptm_itm_tx(), handler, arg);
}

ITM_FUNCTION(void, _ITM_dropReferences, void *block, size_t size)
{
    (void)ptm_itm_tx();
    ptm_itm_forget(block, size);
}

ITM_FUNCTION(const char *, _ITM_libraryVersion, void)
{
    return "privtm " PTM_VERSION;
}

ITM_FUNCTION(int, _ITM_versionCompatible, int version)
{
    return version == ABI_VERSION;
}

ITM_FUNCTION(void, _ITM_error, const void *place, int code)
{
    char message[64];
    (void)place;
    snprintf(message, sizeof message, "the program reported error %d", code);
    ptm_itm_die(message);
}
