/*
 * The trials of bare/channel-differential with no emulator, against what Hyperion's channel
 * answered. The file has a trial's number and a digest of all that the guest saw, for each trial
 * without a listed difference. Most of this file is the guest's runtime, over the fakes.
 */
#include "tests/unit/support/fake_css.h"
#include "tests/unit/support/suite.h"

#include "dasd/dasd.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

/* The fake channel has names of its own for these. */
#define CCW_CD   GUEST_CCW_CD
#define CCW_CC   GUEST_CCW_CC
#define CCW_SLI  GUEST_CCW_SLI
#define CCW_SKIP GUEST_CCW_SKIP
#include "tests/bare/channel-differential/trial.h"

enum {
    PROGRAM = 0x8000, /* where start_ccws puts one */
    HEAP = 0x100000,
    SEED = 1
};

static struct fake_css *disk;

uint32_t fake_address_of(const void *pointer)
{
    return (uint32_t)((const uint8_t *)pointer - fake_storage);
}

void *alloc(size_t size, size_t alignment)
{
    static size_t used = HEAP;

    used = (used + alignment - 1) / alignment * alignment + size;
    return fake_storage + used - size;
}

uintptr_t storage_size(void)
{
    return FAKE_STORAGE_SIZE;
}

void clear_end_of_storage(size_t size)
{
    memset(fake_storage + FAKE_STORAGE_SIZE - size, 0, size);
}

void set_storage_key(const volatile void *page, uint8_t key)
{
    fake_keys[fake_address_of((const void *)page) / FAKE_PAGE_SIZE] = key;
}

uint8_t storage_key(const volatile void *page)
{
    return fake_keys[fake_address_of((const void *)page) / FAKE_PAGE_SIZE];
}

uint64_t microseconds(void)
{
    return zg_now() / ZG_NS_PER_US;
}

void sleep_us(uint64_t duration)
{
    (void)duration; /* only Hyperion lags */
}

void bail(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vfprintf(stderr, format, args);
    va_end(args);
    abort();
}

static struct scsw scsw_from(const struct zg_scsw *scsw)
{
    return (struct scsw){.flags = zg_load_be16(&scsw->key),
                         .control = zg_load_be16(&scsw->function),
                         .ccw = zg_load_be32(scsw->address),
                         .device = scsw->device_status,
                         .channel = scsw->subchannel_status,
                         .residual = zg_load_be16(scsw->count)};
}

int ssch(uint32_t sid, const struct orb *orb)
{
    uint8_t bytes[sizeof(struct zg_orb)];

    (void)sid;
    zg_store_be32(bytes, orb->parameter);
    zg_store_be32(bytes + 4, orb->flags);
    zg_store_be32(bytes + 8, orb->program);
    return zg_css_ssch(disk->css, (const struct zg_orb *)bytes, FAKE_CPU);
}

int start_ccws(uint32_t sid, const struct ccw *program, uint32_t orb_flags)
{
    uint8_t *at = fake_storage + PROGRAM;

    do {
        zg_store_be32(at, (uint32_t)program->command << 24 | program->flags << 16 | program->count);
        zg_store_be32(at + 4, program->address);
        at += sizeof *program;
    } while (program++->flags & CCW_CC);
    return ssch(
        sid, &(struct orb){.flags = ORB_FORMAT_1 | ORB_ALL_PATHS | orb_flags, .program = PROGRAM});
}

int tsch(uint32_t sid, struct irb *irb)
{
    struct zg_irb stored;
    int code = zg_css_tsch(disk->css, &stored, FAKE_CPU);

    (void)sid;
    *irb = (struct irb){.scsw = scsw_from(&stored.scsw)};
    for (size_t i = 0; i < COUNT(irb->esw); i++)
        irb->esw[i] = zg_load_be32((const uint8_t *)&stored.esw + 4 * i);
    irb->ecw[0] = zg_load_be32(stored.ecw);
    return code;
}

bool wait_status(uint32_t sid, uint64_t timeout_us, struct irb *irb)
{
    for (uint64_t end = microseconds() + timeout_us; tsch(sid, irb) != 0; sched_yield())
        if (microseconds() >= end)
            return false;
    return true;
}

int stsch(uint32_t sid, struct schib *schib)
{
    struct zg_scsw scsw = fake_css_scsw(disk);

    (void)sid;
    *schib = (struct schib){.scsw = scsw_from(&scsw), .characteristics = disk->pmcw.controls};
    return 0;
}

int msch(uint32_t sid, const struct schib *schib)
{
    struct zg_scsw scsw = fake_css_scsw(disk);

    (void)sid;
    if (scsw.status & ZG_STATUS_PENDING)
        return 1;
    if (disk->busy) /* which on Hyperion a suspended subchannel is not */
        return 2;
    disk->pmcw.controls = (uint8_t)schib->characteristics;
    return 0;
}

#define INSTRUCTION(name)                                                                          \
    int name(uint32_t sid)                                                                         \
    {                                                                                              \
        (void)sid;                                                                                 \
        return zg_css_##name(disk->css, FAKE_CPU);                                                 \
    }

INSTRUCTION(rsch)
INSTRUCTION(hsch)
INSTRUCTION(csch)
INSTRUCTION(xsch)

static void attach_disk(void)
{
    struct zg_image_spec spec = {ZG_FORMAT_CKD, ZG_COMPRESS_NONE, zg_disk_model_named("3390"),
                                 .size = 1};
    struct zg_error error;

    ck_assert_msg(zg_image_create("disk", &spec, NULL, &error), "%s", error.text);

    struct fake_device *fake = fake_attach_from((struct zg_origin){.host = ZG_ROW_4_9},
                                                &zg_eckd_type, 0x100, "disk", &error);

    ck_assert_msg(fake, "%s", error.text);
    disk = fake_css_attach(fake);
}

START_TEST(programs_end_as_on_hyperions_channel)
{
    static struct outcome outcome;
    FILE *file = fopen(HYPERION_ANSWERS, "r");
    unsigned trials = 0;
    char line[32];

    ck_assert_ptr_nonnull(file);
    attach_disk();
    format(0);
    for (char *rest; fgets(line, sizeof line, file); trials++) {
        unsigned long number = strtoul(line, &rest, 10);

        run_trial(0, false, (uint64_t)SEED << 32 | number, &outcome);
        if (digest(&outcome) != strtoul(rest, NULL, 16))
            ck_abort_msg("program %lu of bare/channel-differential ends otherwise", number);
    }
    fclose(file);
    ck_assert_uint_gt(trials, 1000);
}
END_TEST

SUITE("answers", programs_end_as_on_hyperions_channel)
