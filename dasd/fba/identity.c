/* What an FBA device says about itself. */
#include "dasd/fba/fba.h"

enum {
    CONTROL_UNIT_MODEL = 1,
    CHARACTERISTICS_SIZE = 32,
    BURST_MODE_AND_DATA_CHAINING = 0x30,
    MOVABLE_ACCESS = 0x08
};

static uint16_t control_unit_of(const struct zg_disk_model *model)
{
    return model->type == 0x3310 ? 0x4331 : model->type == 0x3370 ? 0x3880 : 0x6310;
}

static uint8_t model_of(const struct zg_disk *disk)
{
    enum {
        BLOCKS_OF_0671_08 = 513072
    };
    const struct zg_image_info *info = disk->volume->info;

    if (disk->shows->small_0671_is_model_8 && info->model->type == 0x0671 &&
        info->blocks <= BLOCKS_OF_0671_08)
        return 0x08;
    return info->model->model;
}

void zg_fba_identify(struct zg_device *device, struct zg_disk_identity *identity)
{
    const struct zg_disk *disk = device->state;
    const struct zg_image_info *info = disk->volume->info;
    struct zg_writer out = zg_writer(identity->sense_id, sizeof identity->sense_id);

    identity->type = info->model->type;
    identity->unit = control_unit_of(info->model);
    identity->unit_model = CONTROL_UNIT_MODEL;
    identity->fba = true;
    identity->size = info->blocks;
    identity->sense_length = SENSE_SIZE;

    zg_put8(&out, 0xFF);
    zg_put16(&out, identity->unit);
    zg_put8(&out, identity->unit_model);
    zg_put16(&out, identity->type);
    zg_put8(&out, model_of(disk));
    identity->sense_id_length = out.offset;

    out = zg_writer(identity->characteristics, sizeof identity->characteristics);
    zg_put8(&out, BURST_MODE_AND_DATA_CHAINING);
    zg_put8(&out, MOVABLE_ACCESS);
    zg_put8(&out, info->model->device_class);
    zg_put8(&out, info->model->type_code);
    zg_put16(&out, ZG_FBA_BLOCK_SIZE);
    zg_put32(&out, info->model->blocks_per_group);
    zg_put32(&out, info->model->blocks_per_position);
    zg_put32(&out, info->blocks);
    identity->characteristics_length = CHARACTERISTICS_SIZE;
}
