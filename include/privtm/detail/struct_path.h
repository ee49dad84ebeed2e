/*
 * Structs in a section's peeks and short commits. Use <privtm/commit.h>, and nothing here by name.
 * THIS FILE IS ABI, as short_path.h is.
 *
 * A struct is read and written in pieces as large as its alignment, up to 8 bytes. In a commit's
 * list of parts it is one ptm_word, whose `kind` has the size of a piece, whose `address` points
 * to the pieces, and whose `value` counts them. Its own kind is in `expected`. The commit first
 * splits it into plain words.
 *
 * In C, a struct of 1, 2, 4 or 8 bytes may also stand in an array of ptm_word. So its part is a
 * plain word, with a `size`. Its `kind` has the size of a piece too, and a bit for each byte of
 * padding.
 *
 * Copying a struct need not keep its padding, so an expected value's padding means nothing. Those
 * bits are peeked afresh, and can differ only if another commit has come between.
 */
#ifndef PRIVTM_DETAIL_STRUCT_PATH_H
#define PRIVTM_DETAIL_STRUCT_PATH_H

#include <privtm/detail/short_path.h>

PTM_BEGIN_DECLS

typedef struct ptm_piece {
    void *address;
    uint64_t expected, value, padding;
} ptm_piece;

/* As ptm_commit_slow, for parts of which some are structs. */
PTM_API ptm_status ptm_commit_structs(ptm_section *section, const ptm_word *guards,
                                      size_t guard_count, const ptm_word *parts, size_t count,
                                      const char *site);

PTM_END_DECLS

#define PTM_PIECE_SIZE(type) (__alignof__(type) < 8 ? __alignof__(type) : 8)
#define PTM_PIECE_COUNT(type) (sizeof(type) / PTM_PIECE_SIZE(type))

/* Acquire: pairs with the unlock that ends a commit which wrote a pointer there. */
PTM_INLINE bool ptm_lines_are_unlocked(const ptm_stripes *stripes, const char *first, size_t size)
{
    uint64_t seen =
        __atomic_load_n(ptm_stripe_of_line(stripes, first + size - 1), __ATOMIC_ACQUIRE);
    for (size_t at = 0; at < size; at += PTM_LINE)
        seen |= __atomic_load_n(ptm_stripe_of_line(stripes, first + at), __ATOMIC_ACQUIRE);
    return seen < PTM_STRIPE_LOCKED;
}

/* As ptm_section_peek, but `kind` also has the size of a piece. */
PTM_ACCESS void *ptm_section_peek_pieces(ptm_section *section, void *to, const void *address,
                                         size_t size, uint32_t kind, ptm_site site)
{
    const size_t piece = kind >> PTM_PIECE_SHIFT, count = size / piece;
    kind %= 1U << PTM_PIECE_SHIFT;
    if (count == 1 || count > PTM_MOST_UNROLLED ||
        (ptm_is_scalar(size) && ptm_is_aligned(address, size)))
        return ptm_section_peek(section, to, address, size, kind, site);
    if (PTM_LIKELY(!section->slow && ptm_is_aligned(address, piece))) {
        PTM_FOR_WORDS(i, count,
                      const uint64_t bits = ptm_raw_load((const char *)address + i * piece, piece);
                      ptm_copy_scalar((char *)to + i * piece, &bits, piece));
        if (PTM_LIKELY(ptm_lines_are_unlocked(&section->stripes, (const char *)address, size)))
            return to;
    }
    /* The slow path gets a copy, so that the usual one can keep the struct in registers. */
    uint64_t copy[PTM_MOST_UNROLLED];
    ptm_section_peek_slow(section, copy, address, size, kind, site);
    PTM_FOR_WORDS(i, count,
                  ptm_copy_scalar((char *)to + i * piece, (char *)copy + i * piece, piece));
    return to;
}

/* `members` is a value whose bits are all 1, except for its padding; or NULL if there is none. */
PTM_INLINE void ptm_fill_pieces(ptm_piece *pieces, size_t count, size_t size, const void *address,
                                const void *expected, const void *value, const void *members)
{
    const uint64_t all = UINT64_MAX >> (64 - 8 * size);
    PTM_FOR_WORDS(
        i, count,
        const uint64_t kept = members ? ptm_bits_at((const char *)members + i * size, size) : all;
        pieces[i].address = (char *)(uintptr_t)address + i * size;
        pieces[i].expected =
            expected ? ptm_bits_at((const char *)expected + i * size, size) & kept : 0;
        pieces[i].value = value ? ptm_bits_at((const char *)value + i * size, size) & kept : 0;
        pieces[i].padding = all & ~kept);
}

