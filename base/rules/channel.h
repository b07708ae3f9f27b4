/*
 * The channel's rules. See base/rules.h. Where the hosts' channels part, a guest gets what its host
 * would give it: the systems that run on Hyperion have never been tried on anything stricter.
 */
#ifndef ZG_BASE_RULES_CHANNEL_H
#define ZG_BASE_RULES_CHANNEL_H

#include "base/rules.h"

/* clang-format off */
#define ZG_CHANNEL_RULES(RULE) \
    /* A start takes the place of a suspended program. The architecture says busy. */ \
    RULE(start_replaces_suspended, ZG_IN_HYPERION) \
    /* 256 TICs backward, with no read or write between them, are a program check. */ \
    RULE(ends_idle_loops, ZG_IN_HYPERION) \
    /* A format-0 CCW may have a count of 0. */ \
    RULE(format_0_count_may_be_0, ZG_IN_HYPERION) \
    /* All of a data area must exist before the device gets the command. */ \
    RULE(checks_area_first, ZG_IN_HYPERION) \
    /* An unchained format-1 immediate command with a count has incorrect length. */ \
    RULE(immediate_has_length, ZG_IN_HYPERION) \
    /* An immediate command brings no initial-status interruption. */ \
    RULE(immediate_has_no_initial_status, ZG_IN_HYPERION) \
    /* In format 1, the ORB's bit for a quiet suspension suppresses incorrect length too. */ \
    RULE(quiet_suspension_hides_length, ZG_IN_3_13) \
    /* A command that is rejected outright is reported as if it had moved all its data. */ \
    RULE(reject_leaves_no_count, ZG_IN_HYPERION) \
    /* Status modifier advances the CCW address even where the chain ends. */ \
    RULE(modifier_always_skips, ZG_IN_3_13) \
    /* A write gets zeros for what cannot be fetched. Otherwise the device gets no command. */ \
    RULE(writes_zeros_after_check, ZG_IN_HYPERION) \
    /* A write has moved all of the area in which it ends, so its count may be too long. */ \
    RULE(write_ends_with_its_area, ZG_IN_HYPERION) \
    /* A write's data chain that the device breaks off has no incorrect length. */ \
    RULE(broken_chain_has_no_length, ZG_IN_HYPERION) \
    /* A device joins an incomplete group however far away, whatever its options. */ \
    RULE(groups_any_options, ZG_IN_STOCK)
/* clang-format on */

struct zg_channel_rules {
    ZG_CHANNEL_RULES(ZG_RULE_FIELD)
};

extern struct zg_channel_rules zg_channel_rules[ZG_ROWS];

#endif
