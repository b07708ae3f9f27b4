/* The disks' rules. See base/rules.h. */
#ifndef ZG_BASE_RULES_DISK_H
#define ZG_BASE_RULES_DISK_H

#include "base/rules.h"

/* clang-format off */

/* By the host's row, for every disk: what `cu=` means there. */
#define ZG_DISK_UNIT_RULES(RULE) \
    /* Every 3880 has Define Extent and Locate Record. */ \
    RULE(every_3880_has_eckd, ZG_BEFORE_4_9) \
    /* A 3880 reads and searches with no seek before it in the chain. */ \
    RULE(no_3880_demands_seek, ZG_IN_3_13 | ZG_IN_4_7) \
    /* A 3990-3 has Locate Record Extended. */ \
    RULE(cached_3990_locates_extended, ZG_BEFORE_4_9)

/* By the host's row, for a lenient disk: the mistakes that only some hosts let pass. */
#define ZG_DISK_LENIENCY_RULES(RULE) \
    /* Define Extent, the path group commands and a few more run on any control unit and device. */ \
    RULE(allows_commands_on_any_unit, ZG_BEFORE_4_9) \
    /* And so does Prefix. */ \
    RULE(allows_prefix_on_any_unit, ZG_IN_4_7 | ZG_IN_4_8) \
    /* Define Subsystem Operation is another code for Perform Subsystem Function, on any unit. */ \
    RULE(allows_dso_on_any_unit, ZG_IN_4_7 | ZG_IN_4_8) \
    /* Commands that must start or end a channel program may stand anywhere in it. */ \
    RULE(allows_control_anywhere, ZG_BEFORE_4_9) \
    /* Set Path Group ID with reserved bits or a zero ID, or to leave a group that is not its own. */ \
    RULE(allows_odd_path_group, ZG_BEFORE_4_9) \
    /* Set Subsystem Mode asks for a message about a request that needs none. */ \
    RULE(allows_needless_message, ZG_BEFORE_4_9) \
    /* Prepare for Read Subsystem Data has reserved bytes set after the suborder. */ \
    RULE(allows_odd_preparation, ZG_IN_3_13) \
    /* Read Data without the multitrack bit, in a Read domain. */ \
    RULE(allows_single_track_read, ZG_IN_3_13) \
    /* Write Data or Write Home Address in a domain that is for something else. */ \
    RULE(allows_stray_writes, ZG_IN_3_13) \
    /* Write Home Address with a count that is not the home address's length. */ \
    RULE(allows_any_home_length, ZG_IN_3_13)

/* By the row that the disk shows: how its statement is read. */
#define ZG_DISK_STATEMENT_RULES(RULE) \
    /* It is lenient unless it says `strict`. */ \
    RULE(lenient, ZG_IN_STOCK) \
    /* A name with no slash that is not a file is a remote image, for Hercules to serve. */ \
    RULE(has_remote_images, ZG_IN_STOCK) \
    /* A malformed image is left to Hercules, which may repair or accept it. */ \
    RULE(may_repair_images, ZG_IN_STOCK) \
    /* So is a plain image with sf=, which it ignores. */ \
    RULE(ignores_shadow_of_plain, ZG_IN_3_13) \
    /* And one whose sf= has a single quote, which it takes for a part of the name. */ \
    RULE(keeps_quote_in_shadow_name, ZG_IN_STOCK) \
    /* Or two dots: it numbers shadow files before the first. */ \
    RULE(numbers_shadows_at_first_dot, ZG_IN_3_13) \
    /* And an FBA disk with unknown words after its size, which it ignores. */ \
    RULE(ignores_words_after_size, ZG_IN_STOCK) \
    /* Without cu=, a 3390 is on a 3990, and not on a 2107. */ \
    RULE(puts_3390_on_3990, ZG_BEFORE_4_9) \
    /* And a 3380 on a 3880. */ \
    RULE(puts_3380_on_3880, ZG_IN_STOCK)

