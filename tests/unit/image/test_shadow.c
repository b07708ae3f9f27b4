#include "dasd/image/cckd/stack.h"
#include "tests/unit/image/host_disk.h"
#include "tests/unit/image/workload.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPLATE "s.x_*.img"

static const struct zg_image_options shadowed = {.shadow = TEMPLATE};
static const struct zg_image_options protected = {.shadow = TEMPLATE, .keep_base = true};
static const struct zg_image_spec cckd = {.format = ZG_FORMAT_CCKD,
                                          .compression = ZG_COMPRESS_ZLIB};

static bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

START_TEST(discard_goes_back_and_merge_keeps)
{
    for (const struct variant *v = variants; v < variants + variant_count; v++) {
        if (!is_compressed(v->spec.format))
            continue;
        create_volume(v->path, v->spec, 270);
        struct disk disk = open_disk(v->path, shadowed);
        struct model *now = model_of(disk, 250);
        write_steps(now, disk, 10);
        ck_assert(!exists("s.x_1.img"));

        struct model *base = model_of(disk, 250);
        assert_done(zg_shadow_add(&disk.image, 1, &problem));
        write_steps(now, disk, 5);
        struct model *first = model_of(disk, 250);
        assert_done(zg_shadow_add(&disk.image, 1, &problem));
        write_steps(now, disk, 5);
        close_disk(disk);
        assert_file_matches(base, v->path, NULL);

        disk = open_disk(v->path, shadowed);
        assert_matches(now, disk);
        assert_done(zg_shadow_discard(&disk.image, 1, &problem));
        ck_assert(!exists("s.x_2.img"));
        assert_matches(first, disk);
        write_steps(first, disk, 5);
        assert_done(zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem));
        ck_assert(!exists("s.x_1.img"));
        write_steps(first, disk, 5);
        close_disk(disk);
        assert_file_matches(first, v->path, NULL);
        free(now);
        free(base);
        free(first);
    }
}
END_TEST

START_TEST(a_protected_base_changes_only_by_force)
{
    create_volume("base", cckd, 15);
    struct disk disk = open_disk("base", protected);
    struct model *empty = model_of(disk, 0);
    struct model *model = model_of(disk, 0);

    write_steps(model, disk, 10);
    assert_refused(zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem), "ZGD130E",
                   "FORCE");
    assert_done(zg_shadow_discard(&disk.image, 1, &problem));
    assert_matches(empty, disk);
    *model = *empty;
    write_steps(model, disk, 10);
    assert_file_matches(empty, "base", NULL);
    assert_file_matches(model, "base", TEMPLATE);

    assert_done(zg_shadow_merge(disk.image, ZG_MERGE_FORCED, NULL, &problem));
    struct model *merged = model_of(disk, 0);
    write_steps(model, disk, 10);
    close_disk(disk);
    assert_file_matches(merged, "base", NULL);
    assert_file_matches(model, "base", TEMPLATE);
    free(empty);
    free(model);
    free(merged);
}
END_TEST

START_TEST(systems_share_a_base_but_cannot_merge_into_it)
{
    create_volume("base", cckd, 15);
    struct disk one = open_disk("base", protected);
    struct disk two = open_disk("base", (struct zg_image_options){.shadow = "t1", .keep_base = 1});

    assert_refused(zg_image_open("base", &protected, &problem), "ZGD104E", "s.x_1.img");
    assert_refused(zg_shadow_merge(one.image, ZG_MERGE_FORCED, NULL, &problem), "ZGD104E", "base");
    close_disk(two);
    assert_refused(zg_image_open("base", NULL, &problem), "ZGD104E", "base");
    assert_done(zg_shadow_merge(one.image, ZG_MERGE_FORCED, NULL, &problem));
    close_disk(one);
}
END_TEST

