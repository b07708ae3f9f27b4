/*
 * zgear report: the one text that a user posts in public. Nothing reaches it for not looking
 * private; each part writes only what is known to be harmless.
 */
#ifndef ZG_TOOLS_ZGEAR_REPORT_REPORT_H
#define ZG_TOOLS_ZGEAR_REPORT_REPORT_H

#include "base/json.h"
#include "tools/zgear/doctor/exam.h"

#include <jansson.h>

/* Sections of lines: as text, or as a JSON object of arrays. */
struct zg_report {
    struct zg_json json; /* `out` is NULL for text */
    bool has_section;
};

void zg_report_section(struct zg_report *report, const char *name);
void zg_report_line(struct zg_report *report, const char *format, ...) ZG_PRINTF(2, 3);

/* statements.c */
void zg_report_statements(struct zg_report *report, const struct zg_exam *exam);
const char *zg_report_place(struct zg_place place);

/* events.c. Start with a zeroed struct. */
struct zg_folded_events {
    json_t *refusals; /* by their "fold", in the order in which they first happened */
    json_t *others;
    unsigned files;
    uint64_t dropped, unreadable;
};

bool zg_events_read(struct zg_folded_events *events, const char *path, struct zg_error *error);
void zg_report_events(struct zg_report *report, const struct zg_folded_events *events);

/* volumes.c */
void zg_report_volumes(struct zg_report *report, const struct zg_exam *exam);

#endif
