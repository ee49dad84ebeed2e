/* The papers' measures of a run: the classes of aborts in hardware, and the table of footprints. */
#ifndef PRIVTM_CLI_HARDWARE_REPORT_H
#define PRIVTM_CLI_HARDWARE_REPORT_H

#include <privtm/stats.h>

#include <jansson.h>

/* Whether the hardware is simulated, so that every figure is modelled. */
bool is_modelled(void);

/* Each of these is NULL if memory runs out. */
json_t *describe_hardware_setup(ptm_domain *domain);
json_t *describe_abort_classes(const ptm_stats *stats);

/* JSON's null if the domain counts none. */
json_t *describe_footprints(ptm_domain *domain);

/* Prints whichever of the two has anything to show. */
void print_hardware_summary(ptm_domain *domain);

#endif
