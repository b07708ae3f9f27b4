#include "control/gdb/internal.h"

#include "base/host.h"

#include <pthread.h>
#include <string.h>

#define PSW_TRANSLATES (UINT64_C(1) << 58)
#define PSW_SPACE      (UINT64_C(3) << 46) /* all ones: the home space */

enum {
    PAGE_BITS = 12,
    PAGE_INDEX_BITS = 8,
    SEGMENT_BITS = 20,
    INDEX_BITS = 11, /* of each table above the page table */
    QUARTER_BITS = 9,

    /* In an address-space-control element, and in the entries of region and segment tables. */
    REAL_SPACE = 0x20,
    INVALID = 0x20,
    LARGE_FRAME = 0x400,
    TYPE_SHIFT = 2,
    OFFSET_SHIFT = 6,
    TWO_BITS = 3,

    PAGE_INVALID = 0x400,
    MAX_BREAKPOINTS = 1024
};

static uint64_t low_bits(uint64_t value, unsigned count)
{
    return value & ((UINT64_C(1) << count) - 1);
}

static uint64_t high_part(uint64_t value, unsigned low_count)
{
    return value - low_bits(value, low_count);
}

static uint64_t to_absolute(const struct zg_gdb_cpu *state, uint64_t real)
{
    uint64_t block = high_part(real, PAGE_BITS + state->z_architecture);

    return block == 0 || block == state->prefix ? real ^ state->prefix : real;
}

static bool fetch_entry(uint64_t origin, uint64_t index, uint64_t *entry)
{
    const uint8_t *bytes =
        zg_storage_map(origin + index * sizeof *entry, sizeof *entry, 0, ZG_STORAGE_CHECK_FETCH);

    if (bytes)
        *entry = zg_load_be64(bytes);
    return bytes != NULL;
}

/* Level 0 is the segment table, and levels 1 to 3 the region tables. */
static bool walk(const struct zg_gdb_cpu *state, uint64_t element, uint64_t address,
                 uint64_t *absolute)
{
    int level = (int)(element >> TYPE_SHIFT & TWO_BITS);
    uint64_t entry = low_bits(element, TYPE_SHIFT) | high_part(element, PAGE_BITS);

    if (level < TWO_BITS && address >> (SEGMENT_BITS + (level + 1) * INDEX_BITS))
        return false;
    for (; level >= 0; level--) {
        unsigned below = SEGMENT_BITS + (unsigned)level * INDEX_BITS;
        uint64_t index = low_bits(address >> below, INDEX_BITS);

        if (index >> QUARTER_BITS < (entry >> OFFSET_SHIFT & TWO_BITS) ||
            index >> QUARTER_BITS > (entry & TWO_BITS) ||
            !fetch_entry(high_part(entry, PAGE_BITS), index, &entry) || entry & INVALID)
            return false;
        if (level <= 1 && entry & LARGE_FRAME) {
            *absolute = high_part(entry, below) | low_bits(address, below);
            return true;
        }
    }
    if (!fetch_entry(high_part(entry, INDEX_BITS), low_bits(address >> PAGE_BITS, PAGE_INDEX_BITS),
                     &entry) ||
        entry & PAGE_INVALID)
        return false;
    *absolute = to_absolute(state, high_part(entry, PAGE_BITS) | low_bits(address, PAGE_BITS));
    return true;
}

/*
 * What gdb debugs is the supervisor. A program in the problem state may have the same addresses in
 * a space of its own, so the home space stands in then, where Linux has its kernel.
 */
static enum zg_gdb_space space_in_use(const struct zg_gdb_cpu *state)
{
    if (!(state->psw_mask & PSW_TRANSLATES))
        return ZG_GDB_REAL;
    return state->psw_mask & ZG_GDB_PROBLEM_STATE || (state->psw_mask & PSW_SPACE) == PSW_SPACE
               ? ZG_GDB_HOME
               : ZG_GDB_PRIMARY;
}

bool zg_gdb_translate(const struct zg_gdb_cpu *state, enum zg_gdb_space space, uint64_t address,
                      uint64_t *absolute)
{
    static const unsigned control_register[] = {
        [ZG_GDB_PRIMARY] = 1, [ZG_GDB_SECONDARY] = 7, [ZG_GDB_HOME] = 13, [ZG_GDB_REAL] = 0};

    if (space == ZG_GDB_AUTOMATIC)
        space = space_in_use(state);
    if (space != ZG_GDB_REAL && !state->z_architecture)
        return false;

    uint64_t element = state->cr[control_register[space]];

    if (space != ZG_GDB_REAL && !(element & REAL_SPACE))
        return walk(state, element, address, absolute);
    *absolute = to_absolute(state, address);
    return true;
}

/* No instruction has this operation code, and gdb uses it on this architecture too. */
static const uint8_t trap[ZG_GDB_BREAKPOINT_SIZE] = {0x00, 0x01};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* against a CPU that reads them */
static struct breakpoint {
    uint64_t address, absolute;
    uint8_t covered[ZG_GDB_BREAKPOINT_SIZE];
} breakpoints[MAX_BREAKPOINTS];
static size_t count, planted;

static uint8_t *bytes_at(uint64_t absolute)
{
    return zg_storage_map(absolute, sizeof trap, 0, ZG_STORAGE_CHECK_STORE);
}

void zg_gdb_remove_breakpoint(uint64_t address)
{
    for (size_t i = 0; i < count; i++)
        if (breakpoints[i].address == address)
            breakpoints[i] = breakpoints[--count];
}

bool zg_gdb_add_breakpoint(uint64_t address, uint64_t absolute)
{
    zg_gdb_remove_breakpoint(address);
    if (count == MAX_BREAKPOINTS || absolute % sizeof trap != 0 || !bytes_at(absolute))
        return false;
    breakpoints[count++] = (struct breakpoint){.address = address, .absolute = absolute};
    return true;
}

void zg_gdb_remove_breakpoints(void)
{
    count = 0;
}

void zg_gdb_plant_breakpoints(void)
{
    pthread_mutex_lock(&lock);
    for (; planted < count; planted++) {
        uint8_t *bytes = bytes_at(breakpoints[planted].absolute);

        if (bytes) {
            memcpy(breakpoints[planted].covered, bytes, sizeof trap);
            memcpy(bytes, trap, sizeof trap);
        }
    }
    pthread_mutex_unlock(&lock);
}

/* Backwards, for two may lie on one instruction. What the guest has stored there since stays. */
void zg_gdb_lift_breakpoints(void)
{
    pthread_mutex_lock(&lock);
    while (planted > 0) {
        uint8_t *bytes = bytes_at(breakpoints[--planted].absolute);

        if (bytes && memcmp(bytes, trap, sizeof trap) == 0)
            memcpy(bytes, breakpoints[planted].covered, sizeof trap);
    }
    pthread_mutex_unlock(&lock);
}

bool zg_gdb_is_breakpoint(uint64_t absolute)
{
    bool found = false;

    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < planted; i++)
        found |= breakpoints[i].absolute == absolute;
    pthread_mutex_unlock(&lock);
    return found;
}
