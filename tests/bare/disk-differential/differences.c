/*
 * The deliberate differences from a stock disk; docs/disk-differences.md gives the reasons. A rule
 * sees the results of the one command at which the disks part, and says what each of them must be.
 */
#include "program.h"

enum {
    REJECT = 0x8000,
    INCOMPLETE_DOMAIN = 0x8100,
    INVALID_TRACK_FORMAT = 0x0040,
    END_OF_CYLINDER = 0x0020,
    NO_RECORD_FOUND = 0x0008,
    FILE_PROTECTED = 0x0004,

    /* The message of a reject. */
    INVALID_COMMAND = 1,
    INVALID_SEQUENCE = 2,
    INVALID_PARAMETER = 4,

    EXTENDED_OPERATION = 0x3F,
    ORDER_PREPARE = 0x18
};

/* The dispute that the rules are looking at. */
static const struct pair *pair;
static const struct outcome *before, *stock, *ours;
static unsigned first, cut;
static uint8_t command;
static const uint8_t *parameters;

/* The program */

static size_t offset_of(unsigned index)
{
    return program.data[index] - program.arena;
}

static uint8_t suborder_before(unsigned index)
{
    const uint8_t *order = index > 0 ? program.data[index - 1] : NULL;

    if (order && program.ccws[index - 1].command == PREFIX)
        order += PREFIX_ORDER;
    return order && order[0] == ORDER_PREPARE ? order[6] : 0xFF;
}

static const uint8_t *extent_of(unsigned index)
{
    uint8_t code = program.ccws[index].command;

    if (code == PREFIX && program.data[index][1] & 0x80)
        return program.data[index] + PREFIX_EXTENT;
    return code == DEFINE_EXTENT ? program.data[index] : NULL;
}

static const uint8_t *locate_of(unsigned index)
{
    uint8_t code = program.ccws[index].command;

    if (code == PREFIX && program.data[index][0] == 1)
        return program.data[index] + PREFIX_LOCATE;
    return code == LOCATE_RECORD || code == LOCATE_EXTENDED ? program.data[index] : NULL;
}

/* The last command before `until` that has such a part, or `until` itself. */
static unsigned index_of_last(const uint8_t *(*part_of)(unsigned index), unsigned until)
{
    for (unsigned index = until; index-- > 0;)
        if (part_of(index))
            return index;
    return until;
}

static const uint8_t *last(const uint8_t *(*part_of)(unsigned index))
{
    unsigned index = index_of_last(part_of, first);

    return index < first ? part_of(index) : NULL;
}

/* How often a command stands between the last Locate Record and the disputed one. */
static unsigned since_locate(uint8_t code)
{
    unsigned times = 0;

    for (unsigned i = index_of_last(locate_of, first) + 1; i < first; i = next_command(i))
        times += program.ccws[i].command == code;
    return times;
}

static bool follows(uint8_t code)
{
    return first > 0 && program.ccws[first - 1].command == code;
}

static bool is_vouched_for(unsigned index)
{
    return program.ccws[index].command == PREFIX && (program.data[index][3] & 0x08);
}

static unsigned operation_of(const uint8_t *locate)
{
    unsigned code = locate ? locate[0] & ~AT_INDEX : DO_ORIENT;

    return code == EXTENDED_OPERATION ? locate[17] << 8 | code : code;
}

/* The results */

static unsigned sense_of(const struct outcome *outcome)
{
    return zg_load_be16(outcome->sense);
}

static unsigned track_of(const struct outcome *outcome)
{
    return zg_load_be16(outcome->sense + 29) * pair->heads + outcome->sense[31];
}

static bool same_data(const struct outcome *a, const struct outcome *b)
{
    return memcmp(a->arena, b->arena, program.used) == 0;
}

static bool same_effect(const struct outcome *a, const struct outcome *b)
{
    return same_data(a, b) && same_tracks(pair, a->digests, b->digests);
}

/* Unit check, with nothing read and nothing written. An unfinished domain hides the cause. */
static bool stops(const struct outcome *outcome, unsigned sense)
{
    return (sense_of(outcome) == sense || sense_of(outcome) == INCOMPLETE_DOMAIN) &&
           same_effect(outcome, before);
}

/* Six bytes of sense have no message. */
static bool rejects(const struct outcome *outcome, uint8_t message)
{
    return stops(outcome, REJECT) && (outcome->sense[7] == message || outcome->sense[7] == 0);
}

