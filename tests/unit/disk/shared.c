/* What two systems see of one shared image, whose tracks each may have in its cache. */
#include "dasd/disk.h"
#include "dasd/image/plain/stamp.h"
#include "tests/unit/disk/driver.h"

#include <fcntl.h>
#include <unistd.h>

static struct fake_device *systems[2];
static int file;

static void share_a_disk(void)
{
    systems[0] = new_disk("3390", 1, "shared");
    systems[1] = attach(&zg_eckd_type, 0x120, "disk shared");
    for (uint32_t head = 0; head < 2; head++)
        ck_assert_uint_eq(format_track(systems[0], head, 1, 0, PAGE), DONE);
    file = open("disk", O_RDWR | O_CLOEXEC);
    ck_assert_int_ge(file, 0);
}

static void stop_sharing(void)
{
    close(file);
    fake_detach(systems[0]);
    fake_detach(systems[1]);
}

static void await_quiet(void)
{
    struct zg_stamp stamp = {0};

    while (zg_stamp_reliable(file) && zg_stamp_changed(&stamp, file))
        usleep(1000);
}

static uint8_t first_byte(struct fake_device *system, uint32_t head)
{
    uint8_t page[PAGE];

    ck_assert_uint_eq(read_page(system, head, 1, page), DONE);
    return page[0];
}

static uint64_t misses(const struct fake_device *system)
{
    const struct zg_disk *disk = system->device->state;
    struct zg_image_stats stats;

    zg_image_stats(disk->volume->image, &stats);
    return stats.cache_misses;
}

/* Most rounds fall within one tick of the clock. A read of another track comes first. */
START_TEST(every_write_is_seen_at_once)
{
    uint8_t page[PAGE] = {0};

    share_a_disk();
    for (unsigned round = 1; round <= 200; round++) {
        page[0] = round;
        ck_assert_uint_eq(write_page(systems[0], 1, 1, page), DONE);
        if (round % 100 == 50) {
            await_quiet();
            first_byte(systems[1], 1);
            first_byte(systems[1], 1);
        }
        ck_assert_uint_eq(first_byte(systems[1], 0), 0);
        ck_assert_uint_eq(first_byte(systems[1], 1), round);
    }
    stop_sharing();
}
END_TEST

START_TEST(tracks_stay_cached_until_anybody_writes_the_file)
{
    enum {
        FIRST_DATA = 512 + 5 + 16 + 8
    };

    share_a_disk();
    await_quiet();
    for (uint32_t read = 0; read < 4; read++)
        first_byte(systems[1], read % 2);

    uint64_t before = misses(systems[1]);

    ck_assert_uint_eq(first_byte(systems[1], 0), 0);
    ck_assert_uint_eq(misses(systems[1]) - before, zg_stamp_reliable(file) ? 0 : 1);
    ck_assert_int_eq(pwrite(file, "\7", 1, FIRST_DATA), 1);
    ck_assert_uint_eq(first_byte(systems[1], 0), 7);
    stop_sharing();
}
END_TEST

START_TEST(the_time_of_a_device_file_is_not_trusted)
{
    int device = open("/dev/null", O_RDONLY | O_CLOEXEC);

    ck_assert_int_ge(device, 0);
    ck_assert(!zg_stamp_reliable(device));
    close(device);
}
END_TEST

SUITE("shared", every_write_is_seen_at_once, tracks_stay_cached_until_anybody_writes_the_file,
      the_time_of_a_device_file_is_not_trusted)
