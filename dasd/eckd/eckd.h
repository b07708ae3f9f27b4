/* A count-key-data disk: the state that its commands share. Private to dasd/eckd/. */
#ifndef ZG_DASD_ECKD_ECKD_H
#define ZG_DASD_ECKD_ECKD_H

#include "base/cursor.h"
#include "dasd/capacity.h"
#include "dasd/disk.h"
#include "dasd/eckd/control_unit.h"
#include "dasd/eckd/events.h"
#include "dasd/eckd/lss.h"
#include "dasd/eckd/name.h"

/* The commands that a rule names. commands.c lists them all. */
enum {
    CCW_READ_IPL = 0x02,
    CCW_WRITE_DATA = 0x05,
    CCW_READ_DATA = 0x06,
    CCW_WRITE_KEY_AND_DATA = 0x0D,
    CCW_RECALIBRATE = 0x13,
    CCW_WRITE_HOME_ADDRESS = 0x19,
    CCW_WRITE_CKD = 0x1D,
    CCW_PERFORM_SUBSYSTEM_FUNCTION = 0x27,
    CCW_READ_SUBSYSTEM_DATA = 0x3E,
    CCW_READ_MESSAGE_ID = 0x4E,
    CCW_SUSPEND_MULTIPATH = 0x5B,
    CCW_READ_CHARACTERISTICS = 0x64,
    CCW_WRITE_UPDATE_DATA = 0x85,
    CCW_READ_DATA_MULTITRACK = 0x86,
    CCW_SET_SUBSYSTEM_MODE = 0x87,
    CCW_WRITE_CKD_NEXT_TRACK = 0x9D,
    CCW_PREFIX = 0xE7,
    CCW_DEFINE_SUBSYSTEM_OPERATION = 0xF7,
    CCW_READ_CONFIGURATION = 0xFA,
    CCW_MULTITRACK = 0x80
};

/* The file mask. */
enum {
    MASK_WRITES = 0xC0,
    MASK_NO_HOME_WRITES = 0x00,
    MASK_NO_WRITES = 0x40,
    MASK_UPDATES_ONLY = 0x80,
    MASK_ALL_WRITES = 0xC0,
    MASK_RESERVED = 0x20,
    MASK_SEEKS = 0x18,
    MASK_ALL_SEEKS = 0x00,
    MASK_CYLINDER_SEEKS = 0x08,
    MASK_HEAD_SEEKS = 0x10,
    MASK_NO_SEEKS = 0x18,
    MASK_AUTHORITY = 0x06,
    MASK_DEVICE_SUPPORT = 0x02,
    MASK_DIAGNOSTIC = 0x04
};

enum {
    ATTRIBUTE_CKD_CONVERSION = 0x20,

    RECORD_ID_SIZE = 5,
    EXTENT_SIZE = 16,
    LOCATE_SIZE = 16,
    LOCATE_EXTENDED_SIZE = 20,
    MAX_SUBSYSTEM_DATA = 512,
    DEVICES_PER_SSID = 32,
    OVERFLOW_FLAG = 0x80
};

#define NO_TRACK UINT32_MAX

/* The operation of a Locate Record domain, one bit each so that a command can name several. */
enum eckd_operation {
    OP_ORIENT = 1 << 0,
    OP_WRITE_DATA = 1 << 1,
    OP_FORMAT_WRITE = 1 << 2,
    OP_READ_DATA = 1 << 3,
    OP_WRITE_TRACK = 1 << 4,
    OP_READ_TRACKS = 1 << 5,
    OP_READ = 1 << 6,
    OP_WRITE_ANY = 1 << 7,
    OP_READ_ANY = 1 << 8,
    OP_READ_TRACKSET = 1 << 9,
    OP_WRITE_TRACKSET = 1 << 10,
    OP_WRITE_TRACK_DATA = 1 << 11,
    OP_ANY = OP_READ_ANY | OP_WRITE_ANY
};

/* What Locate Record orients to. */
enum eckd_target {
    TO_COUNT,
    TO_HOME,
    TO_DATA,
    TO_INDEX
};

/* The area that the head has just passed. */
enum eckd_orientation {
    PAST_HOME,
    PAST_COUNT,
    PAST_KEY,
    PAST_DATA,
    PAST_LAST_RECORD
};

/* What lets a CKD write go ahead outside a domain. */
enum {
    AFTER_ID_EQUAL = 1 << 0,
    AFTER_KEY_EQUAL = 1 << 1,
    AFTER_HOME = 1 << 2, /* Search Home Address Equal */
    AFTER_WRITE_HOME = 1 << 3,
    AFTER_FORMAT_WRITE = 1 << 4
};