static bool alike_but(void (*adjust)(struct outcome *copy))
{
    struct outcome copy = *ours;

    adjust(&copy);
    return alike(pair, &copy, stock);
}

/* The disks differ only in these bits of what the command read. */
struct bits {
    uint8_t offset, size, mask;
};

static bool alike_but_bits(const struct bits *bits)
{
    static uint8_t arena[ARENA_SIZE];
    struct outcome copy = *ours;

    copy.arena = memcpy(arena, ours->arena, program.used);
    for (; bits->size > 0; bits++)
        for (size_t i = offset_of(first) + bits->offset, n = bits->size; n > 0; i++, n--)
            arena[i] = (arena[i] & ~bits->mask) | (stock->arena[i] & bits->mask);
    return alike(pair, &copy, stock);
}

#define ALIKE_BUT_BITS(...) alike_but_bits((const struct bits[]){__VA_ARGS__, {0}})

void renumber(struct outcome *outcome, unsigned until)
{
    for (unsigned i = 0; i < until && i < program.count; i++) {
        uint8_t code = program.ccws[i].command;
        const uint8_t places[] = {
            code == READ_CONFIGURATION ? 30 : 0, code == READ_CONFIGURATION ? 95 : 0,
            code == READ_CONFIGURATION ? 232 : 0, code == SUBSYSTEM_STATUS ? 38 : 0,
            code == READ_SUBSYSTEM_DATA && suborder_before(i) == 1 ? 94 : 0};

        for (size_t n = 0; n < COUNT(places); n++)
            if (places[n] > 0 && places[n] < program.ccws[i].count &&
                outcome->arena[offset_of(i) + places[n]] == OUR_NUMBERS >> 8)
                outcome->arena[offset_of(i) + places[n]] = STOCK_NUMBERS >> 8;
    }
}

/* Hercules 3.13 ends the storage path status with whatever its buffer held. */
void clear_leftovers(struct outcome *outcome)
{
    for (unsigned i = 0; !on_hyperion() && i < program.count; i++)
        if (program.ccws[i].command == READ_SUBSYSTEM_DATA && suborder_before(i) == 0)
            memset(outcome->arena + offset_of(i) + 17, 0, 7);
}

/* What only a strict disk refuses */

static bool off_volume(const uint8_t address[4])
{
    return zg_load_be16(address) >= CYLINDERS || zg_load_be16(address + 2) >= pair->heads;
}

static bool extent_off_volume(void)
{
    const uint8_t *extent = extent_of(first);

    return extent && (off_volume(extent + 8) || off_volume(extent + 12)) &&
           rejects(ours, last(extent_of) ? INVALID_SEQUENCE : INVALID_PARAMETER);
}

static bool write_against_mask(void)
{
    const uint8_t *extent = last(extent_of);

    return extent && (extent[0] & ALLOW_ALL) == ALLOW_READ && command % 2 && command > MULTITRACK &&
           rejects(ours, INVALID_SEQUENCE);
}

/* The generator's other records are small, so this write or an earlier one must be large. */
static bool track_capacity(void)
{
    bool large = false;

    for (unsigned i = 0; i <= first; i = next_command(i))
        if (i == first || (program.ccws[i].command & ~MULTITRACK) == WRITE_CKD)
            large |= zg_load_be16(program.data[i] + 6) >= 7000;
    return command % 2 && large && stops(ours, INVALID_TRACK_FORMAT);
}

static bool undefined_operation(void)
{
    static const uint16_t defined[] = {DO_ORIENT,      DO_WRITE,        DO_FORMAT, DO_READ_DATA,
                                       DO_WRITE_TRACK, DO_READ_TRACKS,  DO_READ,   DO_READ_ANY,
                                       DO_WRITE_ANY,   DO_READ_TRACKSET};
    bool undefined = true;

    for (size_t i = 0; i < COUNT(defined); i++)
        undefined &= operation_of(locate_of(first)) != defined[i];
    return undefined && is_vouched_for(first) && rejects(ours, INVALID_PARAMETER);
}

static bool extended_orientation(void)
{
    const uint8_t *locate = locate_of(first);

    return locate && command != LOCATE_RECORD && (locate[0] & AT_INDEX) &&
           rejects(ours, INVALID_PARAMETER);
}

static bool is_seek(void)
{
    return command == SEEK || command == SEEK_CYLINDER || command == SEEK_HEAD ||
           command == SUBSYSTEM_FUNCTION || command == SUBSYSTEM_OPERATION;
}

