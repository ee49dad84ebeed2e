/*
 * Parallel loops over tasks and over ranges. <privtm/tasks.h> has the rules, except that an
 * exception on any thread stops the loop. Once the workers are done, the first reaches the caller.
 */
#ifndef PRIVTM_CXX_TASKS_HPP
#define PRIVTM_CXX_TASKS_HPP

#include <privtm/cxx/ordered.hpp>
#include <privtm/cxx/privatize.hpp>
#include <privtm/cxx/section.hpp>
#include <privtm/cxx/submission.hpp>
#include <privtm/tasks.h>

#include <optional>
#include <vector>

namespace privtm
{

/* Those of the C API, with its callback as a lambda. */
struct loop_options : ptm_for_each_options {
    loop_options() noexcept : ptm_for_each_options(PTM_FOR_EACH_OPTIONS_INIT) {}

    progress_function progress;
};

/* Three steps for worker::submit, as `privatize` takes them. Validate may be left out. */
template <typename Prepare, typename Validate, typename Update> struct steps {
    steps(Prepare first, Validate second, Update third)
        : prepare(std::move(first)), validate(std::move(second)), update(std::move(third))
    {
    }

    steps(Prepare first, Update third) : prepare(std::move(first)), update(std::move(third)) {}

    Prepare prepare;
    Validate validate;
    Update update;
};

template <typename Prepare, typename Update>
steps(Prepare, Update) -> steps<Prepare, detail::no_validation, Update>;

namespace detail
{

/*
 * Integers of every type share one scale, so that a literal 0 is below a size_t of 1. The negative
 * ones take half of it, so those from 2^62 up lose their last two bits.
 */
template <typename Number> PTM_CXX_INLINE uint64_t priority_of(Number value) noexcept
{
    static_assert(std::is_arithmetic_v<Number> || std::is_enum_v<Number>, "a priority is a number");
    if constexpr (std::is_floating_point_v<Number>) {
        return ptm_priority_of_double(static_cast<double>(value));
    } else if constexpr (std::is_enum_v<Number>) {
        return priority_of(static_cast<std::underlying_type_t<Number>>(value));
    } else {
        static_assert(sizeof value <= 8, "a priority has at most 64 bits");
        constexpr uint64_t zero = UINT64_C(1) << 63, exact = UINT64_C(1) << 62;
        /* NOLINTNEXTLINE(bugprone-signed-char-misuse): an int8_t is a number here. */
        const auto bits = static_cast<uint64_t>(value);
        if (sizeof value < 8 || bits < exact || (std::is_signed_v<Number> && bits >= zero))
            return zero + bits;
        return zero + exact + (bits - exact) / 4;
    }
}

} // namespace detail

class worker
{
  public:
    worker(ptm_worker *handle, detail::loop_state &loop) noexcept : worker_(handle), loop_(&loop) {}

    ptm_worker *get() const noexcept
    {
        return worker_;
    }

    /* From 0 to one less than the threads or lanes: an index for per-thread scratch. */
    uint32_t index() const noexcept
    {
        return ptm_worker_index(worker_);
    }

    /* Adds a task. From a transaction or a prepare step, it is undone if that is rolled back. */
    void push(uint64_t task) const
    {
        ptm_push(worker_, task);
    }

    /*
     * As ptm_push_at: a lower priority should run sooner. One loop's are all integers, of any
     * types, or all floating-point values.
     */
    template <typename Number> PTM_CXX_INLINE void push(uint64_t task, Number priority) const
    {
        ptm_push_at(worker_, task, detail::priority_of(priority));
    }

    /* As ptm_upcoming: a task that it expects to run soon, whose data is worth a prefetch. */
    PTM_CXX_INLINE std::optional<uint64_t> upcoming(size_t distance) const noexcept
    {
        uint64_t task;
        return ptm_upcoming(worker_, distance, &task) ? std::optional(task) : std::nullopt;
    }

    /* As PTM_ACCUMULATE, for a total that nobody reads until the loop ends. */
    template <typename Place>
    void accumulate(Place &&place, ptm_operator operation, detail::value_at<Place> value) const
    {
        ptm_typed_accumulate(worker_, detail::address_of(place), operation, value);
    }

