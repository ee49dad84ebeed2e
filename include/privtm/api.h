/*
 * What every public header shares.
 *
 * A struct whose first member is `size` may grow in later releases. Start from its _INIT macro,
 * which sets `size` and leaves every other member zero. Zero always means the default.
 */
#ifndef PRIVTM_API_H
#define PRIVTM_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PTM_API __attribute__((visibility("default")))
#define PTM_NORETURN __attribute__((noreturn))

/* For Windows, GCC's "printf" means Microsoft's old one, which lacks C99's sizes. */
#if defined(_WIN32) && !defined(__clang__)
#define PTM_PRINTF(text, first) __attribute__((format(gnu_printf, text, first)))
#else
#define PTM_PRINTF(text, first) __attribute__((format(printf, text, first)))
#endif

/* clang-format off */
#ifdef __cplusplus
#define PTM_BEGIN_DECLS extern "C" {
#define PTM_END_DECLS }
/* Templates keep their linkage even if a program includes these headers inside extern "C". */
#define PTM_BEGIN_TEMPLATES extern "C++" {
#define PTM_END_TEMPLATES }
#define PTM_SIZED_INIT(type) ([] { type sized = {}; sized.size = sizeof sized; return sized; }())
#else
#define PTM_BEGIN_DECLS
#define PTM_END_DECLS
#define PTM_SIZED_INIT(type) {.size = sizeof(type)}
#endif
/* clang-format on */

#endif