static bool seek_bin(void)
{
    return is_seek() && parameters[0] != 0 && rejects(ours, INVALID_PARAMETER);
}

static bool second_record_zero(void)
{
    return command == WRITE_R0 && rejects(ours, INVALID_SEQUENCE);
}

static bool is_track_data(void)
{
    return (command & ~0x10) == WRITE_TRACK_DATA || (command & ~0x10) == READ_TRACK_DATA;
}

static bool no_track_data(void)
{
    return is_track_data() && !strstr(pair->unit, "210") && rejects(ours, INVALID_COMMAND);
}

static bool cannot_advance(void)
{
    return (command == READ_MULTIPLE || (command == READ_TRACK && follows(PREFIX))) &&
           same_effect(stock, before) &&
           (stops(ours, END_OF_CYLINDER) || stops(ours, FILE_PROTECTED));
}

/* Stock starts after the first record, whichever is named. */
static bool trackset_heeds_record(void)
{
    const uint8_t *locate = last(locate_of);
    const uint8_t *count = ours->arena + offset_of(first);

    if (command != READ_TRACK || operation_of(locate) != DO_READ_TRACKSET || locate[12] < 2 ||
        !same_tracks(pair, stock->digests, ours->digests))
        return false;
    return program.ccws[first].flags & CCW_SKIP || program.ccws[first].count < 5 ||
           count[4] == locate[12] + 1 || count[4] == 0xFF;
}

static bool trackset_lacks_record(void)
{
    const uint8_t *locate = locate_of(first);

    return operation_of(locate) == DO_READ_TRACKSET &&
           (locate[12] > 1 || memcmp(locate + 4, locate + 8, 4) != 0) &&
           stops(ours, NO_RECORD_FOUND);
}

/* What a strict disk says about itself */

static bool characteristics(void)
{
    return command == READ_CHARACTERISTICS &&
           ALIKE_BUT_BITS({6, 1, 0x0C}, {8, 1, 0x60}, {9, 1, 0x02}, {43, 1, 0x02}, {47, 1, 0x01});
}

static bool configuration(void)
{
    return command == READ_CONFIGURATION && ALIKE_BUT_BITS({30, 2, 0xFF});
}

static bool feature_codes(void)
{
    return command == READ_SUBSYSTEM_DATA && suborder_before(first) == 0x41 &&
           ALIKE_BUT_BITS({8, 1, 0x01}, {9, 1, 0x20}, {12, 1, 0x40}, {14, 1, 0x80});
}

static bool grouping(void)
{
    if (command == SENSE_PATH_GROUP && pair->fba)
        return stops(stock, REJECT) && ours->arena[offset_of(first)] != UNREAD;
    if (command == SENSE_PATH_GROUP)
        return ALIKE_BUT_BITS({0, 1, 0xC8});
    return command == READ_SUBSYSTEM_DATA && suborder_before(first) == 0x1C &&
           ALIKE_BUT_BITS({20, 1, 0x10}, {25, 1, PATH_GROUP});
}

static bool overflow_flag(void)
{
    return command == READ_MULTIPLE && ALIKE_BUT_BITS({0, 1, 0x80});
}

/* What ends otherwise on any disk */

static void take_stock_message(struct outcome *copy)
{
    copy->sense[7] = stock->sense[7];
}

static void take_stock_residual(struct outcome *copy)
{
    copy->residual = stock->residual;
    copy->channel = stock->channel;
    copy->index = stock->index;
}

static bool missing_seek(void)
{
    return stock->sense[7] == 0x22 && ours->sense[7] == INVALID_SEQUENCE &&
           alike_but(take_stock_message);
}

static bool rejected_takes_other_count(void)
{
    return command % 2 && stops(ours, REJECT) && alike_but(take_stock_residual);
}

static bool end_of_file_in_data_chain(void)
{
    return cut > first + 1 && (stock->device & ours->device & DEV_EXCEPTION) &&
           stock->index == first && ours->index == first + 1 &&
           same_tracks(pair, stock->digests, ours->digests) &&
           memcmp(stock->arena, ours->arena, offset_of(first + 1)) == 0;
}

