#include "dasd/image/cckd/seal.h"

#include <libdeflate.h>
#include <string.h>

uint32_t zg_seal_seed(uint64_t epoch, uint32_t track, struct zg_entry entry)
{
    uint8_t raw[24];

    zg_store_be64(raw, epoch);
    zg_store_be64(raw + 8, entry.offset);
    zg_store_be32(raw + 16, track);
    zg_store_be16(raw + 20, entry.length);
    zg_store_be16(raw + 22, entry.size);
    return libdeflate_crc32(0, raw, sizeof raw);
}

void zg_seal_packed(uint32_t seed, struct zg_entry entry, const uint8_t *data,
                    uint8_t seal[ZG_SEAL_SIZE])
{
    zg_store_be32(seal, libdeflate_crc32(seed, data, entry.length));
}

/* Pages are counted from the one in which the track starts. */
static uint32_t page_of(struct zg_entry entry, uint32_t offset)
{
    return (uint32_t)(entry.offset % ZG_SEAL_PAGE + offset) / ZG_SEAL_PAGE;
}

static uint32_t sum_page(uint32_t seed, struct zg_entry entry, const uint8_t *data, uint32_t page)
{
    const uint32_t lead = entry.offset % ZG_SEAL_PAGE;
    uint32_t from = page == 0 ? 0 : page * ZG_SEAL_PAGE - lead;
    uint32_t to = ZG_MIN((page + 1) * ZG_SEAL_PAGE - lead, entry.length);

    return libdeflate_crc32(seed + page, data + from, to - from);
}

void zg_seal_hot(uint32_t seed, struct zg_entry entry, const uint8_t *data, uint32_t from,
                 uint32_t to, uint8_t seal[ZG_HOT_SEAL_SIZE])
{
    for (uint32_t page = page_of(entry, from); page <= page_of(entry, to - 1); page++) {
        uint8_t *before = seal + 2 * ZG_SEAL_SIZE * page;

        memcpy(before, before + ZG_SEAL_SIZE, ZG_SEAL_SIZE);
        zg_store_be32(before + ZG_SEAL_SIZE, sum_page(seed, entry, data, page));
    }
}

static bool every_page_holds(uint32_t seed, struct zg_entry entry, const uint8_t *place)
{
    for (uint32_t page = 0; page <= page_of(entry, entry.length - 1); page++) {
        const uint8_t *before = place + entry.length + 2 * ZG_SEAL_SIZE * page;
        uint32_t sum = sum_page(seed, entry, place, page);

        if (sum != zg_load_be32(before) && sum != zg_load_be32(before + ZG_SEAL_SIZE))
            return false;
    }
    return true;
}

bool zg_seal_fits(struct zg_entry entry, uint32_t seal_size)
{
    return entry.length >= ZG_HOME_SIZE && entry.length <= ZG_TRACK_MAX &&
           entry.size >= entry.length + seal_size &&
           entry.size < entry.length + seal_size + ZG_MIN_HOLE;
}

static bool holds(uint32_t seed, struct zg_entry entry, const uint8_t *place)
{
    uint8_t seal[ZG_SEAL_SIZE];

    if (!zg_seal_fits(entry, ZG_SEAL_SIZE))
        return zg_seal_fits(entry, ZG_HOT_SEAL_SIZE) && every_page_holds(seed, entry, place);
    zg_seal_packed(seed, entry, place, seal);
    return memcmp(seal, place + entry.length, sizeof seal) == 0;
}

bool zg_seal_holds_since(uint64_t epoch, uint32_t track, struct zg_entry entry,
                         const uint8_t *place)
{
    return holds(zg_seal_seed(epoch, track, entry), entry, place) ||
           holds(zg_seal_seed(epoch + 1, track, entry), entry, place);
}
