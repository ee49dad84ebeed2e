/* The exceptions of <privtm/privtm.hpp>. */
#ifndef PRIVTM_CXX_ERROR_HPP
#define PRIVTM_CXX_ERROR_HPP

#include <privtm/detail/fast_path.h>
#include <privtm/status.h>

#include <new>
#include <stdexcept>

/* For the thin wrappers of the C API's inline code, which is fast only where it is inlined. */
#define PTM_CXX_INLINE inline PTM_ALWAYS_INLINE

/* A default argument that names its caller's line. See PTM_SITE. */
#define PTM_CXX_SITE ptm_site(__builtin_FILE(), __builtin_LINE())

namespace privtm
{

/* A call has failed, and has had no effect. Lack of memory is std::bad_alloc instead. */
class error : public std::runtime_error
{
  public:
    error(ptm_status status, const char *message) : std::runtime_error(message), status_(status) {}

    ptm_status status() const noexcept
    {
        return status_;
    }

  private:
    ptm_status status_;
};

/* What the call throws whose transaction has cancelled itself. */
class cancelled : public error
{
  public:
    cancelled() : error(PTM_CANCELLED, ptm_status_name(PTM_CANCELLED)) {}
};

/*
 * What unwinds an attempt that is abandoned. It never reaches the transaction's caller, and is no
 * std::exception, so that handlers for errors let it pass. Do not throw it yourself.
 */
class abandoned
{
};

namespace detail
{

[[noreturn]] inline __attribute__((noinline, cold)) void throw_failure(ptm_status status)
{
    if (status == PTM_NO_MEMORY)
        throw std::bad_alloc();
    if (status == PTM_CANCELLED)
        throw cancelled();
    throw error(status, ptm_last_error());
}

PTM_CXX_INLINE void check(ptm_status status)
{
    if (!PTM_LIKELY(status == PTM_OK))
        throw_failure(status);
}

/* True for PTM_OK, and false for the one other status that is an answer. */
PTM_CXX_INLINE bool answer(ptm_status status, ptm_status no)
{
    if (!PTM_LIKELY(status == PTM_OK) && status != no)
        throw_failure(status);
    return status == PTM_OK;
}

} // namespace detail
} // namespace privtm

#endif