    /*
     * As ptm_submit: runs the steps once the task has returned, so copy its locals into them.
     * `then(worker, result)` gets a maybe of update's result, which is empty after a cancel.
     */
    template <typename Prepare, typename Validate, typename Update, typename Then>
    void submit(steps<Prepare, Validate, Update> given, Then then) const
    {
        using job = detail::submission_of<worker, Prepare, Validate, Update, Then>;
        std::unique_ptr<detail::submission> &waiting = loop_->submission_at(index());
        if (waiting || ptm_in_transaction())
            throw error(PTM_MISUSE, "submit needs no transaction around it, and none waiting");
        auto made =
            std::make_unique<job>(*loop_, std::move(given.prepare), std::move(given.validate),
                                  std::move(given.update), std::move(then));
        ptm_submit(worker_, &job::steps, made.get(), job::follow_up);
        waiting = std::move(made);
    }

    template <typename Prepare, typename Validate, typename Update>
    void submit(steps<Prepare, Validate, Update> given) const
    {
        submit(std::move(given), [](worker & /*own*/, const auto & /*result*/) {});
    }

  private:
    ptm_worker *worker_;
    detail::loop_state *loop_;
};

namespace detail
{

template <typename Task> struct loop_call {
    Task task;
    loop_state loop;

    /* The worker is an optional first parameter. */
    template <typename... Arguments>
    PTM_CXX_INLINE ptm_status run(ptm_worker *handle, Arguments &...arguments)
    {
        try {
            if constexpr (std::is_invocable_v<Task &, worker &, Arguments &...>) {
                worker own(handle, loop);
                task(own, arguments...);
            } else {
                task(arguments...);
            }
            return PTM_OK;
        } catch (...) {
            return loop.fail(caught_exception());
        }
    }

    static ptm_status run_task(ptm_worker *handle, uint64_t item, void *arg)
    {
        return static_cast<loop_call *>(arg)->run(handle, item);
    }

    static ptm_status run_range(ptm_worker *handle, ptm_section *lent, uint64_t begin, uint64_t end,
                                void *arg)
    {
        section context(*lent);
        return static_cast<loop_call *>(arg)->run(handle, context, begin, end);
    }
};

template <typename Task>
bool run_tasks(domain_ref in, const uint64_t *items, uint64_t count, Task &&task,
               const loop_options &options)
{
    loop_call<Task> call{std::forward<Task>(task), {}};
    const ptm_tasks tasks = {call.run_task, &call, count, items};
    const auto chosen = plain_options<ptm_for_each_options>(options);
    return call.loop.conclude(ptm_for_each(in.get(), &tasks, &chosen));
}

} // namespace detail

/*
 * Runs `task(worker, item)` or `task(item)` for the numbers below `count`, and for those that are
 * pushed. Threads call it at once. False if the options' stop has ended the loop.
 */
template <typename Task>
bool for_each(domain_ref in, uint64_t count, Task &&task, const loop_options &options = {})
{
    return detail::run_tasks(in, nullptr, count, std::forward<Task>(task), options);
}

template <typename Task>
bool for_each(uint64_t count, Task &&task, const loop_options &options = {})
{
    return detail::run_tasks(domain_ref(), nullptr, count, std::forward<Task>(task), options);
}

/* Likewise for a list of items. */
template <typename Task>
bool for_items(domain_ref in, const std::vector<uint64_t> &items, Task &&task,
               const loop_options &options = {})
{
    return detail::run_tasks(in, items.data(), items.size(), std::forward<Task>(task), options);
}

template <typename Task>
bool for_items(const std::vector<uint64_t> &items, Task &&task, const loop_options &options = {})
{
    return privtm::for_items(domain_ref(), items, std::forward<Task>(task), options);
}

/* For items too small to be tasks: `run(worker, section, begin, end)`, with or without worker. */
template <typename Run>
bool for_ranges(domain_ref in, uint64_t begin, uint64_t end, Run &&run,
                const loop_options &options = {})
{
    detail::loop_call<Run> call{std::forward<Run>(run), {}};
    const auto chosen = detail::plain_options<ptm_for_each_options>(options);
    return call.loop.conclude(ptm_for_ranges(in.get(), begin, end, call.run_range, &call, &chosen));
}

template <typename Run>
bool for_ranges(uint64_t begin, uint64_t end, Run &&run, const loop_options &options = {})
{
    return privtm::for_ranges(domain_ref(), begin, end, std::forward<Run>(run), options);
}

} // namespace privtm

#endif
