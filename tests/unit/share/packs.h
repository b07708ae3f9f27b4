/* Volumes for the tests of dasd/cp. */
#ifndef ZG_TESTS_SHARE_PACKS_H
#define ZG_TESTS_SHARE_PACKS_H

#include "dasd/cp/cse.h"
#include "tests/unit/support/suite.h"

#define IMAGE "volume"
#define VOLID "SHARE1"

extern struct zg_error error;

#define assert_ok(call) ck_assert_msg(call, "%s %s", error.id, error.text)
#define assert_refused(call, part)                                                                 \
    do {                                                                                           \
        ck_assert(!(call));                                                                        \
        assert_contains(error.text, part);                                                         \
    } while (0)

/* A new, shared CP volume in a plain image, which replaces the last one. */
struct zg_pack *new_pack(const char *model, uint32_t size, struct zg_cp_extent extents[],
                         size_t count);
void close_pack(struct zg_pack *volume);

/* Adds a record to a track, or replaces the data of one. */
void put_record(struct zg_pack *volume, uint32_t track, struct zg_record record);
struct zg_record get_record(struct zg_pack *volume, uint32_t track, uint8_t number);

#endif
