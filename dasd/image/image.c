/* Opening an image: what it is, whether it suits the options, and its geometry. */
#include "dasd/image/backend.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define DEFAULT_FBA_TYPE 0x9336
#define EXTENDED_TYPE    0x3390 /* the only one with 28-bit cylinder numbers */
#define SERIAL_LIMIT     UINT64_C(1000000000000)

static enum zg_file_use base_use(const struct zg_image_options *options)
{
    if (options->inspect)
        return ZG_FILE_INSPECT;

    /* With shadows, the base is reopened for writing only if it turns out to have none. */
    if (options->read_only || options->keep_base || options->shadow)
        return options->shared ? ZG_FILE_SHARED_READ : ZG_FILE_READ;
    return options->shared ? ZG_FILE_SHARED_WRITE : ZG_FILE_WRITE;
}

static bool suits(const char *path, const struct zg_header *header,
                  const struct zg_image_options *options, struct zg_error *error)
{
    bool fba = zg_format_fba(header->format);
    bool compressed = zg_format_compressed(header->format);
    const char *name = zg_image_format_name(header->format);

    if (options->kind == ZG_KIND_CKD && fba)
        return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD102E",
                           "%s: not a CKD image: %s; for an FBA disk use type FBA", path,
                           compressed ? "it is a compressed FBA image" : "it has no CKD header");
    if (options->kind == ZG_KIND_FBA && !fba)
        return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD102E",
                           "%s: not an FBA image: it is a CKD image; use type ECKD", path);
    if (header->shadow)
        return zg_fail(
            error, "ZGD117E",
            "%s: this is a shadow file; name its base image, and this one with sf=", path);
    if (options->shadow && !compressed)
        return zg_fail_for(
            ZG_CAUSE_CANNOT_SHADOW, error, "ZGD106E",
            "%s: only a compressed image can have shadow files; make one with `zgear "
            "volume convert --format c%s`",
            path, name);
    if (options->shared && compressed && !options->read_only && !options->inspect)
        return zg_fail(error, "ZGD105E",
                       "%s: a %s image cannot be shared, since each system would allocate its "
                       "space alone; make a plain copy with `zgear volume convert --format %s`",
                       path, name, fba ? "fba" : "ckd");
    if ((options->fba_origin || options->fba_blocks) && header->format != ZG_FORMAT_FBA)
        return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD108E",
                           "%s: only a plain FBA image takes an origin and a size", path);
    return true;
}

/* Some tools leave the type out. The type whose tracks come closest to the file's is meant. */
static uint16_t type_by_geometry(const struct zg_header *header)
{
    size_t count;
    const struct zg_disk_model *models = zg_disk_models(&count);
    int64_t least = INT64_MAX;
    uint16_t type = 0;

    for (const struct zg_disk_model *model = models; model < models + count; model++) {
        int64_t distance = imaxabs((int64_t)zg_standard_track_size(model) - header->track_size);

        if (!model->fba && model->heads == header->heads && distance < least) {
            least = distance;
            type = model->type;
        }
    }
    return type;
}

static bool describe_ckd(struct zg_image_info *info, const struct zg_file *file,
                         const struct zg_header *header, uint64_t cylinders, uint16_t type,
                         struct zg_error *error)
{
    if (header->type_code != 0)
        type = zg_disk_type_from_code(header->type_code);
    else if (type == 0)
        type = type_by_geometry(header);
    if (cylinders == 0 || cylinders > (type == EXTENDED_TYPE ? ZG_CKD_MAX_CYLINDERS : UINT16_MAX))
        return zg_header_refuse(file, "no disk has that many cylinders", error);
    info->model = zg_disk_model_for(type, (uint32_t)cylinders);
    if (!info->model)
        return zg_header_refuse(file, "its header names no known device type", error);
    if (header->heads != info->model->heads || header->track_size < ZG_HOST_SECTOR ||
        header->track_size > ZG_TRACK_MAX)
        return zg_header_refuse(file, "its heads or track size do not suit its device type", error);
    info->cylinders = (uint32_t)cylinders;
    info->heads = header->heads;
    info->tracks = info->cylinders * info->heads;
    info->track_size = header->track_size;
    return true;
}

static bool describe_fba(struct zg_image_info *info, uint64_t blocks, uint16_t type,
                         struct zg_error *error)
{
    if (blocks == 0 || blocks > ZG_FBA_MAX_BLOCKS)
        return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD108E",
                           "%s: it has %" PRIu64 " blocks, but an FBA volume has 1 to %" PRIu32
                           " (1 TiB)",
                           info->path, blocks, ZG_FBA_MAX_BLOCKS);
    info->blocks = (uint32_t)blocks;
    info->model = zg_disk_model_for(type ? type : DEFAULT_FBA_TYPE, info->blocks);
    if (!info->model || !info->model->fba)
        return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD102E",
                           "%s: %04X is not an FBA device type", info->path, type);
    return true;
}

static void spell_serial(char *serial, uint64_t number)
{
    snprintf(serial, ZG_IMAGE_SERIAL_DIGITS + 1, "%012" PRIu64, number % SERIAL_LIMIT);
}

