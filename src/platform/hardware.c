/* Finding hardware transactions. */
#include <privtm/machine.h>

const char *ptm_hardware_name(void)
{
    return "none";
}

const char *ptm_hardware_detail(void)
{
    return "this release has no back end for hardware transactions";
}
