/* Volumes for the tests, and a seeded stream of writes with a model of what they should leave. */
#ifndef ZG_TESTS_IMAGE_WORKLOAD_H
#define ZG_TESTS_IMAGE_WORKLOAD_H

#include "control/message.h"
#include "dasd/image/shadow/shadow.h"
#include "tests/unit/support/suite.h"

enum {
    GROUP_BYTES = 120 * 512,
    AFTER_R0 = 21,
    MODEL_TRACKS = 12, /* tracks, or groups of 120 blocks */
    TRACK_ROOM = 65536,
};

/* The error of the latest call. */
extern struct zg_error problem;

#define assert_ok(call)   ck_assert_msg((call) == ZG_IMAGE_OK, "%s: %s", #call, problem.text)
#define assert_done(call) ck_assert_msg(call, "%s: %s", #call, problem.text)
#define assert_refused(call, number, part)                                                         \
    do {                                                                                           \
        ck_assert(!(call));                                                                        \
        ck_assert_str_eq(problem.id, number);                                                      \
        assert_contains(problem.text, part);                                                       \
    } while (0)

struct variant {
    const char *path;
    struct zg_image_spec spec;
    const char *shadow; /* if set, writes go to a shadow file */
};

extern const struct variant variants[];
extern const size_t variant_count;

bool is_fba(enum zg_image_format format);
bool is_compressed(enum zg_image_format format);

/* A 3390 or a 9336 with at least that many tracks. */
void create_volume(const char *path, struct zg_image_spec spec, uint32_t tracks);

struct disk {
    struct zg_image *image;
    struct zg_access *access;
};

struct disk open_disk(const char *path, struct zg_image_options options);
void close_disk(struct disk disk);

/* Makes the variant's files, and returns the options that open them for writing. */
struct zg_image_options create_variant(const struct variant *variant, uint32_t tracks);

/* Moves the clock, and does the background work that falls due. */
void pass_time(unsigned ms);

uint64_t count_damage(struct zg_image *image);

/* Tracks `first` to `first + MODEL_TRACKS - 1`, as they should be. */
struct model {
    bool fba;
    bool whole_tracks; /* an unfinished write leaves each track old or new */
    uint32_t first;
    uint64_t step; /* it seeds the next write */
    struct {
        uint32_t length; /* of a track: up to its end marker */
        uint8_t data[TRACK_ROOM];
    } tracks[MODEL_TRACKS];
};

/* Starts from what the disk has. Free it with free(). */
struct model *model_of(struct disk disk, uint32_t first);

/* One channel program's writes, committed. With `access` NULL only the model changes. */
enum zg_image_status write_step(struct model *model, struct zg_access *access);
void write_steps(struct model *model, struct disk disk, unsigned count);

/* Twelve records of 4096 zeros, committed. */
void format_as_linux(struct disk disk, uint32_t number);

void assert_matches(const struct model *model, struct disk disk);

/* Opens the image without a lock, checks it and compares it. */
void assert_file_matches(const struct model *model, const char *path, const char *shadow);

/* The same for an image whose writer stopped during the model's next step. */
void assert_survived(const struct model *model, const char *path, const char *shadow);

uint64_t file_size(const char *path);
void read_file(const char *path, uint64_t offset, void *data, size_t length);
void patch_file(const char *path, uint64_t offset, const void *data, size_t length);
void copy_file(const char *from, const char *to);

/* For a test of permissions, which root ignores: this thread loses that right. */
void give_up_root(void);

#endif
