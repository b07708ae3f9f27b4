/*
 * What differs from one Hercules to the next, and between Hercules' devices and zgear's own, as one
 * table. A core asks it what to do, and never who the host is.
 *
 * A row is a Hercules release, or zgear's own devices. A field is a rule that holds in some rows:
 *
 *     RULE(pads_short_reads, ZG_IN_3_13 | ZG_IN_4_7)
 *
 * The fields are listed in base/rules/, a file for each section, and read like this:
 *
 *     if (zg_disk_rules[row].pads_short_reads)
 *
 * Every row exists on every host, so a test may choose any.
 */
#ifndef ZG_BASE_RULES_H
#define ZG_BASE_RULES_H

#include <stdbool.h>
#include <stddef.h>

enum zg_row {
    ZG_ROW_4_9, /* first, so that it is the host of a test that names none */
    ZG_ROW_4_8,
    ZG_ROW_4_7,
    ZG_ROW_DEVELOP,
    ZG_ROW_3_13,
    ZG_ROW_OWN,
    ZG_ROWS
};

/* Sets of rows. */
enum {
    ZG_IN_OWN = 1 << ZG_ROW_OWN,
    ZG_IN_3_13 = 1 << ZG_ROW_3_13,
    ZG_IN_4_7 = 1 << ZG_ROW_4_7,
    ZG_IN_4_8 = 1 << ZG_ROW_4_8,
    ZG_IN_4_9 = 1 << ZG_ROW_4_9,
    ZG_IN_DEVELOP = 1 << ZG_ROW_DEVELOP,

    ZG_SINCE_4_9 = ZG_IN_4_9 | ZG_IN_DEVELOP,
    ZG_SINCE_4_8 = ZG_IN_4_8 | ZG_SINCE_4_9,
    ZG_BEFORE_4_9 = ZG_IN_3_13 | ZG_IN_4_7 | ZG_IN_4_8,
    ZG_IN_HYPERION = ZG_IN_4_7 | ZG_SINCE_4_8,
    ZG_IN_STOCK = ZG_IN_3_13 | ZG_IN_HYPERION
};

/* Makes a section's struct from its list. */
#define ZG_RULE_FIELD(name, rows) bool name;

/* "3.13", "4.9", "develop", "own". */
const char *zg_row_name(enum zg_row row);

/* The row of a Hercules version, such as 4 and 9. False if zgear does not support it. */
bool zg_row_for_version(unsigned major, unsigned minor, enum zg_row *row);

/* The rules in turn, as "disk.pads_short_reads". NULL after the last. */
const char *zg_rule_name(size_t index);

/* For tests, before any device exists: inverts a rule in every row. False if there is none such. */
bool zg_rule_flip(const char *name);

#endif
