/* Putting a channel program together. */
#include "base/random.h"
#include "program.h"

enum {
    IDAW_BLOCK = 2048
};

struct program program;
static uint64_t state;
static bool careful;

void seed_random(uint64_t seed)
{
    state = seed;
}

unsigned below(unsigned bound)
{
    return (uint32_t)zg_random(&state) % bound;
}

bool one_in(unsigned odds)
{
    return below(odds) == 0;
}

bool slips(unsigned odds)
{
    return !careful && one_in(odds);
}

void begin_program(void)
{
    if (!program.arena)
        program.arena = alloc(ARENA_SIZE, PAGE_SIZE);
    program.count = 0;
    program.used = 0;
    program.controls = false;
    careful = one_in(2);
}

static uint8_t *take(size_t size)
{
    uint8_t *data = program.arena + program.used;

    size = (size + 7) / 8 * 8;
    if (size > ARENA_SIZE - program.used || program.count + 2 > MAX_CCWS)
        bail("a generated program is too large");
    program.used += size;
    return memset(data, 0, size);
}

static void append(struct ccw ccw, uint8_t *data)
{
    program.data[program.count] = data;
    program.ccws[program.count++] = ccw;
}

uint8_t *add(uint8_t command, uint8_t flags, unsigned count)
{
    uint8_t *data = take(count < 80 ? 80 : count); /* callers fill whole parameter blocks */

    if (command % 2 == 0)
        memset(data, UNREAD, count);
    append(CCW(command, flags | CCW_CC, count, data), data);
    return data;
}

/* A search that is satisfied skips the TIC, so something must follow. */
void add_tic_back(void)
{
    append(CCW(CMD_TIC, 0, 0, &program.ccws[program.count - 1]), NULL);
}

void fill(uint8_t *data, unsigned size)
{
    put_pattern(data, size, below(256));
}

void split_last(unsigned first_count)
{
    struct ccw *first = &program.ccws[program.count - 1];
    uint8_t *rest = program.data[program.count - 1] + first_count;

    append(CCW(first->command, first->flags, first->count - first_count, rest), rest);
    first->flags = CCW_CD | CCW_CC;
    first->count = first_count;
}

void make_last_indirect(void)
{
    struct ccw *ccw = &program.ccws[program.count - 1];
    uint32_t *words = (uint32_t *)take(4 * (ccw->count / IDAW_BLOCK + 2));

    words[0] = ccw->address;
    for (unsigned i = 1; i < ccw->count / IDAW_BLOCK + 2U; i++)
        words[i] = (ccw->address / IDAW_BLOCK + i) * IDAW_BLOCK;
    ccw->address = address_of(words);
    ccw->flags |= CCW_IDA;
}

void end_program(void)
{
    if (program.ccws[program.count - 1].command == CMD_TIC)
        add(NO_OPERATION, CCW_SLI, 1);
    program.ccws[program.count - 1].flags &= ~CCW_CC;

    /* For a search to skip to. */
    program.ccws[program.count] = program.ccws[program.count + 1] = (struct ccw){0};
}

unsigned next_command(unsigned index)
{
    do
        index++;
    while ((program.ccws[index - 1].flags & CCW_CD) || program.ccws[index].command == CMD_TIC);
    return index;
}