/* What may follow in the chain. */
enum eckd_successor {
    THEN_ANYTHING,
    THEN_NOTHING,
    THEN_SUBSYSTEM_DATA,
    THEN_ANOTHER_PREPARE,
    THEN_MESSAGE_ID
};

struct eckd_address {
    uint32_t cylinder; /* 28 bits on an extended-address volume */
    uint16_t head;
};

struct eckd_position {
    struct eckd_address address;
    uint32_t track;
    enum eckd_orientation orientation;
    uint32_t offset; /* of the current record's count in the track */
    uint32_t next;   /* of the count after it */
    uint8_t record;
    uint8_t key_length;
    uint16_t data_length;
    bool overflow; /* the record goes on in the next track */
};

struct eckd_extent {
    struct eckd_address begin, end; /* which on a lenient disk need not be on the volume */
    uint32_t first, last;           /* the tracks between them, of which there may be none */
    uint8_t mask;
    uint8_t attributes;
    uint16_t block_size;
};

struct eckd_domain {
    unsigned remaining; /* 0 outside a domain */
    enum eckd_operation operation;
    enum eckd_target target;
    uint8_t code; /* of the operation, as the guest gave it */
    uint16_t transfer_length;
    bool length_given; /* not merely the extent's block size */
    bool count_suffix; /* the last command is a Read Count */
    bool counts_all;   /* even a Read Count that shares its record with the next command */
    bool started;      /* one of its commands has run */
    bool satisfied;    /* it may end here, although `remaining` is not zero */
    uint16_t trackset; /* the top bit is the current track */
    uint32_t first_count_track;
};

/* All that a channel program changes, so that a copy can undo a command that must wait. */
struct eckd_chain {
    struct eckd_position position;
    struct eckd_extent extent;
    struct eckd_domain domain;
    bool extent_defined;
    bool mask_set;
    bool sought;
    bool index_passed;
    uint8_t home_misses;
    uint8_t after; /* AFTER_ bits */
    enum eckd_successor successor;
    uint16_t prepared; /* bytes of subsystem data */
    uint32_t faulted;  /* the last cylinder and direction put to the fault rules, plus one */
};

/* What the guest has said by Set Subsystem Characteristics. The values are in saved states. */
enum eckd_characteristics {
    SAID_NOTHING,
    SAID_HYPERPAV,
    SAID_NO_HYPERPAV
};

struct eckd {
    struct zg_disk disk;
    const struct zg_disk_model *model;
    const struct eckd_control_unit *unit;
    uint32_t features;
    uint32_t cylinders; /* on an alias, of the volume that it serves */
    struct eckd_identity identity;
    struct eckd_name name; /* of a disk that is neither adopted nor in a subsystem */
    struct eckd_lss *lss;  /* NULL unless the statement names one */
    bool prefix_explained;

    bool intercept; /* Set Special Intercept Condition */
    enum eckd_characteristics characteristics;
    struct eckd_events events;
    eckd_summary *summary; /* its subsystem's, or else the next */
    eckd_summary own_summary;

    struct eckd_chain chain;
    const struct zg_track *track; /* NULL, or the last track that this chain loaded */
    uint8_t subsystem_data[MAX_SUBSYSTEM_DATA];

    /* The command. */
    const struct eckd_command *entry;
    struct zg_reader parameters;
    bool transferring; /* it has touched data, and can no longer be repeated */
    bool imprecise;    /* it failed in a later segment of an overflow record */
    unsigned units;    /* how much of its domain it uses up */
};

enum eckd_command_flags {
    ON_VOLUME = 1 << 0,    /* an alias needs a base for it */
    AFTER_SEEK = 1 << 1,   /* see DEMANDS_SEEK */
    DOMAIN_ONLY = 1 << 2,  /* invalid outside a Locate Record domain */
    OPENS_DOMAIN = 1 << 3, /* and so is not counted in it */
    FIRST = 1 << 4,        /* in its chain, but for Suspend Multipath Reconnection */
    LAST = 1 << 5,
    SEES_R0 = 1 << 6,
    SEARCHES_ID = 1 << 7,
    SEARCHES_KEY = 1 << 8,
    KEEPS_INDEX = 1 << 9, /* it does not restart the count of index points */
    UPDATES = 1 << 10,    /* what the file mask must permit */
    FORMATS = 1 << 11,
    FORMATS_HOME = 1 << 12,
    PASSES_RESERVE = 1 << 13,
    DEFINES_EXTENT = 1 << 14,
    ANY_UNIT = 1 << 15, /* see allows_commands_on_any_unit */
    ANYWHERE = 1 << 16  /* and allows_control_anywhere, which overrides FIRST */
};

