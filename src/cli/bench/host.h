#ifndef PRIVTM_CLI_BENCH_HOST_H
#define PRIVTM_CLI_BENCH_HOST_H

#include <jansson.h>

/* An object of texts on the machine and the build. None names the host or its user. */
json_t *describe_host(void);

#endif
