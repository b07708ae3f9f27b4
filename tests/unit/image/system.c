#include "tests/unit/image/system.h"

#include "base/random.h"
#include "control/console.h"
#include "dasd/image/shadow/shadow.h"
#include "dasd/shadow_verbs.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

enum {
    FIRST_DEVICE = 0x120,
    CYLINDERS = 18,
    HEADS = 15,
    GROUP_BLOCKS = 120,
    MARK_BLOCKS = 4,
    MARK_SIZE = MARK_BLOCKS * 512,
    MOST_CHECKPOINTS = 2000,
    MOST_BUSY_STEPS = 3,
};

/* The first tracks, and both sides of the border between two of the index's tables. */
static const uint32_t tracks[PLACES] = {0, 1, 2, 254, 255, 256, 257, 269};

struct disk_state {
    unsigned shadows;
    uint32_t marks[1 + ZG_IMAGE_MAX_SHADOWS][PLACES]; /* as the files up to each level show them */
    bool merging;
};

struct state {
    struct disk_state disks[DISKS];
    bool flushed; /* no write of the guest's is at risk in a power cut */
};

struct fake_device *devices[DISKS];
const char *answer;

static const char *system_options;
static uint64_t guest_seed;
static struct state model;

/* The model at the end of each action. */
static struct checkpoint {
    size_t moment;
    struct state state;
} checkpoints[MOST_CHECKPOINTS];
static size_t checkpoint_count;

void create_disk(unsigned disk, enum zg_image_format format)
{
    const char *path = disk ? "b/disk" : "a/disk";
    const uint32_t cylinders = format >= ZG_FORMAT_CCKD ? CYLINDERS : 1;
    const struct zg_image_spec spec = {format, ZG_COMPRESS_ZLIB,
                                       zg_disk_model_named(disk ? "9336" : "3390"),
                                       .size = disk ? PLACES * GROUP_BLOCKS : cylinders};
    struct zg_error error;

    mkdir(disk ? "b" : "a", 0777);
    remove(path);
    ck_assert_msg(zg_image_create(path, &spec, NULL, &error), "%s", error.text);
}

struct fake_device *attach_disk(unsigned disk, const char *options)
{
    char statement[100];

    zg_console_register(zg_shadow_verbs);
    snprintf(statement, sizeof statement, "%c/disk %s", 'a' + disk, options);
    return attach(disk ? &zg_fba_type : &zg_eckd_type, FIRST_DEVICE + disk, statement);
}

/* How much of it is noise varies, and so does its packed size. */
static void expand_mark(uint32_t mark, uint8_t data[MARK_SIZE])
{
    memset(data, 0, MARK_SIZE);
    fill_randomly(data, mark % MARK_SIZE, mark);
    zg_store_be32(data, mark);
}

static unsigned move_mark(struct fake_device *device, unsigned place, bool write,
                          uint8_t record[ZG_COUNT_SIZE + MARK_SIZE])
{
    const uint32_t address = cchh(tracks[place] / HEADS, tracks[place] % HEADS);
    uint8_t *data = record + ZG_COUNT_SIZE;

    if (device->device->type == &zg_fba_type) {
        put_fba_extent(ccw(DEFINE_EXTENT, 0, 16, NULL), 0, place * GROUP_BLOCKS, MARK_BLOCKS);
        put_fba_locate(ccw(FBA_LOCATE, 0, 8, NULL), write ? DO_WRITE : DO_READ_DATA, 0,
                       MARK_BLOCKS);
        ccw(write ? FBA_WRITE : FBA_READ, 0, MARK_SIZE, data);
        return run(device);
    }
    put_count(record, address, 1, 0, MARK_SIZE);
    seek(address);
    search(address, 0);
    if (write)
        ccw(zg_load_be32(data) ? WRITE_CKD : ERASE, 0, ZG_COUNT_SIZE + MARK_SIZE, record);
    else
        ccw(READ_CKD, 0, ZG_COUNT_SIZE + MARK_SIZE, record);
    return run(device);
}

unsigned write_mark(struct fake_device *device, unsigned place, uint32_t mark)
{
    uint8_t record[ZG_COUNT_SIZE + MARK_SIZE];

    expand_mark(mark, record + ZG_COUNT_SIZE);
    return move_mark(device, place, true, record);
}

uint32_t read_mark(struct fake_device *device, unsigned place)
{
    uint8_t record[ZG_COUNT_SIZE + MARK_SIZE] = {0};
    uint8_t expected[MARK_SIZE];
    unsigned ending = move_mark(device, place, false, record);
    uint32_t mark = zg_load_be32(record + ZG_COUNT_SIZE);

    expand_mark(mark, expected);
    if ((ending != DONE && ending != NO_RECORD_FOUND) ||
        memcmp(record + ZG_COUNT_SIZE, expected, MARK_SIZE) != 0)
        ck_abort_msg("place %u is damaged, or ends with %06X: %.900s", place, ending, fake_log());
    return mark;
}