#define PTM_NO_ADDRESS (UINT64_C(1) << 63)

/* Taken for a plain word, it only compares the first piece's address, with a value that none has.
 */
PTM_INLINE ptm_word ptm_part_of(const ptm_piece *pieces, size_t count, size_t size, uint32_t kind)
{
    const ptm_word part = {(void *)(uintptr_t)pieces, PTM_NO_ADDRESS | kind, count, 0,
                           PTM_COMPARES | (uint32_t)size << PTM_PIECE_SHIFT};
    return part;
}

enum { PTM_PADDING_SHIFT = 16 };

PTM_INLINE uint32_t ptm_piece_size_of(const ptm_word *part)
{
    return part->kind >> PTM_PIECE_SHIFT & 0xFF;
}

/* `members` is as for ptm_fill_pieces. */
PTM_INLINE ptm_word ptm_small_part(const void *address, const void *expected, const void *value,
                                   const void *members, size_t size, size_t piece, uint32_t kind)
{
    PTM_FOR_WORDS(i, size,
                  if (members && ((const uint8_t *)members)[i] == 0) kind |=
                  1U << (PTM_PADDING_SHIFT + i));
    return ptm_word_of(address, expected, value, size, kind | (uint32_t)piece << PTM_PIECE_SHIFT);
}

PTM_INLINE ptm_word ptm_word_in_small(const ptm_word *part, size_t i, uint64_t *padding)
{
    const uint32_t size = ptm_piece_size_of(part);
    const size_t first = i * size;
    /* This spreads each of eight bits over a byte. */
    const uint64_t bits = (part->kind >> PTM_PADDING_SHIFT) * UINT64_C(0x0101010101010101) &
                          UINT64_C(0x8040201008040201);
    const uint64_t bytes =
        ((bits + UINT64_C(0x7F7F7F7F7F7F7F7F)) >> 7 & UINT64_C(0x0101010101010101)) * 0xFF;
    const uint64_t all = UINT64_MAX >> (64 - 8 * size), kept = ~bytes >> 8 * first & all;
    const ptm_word word = {(char *)part->address + first, part->expected >> 8 * first & kept,
                           part->value >> 8 * first & kept, size,
                           part->kind & (PTM_COMPARES | PTM_STORES)};
    *padding = all & ~kept;
    return word;
}

/* The words that part `i` stands for, if there is such a part. */
PTM_INLINE size_t ptm_words_in(const ptm_word *parts, size_t i, size_t count)
{
    return i >= count                          ? 0
           : ptm_piece_size_of(&parts[i]) == 0 ? 1
           : parts[i].size == 0                ? parts[i].value
                                               : parts[i].size / ptm_piece_size_of(&parts[i]);
}

PTM_INLINE ptm_word ptm_word_in(const ptm_word *part, size_t i, uint64_t *padding)
{
    const uint32_t size = ptm_piece_size_of(part);
    *padding = 0;
    if (size == 0)
        return *part;
    if (part->size != 0)
        return ptm_word_in_small(part, i, padding);
    const ptm_piece *const piece = (const ptm_piece *)part->address + i;
    const ptm_word word = {piece->address, piece->expected, piece->value, size,
                           (uint32_t)part->expected};
    *padding = piece->padding;
    return word;
}

PTM_INLINE void ptm_peek_padding(ptm_section *section, ptm_word *word, uint64_t padding,
                                 ptm_site site)
{
    if (padding == 0 || !(word->kind & PTM_COMPARES))
        return;
    uint64_t bits = 0;
    ptm_section_peek(section, &bits, word->address, word->size, PTM_PEEK_PLAIN, site);
    word->expected |= bits & padding;
    word->value |= bits & padding;
}

/* `padding` is scratch. The peeks come last, since the compiler forgets the parts at the first. */
PTM_INLINE void ptm_split_parts(ptm_section *section, const ptm_word *parts, ptm_word *words,
                                uint64_t *padding, size_t total, ptm_site site)
{
    size_t part = 0, piece = 0;
    PTM_FOR_WORDS(
        i, total, words[i] = ptm_word_in(&parts[part], piece, &padding[i]);
        if (++piece == ptm_words_in(parts, part, SIZE_MAX)) {
            part++;
            piece = 0;
        });
    PTM_FOR_WORDS(i, total, ptm_peek_padding(section, &words[i], padding[i], site));
}

#endif
