/*
 * Transactions as lambdas. A body takes a `transaction &`, may run several times, and may return a
 * value. <privtm/tx.h> has the rules, except that a body here may hold objects with destructors.
 *
 * Any member of `transaction` may throw `abandoned`. So may a map operation, a nested transaction,
 * and a call of the C API. In a destructor or a noexcept function, use unless_abandoned.
 */
#ifndef PRIVTM_CXX_TRANSACTION_HPP
#define PRIVTM_CXX_TRANSACTION_HPP

#include <privtm/cxx/call.hpp>
#include <privtm/cxx/domain.hpp>
#include <privtm/cxx/shared.hpp>
#include <privtm/objects.h>
#include <privtm/ordered.h>
#include <privtm/retry.h>

#include <exception>

namespace privtm
{
namespace detail
{

/* Set where no caller could catch an exception from a commit handler: see worker::submit. */
inline thread_local std::exception_ptr *handler_failure = nullptr;

template <typename Function> struct handler {
    Function function;
    std::exception_ptr *failure;

    static void run_on_commit(void *arg)
    {
        const std::unique_ptr<handler> self(static_cast<handler *>(arg));
        try {
            self->function();
        } catch (...) {
            if (!self->failure)
                throw;
            if (!*self->failure)
                *self->failure = std::current_exception();
        }
    }

    static void run_on_abort(void *arg) noexcept
    {
        const std::unique_ptr<handler> self(static_cast<handler *>(arg));
        self->function();
    }
};

} // namespace detail

/* A `site` is the line that the library's messages name. Leave it out. */
class transaction
{
  public:
    /* For the C API, and for C code that was given one. */
    ptm_tx *get() const noexcept
    {
        return tx_;
    }

    template <typename Place>
    PTM_CXX_INLINE decltype(auto) load(const Place &place, ptm_site site = PTM_CXX_SITE) const
    {
        using Type = detail::value_at<Place>;
        if constexpr (detail::is_boxed<Place> || std::is_trivially_copyable_v<Type>)
            return detail::read<ptm_inline_load>(tx_, place, site);
        else /* A pair is in place, but its load gives a lasting reference, as a boxed value's does.
              */
            return std::as_const(*new (ptm_scratch(tx_, sizeof(Type), alignof(Type)))
                                     Type(detail::read<ptm_inline_load>(tx_, place, site)));
    }

    template <typename Place>
    PTM_CXX_INLINE void store(Place &&place, detail::value_at<Place> value,
                              ptm_site site = PTM_CXX_SITE) const
    {
        auto *const address = detail::address_of(place);
        if constexpr (detail::is_boxed<Place>) {
            using Type = detail::value_at<Place>;
            Type *const old = load(address, site);
            store(address, make<Type>(std::move(value)), site);
            ptm_retire_sized(tx_, detail::delete_object<Type>, old,
                             detail::scales<Type>::weigh(old));
        } else {
            ptm_inline_store(tx_, address, __builtin_addressof(value),
                             detail::size_of<decltype(value)>, site);
        }
    }

    /* As PTM_REDUCE: it conflicts with no other reduction or store. */
    template <typename Place>
    PTM_CXX_INLINE void reduce(Place &&place, ptm_operator operation, detail::value_at<Place> value,
                               ptm_site site = PTM_CXX_SITE) const
    {
        ptm_typed_reduce(tx_, detail::address_of(place), operation, value, site);
    }

    /* As PTM_GUARD_LOAD and PTM_GUARD_STORE. */
    template <typename Place> detail::value_at<Place> guard_load(const Place &guard) const
    {
        return PTM_GUARD_LOAD(tx_, detail::address_of(guard));
    }

    template <typename Place>
    void guard_store(Place &&guard, detail::value_at<Place> value,
                     ptm_site site = PTM_CXX_SITE) const
    {
        ptm_guard_store(tx_, detail::address_of(guard), value, sizeof value, site);
    }

    /* As PTM_LOAD_OBJECT, PTM_STORE_OBJECT and PTM_CLAIM_IN, for the objects of tasks. */
    template <typename Object> Object load_object(const Object &object) const
    {
        return ptm_typed_load_object(tx_, __builtin_addressof(object));
    }

    template <typename Object>
    void store_object(Object &object, const std::remove_cv_t<Object> &value,
                      ptm_site site = PTM_CXX_SITE) const
    {
        ptm_typed_store_object(tx_, __builtin_addressof(object), value, site);
    }

    template <typename Object> void claim(Object &object, ptm_site site = PTM_CXX_SITE) const
    {
        ptm_object_claim(tx_, ptm_typed_object(__builtin_addressof(object)).guard, site);
    }

    /* `new`, with a `delete` if this work is rolled back. Until the commit the object is private.
     */
    template <typename Type, typename... Arguments> Type *make(Arguments &&...arguments) const
    {
        return detail::make<Type>(tx_, std::forward<Arguments>(arguments)...);
    }

    /* `delete`, after the commit and once no reader can reach the object. See ptm_retire_sized. */
    template <typename Type> void destroy(Type *object, size_t bytes = detail::weight<Type>) const
    {
        if (object)
            ptm_retire_sized(tx_, detail::delete_object<Type>,
                             const_cast<std::remove_cv_t<Type> *>(object), bytes);
    }

