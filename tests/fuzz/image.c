/*
 * The input is an image file of any format. Whatever it holds, reading it must be safe. If it can
 * be opened for writing, a write must read back and leave the units around it as they were.
 */
#include "base/bytes.h"
#include "dasd/image/shadow/shadow.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum {
    WATCHED_UNITS = 4,
    GROUP_BYTES = 120 * ZG_FBA_BLOCK_SIZE,
    AT_KIND = 4, /* the P, C or S in a header's name */
    UNREADABLE = 0,
};

static char folder[PATH_MAX];
static char base[PATH_MAX + 16];
static char shadow[PATH_MAX + 16];

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void clean_up(void)
{
    unlink(base);
    unlink(shadow);
    rmdir(folder);
}

static void set_up(void)
{
    const char *temporary = getenv("TMPDIR");

    snprintf(folder, sizeof folder, "%s/zgear-fuzz-XXXXXX", temporary ? temporary : "/tmp");
    require(mkdtemp(folder) != NULL);
    snprintf(base, sizeof base, "%s/base", folder);
    snprintf(shadow, sizeof shadow, "%s/shadow1", folder);
    atexit(clean_up);
}

static void save(const char *path, const uint8_t *data, size_t size, char kind)
{
    FILE *file = fopen(path, "wb");

    require(file && fwrite(data, 1, size, file) == size);
    if (kind)
        require(fseek(file, AT_KIND, SEEK_SET) == 0 && fputc(kind, file) == kind);
    require(fclose(file) == 0);
}

static uint64_t digest(struct zg_access *access, bool fba, uint32_t unit)
{
    uint8_t block[ZG_FBA_BLOCK_SIZE];
    const struct zg_track *track;

    if (fba)
        return zg_blocks_read(access, (uint64_t)unit * GROUP_BYTES, block, sizeof block, NULL)
                   ? UNREADABLE
                   : 1 + crc32(0, block, sizeof block);
    if (zg_track_seek(access, unit, &track, NULL) != ZG_IMAGE_OK)
        return UNREADABLE;

    /* The command sets trust the chain of counts. */
    uint32_t at = ZG_HOME_SIZE;
    while (at < track->end)
        at += ZG_COUNT_SIZE + track->data[at + 5] + zg_load_be16(track->data + at + 6);
    require(at == track->end);
    return 1 + crc32(0, track->data, track->end + ZG_COUNT_SIZE);
}

static bool change_first_unit(struct zg_access *access, bool fba)
{
    static const uint8_t count[ZG_COUNT_SIZE] = {0, 0, 0, 0, 9, 0, 0, 4};
    const struct zg_track *track;

    if (fba ? zg_blocks_write(access, 0, "news", 4, NULL)
            : zg_track_seek(access, 0, &track, NULL) ||
                  zg_track_format(access, track->end, count, "news", 4, NULL))
        return false;
    require(zg_access_commit(access, NULL) == ZG_IMAGE_OK);
    return true;
}

/* Returns whether it changed the image. */
static bool visit(const struct zg_image_options *options, uint64_t digests[WATCHED_UNITS])
{
    struct zg_image *image = zg_image_open(base, options, NULL);

    if (!image)
        return false;

    struct zg_access *access = zg_access_open(image, NULL);
    bool fba = zg_image_info(image)->fba;
    bool changed = !options->read_only && change_first_unit(access, fba);

    for (uint32_t unit = 0; unit < WATCHED_UNITS; unit++)
        digests[unit] = digest(access, fba, unit);
    zg_access_close(access);
    if (changed && options->shadow)
        zg_shadow_merge(image, ZG_MERGE_UNFORCED, NULL, NULL);
    require(zg_image_close(image, NULL));
    return changed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bool is_shadow = size > AT_KIND && data[AT_KIND] == 'S';
    const struct zg_image_options writing = {.shadow = is_shadow ? shadow : NULL};
    const struct zg_image_options reading = {.shadow = writing.shadow, .read_only = true};
    uint64_t before[WATCHED_UNITS] = {0};
    uint64_t written[WATCHED_UNITS] = {0};
    uint64_t after[WATCHED_UNITS] = {0};

    if (!*folder)
        set_up();

    /* A shadow is laid over a base with the same bytes. */
    save(base, data, size, is_shadow ? 'C' : 0);
    if (is_shadow)
        save(shadow, data, size, 0);

    visit(&reading, before);
    if (visit(&writing, written)) {
        visit(&reading, after);
        require(after[0] != UNREADABLE && after[0] == written[0]);
        require(memcmp(before + 1, after + 1, sizeof before - sizeof before[0]) == 0);
    }
    return 0;
}