/* Ours has written the record, and stops in a CCW that chains data. */
static bool write_chain_beyond_record(void)
{
    unsigned track = 0, changed = 0;
    size_t size = 0;

    if (command % 2 == 0 || ours->index < first || ours->index + 1 >= cut || sense_of(ours) != 0 ||
        ours->channel != CHAN_LENGTH)
        return false;
    for (unsigned i = 0; i < pair->tracks; i++) {
        if (ours->digests[i] != before->digests[i]) {
            track = i;
            changed++;
        }
    }
    if (changed != 1)
        return false;
    for (unsigned i = first; i <= ours->index; i++)
        size += program.ccws[i].count;
    size -= ours->residual;

    const uint8_t *end = observe_track(pair, pair->ours, cut, track);

    while (*end != 0xFF) {
        size_t length = 8 + end[5] + zg_load_be16(end + 6);

        end += length;
        if (size <= length && memcmp(end - size, parameters, size) == 0)
            return true;
    }
    return false;
}

static void take_stock_drive_state(struct outcome *copy)
{
    copy->sense[3] |= stock->sense[3] & 0x04;
}

static bool end_of_cylinder_lingers(void)
{
    return command == READ_MULTIPLE && same_effect(stock, before) &&
           alike_but(take_stock_drive_state);
}

/* Whether our command read or wrote the first user record of the track that our arm is on. */
static bool moves_first_record(void)
{
    unsigned track = track_of(ours);
    const uint8_t *count = observe_track(pair, pair->ours, cut, track) + 16;
    bool whole = command == (READ_CKD | MULTITRACK),
         only_count = command == (READ_COUNT | MULTITRACK);
    bool keyed = command == (READ_KEY_DATA | MULTITRACK);
    size_t skipped = whole || only_count ? 0 : keyed ? 8 : 8 + count[5];
    size_t size = only_count ? 8 : 8 + count[5] + zg_load_be16(count + 6) - skipped;

    for (unsigned other = 0; other < pair->tracks; other++)
        if (ours->digests[other] != before->digests[other] && (other != track || command % 2 == 0))
            return false;
    if (*count == 0xFF)
        return stops(ours, NO_RECORD_FOUND);
    if (sense_of(ours) != 0 && same_effect(ours, before))
        return command % 2 && zg_load_be16(last(locate_of) + 14) != size &&
               stops(ours, INVALID_TRACK_FORMAT);
    if (size > program.ccws[first].count)
        size = program.ccws[first].count;
    return (program.ccws[first].flags & CCW_SKIP) ||
           memcmp(ours->arena + offset_of(first), count + skipped, size) == 0;
}

static bool after_any(void)
{
    unsigned operation = operation_of(last(locate_of));

    return (operation == DO_READ_ANY || operation == DO_WRITE_ANY) && (command & MULTITRACK);
}

static bool any_goes_round(void)
{
    return after_any() && track_of(ours) == track_of(before) &&
           (track_of(stock) != track_of(before) || stops(stock, FILE_PROTECTED)) &&
           moves_first_record();
}

static bool any_ends_with_its_count(void)
{
    if (!after_any() || track_of(stock) != track_of(before) || sense_of(stock) != 0)
        return false;
    return stops(ours, FILE_PROTECTED) || stops(ours, END_OF_CYLINDER) ||
           stops(ours, NO_RECORD_FOUND) ||
           (track_of(ours) > track_of(before) && moves_first_record());
}

/* What a stock disk refuses and ours does not */

static bool goes_on(uint8_t stock_message)
{
    return rejects(stock, stock_message) && same_tracks(pair, ours->digests, before->digests);
}

static bool prefix_on_3990(void)
{
    return command == PREFIX && strstr(pair->unit, "3990-") && goes_on(INVALID_COMMAND);
}

static bool count_after_write_any(void)
{
    const uint8_t *locate = last(locate_of);

    return operation_of(locate) == DO_WRITE_ANY && command == (READ_COUNT | MULTITRACK) &&
           goes_on(INVALID_SEQUENCE) && track_of(ours) == track_of(before) &&
           (stops(ours, NO_RECORD_FOUND) ||
            memcmp(ours->arena + offset_of(first), locate + 4, 4) == 0);
}

static bool domain_after_read_any(void)
{
    const uint8_t *locate = last(locate_of);

    return operation_of(locate) == DO_READ_ANY && follows(READ_COUNT | MULTITRACK) &&
           since_locate(READ_DATA | MULTITRACK) + 1 == locate[3] &&
           (command == PREFIX || extent_of(first) || locate_of(first)) && goes_on(INVALID_SEQUENCE);
}

