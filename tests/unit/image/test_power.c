/*
 * Power cuts and kills on default settings. A seeded guest writes while time passes and commands
 * run; then the files are put back as a cut at some moment would have left them, and every record
 * must be as it was at the last flush, or newer. ZG_CUTS sets the number for each format.
 */
#include "base/random.h"
#include "tests/unit/image/history.h"
#include "tests/unit/image/host_disk.h"
#include "tests/unit/image/workload.h"

#include "dasd/image/cckd/stack.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum {
    DEFAULT_CUTS = 100,
    CUTS_A_LIFE = 25,
    DEEDS_A_LIFE = 40,
    MOST_STATES = 400,
    TRACKS = 6,
    VOLUME_TRACKS = 780,
    RECORDS = 4,
    RECORD_BYTES = 4096,
    FLUSH_LIMIT_MS = 5000, /* half of what is promised: the flush needs time too */
};

#define require(condition, ...) ((condition) ? (void)0 : (void)ck_abort_msg(__VA_ARGS__))

/* Two lie in a table that the volume has from the start. */
static const uint32_t numbers[TRACKS] = {0, 7, 256, 300, 513, 779};

static const struct variant formats[] = {
    {"a/zlib.cckd", {.format = ZG_FORMAT_CCKD, .compression = ZG_COMPRESS_ZLIB}, NULL},
    {"a/zlib.cckd64", {.format = ZG_FORMAT_CCKD64, .compression = ZG_COMPRESS_ZLIB}, NULL},
    {"a/zlib.cfba", {.format = ZG_FORMAT_CFBA, .compression = ZG_COMPRESS_ZLIB}, NULL},
    {"a/none.cfba64", {.format = ZG_FORMAT_CFBA64, .big_endian = true}, NULL},
    {"a/bzip2.cckd",
     {.format = ZG_FORMAT_CCKD, .compression = ZG_COMPRESS_BZIP2, .big_endian = true},
     NULL},
    {"a/base.cckd", {.format = ZG_FORMAT_CCKD, .compression = ZG_COMPRESS_ZLIB}, "a/s_*.cckd"},
    {"a/base.cfba64", {.format = ZG_FORMAT_CFBA64, .compression = ZG_COMPRESS_ZLIB}, "a/s_*.cfba"},
};

/* What the guest has written. A record's content follows from its version; 0 is all zeros. */
static struct state {
    size_t begun; /* moments of the history */
    size_t ended;
    uint64_t time;
    struct {
        unsigned records;
        uint32_t versions[RECORDS];
    } tracks[TRACKS];
} states[MOST_STATES];
static unsigned state_count;

/* From `moment` on, no cut may go back before `state`. */
static struct promise {
    size_t moment;
    unsigned state;
} promises[MOST_STATES];
static unsigned promise_count;

static const struct variant *format;
static struct disk disk;
static uint64_t seed, time_ms;
static uint32_t last_version;
static bool fba;

static void make_record(uint32_t version, uint8_t data[RECORD_BYTES])
{
    uint64_t noise = version;

    for (unsigned at = 0; at < RECORD_BYTES; at += 8)
        zg_store_be64(data + at, version ? (zg_random(&noise) & UINT64_C(0x0303030303030303)) |
                                               UINT64_C(0x4040404040404040)
                                         : 0);
}

static struct state *begin_state(void)
{
    require(state_count < MOST_STATES, "too many states");
    states[state_count] = states[state_count - 1];
    states[state_count].begun = history_now();
    states[state_count].ended = SIZE_MAX;
    states[state_count].time = time_ms;
    return &states[state_count++];
}

static void end_state(struct state *state)
{
    assert_ok(zg_access_commit(disk.access, &problem));
    zg_access_end(disk.access);
    state->ended = history_now();
}

static void promise(unsigned state)
{
    promises[promise_count++] = (struct promise){history_now(), state};
}

/* In an FBA group the records lie apart, and what is between them stays zero. */
static uint64_t block_offset(unsigned index, unsigned record)
{
    return (uint64_t)numbers[index] * GROUP_BYTES + record * 3 * RECORD_BYTES;
}

static uint32_t data_offset(unsigned record)
{
    return AFTER_R0 + record * (ZG_COUNT_SIZE + RECORD_BYTES) + ZG_COUNT_SIZE;
}

