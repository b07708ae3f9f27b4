/* Locate Record, plain and extended: it finds a record and opens a domain of commands on it. */
#include "control/trace.h"
#include "dasd/eckd/handlers.h"

#include <string.h>

enum {
    OPERATION_CODE = 0x3F,
    OPERATION_EXTENDED = 0x3F,
    TARGET_SHIFT = 6,
    EXTENDED_OPERATION_OFFSET = 17,

    AUXILIARY_LENGTH_VALID = 0x80,
    AUXILIARY_RESERVED = 0x7E,
    AUXILIARY_COUNT_SUFFIX = 0x01,

    NO_SECTOR = 0xFF,
    FIRST_TRACK_OF_SET = 0x8000
};

enum {
    COUNT = 1 << TO_COUNT,
    HOME = 1 << TO_HOME,
    DATA = 1 << TO_DATA,
    INDEX = 1 << TO_INDEX
};

enum {
    WRITES = 1 << 0,
    PLAIN_ONLY = 1 << 1,      /* not in Locate Record Extended */
    EXTENDED = 1 << 2,        /* named by the extended operation byte */
    SUFFIX = 1 << 3,          /* may end with a Read Count */
    SUFFIX_EXTENDED = 1 << 4, /* the same, but only in Locate Record Extended */
    SET_SIZE = 1 << 5,        /* its extended parameter is a set size, which must be 1 */
    TRACKSET = 1 << 6         /* its extended parameter is a bit map of tracks */
};

struct operation {
    const char *name;
    uint8_t code;
    enum eckd_operation operation;
    uint8_t targets;
    uint8_t flags;
    uint32_t needs;
};

/* clang-format off */
static const struct operation operations[] = {
    {"read data",        0x06, OP_READ_DATA,      COUNT | HOME | DATA,         SUFFIX_EXTENDED, 0},
    {"write data",       0x01, OP_WRITE_DATA,     COUNT | DATA,                WRITES | SUFFIX, 0},
    {"read tracks",      0x0C, OP_READ_TRACKS,    COUNT | HOME,                0, 0},
    {"read",             0x16, OP_READ,           COUNT | HOME | DATA | INDEX, SUFFIX, 0},
    {"format write",     0x03, OP_FORMAT_WRITE,   COUNT | HOME | INDEX,        WRITES, 0},
    {"write track",      0x0B, OP_WRITE_TRACK,    COUNT,                       WRITES, 0},
    {"orient",           0x00, OP_ORIENT,         COUNT | HOME | DATA,         PLAIN_ONLY, 0},
    {"write any",        0x09, OP_WRITE_ANY,      COUNT, EXTENDED | WRITES | SUFFIX | SET_SIZE, 0},
    {"read any",         0x0A, OP_READ_ANY,       COUNT, EXTENDED | SUFFIX | SET_SIZE, 0},
    {"read trackset",    0x0E, OP_READ_TRACKSET,  COUNT | HOME, EXTENDED | TRACKSET, 0},
    {"write trackset",   0x11, OP_WRITE_TRACKSET, COUNT | HOME, EXTENDED | WRITES | TRACKSET,
     HAS_LOCATE_EXTENDED},
    {"write track data", 0x23, OP_WRITE_TRACK_DATA, COUNT, EXTENDED | WRITES, HAS_TRACK_DATA},
};

/* No command belongs in its domain. */
static const struct operation undefined = {"undefined", 0, OP_ORIENT, 0, 0, 0};
/* clang-format on */

struct request {
    bool extended;
    bool prefixed;
    bool trusted;
    const struct operation *operation;
    enum eckd_target target;
    uint8_t auxiliary;
    uint8_t reserved;
    uint8_t count;
    struct eckd_address address;
    uint8_t id[RECORD_ID_SIZE];
    uint8_t sector;
    uint16_t length;
    uint8_t code; /* of the operation, from whichever byte names it */
    bool by_extension;
    uint8_t extended_code;
    uint16_t parameter_size;
    uint16_t trackset;
};

static const struct zg_event locate_event = {"locate-record", ZG_TRACE_COMMAND};

static const struct operation *find_operation(const struct eckd *eckd, uint8_t code, bool extended)
{
    for (size_t i = 0; i < ZG_COUNT(operations); i++) {
        const struct operation *operation = &operations[i];

        if (operation->code == code && !(operation->flags & EXTENDED) == !extended)
            return (eckd->features & operation->needs) == operation->needs ? operation : &undefined;
    }
    return &undefined;
}