static void set_serials(struct zg_image_info *info, const struct zg_file *file,
                        const struct zg_header *header, const struct zg_image_options *options)
{
    const uint64_t odd_constant = UINT64_C(0x9e3779b97f4a7c15);
    struct stat status = {0};

    /* The inode number is the same on every NFS client; the device number is not. */
    fstat(file->fd, &status);
    uint64_t mixed = ((uint64_t)status.st_ino ^ (uint64_t)options->fba_origin << 32) * odd_constant;
    memcpy(info->header_serial, header->serial, sizeof info->header_serial);
    if (zg_header_has_serial(header))
        memcpy(info->serial, header->serial, sizeof info->serial);
    else
        spell_serial(info->serial, mixed);

    /* Shadows come and go, so their folder and their template stand for them. */
    if (options->shadow) {
        mixed = (mixed ^ zg_name_folder_inode(options->shadow)) * odd_constant;
        for (const char *at = zg_name_in_folder(options->shadow); *at; at++)
            mixed = (mixed ^ (uint8_t)*at) * odd_constant;
    }
    spell_serial(info->own_serial, (mixed ^ mixed >> 32) * odd_constant);
}

bool zg_image_describe(struct zg_image *image, const struct zg_file *file,
                       const struct zg_header *header, uint64_t size,
                       const struct zg_image_options *options, struct zg_error *error)
{
    struct zg_image_info *info = &image->info;

    info->format = header->format;
    info->fba = zg_format_fba(header->format);
    set_serials(info, file, header, options);
    return info->fba ? describe_fba(info, size, options->fba_type, error)
                     : describe_ckd(info, file, header, size, options->ckd_type, error);
}

static bool open_files(struct zg_image *image, const struct zg_image_options *options,
                       struct zg_error *error)
{
    struct zg_file file = {0};
    struct zg_header header;
    const struct zg_part part = {options->fba_origin, options->fba_blocks};

    if (options->shadow && !options->read_only && !options->inspect && !options->at_rest &&
        !zg_compressed_make_way(image->path, options->shadow, error))
        return false;
    if (!zg_file_open_part(&file, image->path, base_use(options), part, error))
        return false;
    image->remote = zg_file_remote(&file);
    if (!zg_header_read(&file, &header, error) || !suits(image->path, &header, options, error)) {
        zg_file_close(&file, NULL);
        return false;
    }
    return zg_format_compressed(header.format)
               ? zg_compressed_open(image, &file, &header, options, error)
               : zg_plain_open(image, &file, &header, options, error);
}

/*
 * Until a refresh finds a shared volume quiet, no track is trusted in a later channel
 * program, so keeping more than the ones in use would only push them out of the processor's cache.
 */
static size_t cache_limit(const struct zg_image *image, const struct zg_image_options *options)
{
    if (image->info.shared && !image->info.fba)
        return 0;
    return options->cache_bytes ? options->cache_bytes : SIZE_MAX;
}

static bool set_up(struct zg_image *image, const char *path, const struct zg_image_options *options,
                   struct zg_error *error)
{
    image->info.path = image->path = strdup(path);
    image->info.shared = options->shared;
    image->sync = options->sync;
    if (!image->path)
        return zg_image_no_memory(error);
    if (!open_files(image, options, error))
        return false;
    image->cache = zg_cache_new(zg_track_room(&image->info), cache_limit(image, options));
    return image->cache || zg_image_no_memory(error);
}

struct zg_image *zg_image_open(const char *path, const struct zg_image_options *options,
                               struct zg_error *error)
{
    struct zg_image_options settled = options ? *options : (struct zg_image_options){0};
    struct zg_image *image = calloc(1, sizeof *image);

    if (!image) {
        zg_image_no_memory(error);
        return NULL;
    }

    /* The stock FBA statement has no `ro`: the file's permissions say it. */
    if (settled.kind == ZG_KIND_FBA && !settled.shadow && zg_file_protected(path))
        settled.read_only = true;
    if (set_up(image, path, &settled, error))
        return image;
    zg_image_close(image, NULL);
    return NULL;
}

bool zg_image_close(struct zg_image *image, struct zg_error *error)
{
    if (!image)
        return true;

    bool closed = !image->backend || image->backend->close(image, error);
    zg_cache_free(image->cache);
    free(image->path);
    free(image);
    return closed;
}

const struct zg_image_info *zg_image_info(const struct zg_image *image)
{
    return &image->info;
}

void zg_image_stats(struct zg_image *image, struct zg_image_stats *stats)
{
    *stats = (struct zg_image_stats){0};
    zg_cache_stats(image->cache, stats);
    image->backend->stats(image, stats);
}

void zg_image_invalidate(struct zg_image *image, uint32_t first_track, uint32_t count)
{
    if (image->info.fba)
        return;
    if (image->backend->refresh)
        image->backend->refresh(image, first_track, count);
    else
        zg_cache_forget(image->cache, first_track, count);
}

bool zg_progress_step(const struct zg_progress *progress, uint64_t done, uint64_t total,
                      struct zg_error *error)
{
    return !progress || !progress->report || progress->report(progress->context, done, total) ||
           zg_fail(error, "ZGD122E", "cancelled");
}