bool shadow_command(const char *format, ...)
{
    char operands[100];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(operands, sizeof operands, format, arguments);
    va_end(arguments);
    fake_log();
    fake_console("SHADOW %s", operands);
    fake_console("SHADOW WAIT");
    answer = fake_log();
    for (const char *id = answer; (id = strstr(id, "ZG")); id++)
        if (strspn(id + 3, "0123456789") == 3 && id[6] == 'E')
            return false;
    return true;
}

static struct zg_image *image_of(unsigned disk)
{
    return zg_disk_volume(devices[disk]->device, NULL)->image;
}

static unsigned count_shadows(unsigned disk)
{
    struct zg_image_stats stats;

    zg_image_stats(image_of(disk), &stats);
    return stats.shadows;
}

static void attach_with_shadows(unsigned disk, const char *options)
{
    char words[50];

    snprintf(words, sizeof words, "sf=%c/shadow_* %s", 'a' + disk, options);
    devices[disk] = attach_disk(disk, words);
}

static void attach_all(const char *options)
{
    for (unsigned disk = 0; disk < DISKS; disk++)
        attach_with_shadows(disk, options);
}

static void detach_all(void)
{
    for (unsigned disk = 0; disk < DISKS; disk++)
        fake_detach(devices[disk]);
}

static void push(struct disk_state *disk)
{
    memcpy(disk->marks[disk->shadows + 1], disk->marks[disk->shadows], sizeof disk->marks[0]);
    disk->shadows++;
}

static void pop(struct disk_state *disk, bool merge)
{
    if (merge)
        memcpy(disk->marks[disk->shadows - 1], disk->marks[disk->shadows], sizeof disk->marks[0]);
    disk->shadows--;
    disk->merging = false;
}

static void cover_protected_base(struct disk_state *disk)
{
    if (disk->shadows == 0 && strstr(system_options, "ro"))
        push(disk);
}

static void add_checkpoint(void)
{
    if (checkpoint_count == MOST_CHECKPOINTS)
        ck_abort_msg("too many actions");
    checkpoints[checkpoint_count++] = (struct checkpoint){history_now(), model};
}

static void boot(void)
{
    history_begin();
    checkpoint_count = 0;
    model.flushed = true;
    add_checkpoint();
    for (unsigned disk = 0; disk < DISKS; disk++) {
        attach_with_shadows(disk, system_options);
        cover_protected_base(&model.disks[disk]);
        add_checkpoint();
    }
}

void start_system(const char *options, uint64_t seed)
{
    system_options = options;
    guest_seed = seed;
    model = (struct state){0};
    history_restore(0, ALL_LOST, 0);
    create_disk(0, ZG_FORMAT_CCKD);
    create_disk(1, ZG_FORMAT_CFBA64);
    boot();
}

void stop_system(void)
{
    history_pause();
    detach_all();
}

/* A write that fails may have happened, so the guest repeats it on a host that works. */
static void guest_writes(unsigned disk)
{
    struct disk_state *state = &model.disks[disk];
    const unsigned place = zg_random(&guest_seed) % PLACES;
    const uint32_t mark = zg_random(&guest_seed) % 8 ? (uint32_t)zg_random(&guest_seed) : 0;

    if (write_mark(devices[disk], place, mark) != DONE) {
        const struct host_disk trouble = host_disk;

        host_disk = (struct host_disk){0};
        ck_assert_uint_eq(write_mark(devices[disk], place, mark), DONE);
        host_disk = trouble;
    }
    state->marks[state->shadows][place] = mark;
    model.flushed &= strstr(system_options, "sync=full") != NULL;
    add_checkpoint();
}

struct busy_guest {
    unsigned disk;
    unsigned steps;
};

static bool write_between_steps(void *context, uint64_t done, uint64_t total)
{
    struct busy_guest *guest = context;

    (void)done;
    (void)total;
    if (guest->steps++ < MOST_BUSY_STEPS) {
        guest_writes(guest->disk);
        guest_writes(guest->disk);
    }
    return true;
}

static bool act(struct action action)
{
    const unsigned number = FIRST_DEVICE + action.disk;
    struct busy_guest guest = {.disk = action.disk};
    const struct zg_progress progress = {write_between_steps, &guest};

    switch (action.deed) {
    case WRITE:
        guest_writes(action.disk);
        return true;
    case ADD:
        return action.disk == ALL_DISKS ? shadow_command("ADD ALL")
                                        : shadow_command("ADD %X", number);
    case MERGE:
        return shadow_command("MERGE %X FORCE", number);
    case BUSY_MERGE:
        return zg_shadow_merge(image_of(action.disk), ZG_MERGE_FORCED, &progress, NULL);
    case DISCARD:
        return shadow_command("DISCARD %X", number);
    case COMPACT:
        return shadow_command("COMPACT %X", number);
    case BUSY_COMPACT:
        return zg_image_compact(image_of(action.disk), &progress, NULL);
    case RESTART:
        detach_all();
        attach_all(system_options);
    }
    return true;
}

static bool is_merge(enum deed deed)
{
    return deed == MERGE || deed == BUSY_MERGE;
}

