/* What the Python package needs beside the public API, which it calls through ctypes. */
#include "native.h"

double privtm_python_size_at(ptm_point at, void *function)
{
    return (*(plain_size_fn *const *)function)(at.x, at.y);
}
