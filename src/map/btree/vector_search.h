/*
 * The two searches of a direct operation, with x86's vectors. They are not so much quicker as
 * shorter: with fewer instructions waiting on a cache miss, the processor gets on to the next
 * operation's misses meanwhile.
 *
 * A node's first line may change as it is read. C has no atomic load of a vector, so assembly makes
 * it: x86 reads each byte whole, in order with other loads, and the guard then validates the
 * result.
 */
#ifndef PRIVTM_MAP_BTREE_VECTOR_SEARCH_H
#define PRIVTM_MAP_BTREE_VECTOR_SEARCH_H

#include "map/btree/leaf.h"

#include <immintrin.h>

#define WITH_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define WITH_AVX512 __attribute__((target("avx512f,avx512bw,bmi,bmi2,popcnt")))

static inline bool has_avx2(void)
{
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2");
}

/* The processors without VBMI2 are those that lower their clock for wide vectors. */
static inline bool has_avx512(void)
{
    return has_avx2() && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512vbmi2");
}

WITH_AVX512 static inline __m512i load_line(const void *line)
{
    __m512i words;
    __asm__ volatile("vmovdqa64 %1, %0" : "=v"(words) : "m"(*(const __m512i *)line));
    return words;
}

WITH_AVX2 static inline __m256i load_half(const void *line, size_t half)
{
    __m256i words;
    __asm__ volatile("vmovdqa %1, %0" : "=x"(words) : "m"(((const __m256i *)line)[half]));
    return words;
}

WITH_AVX512 static inline size_t count_up_to_avx512(const void *line, uint8_t chosen, uint64_t key)
{
    return (size_t)__builtin_popcountll(
        _mm512_mask_cmpge_epu64_mask(chosen, _mm512_set1_epi64((int64_t)key), load_line(line)));
}

WITH_AVX2 static inline size_t count_up_to_avx2(const void *line, uint8_t chosen, uint64_t key)
{
    /* The comparison is signed. */
    const __m256i bias = _mm256_set1_epi64x(INT64_MIN);
    const __m256i biased = _mm256_set1_epi64x((int64_t)key) ^ bias;
    const __m256 greater =
        _mm256_shuffle_ps((__m256)_mm256_cmpgt_epi64(load_half(line, 0) ^ bias, biased),
                          (__m256)_mm256_cmpgt_epi64(load_half(line, 1) ^ bias, biased), 0x88);
    /* The shuffle keeps the first two words first, and all others are always chosen. */
    return (size_t)__builtin_popcountll(~(uint64_t)_mm256_movemask_ps(greater) & chosen);
}

WITH_AVX512 static inline slot_set slots_tagged_avx512(const leaf *home, uint64_t tag)
{
    return _mm512_cmpeq_epi8_mask(load_line(home), _mm512_set1_epi8((char)tag)) >>
           offsetof(leaf, index);
}

WITH_AVX2 static inline slot_set slots_tagged_avx2(const leaf *home, uint64_t tag)
{
    slot_set slots = 0;
    for (size_t i = 0; i < 2; i++) {
        const __m256i equal = _mm256_cmpeq_epi8(load_half(home, i), _mm256_set1_epi8((char)tag));
        slots |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << 32 * i;
    }
    return slots >> offsetof(leaf, index);
}

#endif
