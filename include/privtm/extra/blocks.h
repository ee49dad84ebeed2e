/* A privatizing transaction without callbacks. privatize.h includes this header. */
#ifndef PRIVTM_EXTRA_BLOCKS_H
#define PRIVTM_EXTRA_BLOCKS_H

#include <privtm/detail/block_path.h>
#include <privtm/privatize.h>

/*
 * ptm_privatize as one block of code:
 *
 *     PTM_BEGIN_PRIV(domain, prep);
 *         ...prepare...
 *     PTM_VALIDATE_PRIV(tx);
 *         ...validate...
 *     PTM_UPDATE_PRIV(valid);
 *         ...update...
 *     PTM_END_PRIV(status);
 *
 * The macros declare `prep` and `tx`, and assign to `status`. Variables declared in prepare are
 * visible to the end. They use setjmp: a local variable that a section changes must be set afresh
 * by that section, or be volatile. (GCC's -Wclobbered cannot tell, and warns of both kinds.) Do
 * not leave the block by return, goto or an exception.
 */
/* clang-format off */
#define PTM_BEGIN_PRIV(domain, prep)                         \
    do {                                                     \
        ptm_block ptm_block_;                                \
        ptm_block_open(&ptm_block_, (domain));               \
        while (ptm_block_pending(&ptm_block_)) {             \
            if (setjmp(ptm_block_.resume) != 0)              \
                continue;                                    \
            ptm_prep *const prep = ptm_block_prepare(&ptm_block_); \
            (void)(prep)

#define PTM_VALIDATE_PRIV(tx)                                \
            (void)setjmp(ptm_block_.resume);                 \
            ptm_tx *const tx = ptm_block_begin(&ptm_block_); \
            if (!(tx))                                       \
                continue;                                    \
            if (ptm_block_validates(&ptm_block_)) {          \
                (void)0

#define PTM_UPDATE_PRIV(valid)                               \
                ptm_block_verdict(&ptm_block_, (valid));     \
            }                                                \
            (void)0

#define PTM_END_PRIV(status)                                 \
            ptm_block_commit(&ptm_block_);                   \
        }                                                    \
        (status) = ptm_block_close(&ptm_block_);             \
    } while (0)
/* clang-format on */

#endif
