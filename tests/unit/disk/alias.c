#include "dasd/disk.h"
#include "tests/unit/disk/driver.h"

#include <pthread.h>
#include <stdio.h>

enum {
    LSS = 0x05,
    WORKERS = 4,
    ROUNDS = 150
};

static unsigned transfer(struct fake_device *device, uint8_t base, bool write, uint8_t *pages)
{
    struct locate parameters = {write ? DO_WRITE : DO_READ_DATA, 2, 0, 1, .length = PAGE};

    put_base(prefix(write ? ALLOW_UPDATE : ALLOW_READ, 1, parameters), LSS, base);
    for (size_t i = 0; i < 2; i++)
        ccw(write ? WRITE_UPDATE_DATA : READ_DATA | MULTITRACK, 0, PAGE, pages + i * PAGE);
    return run(device);
}

/* Its first two tracks have one page each. */
static struct fake_device *new_base(const char *path, uint16_t number)
{
    char options[40];

    create_image(path, "3390", 1, ZG_FORMAT_CKD);
    snprintf(options, sizeof options, "%s lss=%02X", path, LSS);

    struct fake_device *base = attach(&zg_eckd_type, number, options);

    for (uint32_t head = 0; head < 2; head++)
        ck_assert_uint_eq(format_track(base, head, 1, 0, PAGE), DONE);
    return base;
}

static void set_characteristics(struct fake_device *base, bool hyperpav)
{
    memcpy(ccw(SUBSYSTEM_FUNCTION, 0, 66, NULL), (uint8_t[]){0x1D, [6] = 0xC8, hyperpav ? 0x88 : 0},
           8);
    assert_ends(base, DONE);
}

/* Its kind and its base's address, which its qualifier and the subsystem must agree on. */
static unsigned shown_by(struct fake_device *alias)
{
    uint8_t units[512], configuration[256];

    prepare(0x0E);
    ccw(READ_SUBSYSTEM_DATA, 0, sizeof units, units);
    assert_ends(alias, DONE);
    ccw(READ_CONFIGURATION, 0, sizeof configuration, configuration);
    assert_ends(alias, DONE);
    ck_assert_mem_eq(configuration + 136, units + 2 * (uint8_t)alias->device->target.number, 2);
    return zg_load_be16(configuration + 136);
}

START_TEST(a_pool_is_in_pav_mode_until_the_guest_asks_for_hyperpav)
{
    struct fake_device *bases[] = {new_base("one", 0x120), new_base("two", 0x121)};
    struct fake_device *first = attach(&zg_eckd_type, 0x180, "alias lss=05");
    uint8_t pages[2 * PAGE] = {7};

    ck_assert_uint_eq(shown_by(first), 0x0220);
    ck_assert_uint_eq(transfer(first, 0x21, true, pages), DONE);
    ck_assert_uint_eq(read_page(first, 0, 1, pages), DONE);
    ck_assert_uint_eq(pages[0], 0);
    set_characteristics(bases[0], false);

    struct fake_device *second = attach(&zg_eckd_type, 0x181, "alias lss=05");

    ck_assert_uint_eq(fake_take_status(bases[1], 20000), 0x85);
    ck_assert_uint_eq(fake_take_status(first, 20000), 0x85);
    ck_assert_uint_eq(shown_by(second), 0x0221);
    set_characteristics(bases[0], true);
    ck_assert_uint_eq(fake_take_status(second, 20000), 0x85);
    set_characteristics(bases[1], false);
    ck_assert_uint_eq(shown_by(second), 0x0300);
    zg_subchannel_stop(bases[0]->subchannel, ZG_STOP_RESET);
    ck_assert_uint_eq(shown_by(second), 0x0221);
    fake_detach(second);
    fake_detach(first);
    fake_detach(bases[0]);
    fake_detach(bases[1]);
}
END_TEST

START_TEST(a_hyperpav_alias_serves_any_base_of_its_pool)
{
    struct fake_device *bases[] = {new_base("one", 0x120), new_base("two", 0x121)};
    struct fake_device *alias = attach(&zg_eckd_type, 0x180, "alias lss=05");
    uint8_t pages[2 * PAGE], units[512];

    set_characteristics(bases[0], true);
    for (uint8_t i = 0; i < 2; i++) {
        memset(pages, 'A' + i, sizeof pages);
        ck_assert_uint_eq(transfer(alias, 0x20 + i, true, pages), DONE);
    }
    for (uint8_t i = 0; i < 2; i++) {
        ck_assert_uint_eq(read_page(bases[i], 1, 1, pages), DONE);
        ck_assert_uint_eq(pages[0], 'A' + i);
    }
    ck_assert_uint_eq(transfer(alias, 0x22, false, pages), INVALID_PARAMETER);
    ck_assert_uint_eq(transfer(alias, 0x80, false, pages), INVALID_PARAMETER);
    ck_assert_uint_eq(read_page(alias, 0, 1, pages), INVALID_PARAMETER);
    put_base(prefix(ALLOW_READ, 1, (struct locate){DO_READ_DATA, 1, 0, 1, .length = PAGE}), LSS + 1,
             0x20);
    ccw(READ_DATA | MULTITRACK, 0, PAGE, pages);
    assert_ends(alias, INVALID_PARAMETER);
    seek(0);
    assert_ends(alias, INVALID_SEQUENCE);

    prepare(0x0E);
    ccw(READ_SUBSYSTEM_DATA, 0, sizeof units, units);
    assert_ends(alias, DONE);
    ck_assert_mem_eq(units + 2 * 0x20, "\1\0\1\0\0\0", 6);
    ck_assert_uint_eq(units[2 * 0x80], 3);

    /* An idle alias does not keep a base's image open. */
    fake_detach(bases[1]);
    ck_assert_uint_eq(transfer(alias, 0x21, false, pages), INVALID_PARAMETER);
    fake_detach(attach(&zg_eckd_type, 0x121, "two"));
    fake_detach(bases[0]);
    fake_detach(alias);
}
END_TEST

