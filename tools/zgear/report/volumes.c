/*
 * The structure of CP volumes. The layouts that zgear assumes are partly inferred, so the label,
 * the map and the CSE header are given as bytes too. Every other record, and so the IPL text, is
 * given only by its lengths.
 */
#include "tools/zgear/report/report.h"

#include "base/text.h"
#include "dasd/cp/cse_layout.h"

enum {
    LABEL_RECORD = 3,
    MAP_RECORD = 4,
    LABEL_BLOCK = 1,
    MAP_BLOCK = 3,
    LABEL_SIZE = 80,
    ROW_SIZE = 16,
    NAMES_SIZE = 2 * ZG_CSE_TEXT_SIZE /* the user and the system that formatted an area */
};

/* A row that repeats the one before is left out. */
static void report_bytes(struct zg_report *report, const char *name, const uint8_t *bytes,
                         size_t length)
{
    for (size_t start = 0; start < length; start += ROW_SIZE) {
        size_t end = ZG_MIN(length, start + ROW_SIZE);
        char row[3 * ROW_SIZE] = "";

        if (start > 0 && end < length &&
            memcmp(bytes + start, bytes + start - ROW_SIZE, ROW_SIZE) == 0)
            continue;
        for (size_t at = start; at < end; at++)
            zg_append(row, sizeof row, "%s%02X", at % 4 ? "" : " ", bytes[at]);
        zg_report_line(report, "  %s +%03zX%s", name, start, row);
    }
}

static bool report_track(struct zg_report *report, struct zg_pack *pack, uint32_t track)
{
    char text[ZG_MESSAGE_SIZE] = "";
    struct zg_record record = {0};
    struct zg_error error;

    if (!zg_pack_seek(pack, track, &error)) {
        zg_report_line(report, "  track %u cannot be read: %s", track, error.id);
        return false;
    }
    while (zg_pack_next_record(pack, &record))
        zg_append(text, sizeof text, " R%u:%u+%u", record.number, record.key_length, record.length);
    zg_report_line(report, "  track %u, key+data:%s", track, text[0] ? text : " empty");
    return true;
}

static void report_record(struct zg_report *report, struct zg_pack *pack, const char *name,
                          uint8_t number, size_t limit)
{
    struct zg_record record;

    if (zg_pack_find_record(pack, number, &record))
        report_bytes(report, name, record.data, ZG_MIN(limit, record.length));
}

static void report_blocks(struct zg_report *report, struct zg_pack *pack, const char *name,
                          uint64_t block, size_t length)
{
    uint8_t bytes[ZG_CP_FBA_MAP_SIZE];
    struct zg_error error;

    if (zg_blocks_read(pack->access, block * ZG_FBA_BLOCK_SIZE, bytes, length, &error) ==
        ZG_IMAGE_OK)
        report_bytes(report, name, bytes, length);
    else
        zg_report_line(report, "  %s cannot be read: %s", name, error.id);
}

static void report_map(struct zg_report *report, struct zg_pack *pack)
{
    static struct zg_cp_map map;
    struct zg_error error;

    if (!zg_cp_map_read(pack, &map, &error)) {
        zg_report_line(report, "  zgear cannot decode the map: %s", error.id);
        return;
    }
    for (size_t i = 0; i < map.count; i++)
        zg_report_line(report, "  %s %ss %u-%u", zg_cp_type_name(map.extent[i].type),
                       zg_pack_unit_name(pack->info->fba), map.extent[i].first, map.extent[i].last);
}

/* Only a record of a header's size is shown: on a residence volume, the loader may lie here. */
static void report_cse(struct zg_report *report, struct zg_pack *pack)
{
    uint8_t header[CKD_HEADER_SIZE];
    struct zg_record record;
    struct zg_error error;
    struct zg_cse area;

    if (!zg_cse_read(pack, 0, ZG_CSE_DEFAULT_HEAD, &area, &error))
        zg_report_line(report, "  zgear cannot decode the CSE area: %s", error.id);
    else if (area.found)
        zg_report_line(report, "  CSE area, %s layout, for %u systems and %u cylinders",
                       zg_cse_layout_name(area.shape.layout), area.shape.records,
                       area.shape.length);
    else
        zg_report_line(report, "  no CSE area on cylinder 0");
    if (report_track(report, pack, ZG_CSE_DEFAULT_HEAD) && area.found &&
        zg_pack_find_record(pack, CSE_HEADER_RECORD, &record) &&
        (record.length == CKD_HEADER_SIZE || record.length == ECKD_HEADER_SIZE)) {
        memcpy(header, record.data, record.length);
        memset(header + (record.length == CKD_HEADER_SIZE ? CKD_HEADER_STAMP : ECKD_HEADER_STAMP),
               0, NAMES_SIZE);
        report_bytes(report, "CSE header", header, record.length);
    }
    zg_cse_free(&area);
}

static void report_cp_volume(struct zg_report *report, struct zg_pack *pack,
                             const struct zg_label *label)
{
    if (pack->info->fba) {
        report_blocks(report, pack, "label", LABEL_BLOCK, LABEL_SIZE);
        report_blocks(report, pack, "map", MAP_BLOCK, ZG_CP_FBA_MAP_SIZE);
    } else if (report_track(report, pack, 0)) {
        report_record(report, pack, "label", LABEL_RECORD, LABEL_SIZE);
        report_record(report, pack, "map", MAP_RECORD, ZG_CP_CKD_MAP_SIZE);
    }
    report_map(report, pack);
    if (!pack->info->fba && !label->vm370)
        report_cse(report, pack);
}

static void report_volume(struct zg_report *report, const struct zg_exam_device *device)
{
    const struct zg_image_info *info = zg_image_info(device->image->image);
    char number[ZG_TARGET_TEXT_SIZE];
    struct zg_image_stats stats;
    struct zg_label label = {0};
    struct zg_error error;
    struct zg_pack pack;
    bool attached = zg_pack_attach(&pack, device->image->image, NULL, &error);
    bool legible = attached && zg_label_read(&pack, &label, &error);

    zg_image_stats(device->image->image, &stats);
    zg_report_line(report, "%s %s, %u %s, %s, %u shadow(s): %s%s",
                   zg_target_text(device->target, number), info->model->name,
                   info->fba ? info->blocks : info->cylinders, info->fba ? "blocks" : "cylinders",
                   zg_image_format_name(info->format), stats.shadows,
                   !legible   ? "its label cannot be read: "
                   : label.cp ? "CP volume "
                              : "not a CP volume",
                   !legible   ? error.id
                   : label.cp ? label.volid
                              : "");
    if (legible && label.cp)
        report_cp_volume(report, &pack, &label);
    if (attached)
        zg_pack_detach(&pack);
}

void zg_report_volumes(struct zg_report *report, const struct zg_exam *exam)
{
    const struct zg_exam_device *device;

    zg_report_section(report, "volumes");
    TAILQ_FOREACH(device, &exam->devices, link)
    {
        if (device->image)
            report_volume(report, device);
    }
}