struct eckd_command {
    const char *name;
    enum zg_result (*run)(struct eckd *eckd);
    uint32_t needs;     /* eckd_feature bits */
    uint32_t flags;     /* eckd_command_flags */
    uint16_t domains;   /* the eckd_operation bits of the domains that admit it */
    uint8_t keeps;      /* the AFTER_ bits that outlast it */
    uint8_t parameters; /* bytes taken, into eckd->parameters, before the sequence is checked */
};

static inline enum zg_result eckd_fail(struct eckd *eckd, enum zg_result result, const char *reason)
{
    return zg_disk_fail(&eckd->disk, result, reason);
}

static inline enum zg_result eckd_refuse(struct eckd *eckd, enum zg_result result,
                                         struct zg_mistake mistake)
{
    return zg_disk_refuse(&eckd->disk, result, mistake);
}

static inline enum zg_result eckd_bad_parameter(struct eckd *eckd, const char *reason,
                                                const char *field, uint64_t value)
{
    return eckd_refuse(eckd, ZG_INVALID_PARAMETER, ZG_MISTAKE(reason, field, value));
}

static inline enum zg_result eckd_object(struct eckd *eckd, bool stock_allows,
                                         enum zg_result result, struct zg_mistake mistake)
{
    return zg_disk_object(&eckd->disk, stock_allows, result, mistake);
}

/* Mistakes for which the file mask, the domain, the command before or an address is to blame. */

static inline struct zg_mistake eckd_by_mask(const struct eckd *eckd, const char *reason)
{
    return ZG_MISTAKE(reason, "file mask", eckd->chain.extent.mask);
}

static inline struct zg_mistake eckd_by_domain(const struct eckd *eckd, const char *reason)
{
    return ZG_MISTAKE(reason, "operation", eckd->chain.domain.code);
}

static inline struct zg_mistake eckd_by_previous(const struct eckd *eckd, const char *reason)
{
    return ZG_MISTAKE(reason, "previous command", eckd->disk.command->previous);
}

static inline struct zg_mistake eckd_by_address(struct eckd_address address, const char *reason)
{
    return ZG_MISTAKE_AT(reason, "cylinder and head",
                         (uint64_t)address.cylinder << 16 | address.head);
}

static inline enum zg_result eckd_not_in_this_domain(struct eckd *eckd, bool stock_allows)
{
    return eckd_object(eckd, stock_allows, ZG_INVALID_SEQUENCE,
                       eckd_by_domain(eckd, "the Locate Record domain does not admit it"));
}

static inline bool eckd_in_domain(const struct eckd *eckd, unsigned operations)
{
    return eckd->chain.domain.remaining > 0 && (eckd->chain.domain.operation & operations);
}

static inline bool eckd_multitrack(const struct eckd *eckd)
{
    return eckd->disk.command->code & CCW_MULTITRACK;
}

static inline uint8_t eckd_channel_address(const struct eckd *eckd)
{
    return eckd->lss ? eckd->identity.address : eckd->disk.device->target.number;
}

/* NULL unless the volume that it serves is thin. */
static inline struct zg_thin *eckd_thin(const struct eckd *eckd)
{
    return eckd->disk.volume ? eckd->disk.volume->thin : NULL;
}

/* An alias of a pool is a PAV alias until the guest asks for HyperPAV. */
static inline enum eckd_unit_kind eckd_unit_kind(const struct eckd *eckd)
{
    return eckd->lss ? zg_lss_shown_kind(eckd->lss, eckd->identity.kind) : eckd->identity.kind;
}

/* Outside a logical subsystem, each 32 device numbers make one. */
static inline uint16_t eckd_ssid(const struct eckd *eckd)
{
    return eckd->lss ? eckd->identity.ssid
                     : eckd->disk.device->target.number & ~(DEVICES_PER_SSID - 1);
}

/* A 3990 model 6, whose status records are longer. */
static inline bool eckd_enhanced_3990(const struct eckd *eckd)
{
    return eckd->unit->type == 0x3990 && (eckd->unit->features & HAS_LOCATE_EXTENDED);
}

/* commands.c */
unsigned zg_eckd_execute(struct zg_device *device, struct zg_command *command);
bool zg_eckd_streams(uint8_t code);
size_t zg_eckd_control_bytes(uint8_t code);

/* Takes the next `size` bytes of the command's data into eckd->parameters. */
enum zg_result zg_eckd_take_parameters(struct eckd *eckd, size_t size);

