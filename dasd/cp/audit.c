/*
 * Ciphertext looks like random bytes, so a page counts as encrypted only if it passes three tests
 * of randomness. Their limits are so wide that fewer than one random page in 10^8 fails.
 */
#include "dasd/cp/audit.h"

#include <string.h>

enum {
    BYTE_VALUES = 256,
    EXPECTED_COUNT = ZG_CP_PAGE_SIZE / BYTE_VALUES,
    MIN_CHI_SQUARED = 130, /* 255 degrees of freedom: mean 255, deviation 22.6. */
    MAX_CHI_SQUARED = 430,
    WINDOW = 64,
    MIN_DISTINCT = 36, /* A random window has about 57 different bytes, and text about 25. */
    WORDS = ZG_CP_PAGE_SIZE / sizeof(uint64_t),
    WORD_TABLE = 4 * WORDS,
};

/* Too even a spread is as telling as too uneven a one: it is a counter or a table. */
static bool bytes_spread_randomly(const uint8_t *page)
{
    int count[BYTE_VALUES] = {0};
    int squares = 0;

    for (size_t i = 0; i < ZG_CP_PAGE_SIZE; i++)
        count[page[i]]++;
    for (size_t value = 0; value < BYTE_VALUES; value++)
        squares += (count[value] - EXPECTED_COUNT) * (count[value] - EXPECTED_COUNT);
    return squares >= MIN_CHI_SQUARED * EXPECTED_COUNT &&
           squares <= MAX_CHI_SQUARED * EXPECTED_COUNT;
}

/* Finds a little text, or a few zeros, in a page that is otherwise random. */
static bool every_window_varies(const uint8_t *page)
{
    uint8_t seen_in[BYTE_VALUES] = {0};

    for (unsigned window = 1; window <= ZG_CP_PAGE_SIZE / WINDOW; window++) {
        unsigned distinct = 0;

        for (unsigned i = 0; i < WINDOW; i++, page++) {
            distinct += seen_in[*page] != window;
            seen_in[*page] = (uint8_t)window;
        }
        if (distinct < MIN_DISTINCT)
            return false;
    }
    return true;
}

/* Repeats betray copied data, and a cipher in ECB mode. */
static bool no_word_repeats(const uint8_t *page)
{
    const uint8_t *table[WORD_TABLE] = {0};

    for (const uint8_t *word = page; word < page + ZG_CP_PAGE_SIZE; word += sizeof(uint64_t)) {
        size_t slot = zg_load_be16(word) % WORD_TABLE;

        for (; table[slot]; slot = (slot + 1) % WORD_TABLE)
            if (memcmp(table[slot], word, sizeof(uint64_t)) == 0)
                return false;
        table[slot] = word;
    }
    return true;
}

enum zg_slot_class zg_audit_classify(const uint8_t page[ZG_CP_PAGE_SIZE])
{
    if (zg_is_filled(page, ZG_CP_PAGE_SIZE, 0))
        return ZG_SLOT_UNUSED;
    if (every_window_varies(page) && bytes_spread_randomly(page) && no_word_repeats(page))
        return ZG_SLOT_ENCRYPTED;
    return ZG_SLOT_PLAINTEXT;
}

static void count_page(struct zg_audit *audit, const uint8_t *page, uint32_t unit)
{
    enum zg_slot_class class = zg_audit_classify(page);

    if (audit->slots[class]++ == 0 && class == ZG_SLOT_PLAINTEXT)
        audit->first_plaintext = unit;
}

static bool audit_page(struct zg_pack *volume, uint32_t number, struct zg_audit *audit,
                       struct zg_error *error)
{
    uint8_t page[ZG_CP_PAGE_SIZE];

    if (zg_blocks_read(volume->access, (uint64_t)number * sizeof page, page, sizeof page, error) !=
        ZG_IMAGE_OK)
        return false;
    count_page(audit, page, number);
    return true;
}

static bool audit_cylinder(struct zg_pack *volume, uint32_t cylinder, struct zg_audit *audit,
                           struct zg_error *error)
{
    for (uint32_t head = 0; head < volume->info->heads; head++) {
        struct zg_record record = {0};

        if (!zg_pack_seek(volume, cylinder * volume->info->heads + head, error))
            return false;
        while (zg_pack_next_record(volume, &record)) {
            if (record.length == ZG_CP_PAGE_SIZE)
                count_page(audit, record.data, cylinder);
            else if (record.length > 0)
                audit->other_records++;
        }
    }
    return true;
}

bool zg_audit_run(struct zg_pack *volume, const struct zg_cp_map *map, struct zg_audit *audit,
                  const struct zg_progress *progress, struct zg_error *error)
{
    const struct zg_cp_extent *end = map->extent + map->count;
    bool fba = volume->info->fba;
    uint64_t done = 0, total = 0;

    *audit = (struct zg_audit){0};
    for (const struct zg_cp_extent *e = map->extent; e < end; e++) {
        if (e->type != ZG_CP_PAGE)
            continue;
        if (e->last >= zg_pack_size(volume))
            return zg_fail(error, "ZGD220E", "%s: cannot audit %u-%u: the volume has %u %ss",
                           volume->info->path, e->first, e->last, zg_pack_size(volume),
                           zg_pack_unit_name(fba));
        total += e->last - e->first + 1;
    }
    if (total == 0)
        return zg_fail(error, "ZGD221E", "%s has no PAGE space; name the %ss with --range",
                       volume->info->path, zg_pack_unit_name(fba));

    for (const struct zg_cp_extent *e = map->extent; e < end; e++) {
        for (uint32_t unit = e->first; e->type == ZG_CP_PAGE && unit <= e->last; unit++) {
            if (!(fba ? audit_page : audit_cylinder)(volume, unit, audit, error))
                return false;
            if (progress && !progress->report(progress->context, ++done, total))
                return zg_fail(error, "ZGD203E", "%s: interrupted", volume->info->path);
        }
    }
    return true;
}
