/* The state bytes are those that Linux's cio and dasd drivers decode. */
#include "dasd/share/path_group.h"
#include "tests/unit/support/suite.h"

static uint8_t state(const struct zg_path_group *group, enum zg_share_reserve reserve)
{
    uint8_t data[ZG_PATH_GROUP_SIZE];

    zg_path_group_sense(group, reserve, data);
    ck_assert_mem_eq(data + 1, group->id, sizeof group->id);
    return data[0];
}

START_TEST(sense_shows_the_group_and_the_reserve)
{
    struct zg_path_group group = {0};
    uint8_t data[ZG_PATH_GROUP_SIZE] = {0x80, 1, 2, 3};

    ck_assert_int_eq(state(&group, ZG_SHARE_NOT_RESERVED), 0x00);
    ck_assert_ptr_null(zg_path_group_set(&group, data));
    ck_assert_mem_eq(group.id, data + 1, sizeof group.id);
    ck_assert_int_eq(state(&group, ZG_SHARE_NOT_RESERVED), 0xC8);
    ck_assert_int_eq(state(&group, ZG_SHARE_RESERVED_ELSEWHERE), 0xE8);
    data[0] = 0x20;
    ck_assert_ptr_null(zg_path_group_set(&group, data));
    ck_assert_int_eq(state(&group, ZG_SHARE_RESERVED_HERE), 0xB0);
}
END_TEST

START_TEST(a_second_identifier_is_rejected)
{
    struct zg_path_group group = {0};

    ck_assert_ptr_nonnull(zg_path_group_set(&group, (uint8_t[ZG_PATH_GROUP_SIZE]){0x60, 1}));
    ck_assert_ptr_null(zg_path_group_set(&group, (uint8_t[ZG_PATH_GROUP_SIZE]){0x00, 1}));
    ck_assert_ptr_nonnull(zg_path_group_set(&group, (uint8_t[ZG_PATH_GROUP_SIZE]){0x80, 2}));
    ck_assert_int_eq(group.id[0], 1);
    ck_assert_int_eq(state(&group, ZG_SHARE_NOT_RESERVED), 0xC0);
}
END_TEST

SUITE("path group", sense_shows_the_group_and_the_reserve, a_second_identifier_is_rejected)