static void write_record(struct state *state, unsigned index, unsigned record, uint32_t version,
                         bool formats_it)
{
    uint8_t data[RECORD_BYTES];
    uint8_t count[ZG_COUNT_SIZE] = {[4] = record + 1, [6] = RECORD_BYTES >> 8};
    const struct zg_track *track;

    make_record(version, data);
    state->tracks[index].versions[record] = version;
    if (fba) {
        assert_ok(
            zg_blocks_write(disk.access, block_offset(index, record), data, sizeof data, &problem));
        return;
    }
    assert_ok(zg_track_seek(disk.access, numbers[index], &track, &problem));
    memcpy(count, track->data + 1, 4);
    assert_ok(formats_it
                  ? zg_track_format(disk.access, data_offset(record) - ZG_COUNT_SIZE, count, data,
                                    sizeof data, &problem)
                  : zg_track_update(disk.access, data_offset(record), data, sizeof data, &problem));
}

static void format_track(unsigned index, unsigned records)
{
    struct state *state = begin_state();
    const struct zg_track *track;

    if (!fba)
        assert_ok(zg_track_reset(disk.access, numbers[index], &track, &problem));
    state->tracks[index].records = fba ? RECORDS : records;
    for (unsigned record = 0; record < state->tracks[index].records; record++)
        write_record(state, index, record, record < records ? ++last_version : 0, true);
    end_state(state);
}

static void update_a_record(void)
{
    const unsigned index = zg_random(&seed) % TRACKS;
    const unsigned records = states[state_count - 1].tracks[index].records;

    if (records == 0) {
        format_track(index, RECORDS);
        return;
    }

    struct state *state = begin_state();
    write_record(state, index, zg_random(&seed) % records, ++last_version, false);
    end_state(state);
}

static bool is_free(pthread_mutex_t *lock)
{
    return pthread_mutex_trylock(lock) == 0 && pthread_mutex_unlock(lock) == 0;
}

/* The guest goes on while the host flushes, unless it would have to wait. */
static void write_beside_a_flush(void)
{
    struct zg_stack *stack = disk.image->stack;

    if (zg_random(&seed) % 2 && is_free(&stack->lock) && !stack->gate.closed &&
        (zg_stack_top(stack)->takes_quick_writes || is_free(&stack->flushing)))
        update_a_record();
}

static void wait_a_while(void)
{
    for (unsigned steps = 1 + zg_random(&seed) % 5; steps > 0; steps--) {
        time_ms += 700;
        pass_time(700);
    }

    unsigned state = state_count - 1;
    while (state > 0 && states[state].time + FLUSH_LIMIT_MS > time_ms)
        state--;
    promise(state);
}

static struct zg_image_options options(void)
{
    return (struct zg_image_options){.shadow = format->shadow};
}

static void give_a_command(void)
{
    const unsigned before = state_count - 1;
    const unsigned shadows = disk.image->stack->count - 1;

    if (!format->shadow || zg_random(&seed) % 3 == 0) {
        assert_done(zg_image_compact(disk.image, NULL, &problem));
    } else if (shadows == 0 || (shadows < 3 && zg_random(&seed) % 2)) {
        assert_done(zg_shadow_add(&disk.image, 1, &problem));
    } else {
        assert_done(zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem));
    }
    promise(before);
}

static void do_a_deed(void)
{
    const unsigned deed = zg_random(&seed) % 32;

    if (deed < 16) {
        update_a_record();
    } else if (deed < 22) {
        format_track(zg_random(&seed) % TRACKS, zg_random(&seed) % 2 * RECORDS);
    } else if (deed == 31) {
        close_disk(disk);
        promise(state_count - 1);
        disk = open_disk(format->path, options());
    } else {
        host_disk.before_flush = write_beside_a_flush;
        (deed < 29 ? wait_a_while : give_a_command)();
        host_disk.before_flush = NULL;
    }
}

/* Whether the record is made of the versions that it had in states `first` to `last`. */
static bool is_mixed_from(const uint8_t *data, unsigned index, unsigned record, unsigned first,
                          unsigned last)
{
    uint8_t version[RECORD_BYTES];
    unsigned at = 0;

    /* It can be torn only where a sector ends. */
    for (unsigned piece = 0; piece <= RECORD_BYTES / 512 && at < RECORD_BYTES; piece++) {
        unsigned best = at;

        for (unsigned state = first; state <= last && best < RECORD_BYTES; state++) {
            const uint32_t number = states[state].tracks[index].versions[record];
            unsigned end = at;

            if (state > first && number == states[state - 1].tracks[index].versions[record])
                continue;
            make_record(number, version);
            while (end < RECORD_BYTES && data[end] == version[end])
                end++;
            best = ZG_MAX(best, end);
        }
        at = best;
    }
    return at == RECORD_BYTES;
}

