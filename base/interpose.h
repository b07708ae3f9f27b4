/* Putting a function of ours between a program's libraries and a function that they call by name.
 */
#ifndef ZG_BASE_INTERPOSE_H
#define ZG_BASE_INTERPOSE_H

#include <stdbool.h>

/*
 * Points the dynamic linker's slots for `name` at `replacement`, in every object loaded so far and
 * for good. No file or code changes. False if there is no such slot, as where calls were bound when
 * the library was linked, or if one cannot be written.
 */
bool zg_interpose(const char *name, void (*replacement)(void));

#endif
