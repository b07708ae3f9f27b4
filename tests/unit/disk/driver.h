/* A small disk driver, as the tests' vocabulary. Each thread builds one program at a time. */
#ifndef ZG_TESTS_DISK_DRIVER_H
#define ZG_TESTS_DISK_DRIVER_H

#include "dasd/dasd.h"
#include "tests/disk/parameters.h"
#include "tests/unit/support/fake_channel.h"
#include "tests/unit/support/suite.h"

enum {
    PAGE = 4096,
    PAGES_PER_TRACK = 12,
    TRACK_DATA = PAGES_PER_TRACK * PAGE
};

/* How a program ended: its unit status or, after unit check, sense bytes 0, 1 and 7. */
enum {
    DONE = ZG_DONE,
    END_OF_FILE = ZG_DONE | ZG_UNIT_EXCEPTION,
    WRONG_LENGTH = 0xFF,
    INVALID_COMMAND = 0x800001,
    INVALID_SEQUENCE = 0x800002,
    SHORT_COUNT = 0x800003,
    INVALID_PARAMETER = 0x800004,
    INCOMPLETE_DOMAIN = 0x810000,
    INVALID_TRACK_FORMAT = 0x004000,
    END_OF_CYLINDER = 0x002000,
    NO_RECORD_FOUND = 0x000800,
    FILE_PROTECTED = 0x000400
};

#define assert_ends(fake, ending)                                                                  \
    ck_assert_msg(run(fake) == (ending), "it ended with %06X", last_ending())

void create_image(const char *path, const char *model, uint32_t size, enum zg_image_format format);
struct fake_device *attach(const struct zg_device_type *type, uint16_t number, const char *options);

/* Device 0120 on a new plain image, "disk". */
struct fake_device *new_disk(const char *model, uint32_t size, const char *options);

/* The same under ZGEAR ADOPT, with the model's type as the statement's word. */
struct fake_device *adopt_disk(enum zg_row host, const char *model, uint32_t size,
                               const char *options);

/* And from any origin. */
struct fake_device *new_disk_on(struct zg_origin origin, const char *model, uint32_t size,
                                const char *options);

/* Each appends a command. `data` NULL gives it zeroed room, which is returned. */
uint8_t *ccw(uint8_t code, uint8_t flags, uint32_t count, void *data);
void extent(uint8_t mask, uint32_t first, uint32_t last);
void locate(struct locate parameters);
uint8_t *prefix(uint8_t mask, uint32_t last, struct locate parameters);
void seek(uint32_t address);
void search(uint32_t address, uint8_t record);
void write_count(uint8_t code, uint32_t address, uint8_t record, uint8_t key, uint16_t length);
void prepare(uint8_t suborder);

/* Chains the commands, runs them and forgets them. Room from ccw() lasts until the next ccw(). */
unsigned run(struct fake_device *fake);
unsigned last_ending(void);
size_t last_residual(void);

/* Formats a track with equal records, and says how it ended. */
unsigned format_track(struct fake_device *fake, uint32_t address, unsigned records, uint8_t key,
                      uint16_t length);
unsigned write_page(struct fake_device *fake, uint32_t address, uint8_t record, uint8_t *page);
unsigned read_page(struct fake_device *fake, uint32_t address, uint8_t record, uint8_t *page);

void fill_randomly(uint8_t *data, size_t size, uint64_t seed);

#endif
