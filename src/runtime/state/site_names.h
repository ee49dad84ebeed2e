/*
 * Sites: the source lines that the public macros pass in, for messages and for PRIVTM_STATS=sites.
 * See PTM_SITE for their form.
 */
#ifndef PRIVTM_RUNTIME_SITE_NAMES_H
#define PRIVTM_RUNTIME_SITE_NAMES_H

#include <stdbool.h>
#include <stdint.h>

/* "file:line". It is in a struct so that a call can be an argument of printf. */
typedef struct site_text {
    char at[128];
} site_text;

/* A long path loses its beginning. */
site_text ptm_site_text(const char *site);

/* Whether it is in a map or a kernel. Those have their own arguments for why they are right. */
bool ptm_site_is_own(const char *site);

/* One for each distinct text. It outlasts the site, which may be in a plugin. */
typedef uint16_t site_id;
enum { NO_SITE = 0, MOST_SITES = 2048 };

/* NO_SITE for NULL, and once there are too many. */
site_id ptm_site_id(const char *site);
const char *ptm_site_name(site_id id);

#endif
