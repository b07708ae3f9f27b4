/*
 * Labels, allocation maps and CSE areas. The input is a list of records, which are written to the
 * first tracks of a volume: track, record number, two bytes of length, and then how many bytes of
 * data follow. Zeros make up the rest of the record.
 */
#include "base/cursor.h"
#include "dasd/cp/audit.h"
#include "dasd/cp/cse.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    CYLINDERS = 2,
    TRACKS = 6,
    LONGEST = 4200,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void open_volume(struct zg_pack *volume)
{
    struct zg_image_spec spec = {.model = zg_disk_model_named("3390"), .size = CYLINDERS};
    char folder[] = "/tmp/zgear-fuzz-XXXXXX", path[sizeof folder + 2];
    struct zg_error error;

    if (!mkdtemp(folder))
        abort();
    snprintf(path, sizeof path, "%s/v", folder);

    struct zg_image *image = zg_image_create(path, &spec, NULL, &error)
                                 ? zg_image_open(path, &(struct zg_image_options){0}, &error)
                                 : NULL;
    if (!image || !zg_pack_attach(volume, image, NULL, &error))
        abort();
    unlink(path);
    rmdir(folder);
}

static void write_records(struct zg_pack *volume, struct zg_reader in, struct zg_error *error)
{
    while (zg_reader_left(&in) > 0) {
        uint8_t body[LONGEST] = {0};
        uint32_t track = zg_get8(&in) % TRACKS;
        struct zg_record record = {.number = zg_get8(&in), .data = body};

        record.length = zg_get16(&in) % LONGEST;
        zg_get_bytes(&in, body, zg_get8(&in));
        if (zg_pack_seek(volume, track, error))
            zg_pack_append(volume, &record, error);
    }
}

static void discard(void *context, const char *text)
{
    (void)context;
    (void)text;
}

static void use_area(struct zg_pack *volume, const struct zg_cse *area, struct zg_error *error)
{
    const struct zg_cse_output output = {discard, NULL};
    uint64_t links = zg_cse_count_links(area), freed;
    struct zg_cse after;

    zg_cse_show_records(area, 0, 3, &output);
    zg_cse_show_links(area, 3, &output);
    zg_cse_check(volume, area, CYLINDERS, &output);
    if (!zg_cse_reset(volume, 0, 1, 1, &freed, error) ||
        !zg_cse_need(volume, 0, 1, &after, error) || zg_cse_count_links(&after) != links - freed)
        abort();
    zg_cse_free(&after);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct zg_pack volume;
    struct zg_cse_format format = {.volid = "A", .shape = {size % 2, 0, 1, 2, 600}, .force = true};
    struct zg_error error;
    struct zg_cp_map map;
    struct zg_audit audit;
    struct zg_cse area;

    if (!volume.image)
        open_volume(&volume);
    for (uint32_t track = 0; track < TRACKS; track++)
        zg_pack_clear_track(&volume, track, &error);
    write_records(&volume, zg_reader(data, size), &error);
    zg_pack_commit(&volume, &error);

    if (zg_cp_map_read(&volume, &map, &error))
        zg_audit_run(&volume, &map, &audit, NULL, &error);
    if (zg_cse_need(&volume, 0, 1, &area, &error))
        use_area(&volume, &area, &error);
    zg_cse_free(&area);
    zg_cse_format(&volume, &format, &error);
    zg_pack_commit(&volume, &error);
    return 0;
}