/* Returns a sum of what the track holds. */
static uint64_t check_track(struct disk found, unsigned index, unsigned first, unsigned last)
{
    static uint8_t group[GROUP_BYTES];
    const struct zg_track *track = NULL;
    unsigned records = RECORDS;
    uint64_t sum = 0;
    bool known = false;

    require(
        (fba ? zg_blocks_read(found.access, block_offset(index, 0), group, sizeof group, &problem)
             : zg_track_seek(found.access, numbers[index], &track, &problem)) == ZG_IMAGE_OK,
        "%s", problem.text);
    if (track)
        records = (track->end - AFTER_R0) / (ZG_COUNT_SIZE + RECORD_BYTES);
    for (unsigned state = first; state <= last; state++)
        known |= states[state].tracks[index].records == records;
    require(known, "%s: track %u has %u records", format->path, numbers[index], records);

    for (unsigned record = 0; record < records; record++) {
        const uint8_t *data = track ? track->data + data_offset(record)
                                    : group + block_offset(index, record) % GROUP_BYTES;

        require(is_mixed_from(data, index, record, first, last), "%s: track %u, record %u is wrong",
                format->path, numbers[index], record + 1);
        for (unsigned at = 0; at < RECORD_BYTES; at += 8)
            sum = sum * 31 + zg_load_be64(data + at);
    }
    return sum + records;
}

static uint64_t check_volume(struct zg_image_options how, unsigned first, unsigned last)
{
    struct disk found = open_disk(format->path, how);
    uint64_t sum = 0;

    require(zg_image_index_sound(found.image, &problem), "%s", problem.text);
    for (unsigned index = 0; index < TRACKS; index++)
        sum = sum * 31 + check_track(found, index, first, last);
    close_disk(found);
    return sum;
}

static void cut_at(size_t moment, enum unflushed loss, bool repair)
{
    struct zg_image_options reading = options();
    unsigned first = 0;
    unsigned last = 0;

    for (unsigned i = 0; i < promise_count; i++)
        if (promises[i].moment <= moment)
            first = ZG_MAX(first, promises[i].state);
    for (unsigned state = 0; state < state_count; state++) {
        if (states[state].begun <= moment)
            last = state;
        if (states[state].ended <= moment && loss == NONE_LOST)
            first = state;
    }
    history_restore(moment, loss, zg_random(&seed) >> 32);
    reading.read_only = true;

    /* It reads the same before a writer has opened it, then, and afterwards. */
    const uint64_t sum = check_volume(reading, first, last);
    require(!repair || (check_volume(options(), first, last) == sum &&
                        check_volume(reading, first, last) == sum),
            "%s: opening it for writing changed it", format->path);
}

static void begin_life(void)
{
    const struct zg_image_options base = {0};

    history_restore(0, ALL_LOST, 0); /* no files */
    create_volume(format->path, format->spec, VOLUME_TRACKS);
    states[0] = (struct state){0};
    for (unsigned index = 0; fba && index < TRACKS; index++)
        states[0].tracks[index].records = RECORDS;
    state_count = 1;
    disk = open_disk(format->path, base);
    format_track(0, RECORDS);
    format_track(1, RECORDS);
    close_disk(disk);

    history_begin();
    states[0] = states[state_count - 1];
    states[0].begun = states[0].ended = history_now();
    state_count = 1;
    promise_count = 0;
    disk = open_disk(format->path, options());
    if (format->shadow)
        assert_done(zg_shadow_add(&disk.image, 1, &problem));
}

/* The power fails again while the volume recovers. */
static void cut_the_recovery(void)
{
    struct zg_image_options reading = options();

    reading.read_only = true;
    history_begin();

    const size_t start = history_now();
    const uint64_t sum = check_volume(options(), 0, state_count - 1);
    history_pause();
    for (unsigned cut = 0; cut < 3; cut++) {
        history_restore(start + zg_random(&seed) % (history_now() - start + 1), PAGES_LOST, cut);
        require(check_volume(reading, 0, state_count - 1) == sum, "%s: a second cut changed it",
                format->path);
    }
}

