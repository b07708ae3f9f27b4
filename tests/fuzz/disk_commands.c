/*
 * The input is a series of channel programs for one of several disks. Whatever they do, each must
 * end with a sound status, a mask that inhibits writes must hold, and every track must stay valid.
 */
#include "base/cursor.h"
#include "dasd/dasd.h"
#include "dasd/disk.h"
#include "dasd/pool.h"
#include "tests/disk/parameters.h"
#include "tests/unit/support/fake_channel.h"
#include "tests/unit/support/fake_host.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MAX_CCWS = 64,
    CYLINDERS = 2,
    THIN_CYLINDERS = ZG_EXTENT_CYLINDERS + 1,
    FBA_BLOCKS = 300,
    END_OF_PROGRAM = 0x01 /* in the byte of CCW flags */
};

static const struct target {
    const char *model;
    const char *options;
    const char *alias; /* the programs run on this alias */
    bool compressed;
} targets[] = {
    {"3390", "", NULL, false},
    {"3390", "lss=01 ua=00", "alias lss=01", false},
    {"3380", "lss=01 cu=2105", "alias base=0100", false},
    {"3390", "cu=3990-6 ro", NULL, false},
    {"3330", "", NULL, false},
    {"2314", "", NULL, false},
    {"9336", "", NULL, false},
    {"3390", "lenient shared", NULL, false},
    {"3330", "lenient shared", NULL, false},
    {"3390", "thin chpid=40,41", NULL, false},
    {"3390", "thin pool=1 lss=01 ua=00", "alias lss=01 chpid=40", true},
    {"3390", "thin pool=1 lss=01 ua=00", NULL, true},
};

static char folder[PATH_MAX];
static char path[PATH_MAX + 16];

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void clean_up(void)
{
    unlink(path);
    rmdir(folder);
}

static void set_up(void)
{
    const char *temporary = getenv("TMPDIR");

    snprintf(folder, sizeof folder, "%s/zgear-fuzz-XXXXXX", temporary ? temporary : "/tmp");
    require(mkdtemp(folder) != NULL);
    snprintf(path, sizeof path, "%s/image", folder);
    atexit(clean_up);
    fake_host_install();
    zg_console_register(zg_eckd_verbs);
    zg_console_register(zg_pool_verbs);
}

/* Valid parameters, so that a few changed bytes reach the deep cases. */
static void put_template(uint8_t code, uint8_t data[PREFIX_SIZE + 2], bool fba)
{
    struct locate locate = {.operation = DO_FORMAT, .count = 2};

    if (code == DEFINE_EXTENT && fba)
        put_fba_extent(data, ALLOW_ALL, 0, FBA_BLOCKS);
    else if (code == DEFINE_EXTENT)
        put_extent(data, ALLOW_ALL, 0, cchh(1, 3));
    else if (code == FBA_LOCATE)
        put_fba_locate(data, DO_WRITE, 0, 2);
    else if (code == LOCATE_RECORD || code == LOCATE_EXTENDED)
        put_locate_extended(data, locate);
    else if (code == WRITE_CKD || code == WRITE_CKD_NEXT_TRACK || code == WRITE_FULL_TRACK)
        put_count(data, 0, 1, 0, 16);
    else if (code == SUBSYSTEM_OPERATION)
        data[0] = 0x81; /* Release Allocated Space */
    else if (code == PREFIX && put_prefix(data, ALLOW_ALL, cchh(1, 3), locate))
        put_base(data, 1, 0);
}

/* A CCW is a code, flags, a count, a number of patches, then an offset and a byte for each. */
static size_t decode_program(struct zg_reader *in, struct fake_ccw program[], bool fba)
{
    static uint8_t data[MAX_CCWS][UINT16_MAX];
    size_t count = 0;

    for (bool last = false; !last && count < MAX_CCWS && zg_reader_left(in) > 0; count++) {
        struct fake_ccw *ccw = &program[count];

        ccw->code = zg_get8(in);
        ccw->flags = zg_get8(in);
        ccw->count = zg_get16(in);
        ccw->data = memset(data[count], 0, UINT8_MAX + 1);
        last = ccw->flags & END_OF_PROGRAM;
        put_template(ccw->code, ccw->data, fba);
        for (unsigned patches = zg_get8(in) % 16; patches > 0; patches--) {
            uint8_t offset = zg_get8(in);

            data[count][offset] = zg_get8(in);
        }
        /* A TIC can only repeat a search, which ends by itself; other loops would not. */
        if (ccw->code == CCW_TIC && count > 0 && program[count - 1].code % 128 == SEARCH_ID_EQUAL)
            *ccw = (struct fake_ccw){CCW_TIC, 0, count - 1, NULL};
        else if (ccw->code == CCW_TIC && count > 0)
            ccw->code = NO_OPERATION;
    }
    return count;
}

