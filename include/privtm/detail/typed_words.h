/*
 * From the types in a user's peeks and short commits to sizes and bits, for C++ and for C. Use
 * <privtm/commit.h>, and nothing here by name.
 */
#ifndef PRIVTM_DETAIL_TYPED_WORDS_H
#define PRIVTM_DETAIL_TYPED_WORDS_H

#include <privtm/detail/struct_path.h>

#ifdef __has_builtin
#if __has_builtin(__builtin_clear_padding)
#define PTM_CLEARS_PADDING
#elif __has_builtin(__builtin_bit_cast)
#define PTM_CASTS_BITS
#endif
#endif

#ifdef __cplusplus
PTM_BEGIN_TEMPLATES

#include <utility>

template <typename Type> struct ptm_bytes_of {
    alignas(Type) unsigned char at[sizeof(Type)];
};

/* Whether a byte is known to be no padding: a constant expression can read only such a byte. */
template <typename Type, size_t i, typename = void> struct ptm_is_member_byte : std::false_type {
};

#ifdef PTM_CASTS_BITS
template <typename Type> constexpr ptm_bytes_of<Type> ptm_copied_zeros()
{
    const Type zeros = __builtin_bit_cast(Type, ptm_bytes_of<Type>{});
    return __builtin_bit_cast(ptm_bytes_of<Type>, zeros);
}

template <typename Type, size_t i>
struct ptm_is_member_byte<Type, i, std::enable_if_t<ptm_copied_zeros<Type>().at[i] == 0>>
    : std::true_type {
};
#endif

template <typename Type, size_t... i>
PTM_INLINE ptm_bytes_of<Type> ptm_member_bytes(std::index_sequence<i...> /*each byte*/)
{
    static_assert(ptm_is_member_byte<Type, 0>::value,
                  "this compiler cannot find the struct's padding: commit its members one by one");
    return {{(ptm_is_member_byte<Type, i>::value ? 0xFF : 0)...}};
}

/* It holds the values, so unlike the ptm_word that points into it, it may be kept. */
template <typename Type> struct ptm_struct_part {
    uint32_t kind;
    ptm_site site; /* If the C++ header has made it. */
    ptm_piece pieces[PTM_PIECE_COUNT(Type)];
};

template <typename Type>
PTM_INLINE ptm_struct_part<Type> ptm_typed_part(const Type *address, const Type *expected,
                                                const Type *value, uint32_t kind)
{
    static_assert(std::is_trivially_copyable_v<Type>, "only plain data can be shared");
    ptm_bytes_of<Type> members;
    __builtin_memset(&members, 0xFF, sizeof members);
#ifdef PTM_CLEARS_PADDING
    __builtin_clear_padding(reinterpret_cast<Type *>(members.at));
#else
    if constexpr (!std::has_unique_object_representations_v<Type>)
        members = ptm_member_bytes<Type>(std::make_index_sequence<sizeof(Type)>());
#endif
    ptm_struct_part<Type> part;
    part.kind = kind;
    ptm_fill_pieces(part.pieces, PTM_PIECE_COUNT(Type), PTM_PIECE_SIZE(Type), address, expected,
                    value, &members);
    return part;
}

template <typename Type>
inline constexpr bool ptm_is_struct = std::is_class_v<Type> || std::is_union_v<Type>;

template <typename Type, std::enable_if_t<!ptm_is_struct<Type>, bool> = true>
PTM_INLINE ptm_word ptm_typed_word(Type *address, std::remove_cv_t<Type> expected,
                                   std::remove_cv_t<Type> value, uint32_t kind)
{
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the value may well be a pointer. */
    constexpr size_t size = sizeof(Type);
    static_assert(std::is_scalar_v<Type> && size <= 8, "a word is a number or a pointer");
    return ptm_word_of(address, &expected, &value, size, kind);
}

/* A struct's value, or none: the struct may have no default constructor. */
template <typename Type> struct ptm_given {
    const Type *value = nullptr;

    ptm_given() = default;
    PTM_ALWAYS_INLINE ptm_given(const Type &given) : value(__builtin_addressof(given)) {}
};

template <typename Type, std::enable_if_t<ptm_is_struct<Type>, bool> = true>
PTM_INLINE auto ptm_typed_word(Type *address, ptm_given<std::remove_cv_t<Type>> expected,
                               ptm_given<std::remove_cv_t<Type>> value, uint32_t kind)
{
    return ptm_typed_part<std::remove_cv_t<Type>>(address, expected.value, value.value, kind);
}

template <typename Part> inline constexpr size_t ptm_pieces_of = 0;
template <typename Type>
inline constexpr size_t ptm_pieces_of<ptm_struct_part<Type>> = PTM_PIECE_COUNT(Type);

