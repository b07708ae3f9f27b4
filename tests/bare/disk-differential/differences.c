/* The deliberate differences from a stock disk. docs/disk-differences.md gives the reasons. */
#include "program.h"

enum {
    REJECT = 0x80,
    INVALID_TRACK_FORMAT = 0x40,
    END_OF_CYLINDER = 0x20,
    NO_RECORD_FOUND = 0x08,
    FILE_PROTECTED = 0x04,
    INVALID_SEQUENCE = 2,
    INVALID_PARAMETER = 4
};

/* The command at which the first of the two devices stopped. */
struct dispute {
    const struct pair *pair;
    const struct ending *stock, *ours;
    unsigned index;
    uint8_t command;
    const uint8_t *data;
};

static void hide(struct ending *stock, struct ending *ours, unsigned index, unsigned offset,
                 unsigned size, uint8_t bits)
{
    size_t start = program.data[index] - program.arena;

    for (size_t i = offset; i < offset + size && i < program.ccws[index].count; i++) {
        stock->arena[start + i] &= ~bits;
        ours->arena[start + i] &= ~bits;
    }
}

static uint8_t suborder_before(unsigned index)
{
    const uint8_t *order = program.data[index - 1];

    if (program.ccws[index - 1].command == PREFIX)
        order += PREFIX_ORDER;
    return order && order[0] == 0x18 ? order[6] : 0xFF;
}

/* Bytes that name the device, which has another number, or that state features. */
static void hide_identity(struct ending *stock, struct ending *ours, unsigned i)
{
    switch (program.ccws[i].command) {
    case READ_CHARACTERISTICS:
        hide(stock, ours, i, 6, 1, 0x0C);
        hide(stock, ours, i, 8, 1, 0x60);
        hide(stock, ours, i, 9, 1, 0x02);
        hide(stock, ours, i, 43, 1, 0x02);
        return hide(stock, ours, i, 47, 1, 0x01);
    case READ_CONFIGURATION:
        hide(stock, ours, i, 30, 2, 0xFF);
        hide(stock, ours, i, 95, 1, 0x03);
        return hide(stock, ours, i, 232, 1, 0x03);
    case SUBSYSTEM_STATUS:
        return hide(stock, ours, i, 38, 1, 0x03);
    case SENSE_PATH_GROUP:
        return hide(stock, ours, i, 0, 1, 0xC8);
    case READ_SUBSYSTEM_DATA:
        if (i > 0 && suborder_before(i) == 0x01)
            hide(stock, ours, i, 94, 1, 0x03);
        else if (i > 0 && suborder_before(i) == 0x1C)
            hide(stock, ours, i, 20, 12, 0xFF);
        else if (i > 0 && suborder_before(i) == 0x41)
            hide(stock, ours, i, 8, 7, 0xE1);
        return;
    default:
        return;
    }
}

void hide_listed_bytes(const struct pair *pair, struct ending *stock, struct ending *ours)
{
    if (pair->fba)
        return;
    /* Hyperion calls a missing seek format 2, which is for storage control errors. */
    if (stock->sense[7] == 0x22)
        stock->sense[7] = INVALID_SEQUENCE;
    for (unsigned i = 0; i < program.count; i++)
        hide_identity(stock, ours, i);
}

/* Six bytes of sense have no message, and neither has an incomplete domain. */
static bool we_reject(const struct dispute *dispute, uint8_t message)
{
    const struct ending *ours = dispute->ours;

    return ours->index == dispute->index && (ours->sense[0] & REJECT) &&
           (ours->sense[7] == message || ours->sense[7] == 0);
}

static const uint8_t *extent_of(unsigned index)
{
    uint8_t command = program.ccws[index].command;

    if (command == PREFIX && program.data[index][1] & 0x80)
        return program.data[index] + PREFIX_EXTENT;
    return command == DEFINE_EXTENT ? program.data[index] : NULL;
}

static const uint8_t *locate_of(unsigned index)
{
    uint8_t command = program.ccws[index].command;

    if (command == PREFIX && program.data[index][0] == 1)
        return program.data[index] + PREFIX_LOCATE;
    return command == LOCATE_RECORD || command == LOCATE_EXTENDED ? program.data[index] : NULL;
}

static const uint8_t *locate_before(unsigned index)
{
    while (index-- > 0)
        if (locate_of(index))
            return locate_of(index);
    return NULL;
}