static void end_life(void)
{
    close_disk(disk);
    promise(state_count - 1);
    history_pause();
}

static void live(void)
{
    static const enum unflushed losses[] = {PAGES_LOST, PAGES_LOST, PAGES_LOST, FEW_LOST,
                                            FEW_LOST,   SOME_LOST,  ALL_LOST,   NONE_LOST};

    begin_life();
    for (unsigned deed = 0; deed < DEEDS_A_LIFE; deed++)
        do_a_deed();
    end_life();
    for (unsigned cut = 0; cut < CUTS_A_LIFE; cut++)
        cut_at(states[0].ended + zg_random(&seed) % (history_now() - states[0].ended + 1),
               losses[cut % ZG_COUNT(losses)], cut % 3 == 1);
    cut_the_recovery();
}

static void cut_at_every_moment(size_t first, size_t last)
{
    static const enum unflushed losses[] = {NONE_LOST, SOME_LOST, SOME_LOST, PAGES_LOST};

    for (size_t moment = first; moment <= last; moment++)
        for (size_t i = 0; i < ZG_COUNT(losses); i++)
            cut_at(moment, losses[i], false);
}

/* A table of zeros would read as null tracks, which have no seal to give them away. */
START_TEST(a_new_table_may_not_arrive)
{
    ck_assert_int_eq(mkdir("a", 0777), 0);
    format = &formats[5];
    for (unsigned records = 0; records <= RECORDS; records += RECORDS) {
        begin_life();

        const size_t first = history_now();
        format_track(0, records);

        const size_t last = history_now();
        end_life();
        cut_at_every_moment(first, last);
    }
}
END_TEST

START_TEST(a_compaction_keeps_the_safe_copies_while_the_guest_writes)
{
    ck_assert_int_eq(mkdir("a", 0777), 0);
    format = &formats[0];
    seed = 1;
    begin_life();
    for (unsigned index = 0; index < TRACKS; index++)
        format_track(index, RECORDS);

    const size_t first = history_now();
    host_disk.before_flush = write_beside_a_flush;
    give_a_command();
    host_disk.before_flush = NULL;

    const size_t last = history_now();
    end_life();
    cut_at_every_moment(first, last);
}
END_TEST

/* The index arrives, and none of the track. An older copy of it lies in just that place. */
START_TEST(an_old_copy_does_not_pass_for_a_new_one)
{
    uint8_t entries[3][8];
    uint8_t table[4];

    ck_assert_int_eq(mkdir("a", 0777), 0);
    format = &formats[0];
    begin_life();
    history_pause();
    for (unsigned round = 0; round < ZG_COUNT(entries); round++) {
        copy_file(format->path, "flushed");
        format_track(0, RECORDS);
        read_file(format->path, 1024, table, sizeof table);
        read_file(format->path, zg_load_le32(table), entries[round], sizeof entries[round]);
        pass_time(1100);
    }
    close_disk(disk);
    ck_assert_mem_eq(entries[0], entries[2], sizeof entries[0]);
    patch_file("flushed", zg_load_le32(table), entries[2], sizeof entries[2]);
    copy_file("flushed", format->path);
    check_volume(options(), state_count - 2, state_count - 1);
}
END_TEST

START_TEST(every_record_is_as_at_the_last_flush_or_newer)
{
    const char *setting = getenv("ZG_CUTS");
    const long cuts = setting ? strtol(setting, NULL, 10) : DEFAULT_CUTS;

    ck_assert_int_gt(cuts, 0);
    ck_assert_int_eq(mkdir("a", 0777), 0);
    for (format = formats; format < formats + ZG_COUNT(formats); format++) {
        fba = is_fba(format->spec.format);
        for (long done = 0; done < cuts; done += CUTS_A_LIFE) {
            seed = (uint64_t)done << 8 | (uint64_t)(format - formats);
            live();
        }
        if (setting)
            printf("%-14s %ld cuts, no record lost\n", format->path + 2, cuts);
    }
    fflush(stdout);
}
END_TEST

SUITE("power", a_new_table_may_not_arrive,
      a_compaction_keeps_the_safe_copies_while_the_guest_writes,
      an_old_copy_does_not_pass_for_a_new_one, every_record_is_as_at_the_last_flush_or_newer)