static bool inhibits_writes(const struct fake_ccw *first)
{
    return (first->code == DEFINE_EXTENT || first->code == SET_FILE_MASK) && first->count > 0 &&
           (*(uint8_t *)first->data & ALLOW_ALL) == ALLOW_READ;
}

/* A later Prefix that vouches for its parameters may change the mask. */
static bool has_prefix(const struct fake_ccw program[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (program[i].code == PREFIX)
            return true;
    return false;
}

/* A program that starts with a TIC stands for an operator's command. Its count chooses. */
static void raise_event(const struct fake_device *fake, size_t choice)
{
    static const char *const events[] = {"QUIESCE 40", "RESUME 41", "SUMMARY-CHECK 00",
                                         "STATE-CHANGE"};

    choice %= ZG_COUNT(events) + 2;
    if (choice < ZG_COUNT(events))
        fake_console("EVENT %04X %s", fake->device->target.number, events[choice]);
    else
        fake_console("POOL 1 SIZE %d", choice % 2 ? 0 : ZG_EXTENT_CYLINDERS);
}

static void run_program(struct fake_device *fake, const struct fake_ccw program[], size_t count)
{
    const struct zg_disk *disk = fake->device->state;
    uint64_t writes = disk->counters.transfers[ZG_WRITE], errors = disk->counters.errors;
    struct fake_csw csw = fake_run(fake, program, count);
    bool summary =
        csw.status & ZG_UNIT_CHECK && fake->sense[ZG_SENSE_MESSAGE] == ZG_MESSAGE_SUMMARY;
    bool no_space = csw.status & ZG_UNIT_CHECK && fake->sense[ZG_SENSE_ACTION] != 0;

    require(csw.program_check || (csw.status & ZG_DONE) == ZG_DONE);
    require(!(csw.status & ZG_UNIT_CHECK) || fake->sense[0] != 0 || fake->sense[1] != 0 || summary);
    require(disk->counters.errors == errors + (summary || no_space) && !disk->hold.share &&
            !disk->uncommitted);
    if (inhibits_writes(program) && !has_prefix(program, count))
        require(disk->counters.transfers[ZG_WRITE] == writes);
}

static void check_image(void)
{
    struct zg_image *image = zg_image_open(path, &(struct zg_image_options){0}, NULL);
    struct zg_check check = {0};

    require(image && zg_image_check(image, &check, NULL, NULL) && check.damaged == 0);
    require(zg_image_close(image, NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct zg_reader in = zg_reader(data, size);
    uint8_t choice = zg_get8(&in);
    const struct target *target = &targets[choice / 2 % ZG_COUNT(targets)];
    const struct zg_disk_model *model = zg_disk_model_named(target->model);
    struct zg_image_spec spec = {.format = model->fba ? ZG_FORMAT_FBA : ZG_FORMAT_CKD,
                                 .model = model,
                                 .size = model->fba ? FBA_BLOCKS : CYLINDERS};
    struct fake_ccw program[MAX_CCWS];
    struct zg_error error;
    char options[sizeof path + 32];

    if (!folder[0])
        set_up();
    if (target->compressed) {
        spec.format = ZG_FORMAT_CCKD;
        spec.size = THIN_CYLINDERS;
    }
    fake_console("POOL 1 SIZE 0");
    unlink(path);
    require(zg_image_create(path, &spec, NULL, &error));
    snprintf(options, sizeof options, "\"%s\" %s", path, target->options);

    struct fake_device *base =
        fake_attach(model->fba ? &zg_fba_type : &zg_eckd_type, 0x100, options, &error);
    struct fake_device *fake =
        base && target->alias ? fake_attach(&zg_eckd_type, 0x180, target->alias, &error) : base;

    require(fake != NULL);
    fake->synchronous = choice % 2;
    while (zg_reader_left(&in) > 0) {
        size_t count = decode_program(&in, program, model->fba);

        if (program[0].code == CCW_TIC)
            raise_event(fake, program[0].count);
        else
            run_program(fake, program, count);
    }

    const struct zg_disk *disk = fake->device->state;
    bool written = disk->counters.transfers[ZG_WRITE] > 0;

    if (fake != base)
        fake_detach(fake);
    fake_detach(base);
    if (written)
        check_image();
    return 0;
}
