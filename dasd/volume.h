/* An open image with its locks: what a base device and its aliases have in common. */
#ifndef ZG_DASD_VOLUME_H
#define ZG_DASD_VOLUME_H

#include "control/options.h"
#include "dasd/image/image.h"
#include "dasd/share/share.h"

#include <stdatomic.h>

struct zg_volume {
    struct zg_image *image;
    const struct zg_image_info *info;
    struct zg_share *share;
    struct zg_thin *thin; /* NULL unless it is in a pool */
    atomic_uint users;
    atomic_bool reuse_shadow; /* the next SHADOW ADD takes the one that a merge left */
    atomic_bool recalled;     /* its base is going, and the aliases must let go of it */
};

/* The options of both device types. It is the first member of each one's own configuration. */
struct zg_volume_config {
    bool read_only;
    bool shared;
    bool no_syncio;
    bool strict, lenient;
    const char *chpids;
    int sync;
    const char *shadow;
    uint64_t cache_bytes;
};

extern const char *const zg_volume_sync_choices[];

#define ZG_VOLUME_FIELD(field) offsetof(struct zg_volume_config, field)
#define ZG_VOLUME_MIN_CACHE    (UINT64_C(1) << 20)
#define ZG_VOLUME_MAX_CACHE    (UINT64_C(1) << 40)

/* clang-format off */
#define ZG_DEVICE_OPTIONS                                                                          \
    {.name = "chpid", .kind = ZG_OPTION_TEXT, .offset = ZG_VOLUME_FIELD(chpids)},                  \
    {.name = "strict", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(strict)},                 \
    {.name = "lenient", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(lenient)}

#define ZG_VOLUME_OPTIONS                                                                          \
    ZG_DEVICE_OPTIONS,                                                                             \
    {.name = "ro", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(read_only)},                  \
    {.name = "rdonly", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(read_only)},              \
    {.name = "readonly", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(read_only)},            \
    {.name = "sf", .kind = ZG_OPTION_TEXT, .offset = ZG_VOLUME_FIELD(shadow)},                     \
    {.name = "shared", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(shared)},                 \
    {.name = "sync", .kind = ZG_OPTION_CHOICE, .offset = ZG_VOLUME_FIELD(sync),                    \
     .choices = zg_volume_sync_choices},                                                           \
    {.name = "cache", .kind = ZG_OPTION_SIZE, .offset = ZG_VOLUME_FIELD(cache_bytes),              \
     .min = ZG_VOLUME_MIN_CACHE, .max = ZG_VOLUME_MAX_CACHE},                                      \
    {.name = "nosyncio", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(no_syncio)},            \
    {.name = "nosyio", .kind = ZG_OPTION_FLAG, .offset = ZG_VOLUME_FIELD(no_syncio)},              \
    {.name = "syncio", .kind = ZG_OPTION_IGNORED},                                                 \
    {.name = "syio", .kind = ZG_OPTION_IGNORED}
/* clang-format on */

/* `options` has what is peculiar to the device type; `config` fills in the rest. */
struct zg_volume *zg_volume_open(const char *path, const struct zg_volume_config *config,
                                 struct zg_image_options options, struct zg_error *error);

/* For `zgear doctor`: `open` stands in for zg_image_open, and no volume takes locks for sharing. */
typedef struct zg_image *zg_image_opener(const char *path, const struct zg_image_options *options,
                                         struct zg_error *error);
void zg_volume_set_opener(zg_image_opener *open);

struct zg_volume *zg_volume_retain(struct zg_volume *volume);

/*
 * For a base that no alias can find any more: waits until its reference is the only one, so that
 * the image can be opened again at once. Programs that do not end soon are made to. False if one
 * still has it after some seconds.
 */
bool zg_volume_recall(struct zg_volume *volume);

/* The last user closes the image. NULL is allowed. */
void zg_volume_release(struct zg_volume *volume);

/* Appends the file's name, format and mode to `text`. */
void zg_volume_describe(const struct zg_volume *volume, char *text, size_t size);

#endif
