/*
 * Making a new image, empty or as a copy. It is built in a directory of its own beside the target
 * and moved into place when complete, so that no half-made volume can be taken for a whole one.
 */
#include "dasd/image/cckd/stack.h"
#include "dasd/image/plain/plain.h"
#include "dasd/image/whole/walk.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define PIECE_LIMIT (UINT64_C(1) << 31)
#define WORK_SUFFIX ".part-XXXXXX"

struct job {
    const struct zg_image_spec *spec;
    struct zg_image_info info; /* the geometry of what is being made */
    struct zg_header header;
    uint32_t piece_cylinders;
    unsigned pieces;
    char target[PATH_MAX]; /* of the first piece */
    char directory[PATH_MAX + sizeof WORK_SUFFIX];
    char work[2 * PATH_MAX + sizeof WORK_SUFFIX];
    struct zg_access *writer;
};

static void draw_serial(char *serial)
{
    uint8_t noise[ZG_IMAGE_SERIAL_DIGITS];

    /* With none in its header, an image gets a serial number from its inode. */
    if (getrandom(noise, sizeof noise, GRND_NONBLOCK) != sizeof noise)
        return;
    for (size_t i = 0; i < sizeof noise; i++)
        serial[i] = (char)('0' + noise[i] % 10);
}

static bool plan_geometry(struct job *job, const char *path, const struct zg_disk_model *model,
                          uint32_t size, struct zg_error *error)
{
    const struct zg_image_spec *spec = job->spec;
    const struct zg_disk_model *largest = zg_disk_model_for(model->type, UINT32_MAX);
    uint32_t limit = model->fba ? ZG_FBA_MAX_BLOCKS : ZG_MAX(largest->cylinders, UINT16_MAX);

    if (zg_format_fba(spec->format) != model->fba)
        return zg_fail(error, "ZGD120E", "%s: format %s cannot hold a %s; use %s", path,
                       zg_image_format_name(spec->format), model->name,
                       model->fba ? "fba, cfba or cfba64" : "ckd, ckd64, cckd or cckd64");
    if (size > limit)
        return zg_fail(error, "ZGD120E", "%s: a %04X has at most %" PRIu32 " %s", path, model->type,
                       limit, model->fba ? "blocks" : "cylinders");

    job->info = (struct zg_image_info){.fba = model->fba};
    job->header = (struct zg_header){.format = spec->format, .type_code = (uint8_t)model->type};
    draw_serial(job->header.serial);
    if (model->fba) {
        job->info.blocks = job->header.heads = size;
        job->header.track_size = ZG_FBA_BLOCK_SIZE;
        return true;
    }

    /* The two 2305s differ in track size, and a reader goes by the number of cylinders. */
    uint32_t track_size = zg_standard_track_size(zg_disk_model_for(model->type, size));
    job->info.cylinders = size;
    job->info.heads = job->header.heads = model->heads;
    job->info.tracks = size * model->heads;
    job->info.track_size = job->header.track_size = track_size;
    return true;
}

static bool plan_pieces(struct job *job, const char *path, struct zg_error *error)
{
    const struct zg_image_info *info = &job->info;

    job->pieces = 1;
    job->piece_cylinders = info->cylinders;
    if (!job->spec->split)
        return true;
    if (info->fba || zg_format_compressed(job->spec->format))
        return zg_fail(error, "ZGD120E", "%s: only a plain CKD image can be split", path);
    job->piece_cylinders =
        (uint32_t)((PIECE_LIMIT - ZG_HEADER_SIZE) / ZG_MAX(info->heads * info->track_size, 1));
    job->pieces = (info->cylinders + job->piece_cylinders - 1) / job->piece_cylinders;
    if (job->pieces > ZG_MAX_PIECES || info->cylinders > ZG_MAX_DENSE_CYLINDERS)
        return zg_fail(error, "ZGD120E", "%s: too large to split; make it one file", path);
    return true;
}

