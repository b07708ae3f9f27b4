#include "tests/unit/image/workload.h"

#include "base/random.h"
#include "dasd/image/cckd/chore.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    HEADS = 15,
    MAX_RECORDS = 6,
    MAX_DATA = 4096,
};

struct zg_error problem;

const struct variant variants[] = {
    {"disk.ckd", {.format = ZG_FORMAT_CKD}, NULL},
    {"disk.ckd64", {.format = ZG_FORMAT_CKD64}, NULL},
    {"disk.cckd", {.format = ZG_FORMAT_CCKD, .compression = ZG_COMPRESS_ZLIB}, NULL},
    {"disk.cckd64", {.format = ZG_FORMAT_CCKD64, .compression = ZG_COMPRESS_ZLIB}, NULL},
    {"disk.fba", {.format = ZG_FORMAT_FBA}, NULL},
    {"disk.cfba", {.format = ZG_FORMAT_CFBA, .compression = ZG_COMPRESS_ZLIB}, NULL},
    {"disk.cfba64", {.format = ZG_FORMAT_CFBA64, .big_endian = true}, NULL},
    {"bzip2.cckd",
     {.format = ZG_FORMAT_CCKD, .compression = ZG_COMPRESS_BZIP2, .big_endian = true},
     NULL},
    {"base.cckd", {.format = ZG_FORMAT_CCKD, .compression = ZG_COMPRESS_ZLIB}, "shadow_*.cckd"},
};
const size_t variant_count = ZG_COUNT(variants);

bool is_fba(enum zg_image_format format)
{
    return format >= ZG_FORMAT_FBA;
}

bool is_compressed(enum zg_image_format format)
{
    return format != ZG_FORMAT_CKD && format != ZG_FORMAT_CKD64 && format != ZG_FORMAT_FBA;
}

void create_volume(const char *path, struct zg_image_spec spec, uint32_t tracks)
{
    spec.model = zg_disk_model_named(is_fba(spec.format) ? "9336" : "3390");
    spec.size = is_fba(spec.format) ? tracks * 120 + 7 : (tracks + HEADS - 1) / HEADS;
    assert_done(zg_image_create(path, &spec, NULL, &problem));
}

struct zg_image_options create_variant(const struct variant *variant, uint32_t tracks)
{
    create_volume(variant->path, variant->spec, tracks);
    return (struct zg_image_options){.shadow = variant->shadow, .keep_base = variant->shadow};
}

struct disk open_disk(const char *path, struct zg_image_options options)
{
    struct disk disk = {.image = zg_image_open(path, &options, &problem)};

    assert_done(disk.image);
    disk.access = zg_access_open(disk.image, &problem);
    assert_done(disk.access);
    return disk;
}

void close_disk(struct disk disk)
{
    zg_access_close(disk.access);
    assert_done(zg_image_close(disk.image, &problem));
}

void pass_time(unsigned ms)
{
    fake_clock_advance(ms * ZG_NS_PER_MS);
    zg_chores_run_due();
}

static void keep_problem(void *context, const struct zg_error *actual)
{
    (void)context;
    problem = *actual;
}

uint64_t count_damage(struct zg_image *image)
{
    struct zg_check check = {.problem = keep_problem};

    assert_done(zg_image_check(image, &check, NULL, &problem));
    return check.damaged;
}

struct model *model_of(struct disk disk, uint32_t first)
{
    struct model *model = calloc(1, sizeof *model);

    ck_assert_ptr_nonnull(model);
    model->fba = zg_image_info(disk.image)->fba;
    model->first = first;
    for (uint32_t i = 0; i < MODEL_TRACKS; i++) {
        const struct zg_track *track;

        if (model->fba) {
            model->tracks[i].length = GROUP_BYTES;
            assert_ok(zg_blocks_read(disk.access, (uint64_t)(first + i) * GROUP_BYTES,
                                     model->tracks[i].data, GROUP_BYTES, &problem));
        } else {
            assert_ok(zg_track_seek(disk.access, first + i, &track, &problem));
            model->tracks[i].length = track->end;
            memcpy(model->tracks[i].data, track->data, track->end);
        }
    }
    zg_access_end(disk.access);
    return model;
}

/* Some noise and then a run of one byte, so that packed sizes vary widely. */
static void invent(uint64_t *seed, uint8_t *data, size_t length)
{
    size_t noise = zg_random(seed) % (ZG_MIN(length, MAX_DATA) + 1) / 8 * 8;

    memset(data, (int)(zg_random(seed) % 4), length);
    for (size_t at = 0; at < noise; at += 8)
        zg_store_be64(data + at, zg_random(seed));
}