    /* See ptm_on_commit. Handlers run after the body has ended, so copy its locals into them. */
    template <typename Function> void on_commit(Function function) const
    {
        using handler = detail::handler<Function>;
        ptm_on_commit(tx_, handler::run_on_commit,
                      make<handler>(std::move(function), detail::handler_failure));
    }

    template <typename Function> void on_abort(Function function) const
    {
        using handler = detail::handler<Function>;
        handler *const kept = new handler{std::move(function), nullptr};
        ptm_on_abort(tx_, handler::run_on_abort, kept);
        ptm_on_commit(tx_, detail::delete_object<handler>, kept);
    }

    /* Rolls back the innermost transaction, whose call then throws `cancelled`. */
    [[noreturn]] void cancel() const
    {
        ptm_cancel(tx_);
    }

    /* Rolls back the outermost transaction and runs it again, as after a conflict. */
    [[noreturn]] void restart() const
    {
        ptm_restart(tx_);
    }

    /* Likewise, but it first sleeps until something that it has read changes. See ptm_retry. */
    [[noreturn]] void retry() const
    {
        ptm_retry(tx_);
    }

    /* Once this returns, the transaction will not run again, so it may do I/O. */
    void become_irrevocable() const
    {
        ptm_become_irrevocable(tx_);
    }

    /* Makes this iteration of an ordered loop the last. It returns, and the iteration counts. */
    void break_loop() const
    {
        ptm_break(tx_);
    }

    /* Runs a nested transaction. If that retries, it is rolled back, and there is no result. */
    template <typename Body> auto try_now(Body &&body) const
    {
        detail::body_call<transaction, Body> call(std::forward<Body>(body));
        return call.outcome.take_if(detail::answer(ptm_try(tx_, call.run, &call), PTM_WOULD_WAIT));
    }

    /* The result of the first alternative that does not retry. If all do, so does the caller. */
    template <typename... Bodies> auto or_else(Bodies &&...bodies) const
    {
        using result = std::common_type_t<std::invoke_result_t<Bodies &, transaction &>...>;
        return first_of<result>(bodies...);
    }

    /* As `atomically` in this transaction's domain: a cancel or an exception undoes only `body`. */
    template <typename Body> auto nested(Body &&body) const
    {
        return or_else(std::forward<Body>(body));
    }

    /*
     * For a destructor or a noexcept function. If the attempt is abandoned in `function`, that is
     * cut short, the answer is false, and the attempt is rolled back when its body ends.
     */
    template <typename Function> bool unless_abandoned(Function &&function) const
    {
        try {
            function();
            return true;
        } catch (const abandoned &) {
            return false;
        }
    }

    /* The library makes one for each body. One that you make in a C body does not unwind that. */
    explicit transaction(ptm_tx *tx) noexcept : tx_(tx) {}

  private:
    template <typename Result> [[noreturn]] Result first_of() const
    {
        retry();
    }

    template <typename Result, typename First, typename... Others>
    Result first_of(First &first, Others &...others) const
    {
        detail::require_unwindable<First &, transaction &>();
        maybe<Result> outcome = try_now([&first](transaction &tx) -> Result { return first(tx); });
        if (!outcome)
            return first_of<Result>(others...);
        if constexpr (!std::is_void_v<Result>)
            return std::move(*outcome);
    }

    ptm_tx *tx_;
};

/* Runs `body` atomically, and returns its result. Inside a transaction of the domain, it nests. */
template <typename Body> PTM_CXX_INLINE auto atomically(domain_ref in, Body &&body)
{
    detail::body_call<transaction, Body> call(std::forward<Body>(body));
    detail::check(ptm_atomic(in.get(), call.run, &call));
    return call.outcome.take();
}

template <typename Body> PTM_CXX_INLINE auto atomically(Body &&body)
{
    return privtm::atomically(domain_ref(), std::forward<Body>(body));
}

/* Likewise, but a store is an error. See ptm_read_only. */
template <typename Body> PTM_CXX_INLINE auto read_only(domain_ref in, Body &&body)
{
    detail::body_call<transaction, Body> call(std::forward<Body>(body));
    detail::check(ptm_read_only(in.get(), call.run, &call));
    return call.outcome.take();
}

template <typename Body> PTM_CXX_INLINE auto read_only(Body &&body)
{
    return privtm::read_only(domain_ref(), std::forward<Body>(body));
}

/* As `atomically`, but after a cancel, also a nested one that nothing caught, it has no result. */
template <typename Body> auto try_atomically(domain_ref in, Body &&body)
{
    detail::require_unwindable<Body &, transaction &>();
    const auto passing_cancels_on = [&body](transaction &tx) {
        try {
            return body(tx);
        } catch (const cancelled &) {
            tx.cancel();
        }
    };
    detail::body_call<transaction, decltype((passing_cancels_on))> call(passing_cancels_on);
    return call.outcome.take_if(
        detail::answer(ptm_atomic(in.get(), call.run, &call), PTM_CANCELLED));
}

template <typename Body> auto try_atomically(Body &&body)
{
    return privtm::try_atomically(domain_ref(), std::forward<Body>(body));
}

} // namespace privtm

#endif
