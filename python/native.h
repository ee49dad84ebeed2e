#ifndef PRIVTM_PYTHON_NATIVE_H
#define PRIVTM_PYTHON_NATIVE_H

#include <privtm/mesh.h>

typedef double plain_size_fn(double x, double y);

/* A ptm_size_fn, whose argument is the address of a pointer to a plain_size_fn. */
PTM_API double privtm_python_size_at(ptm_point at, void *function);

#endif