static uint32_t record_size(const uint8_t *count)
{
    return ZG_COUNT_SIZE + count[5] + zg_load_be16(count + 6);
}

static enum zg_image_status write_blocks(struct model *model, struct zg_access *access,
                                         uint32_t index, uint64_t *seed)
{
    uint32_t from = zg_random(seed) % 3 ? zg_random(seed) % 120 * 512 : 0;
    uint32_t length = (1 + zg_random(seed) % 240) * 512;
    uint8_t *data = model->tracks[index].data + from;

    length = ZG_MIN(length, GROUP_BYTES - from);
    invent(seed, data, length);
    if (!access)
        return ZG_IMAGE_OK;
    return zg_blocks_write(access, (uint64_t)(model->first + index) * GROUP_BYTES + from, data,
                           length, &problem);
}

static enum zg_image_status update_records(uint8_t *track, uint32_t end, struct zg_access *access,
                                           uint64_t *seed)
{
    enum zg_image_status status = ZG_IMAGE_OK;

    for (uint32_t at = AFTER_R0; at < end; at += record_size(track + at)) {
        uint32_t length = record_size(track + at) - ZG_COUNT_SIZE;

        if (zg_random(seed) % 3 == 0)
            continue;
        invent(seed, track + at + ZG_COUNT_SIZE, length);
        if (access && status == ZG_IMAGE_OK)
            status = zg_track_update(access, at + ZG_COUNT_SIZE, track + at + ZG_COUNT_SIZE, length,
                                     &problem);
    }
    return status;
}

/* Keeps some records, and then erases the rest or writes new ones. */
static enum zg_image_status format_records(uint8_t *track, uint32_t *end, struct zg_access *access,
                                           uint64_t *seed)
{
    uint32_t at = AFTER_R0;
    uint8_t record = 1;

    for (; at < *end && zg_random(seed) % 2; record++)
        at += record_size(track + at);

    enum zg_image_status status = access ? zg_track_erase(access, at, &problem) : ZG_IMAGE_OK;
    for (; record <= MAX_RECORDS && zg_random(seed) % 8; record++) {
        uint8_t *count = track + at;

        memcpy(count, track + 1, 4);
        count[4] = record;
        count[5] = zg_random(seed) % 2 * 44;
        zg_store_be16(count + 6, zg_random(seed) % (MAX_DATA + 1));
        invent(seed, count + ZG_COUNT_SIZE, record_size(count) - ZG_COUNT_SIZE);
        if (access && status == ZG_IMAGE_OK)
            status = zg_track_format(access, at, count, count + ZG_COUNT_SIZE,
                                     record_size(count) - ZG_COUNT_SIZE, &problem);
        at += record_size(count);
    }
    *end = at;
    return status;
}

static enum zg_image_status write_track(struct model *model, struct zg_access *access,
                                        uint32_t index, uint64_t *seed)
{
    const struct zg_track *track;
    enum zg_image_status status =
        access ? zg_track_seek(access, model->first + index, &track, &problem) : ZG_IMAGE_OK;

    if (status != ZG_IMAGE_OK)
        return status;
    if (zg_random(seed) % 2)
        return update_records(model->tracks[index].data, model->tracks[index].length, access, seed);
    return format_records(model->tracks[index].data, &model->tracks[index].length, access, seed);
}

/* Which tracks a step writes. */
static uint32_t plan_step(uint64_t *seed, uint32_t *count)
{
    *count = 1 + zg_random(seed) % 3;
    return zg_random(seed) % (MODEL_TRACKS - *count + 1);
}

enum zg_image_status write_step(struct model *model, struct zg_access *access)
{
    uint64_t seed = model->step++;
    uint32_t count;
    uint32_t first = plan_step(&seed, &count);
    enum zg_image_status status = ZG_IMAGE_OK;

    for (uint32_t i = first; status == ZG_IMAGE_OK && i < first + count; i++)
        status = (model->fba ? write_blocks : write_track)(model, access, i, &seed);
    if (!access)
        return status;

    enum zg_image_status committed = zg_access_commit(access, status ? NULL : &problem);
    zg_access_end(access);
    return status == ZG_IMAGE_OK ? committed : status;
}

void write_steps(struct model *model, struct disk disk, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        assert_ok(write_step(model, disk.access));
}

