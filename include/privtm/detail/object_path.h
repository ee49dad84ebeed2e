/*
 * The inline halves of a task's claims and copies. Use <privtm/objects.h>, and nothing here by
 * name.
 *
 * THIS FILE IS ABI, as task_path.h is. src/runtime/engines/objects.h says why the protocol is safe.
 */
#ifndef PRIVTM_DETAIL_OBJECT_PATH_H
#define PRIVTM_DETAIL_OBJECT_PATH_H

#include <privtm/detail/task_path.h>

#define PTM_MUST_USE __attribute__((warn_unused_result))

PTM_BEGIN_DECLS

/* An object that a call names. */
typedef struct ptm_object {
    ptm_guard *guard;
    void *start;
    size_t size;
} ptm_object;

/* The task holds the objects before `first` already. */
PTM_API bool ptm_hold_slow(ptm_task *task, const ptm_object *objects, size_t first, size_t count,
                           bool claims, const char *site);

/* More copies on the stack would keep GCC from inlining a task into its runner. */
enum { PTM_FEW_OBJECTS = 4 };

enum { PTM_COPY_LOCKS = 1, PTM_COPY_WRITES = 2 };

PTM_API void *ptm_task_open(ptm_task *task, ptm_guard *guard, void *start, size_t size,
                            uint32_t how, const char *site) __attribute__((returns_nonnull));
PTM_API void ptm_task_copy_slow(ptm_task *task, ptm_guard *guard, void *to, const void *from,
                                size_t size, uint32_t how);

PTM_API void ptm_object_load(ptm_tx *tx, void *to, const ptm_guard *guard, const void *start,
                             size_t size);
PTM_API void ptm_object_store(ptm_tx *tx, ptm_guard *guard, void *start, const void *from,
                              size_t size, const char *site);
PTM_API void ptm_object_claim(ptm_tx *tx, ptm_guard *guard, const char *site);

PTM_END_DECLS

/* Sequentially consistent: ordered against the validation of every other task. */
PTM_INLINE bool ptm_guard_try_lock(ptm_guard *guard)
{
#if defined(__x86_64__) && defined(__GCC_ASM_FLAG_OUTPUTS__) && !defined(PTM_THREAD_SANITIZED)
    /* Compilers make a load and a loop of the builtin, which fetches the line twice. */
    bool was_locked;
    __asm__ volatile("lock btsl $31, %0" : "+m"(guard->word), "=@ccc"(was_locked) : : "memory");
#else
    const bool was_locked =
        __atomic_fetch_or(&guard->word, PTM_GUARD_LOCKED, __ATOMIC_SEQ_CST) & PTM_GUARD_LOCKED;
#endif
    if (was_locked)
        return false;
#ifndef PTM_THREAD_SANITIZED
    /* Whoever copies one of the plain stores that follow must then find the guard locked. */
    __atomic_thread_fence(__ATOMIC_RELEASE);
#endif
    return true;
}

/* Relaxed: barriers part a round's reservations from their use. */
PTM_INLINE uint32_t ptm_guard_mark(const ptm_guard *guard)
{
    return __atomic_load_n(&guard->mark, __ATOMIC_RELAXED);
}

/* Relaxed: two lanes may overwrite each other, which the lane of the greater mark then repairs. */
PTM_INLINE void ptm_mark_guard(ptm_task *task, ptm_guard *guard, uint32_t mark)
{
    if (ptm_guard_mark(guard) < mark) {
        __atomic_store_n(&guard->mark, mark, __ATOMIC_RELAXED);
        *task->marked++ = guard;
    }
}

