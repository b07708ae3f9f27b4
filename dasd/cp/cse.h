/*
 * CSE areas, in which z/VM's cross-system link (XLINK) records each system's links to the
 * minidisks of a shared volume. A minidisk is known by its first cylinder.
 */
#ifndef ZG_DASD_CP_CSE_H
#define ZG_DASD_CP_CSE_H

#include "dasd/cp/label.h"

enum {
    ZG_CSE_MIN_RECORDS = 2,
    ZG_CSE_MAX_RECORDS = 56,
    ZG_CSE_MIN_LENGTH = 203,
    ZG_CSE_MAX_LENGTH = 65520,
    ZG_CSE_MAX_HEAD = 64,
    ZG_CSE_DEFAULT_HEAD = 1,
    ZG_CSE_TEXT_SIZE = 8,
};

enum zg_cse_layout {
    ZG_CSE_CKD,  /* One track, with a byte for each system and cylinder. */
    ZG_CSE_ECKD, /* A header track, then a track of half bytes for each 512 cylinders. */
};

enum zg_link {
    ZG_LINK_NONE,
    ZG_LINK_READ,
    ZG_LINK_WRITE,
    ZG_LINK_STABLE_READ,
    ZG_LINK_STABLE_WRITE,
    ZG_LINK_EXCLUSIVE_READ,
    ZG_LINK_EXCLUSIVE_WRITE,
    ZG_LINK_INVALID,
};

const char *zg_link_name(enum zg_link link);
bool zg_links_conflict(enum zg_link a, enum zg_link b);

/* The two layouts number the states differently. */
uint8_t zg_link_to_flag(enum zg_cse_layout layout, enum zg_link link);
enum zg_link zg_link_from_flag(enum zg_cse_layout layout, uint8_t flag);

/* The operands of XLINK_VOLUME_INCLUDE. */
struct zg_cse_shape {
    enum zg_cse_layout layout;
    uint32_t cylinder;
    uint32_t head;    /* As in CP, the ECKD layout ignores it. */
    unsigned records; /* One for each system. */
    uint32_t length;  /* The cylinders that it maps. */
};

/* CP's defaults for the device, with the layout that it would use. */
struct zg_cse_shape zg_cse_defaults(const struct zg_disk_model *model);

uint32_t zg_cse_first_track(const struct zg_cse_shape *shape, uint32_t heads);
uint32_t zg_cse_last_track(const struct zg_cse_shape *shape, uint32_t heads);

/* Who formatted the area, and when. */
struct zg_cse_stamp {
    char user[ZG_CSE_TEXT_SIZE + 1];
    char system[ZG_CSE_TEXT_SIZE + 1];
    char date[ZG_CSE_TEXT_SIZE + 1];
    char time[ZG_CSE_TEXT_SIZE + 1];
};

/* A snapshot of an area. */
struct zg_cse {
    bool found;
    struct zg_cse_shape shape;
    struct zg_cse_stamp stamp;
    uint8_t *flags; /* A row of shape.length for each system. */
};

/*
 * Reads the area at that place in one atomic step. Finding none is no error, but a damaged one is.
 * Call zg_cse_free() afterwards in any case.
 */
bool zg_cse_read(struct zg_pack *volume, uint32_t cylinder, uint32_t head, struct zg_cse *area,
                 struct zg_error *error);

/* The same, and fails if there is none. */
bool zg_cse_need(struct zg_pack *volume, uint32_t cylinder, uint32_t head, struct zg_cse *area,
                 struct zg_error *error);
void zg_cse_free(struct zg_cse *area);

/* Systems count from 1, as the SLOT of XLINK_SYSTEM_INCLUDE does. */
uint8_t zg_cse_flag(const struct zg_cse *area, unsigned system, uint32_t cylinder);

struct zg_cse_link {
    uint32_t cylinder;
    unsigned system;
    enum zg_link state;
};

/* Steps through the links by cylinder, then by system. Start with a zeroed link. */
bool zg_cse_next_link(const struct zg_cse *area, struct zg_cse_link *link);
uint64_t zg_cse_count_links(const struct zg_cse *area);

struct zg_cse_format {
    const char *volid;
    struct zg_cse_shape shape;
    struct zg_cse_stamp stamp;
    bool force; /* Replace an area that holds links, or is damaged. */
};

/* Checks everything before it writes anything. */
bool zg_cse_format(struct zg_pack *volume, const struct zg_cse_format *format,
                   struct zg_error *error);

/* Drops every link of one system in one atomic step, and counts them. */
bool zg_cse_reset(struct zg_pack *volume, uint32_t cylinder, uint32_t head, unsigned system,
                  uint64_t *freed, struct zg_error *error);

/* Receives a report one line at a time. */
struct zg_cse_output {
    void (*line)(void *context, const char *text);
    void *context;
};

/*
 * Reports flags that are no state, links that conflict, space that is not PERM, and an area that
 * maps fewer than `cylinders`. Returns the number of problems.
 */
uint64_t zg_cse_check(struct zg_pack *volume, const struct zg_cse *area, uint32_t cylinders,
                      const struct zg_cse_output *output);

const char *zg_cse_layout_name(enum zg_cse_layout layout);
void zg_cse_describe(const struct zg_cse *area, uint32_t heads, char *text, size_t size);

/* The flags of a range of cylinders, set out as in IBM's figures. */
void zg_cse_show_records(const struct zg_cse *area, uint32_t first, uint32_t last,
                         const struct zg_cse_output *output);

/* A line for each link, up to `limit` of them. */
void zg_cse_show_links(const struct zg_cse *area, uint64_t limit,
                       const struct zg_cse_output *output);

#endif
