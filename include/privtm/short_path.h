/* For programs that include this header by its released name. */
#include <privtm/detail/typed_words.h>
