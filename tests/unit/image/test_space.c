/* The free-space tree, against a map with a flag for every byte. */
#include "base/random.h"
#include "dasd/image/cckd/space.h"
#include "tests/unit/support/suite.h"

enum {
    PLACES = 100,
    ROOM = 40000,
};

static bool used[ROOM];

static void mark(struct zg_extent extent, bool value)
{
    ck_assert_uint_le(extent.offset + extent.length, ROOM);
    ck_assert_ptr_null(memchr(used + extent.offset, value, extent.length));
    memset(used + extent.offset, value, extent.length);
}

static void assert_same_holes(const struct zg_space *space)
{
    uint64_t at = 0;
    uint64_t holes = 0;
    uint64_t total = 0;
    uint64_t largest = 0;

    for (struct zg_extent hole; (hole = zg_space_find(space, at, 1)).length > 0; holes++) {
        ck_assert(!memchr(used + at, false, hole.offset - at) &&
                  !memchr(used + hole.offset, true, hole.length) &&
                  used[hole.offset + hole.length] && hole.length >= ZG_MIN_HOLE);
        at = hole.offset + hole.length;
        total += hole.length;
        largest = ZG_MAX(largest, hole.length);
    }
    ck_assert(!memchr(used + at, false, space->end - at) &&
              !memchr(used + space->end, true, ROOM - space->end));
    ck_assert(holes == space->holes && total == space->free_bytes &&
              largest == zg_space_largest(space));
}

START_TEST(holes_are_exactly_what_is_not_used)
{
    struct zg_extent places[PLACES] = {0};
    struct zg_space space = {0};
    struct zg_space rebuilt = {0};
    uint64_t seed = 1;

    for (int i = 0; i < 2000; i++) {
        struct zg_extent *place = &places[zg_random(&seed) % PLACES];

        if (place->length > 0) {
            ck_assert(zg_space_release(&space, *place));
            ck_assert(!zg_space_release(&space, *place));
            mark(*place, false);
            place->length = 0;
        } else {
            *place = zg_space_take(&space, ZG_LOWEST_PLACE, 1 + zg_random(&seed) % 200);
            mark(*place, true);
        }
        assert_same_holes(&space);
    }
    for (const struct zg_extent *place = places; place < places + PLACES; place++) {
        ck_assert(place->length == 0 || zg_space_claim(&rebuilt, *place));
        ck_assert(place->length == 0 || !zg_space_claim(&rebuilt, *place));
    }
    assert_same_holes(&rebuilt);
    zg_space_clear(&space);
    zg_space_clear(&rebuilt);
}
END_TEST

SUITE("space", holes_are_exactly_what_is_not_used)