bool zg_eckd_locates_any(struct zg_reader parameters)
{
    uint8_t code = zg_get8(&parameters) & OPERATION_CODE;

    zg_skip(&parameters, EXTENDED_OPERATION_OFFSET - 1);

    uint8_t extended_code = zg_get8(&parameters);

    for (size_t i = 0; code == OPERATION_EXTENDED && i < ZG_COUNT(operations); i++)
        if (operations[i].code == extended_code)
            return operations[i].operation & OP_ANY;
    return false;
}

static void decode(struct eckd *eckd, struct request *request)
{
    static const char *const targets[] = {"count", "home address", "data", "index"};
    struct zg_reader *in = &eckd->parameters;
    uint8_t first = zg_get8(in);
    uint8_t code = first & OPERATION_CODE;

    request->target = first >> TARGET_SHIFT;
    request->auxiliary = zg_get8(in);
    request->reserved = zg_get8(in);
    request->count = zg_get8(in);
    request->address = zg_eckd_get_address(eckd, in);
    zg_get_bytes(in, request->id, sizeof request->id);
    request->sector = zg_get8(in);
    request->length = zg_get16(in);
    if (request->extended) {
        zg_skip(in, 1);
        request->extended_code = zg_get8(in);
        request->parameter_size = zg_get16(in);
    }
    request->by_extension = request->extended && code == OPERATION_EXTENDED;
    request->code = request->by_extension ? request->extended_code : code;
    request->operation = find_operation(eckd, request->code, request->by_extension);

    ZG_TRACE(
        eckd->disk.device->target, &locate_event, ZG_TEXT("operation", request->operation->name),
        ZG_TEXT("orientation", targets[request->target]), ZG_NUMBER("count", request->count),
        ZG_NUMBER("cylinder", request->address.cylinder), ZG_NUMBER("head", request->address.head),
        ZG_NUMBER("record", request->id[RECORD_ID_SIZE - 1]), ZG_NUMBER("length", request->length));
}

static enum zg_result check_operation(struct eckd *eckd, const struct request *request)
{
    const struct operation *operation = request->operation;

    if (request->extended && (operation->flags & PLAIN_ONLY))
        return eckd_bad_parameter(eckd, "Locate Record Extended does not have this operation",
                                  "operation", request->code);
    if (!(operation->flags & EXTENDED) && request->extended_code != 0)
        return eckd_bad_parameter(eckd, "an extended operation comes with a plain one",
                                  "extended operation", request->extended_code);
    return ZG_OK;
}

static enum zg_result check_count(struct eckd *eckd, const struct request *request)
{
    const struct operation *operation = request->operation;
    unsigned suffixes = request->extended ? SUFFIX | SUFFIX_EXTENDED : SUFFIX;
    bool suffix = request->auxiliary & AUXILIARY_COUNT_SUFFIX;
    bool orients = operation->operation == OP_ORIENT;

    if ((request->auxiliary & AUXILIARY_RESERVED) || request->reserved != 0)
        return eckd_bad_parameter(eckd, "reserved bits are set", "bytes 1 and 2",
                                  request->auxiliary << 8 | request->reserved);
    if (suffix && !(operation->flags & suffixes))
        return eckd_bad_parameter(eckd, "the operation cannot end with a Read Count", "operation",
                                  request->code);
    if (orients && request->count != 0)
        return eckd_bad_parameter(eckd, "the count of an orient operation must be zero",
                                  "record count", request->count);
    if (!orients && request->count <= suffix)
        return eckd_bad_parameter(eckd, "the count is too small", "record count", request->count);
    return ZG_OK;
}

static enum zg_result check_lengths(struct eckd *eckd, const struct request *request)
{
    unsigned flags = request->operation->flags;
    unsigned most = flags & TRACKSET ? 2 : flags & SET_SIZE ? 1 : 0;

