/* For programs that include this header by its released name. */
#include <privtm/detail/short_path.h>
