/* The release that the headers, and the library in use, belong to. */
#ifndef PRIVTM_VERSION_H
#define PRIVTM_VERSION_H

#include <privtm/api.h>

#define PTM_VERSION "0.4.0"

PTM_BEGIN_DECLS

/* The PTM_VERSION that the library was built with. */
PTM_API const char *ptm_version(void);

PTM_END_DECLS

#endif
