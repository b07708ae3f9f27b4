/* The holes form a treap ordered by offset. Each node knows the largest hole below it. */
#include "dasd/image/space.h"

#include "ccw/bytes.h"

#include <errno.h>
#include <stdlib.h>

struct zg_hole {
    struct zg_extent extent;
    uint64_t largest;
    struct zg_hole *left;
    struct zg_hole *right;
};

static uint64_t end_of(struct zg_extent extent)
{
    return extent.offset + extent.length;
}

/* A hash of the node's address: a file cannot choose it and so unbalance the tree. */
static uint64_t priority(const struct zg_hole *hole)
{
    uint64_t mixed = (uintptr_t)hole * UINT64_C(0x9e3779b97f4a7c15);

    return (mixed ^ mixed >> 32) * UINT64_C(0xd6e8feb86659fd93);
}

static uint64_t largest(const struct zg_hole *tree)
{
    return tree ? tree->largest : 0;
}

static struct zg_hole *refresh(struct zg_hole *tree)
{
    uint64_t below = ZG_MAX(largest(tree->left), largest(tree->right));

    tree->largest = ZG_MAX(tree->extent.length, below);
    return tree;
}

static struct zg_hole *join(struct zg_hole *low, struct zg_hole *high)
{
    if (!low || !high)
        return low ? low : high;
    if (priority(low) > priority(high)) {
        low->right = join(low->right, high);
        return refresh(low);
    }
    high->left = join(low, high->left);
    return refresh(high);
}

/* Holes that start before `offset` go to *low. */
static void split(struct zg_hole *tree, uint64_t offset, struct zg_hole **low,
                  struct zg_hole **high)
{
    if (!tree) {
        *low = *high = NULL;
    } else if (tree->extent.offset < offset) {
        split(tree->right, offset, &tree->right, high);
        *low = refresh(tree);
    } else {
        split(tree->left, offset, low, &tree->left);
        *high = refresh(tree);
    }
}

/* Puts a node in as `extent`, or frees it if that is empty. */
static void attach(struct zg_space *space, struct zg_hole *hole, struct zg_extent extent)
{
    struct zg_hole *low;
    struct zg_hole *high;

    if (extent.length == 0) {
        free(hole);
        return;
    }
    *hole = (struct zg_hole){.extent = extent, .largest = extent.length};
    split(space->root, extent.offset, &low, &high);
    space->root = join(join(low, hole), high);
    space->free_bytes += extent.length;
    space->holes++;
}

static struct zg_hole *detach(struct zg_space *space, struct zg_extent extent)
{
    struct zg_hole *low;
    struct zg_hole *hole;
    struct zg_hole *high;

    split(space->root, extent.offset, &low, &high);
    split(high, extent.offset + 1, &hole, &high);
    space->root = join(low, high);
    space->free_bytes -= extent.length;
    space->holes--;
    return hole;
}

/* The last hole that starts before `offset`; of length 0 if there is none. */
static struct zg_extent hole_before(const struct zg_space *space, uint64_t offset)
{
    struct zg_extent found = {0};

    for (const struct zg_hole *tree = space->root; tree;) {
        if (tree->extent.offset < offset)
            found = tree->extent;
        tree = tree->extent.offset < offset ? tree->right : tree->left;
    }
    return found;
}

static const struct zg_hole *first_fit(const struct zg_hole *tree, uint64_t offset, uint64_t length)
{
    for (; tree && tree->largest >= length; tree = tree->right) {
        if (tree->extent.offset < offset)
            continue;

        const struct zg_hole *lower = first_fit(tree->left, offset, length);
        if (lower)
            return lower;
        if (tree->extent.length >= length)
            return tree;
    }
    return NULL;
}

struct zg_extent zg_space_find(const struct zg_space *space, uint64_t offset, uint64_t length)
{
    const struct zg_hole *hole = first_fit(space->root, offset, length);

    return hole ? hole->extent : (struct zg_extent){0};
}

uint64_t zg_space_largest(const struct zg_space *space)
{
    return largest(space->root);
}

static void free_tree(struct zg_hole *tree)
{
    if (!tree)
        return;
    free_tree(tree->left);
    free_tree(tree->right);
    free(tree);
}

void zg_space_clear(struct zg_space *space)
{
    free_tree(space->root);
    *space = (struct zg_space){0};
}

static bool add_hole(struct zg_space *space, uint64_t from, uint64_t to)
{
    if (from == to)
        return true;

    struct zg_hole *hole = malloc(sizeof *hole);
    if (hole)
        attach(space, hole, (struct zg_extent){from, to - from});
    return hole != NULL;
}

bool zg_space_claim(struct zg_space *space, struct zg_extent extent)
{
    errno = 0;
    if (extent.offset >= space->end) {
        if (!add_hole(space, space->end, extent.offset))
            return false;
        space->end = end_of(extent);
        return true;
    }

    struct zg_extent around = hole_before(space, extent.offset + 1);
    if (around.length == 0 || end_of(around) < end_of(extent))
        return false;
    attach(space, detach(space, around),
           (struct zg_extent){around.offset, extent.offset - around.offset});
    return add_hole(space, end_of(extent), end_of(around));
}

bool zg_space_release(struct zg_space *space, struct zg_extent extent)
{
    uint64_t from = extent.offset;
    uint64_t to = end_of(extent);

    if (extent.length == 0)
        return true;

    struct zg_extent before = hole_before(space, to);
    struct zg_extent after = hole_before(space, to + 1);
    if (to < from || to > space->end || end_of(before) > from)
        return false;
    if (before.length > 0 && end_of(before) == from) {
        free(detach(space, before));
        from = before.offset;
    }
    if (after.length > 0 && after.offset == to) {
        free(detach(space, after));
        to = end_of(after);
    }
    if (to < space->end)
        return add_hole(space, from, to);
    space->end = from;
    return true;
}

struct zg_extent zg_space_take(struct zg_space *space, uint64_t length)
{
    length = ZG_MAX(length, ZG_MIN_HOLE);

    struct zg_extent hole = zg_space_find(space, 0, length);
    if (hole.length == 0) {
        space->end += length;
        return (struct zg_extent){space->end - length, length};
    }
    if (hole.length - length < ZG_MIN_HOLE)
        length = hole.length;
    attach(space, detach(space, hole),
           (struct zg_extent){hole.offset + length, hole.length - length});
    return (struct zg_extent){hole.offset, length};
}
