/*
 * Parallel loops over objects. <privtm/objects.h> has the rules, except that a task is left by an
 * exception and not by longjmp, so its destructors run. An exception of its own stops the loop.
 * Once the workers are done, it reaches the caller.
 */
#ifndef PRIVTM_CXX_OBJECTS_HPP
#define PRIVTM_CXX_OBJECTS_HPP

#include <privtm/cxx/tasks.hpp>
#include <privtm/objects.h>

#include <mutex>

namespace privtm
{

/* Name the member `guard`. It starts as zero, and stays as it is when its object is assigned to. */
struct guard : ptm_guard {
    constexpr guard() noexcept : ptm_guard{} {}
    constexpr guard(const guard & /*other*/) noexcept : ptm_guard{} {}

    /* NOLINTNEXTLINE(cert-oop54-cpp): it assigns nothing. */
    constexpr guard &operator=(const guard & /*other*/) noexcept
    {
        return *this;
    }
};

/* The options of a loop that gives the same result in every run, on any number of threads. */
inline loop_options deterministic(loop_options options = {})
{
    options.lanes = PTM_DETERMINISTIC;
    return options;
}

namespace detail
{

/* Of several, that of the lowest lane, which does not depend on timing. */
class task_failure
{
  public:
    void keep(std::exception_ptr failure, uint32_t index) noexcept
    {
        const std::lock_guard<std::mutex> locked(lock_);
        if (!failure_ || index < index_) {
            failure_ = std::move(failure);
            index_ = index;
        }
    }

    /* A handler cannot stop the loop, so the next tasks do. */
    void keep_from_handler(std::exception_ptr failure) noexcept
    {
        keep(std::move(failure), 0);
        stops_.store(true, std::memory_order_relaxed);
    }

    bool stops() const noexcept
    {
        return stops_.load(std::memory_order_relaxed);
    }

    bool conclude(ptm_status status, ptm_status no) const
    {
        if (failure_)
            std::rethrow_exception(failure_);
        return answer(status, no);
    }

  private:
    std::atomic<bool> stops_{false};
    std::mutex lock_;
    std::exception_ptr failure_;
    uint32_t index_ = 0;
};

template <typename Function> struct task_handler {
    Function function;
    task_failure *failure;

    static void run(void *arg)
    {
        const std::unique_ptr<task_handler> self(static_cast<task_handler *>(arg));
        try {
            self->function();
        } catch (...) {
            self->failure->keep_from_handler(caught_exception());
        }
    }
};

/* An object is given by reference or by pointer. */
template <typename Object> PTM_CXX_INLINE auto *object_at(Object &&object) noexcept
{
    if constexpr (std::is_pointer_v<std::decay_t<Object>>) {
        return object;
    } else {
        static_assert(std::is_lvalue_reference_v<Object>, "a temporary is no shared object");
        return __builtin_addressof(object);
    }
}

/* A call's first object also brings the caller's line. */
struct first_object {
    template <typename Object,
              typename = std::enable_if_t<!std::is_same_v<std::decay_t<Object>, first_object>>>
    PTM_CXX_INLINE first_object(Object &&given, ptm_site where = PTM_CXX_SITE) noexcept
        : object(ptm_typed_object(object_at(std::forward<Object>(given)))), site(where)
    {
    }

    ptm_object object;
    ptm_site site;
};

} // namespace detail

class task
{
  public:
    task(ptm_task *handle, detail::task_failure &failure) noexcept
        : task_(handle), failure_(&failure)
    {
    }

    ptm_task *get() const noexcept
    {
        return task_;
    }

    /* As PTM_CLAIM and PTM_HOLD, for any number of objects. If it is false, return. */
    template <typename... Objects>
    [[nodiscard]] PTM_CXX_INLINE bool claim(detail::first_object first, Objects &&...others) const
    {
        return take(true, first, std::forward<Objects>(others)...);
    }

    template <typename... Objects>
    [[nodiscard]] PTM_CXX_INLINE bool hold(detail::first_object first, Objects &&...others) const
    {
        return take(false, first, std::forward<Objects>(others)...);
    }

    /* Claims just what the task holds. */
    [[nodiscard]] PTM_CXX_INLINE bool claim(ptm_site site = PTM_CXX_SITE) const
    {
        return ptm_inline_hold(task_, nullptr, 0, true, site);
    }

    /* As PTM_READ and PTM_WRITE. The reference lasts until the task ends. */
    template <typename Object> const auto &read(Object &&object, ptm_site site = PTM_CXX_SITE) const
    {
        return *ptm_typed_open(task_, detail::object_at(std::forward<Object>(object)), 0, site);
    }

    template <typename Object> auto &write(Object &&object, ptm_site site = PTM_CXX_SITE) const
    {
        return *ptm_typed_open(task_, detail::object_at(std::forward<Object>(object)),
                               PTM_COPY_WRITES, site);
    }

    /* As PTM_COPY: the whole object, or a value or an array that its guard covers. */
    template <typename Object> PTM_CXX_INLINE auto copy(Object &&object) const
    {
        auto *const whole = detail::object_at(std::forward<Object>(object));
        return copy(whole, whole);
    }

    template <typename Object, typename Type>
    PTM_CXX_INLINE std::remove_cv_t<Type> copy(Object &&object, Type *part) const
    {
        return ptm_typed_copy(task_, guard_of(std::forward<Object>(object)), part);
    }

    template <typename Object, typename Type>
    void copy(Object &&object, const Type *from, size_t count, Type *to) const
    {
        static_assert(std::is_trivially_copyable_v<Type>, "only plain data can be copied");
        ptm_task_copy_slow(task_, guard_of(std::forward<Object>(object)), to, from,
                           count * detail::size_of<Type>, PTM_LOCKS_TO_COPY);
    }