START_TEST(commands_that_cannot_work_say_why)
{
    create_volume("base", cckd, 15);
    struct disk disk = open_disk("base", (struct zg_image_options){0});
    assert_refused(zg_shadow_add(&disk.image, 1, &problem), "ZGD130E", "sf=");
    close_disk(disk);

    disk = open_disk("base", shadowed);
    assert_refused(zg_shadow_discard(&disk.image, 1, &problem), "ZGD130E", "no shadow file");
    for (int i = 0; i < ZG_IMAGE_MAX_SHADOWS; i++)
        assert_done(zg_shadow_add(&disk.image, 1, &problem));
    assert_refused(zg_shadow_add(&disk.image, 1, &problem), "ZGD130E", "merge one first");
    ck_assert_int_eq(rename("s.x_7.img", "elsewhere"), 0);
    assert_refused(zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem), "ZGD130E",
                   "no longer leads");
    close_disk(disk);
}
END_TEST

START_TEST(files_that_do_not_belong_are_refused)
{
    create_volume("base", cckd, 15);
    create_volume("larger", cckd, 30);
    close_disk(open_disk("base", protected));

    assert_refused(zg_image_open("s.x_1.img", NULL, &problem), "ZGD117E", "name its base");
    assert_refused(zg_image_open("larger", &shadowed, &problem), "ZGD117E", "not a shadow file of");
    ck_assert_int_eq(rename("s.x_1.img", "s.x_2.img"), 0);
    assert_refused(zg_image_open("base", &shadowed, &problem), "ZGD117E", "is missing");
    assert_refused(zg_image_open("base", &(struct zg_image_options){.shadow = "dir/"}, &problem),
                   "ZGD117E", "not a usable name");
}
END_TEST

/* Hercules leaves the heads and the track size of an FBA file zero. */
START_TEST(an_fba_shadow_fits_a_base_that_hercules_has_copied)
{
    static const uint8_t zeros[8];

    create_volume("base", (struct zg_image_spec){.format = ZG_FORMAT_CFBA}, 15);
    close_disk(open_disk("base", protected));
    patch_file("base", 8, zeros, sizeof zeros);
    close_disk(open_disk("base", shadowed));
}
END_TEST

static struct model *expected;

static void inspect_volume(void)
{
    assert_file_matches(expected, "base", TEMPLATE);
}

START_TEST(a_merge_may_be_killed_or_run_out_of_space_at_any_point)
{
    create_volume("base", cckd, 270);
    struct disk disk = open_disk("base", shadowed);
    expected = model_of(disk, 250);
    write_steps(expected, disk, 20);
    assert_done(zg_shadow_add(&disk.image, 1, &problem));
    write_steps(expected, disk, 8);

    bool merged = false;
    unsigned attempts = 0;
    for (; !merged; attempts++) {
        host_disk = (struct host_disk){.write_errno = ENOSPC, .good_calls = attempts * 3};
        host_disk.after_write = inspect_volume;
        merged = zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem);
        host_disk = (struct host_disk){0};
        write_steps(expected, disk, 1);
    }
    ck_assert_uint_gt(attempts, 3);
    close_disk(disk);
    assert_file_matches(expected, "base", NULL);
    free(expected);
}
END_TEST

static struct zg_image *rival;
static unsigned calls_before_rival;

static void start_rival(void)
{
    if (calls_before_rival-- == 0)
        rival = zg_image_open("base", &protected, NULL);
}

