/*
 * The inline halves of PTM_LOAD, PTM_STORE, PTM_PEEK and PTM_WATCH. Use those macros, and nothing
 * here by name.
 *
 * THIS FILE IS ABI: its layouts and rules are compiled into programs. The library keeps its
 * freedom through the slow paths, which are always right: it can send every access there by
 * leaving the logs no room.
 */
#ifndef PRIVTM_DETAIL_FAST_PATH_H
#define PRIVTM_DETAIL_FAST_PATH_H

#include <privtm/api.h>

#include <assert.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "privtm needs a little-endian 64-bit target"
#endif

/*
 * With -fgnu-tm, GCC takes a function that it finds to touch no memory for transaction_pure, and
 * then refuses to inline it into one that is not. So it must not look. Only that flag gives it this
 * builtin.
 */
#ifdef __has_builtin
#if __has_builtin(__builtin__ITM_commitTransaction)
#define PTM_ALWAYS_INLINE __attribute__((always_inline, optimize("no-ipa-pure-const")))
#endif
#endif
#ifndef PTM_ALWAYS_INLINE
#define PTM_ALWAYS_INLINE __attribute__((always_inline))
#endif

#if defined(__SANITIZE_THREAD__)
#define PTM_THREAD_SANITIZED
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define PTM_THREAD_SANITIZED
#endif
#endif

/*
 * The copy of an object races with a claim's plain stores, and is thrown away if it met one. A race
 * detector cannot know that, so under one the object is locked while it is copied.
 */
#ifndef PTM_LOCKS_TO_COPY
#ifdef PTM_THREAD_SANITIZED
#define PTM_LOCKS_TO_COPY 1
#else
#define PTM_LOCKS_TO_COPY 0
#endif
#endif

#define PTM_INLINE static inline PTM_ALWAYS_INLINE

/*
 * For an access that the library may make. That detector's report names the calls that led to
 * instrumented functions, so it has the user's line only if there is one in between.
 */
#if PTM_LOCKS_TO_COPY
#define PTM_ACCESS static __attribute__((noinline, unused))
#else
#define PTM_ACCESS PTM_INLINE
#endif

#define PTM_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define PTM_QUOTE_(text) #text
#define PTM_QUOTE(text) PTM_QUOTE_(text)

/*
 * A site says where a call was made. It is a string, which starts with PTM_OWN_SITE in the
 * library's own maps and kernels. A C++ default argument cannot join a file and a line into one
 * string. So there the string is the file, and the line is in the top bits of its address.
 */
#define PTM_OWN_SITE "libprivtm:"
#define PTM_SITE_LINE_SHIFT 48
#ifdef PTM_OWN_SOURCE
#define PTM_SITE PTM_OWN_SITE __FILE__ ":" PTM_QUOTE(__LINE__)
#else
#define PTM_SITE __FILE__ ":" PTM_QUOTE(__LINE__)
#endif

#ifdef __cplusplus
/* The two are joined only where the library is called, so an access that stays inline pays nothing.
 */
class ptm_site
{
  public:
    PTM_ALWAYS_INLINE ptm_site(const char *text = nullptr, uint32_t line = 0) noexcept
        : text_(text), line_(line <= UINT16_MAX ? line : 0)
    {
    }

    PTM_ALWAYS_INLINE operator const char *() const noexcept
    {
        return reinterpret_cast<const char *>(reinterpret_cast<uintptr_t>(text_) +
                                              (line_ << PTM_SITE_LINE_SHIFT));
    }

  private:
    const char *text_;
    uintptr_t line_;
};
#else
typedef const char *ptm_site;
#endif

/* A stripe's word is a version above its last writer's tag, or else has the top bit set. */
#define PTM_STRIPE_LOCKED (UINT64_C(1) << 63)
#define PTM_STRIPE_TAG_BITS 10
#define PTM_STRIPE_TAG_MASK (PTM_STRIPE_LOCKED | ((UINT64_C(1) << PTM_STRIPE_TAG_BITS) - 1))

PTM_BEGIN_DECLS

typedef struct ptm_stripes {
    uint64_t *words;
    uint32_t shift;
    uint32_t mask;
} ptm_stripes;

/* Some bytes of one aligned word: new ones to write back, or old ones to restore. */
typedef struct ptm_write {
    char *word;
    uint64_t value;
    uint64_t mask;
    uint64_t older; /* What the entry's slot held before it. */
} ptm_write;

/* A log with a hash index. A slot holds `base` plus an entry's position; less means empty. */
typedef struct ptm_write_set {
    ptm_write *entries;
    size_t count;
    size_t inline_limit;
    uint64_t *slots;
    uint64_t base;
    uint64_t slot_shift;
} ptm_write_set;