    /* For data that transactions and short commits change. Nothing validates it. */
    template <typename Place>
    PTM_CXX_INLINE decltype(auto) peek(const Place &place, ptm_site site = PTM_CXX_SITE) const
    {
        return detail::read<ptm_task_peek>(task_, place, site);
    }

    /* As ptm_task_prepare, for what `search()` returns. */
    template <typename Search> const auto &prepare(Search search) const
    {
        using plan = std::decay_t<std::invoke_result_t<Search &>>;
        static_assert(alignof(plan) <= 64, "a plan is aligned to at most 64 bytes");
        detail::require_unwindable<Search &>();
        return *static_cast<const plan *>(ptm_task_prepare(
            task_, detail::size_of<plan>,
            [](ptm_task * /*own*/, void *room, void *arg) {
                ::new (room) plan((*static_cast<Search *>(arg))());
            },
            [](void *room) { static_cast<plan *>(room)->~plan(); }, &search));
    }

    /* As those of `worker`: they add an item to the loop, if the task commits. */
    void push(uint64_t item) const
    {
        ptm_task_push(task_, item);
    }

    template <typename Number> void push(uint64_t item, Number priority) const
    {
        ptm_task_push_at(task_, item, detail::priority_of(priority));
    }

    /* As PTM_ACCUMULATE, for a total that nobody reads until the loop ends. */
    template <typename Place>
    void accumulate(Place &&place, ptm_operator operation, detail::value_at<Place> value) const
    {
        ptm_typed_accumulate(task_, detail::address_of(place), operation, value);
    }

    /* See ptm_task_on_commit. It runs after the task has ended, so copy the locals into it. */
    template <typename Function> void on_commit(Function function) const
    {
        using handler = detail::task_handler<Function>;
        ptm_task_on_commit(task_, handler::run, detail::delete_object<handler>,
                           new handler{std::move(function), failure_});
    }

    /* `delete`, after the commit and once no other task can reach the object. */
    template <typename Type> void destroy(Type *object, size_t bytes = detail::weight<Type>) const
    {
        if (object)
            ptm_task_retire(task_, detail::delete_object<Type>,
                            const_cast<std::remove_cv_t<Type> *>(object), bytes);
    }

    /* From 0 to one less than the threads or lanes: an index for per-thread scratch. */
    uint32_t index() const noexcept
    {
        return ptm_task_index(task_);
    }

    [[noreturn]] void cancel() const
    {
        ptm_task_cancel(task_);
    }

    [[noreturn]] void restart() const
    {
        ptm_task_restart(task_);
    }

  private:
    template <typename Object> static PTM_CXX_INLINE ptm_guard *guard_of(Object &&object) noexcept
    {
        return ptm_typed_object(detail::object_at(std::forward<Object>(object))).guard;
    }

    template <typename... Objects>
    PTM_CXX_INLINE bool take(bool claims, detail::first_object first, Objects &&...others) const
    {
        return ptm_typed_hold(
            task_,
            {first.object, ptm_typed_object(detail::object_at(std::forward<Objects>(others)))...},
            claims, first.site);
    }

    ptm_task *task_;
    detail::task_failure *failure_;
};

namespace detail
{

template <typename Body> struct runner_call {
    Body body;
    task_failure failure;

    /* The loop over a batch is here, so that the compiler can inline the body into it. */
    PTM_CXX_INLINE void run_batch(ptm_task *handle)
    {
        require_unwindable<Body &, task &, uint64_t>();
        const auto tasks = [&] {
            task own(handle, failure);
            do
                body(own, ptm_task_item(handle));
            while (ptm_task_advance(handle));
        };
        run_unwinding(ptm_prep_tx(handle->prep), tasks, [] {});
    }

    static void run(ptm_task *handle, void *arg)
    {
        runner_call &self = *static_cast<runner_call *>(arg);
        try {
            if (!self.failure.stops()) {
                self.run_batch(handle);
                return;
            }
        } catch (...) {
            self.failure.keep(caught_exception(), ptm_task_index(handle));
        }
        ptm_task_fail(handle, PTM_CANCELLED);
    }
};

} // namespace detail

/*
 * Runs `body(task, item)` for the numbers from `begin` to before `end`, and for those that are
 * pushed. Threads call it at once. False if the options' stop has ended the loop.
 */
template <typename Body>
bool parallel_for(domain_ref in, uint64_t begin, uint64_t end, Body &&body,
                  const loop_options &options = {})
{
    detail::runner_call<Body> call{std::forward<Body>(body), {}};
    const auto chosen = detail::plain_options<ptm_for_each_options>(options);
    return call.failure.conclude(ptm_for_runner(in.get(), begin, end, call.run, &call, &chosen),
                                 PTM_STOPPED);
}

template <typename Body>
bool parallel_for(uint64_t begin, uint64_t end, Body &&body, const loop_options &options = {})
{
    return privtm::parallel_for(domain_ref(), begin, end, std::forward<Body>(body), options);
}

/* Runs `body(task)` on the calling thread. False if it has cancelled itself. */
template <typename Body> bool run_task(domain_ref in, Body &&body)
{
    detail::require_unwindable<Body &, task &>();
    const auto with_item = [&body](task &own, uint64_t /*item*/) { body(own); };
    detail::runner_call<decltype((with_item))> call{with_item, {}};
    return call.failure.conclude(ptm_run_runner(in.get(), 0, call.run, &call), PTM_CANCELLED);
}

template <typename Body> bool run_task(Body &&body)
{
    return privtm::run_task(domain_ref(), std::forward<Body>(body));
}

} // namespace privtm

#endif