void format_as_linux(struct disk disk, uint32_t number)
{
    const struct zg_track *track;
    uint8_t count[ZG_COUNT_SIZE] = {[6] = 0x10};

    assert_ok(zg_track_reset(disk.access, number, &track, &problem));
    memcpy(count, track->data + 1, 4);
    for (count[4] = 1; count[4] <= 12; count[4]++)
        assert_ok(zg_track_format(disk.access, track->end, count, "", 0, &problem));
    assert_ok(zg_access_commit(disk.access, &problem));
    zg_access_end(disk.access);
}

static bool same_track(const struct model *a, const struct model *b, uint32_t i)
{
    return a->tracks[i].length == b->tracks[i].length &&
           memcmp(a->tracks[i].data, b->tracks[i].data, a->tracks[i].length) == 0;
}

void assert_matches(const struct model *model, struct disk disk)
{
    struct model *actual = model_of(disk, model->first);

    for (uint32_t i = 0; i < MODEL_TRACKS; i++)
        ck_assert_msg(same_track(model, actual, i), "%s: track %u is wrong after %u steps",
                      zg_image_info(disk.image)->path, model->first + i, (unsigned)model->step);
    free(actual);
}

static struct disk inspect(const char *path, const char *shadow)
{
    struct disk disk = open_disk(
        path, (struct zg_image_options){.inspect = true, .shadow = shadow, .cache_bytes = 1});

    assert_done(count_damage(disk.image) == 0);
    return disk;
}

void assert_file_matches(const struct model *model, const char *path, const char *shadow)
{
    struct disk disk = inspect(path, shadow);

    assert_matches(model, disk);
    close_disk(disk);
}

/* The records at the start of a track whose counts the step left alone. */
static uint32_t kept_length(const struct model *old, const struct model *new, uint32_t i)
{
    const uint8_t *before = old->tracks[i].data;
    uint32_t at = ZG_HOME_SIZE;

    if (old->fba)
        return GROUP_BYTES;
    while (
        at < old->tracks[i].length &&
        at < new->tracks[i].length &&memcmp(before + at, new->tracks[i].data + at, ZG_COUNT_SIZE) ==
            0)
        at += record_size(before + at);
    return at;
}

/* A track may have part of the unfinished write, but has lost nothing else. */
static bool is_between(const struct model *old, const struct model *new, const struct model *actual,
                       uint32_t i)
{
    uint32_t kept = kept_length(old, new, i);

    for (uint32_t at = 0; at < kept; at++)
        if (actual->tracks[i].data[at] != old->tracks[i].data[at] &&
            actual->tracks[i].data[at] != new->tracks[i].data[at])
            return false;
    return actual->tracks[i].length >= kept;
}

void assert_survived(const struct model *model, const char *path, const char *shadow)
{
    struct disk disk = inspect(path, shadow);
    struct model *actual = model_of(disk, model->first);
    struct model *next = malloc(sizeof *next);
    uint64_t seed = model->step;
    uint32_t count;
    uint32_t first = plan_step(&seed, &count);

    ck_assert_ptr_nonnull(next);
    *next = *model;
    write_step(next, NULL);
    for (uint32_t i = 0; i < MODEL_TRACKS; i++) {
        bool in_flight = i >= first && i < first + count;

        ck_assert_msg(same_track(model, actual, i) || same_track(next, actual, i) ||
                          (in_flight && !model->whole_tracks && is_between(model, next, actual, i)),
                      "%s: track %u lost a write in step %u", path, model->first + i,
                      (unsigned)model->step);
    }
    free(next);
    free(actual);
    close_disk(disk);
}

uint64_t file_size(const char *path)
{
    struct stat status;

    ck_assert_int_eq(stat(path, &status), 0);
    return (uint64_t)status.st_size;
}

void read_file(const char *path, uint64_t offset, void *data, size_t length)
{
    int fd = open(path, O_RDONLY);

    ck_assert_int_eq(pread(fd, data, length, (off_t)offset), length);
    close(fd);
}

void patch_file(const char *path, uint64_t offset, const void *data, size_t length)
{
    int fd = open(path, O_WRONLY | O_CREAT, 0666);

    ck_assert_int_eq(pwrite(fd, data, length, (off_t)offset), length);
    close(fd);
}

void copy_file(const char *from, const char *to)
{
    size_t size = file_size(from);
    uint8_t *data = malloc(size);

    read_file(from, 0, data, size);
    unlink(to);
    patch_file(to, 0, data, size);
    free(data);
}

void give_up_root(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};

    ck_assert_int_eq(syscall(SYS_capset, &header, none), 0);
}