/* sequence.c: whether the command may stand where it does. */
enum zg_result zg_eckd_check_successor(struct eckd *eckd);
enum zg_result zg_eckd_check_place(struct eckd *eckd);
enum zg_result zg_eckd_check_mask(struct eckd *eckd);
bool zg_eckd_starts_chain(const struct eckd *eckd);

/* identity.c */
void zg_eckd_identify(struct zg_device *device, struct zg_disk_identity *identity);

/* transport.c */
bool zg_eckd_unfold(struct zg_device *device, const struct zg_dcw *dcw, unsigned step, size_t left,
                    struct zg_dcw_step *command);

/* sense.c */
void zg_eckd_build_sense(struct eckd *eckd, enum zg_result result);

/* An extended address is CCCCcccH: the cylinder's high 12 bits lie above a 4-bit head. */
enum {
    EXTENDED_HEAD_BITS = 4,
    EXTENDED_HEAD_MASK = (1 << EXTENDED_HEAD_BITS) - 1
};

static inline struct eckd_address zg_eckd_get_address(const struct eckd *eckd,
                                                      struct zg_reader *reader)
{
    struct eckd_address address;

    address.cylinder = zg_get16(reader);
    address.head = zg_get16(reader);
    if (eckd->cylinders > UINT16_MAX) {
        address.cylinder |= (uint32_t)(address.head >> EXTENDED_HEAD_BITS) << 16;
        address.head &= EXTENDED_HEAD_MASK;
    }
    return address;
}

static inline void zg_eckd_store_address(uint8_t cchh[4], struct eckd_address address)
{
    zg_store_be16(cchh, address.cylinder);
    zg_store_be16(cchh + 2, address.cylinder >> 16 << EXTENDED_HEAD_BITS | address.head);
}

/* NO_TRACK if the volume has no such track. */
static inline uint32_t zg_eckd_track_at(const struct eckd *eckd, struct eckd_address address)
{
    if (address.cylinder >= eckd->cylinders || address.head >= eckd->model->heads)
        return NO_TRACK;
    return address.cylinder * eckd->model->heads + address.head;
}

/* track.c: movement and orientation */

/* Moves to the start of a track, without reading it. */
void zg_eckd_move(struct eckd *eckd, uint32_t track);

/* The same for a seek, which `t+` shows. */
void zg_eckd_seek_to(struct eckd *eckd, uint32_t track);

/* A multitrack operation's step, with its checks. */
enum zg_result zg_eckd_advance(struct eckd *eckd, unsigned tracks);

/* Locks the extent and makes eckd->track the current track. */
enum zg_result zg_eckd_load(struct eckd *eckd, enum zg_disk_direction direction);

/* The same for a write from index, which also mends a damaged track. */
enum zg_result zg_eckd_load_to_format(struct eckd *eckd);

/* Orients past the next count on this track. Sets PAST_LAST_RECORD if there is none. */
enum zg_result zg_eckd_step(struct eckd *eckd, bool sees_r0);

/* Orients past the next count, going round or on to the next track as the command does. */
enum zg_result zg_eckd_next_count(struct eckd *eckd);

/* Goes on to the next segment of an overflow record. */
enum zg_result zg_eckd_next_segment(struct eckd *eckd);

/* The current count as the guest sees it. */
void zg_eckd_copy_count(const struct eckd *eckd, uint8_t count[ZG_COUNT_SIZE]);

/* Call it when oriented, before `length` bytes move. Past it a command cannot be repeated. */
enum zg_result zg_eckd_transfer(struct eckd *eckd, enum zg_disk_direction direction, size_t length);

static inline uint32_t eckd_key_offset(const struct eckd *eckd)
{
    return eckd->chain.position.offset + ZG_COUNT_SIZE;
}

static inline uint32_t eckd_data_offset(const struct eckd *eckd)
{
    return eckd_key_offset(eckd) + eckd->chain.position.key_length;
}

static inline uint32_t eckd_record_size(const uint8_t count[ZG_COUNT_SIZE])
{
    return ZG_COUNT_SIZE + count[RECORD_ID_SIZE] + zg_load_be16(count + RECORD_ID_SIZE + 1);
}

static inline bool eckd_is_end_marker(const uint8_t count[ZG_COUNT_SIZE])
{
    return zg_load_be64(count) == UINT64_MAX;
}

/* device.c: gives an alias the volume of this base, until the channel program ends. */
enum zg_result zg_eckd_bind(struct eckd *eckd, uint8_t base_address);

#endif