static bool read_count_not_counted(void)
{
    unsigned plain = index_of_last(locate_of, first), any = index_of_last(locate_of, plain);

    return any < plain && program.ccws[plain].command == LOCATE_RECORD &&
           operation_of(locate_of(any)) == DO_READ_ANY && since_locate(READ_COUNT | MULTITRACK) &&
           ((sense_of(stock) == INCOMPLETE_DOMAIN && same_effect(stock, ours)) ||
            goes_on(INVALID_SEQUENCE));
}

static bool trackset_outlasts_count(void)
{
    const uint8_t *locate = last(locate_of);

    return operation_of(locate) == DO_READ_TRACKSET &&
           is_vouched_for(index_of_last(locate_of, first)) &&
           since_locate(READ_TRACK) == locate[3] &&
           (uint16_t)(zg_load_be16(locate + 20) << locate[3]) != 0 && goes_on(INVALID_SEQUENCE);
}

static bool stray_in_trackset(void)
{
    return operation_of(last(locate_of)) == DO_READ_TRACKSET && command != READ_TRACK &&
           rejects(stock, INVALID_SEQUENCE) && same_effect(ours, before) &&
           (command == PREFIX || (sense_of(ours) & REJECT));
}

static bool trusted_mask(void)
{
    const uint8_t *extent = extent_of(first);

    return is_vouched_for(first) && extent && (extent[0] & 0x06) == 0x04 &&
           goes_on(INVALID_PARAMETER);
}

/* Where an adopted disk on an older Hercules does as 4.9 does, whose answers check what it did */

static bool newer_command(void)
{
    static const uint8_t codes[] = {
        PREFIX,           WRITE_TRACK_DATA + 0x10, READ_TRACK_DATA + 0x10,
        RESET_ALLEGIANCE, READ_MESSAGE_ID,         DIAGNOSTIC_READ_HA};
    bool newer = false;

    for (size_t i = 0; i < COUNT(codes); i++)
        newer |= command == codes[i];
    return newer && rejects(stock, INVALID_COMMAND);
}

static bool newer_parameter(void)
{
    const uint8_t *locate = locate_of(first);
    bool newer = command == SUBSYSTEM_MODE || (is_seek() && parameters[0] != 0) ||
                 (command == SUBSYSTEM_FUNCTION && parameters[6] == 0x1C) ||
                 (command == LOCATE_EXTENDED &&
                  (operation_of(locate) == DO_READ_DATA || (locate[0] & AT_INDEX)));

    if (pair->fba)
        newer = command == DEFINE_EXTENT &&
                ((parameters[0] & 0x1F) || (parameters[0] & ALLOW_ALL) == ALLOW_UPDATE);
    return newer && goes_on(INVALID_PARAMETER);
}

static bool message_of_missing_command(void)
{
    return (command == READ_CHARACTERISTICS || command == SUBSYSTEM_MODE) &&
           rejects(stock, INVALID_SEQUENCE) && rejects(ours, INVALID_COMMAND) &&
           alike_but(take_stock_message);
}

static void keep_only_reject(struct outcome *copy)
{
    memset(copy->sense + 1, 0, sizeof copy->sense - 1);
}

static bool full_sense(void)
{
    return command == SET_PATH_GROUP && stops(ours, REJECT) && alike_but(keep_only_reject);
}

static bool second_prepare(void)
{
    return command == SUBSYSTEM_FUNCTION && parameters[0] == ORDER_PREPARE &&
           follows(READ_SUBSYSTEM_DATA) && goes_on(INVALID_SEQUENCE);
}

static unsigned located_track(void)
{
    const uint8_t *locate = last(locate_of);

    return zg_load_be16(locate + 4) * pair->heads + zg_load_be16(locate + 6);
}

static void take_stock_track(struct outcome *copy)
{
    copy->digests[located_track()] = stock->digests[located_track()];
}

static bool write_track_erases(void)
{
    enum {
        R0_SIZE = 16
    };
    uint8_t r0[R0_SIZE];

    if (command != WRITE_DATA || operation_of(last(locate_of)) != DO_WRITE_TRACK ||
        !alike_but(take_stock_track))
        return false;
    memcpy(r0, observe_track(pair, pair->stock, cut, located_track()), sizeof r0);

    const uint8_t *records = observe_track(pair, pair->ours, cut, located_track());

    return memcmp(records, r0, sizeof r0) == 0 && records[R0_SIZE] == 0xFF;
}

