/* Where the hosts' channels part: one program for each rule, and how it ends on each. */
#include "tests/unit/ccw/drum.h"

enum {
    CHAINED = ZG_CCW_CHAIN_COMMAND | ZG_CCW_ANY_LENGTH,
    UNIT_CHECK = ZG_DONE | ZG_UNIT_CHECK,
    LAST_BYTES = FAKE_STORAGE_SIZE - RECORD,
    PROTECTED = 3 * DATA,
    KEY = 0x30
};

struct ending {
    uint8_t device, subchannel;
    uint16_t count;
    uint32_t ccws; /* up to the SCSW's address */
};

static const struct difference {
    const char *what;
    uint8_t orb_flags;
    struct {
        uint8_t code, flags;
        uint16_t count;
        uint32_t data;
    } ccws[2];
    struct ending on_hyperion, on_3_13;
} differences[] = {
    {"an area that ends beyond storage",
     0,
     {{READ, ZG_CCW_ANY_LENGTH, RECORD + 8, LAST_BYTES}},
     {0, ZG_PROGRAM_CHECK, 0, 1},
     {ZG_DONE, 0, 8, 1}},
    {"an immediate command with a count",
     0,
     {{NOP, 0, 1, DATA}},
     {ZG_DONE, ZG_INCORRECT_LENGTH, 1, 1},
     {ZG_DONE, 0, 1, 1}},
    {"a long read with quiet suspension",
     ZG_ORB_QUIET_SUSPENSION,
     {{READ, 0, RECORD + 1, DATA}},
     {ZG_DONE, ZG_INCORRECT_LENGTH, 1, 1},
     {ZG_DONE, 0, 1, 1}},
    {"a command reject",
     0,
     {{REFUSE, ZG_CCW_ANY_LENGTH, 4, DATA}},
     {UNIT_CHECK, 0, 0, 1},
     {UNIT_CHECK, 0, 4, 1}},
    {"status modifier with incorrect length",
     0,
     {{MATCH, ZG_CCW_CHAIN_DATA, 2, DATA}, {0, 0, 1, DATA}},
     {ZG_DONE | ZG_STATUS_MODIFIER, ZG_INCORRECT_LENGTH, 1, 1},
     {ZG_DONE | ZG_STATUS_MODIFIER, ZG_INCORRECT_LENGTH, 2, 3}},
    {"a write from protected storage",
     0,
     {{WRITE, 0, RECORD, PROTECTED}},
     {ZG_DONE, ZG_PROTECTION_CHECK, 0, 1},
     {0, ZG_PROTECTION_CHECK, 0, 1}},
    {"a long write",
     0,
     {{WRITE, 0, RECORD + 1, DATA}},
     {ZG_DONE, 0, 0, 1},
     {ZG_DONE, ZG_INCORRECT_LENGTH, 1, 1}},
    {"a data chain that the device breaks off",
     0,
     {{SPOIL, ZG_CCW_CHAIN_DATA, 2, DATA}, {0, 0, 1, DATA}},
     {UNIT_CHECK, 0, 0, 1},
     {UNIT_CHECK, ZG_INCORRECT_LENGTH, 2, 2}},
};

static void on_each_host(void (*test)(bool hyperion))
{
    fake_keys[DATA / FAKE_PAGE_SIZE] = fake_keys[DATA / FAKE_PAGE_SIZE + 1] = KEY;
    fake_keys[LAST_BYTES / FAKE_PAGE_SIZE] = fake_keys[LAST_BYTES / FAKE_PAGE_SIZE + 1] = KEY;
    fake_keys[PROTECTED / FAKE_PAGE_SIZE] = 0x50 | FAKE_KEY_FETCH;
    for (drum_host = 0; drum_host < ZG_ROW_OWN; drum_host++) {
        attach_drum("");
        test(drum_host != ZG_ROW_3_13);
        fake_css_detach(drum);
    }
}

static void run_differences(bool hyperion)
{
    for (const struct difference *row = differences; row < differences + ZG_COUNT(differences);
         row++) {
        const struct ending *wanted = hyperion ? &row->on_hyperion : &row->on_3_13;

        for (size_t i = 0; i < ZG_COUNT(row->ccws); i++)
            put(row->ccws[i].code, row->ccws[i].flags, row->ccws[i].count, row->ccws[i].data);
        ck_assert_int_eq(start(KEY, FORMAT_1 | row->orb_flags), 0);

        struct zg_scsw scsw = next_status().scsw;
        struct ending got = {scsw.device_status, scsw.subchannel_status, zg_load_be16(scsw.count),
                             (zg_load_be32(scsw.address) - PROGRAM) / 8};

        ck_assert_msg(memcmp(&got, wanted, sizeof got) == 0,
                      "%s, on %s: %02X%02X, count %u, CCW %u", row->what, zg_row_name(drum_host),
                      got.device, got.subchannel, got.count, got.ccws);
    }
}