enum { PTM_IN_PLACE = 1, PTM_IN_HARDWARE = 2 };

typedef void ptm_unwind_fn(void);

typedef struct ptm_tx {
    uint64_t in_place; /* Not 0: memory is current, and `writes` is an undo log or unused. */
    uint64_t read_version;
    uint64_t tag;
    ptm_stripes stripes;
    const void **read_next; /* A log of addresses. */
    const void **read_end;
    ptm_write_set writes;
    ptm_unwind_fn *unwind; /* See unwind.h. */
} ptm_tx;

typedef struct ptm_watched {
    const void *address;
    uint64_t value;
    size_t size;
} ptm_watched;

typedef struct ptm_prep {
    uint64_t slow;
    ptm_stripes stripes;
    ptm_watched *watch_next;
    ptm_watched *watch_end;
    ptm_tx *tx;
} ptm_prep;

enum { PTM_PEEK_PLAIN = 0, PTM_PEEK_WATCHED = 1, PTM_PEEK_POINTER = 2 };

/* Memory that lasts until the attempt ends. The alignment is a power of two. */
PTM_API void *ptm_scratch(ptm_tx *tx, size_t size, size_t alignment)
    __attribute__((returns_nonnull));

/* A `size` here is 1, 2, 4 or 8, at any alignment. */
PTM_API uint64_t ptm_load_slow(ptm_tx *tx, const void *address, size_t size);
PTM_API uint64_t ptm_load_slow_from(ptm_tx *tx, const void *address, size_t size, const char *site);
PTM_API void ptm_store_slow(ptm_tx *tx, void *address, uint64_t value, size_t size,
                            const char *site);
PTM_API uint64_t ptm_peek_slow(ptm_prep *prep, const void *address, size_t size, uint32_t kind,
                               const char *site);

PTM_API void ptm_load_bytes_at(ptm_tx *tx, void *to, const void *shared, size_t size);
PTM_API void ptm_load_bytes_from(ptm_tx *tx, void *to, const void *shared, size_t size,
                                 const char *site);
PTM_API void ptm_store_bytes_at(ptm_tx *tx, void *shared, const void *from, size_t size,
                                const char *site);
PTM_API void ptm_peek_bytes_at(ptm_prep *prep, void *to, const void *shared, size_t size,
                               uint32_t kind, const char *site);

PTM_END_DECLS

typedef uint16_t __attribute__((may_alias)) ptm_any16;
typedef uint32_t __attribute__((may_alias)) ptm_any32;
typedef uint64_t __attribute__((may_alias)) ptm_any64;

/* Acquire: pairs with ptm_raw_store, and keeps a later look at the stripe after this read. */
PTM_INLINE uint64_t ptm_raw_load(const void *address, size_t size)
{
    switch (size) {
    case 1:
        return __atomic_load_n((const uint8_t *)address, __ATOMIC_ACQUIRE);
    case 2:
        return __atomic_load_n((const ptm_any16 *)address, __ATOMIC_ACQUIRE);
    case 4:
        return __atomic_load_n((const ptm_any32 *)address, __ATOMIC_ACQUIRE);
    default:
        return __atomic_load_n((const ptm_any64 *)address, __ATOMIC_ACQUIRE);
    }
}

/* Release: pairs with ptm_raw_load, and so publishes what plain stores filled in before. */
PTM_INLINE void ptm_raw_store(void *address, uint64_t value, size_t size)
{
    switch (size) {
    case 1:
        __atomic_store_n((uint8_t *)address, (uint8_t)value, __ATOMIC_RELEASE);
        break;
    case 2:
        __atomic_store_n((ptm_any16 *)address, (uint16_t)value, __ATOMIC_RELEASE);
        break;
    case 4:
        __atomic_store_n((ptm_any32 *)address, (uint32_t)value, __ATOMIC_RELEASE);
        break;
    default:
        __atomic_store_n((ptm_any64 *)address, value, __ATOMIC_RELEASE);
        break;
    }
}

PTM_INLINE bool ptm_is_scalar(size_t size)
{
    return size == 1 || size == 2 || size == 4 || size == 8;
}

/* Without optimization, GCC warns of a copy's size even in a branch that is never taken. */
PTM_INLINE void ptm_copy_scalar(void *to, const void *from, size_t size)
{
    __builtin_memcpy(to, from, size < 8 ? size : 8);
}

PTM_INLINE bool ptm_is_aligned(const void *address, size_t size)
{
    return ((uintptr_t)address & (size - 1)) == 0;
}

PTM_INLINE uint64_t *ptm_stripe_of(const ptm_stripes *stripes, const void *address)
{
    return &stripes->words[((uintptr_t)address >> stripes->shift) & stripes->mask];
}