static bool is_allowed(enum deed deed, const struct disk_state *disk)
{
    if (deed == ADD)
        return !disk->merging && disk->shadows < ZG_IMAGE_MAX_SHADOWS;
    if (deed == DISCARD)
        return !disk->merging && disk->shadows > 0;
    return !is_merge(deed) || disk->shadows > 0;
}

static void follow(enum deed deed, struct disk_state *disk)
{
    if (deed == ADD)
        push(disk);
    if (deed == DISCARD || is_merge(deed))
        pop(disk, is_merge(deed));
    cover_protected_base(disk);
}

static void assert_as_modelled(unsigned disk)
{
    const struct disk_state *state = &model.disks[disk];
    bool same = count_shadows(disk) == state->shadows &&
                zg_shadow_settled(image_of(disk), NULL) != state->merging;

    for (unsigned place = 0; place < PLACES; place++)
        same &= read_mark(devices[disk], place) == state->marks[state->shadows][place];
    if (!same)
        ck_abort_msg("disk %u differs from its model after %zu actions", disk, checkpoint_count);
}

bool perform(struct action action, struct host_disk trouble)
{
    const unsigned first = action.disk % DISKS;
    const unsigned last = ZG_MIN(action.disk, DISKS - 1);
    bool allowed = true;

    for (unsigned disk = first; disk <= last; disk++)
        allowed &= is_allowed(action.deed, &model.disks[disk]);

    host_disk = trouble;
    const bool done = act(action);
    const bool troubled = host_disk.failures > 0;
    host_disk = (struct host_disk){0};

    if (done ? !allowed : allowed && !troubled)
        ck_abort_msg("deed %d on disk %u %s: %.900s", action.deed, action.disk,
                     done ? "was not refused" : "failed", answer);
    for (unsigned disk = first; disk <= last; disk++) {
        if (done)
            follow(action.deed, &model.disks[disk]);
        else if (is_merge(action.deed))
            model.disks[disk].merging |= !zg_shadow_settled(image_of(disk), NULL);
        assert_as_modelled(disk);
    }
    model.flushed |= action.deed == RESTART || (done && !troubled && action.disk == ALL_DISKS);
    add_checkpoint();
    return troubled;
}

/* The states that a crash may leave are *first and, unless that action had ended, the next. */
static size_t legal_states(size_t moment, const struct checkpoint **first)
{
    size_t last = checkpoint_count - 1;

    while (last > 0 && checkpoints[last].moment > moment)
        last--;
    *first = &checkpoints[last];
    return checkpoints[last].moment == moment ? 1 : 2;
}

bool is_protected(size_t moment)
{
    const struct checkpoint *first;
    size_t count = legal_states(moment, &first);

    return first->state.flushed && first[count - 1].state.flushed;
}

/* Finishes a merge, and then discards the shadows one by one to see what lies below them. */
static struct disk_state take_apart(unsigned disk)
{
    const unsigned number = FIRST_DEVICE + disk;
    struct disk_state seen = {.merging = !zg_shadow_settled(image_of(disk), NULL)};

    if (seen.merging &&
        (shadow_command("DISCARD %X", number) || !shadow_command("MERGE %X", number)))
        ck_abort_msg("an unfinished merge must be finished: %.900s", answer);
    seen.shadows = count_shadows(disk);
    for (unsigned level = seen.shadows + 1; level-- > 0;) {
        for (unsigned place = 0; place < PLACES; place++)
            seen.marks[level][place] = read_mark(devices[disk], place);
        if (level > 0 && !shadow_command("DISCARD %X", number))
            ck_abort_msg("%.900s", answer);
    }
    return seen;
}

static bool matches(struct disk_state expected, const struct disk_state *seen)
{
    if (seen->merging && expected.shadows > 0)
        pop(&expected, true);
    return expected.shadows == seen->shadows &&
           memcmp(expected.marks, seen->marks, (1 + seen->shadows) * sizeof seen->marks[0]) == 0;
}

static struct state state_after_crash(size_t moment, enum unflushed unflushed, uint64_t seed)
{
    const struct checkpoint *first;
    const size_t count = legal_states(moment, &first);
    struct disk_state seen[DISKS];

    history_restore(moment, unflushed, seed);
    attach_all("");
    for (unsigned disk = 0; disk < DISKS; disk++)
        seen[disk] = take_apart(disk);
    detach_all();

    for (const struct checkpoint *legal = first; legal < first + count; legal++) {
        struct state state = legal->state;
        bool same = true;

        for (unsigned disk = 0; disk < DISKS; disk++) {
            same &= matches(state.disks[disk], &seen[disk]);
            state.disks[disk].merging = seen[disk].merging;
        }
        if (same)
            return state;
    }
    ck_abort_msg("%s: a crash of kind %d at moment %zu, in action %td, leaves an illegal state",
                 system_options, unflushed, moment, first - checkpoints);
    return first->state;
}

void assert_legal(size_t moment, enum unflushed unflushed, uint64_t seed)
{
    state_after_crash(moment, unflushed, seed);
}

void recover(size_t moment, enum unflushed unflushed, uint64_t seed)
{
    model = state_after_crash(moment, unflushed, seed);
    history_restore(moment, unflushed, seed);
    boot();
}