START_TEST(programs_end_as_their_host_ends_them)
{
    on_each_host(run_differences);
}
END_TEST

static void start_over_suspended(bool hyperion)
{
    put(NOP, ZG_CCW_SUSPEND, 1, 0);
    ck_assert_int_eq(start(ZG_ORB_SUSPENDABLE, FORMAT_1 | ZG_ORB_QUIET_SUSPENSION), 0);
    ck_assert_int_eq(start(ZG_ORB_SUSPENDABLE, FORMAT_1 | ZG_ORB_QUIET_SUSPENSION),
                     hyperion ? 0 : 2);
}

START_TEST(hyperion_starts_over_a_suspended_program)
{
    on_each_host(start_over_suspended);
}
END_TEST

static void count_0_in_format_0(bool hyperion)
{
    zg_store_be64(fake_storage + PROGRAM, (uint64_t)NOP << 56);
    ck_assert_int_eq(start(0, 0), 0);
    ck_assert_uint_eq(next_status().scsw.subchannel_status, hyperion ? 0 : ZG_PROGRAM_CHECK);
}

START_TEST(hyperion_takes_a_count_of_0_in_format_0)
{
    on_each_host(count_0_in_format_0);
}
END_TEST

static void loop_idly(bool hyperion)
{
    enum {
        STEPS = 300
    };

    /* Each No-Operation is followed by a TIC to the one before it in storage. */
    put(CCW_TIC, 0, 0, PROGRAM + 16 * STEPS);
    put(NOP, ZG_CCW_ANY_LENGTH, 1, 0);
    for (uint32_t step = 1; step <= STEPS; step++) {
        put(NOP, CHAINED, 1, 0);
        put(CCW_TIC, 0, 0, PROGRAM + (step == 1 ? 8 : 16 * (step - 1)));
    }
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    ck_assert_uint_eq(next_status().scsw.subchannel_status, hyperion ? ZG_PROGRAM_CHECK : 0);
}

START_TEST(hyperion_ends_what_looks_like_an_idle_loop)
{
    on_each_host(loop_idly);
}
END_TEST

static void ask_for_initial_status(bool hyperion)
{
    put(NOP, ZG_CCW_ANY_LENGTH, 1, 0);
    ck_assert_int_eq(start(0, FORMAT_1 | ZG_ORB_INITIAL_STATUS), 0);
    ck_assert_uint_eq(next_status().scsw.flags & ZG_SCSW_ZERO_CODE,
                      hyperion ? 0 : ZG_SCSW_ZERO_CODE);
}

START_TEST(hyperion_gives_an_immediate_command_no_initial_status)
{
    on_each_host(ask_for_initial_status);
}
END_TEST

static void *create(struct zg_device *device, struct zg_words *options, struct zg_error *error)
{
    (void)options;
    (void)error;
    return device;
}

static void destroy(void *state)
{
    (void)state;
}

static unsigned member_of_distant_device(const char *adopted)
{
    static const struct zg_device_type type = {
        .name = "QDIO", .members = 3, .create = create, .destroy = destroy};
    struct zg_origin origin = {.adopted = adopted};

    fake_attach_from(origin, &type, 0xA00, "one", NULL);
    return fake_attach_from(origin, &type, 0xB00, "other", NULL)->device->member;
}

START_TEST(only_an_adopted_device_joins_a_distant_group_with_other_options)
{
    ck_assert_uint_eq(member_of_distant_device(NULL), 0);
    ck_assert_uint_eq(member_of_distant_device("QETH"), 1);
}
END_TEST

SUITE("rules", programs_end_as_their_host_ends_them, hyperion_starts_over_a_suspended_program,
      hyperion_takes_a_count_of_0_in_format_0, hyperion_ends_what_looks_like_an_idle_loop,
      hyperion_gives_an_immediate_command_no_initial_status,
      only_an_adopted_device_joins_a_distant_group_with_other_options)
