/*
 * The inline half of PTM_REDUCE. Use <privtm/reduce.h>, and nothing here by name.
 *
 * THIS FILE IS ABI, as fast_path.h is.
 */
#ifndef PRIVTM_DETAIL_REDUCE_PATH_H
#define PRIVTM_DETAIL_REDUCE_PATH_H

#include <privtm/reduce.h>

PTM_BEGIN_DECLS

typedef enum ptm_number { PTM_UNSIGNED = 0, PTM_SIGNED = 1, PTM_FLOATING = 2 } ptm_number;

PTM_API void ptm_reduce_slow(ptm_tx *tx, void *address, uint64_t operand, size_t size,
                             ptm_number number, ptm_operator operation, const char *site);

PTM_END_DECLS

#define PTM_COMBINE_AS(type, old, operand, operation)                                         \
    do {                                                                                      \
        type left_, right_;                                                                   \
        __builtin_memcpy(&left_, &(old), sizeof left_);                                       \
        __builtin_memcpy(&right_, &(operand), sizeof right_);                                 \
        left_ = (operation) == PTM_ADD                                       ? left_ + right_ \
                : (operation) == PTM_MULTIPLY                                ? left_ * right_ \
                : ((operation) == PTM_MIN ? right_ < left_ : right_ > left_) ? right_         \
                                                                             : left_;         \
        __builtin_memcpy(&(old), &left_, sizeof left_);                                       \
    } while (0)

/* On the low `size` bytes. */
PTM_INLINE uint64_t ptm_combine(uint64_t old, uint64_t operand, size_t size, ptm_number number,
                                ptm_operator operation)
{
    const uint64_t mask = UINT64_MAX >> (64 - 8 * size);
    const uint64_t sign = number == PTM_SIGNED ? mask / 2 + 1 : 0;
    if (number == PTM_FLOATING && size == sizeof(float))
        PTM_COMBINE_AS(float, old, operand, operation);
    else if (number == PTM_FLOATING)
        PTM_COMBINE_AS(double, old, operand, operation);
    else if (operation == PTM_ADD || operation == PTM_MULTIPLY)
        old = operation == PTM_ADD ? old + operand : old * operand;
    else if (operation == PTM_MIN || operation == PTM_MAX)
        old = ((operand ^ sign) < (old ^ sign)) == (operation == PTM_MIN) ? operand : old;
    else
        old = operation == PTM_AND  ? old & operand
              : operation == PTM_OR ? old | operand
                                    : old ^ operand;
    return old & mask;
}

PTM_ACCESS void ptm_inline_reduce(ptm_tx *tx, void *address, const void *from, size_t size,
                                  ptm_number number, ptm_operator operation, ptm_site site)
{
    uint64_t operand = 0;
    __builtin_memcpy(&operand, from, size);
    if (tx->in_place && ptm_is_aligned(address, size) &&
        operation <= (number == PTM_FLOATING ? PTM_MAX : PTM_XOR))
        ptm_store_scalar(tx, address,
                         ptm_combine(ptm_raw_load(address, size), operand, size, number, operation),
                         size, site);
    else
        ptm_reduce_slow(tx, address, operand, size, number, operation, site);
}

#ifdef __cplusplus
PTM_BEGIN_TEMPLATES

template <typename Type>
PTM_INLINE void ptm_typed_reduce(ptm_tx *tx, Type *address, ptm_operator operation,
                                 std::remove_cv_t<Type> value, ptm_site site)
{
    static_assert(std::is_arithmetic_v<Type> && !std::is_same_v<Type, bool> && sizeof(Type) <= 8,
                  "only numbers can be reduced");
    ptm_inline_reduce(tx, address, &value, sizeof value,
                      std::is_floating_point_v<Type> ? PTM_FLOATING
                      : std::is_signed_v<Type>       ? PTM_SIGNED
                                                     : PTM_UNSIGNED,
                      operation, site);
}

PTM_END_TEMPLATES

#define PTM_TYPED_REDUCE(tx, address, operation, value) \
    ptm_typed_reduce(tx, address, operation, value, PTM_SITE)
#else
/* clang-format off */
#define PTM_NUMBER_AT(address)                                                                 \
    _Generic(*(address), float: PTM_FLOATING, double: PTM_FLOATING, signed char: PTM_SIGNED,   \
             short: PTM_SIGNED, int: PTM_SIGNED, long: PTM_SIGNED, long long: PTM_SIGNED,      \
             unsigned char: PTM_UNSIGNED, unsigned short: PTM_UNSIGNED, unsigned: PTM_UNSIGNED, \
             unsigned long: PTM_UNSIGNED, unsigned long long: PTM_UNSIGNED)
/* clang-format on */
#define PTM_TYPED_REDUCE(tx, address, operation, value)                                            \
    ptm_inline_reduce(tx, address, (PTM_TYPE_AT(address)[1]){value}, sizeof(PTM_TYPE_AT(address)), \
                      PTM_NUMBER_AT(address), operation, PTM_SITE)
#endif

#endif
