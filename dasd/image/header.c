#include "dasd/image/header.h"

#include <string.h>
#include <strings.h>

/* Numbers in this header are little-endian on every host. */
enum {
    MAGIC_SIZE = 8,
    AT_HEADS = 8,
    AT_TRACK_SIZE = 12,
    AT_TYPE_CODE = 16,
    AT_PIECE = 17,
    AT_LAST_CYLINDER = 18,
    AT_SERIAL = 20,
};

static const struct {
    const char *name;
    const char *magic;
    const char *shadow_magic;
    bool fba;
    bool wide;
} formats[] = {
    [ZG_FORMAT_CKD] = {"ckd", "CKD_P370", NULL, false, false},
    [ZG_FORMAT_CKD64] = {"ckd64", "CKD_P064", NULL, false, true},
    [ZG_FORMAT_CCKD] = {"cckd", "CKD_C370", "CKD_S370", false, false},
    [ZG_FORMAT_CCKD64] = {"cckd64", "CKD_C064", "CKD_S064", false, true},
    [ZG_FORMAT_FBA] = {"fba", NULL, NULL, true, false},
    [ZG_FORMAT_CFBA] = {"cfba", "FBA_C370", "FBA_S370", true, false},
    [ZG_FORMAT_CFBA64] = {"cfba64", "FBA_C064", "FBA_S064", true, true},
};

const char *zg_image_format_name(enum zg_image_format format)
{
    return formats[format].name;
}

bool zg_image_format_parse(const char *name, enum zg_image_format *format)
{
    for (size_t i = 0; i < ZG_COUNT(formats); i++) {
        if (strcasecmp(name, formats[i].name) == 0) {
            *format = (enum zg_image_format)i;
            return true;
        }
    }
    return false;
}

bool zg_format_fba(enum zg_image_format format)
{
    return formats[format].fba;
}

bool zg_format_compressed(enum zg_image_format format)
{
    return formats[format].shadow_magic != NULL;
}

bool zg_format_wide(enum zg_image_format format)
{
    return formats[format].wide;
}

static bool starts_with(const uint8_t *raw, const char *magic)
{
    return magic && memcmp(raw, magic, MAGIC_SIZE) == 0;
}

static void decode(const uint8_t *raw, struct zg_header *header)
{
    header->heads = zg_load_le32(raw + AT_HEADS);
    header->track_size = zg_load_le32(raw + AT_TRACK_SIZE);
    header->type_code = raw[AT_TYPE_CODE];
    header->piece = raw[AT_PIECE];
    header->last_cylinder = zg_load_le16(raw + AT_LAST_CYLINDER);
    header->zpdt_cylinders = zg_load_le32(raw + AT_LAST_CYLINDER);
    memcpy(header->serial, raw + AT_SERIAL, ZG_IMAGE_SERIAL_DIGITS);
}

bool zg_header_has_serial(const struct zg_header *header)
{
    return strspn(header->serial, "0123456789") == ZG_IMAGE_SERIAL_DIGITS;
}

bool zg_header_read(const struct zg_file *file, struct zg_header *header, struct zg_error *error)
{
    uint8_t raw[ZG_HEADER_SIZE];

    *header = (struct zg_header){.format = ZG_FORMAT_FBA};
    if (zg_file_size(file) < sizeof raw)
        return zg_fail(error, "ZGD101E",
                       "%s: too short to be a disk image; make one with `zgear volume create`",
                       file->path);
    if (zg_file_read(file, 0, raw, sizeof raw, error) != ZG_IMAGE_OK)
        return false;

    for (size_t i = 0; i < ZG_COUNT(formats); i++) {
        header->shadow = starts_with(raw, formats[i].shadow_magic);
        if (header->shadow || starts_with(raw, formats[i].magic)) {
            header->format = (enum zg_image_format)i;
            decode(raw, header);
            break;
        }
    }
    return true;
}

bool zg_header_write(const struct zg_file *file, const struct zg_header *header,
                     struct zg_error *error)
{
    uint8_t raw[ZG_HEADER_SIZE] = {0};

    memcpy(raw,
           header->shadow ? formats[header->format].shadow_magic : formats[header->format].magic,
           MAGIC_SIZE);
    zg_store_le32(raw + AT_HEADS, header->heads);
    zg_store_le32(raw + AT_TRACK_SIZE, header->track_size);
    raw[AT_TYPE_CODE] = header->type_code;
    raw[AT_PIECE] = header->piece;
    zg_store_le16(raw + AT_LAST_CYLINDER, header->last_cylinder);
    memcpy(raw + AT_SERIAL, header->serial, ZG_IMAGE_SERIAL_DIGITS);
    return zg_file_write(file, 0, raw, sizeof raw, error) == ZG_IMAGE_OK;
}

bool zg_header_write_serial(const struct zg_file *file, const struct zg_header *header,
                            struct zg_error *error)
{
    return zg_file_write(file, AT_SERIAL, header->serial, ZG_IMAGE_SERIAL_DIGITS, error) ==
           ZG_IMAGE_OK;
}

bool zg_header_refuse(const struct zg_file *file, const char *reason, struct zg_error *error)
{
    zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD103E",
                "%s: truncated or damaged: %s; restore it from a backup", file->path, reason);
    return false;
}
