#include "tests/unit/disk/driver.h"

#include "base/random.h"

#include <stdio.h>

enum {
    MAX_CCWS = 300,
    ROOM = 16384
};

static _Thread_local struct {
    struct fake_ccw ccws[MAX_CCWS];
    size_t count;
    uint8_t room[ROOM];
    size_t used;
    unsigned ending;
    size_t residual;
} program;

/* Check's own assertions record each success in a file, which is slow in a loop. */
static void require(bool condition, const char *what)
{
    if (!condition)
        ck_abort_msg("%s", what);
}

void create_image(const char *path, const char *model, uint32_t size, enum zg_image_format format)
{
    struct zg_image_spec spec = {format, ZG_COMPRESS_NONE, zg_disk_model_named(model),
                                 .size = size};
    struct zg_error error;

    require(zg_image_create(path, &spec, NULL, &error), error.text);
}

struct fake_device *attach(const struct zg_device_type *type, uint16_t number, const char *options)
{
    struct zg_error error;
    struct fake_device *fake = fake_attach(type, number, options, &error);

    require(fake != NULL, error.text);
    return fake;
}

struct fake_device *new_disk_on(struct zg_origin origin, const char *model, uint32_t size,
                                const char *options)
{
    bool fba = zg_disk_model_named(model)->fba;
    char statement[200];
    struct zg_error error;

    remove("disk");
    create_image("disk", model, size, fba ? ZG_FORMAT_FBA : ZG_FORMAT_CKD);
    snprintf(statement, sizeof statement, "disk %s", options);

    struct fake_device *fake =
        fake_attach_from(origin, fba ? &zg_fba_type : &zg_eckd_type, 0x120, statement, &error);

    require(fake != NULL, error.text);
    return fake;
}

struct fake_device *new_disk(const char *model, uint32_t size, const char *options)
{
    return new_disk_on((struct zg_origin){0}, model, size, options);
}

struct fake_device *adopt_disk(enum zg_row host, const char *model, uint32_t size,
                               const char *options)
{
    const struct zg_device_type *type =
        zg_disk_model_named(model)->fba ? &zg_fba_type : &zg_eckd_type;
    const char *const *word = type->stock_types;

    while (strncmp(*word, model, strlen(*word)) != 0)
        word++;
    return new_disk_on((struct zg_origin){.adopted = *word, .host = host}, model, size, options);
}

uint8_t *ccw(uint8_t code, uint8_t flags, uint32_t count, void *data)
{
    require(program.count < MAX_CCWS && (data || count <= ROOM - program.used), "too long");
    if (!data) {
        data = memset(program.room + program.used, 0, count);
        program.used += count;
    }
    program.ccws[program.count++] = (struct fake_ccw){code, flags | CCW_CC, count, data};
    return data;
}

void extent(uint8_t mask, uint32_t first, uint32_t last)
{
    put_extent(ccw(DEFINE_EXTENT, 0, 16, NULL), mask, first, last);
}

void locate(struct locate parameters)
{
    put_locate(ccw(LOCATE_RECORD, 0, 16, NULL), parameters);
}

uint8_t *prefix(uint8_t mask, uint32_t last, struct locate parameters)
{
    uint8_t *data = ccw(PREFIX, 0, PREFIX_SIZE + 2, NULL);

    program.ccws[program.count - 1].count = put_prefix(data, mask, last, parameters);
    return data;
}

void seek(uint32_t address)
{
    put_seek(ccw(SEEK, 0, 6, NULL), address);
}

void search(uint32_t address, uint8_t record)
{
    put_id(ccw(SEARCH_ID_EQUAL, 0, 5, NULL), address, record);
    ccw(CCW_TIC, 0, program.count - 1, program.room);
}

void write_count(uint8_t code, uint32_t address, uint8_t record, uint8_t key, uint16_t length)
{
    put_count(ccw(code, CCW_SLI, 8, NULL), address, record, key, length);
}

void prepare(uint8_t suborder)
{
    uint8_t *order = ccw(SUBSYSTEM_FUNCTION, 0, 12, NULL);

    order[0] = 0x18;
    order[6] = suborder;
}

unsigned run(struct fake_device *fake)
{
    program.ccws[program.count - 1].flags &= ~CCW_CC;

    struct fake_csw csw = fake_run(fake, program.ccws, program.count);

    require(!csw.program_check, "program check");
    program.count = program.used = 0;
    program.residual = csw.residual;
    if (csw.status & ZG_UNIT_CHECK)
        program.ending = fake->sense[0] << 16 | fake->sense[1] << 8 | fake->sense[7];
    else
        program.ending = csw.incorrect_length ? WRONG_LENGTH : csw.status;
    return program.ending;
}

unsigned last_ending(void)
{
    return program.ending;
}

size_t last_residual(void)
{
    return program.residual;
}

unsigned format_track(struct fake_device *fake, uint32_t address, unsigned records, uint8_t key,
                      uint16_t length)
{
    seek(address);
    search(address, 0);
    for (unsigned record = 1; record <= records; record++)
        write_count(WRITE_CKD, address, record, key, length);
    return run(fake);
}

unsigned write_page(struct fake_device *fake, uint32_t address, uint8_t record, uint8_t *page)
{
    prefix(ALLOW_UPDATE, address, (struct locate){DO_WRITE, 1, address, record, .length = PAGE});
    ccw(WRITE_UPDATE_DATA, 0, PAGE, page);
    return run(fake);
}

unsigned read_page(struct fake_device *fake, uint32_t address, uint8_t record, uint8_t *page)
{
    prefix(ALLOW_READ, address, (struct locate){DO_READ_DATA, 1, address, .record = record});
    ccw(READ_DATA, 0, PAGE, page);
    return run(fake);
}

void fill_randomly(uint8_t *data, size_t size, uint64_t seed)
{
    for (size_t i = 0; i < size; i++)
        data[i] = zg_random(&seed);
}
