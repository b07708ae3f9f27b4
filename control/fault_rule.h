/* One fault rule: reading it from words, and showing it as the same words. */
#ifndef ZG_CONTROL_FAULT_RULE_H
#define ZG_CONTROL_FAULT_RULE_H

#include "control/fault.h"
#include "control/frame_filter.h"

struct zg_fault_rule {
    const struct zg_fault_kind *kind;
    struct zg_target target;
    unsigned operations;    /* bits in the order of the kind's list; 0: all */
    const char *range_unit; /* "cyl", "block" or "chpid"; NULL: anywhere */
    uint64_t first, last;
    struct zg_frame_filter frames;
    uint64_t after;
    uint64_t count; /* 0: no limit */
    double probability;
    uint64_t seed;
    size_t sense_length;
    struct zg_fault_values values;

    unsigned id;
    uint64_t random;
    uint64_t matched;
    uint64_t fired;
};

/* Reads the options into a rule whose kind and target are set. */
bool zg_fault_rule_parse(struct zg_fault_rule *rule, struct zg_words *words,
                         struct zg_error *error);
void zg_fault_rule_text(const struct zg_fault_rule *rule, char *text, size_t size);

/* "ECKD", or NULL unless the target is a defined device. */
const char *zg_fault_device_type(struct zg_target target);

/* The place of a word in a list such as "read write", in any letter case, or -1. */
int zg_list_index(const char *list, const char *word, size_t length);

#endif
