/*
 * The runtime for C++17 and later, in the namespace privtm. docs/cxx.md is its tutorial.
 *
 * It differs from the C API in two ways. An attempt that is abandoned is left by an exception, so
 * destructors run. And failures are exceptions: std::bad_alloc, or else privtm::error.
 */
#ifndef PRIVTM_PRIVTM_HPP
#define PRIVTM_PRIVTM_HPP

#if __cplusplus < 201703L || !defined(__cpp_exceptions)
#error "<privtm/privtm.hpp> needs C++17 or later, with exceptions"
#endif

#include <privtm/privtm.h>

#include <privtm/cxx/domain.hpp>
#include <privtm/cxx/error.hpp>
#include <privtm/cxx/list.hpp>
#include <privtm/cxx/map.hpp>
#include <privtm/cxx/objects.hpp>
#include <privtm/cxx/ordered.hpp>
#include <privtm/cxx/privatize.hpp>
#include <privtm/cxx/section.hpp>
#include <privtm/cxx/shared.hpp>
#include <privtm/cxx/tasks.hpp>
#include <privtm/cxx/transaction.hpp>
#include <privtm/cxx/waiting.hpp>

#endif