    if (request->sector != NO_SECTOR && request->sector >= eckd->model->sectors)
        return eckd_bad_parameter(eckd, "the track has no such sector", "sector", request->sector);
    if (!(request->auxiliary & AUXILIARY_LENGTH_VALID) != (request->length == 0))
        return eckd_bad_parameter(eckd, "the transfer length disagrees with its validity bit",
                                  "transfer length", request->length);
    if (request->length > eckd->chain.extent.block_size)
        return eckd_bad_parameter(eckd, "the transfer length exceeds the extent's block size",
                                  "transfer length", request->length);
    if (request->parameter_size > most || (most > 0 && request->parameter_size == 0))
        return eckd_bad_parameter(eckd, "the extended parameter has the wrong length",
                                  "extended parameter length", request->parameter_size);
    return ZG_OK;
}

static enum zg_result check_within_extent(struct eckd *eckd, const struct request *request,
                                          uint32_t track)
{
    const struct eckd_extent *extent = &eckd->chain.extent;
    bool open_ended = request->operation->operation & OP_ANY;

    if (request->trusted || (track >= extent->first && (open_ended || track <= extent->last)))
        return ZG_OK;
    return eckd_refuse(eckd, ZG_FILE_PROTECTED,
                       ZG_MISTAKE_AT("the track is outside the extent", "track", track));
}

static enum zg_result take_extended_parameter(struct eckd *eckd, struct request *request,
                                              uint32_t track)
{
    unsigned flags = request->operation->flags;

    ZG_TRY(zg_eckd_take_parameters(eckd, request->parameter_size));

    uint8_t first = zg_get8(&eckd->parameters);

    if ((flags & SET_SIZE) && first != 1)
        return eckd_bad_parameter(eckd, "the set size is not 1", "set size", first);
    if (!(flags & TRACKSET))
        return ZG_OK;
    request->trackset = first << 8 | zg_get8(&eckd->parameters);
    if (request->trusted)
        return ZG_OK;
    if (!(request->trackset & FIRST_TRACK_OF_SET))
        return eckd_bad_parameter(eckd, "the trackset leaves out its first track", "trackset",
                                  request->trackset);
    if (__builtin_popcount(request->trackset) != request->count)
        return eckd_bad_parameter(eckd, "the count is not the size of the trackset", "trackset",
                                  request->trackset);
    return check_within_extent(eckd, request, track + 15 - __builtin_ctz(request->trackset));
}

/*
 * Hyperion takes any code that the program vouches for. In the extended byte that may be a plain
 * one, and may have orientation bits.
 */
static enum zg_result settle_undefined(struct eckd *eckd, struct request *request)
{
    ZG_TRY(eckd_object(eckd, request->trusted, ZG_INVALID_PARAMETER,
                       ZG_MISTAKE("the operation is undefined",
                                  request->by_extension ? "extended operation" : "operation",
                                  request->code)));
    request->target |= request->code >> TARGET_SHIFT;
    request->operation = find_operation(eckd, request->code & OPERATION_CODE, false);
    if (request->operation == &undefined && request->code > OPERATION_CODE)
        request->operation = find_operation(eckd, request->code & OPERATION_CODE, true);
    return ZG_OK;
}

static enum zg_result check(struct eckd *eckd, struct request *request, uint32_t track)
{
    if (!eckd->chain.extent_defined)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no extent is defined");
    if (request->operation == &undefined)
        ZG_TRY(settle_undefined(eckd, request));
    if (!request->trusted)
        ZG_TRY(check_operation(eckd, request));
    if (!(request->operation->targets & 1 << request->target) && !request->trusted)
        ZG_TRY(eckd_object(eckd, request->extended, ZG_INVALID_PARAMETER,
                           ZG_MISTAKE("the orientation does not suit the operation",
                                      "orientation and operation",
                                      request->target << TARGET_SHIFT | request->code)));
    if ((request->operation->flags & WRITES) && eckd->disk.volume->info->read_only)
        return eckd_refuse(eckd, ZG_LOCATE_INHIBITED,
                           ZG_MISTAKE("the volume is read-only", "operation", request->code));
    if (!request->trusted)
        ZG_TRY(check_count(eckd, request));
    if (track == NO_TRACK)
        return eckd_refuse(
            eckd, ZG_INVALID_PARAMETER,
            eckd_by_address(request->address, "the seek address is not on the volume"));
    ZG_TRY(check_within_extent(eckd, request, track));
    if (!request->trusted)
        ZG_TRY(check_lengths(eckd, request));
    return request->extended ? take_extended_parameter(eckd, request, track) : ZG_OK;
}

