/*
 * The three steps of <privtm/privatize.h> as lambdas. What prepare returns is the *plan*. Validate
 * and update get it as a const reference after the transaction, since they may run again on it.
 */
#ifndef PRIVTM_CXX_PRIVATIZE_HPP
#define PRIVTM_CXX_PRIVATIZE_HPP

#include <privtm/cxx/transaction.hpp>
#include <privtm/privatize.h>

namespace privtm
{

/* What prepare gets. As with `transaction`, any member may throw `abandoned`. */
class preparation
{
  public:
    explicit preparation(ptm_prep *prep) noexcept : prep_(prep) {}

    ptm_prep *get() const noexcept
    {
        return prep_;
    }

    /* A value that some transaction committed. Two peeks need not be from one instant. */
    template <typename Place>
    PTM_CXX_INLINE decltype(auto) peek(const Place &place, ptm_site site = PTM_CXX_SITE) const
    {
        return detail::read<ptm_inline_peek>(prep_, place, site);
    }

    /* As PTM_PEEK_HINT: the result is right even if this value is stale. */
    template <typename Place> PTM_CXX_INLINE decltype(auto) peek_hint(const Place &place) const
    {
        return peek(place, nullptr);
    }

    /* As peek, and validation fails unless the place still holds this value. */
    template <typename Place>
    PTM_CXX_INLINE decltype(auto) watch(const Place &place, ptm_site site = PTM_CXX_SITE) const
    {
        return detail::read<ptm_inline_watch>(prep_, place, site);
    }

    template <typename Place> PTM_CXX_INLINE void prefetch(const Place &place) const
    {
        PTM_PREFETCH(prep_, detail::address_of(place));
    }

    /* `new`, with a `delete` if prepare runs again or the call fails. */
    template <typename Type, typename... Arguments> Type *make(Arguments &&...arguments) const
    {
        return detail::make<Type>(ptm_prep_tx(prep_), std::forward<Arguments>(arguments)...);
    }

    /* Prepare saw half of a commit: start it again. */
    [[noreturn]] void restart() const
    {
        ptm_prep_restart(prep_);
    }

    /* Gives up: the call throws `cancelled`. */
    [[noreturn]] void cancel() const
    {
        ptm_prep_cancel(prep_);
    }

    /* There is nothing to commit. Once prepare returns, the call's result is `Result()`. */
    void finish() const
    {
        ptm_prep_finish(prep_);
    }

  private:
    ptm_prep *prep_;
};

namespace detail
{

struct no_validation {
};

/* The argument of the three steps. Each of the types is a reference, or a lambda that it owns. */
template <typename Prepare, typename Validate, typename Update> struct steps_call {
    using plan = std::decay_t<std::invoke_result_t<Prepare &, preparation &>>;
    using result = std::decay_t<decltype(std::declval<slot<plan> &>().lend(
        std::declval<Update &>(), std::declval<transaction &>()))>;

    static constexpr bool validates = !std::is_same_v<Validate, no_validation>;
    static constexpr bool plan_is_plain =
        std::is_void_v<plan> || std::is_trivially_destructible_v<plan>;

    steps_call(Prepare &&first, Validate &&second, Update &&third)
        : prepare(std::forward<Prepare>(first)), validate(std::forward<Validate>(second)),
          update(std::forward<Update>(third))
    {
        if constexpr (!plan_is_plain)
            is_nested = ptm_in_transaction();
    }

    /* An outermost call may run update again on the same plan. A nested one is over. */
    void release() noexcept
    {
        outcome.clear();
        if (is_nested)
            prepared.clear();
    }

    static void run_prepare(ptm_prep *prep, void *arg)
    {
        steps_call &self = *static_cast<steps_call *>(arg);
        preparation context(prep);
        self.outcome.clear();
        run_unwinding(
            ptm_prep_tx(prep), [&] { self.prepared.fill(self.prepare, context); },
            [&] { self.prepared.clear(); });
    }

    static bool run_validate(ptm_tx *tx, void *arg)
    {
        bool valid = true;
        if constexpr (validates) {
            steps_call &self = *static_cast<steps_call *>(arg);
            transaction context(tx);
            run_unwinding(
                tx, [&] { valid = self.prepared.lend(self.validate, context); },
                [&] { self.release(); });
        }
        return valid;
    }

    static void run_update(ptm_tx *tx, void *arg)
    {
        steps_call &self = *static_cast<steps_call *>(arg);
        transaction context(tx);
        const auto on_plan = [&] { return self.prepared.lend(self.update, context); };
        run_unwinding(
            tx, [&] { self.outcome.fill(on_plan); }, [&] { self.release(); });
    }

    static constexpr ptm_steps steps = {run_prepare, validates ? run_validate : nullptr,
                                        run_update};

    /* After a success, in which update may not have run. */
    PTM_CXX_INLINE result take()
    {
        if constexpr (!std::is_void_v<result>) {
            if (!PTM_LIKELY(!outcome.is_empty())) {
                if constexpr (std::is_default_constructible_v<result>)
                    return result();
                else
                    throw error(PTM_MISUSE, "prepare finished, but the result has no default");
            }
        }
        return outcome.take();
    }

    Prepare prepare;
    Validate validate;
    Update update;
    slot<plan> prepared;
    slot<result, true> outcome;
    /* Only a plan with a destructor is worth the question. */
    std::conditional_t<plan_is_plain, std::false_type, bool> is_nested = {};
};

template <typename First>
using unless_domain = std::enable_if_t<!std::is_convertible_v<First, domain_ref>>;

} // namespace detail

/* Returns update's result. Validate may only ask whether what prepare saw still holds. */
template <typename Prepare, typename Validate, typename Update>
PTM_CXX_INLINE auto privatize(domain_ref in, Prepare &&prepare, Validate &&validate,
                              Update &&update)
{
    detail::steps_call<Prepare, Validate, Update> call(std::forward<Prepare>(prepare),
                                                       std::forward<Validate>(validate),
                                                       std::forward<Update>(update));
    detail::check(ptm_privatize(in.get(), &call.steps, &call));
    return call.take();
}

template <typename Prepare, typename Validate, typename Update,
          typename = detail::unless_domain<Prepare>>
PTM_CXX_INLINE auto privatize(Prepare &&prepare, Validate &&validate, Update &&update)
{
    return privtm::privatize(domain_ref(), std::forward<Prepare>(prepare),
                             std::forward<Validate>(validate), std::forward<Update>(update));
}

/* With no validation but that of the watches. */
template <typename Prepare, typename Update>
PTM_CXX_INLINE auto privatize(domain_ref in, Prepare &&prepare, Update &&update)
{
    return privtm::privatize(in, std::forward<Prepare>(prepare), detail::no_validation(),
                             std::forward<Update>(update));
}

template <typename Prepare, typename Update>
PTM_CXX_INLINE auto privatize(Prepare &&prepare, Update &&update)
{
    return privtm::privatize(domain_ref(), std::forward<Prepare>(prepare),
                             std::forward<Update>(update));
}

} // namespace privtm

#endif