/* The second emulator does all of its start between any two of the first one's reads and writes. */
START_TEST(of_two_that_start_together_one_is_refused_and_touches_nothing)
{
    unsigned wins[2] = {0};

    create_volume("base", cckd, 15);
    for (unsigned calls = 0;; calls++) {
        rival = NULL;
        calls_before_rival = calls;
        host_disk = (struct host_disk){.before_read = start_rival, .after_write = start_rival};
        struct zg_image *first = zg_image_open("base", &protected, &problem);
        host_disk = (struct host_disk){0};

        ck_assert(!first != !rival);
        struct disk winner = {.image = first ? first : rival};
        winner.access = zg_access_open(winner.image, NULL);

        struct model *model = model_of(winner, 0);
        write_steps(model, winner, 1);
        close_disk(winner);
        assert_file_matches(model, "base", TEMPLATE);
        free(model);
        ck_assert(unlink("s.x_1.img") == 0 && !exists("s.x_1.img.new"));
        if (calls_before_rival <= calls)
            break;
        wins[!first]++;
    }
    ck_assert(wins[0] > 0 && wins[1] > 0);
}
END_TEST

/* As if Hercules 3.13 had made it, or its dasdcopy. */
static void strip_serial_and_lineage(const char *path)
{
    static const uint8_t zeros[384];

    patch_file(path, 20, zeros, ZG_IMAGE_SERIAL_DIGITS);
    patch_file(path, 640, zeros, sizeof zeros);
}

static struct model *fill_volume(const char *path, uint64_t step)
{
    create_volume(path, cckd, 15);
    struct disk disk = open_disk(path, (struct zg_image_options){0});
    struct model *model = model_of(disk, 0);

    model->step = step;
    write_steps(model, disk, 30);
    close_disk(disk);
    return model;
}

START_TEST(without_serial_numbers_the_first_tracks_tell_volumes_apart)
{
    struct model *model = fill_volume("base", 0);

    free(fill_volume("other", 100));
    strip_serial_and_lineage("base");
    strip_serial_and_lineage("other");
    close_disk(open_disk("base", protected));
    assert_refused(zg_image_open("other", &shadowed, &problem), "ZGD118E", "other first tracks");

    struct disk disk = open_disk("base", shadowed);
    assert_matches(model, disk);
    close_disk(disk);
    free(model);
}
END_TEST

static struct disk watched;
static unsigned held_flushes, held_writes, longest_commit_pause_us;

static bool guest_is_held(void)
{
    bool held = !zg_track_ready(watched.access, UINT32_MAX, false);

    zg_access_end(watched.access);
    return held;
}

static void count_flush(void)
{
    held_flushes += guest_is_held();
}

static void count_write(void)
{
    held_writes += guest_is_held();
}

/* Between two steps the guest rewrites more tracks than may be left for the hold. */
static bool rewrite_tracks(void *context, uint64_t done, uint64_t total)
{
    unsigned *rounds = context;
    const struct host_disk saved = host_disk;
    const struct zg_track *track;

    ck_assert_uint_le(done, total);
    longest_commit_pause_us =
        ZG_MAX(longest_commit_pause_us, watched.image->stack->commit_pause_us);
    if (*rounds == 0)
        return true;
    --*rounds;
    host_disk = (struct host_disk){0};
    for (uint32_t number = 40 * *rounds; number < 40 * *rounds + 40; number++)
        assert_ok(zg_track_reset(watched.access, number, &track, &problem));
    assert_ok(zg_access_commit(watched.access, &problem));
    write_steps(expected, watched, 2);
    host_disk = saved;
    return true;
}

static void write_small_records(struct disk disk, uint32_t tracks, uint16_t length)
{
    const struct zg_track *track;
    uint8_t count[ZG_COUNT_SIZE] = {[4] = 1};

    zg_store_be16(count + 6, length);
    for (uint32_t number = 0; number < tracks; number++) {
        assert_ok(zg_track_reset(disk.access, number, &track, &problem));
        assert_ok(zg_track_format(disk.access, AFTER_R0, count, &number, sizeof number, &problem));
    }
    assert_ok(zg_access_commit(disk.access, &problem));
    zg_access_end(disk.access);
}

