/* Loads, stores and copies. The ABI's hints, such as "read after write", are names for the same
 * code. */
#include "compat/itm.h"

#define ALIAS(name, target) PTM_API extern __typeof__(target)(name) __attribute__((alias(#target)));

static inline ptm_tx *running(void)
{
    return &ptm_itm.self->tx;
}

/* A callee's locals are dead by the commit, so nothing may write them back, or restore them. */
static __attribute__((noinline)) void store_local(void *address, const void *from, size_t size)
{
    if (!is_on_own_stack(address, ptm_itm.level->context.stack))
        ptm_itm_save(address, size);
    memmove(address, from, size);
}

static inline __attribute__((always_inline)) void store(void *address, const void *from,
                                                        size_t size)
{
    if (__builtin_expect(is_on_own_stack(address, ptm_itm.stack), 0))
        store_local(address, from, size);
    else
        ptm_inline_store(running(), address, from, size, "libitm");
}

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): a type and an attribute can take none. */
#define BARRIERS(suffix, type, attributes)                                                  \
    attributes PTM_API type _ITM_R##suffix(const void *address);                            \
    attributes type _ITM_R##suffix(const void *address)                                     \
    {                                                                                       \
        type value;                                                                         \
        ptm_inline_load(running(), &value, address, sizeof value, 0, NULL);                 \
        return value;                                                                       \
    }                                                                                       \
    attributes PTM_API void _ITM_W##suffix(void *address, type value);                      \
    attributes void _ITM_W##suffix(void *address, type value) { store(address, &value, sizeof value); } \
    ITM_FUNCTION(void, _ITM_L##suffix, const void *address) { ptm_itm_save(address, sizeof(type)); } \
    attributes ALIAS(_ITM_RaR##suffix, _ITM_R##suffix) attributes ALIAS(_ITM_RaW##suffix, _ITM_R##suffix) \
    attributes ALIAS(_ITM_RfW##suffix, _ITM_R##suffix) attributes ALIAS(_ITM_WaR##suffix, _ITM_W##suffix) \
    attributes ALIAS(_ITM_WaW##suffix, _ITM_W##suffix)
/* NOLINTEND(bugprone-macro-parentheses) */

typedef int32_t vector64 __attribute__((vector_size(8)));
typedef float vector128 __attribute__((vector_size(16)));

BARRIERS(U1, uint8_t, ) BARRIERS(U2, uint16_t, ) BARRIERS(U4, uint32_t, ) BARRIERS(U8, uint64_t, )
BARRIERS(F, float, ) BARRIERS(D, double, ) BARRIERS(E, long double, )
BARRIERS(CF, float _Complex, ) BARRIERS(CD, double _Complex, ) BARRIERS(CE, long double _Complex, )
BARRIERS(M64, vector64, ) BARRIERS(M128, vector128, )
#ifdef __x86_64__
typedef float vector256 __attribute__((vector_size(32)));
BARRIERS(M256, vector256, __attribute__((target("avx"))))
#endif
/* clang-format on */

ITM_FUNCTION(void, _ITM_LB, const void *address, size_t size)
{
    ptm_itm_save(address, size);
}

enum { PIECE = 256 };

/* Each returns `to`, which GCC relies on as it does for memcpy. */
ITM_FUNCTION(void *, _ITM_memcpyRnWt, void *to, const void *from, size_t size)
{
    store(to, from, size);
    return to;
}

ITM_FUNCTION(void *, _ITM_memcpyRtWn, void *to, const void *from, size_t size)
{
    ptm_load_bytes(running(), to, from, size);
    return to;
}

ITM_FUNCTION(void *, _ITM_memcpyRtWt, void *to, const void *from, size_t size)
{
    const bool backward = (uintptr_t)to - (uintptr_t)from < size;
    char piece[PIECE];
    for (size_t done = 0, length; done < size; done += length) {
        length = LESSER(size - done, sizeof piece);
        const size_t at = backward ? size - done - length : done;
        ptm_load_bytes(running(), piece, (const char *)from + at, length);
        store((char *)to + at, piece, length);
    }
    return to;
}

ITM_FUNCTION(void *, _ITM_memsetW, void *to, int byte, size_t size)
{
    char piece[PIECE];
    memset(piece, byte, LESSER(size, sizeof piece));
    for (size_t done = 0; done < size; done += sizeof piece)
        store((char *)to + done, piece, LESSER(size - done, sizeof piece));
    return to;
}

/* clang-format off */
#define COPY(hints, target) ALIAS(_ITM_memcpy##hints, target) ALIAS(_ITM_memmove##hints, target)

ALIAS(_ITM_memmoveRnWt, _ITM_memcpyRnWt) COPY(RnWtaR, _ITM_memcpyRnWt) COPY(RnWtaW, _ITM_memcpyRnWt)
ALIAS(_ITM_memmoveRtWn, _ITM_memcpyRtWn) COPY(RtaRWn, _ITM_memcpyRtWn) COPY(RtaWWn, _ITM_memcpyRtWn)
ALIAS(_ITM_memmoveRtWt, _ITM_memcpyRtWt) COPY(RtWtaR, _ITM_memcpyRtWt) COPY(RtWtaW, _ITM_memcpyRtWt)
COPY(RtaRWt, _ITM_memcpyRtWt) COPY(RtaRWtaR, _ITM_memcpyRtWt) COPY(RtaRWtaW, _ITM_memcpyRtWt)
COPY(RtaWWt, _ITM_memcpyRtWt) COPY(RtaWWtaR, _ITM_memcpyRtWt) COPY(RtaWWtaW, _ITM_memcpyRtWt)
ALIAS(_ITM_memsetWaR, _ITM_memsetW) ALIAS(_ITM_memsetWaW, _ITM_memsetW)
    /* clang-format on */