PTM_INLINE ptm_word ptm_listed(ptm_word word)
{
    return word;
}

template <typename Type> PTM_INLINE ptm_word ptm_listed(const ptm_struct_part<Type> &part)
{
    return ptm_part_of(part.pieces, PTM_PIECE_COUNT(Type), PTM_PIECE_SIZE(Type), part.kind);
}

/* It lasts only as long as the call. Braces, unlike parentheses, evaluate the parts in order. */
template <typename... Parts> struct ptm_part_list {
    ptm_word words[sizeof...(Parts)];

    PTM_ALWAYS_INLINE explicit ptm_part_list(const Parts &...parts) : words{ptm_listed(parts)...} {}
};

template <size_t guard_count, typename... Parts>
PTM_INLINE ptm_status ptm_typed_commit(ptm_section *section, const ptm_part_list<Parts...> &list,
                                       ptm_site site)
{
    constexpr size_t count = sizeof...(Parts) - guard_count;
    constexpr size_t total =
        (... + (ptm_pieces_of<Parts> ? ptm_pieces_of<Parts> : 1)) - guard_count;
    constexpr size_t pieces[] = {ptm_pieces_of<Parts>...};
    static_assert(guard_count == 0 || pieces[0] == 0, "a guard is a number");
    const ptm_word *const parts = list.words + guard_count;
    if constexpr ((... + ptm_pieces_of<Parts>) == 0) {
        return ptm_inline_commit(section, list.words, guard_count, parts, count, site);
    } else if constexpr (total > PTM_MOST_UNROLLED) {
        return ptm_commit_structs(section, list.words, guard_count, parts, count, site);
    } else {
        ptm_word words[total];
        uint64_t padding[total];
        ptm_split_parts(section, parts, words, padding, total, site);
        return ptm_inline_commit(section, list.words, guard_count, words, total, site);
    }
}

template <typename Type>
PTM_INLINE void *ptm_section_peek_at(ptm_section *section, void *to, const void *address,
                                     size_t size, uint32_t kind, ptm_site site)
{
    if constexpr (ptm_is_struct<Type>)
        return ptm_section_peek_pieces(section, to, address, size,
                                       kind | PTM_PIECE_SIZE(Type) << PTM_PIECE_SHIFT, site);
    else
        return ptm_section_peek(section, to, address, size, kind, site);
}

template <typename Type>
PTM_INLINE std::remove_cv_t<Type> ptm_typed_peek(ptm_prep *prep, Type *address, ptm_site site)
{
    return ptm_typed_read<ptm_inline_peek>(prep, address, site);
}

template <typename Type>
PTM_INLINE std::remove_cv_t<Type> ptm_typed_peek(ptm_section *section, Type *address, ptm_site site)
{
    return ptm_typed_read<ptm_section_peek_at<Type>>(section, address, site);
}

template <typename Type>
PTM_INLINE std::remove_cv_t<Type> ptm_typed_peek(ptm_task *task, Type *address, ptm_site site)
{
    return ptm_typed_read<ptm_task_peek>(task, address, site);
}

PTM_END_TEMPLATES

#define PTM_TYPED_WORD(address, expected, value, kind) \
    ptm_typed_word(address, expected, value, kind)
#define PTM_TYPED_COMMIT(section, guard_count, ...) \
    ptm_typed_commit<guard_count>(section, ptm_part_list{__VA_ARGS__}, PTM_SITE)
#define PTM_TYPED_PEEK(context, address, site) ptm_typed_peek(context, address, site)
#define PTM_ANY_VALUE \
    {                 \
    }
#define PTM_GUARD_TYPE(guard) std::remove_cv_t<std::remove_reference_t<decltype(*(guard))>>
#else
PTM_INLINE ptm_word ptm_struct_part(const void *address, const void *expected, const void *value,
                                    const void *members, ptm_piece *pieces, size_t count,
                                    size_t size, uint32_t kind)
{
    if (ptm_is_scalar(count * size))
        return ptm_small_part(address, expected, value, members, count * size, size, kind);
    ptm_fill_pieces(pieces, count, size, address, expected, value, members);
    return ptm_part_of(pieces, count, size, kind);
}

/* With no loop, since GCC settles what is constant before it unrolls any. */
#define PTM_OVER_FEW_PARTS(function, parts, count)                                       \
    (function(parts, 0, count) + function(parts, 1, count) + function(parts, 2, count) + \
     function(parts, 3, count) + function(parts, 4, count) + function(parts, 5, count) + \
     function(parts, 6, count) + function(parts, 7, count))
enum { PTM_FEW_PARTS = 8 };

PTM_INLINE size_t ptm_structs_in(const ptm_word *parts, size_t i, size_t count)
{
    return i < count && parts[i].kind >> PTM_PIECE_SHIFT;
}