START_TEST(a_merge_holds_the_guest_only_for_its_last_few_writes)
{
    unsigned rounds = 8;

    create_volume("base", cckd, 1005);
    watched = open_disk("base", shadowed);
    assert_done(zg_shadow_add(&watched.image, 1, &problem));
    write_small_records(watched, 1000, 100);
    expected = model_of(watched, 900);

    host_disk = (struct host_disk){.before_flush = count_flush, .after_write = count_write};
    assert_done(zg_shadow_merge(watched.image, ZG_MERGE_UNFORCED,
                                &(struct zg_progress){rewrite_tracks, &rounds}, &problem));
    host_disk = (struct host_disk){0};
    ck_assert_uint_eq(rounds, 0);
    ck_assert(held_flushes >= 1 && held_flushes <= 3);
    ck_assert_uint_le(held_writes, 10);
    ck_assert_uint_gt(longest_commit_pause_us, 0); /* the merge was gaining nothing on the guest */
    ck_assert_uint_eq(watched.image->stack->commit_pause_us, 0);
    close_disk(watched);
    assert_file_matches(expected, "base", NULL);
    free(expected);
}
END_TEST

START_TEST(compacting_leaves_the_tracks_and_little_else)
{
    struct zg_image_stats stats;

    create_volume("base", cckd, 1005);
    struct disk disk = open_disk("base", (struct zg_image_options){.sync = true});
    struct model *model = model_of(disk, 990);
    write_small_records(disk, 900, 400);
    write_steps(model, disk, 20);
    write_small_records(disk, 900, 50);

    const uint64_t before = file_size("base");
    zg_image_stats(disk.image, &stats);
    ck_assert_uint_gt(stats.free_bytes, before / 2);
    assert_done(zg_image_compact(disk.image, NULL, &problem));
    ck_assert_uint_le(file_size("base"), before - stats.free_bytes + 1000);
    write_steps(model, disk, 5);
    close_disk(disk);
    assert_file_matches(model, "base", NULL);
    free(model);
}
END_TEST

static void compact_unless_locked(void)
{
    pthread_mutex_t *lock = &watched.image->stack->lock;

    if (pthread_mutex_trylock(lock) != 0)
        return;
    pthread_mutex_unlock(lock);
    assert_done(zg_image_compact(watched.image, NULL, &problem));
}

START_TEST(a_read_follows_a_track_that_a_compaction_moves)
{
    const struct zg_track *track;

    create_volume("base", cckd, 105);
    watched = open_disk("base", (struct zg_image_options){.cache_bytes = 1});
    write_small_records(watched, 101, 400);
    for (uint32_t number = 0; number < 100; number++)
        assert_ok(zg_track_reset(watched.access, number, &track, &problem));
    assert_ok(zg_access_commit(watched.access, &problem));

    const uint64_t before = file_size("base");

    host_disk.before_read = compact_unless_locked;
    assert_ok(zg_track_seek(watched.access, 100, &track, &problem));
    host_disk = (struct host_disk){0};
    ck_assert_uint_lt(file_size("base"), before);
    ck_assert_mem_eq(track->data + AFTER_R0 + ZG_COUNT_SIZE, &(uint32_t){100}, sizeof(uint32_t));
    close_disk(watched);
}
END_TEST

static void take_the_name(void)
{
    if (!exists("s.x_1.img"))
        copy_file("base", "s.x_1.img");
}

START_TEST(a_file_that_takes_a_new_shadows_name_is_left_alone)
{
    create_volume("base", cckd, 15);
    watched = open_disk("base", shadowed);
    host_disk.before_flush = take_the_name;
    ck_assert(!zg_shadow_add(&watched.image, 1, &problem));
    host_disk = (struct host_disk){0};
    assert_contains(problem.text, "s.x_1.img");
    ck_assert_uint_eq(file_size("s.x_1.img"), file_size("base"));
    close_disk(watched);
}
END_TEST

static bool base_is_dirty;

