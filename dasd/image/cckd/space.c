/* The holes form a treap ordered by offset. Each node knows the largest hole below it. */
#include "dasd/image/cckd/space.h"

#include "base/bytes.h"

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

static struct zg_hole *insert(struct zg_hole *tree, struct zg_hole *hole)
{
    if (!tree || priority(hole) > priority(tree)) {
        split(tree, hole->extent.offset, &hole->left, &hole->right);
        return refresh(hole);
    }
    if (hole->extent.offset < tree->extent.offset)
        tree->left = insert(tree->left, hole);
    else
        tree->right = insert(tree->right, hole);
    return refresh(tree);
}

static struct zg_hole *replace(struct zg_hole *tree, uint64_t offset, struct zg_extent extent)
{
    if (offset < tree->extent.offset) {
        tree->left = replace(tree->left, offset, extent);
    } else if (offset > tree->extent.offset) {
        tree->right = replace(tree->right, offset, extent);
    } else if (extent.length > 0) {
        tree->extent = extent;
    } else {
        struct zg_hole *rest = join(tree->left, tree->right);

        free(tree);
        return rest;
    }
    return refresh(tree);
}

/* Makes a hole cover [from, to) instead, which must not pass another. An empty one goes. */
static void reshape(struct zg_space *space, struct zg_extent hole, uint64_t from, uint64_t to)
{
    space->root = replace(space->root, hole.offset, (struct zg_extent){from, to - from});
    space->free_bytes += to - from - hole.length;
    space->holes -= from == to;
}

/* The last hole that starts before `offset`; of length 0 if there is none. */
static struct zg_extent hole_before(const struct zg_space *space, uint64_t offset)
{
    struct zg_extent last = {0};

    for (const struct zg_hole *tree = space->root; tree;) {
        if (tree->extent.offset < offset)
            last = tree->extent;
        tree = tree->extent.offset < offset ? tree->right : tree->left;
    }
    return last;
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

    struct zg_hole *hole = calloc(1, sizeof *hole);
    if (!hole)
        return false;
    hole->extent = (struct zg_extent){from, to - from};
    space->root = insert(space->root, hole);
    space->free_bytes += to - from;
    space->holes++;
    return true;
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
    reshape(space, around, end_of(extent), end_of(around));
    return add_hole(space, around.offset, extent.offset);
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
        reshape(space, before, 0, 0);
        from = before.offset;
    }
    if (after.length > 0 && after.offset == to)
        reshape(space, after, from, end_of(after));
    else if (to == space->end)
        space->end = from;
    else
        return add_hole(space, from, to);
    return true;
}

struct zg_extent zg_space_take(struct zg_space *space, enum zg_placement placement, uint64_t length)
{
    length = ZG_MAX(length, ZG_MIN_HOLE);

    struct zg_extent hole = zg_space_find(space, 0, length);
    if (hole.length == 0 || placement == ZG_AT_THE_END) {
        space->end += length;
        return (struct zg_extent){space->end - length, length};
    }
    if (hole.length - length < ZG_MIN_HOLE)
        length = hole.length;
    reshape(space, hole, hole.offset + length, end_of(hole));
    return (struct zg_extent){hole.offset, length};
}