/* On x86 the builtin fetches only for reading, unless the program is built with -mprfchw. */
PTM_INLINE void ptm_fetch_for_writing(const void *address)
{
#ifdef __x86_64__
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* Whether the stripe was last written before the read version was taken, or by its own thread. */
PTM_INLINE bool ptm_is_settled(const ptm_tx *tx, uint64_t stripe)
{
    return stripe <= tx->read_version || (stripe & PTM_STRIPE_TAG_MASK) == tx->tag;
}

PTM_INLINE uint64_t *ptm_slot_of(const ptm_write_set *set, const void *address)
{
    return &set->slots[((uintptr_t)address >> 3) * UINT64_C(0x9E3779B97F4A7C15) >> set->slot_shift];
}

/* An entry for an aligned value. */
PTM_INLINE ptm_write ptm_write_of(const void *address, uint64_t value, size_t size)
{
    const size_t offset = size == 8 ? 0 : (uintptr_t)address & 7;
    const ptm_write write = {(char *)((uintptr_t)address - offset), value << 8 * offset,
                             UINT64_MAX >> (64 - 8 * size) << 8 * offset, 0};
    return write;
}

/* g++ would assign the struct through the stack, and stall for longer than a transaction takes. */
PTM_INLINE void ptm_log_write(ptm_write *entry, const void *address, uint64_t value, size_t size)
{
    ptm_write write = ptm_write_of(address, value, size);
    entry->word = write.word;
    entry->value = write.value;
    entry->mask = write.mask;
    entry->older = write.older;
}

PTM_INLINE uint64_t ptm_load_scalar_at(ptm_tx *tx, const void *address, size_t size, ptm_site site)
{
    if (PTM_LIKELY(ptm_is_aligned(address, size))) {
        if (tx->in_place)
            return ptm_raw_load(address, size);
        const void **const next = tx->read_next;
        if (PTM_LIKELY(next != tx->read_end &&
                       *ptm_slot_of(&tx->writes, address) < tx->writes.base)) {
            const uint64_t *const stripe = ptm_stripe_of(&tx->stripes, address);
            /* Sequentially consistent: ordered against a committer's lock and its clock read. */
            const uint64_t seen = __atomic_load_n(stripe, __ATOMIC_SEQ_CST);
            const uint64_t value = ptm_raw_load(address, size);
            if (PTM_LIKELY(__atomic_load_n(stripe, __ATOMIC_RELAXED) == seen &&
                           ptm_is_settled(tx, seen))) {
                *next = address;
                tx->read_next = next + 1;
                return value;
            }
        }
    }
    return ptm_load_slow_from(tx, address, size, site);
}

PTM_INLINE uint64_t ptm_load_scalar(ptm_tx *tx, const void *address, size_t size)
{
    return ptm_load_scalar_at(tx, address, size, NULL);
}

PTM_INLINE void ptm_store_scalar(ptm_tx *tx, void *address, uint64_t value, size_t size,
                                 ptm_site site)
{
    ptm_write_set *const set = &tx->writes;
    const size_t count = set->count;
    if (PTM_LIKELY(ptm_is_aligned(address, size) && count < set->inline_limit)) {
        if (tx->in_place) {
            if (tx->in_place != PTM_IN_HARDWARE) {
                ptm_log_write(&set->entries[count], address, ptm_raw_load(address, size), size);
                set->count = count + 1;
            }
            ptm_raw_store(address, value, size);
            return;
        }
        uint64_t *const slot = ptm_slot_of(set, address);
        const uint64_t base = set->base;
        if (PTM_LIKELY(*slot < base)) {
            ptm_log_write(&set->entries[count], address, value, size);
            *slot = base + count;
            /* The commit would wait for these lines one after the other. */
            ptm_fetch_for_writing(ptm_stripe_of(&tx->stripes, address));
            ptm_fetch_for_writing(address);
            set->count = count + 1;
            return;
        }
    }
    ptm_store_slow(tx, address, value, size, site);
}

PTM_INLINE uint64_t ptm_peek_scalar(ptm_prep *prep, const void *address, size_t size, uint32_t kind,
                                    ptm_site site)
{
    if (PTM_LIKELY(!prep->slow && ptm_is_aligned(address, size))) {
        const uint64_t value = ptm_raw_load(address, size);
        /* Acquire: pairs with the unlock that ends the commit which wrote this pointer. */
        if (PTM_LIKELY(!(kind & PTM_PEEK_POINTER) ||
                       __atomic_load_n(ptm_stripe_of(&prep->stripes, address), __ATOMIC_ACQUIRE) <
                           PTM_STRIPE_LOCKED)) {
            if (!(kind & PTM_PEEK_WATCHED))
                return value;
            if (PTM_LIKELY(prep->watch_next != prep->watch_end)) {
                const ptm_watched watched = {address, value, size};
                *prep->watch_next++ = watched;
                return value;
            }
        }
    }
    return ptm_peek_slow(prep, address, size, kind, site);
}

/* The three readers share one signature, so that one macro can type them all. */
PTM_ACCESS void *ptm_inline_load(ptm_tx *tx, void *to, const void *address, size_t size,
                                 uint32_t kind, ptm_site site)
{
    (void)kind;
    if (ptm_is_scalar(size)) {
        const uint64_t value = ptm_load_scalar_at(tx, address, size, site);
        ptm_copy_scalar(to, &value, size);
    } else {
        ptm_load_bytes_from(tx, to, address, size, site);
    }
    return to;
}

PTM_ACCESS void *ptm_inline_peek(ptm_prep *prep, void *to, const void *address, size_t size,
                                 uint32_t kind, ptm_site site)
{
    if (ptm_is_scalar(size)) {
        const uint64_t value = ptm_peek_scalar(prep, address, size, kind, site);
        ptm_copy_scalar(to, &value, size);
    } else {
        ptm_peek_bytes_at(prep, to, address, size, kind, site);
    }
    return to;
}

PTM_INLINE void *ptm_inline_watch(ptm_prep *prep, void *to, const void *address, size_t size,
                                  uint32_t kind, ptm_site site)
{
    return ptm_inline_peek(prep, to, address, size, kind | PTM_PEEK_WATCHED, site);
}

PTM_ACCESS void ptm_inline_store(ptm_tx *tx, void *address, const void *from, size_t size,
                                 ptm_site site)
{
    if (ptm_is_scalar(size)) {
        uint64_t value = 0;
        ptm_copy_scalar(&value, from, size);
        ptm_store_scalar(tx, address, value, size, site);
    } else {
        ptm_store_bytes_at(tx, address, from, size, site);
    }
}

/* A struct may hold pointers, so it is peeked with a pointer's care. */
#ifdef __cplusplus
PTM_BEGIN_TEMPLATES

#include <type_traits>

template <auto read, typename Context, typename Type>
PTM_INLINE std::remove_cv_t<Type> ptm_typed_read(Context *context, Type *address, ptm_site site)
{
    static_assert(std::is_trivially_copyable_v<Type>, "only plain data can be shared");
    constexpr bool plain = std::is_arithmetic_v<Type> || std::is_enum_v<Type>;
    std::remove_cv_t<Type> value;
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the value may well be a pointer. */
    read(context, &value, address, sizeof value, plain ? PTM_PEEK_PLAIN : PTM_PEEK_POINTER, site);
    return value;
}

template <typename Type>
PTM_INLINE void ptm_typed_write(ptm_tx *tx, Type *address, std::remove_cv_t<Type> value,
                                ptm_site site)
{
    static_assert(std::is_trivially_copyable_v<Type>, "only plain data can be shared");
    ptm_inline_store(tx, address, &value, sizeof value, site);
}

PTM_END_TEMPLATES

#define PTM_TYPED_READ(read, context, address) ptm_typed_read<read>(context, address, PTM_SITE)
#define PTM_TYPED_WRITE(tx, address, value) ptm_typed_write(tx, address, value, PTM_SITE)
#else
#define PTM_TYPE_AT(address) __typeof__(((void)0, *(address)))
#define PTM_SAME_CLASS(address, example) \
    (__builtin_classify_type(*(address)) == __builtin_classify_type(example))
#define PTM_PEEK_KIND(address)                                                         \
    ((PTM_SAME_CLASS(address, 0) + PTM_SAME_CLASS(address, 0.0) != 0) ? PTM_PEEK_PLAIN \
                                                                      : PTM_PEEK_POINTER)
#define PTM_TYPED_READ(read, context, address) \
    PTM_TYPED_READ_AS(read, context, address, PTM_PEEK_KIND(address), PTM_SITE)
#define PTM_TYPED_READ_AS(read, context, address, kind, site)            \
    (*(PTM_TYPE_AT(address) const *)read(context, &(union {              \
                                             char none;                  \
                                             PTM_TYPE_AT(address) value; \
                                         }){0},                          \
                                         address, sizeof(PTM_TYPE_AT(address)), kind, site))
#define PTM_TYPED_WRITE(tx, address, value)                                                       \
    ptm_inline_store(tx, address, (PTM_TYPE_AT(address)[1]){value}, sizeof(PTM_TYPE_AT(address)), \
                     PTM_SITE)
#endif

#endif