static void watch_order(const struct host_call *call)
{
    bool on_base = call->fd == watched.image->stack->layers[0].file.fd;

    if (on_base && call->kind == HOST_FLUSH)
        base_is_dirty = false;
    else if (call->kind == HOST_WRITE && on_base)
        base_is_dirty = true;
    else if (call->kind == HOST_WRITE)
        ck_assert_msg(!base_is_dirty, "the shadow describes writes that are not on the disk");
}

START_TEST(a_base_reaches_the_disk_before_its_shadow_describes_it)
{
    create_volume("base", cckd, 15);
    watched = open_disk("base", shadowed);
    host_disk_recorder = watch_order;
    write_small_records(watched, 3, 100);
    ck_assert(base_is_dirty);
    assert_done(zg_shadow_add(&watched.image, 1, &problem));
    host_disk_recorder = NULL;
    close_disk(watched);
}
END_TEST

static void replace_the_base(void)
{
    if (exists("other"))
        ck_assert_int_eq(rename("other", "base"), 0);
}

/* Writes to the file that was opened would vanish with it. */
START_TEST(a_file_that_is_replaced_before_it_is_locked_is_refused)
{
    create_volume("base", cckd, 15);
    create_volume("other", cckd, 15);
    host_disk.before_stat = replace_the_base;
    assert_refused(zg_image_open("base", &shadowed, &problem), "ZGD104E", "replacing it");
    host_disk = (struct host_disk){0};
}
END_TEST

static bool rewritten;

/* Twice, so that other tracks take the space of the one that is about to be read. */
static void rewrite_unless_locked(void)
{
    pthread_mutex_t *lock = &watched.image->stack->lock;

    if (rewritten || watched.image->stack->rewritten.count != 99 ||
        pthread_mutex_trylock(lock) != 0)
        return;
    pthread_mutex_unlock(lock);
    write_small_records(watched, 100, 3000);
    write_small_records(watched, 100, 7);
    rewritten = true;
}

static bool read_the_base(void *context, uint64_t done, uint64_t total)
{
    struct zg_buffer *buffer = context;

    (void)done, (void)total;
    pthread_mutex_lock(&watched.image->stack->lock);
    for (buffer->track.number = 0; buffer->track.number < 100; buffer->track.number++)
        assert_ok(zg_stack_read(watched.image, 0, buffer, &problem));
    pthread_mutex_unlock(&watched.image->stack->lock);
    return true;
}

/* Stock Hercules checks every file when it opens a volume, also where a shadow hides it. */
START_TEST(a_track_that_is_rewritten_under_a_merge_leaves_no_junk_below)
{
    struct zg_buffer *buffer = calloc(1, sizeof *buffer + TRACK_ROOM);

    create_volume("base", cckd, 105);
    watched = open_disk("base", shadowed);
    assert_done(zg_shadow_add(&watched.image, 1, &problem));
    write_small_records(watched, 100, 400);
    host_disk.before_read = rewrite_unless_locked;
    assert_done(zg_shadow_merge(watched.image, ZG_MERGE_UNFORCED,
                                &(struct zg_progress){read_the_base, buffer}, &problem));
    host_disk = (struct host_disk){0};
    ck_assert(rewritten);
    close_disk(watched);
    free(buffer);
}
END_TEST

START_TEST(a_begun_merge_needs_neither_force_nor_a_good_estimate)
{
    create_volume("base", cckd, 105);
    struct disk disk = open_disk("base", protected);
    write_small_records(disk, 100, 400);
    host_disk = (struct host_disk){.write_errno = ENOSPC, .good_calls = 8};
    assert_refused(zg_shadow_merge(disk.image, ZG_MERGE_FORCED, NULL, &problem), "ZGD110E",
                   "unfinished");
    host_disk = (struct host_disk){.room = 1};
    assert_done(zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem));
    close_disk(disk);
}
END_TEST

