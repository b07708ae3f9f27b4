/*
 * A record of what happens to the files in the folders "a" and "b", from which they can be put back
 * as a kill or a power cut at any moment would have left them.
 */
#ifndef ZG_TESTS_IMAGE_HISTORY_H
#define ZG_TESTS_IMAGE_HISTORY_H

#include <stddef.h>
#include <stdint.h>

/* Starts anew from the files that are there, which count as flushed. */
void history_begin(void);
void history_pause(void);

/* The present moment. Each call to the host that changes something makes a new one. */
size_t history_now(void);

/* What becomes of each sector, length and name that was changed and not flushed. */
enum unflushed {
    ALL_LOST,
    SOME_LOST,
    NONE_LOST, /* a kill */
    FEW_LOST,
    PAGES_LOST, /* each page has all its writes or none, by odds that the seed sets */
};

/* After history_pause, and with the files closed. */
void history_restore(size_t moment, enum unflushed unflushed, uint64_t seed);

#endif