/* As dasdinit names them: disk.ckd becomes disk_1.ckd, unless it has such an ending already. */
static bool plan_names(struct job *job, const char *path, struct zg_error *error)
{
    const char *name = zg_name_in_folder(path);
    size_t stem = strcspn(name, ".");
    bool has_number = stem >= 2 && name[stem - 2] == '_';
    int length = snprintf(job->target, sizeof job->target, "%.*s%s%s", (int)(name - path + stem),
                          path, job->pieces > 1 && !has_number ? "_1" : "", name + stem);

    if (*name == '\0' || length >= PATH_MAX)
        return zg_fail(error, "ZGD120E", "%s: not a usable file name", path);
    return true;
}

static void select_piece(struct job *job, unsigned number)
{
    if (job->pieces > 1) {
        zg_plain_name_piece(job->target, number);
        zg_plain_name_piece(job->work, number);
    }
}

static bool begin(struct job *job, struct zg_error *error)
{
    for (unsigned number = job->pieces; number > 0; number--) {
        select_piece(job, number);
        if (!zg_name_unused(job->target, error))
            return false;
    }
    snprintf(job->directory, sizeof job->directory, "%s" WORK_SUFFIX, job->target);
    if (!mkdtemp(job->directory))
        return zg_fail(error, "ZGD100E", "%s: cannot create: %s", job->target, strerror(errno));
    snprintf(job->work, sizeof job->work, "%s/%s", job->directory, zg_name_in_folder(job->target));
    return true;
}

/* Only the start of each track is written. The rest takes host space once the guest uses it. */
static bool write_empty_tracks(const struct job *job, const struct zg_file *file, uint32_t first,
                               uint32_t tracks, const struct zg_progress *progress,
                               struct zg_error *error)
{
    uint8_t track[ZG_AFTER_R0 + ZG_COUNT_SIZE];

    for (uint32_t i = 0; i < tracks; i++) {
        uint32_t length = zg_track_build(&job->info, first + i, ZG_NULL_EMPTY, track);

        if (zg_file_write(file, ZG_HEADER_SIZE + (uint64_t)i * job->info.track_size, track, length,
                          error) != ZG_IMAGE_OK ||
            !zg_progress_step(progress, first + i + 1, job->info.tracks, error))
            return false;
    }
    return true;
}

static bool fill_piece(const struct job *job, const struct zg_file *file, unsigned number,
                       const struct zg_progress *progress, struct zg_error *error)
{
    const struct zg_image_info *info = &job->info;

    if (info->fba)
        return zg_file_resize(file, (uint64_t)info->blocks * ZG_FBA_BLOCK_SIZE, error) ==
               ZG_IMAGE_OK;

    uint32_t first = (number - 1) * job->piece_cylinders;
    uint32_t cylinders = ZG_MIN(job->piece_cylinders, info->cylinders - first);
    uint32_t tracks = cylinders * info->heads;
    struct zg_header header = job->header;

    header.piece = job->pieces > 1 ? (uint8_t)number : 0;
    header.last_cylinder = number < job->pieces ? (uint16_t)(first + cylinders - 1) : 0;
    return zg_header_write(file, &header, error) &&
           zg_file_resize(file, ZG_HEADER_SIZE + (uint64_t)tracks * info->track_size, error) ==
               ZG_IMAGE_OK &&
           (info->cylinders > ZG_MAX_DENSE_CYLINDERS ||
            write_empty_tracks(job, file, first * info->heads, tracks, progress, error));
}

static bool make_empty(struct job *job, const struct zg_progress *progress, struct zg_error *error)
{
    bool made = true;

    if (zg_format_compressed(job->spec->format)) {
        const struct zg_layer like = {
            .header = job->header,
            .big_endian = job->spec->big_endian,
            .volume_size = job->info.fba ? job->info.blocks : job->info.cylinders,
            .null_form = job->info.fba ? 0 : ZG_NULL_EMPTY,
            .compression = job->spec->compression,
            .tables = (zg_track_count(&job->info) + ZG_TABLE_ENTRIES - 1) / ZG_TABLE_ENTRIES,
        };
        struct zg_file file;

        made = zg_file_create(&file, job->work, error) && zg_layer_create(&file, &like, error);
        return zg_file_close(&file, made ? error : NULL) && made;
    }
    for (unsigned number = 1; made && number <= job->pieces; number++) {
        struct zg_file file = {0};

        select_piece(job, number);
        made = zg_file_create(&file, job->work, error) &&
               fill_piece(job, &file, number, progress, error);
        made = zg_file_close(&file, made ? error : NULL) && made;
    }
    select_piece(job, 1);
    return made;
}