/* Returns how many of the objects the task now holds, from the first on. The caller counts them. */
PTM_INLINE size_t ptm_take_guards(ptm_task *task, uint32_t mode, const ptm_object *objects,
                                  size_t count)
{
    ptm_guard **const held = task->held + task->held_count;
    const uint32_t mark = task->mark;
    size_t taken = 0;
    if (PTM_LIKELY(mode == PTM_TASK_LOCKING)) {
        /* Each lock would otherwise wait for its line in turn. */
        PTM_FOR_WORDS(i, count, if (i != 0) ptm_fetch_for_writing(objects[i].guard));
        PTM_FOR_WORDS(i, count, held[i] = objects[i].guard);
        PTM_FOR_WORDS(i, count, if (!PTM_LIKELY(ptm_guard_try_lock(objects[i].guard))) return i);
        return count;
    }
    if (mode == PTM_TASK_RESERVED) {
        PTM_FOR_WORDS(i, count, taken += ptm_guard_mark(objects[i].guard) == mark);
        if (!PTM_LIKELY(taken == count))
            return 0;
    } else if (mode == PTM_TASK_RESERVING && PTM_LIKELY(task->marked + count <= task->marked_end)) {
        PTM_FOR_WORDS(i, count, ptm_mark_guard(task, held[i] = objects[i].guard, mark));
        return count;
    } else if (!PTM_LIKELY(mode == PTM_TASK_ALONE)) {
        return 0;
    }
    PTM_FOR_WORDS(i, count, ptm_guard_advance(held[i] = objects[i].guard, 1));
    return count;
}

PTM_INLINE PTM_MUST_USE bool ptm_inline_hold(ptm_task *task, const ptm_object *objects,
                                             size_t count, bool claims, ptm_site site)
{
    const uint32_t mode = task->mode;
    const size_t before = task->held_count;
    const size_t taken = PTM_LIKELY(before + count <= PTM_MOST_INLINE_HOLDS)
                             ? ptm_take_guards(task, mode, objects, count)
                             : 0;
    task->held_count = before + taken;
    if (PTM_LIKELY(taken == count && mode != PTM_TASK_SLOW)) {
        if (claims)
            task->claimed = 1;
        return !claims || mode != PTM_TASK_RESERVING;
    }
    /* The slow path gets copies, so that the usual one need not put the list in memory. */
    ptm_object copies[PTM_FEW_OBJECTS];
    if (!__builtin_constant_p(count) || count == 0 || count > PTM_FEW_OBJECTS)
        return ptm_hold_slow(task, objects, taken, count, claims, site);
    PTM_FOR_WORDS(i, count, copies[i] = objects[i]);
    return ptm_hold_slow(task, copies, taken, count, claims, site);
}

/* Each aligned value of up to 8 bytes is read whole, and before the guard is looked at again. */
PTM_INLINE void ptm_load_pieces(void *to, const void *from, size_t size, size_t alignment)
{
    const size_t piece = alignment < 8 ? alignment : 8;
    PTM_FOR_WORDS(i, size / piece,
                  const uint64_t value = ptm_raw_load((const char *)from + i * piece, piece);
                  ptm_copy_scalar((char *)to + i * piece, &value, piece));
}

/* Whether nothing can change the object meanwhile. */
PTM_INLINE bool ptm_may_copy_plainly(ptm_task *task, uint32_t mode, const ptm_guard *guard)
{
    if (mode == PTM_TASK_RESERVED)
        return ptm_guard_mark(guard) == task->mark || ptm_guard_mark(guard) == task->free_mark;
    if (mode != PTM_TASK_RESERVING || task->reads == task->reads_end)
        return mode == PTM_TASK_ALONE;
    task->reads->guard = guard;
    task->reads++->deferred = task->put_off;
    return true;
}

PTM_ACCESS void *ptm_inline_copy(ptm_task *task, const ptm_guard *guard, void *to, const void *from,
                                 size_t size, size_t alignment)
{
    const uint32_t mode = task->mode;
    if (PTM_LIKELY(mode == PTM_TASK_LOCKING) && !PTM_LOCKS_TO_COPY) {
        /* Acquire: pairs with ptm_guard_advance. */
        const uint32_t seen = __atomic_load_n(&guard->word, __ATOMIC_ACQUIRE);
        ptm_load_pieces(to, from, size, alignment);
        if (PTM_LIKELY(seen < PTM_GUARD_LOCKED &&
                       __atomic_load_n(&guard->word, __ATOMIC_RELAXED) == seen))
            return to;
    } else if (ptm_may_copy_plainly(task, mode, guard)) {
        task->has_read = 1;
        ptm_load_pieces(to, from, size, alignment);
        return to;
    }
    ptm_task_copy_slow(task, (ptm_guard *)(uintptr_t)guard, to, from, size, PTM_LOCKS_TO_COPY);
    return to;
}

