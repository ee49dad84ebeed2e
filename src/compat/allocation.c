/* malloc and free, new and delete. A commit waits for all readers, so it may free at once. */
#include "compat/itm.h"

/* The C++ library's operators, which a C program does not have and does not call. */
#define WEAK __attribute__((weak))
WEAK void *_Znwm(size_t size);
WEAK void *_Znam(size_t size);
WEAK void *_ZnwmRKSt9nothrow_t(size_t size, const void *tag);
WEAK void *_ZnamRKSt9nothrow_t(size_t size, const void *tag);
WEAK void _ZdlPv(void *block);
WEAK void _ZdaPv(void *block);

static void *until_abort(void *block, ptm_handler_fn *release)
{
    if (block)
        ptm_on_abort(ptm_itm_tx(), release, block);
    return block;
}

static void after_commit(void *block, ptm_handler_fn *release)
{
    if (block)
        ptm_on_commit(ptm_itm_tx(), release, block);
}

/* clang-format off */
ITM_FUNCTION(void *, _ITM_malloc, size_t size) { return until_abort(malloc(size), free); }
ITM_FUNCTION(void *, _ITM_calloc, size_t count, size_t size) { return until_abort(calloc(count, size), free); }
ITM_FUNCTION(void, _ITM_free, void *block) { after_commit(block, free); }

ITM_FUNCTION(void *, _ZGTtnwm, size_t size) { return until_abort(_Znwm(size), _ZdlPv); }
ITM_FUNCTION(void *, _ZGTtnam, size_t size) { return until_abort(_Znam(size), _ZdaPv); }
ITM_FUNCTION(void *, _ZGTtnwmRKSt9nothrow_t, size_t size, const void *tag) { return until_abort(_ZnwmRKSt9nothrow_t(size, tag), _ZdlPv); }
ITM_FUNCTION(void *, _ZGTtnamRKSt9nothrow_t, size_t size, const void *tag) { return until_abort(_ZnamRKSt9nothrow_t(size, tag), _ZdaPv); }

/* A size or a tag after the block makes no difference. */
ITM_FUNCTION(void, _ZGTtdlPv, void *block) { after_commit(block, _ZdlPv); }
ITM_FUNCTION(void, _ZGTtdlPvm, void *block) { after_commit(block, _ZdlPv); }
ITM_FUNCTION(void, _ZGTtdlPvRKSt9nothrow_t, void *block) { after_commit(block, _ZdlPv); }
ITM_FUNCTION(void, _ZGTtdlPvmRKSt9nothrow_t, void *block) { after_commit(block, _ZdlPv); }
ITM_FUNCTION(void, _ZGTtdaPv, void *block) { after_commit(block, _ZdaPv); }
ITM_FUNCTION(void, _ZGTtdaPvRKSt9nothrow_t, void *block) { after_commit(block, _ZdaPv); }
/* clang-format on */