static bool copy_track(void *context, const struct zg_buffer *buffer, enum zg_image_status status,
                       struct zg_error *error)
{
    struct job *job = context;

    if (!buffer) {
        if (!job->spec->salvaged || status != ZG_IMAGE_DAMAGED)
            return false;
        ++*job->spec->salvaged;
        return true;
    }
    if (buffer->length > zg_track_room(&job->info))
        return zg_fail(error, "ZGD120E", "%s: track %" PRIu32 " is too long for its device type",
                       job->target, buffer->track.number);
    if (zg_track_null_form(&job->info, buffer->data, buffer->length) == ZG_NULL_EMPTY)
        return true;

    const struct zg_change whole = {.to = ZG_MAX(buffer->length, ZG_AFTER_R0 + ZG_COUNT_SIZE),
                                    .cut = ZG_NO_CUT};
    job->writer->uncommitted = true;
    return job->writer->image->backend->store(job->writer, buffer, &whole, error) == ZG_IMAGE_OK;
}

static bool copy_volume(struct job *job, struct zg_image *source,
                        const struct zg_progress *progress, struct zg_error *error)
{
    struct zg_image *image = zg_image_open(job->work, NULL, error);
    bool copied = false;

    job->writer = image ? zg_access_open(image, error) : NULL;
    if (job->writer) {
        job->writer->archiving = true;
        if (image->stack)
            zg_stack_top(image->stack)->scratch = true;
        copied = zg_image_walk(source, copy_track, job, progress, error) &&
                 zg_access_commit(job->writer, error) == ZG_IMAGE_OK;
    }
    zg_access_close(job->writer);
    return zg_image_close(image, copied ? error : NULL) && copied;
}

/* The source of a copy may be deleted next, so the copy has to be on the disk. */
static bool flush_piece(const struct job *job, struct zg_error *error)
{
    struct zg_file file = {0};
    bool flushed = zg_file_open(&file, job->work, ZG_FILE_WRITE, error) &&
                   zg_file_sync(&file, error) == ZG_IMAGE_OK;

    return zg_file_close(&file, flushed ? error : NULL) && flushed;
}

/* The first piece goes last, since it is the one that makes the volume exist. */
static bool finish(struct job *job, bool complete, bool flush, struct zg_error *error)
{
    unsigned placed = 0;

    for (unsigned number = job->pieces; number > 0; number--) {
        select_piece(job, number);
        complete = complete && (!flush || flush_piece(job, error)) &&
                   zg_name_install(job->work, job->target, error);
        if (complete)
            placed++;
        else
            unlink(job->work);
    }
    complete = complete && zg_name_flush(job->target, error);
    for (; !complete && placed > 0; placed--) {
        select_piece(job, job->pieces + 1 - placed);
        unlink(job->target);
    }
    rmdir(job->directory);
    return complete;
}

static bool make(const char *path, const struct zg_image_spec *spec,
                 const struct zg_disk_model *model, uint32_t size, struct zg_image *source,
                 const struct zg_progress *progress, struct zg_error *error)
{
    struct job job = {.spec = spec};

    if (!plan_geometry(&job, path, model, size, error) || !plan_pieces(&job, path, error) ||
        !plan_names(&job, path, error) || !begin(&job, error))
        return false;

    bool complete = make_empty(&job, source ? NULL : progress, error) &&
                    (!source || copy_volume(&job, source, progress, error));
    return finish(&job, complete, source != NULL, error);
}

bool zg_image_create(const char *path, const struct zg_image_spec *spec,
                     const struct zg_progress *progress, struct zg_error *error)
{
    const struct zg_disk_model *model = spec->model;
    uint32_t full_size = model->fba ? model->blocks : model->cylinders;

    return make(path, spec, model, spec->size ? spec->size : full_size, NULL, progress, error);
}

bool zg_image_convert(struct zg_image *source, const char *path, const struct zg_image_spec *spec,
                      const struct zg_progress *progress, struct zg_error *error)
{
    const struct zg_image_info *info = &source->info;

    if (spec->salvaged)
        *spec->salvaged = 0;
    return make(path, spec, info->model, info->fba ? info->blocks : info->cylinders, source,
                progress, error);
}