START_TEST(a_pav_alias_serves_its_own_base)
{
    struct fake_device *bases[] = {new_base("one", 0x120), new_base("two", 0x121)};
    struct fake_device *alias = attach(&zg_eckd_type, 0x180, "alias base=0121");
    uint8_t pages[2 * PAGE] = {7};

    ck_assert_uint_eq(write_page(bases[1], 0, 1, pages), DONE);
    seek(0);

    uint8_t *got = ccw(READ_DATA, CCW_SLI, 1, NULL);

    assert_ends(alias, DONE);
    ck_assert_uint_eq(*got, 7);
    ck_assert_uint_eq(transfer(alias, 0x21, false, pages), DONE);
    ck_assert_uint_eq(transfer(alias, 0x20, false, pages), INVALID_PARAMETER);
    fake_detach(alias);
    fake_detach(bases[0]);
    fake_detach(bases[1]);
}
END_TEST

/* Writes two tracks with one value, and must never read two values from them. */
static void *write_and_check(void *device)
{
    struct fake_device *fake = device;
    uint8_t pages[2 * PAGE];

    fake->synchronous = fake->device->target.number % 2;
    for (unsigned round = 0; round < ROUNDS; round++) {
        memset(pages, fake->device->target.number + WORKERS * round, sizeof pages);
        if (transfer(fake, 0x20, true, pages) != DONE ||
            transfer(fake, 0x20, false, pages) != DONE ||
            memcmp(pages, pages + 1, sizeof pages - 1) != 0)
            return device;
    }
    return NULL;
}

START_TEST(overlapping_writes_are_serialized)
{
    struct fake_device *devices[WORKERS] = {new_base("one", 0x120)};
    pthread_t threads[WORKERS];
    void *failed;

    for (int i = 1; i < WORKERS; i++)
        devices[i] = attach(&zg_eckd_type, 0x180 + i, "alias lss=05");
    for (size_t i = 0; i < WORKERS; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, write_and_check, devices[i]), 0);
    for (size_t i = 0; i < WORKERS; i++) {
        pthread_join(threads[i], &failed);
        ck_assert_ptr_null(failed);
    }
    for (size_t i = 0; i < WORKERS; i++)
        fake_detach(devices[i]);
}
END_TEST

static void *read_once(void *alias)
{
    static uint8_t pages[2 * PAGE];
    static unsigned ending;

    ending = transfer(alias, 0x20, false, pages);
    return &ending;
}

/* As devinit does. A program that does not end by itself gets intervention required. */
START_TEST(a_base_opens_again_while_its_alias_is_busy)
{
    struct fake_device *base = new_base("one", 0x120);
    struct fake_device *alias = attach(&zg_eckd_type, 0x180, "alias lss=05");
    const struct zg_volume *volume = ((struct zg_disk *)base->device->state)->volume;
    pthread_t thread;
    void *ending;

    zg_fault_register(zg_disk_fault_kinds);
    ck_assert(fake_console("FAULT ADD 0180 delay count=1 ms=60000"));
    ck_assert_int_eq(pthread_create(&thread, NULL, read_once, alias), 0);
    while (volume->users == 1)
        sched_yield();
    fake_detach(base);
    base = attach(&zg_eckd_type, 0x120, "one lss=05");
    ck_assert_int_eq(pthread_join(thread, &ending), 0);
    ck_assert_uint_eq(*(unsigned *)ending, 0x400000);
    ck_assert_uint_eq(*(unsigned *)read_once(alias), DONE);
    fake_detach(alias);
    fake_detach(base);
}
END_TEST

SUITE("alias", a_pool_is_in_pav_mode_until_the_guest_asks_for_hyperpav,
      a_base_opens_again_while_its_alias_is_busy, a_hyperpav_alias_serves_any_base_of_its_pool,
      a_pav_alias_serves_its_own_base, overlapping_writes_are_serialized)
