/* For programs that include this header by its released name. */
#include <privtm/detail/fast_path.h>