PTM_INLINE ptm_object ptm_object_at(const void *start, size_t guard_offset, size_t size)
{
    const ptm_object object = {(ptm_guard *)((uintptr_t)start + guard_offset),
                               (void *)(uintptr_t)start, size};
    return object;
}

PTM_ACCESS void *ptm_inline_open(ptm_task *task, ptm_object object, uint32_t how, ptm_site site)
{
    return ptm_task_open(task, object.guard, object.start, object.size, how | PTM_LOCKS_TO_COPY,
                         site);
}

PTM_ACCESS void *ptm_inline_load_object(ptm_tx *tx, void *to, ptm_object object)
{
    ptm_object_load(tx, to, object.guard, object.start, object.size);
    return to;
}

PTM_ACCESS void ptm_inline_store_object(ptm_tx *tx, ptm_object object, const void *from,
                                        ptm_site site)
{
    ptm_object_store(tx, object.guard, object.start, from, object.size, site);
}

/* PTM_OBJECTS(a, b) is PTM_OBJECT(a), PTM_OBJECT(b), for up to six. */
#define PTM_OBJECTS_1(a) PTM_OBJECT(a)
#define PTM_OBJECTS_2(a, ...) PTM_OBJECT(a), PTM_OBJECTS_1(__VA_ARGS__)
#define PTM_OBJECTS_3(a, ...) PTM_OBJECT(a), PTM_OBJECTS_2(__VA_ARGS__)
#define PTM_OBJECTS_4(a, ...) PTM_OBJECT(a), PTM_OBJECTS_3(__VA_ARGS__)
#define PTM_OBJECTS_5(a, ...) PTM_OBJECT(a), PTM_OBJECTS_4(__VA_ARGS__)
#define PTM_OBJECTS_6(a, ...) PTM_OBJECT(a), PTM_OBJECTS_5(__VA_ARGS__)
#define PTM_SEVENTH(a, b, c, d, e, f, seventh, ...) seventh
#define PTM_OBJECTS(...)                                                                 \
    PTM_SEVENTH(__VA_ARGS__, PTM_OBJECTS_6, PTM_OBJECTS_5, PTM_OBJECTS_4, PTM_OBJECTS_3, \
                PTM_OBJECTS_2, PTM_OBJECTS_1, 0)                                         \
    (__VA_ARGS__)

#ifdef __cplusplus
PTM_BEGIN_TEMPLATES

template <typename Type> PTM_INLINE ptm_object ptm_typed_object(const Type *object)
{
    const ptm_guard *guard = nullptr;
    if constexpr (std::is_base_of_v<ptm_guard, Type>)
        guard = object;
    else
        guard = &object->guard;
    return {const_cast<ptm_guard *>(guard), const_cast<Type *>(object), sizeof(Type)};
}

template <size_t count>
PTM_INLINE PTM_MUST_USE bool ptm_typed_hold(ptm_task *task, const ptm_object (&objects)[count],
                                            bool claims, ptm_site site)
{
    return ptm_inline_hold(task, objects, count, claims, site);
}

/* A value that `fill` makes from bytes. */
template <typename Type, typename Fill> PTM_INLINE std::remove_cv_t<Type> ptm_typed_bytes(Fill fill)
{
    static_assert(std::is_trivially_destructible_v<Type>,
                  "an object that owns memory cannot be copied: hold or claim it");
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the value may well be a pointer. */
    alignas(Type) unsigned char bytes[sizeof(Type)];
    fill(bytes);
    return *__builtin_launder(reinterpret_cast<std::remove_cv_t<Type> *>(bytes));
}

template <typename Type>
PTM_INLINE std::remove_cv_t<Type> ptm_typed_copy(ptm_task *task, const ptm_guard *guard, Type *from)
{
    return ptm_typed_bytes<Type>([&](void *to) PTM_ALWAYS_INLINE {
        /* NOLINTNEXTLINE(bugprone-sizeof-expression): the value may well be a pointer. */
        ptm_inline_copy(task, guard, to, from, sizeof(Type), alignof(Type));
    });
}

