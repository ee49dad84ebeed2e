/*
 * Reductions: a third operation beside load and store, in any transaction.
 *
 * PTM_REDUCE(tx, &sum, PTM_ADD, x) has the effect of a load, the operation and a store. But it is
 * applied only at the commit, so it conflicts with no other reduction or store. It stays right if
 * the same bytes are also loaded, stored or reduced in another way; it then merely counts as a
 * load. Floating-point reductions are applied one by one, in order.
 */
#ifndef PRIVTM_REDUCE_H
#define PRIVTM_REDUCE_H

#include <privtm/tx.h>

PTM_BEGIN_DECLS

/* Integers wrap. The minimum is `x < old ? x : old`, and the maximum likewise. */
typedef enum ptm_operator {
    PTM_ADD = 0,
    PTM_MULTIPLY = 1,
    PTM_MIN = 2,
    PTM_MAX = 3,
    PTM_AND = 4, /* These three are PTM_MISUSE on floating point. */
    PTM_OR = 5,
    PTM_XOR = 6,
} ptm_operator;

PTM_END_DECLS

/* For an integer of up to 8 bytes, a float or a double. `value` is converted as by assignment. */
#define PTM_REDUCE(tx, address, operation, value) PTM_TYPED_REDUCE(tx, address, operation, value)

#include <privtm/detail/reduce_path.h>

#endif