static struct rule {
    const char *name;
    enum {
        STRICT = 1,
        ADOPTED = 2, /* on Hyperion */
        SPINHAWK = 4,
        BEFORE_4_9 = 8,
        HYPERION = STRICT | ADOPTED,
        ALL = HYPERION | SPINHAWK
    } disks;
    bool (*explains)(void);
    unsigned seen;
} rules[] = {
    {"strict: the extent is not on the volume", STRICT, extent_off_volume, 0},
    {"strict: the file mask inhibits a Write Update", STRICT, write_against_mask, 0},
    {"strict: the record passes the track's capacity", STRICT, track_capacity, 0},
    {"strict: the orientation does not suit the operation", STRICT, extended_orientation, 0},
    {"strict: the operation is undefined", STRICT, undefined_operation, 0},
    {"strict: the bin number is not zero", STRICT, seek_bin, 0},
    {"strict: record zero does not follow the home address", STRICT, second_record_zero, 0},
    {"strict: the control unit has no Track Data commands", STRICT, no_track_data, 0},
    {"strict: a read of a whole track cannot reach it", STRICT, cannot_advance, 0},
    {"strict: Read Trackset starts after the record named", STRICT, trackset_heeds_record, 0},
    {"strict: Read Trackset names a record that is not there", STRICT, trackset_lacks_record, 0},
    {"strict: feature bits in the characteristics", STRICT, characteristics, 0},
    {"strict: the tag in the configuration data", STRICT, configuration, 0},
    {"strict: feature codes", STRICT, feature_codes, 0},
    {"strict: the path group shows", STRICT, grouping, 0},
    {"strict: the overflow flag is hidden", STRICT, overflow_flag, 0},
    {"the sense format for a missing seek", HYPERION, missing_seek, 0},
    {"the residual count of a rejected command", ALL, rejected_takes_other_count, 0},
    {"unit exception waits for the end of a data chain", ALL, end_of_file_in_data_chain, 0},
    {"a write's data chain goes on beyond the record", ALL, write_chain_beyond_record, 0},
    {"end of cylinder lingers in the drive's state", ADOPTED, end_of_cylinder_lingers, 0},
    {"Read Any and Write Any go round their track", ALL, any_goes_round, 0},
    {"strict: going round ends with the domain", STRICT, any_ends_with_its_count, 0},
    {"Write Any may end with a Read Count", ALL, count_after_write_any, 0},
    {"a domain may follow Read Any's last Read Count", HYPERION, domain_after_read_any, 0},
    {"Read Count counts again after a Read Any", HYPERION, read_count_not_counted, 0},
    {"a Read Trackset domain ends with its count", HYPERION, trackset_outlasts_count, 0},
    {"a stray command in a Read Trackset domain", ALL, stray_in_trackset, 0},
    {"lenient: every 3990 has Prefix", ADOPTED, prefix_on_3990, 0},
    {"a Prefix may vouch for diagnostic authority", HYPERION, trusted_mask, 0},
    {"an older Hercules lacks the command", BEFORE_4_9, newer_command, 0},
    {"an older Hercules refuses the parameter", BEFORE_4_9, newer_parameter, 0},
    {"an older Hercules takes no second Prepare", BEFORE_4_9, second_prepare, 0},
    {"an older Hercules gives another message for a missing command", BEFORE_4_9,
     message_of_missing_command, 0},
    {"an older Hercules gives one byte of sense for a path group", BEFORE_4_9, full_sense, 0},
    {"3.13 does not erase after a lone record zero", SPINHAWK, write_track_erases, 0},
};

bool is_excused(const struct dispute *dispute)
{
    unsigned disk = !dispute->pair->adopted ? STRICT : on_hyperion() ? ADOPTED : SPINHAWK;

    if (param_number("older", 0))
        disk |= BEFORE_4_9;
    pair = dispute->pair;
    before = dispute->before;
    stock = dispute->stock;
    ours = dispute->ours;
    first = dispute->index;
    cut = dispute->cut;
    command = program.ccws[first].command;
    parameters = program.data[first];
    for (struct rule *rule = rules; rule < rules + COUNT(rules); rule++) {
        if ((rule->disks & disk) && rule->explains()) {
            rule->seen++;
            return true;
        }
    }
    return false;
}

void print_excused(void)
{
    for (const struct rule *rule = rules; rule < rules + COUNT(rules); rule++)
        if (rule->seen > 0)
            printf("%6u listed: %s\n", rule->seen, rule->name);
}
