#ifndef PRIVTM_CLI_REPORT_H
#define PRIVTM_CLI_REPORT_H

#include "cli/job.h"

/* These take over both values. If either is NULL or memory runs out, so is the result. */
json_t *list_with(json_t *array, json_t *item);
json_t *object_with(json_t *object, const char *key, json_t *value);

/* Prints the common keys and then `own`, which it takes over, as one JSON object. */
void report_json(job *work, json_t *own);

/* Prints the summary's lines on threads, transactions and time. */
void report_summary(job *work, const char *mode);

#endif