template <typename Type>
PTM_INLINE Type *ptm_typed_open(ptm_task *task, Type *object, uint32_t how, ptm_site site)
{
    static_assert(std::is_trivially_destructible_v<Type> && alignof(Type) <= 64,
                  "an object that owns memory cannot be copied: hold or claim it");
    return static_cast<Type *>(ptm_inline_open(task, ptm_typed_object(object), how, site));
}

template <typename Type>
PTM_INLINE std::remove_cv_t<Type> ptm_typed_load_object(ptm_tx *tx, Type *object)
{
    return ptm_typed_bytes<Type>(
        [&](void *to) { ptm_inline_load_object(tx, to, ptm_typed_object(object)); });
}

template <typename Type>
PTM_INLINE void ptm_typed_store_object(ptm_tx *tx, Type *object,
                                       const std::remove_cv_t<Type> &value, ptm_site site)
{
    static_assert(std::is_trivially_destructible_v<Type>,
                  "an object that owns memory cannot be copied: claim it");
    ptm_inline_store_object(tx, ptm_typed_object(object), &value, site);
}

PTM_END_TEMPLATES

#define PTM_OBJECT(object) ptm_typed_object(object)
#define PTM_TYPED_HOLD(task, claims, ...) \
    ptm_typed_hold(task, {PTM_OBJECTS(__VA_ARGS__)}, claims, PTM_SITE)
#define PTM_TYPED_OPEN(task, object, how) ptm_typed_open(task, object, how, PTM_SITE)
#define PTM_AS_CONST(object, pointer) \
    static_cast<const std::remove_pointer_t<std::decay_t<decltype(object)>> *>(pointer)
#define PTM_TYPED_COPY(task, object, address) \
    ptm_typed_copy(task, PTM_OBJECT(object).guard, address)
#define PTM_TYPED_LOAD_OBJECT(tx, object) ptm_typed_load_object(tx, object)
#define PTM_TYPED_STORE_OBJECT(tx, object, value) \
    ptm_typed_store_object(tx, object, value, PTM_SITE)
#else
/* A guard by itself is an object too. */
typedef struct ptm_bare_guard {
    ptm_guard guard;
} ptm_bare_guard;

/* clang-format off */
#define PTM_OBJECT_TYPE(object) \
    __typeof__(*_Generic((object), ptm_guard *: (ptm_bare_guard *)0, default: (object)))
#define PTM_GUARD_OFFSET(type) _Generic(((type *)0)->guard, ptm_guard: offsetof(type, guard))
/* clang-format on */
#define PTM_OBJECT(object) \
    ptm_object_at(object, PTM_GUARD_OFFSET(PTM_OBJECT_TYPE(object)), sizeof *(object))
#define PTM_TYPED_HOLD(task, claims, ...)                                 \
    ptm_inline_hold(task, (const ptm_object[]){PTM_OBJECTS(__VA_ARGS__)}, \
                    PTM_SEVENTH(__VA_ARGS__, 6, 5, 4, 3, 2, 1, 0), claims, PTM_SITE)
#define PTM_TYPED_OPEN(task, object, how) \
    ((__typeof__(*(object)) *)ptm_inline_open(task, PTM_OBJECT(object), how, PTM_SITE))
#define PTM_AS_CONST(object, pointer) ((PTM_TYPE_AT(object) const *)(pointer))
#define PTM_ROOM_FOR(address)       \
    (&(union {                      \
        char none;                  \
        PTM_TYPE_AT(address) value; \
    }){0})
#define PTM_TYPED_COPY(task, object, address)                           \
    (*(PTM_TYPE_AT(address) const *)ptm_inline_copy(                    \
        task, PTM_OBJECT(object).guard, PTM_ROOM_FOR(address), address, \
        sizeof(PTM_TYPE_AT(address)), __alignof__(PTM_TYPE_AT(address))))
#define PTM_TYPED_LOAD_OBJECT(tx, object)                                           \
    (*(PTM_TYPE_AT(object) const *)ptm_inline_load_object(tx, PTM_ROOM_FOR(object), \
                                                          PTM_OBJECT(object)))
#define PTM_TYPED_STORE_OBJECT(tx, object, value) \
    ptm_inline_store_object(tx, PTM_OBJECT(object), (PTM_TYPE_AT(object)[1]){value}, PTM_SITE)
#endif

#endif