/* By the row that the disk shows: what it says about itself. */
#define ZG_DISK_IDENTITY_RULES(RULE) \
    /* The 3990s, the 9343 and the 2835 have their older feature bits and commands. */ \
    RULE(has_older_units, ZG_BEFORE_4_9) \
    /* Those 3990s have Prefix all the same. */ \
    RULE(older_3990s_have_prefix, ZG_IN_4_7 | ZG_IN_4_8) \
    /* The characteristics have fixed feature bits, which need not match the commands. */ \
    RULE(has_fixed_feature_bits, ZG_IN_STOCK) \
    /* They lack the 32-bit number of cylinders. */ \
    RULE(lacks_long_cylinder_count, ZG_IN_3_13) \
    /* The feature codes are all zero. */ \
    RULE(has_no_feature_codes, ZG_IN_STOCK) \
    /* The disk is named by its device number and its header's serial number, unique or not. */ \
    RULE(is_named_by_device_number, ZG_IN_STOCK) \
    /* The configuration data has older descriptors, and every serial number is 1. */ \
    RULE(has_older_descriptors, ZG_IN_3_13) \
    /* A 2305-1 has no alternate cylinders, so a larger image is a 2305-2. */ \
    RULE(small_2305_has_no_alternates, ZG_IN_3_13) \
    /* A small 0671 is a model 08. */ \
    RULE(small_0671_is_model_8, ZG_IN_3_13) \
    /* Sense Path Group ID and Query Host Access never say that a path is grouped. */ \
    RULE(hides_grouping, ZG_IN_STOCK) \
    /* Sense Path Group ID shows no reserve, unless the volume is shared. */ \
    RULE(hides_reserve, ZG_IN_3_13) \
    /* It still shows the ID of a disbanded group. */ \
    RULE(shows_disbanded_id, ZG_BEFORE_4_9)

/* By the row that the disk shows: what its commands do. */
#define ZG_DISK_COMMAND_RULES(RULE) \
    /* An FBA disk rejects the path group commands, unless it is shared or has paths. */ \
    RULE(fba_lacks_path_groups, ZG_IN_STOCK) \
    /* Reset Summary Unit Check is undefined, until a fault rule or a command has made an event. */ \
    RULE(lacks_events, ZG_IN_STOCK) \
    /* In command mode, Read and Write Track Data move one record. */ \
    RULE(track_data_is_one_record, ZG_IN_STOCK) \
    /* Read Track and Read Multiple show the overflow flag in a count. */ \
    RULE(shows_overflow_flag, ZG_IN_STOCK) \
    /* On a 2835, command 27 is a seek, and not Vary Sensing. */ \
    RULE(lacks_vary_sensing, ZG_BEFORE_4_9) \
    /* Read Any, Write Any and Read Trackset start at the first user record, whichever is named. */ \
    RULE(any_ignores_record, ZG_IN_3_13) \
    /* Without a Prefix, a Read Any domain counts a Read Count and its Read Data as two. */ \
    RULE(any_counts_commands, ZG_IN_3_13) \
    /* A multitrack read still goes round the track after a Read Any domain has ended. */ \
    RULE(any_outlasts_domain, ZG_IN_HYPERION) \
    /* A suffixed Read Count goes on to the next track, and not back to the domain's first count. */ \
    RULE(count_suffix_goes_on, ZG_IN_3_13)

#define ZG_DISK_RULES(RULE) \
    ZG_DISK_UNIT_RULES(RULE) \
    ZG_DISK_LENIENCY_RULES(RULE) \
    ZG_DISK_STATEMENT_RULES(RULE) \
    ZG_DISK_IDENTITY_RULES(RULE) \
    ZG_DISK_COMMAND_RULES(RULE)
/* clang-format on */

struct zg_disk_rules {
    ZG_DISK_RULES(ZG_RULE_FIELD)
};

extern struct zg_disk_rules zg_disk_rules[ZG_ROWS];

#endif