static bool off_volume(const struct pair *pair, const uint8_t address[4])
{
    return zg_load_be16(address) >= CYLINDERS || zg_load_be16(address + 2) >= pair->heads;
}

static bool extent_off_volume(const struct dispute *dispute)
{
    const uint8_t *extent = extent_of(dispute->index);

    return extent &&
           (we_reject(dispute, INVALID_PARAMETER) || we_reject(dispute, INVALID_SEQUENCE)) &&
           (off_volume(dispute->pair, extent + 8) || off_volume(dispute->pair, extent + 12));
}

static bool seek_bin(const struct dispute *dispute)
{
    return dispute->command == SUBSYSTEM_FUNCTION && !dispute->pair->eckd &&
           dispute->data[0] != 0 && we_reject(dispute, INVALID_PARAMETER);
}

/* Hyperion stays on the track only once a Read Count has told it which one that is. */
static bool any_without_count(const struct dispute *dispute)
{
    for (unsigned i = 0; i < dispute->index; i++) {
        const uint8_t *locate = locate_of(i);

        if (!locate || locate[0] != (uint8_t)DO_READ_ANY || locate[17] == DO_READ_TRACKSET >> 8)
            continue;
        if (program.ccws[i + 1].command != (READ_COUNT | MULTITRACK))
            return true;

        /* The track has so few records that even the first Read Count went round. */
        if (dispute->ours->index == i + 1 && dispute->ours->sense[1] == NO_RECORD_FOUND)
            return true;
        if (locate[12] != 0 && dispute->ours->arena[program.data[i + 1] - program.arena + 4] == 1)
            return true;
    }
    return false;
}

static bool is_read_any(const uint8_t *locate)
{
    return locate && locate[0] == (uint8_t)DO_READ_ANY && locate[17] == DO_READ_ANY >> 8;
}

/* Hyperion still goes round when the count is used up. */
static bool any_outlasts_domain(const struct dispute *dispute)
{
    const uint8_t *locate = locate_before(dispute->index);
    unsigned records = 0;

    if (!is_read_any(locate))
        return false;
    for (unsigned i = dispute->index - 1; !locate_of(i); i--)
        records += program.ccws[i].command == (READ_DATA | MULTITRACK) &&
                   !(program.ccws[i].flags & CCW_CD);
    return records >= locate[3];
}

/* Hyperion goes round to the track that the first count names, which need not be its own. */
static bool any_with_foreign_count(const struct dispute *dispute)
{
    for (unsigned i = 0; i < dispute->index; i++) {
        const uint8_t *locate = locate_of(i);

        if (!is_read_any(locate) || program.ccws[i + 1].command != (READ_COUNT | MULTITRACK))
            continue;

        const uint8_t *count = dispute->ours->arena + (program.data[i + 1] - program.arena);

        return memcmp(count, locate + 4, 4) != 0;
    }
    return false;
}

static bool read_multiple_cannot_advance(const struct dispute *dispute)
{
    return dispute->command == READ_MULTIPLE && dispute->ours->index == dispute->index &&
           dispute->stock->device == DEV_DONE &&
           (dispute->ours->sense[1] & (END_OF_CYLINDER | FILE_PROTECTED));
}

static bool write_against_mask(const struct dispute *dispute)
{
    uint8_t writes = ALLOW_FORMAT;

    for (unsigned i = 0; i < dispute->index; i++)
        if (extent_of(i))
            writes = extent_of(i)[0] & ALLOW_ALL;
    return we_reject(dispute, INVALID_SEQUENCE) && writes == ALLOW_READ &&
           (dispute->command == WRITE_UPDATE_DATA || dispute->command == WRITE_UPDATE_KEY_DATA);
}

static bool track_capacity(const struct dispute *dispute)
{
    return program.oversized && dispute->ours->index == dispute->index &&
           dispute->ours->sense[1] == INVALID_TRACK_FORMAT;
}

static bool extended_orientation(const struct dispute *dispute)
{
    const uint8_t *locate = locate_of(dispute->index);

    return locate && dispute->command != LOCATE_RECORD && (locate[0] & AT_INDEX) &&
           we_reject(dispute, INVALID_PARAMETER);
}