START_TEST(after_a_refused_merge_others_may_use_the_base)
{
    create_volume("base", cckd, 105);
    struct disk disk = open_disk("base", protected);
    write_small_records(disk, 100, 400);
    host_disk.room = 1;
    assert_refused(zg_shadow_merge(disk.image, ZG_MERGE_FORCED, NULL, &problem), "ZGD110E",
                   "nothing has");
    close_disk(open_disk("base", (struct zg_image_options){.shadow = "t1", .keep_base = true}));
    close_disk(disk);
}
END_TEST

START_TEST(a_shadow_cannot_move_down_the_stack)
{
    create_volume("base", cckd, 15);
    struct disk disk = open_disk("base", protected);
    assert_done(zg_shadow_add(&disk.image, 1, &problem));
    close_disk(disk);
    ck_assert_int_eq(rename("s.x_2.img", "s.x_1.img"), 0);
    assert_refused(zg_image_open("base", &shadowed, &problem), "ZGD118E", "a higher number");
}
END_TEST

/* As an unfinished ADD ALL leaves it, with the base for the file that is still to be renamed. */
static void name_a_last_draft(const char *shadow)
{
    enum {
        ID = 648,
        LAST_DRAFT_ID = 688,
        LAST_DRAFT = 704
    };
    uint8_t id[8];

    read_file("base", ID, id, sizeof id);
    patch_file(shadow, LAST_DRAFT_ID, id, sizeof id);
    patch_file(shadow, LAST_DRAFT, "base", sizeof "base");
}

START_TEST(an_unfinished_add_is_undone_unless_hercules_has_written_since)
{
    struct model *model = fill_volume("base", 0);

    for (int written = 0; written < 2; written++) {
        struct disk disk = open_disk("base", shadowed);

        assert_done(zg_shadow_add(&disk.image, 1, &problem));
        write_steps(model, disk, written);
        close_disk(disk);
        name_a_last_draft("s.x_1.img");
        disk = open_disk("base", shadowed);
        ck_assert_int_eq(exists("s.x_1.img"), written);
        assert_matches(model, disk);
        close_disk(disk);
    }
    free(model);
}
END_TEST

START_TEST(no_shadow_is_made_in_another_working_folder)
{
    create_volume("base", cckd, 15);
    char *path = realpath("base", NULL);
    struct disk disk = open_disk(path, shadowed);

    ck_assert(mkdir("elsewhere", 0700) == 0 && chdir("elsewhere") == 0);
    assert_refused(zg_shadow_add(&disk.image, 1, &problem), "ZGD130E", "no longer leads");
    ck_assert_int_eq(chdir(".."), 0);
    assert_done(zg_shadow_add(&disk.image, 1, &problem));
    close_disk(disk);
    free(path);
}
END_TEST

SUITE("shadow", an_fba_shadow_fits_a_base_that_hercules_has_copied,
      a_track_that_is_rewritten_under_a_merge_leaves_no_junk_below,
      a_begun_merge_needs_neither_force_nor_a_good_estimate,
      after_a_refused_merge_others_may_use_the_base, a_shadow_cannot_move_down_the_stack,
      an_unfinished_add_is_undone_unless_hercules_has_written_since,
      no_shadow_is_made_in_another_working_folder, a_read_follows_a_track_that_a_compaction_moves,
      a_file_that_takes_a_new_shadows_name_is_left_alone,
      a_base_reaches_the_disk_before_its_shadow_describes_it,
      a_file_that_is_replaced_before_it_is_locked_is_refused,
      of_two_that_start_together_one_is_refused_and_touches_nothing,
      without_serial_numbers_the_first_tracks_tell_volumes_apart,
      a_merge_holds_the_guest_only_for_its_last_few_writes,
      compacting_leaves_the_tracks_and_little_else, discard_goes_back_and_merge_keeps,
      a_protected_base_changes_only_by_force, systems_share_a_base_but_cannot_merge_into_it,
      commands_that_cannot_work_say_why, files_that_do_not_belong_are_refused,
      a_merge_may_be_killed_or_run_out_of_space_at_any_point)
