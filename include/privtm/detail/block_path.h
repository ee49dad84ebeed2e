/* What the macros of extra/blocks.h and of stamp/stm.h expand to. Use nothing here by name. */
#ifndef PRIVTM_DETAIL_BLOCK_PATH_H
#define PRIVTM_DETAIL_BLOCK_PATH_H

#include <privtm/tx.h>

#include <setjmp.h>

PTM_BEGIN_DECLS

typedef struct ptm_block {
    jmp_buf resume;
    uint64_t opaque[16];
} ptm_block;

PTM_API void ptm_block_open(ptm_block *block, ptm_domain *domain);
PTM_API void ptm_block_open_atomic(ptm_block *block, ptm_domain *domain);
PTM_API bool ptm_block_pending(ptm_block *block);
PTM_API ptm_prep *ptm_block_prepare(ptm_block *block);
PTM_API ptm_tx *ptm_block_begin(ptm_block *block);
PTM_API bool ptm_block_validates(ptm_block *block);
PTM_API void ptm_block_verdict(ptm_block *block, bool valid);
PTM_API void ptm_block_commit(ptm_block *block);
PTM_API ptm_status ptm_block_close(ptm_block *block);

PTM_END_DECLS

#endif