/* Read Any and Write Any take the first user record, unless they name record zero. */
static bool is_sought(struct eckd *eckd, const struct request *request)
{
    static const uint8_t no_id[RECORD_ID_SIZE];
    enum eckd_operation operation = request->operation->operation;
    bool user_record = eckd->chain.position.record != 0;
    uint8_t count[ZG_COUNT_SIZE];

    if ((operation & (OP_ANY | OP_READ_TRACKSET)) && eckd->disk.shows->any_ignores_record)
        return user_record;
    zg_eckd_copy_count(eckd, count);
    if (memcmp(count, request->id, RECORD_ID_SIZE) == 0 ||
        (request->extended && memcmp(request->id, no_id, sizeof no_id) == 0))
        return true;
    if (user_record && operation == OP_READ_TRACKSET)
        return zg_disk_tolerates(
            &eckd->disk, ZG_STOCK_ALLOWS,
            ZG_MISTAKE_AT("Read Trackset names a record past the first, and is not heeded",
                          "record", request->id[RECORD_ID_SIZE - 1]));
    return user_record && (operation & OP_ANY);
}

static enum zg_result find_record(struct eckd *eckd, const struct request *request)
{
    ZG_TRY(zg_eckd_load(eckd, request->operation->flags & WRITES ? ZG_WRITE : ZG_READ));
    do {
        ZG_TRY(zg_eckd_step(eckd, true));
        if (eckd->chain.position.orientation == PAST_LAST_RECORD)
            return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "the track has no such record");
    } while (!is_sought(eckd, request));
    if (request->target == TO_DATA)
        eckd->chain.position.orientation = PAST_DATA;
    return ZG_OK;
}

static enum zg_result orient(struct eckd *eckd, const struct request *request)
{
    uint8_t home[4];

    /* Write Full Track starts from index, whatever the track holds. */
    if (request->target == TO_INDEX || request->operation->operation == OP_WRITE_TRACKSET)
        return ZG_OK;
    if (request->target != TO_HOME)
        return find_record(eckd, request);
    zg_eckd_store_address(home, request->address);
    if (memcmp(home, request->id, sizeof home) != 0)
        return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "the search argument is not the home address");
    return ZG_OK;
}

static enum zg_result locate(struct eckd *eckd, struct request request)
{
    decode(eckd, &request);

    uint32_t track = zg_eckd_track_at(eckd, request.address);
    bool length_given = request.auxiliary & AUXILIARY_LENGTH_VALID;

    ZG_TRY(check(eckd, &request, track));
    zg_eckd_seek_to(eckd, track);
    ZG_TRY(orient(eckd, &request));
    eckd->chain.sought = true;
    eckd->chain.domain = (struct eckd_domain){
        .remaining = request.count,
        .operation = request.operation->operation,
        .target = request.target,
        .code = request.code,
        .transfer_length = length_given ? request.length : eckd->chain.extent.block_size,
        .length_given = length_given,
        .count_suffix = request.auxiliary & AUXILIARY_COUNT_SUFFIX,
        .counts_all = eckd->disk.shows->any_counts_commands && !request.prefixed,
        .trackset = request.trackset,
        .first_count_track = NO_TRACK,
    };
    return ZG_OK;
}

enum zg_result zg_eckd_locate_record(struct eckd *eckd)
{
    return locate(eckd, (struct request){0});
}

enum zg_result zg_eckd_locate_record_extended(struct eckd *eckd)
{
    return locate(eckd, (struct request){.extended = true});
}

enum zg_result zg_eckd_locate_under_prefix(struct eckd *eckd, bool trusted)
{
    ZG_TRY(zg_eckd_take_parameters(eckd, LOCATE_EXTENDED_SIZE));
    return locate(eckd, (struct request){.extended = true, .prefixed = true, .trusted = trusted});
}

enum zg_result zg_eckd_next_track_of_domain(struct eckd *eckd)
{
    struct eckd_domain *domain = &eckd->chain.domain;
    unsigned tracks = 0;

    if (!domain->started)
        return ZG_OK;
    do {
        tracks++;
        domain->trackset <<= 1;
    } while (domain->trackset != 0 && !(domain->trackset & FIRST_TRACK_OF_SET));
    return zg_eckd_advance(eckd, tracks);
}
