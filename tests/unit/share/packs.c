#include "tests/unit/share/packs.h"

#include <unistd.h>

struct zg_error error;

struct zg_pack *new_pack(const char *model, uint32_t size, struct zg_cp_extent extents[],
                         size_t count)
{
    static struct zg_pack volume;
    struct zg_image_spec spec = {.model = zg_disk_model_named(model), .size = size};
    struct zg_cp_map map;

    spec.format = spec.model->fba ? ZG_FORMAT_FBA : ZG_FORMAT_CKD;
    unlink(IMAGE);
    assert_ok(zg_image_create(IMAGE, &spec, NULL, &error));

    struct zg_image *image =
        zg_image_open(IMAGE, &(struct zg_image_options){.shared = true}, &error);
    assert_ok(image != NULL);
    assert_ok(zg_pack_attach(&volume, image, zg_share_open(IMAGE), &error));
    assert_ok(zg_cp_map_plan(&map, spec.model, zg_pack_size(&volume), extents, count, &error));
    assert_ok(zg_label_write(&volume, VOLID, &map, NULL, &error));
    return &volume;
}

void close_pack(struct zg_pack *volume)
{
    zg_pack_detach(volume);
    zg_share_close(volume->share);
    assert_ok(zg_image_close(volume->image, &error));
}

void put_record(struct zg_pack *volume, uint32_t track, struct zg_record record)
{
    struct zg_record old;

    assert_ok(zg_pack_seek(volume, track, &error));
    if (zg_pack_find_record(volume, record.number, &old)) {
        ck_assert_uint_eq(old.length, record.length);
        assert_ok(zg_pack_rewrite(volume, &old, record.data, &error));
    } else {
        assert_ok(zg_pack_append(volume, &record, &error));
    }
    assert_ok(zg_pack_commit(volume, &error));
}

struct zg_record get_record(struct zg_pack *volume, uint32_t track, uint8_t number)
{
    struct zg_record record;

    assert_ok(zg_pack_seek(volume, track, &error));
    ck_assert_msg(zg_pack_find_record(volume, number, &record), "no record %u", number);
    return record;
}