/* The list has `listed` entries, of which the first are guards. */
PTM_INLINE ptm_status ptm_listed_commit(ptm_section *section, size_t guard_count,
                                        const ptm_word *list, size_t listed, ptm_site site)
{
    const ptm_word *const parts = list + guard_count;
    const size_t count = listed - guard_count,
                 total = PTM_OVER_FEW_PARTS(ptm_words_in, parts, count);
    const bool splits = count <= PTM_FEW_PARTS &&
                        PTM_OVER_FEW_PARTS(ptm_structs_in, parts, count) != 0 &&
                        __builtin_constant_p(total) && total <= PTM_MOST_UNROLLED;
    ptm_word words[PTM_MOST_UNROLLED];
    uint64_t padding[PTM_MOST_UNROLLED];
    if (splits)
        ptm_split_parts(section, parts, words, padding, total, site);
    else if (ptm_has_struct(parts, count))
        return ptm_commit_structs(section, list, guard_count, parts, count, site);
    return ptm_inline_commit(section, list, guard_count, splits ? words : parts,
                             splits ? total : count, site);
}

/* __builtin_classify_type gives 12 for a struct, and 13 for a union. */
#define PTM_IS_STRUCT(address) (__builtin_classify_type(*(address)) / 2 == 6)

#ifdef PTM_CLEARS_PADDING
#define PTM_MEMBER_BITS(type)                                     \
    __extension__({                                               \
        union {                                                   \
            type typed;                                           \
            struct {                                              \
                _Alignas(8) unsigned char bytes[sizeof(type)];    \
            } plain;                                              \
        } ptm_members;                                            \
        __builtin_memset(&ptm_members, 0xFF, sizeof ptm_members); \
        __builtin_clear_padding(&ptm_members.typed);              \
        ptm_members.plain;                                        \
    }).bytes
#else
#define PTM_MEMBER_BITS(type) NULL
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses,bugprone-sizeof-expression): `type` may be a pointer. */
#define PTM_STRUCT_PART(type, address, expected, value, kind)                                   \
    ptm_struct_part(address, (type[1]){expected}, (type[1]){value}, PTM_MEMBER_BITS(type),      \
                    (ptm_piece[PTM_PIECE_COUNT(type)]){{NULL, 0, 0, 0}}, PTM_PIECE_COUNT(type), \
                    PTM_PIECE_SIZE(type), kind)

/* An array of negative size is the compiler's way to say that a word has at most 8 bytes. */
#define PTM_SCALAR_PART(type, address, expected, value, kind) \
    ptm_word_of(                                              \
        address, (type[1]){expected}, (type[1]){value},       \
        sizeof(char[sizeof(type) <= 8 || PTM_IS_STRUCT(address) ? (int)sizeof(type) : -1]), kind)
/* NOLINTEND(bugprone-macro-parentheses,bugprone-sizeof-expression) */

#define PTM_TYPED_WORD(address, expected, value, kind)                         \
    __extension__ __builtin_choose_expr(                                       \
        PTM_IS_STRUCT(address),                                                \
        PTM_STRUCT_PART(PTM_TYPE_AT(address), address, expected, value, kind), \
        PTM_SCALAR_PART(PTM_TYPE_AT(address), address, expected, value, kind))
#define PTM_TYPED_COMMIT(section, guard_count, ...)                          \
    ptm_listed_commit(section, guard_count, (const ptm_word[]){__VA_ARGS__}, \
                      sizeof((const ptm_word[]){__VA_ARGS__}) / sizeof(ptm_word), PTM_SITE)

#define PTM_SECTION_READER(address) \
    __builtin_choose_expr(PTM_IS_STRUCT(address), ptm_section_peek_pieces, ptm_section_peek)
#define PTM_PIECE_KIND(address)                                                                 \
    (PTM_IS_STRUCT(address) ? (uint32_t)PTM_PIECE_SIZE(PTM_TYPE_AT(address)) << PTM_PIECE_SHIFT \
                            : 0U)
#define PTM_TYPED_PEEK(context, address, site)                                                    \
    PTM_TYPED_READ_AS(_Generic((context), ptm_section *                                           \
                               : PTM_SECTION_READER(address), ptm_task *                          \
                               : ptm_task_peek, default                                           \
                               : ptm_inline_peek),                                                \
                      context, address,                                                           \
                      PTM_PEEK_KIND(address) | _Generic((context), ptm_section *                  \
                                                        : PTM_PIECE_KIND(address), default : 0U), \
                      site)
#define PTM_ANY_VALUE
#define PTM_GUARD_TYPE(guard) PTM_TYPE_AT(guard)
#endif

#endif