static bool prefix_length(const struct dispute *dispute)
{
    return dispute->command == PREFIX && dispute->data[0] == 0 && dispute->stock->residual > 0;
}

static bool same_status(const struct dispute *dispute)
{
    return dispute->stock->device == dispute->ours->device &&
           memcmp(dispute->stock->sense, dispute->ours->sense, sizeof dispute->ours->sense) == 0;
}

static bool rejected_write_moves_nothing(const struct dispute *dispute)
{
    return (dispute->command == WRITE_DATA || dispute->command == WRITE_KEY_DATA) &&
           we_reject(dispute, INVALID_SEQUENCE) && same_status(dispute);
}

static bool end_of_file_in_data_chain(const struct dispute *dispute)
{
    return (program.ccws[dispute->index].flags & CCW_CD) && same_status(dispute) &&
           (dispute->stock->device & DEV_EXCEPTION);
}

static bool stray_in_trackset(const struct dispute *dispute)
{
    const uint8_t *locate = locate_before(dispute->index);

    return locate && (locate[0] & ~AT_INDEX) == (uint8_t)DO_READ_TRACKSET &&
           dispute->command != READ_TRACK && dispute->stock->index == dispute->ours->index &&
           (dispute->stock->sense[0] & dispute->ours->sense[0] & REJECT);
}

/* Where 3.13 and Hyperion disagree about a domain, we side with Hyperion. */
static bool changed_since_3_13(const struct dispute *dispute)
{
    bool same_rejection = dispute->stock->index == dispute->ours->index &&
                          (dispute->stock->sense[0] & dispute->ours->sense[0] & REJECT);

    for (unsigned i = 0; !on_hyperion() && i < dispute->index; i++) {
        const uint8_t *locate = locate_of(i);
        uint8_t operation = locate ? locate[0] & ~AT_INDEX : DO_ORIENT;

        if ((operation == DO_READ && dispute->command == READ_DATA) ||
            (operation == DO_READ && (locate[1] & 1)) || /* a suffixed Read Count goes round */
            (locate && dispute->stock->sense[1] == INVALID_TRACK_FORMAT &&
             we_reject(dispute, INVALID_SEQUENCE)) ||
            (locate && extent_of(dispute->index) && same_rejection) ||
            (operation == DO_WRITE && dispute->ours->sense[1] == NO_RECORD_FOUND) ||
            (operation == DO_WRITE_TRACK && locate[3] == 1 && locate[12] == 0))
            return true;
    }
    return false;
}

static struct difference {
    const char *name;
    bool (*explains)(const struct dispute *dispute);
    unsigned seen;
} differences[] = {
    {"the extent is not on the volume", extent_off_volume, 0},
    {"the high byte of a seek's bin number is not zero", seek_bin, 0},
    {"Read Any and Write Any stay on their track", any_without_count, 0},
    {"Read Any ignores the track that a count names", any_with_foreign_count, 0},
    {"going round ends with the Read Any's domain", any_outlasts_domain, 0},
    {"Read Multiple reports that it cannot reach the next track", read_multiple_cannot_advance, 0},
    {"the file mask inhibits a Write Update", write_against_mask, 0},
    {"the record passes the track's capacity", track_capacity, 0},
    {"the orientation does not suit an extended operation", extended_orientation, 0},
    {"a rejected write takes no data", rejected_write_moves_nothing, 0},
    {"unit exception waits for the end of a data chain", end_of_file_in_data_chain, 0},
    {"the sense for a stray command in a Read Trackset domain", stray_in_trackset, 0},
    {"Hyperion has changed the rule since 3.13", changed_since_3_13, 0},
    {"a format 0 Prefix takes all its bytes", prefix_length, 0},
};

bool is_listed(const struct pair *pair, const struct ending *stock, const struct ending *ours)
{
    unsigned index = stock->index < ours->index ? stock->index : ours->index;
    struct dispute dispute = {
        pair, stock, ours, index, program.ccws[index].command, program.data[index]};

    for (size_t i = 0; !pair->fba && i < COUNT(differences); i++) {
        if (differences[i].explains(&dispute)) {
            differences[i].seen++;
            return true;
        }
    }
    return false;
}

void print_listed(void)
{
    for (size_t i = 0; i < COUNT(differences); i++)
        if (differences[i].seen > 0)
            printf("%6u listed: %s\n", differences[i].seen, differences[i].name);
}
