/* Half of the programs are correct. The others have a mistake here and there. */
#include "trial.h"

#include "base/random.h"

enum {
    BEYOND_STORAGE = 0x7F000000,
    ORB_ANY_IMMEDIATE_LENGTH = 0x80,
    MIDAW_LAST = 0x80,
    MIDAW_SKIP = 0x40
};

static uint64_t state;
static bool careless;
static size_t used; /* of the page of parameters and lists */

static unsigned below(unsigned limit)
{
    return (unsigned)(zg_random(&state) % limit);
}

static bool one_in(unsigned odds)
{
    return below(odds) == 0;
}

static bool slips(unsigned odds)
{
    return careless && one_in(odds);
}

static uint8_t *room(size_t size, size_t alignment)
{
    used = (used + alignment - 1) / alignment * alignment + size;
    return arena + PAGE_SIZE + used - size;
}

static uint32_t some_page(void)
{
    unsigned page = slips(20) ? READABLE_PAGE + below(2) : FIRST_DATA_PAGE + below(4);

    return slips(60) ? BEYOND_STORAGE : address_of(arena) + page * PAGE_SIZE;
}

static uint32_t some_area(unsigned size)
{
    unsigned pages = (slips(8) ? PAGES : READABLE_PAGE) - FIRST_DATA_PAGE;

    if (slips(40) && trial.orb.flags & ORB_FORMAT_1)
        return one_in(2) ? BEYOND_STORAGE : (uint32_t)storage_size() - below(size + 1);
    return address_of(arena) + FIRST_DATA_PAGE * PAGE_SIZE + below(pages * PAGE_SIZE - size);
}

/* `data` NULL: anywhere. Else the list describes those bytes, which lie within 2 KiB. */
static uint32_t put_idaws(const uint8_t *data, unsigned size)
{
    bool wide = trial.orb.flags & ORB_IDAW_64;
    unsigned block = wide && !(trial.orb.flags & ORB_IDAW_2K) ? PAGE_SIZE : PAGE_SIZE / 2;
    unsigned width = wide ? 8 : 4, words = size / block + 2;
    uint8_t *list = room(width * words, width);

    for (unsigned i = 0; i < words; i++) {
        uint32_t address = some_page() + (i == 0 || slips(30) ? below(PAGE_SIZE) : 0);

        zg_store_be32(list + width * (i + 1) - 4, data && i == 0 ? address_of(data) : address);
        if (slips(60))
            list[width * i] |= 0x80;
    }
    return address_of(list) + (slips(60) ? 2 : 0);
}

static uint32_t put_midaws(const uint8_t *data, unsigned size, bool reads)
{
    uint8_t *list = room(0, 16);

    for (unsigned words = 0; size > 0; words++) {
        uint8_t *word = room(16, 16);
        unsigned offset = words < 2 ? below(PAGE_SIZE) : 0;
        unsigned count = data ? size : ZG_MIN(size, PAGE_SIZE - offset);

        size -= count;
        word[5] = (size == 0 ? MIDAW_LAST : 0) | (reads && one_in(8) ? MIDAW_SKIP : 0);
        trial.skips_by_midaw |= word[5] & MIDAW_SKIP;
        zg_store_be16(word + 6, (uint16_t)(slips(40) ? count + 1 : count));
        zg_store_be32(word + 12, data ? address_of(data) : some_page() + offset);
        if (slips(40))
            word[below(6)] ^= 0x20;
    }
    return address_of(list) + (slips(60) ? 8 : 0);
}

static void add_ccw(uint8_t command, uint8_t flags, unsigned count, const uint8_t *data)
{
    bool reads = command % 2 == 0;
    uint32_t address = data ? address_of(data) : some_area(count);

    if (one_in(4)) {
        flags |= CCW_IDA;
        address = put_idaws(data, count);
    } else if ((trial.orb.flags & ORB_MIDAW && one_in(2)) || slips(200)) {
        flags |= CCW_MIDA;
        address = put_midaws(data, count, reads);
    }
    if ((!(flags & CCW_MIDA) && one_in(10)) || slips(100))
        flags |= CCW_SKIP;
    if (one_in(16))
        flags |= CCW_PCI;
    trial.ccws[trial.count++] = (struct ccw){command, flags, slips(100) ? 0 : count, address};
}

static void add_tic(unsigned target)
{
    bool format_1 = trial.orb.flags & ORB_FORMAT_1;
    uint32_t address = address_of(arena) + target * sizeof(struct ccw) + (slips(30) ? 4 : 0);

    trial.ccws[trial.count++] =
        (struct ccw){CMD_TIC | (!format_1 || slips(30) ? below(16) << 4 : 0),
                     slips(30) ? CCW_SLI : 0, slips(30), address};
}

/* One command, in up to three CCWs. */
static void add(uint8_t command, unsigned count, const uint8_t *data)
{
    unsigned first = trial.count;
    unsigned pieces = count < RECORD_SIZE || !one_in(3) ? 1 : 2 + below(2);
    uint8_t flags = CCW_CC | (one_in(3) ? CCW_SLI : 0);

    if (!data && count > pieces && slips(6))
        count = one_in(2) ? count + 1 + below(300) : pieces + below(count - pieces);
    for (; pieces > 1; pieces--) {
        unsigned size = 1 + below(count - pieces + 1);

        add_ccw(command, CCW_CD | (one_in(4) ? flags : 0), size, NULL);
        count -= size;
        if (one_in(8))
            add_tic(trial.count + 1);
    }
    add_ccw(command, flags, count, data);
    if (trial.ccws[first].flags & CCW_CD && slips(50))
        trial.ccws[trial.count - 1].flags |= CCW_SUSPEND;
}

/* A suspension ends the device's chain, so it comes where a new one can begin. */
static void begin_chain(void)
{
    if (one_in(6))
        add_tic(trial.count + 1);
    if (!(trial.orb.flags & ORB_SUSPEND ? one_in(2) : slips(40)))
        return;
    add(NO_OPERATION, 1, arena);
    trial.ccws[trial.count - 1].flags |= CCW_SUSPEND;
}

static void add_domain(bool writes)
{
    uint8_t *extent = room(16, 16), *locate = room(16, 16);
    uint8_t count = (uint8_t)(1 + below(2));

    put_extent(extent, ALLOW_UPDATE, TRACK, TRACK);
    put_locate(locate, (struct locate){writes ? DO_WRITE : DO_READ_DATA, count, TRACK,
                                       (uint8_t)(1 + below(2)), .length = RECORD_SIZE});
    add(DEFINE_EXTENT, 16, extent);
    add(LOCATE_RECORD, 16, locate);
    while (count-- > 0)
        add(writes ? WRITE_UPDATE_DATA : READ_DATA, RECORD_SIZE, NULL);
}

static void add_search(void)
{
    uint8_t *seek = room(6, 8), *id = room(5, 8);

    put_seek(seek, TRACK);
    put_id(id, TRACK, (uint8_t)(1 + below(RECORDS) + slips(10)));
    add(SEEK, 6, seek);
    add(SEARCH_ID_EQUAL, 5, id);
    add_tic(trial.count - 1);
    add(one_in(3) ? WRITE_DATA : READ_DATA, RECORD_SIZE, NULL);
}

static void add_inquiry(void)
{
    if (slips(10))
        add(one_in(2) ? 0x00 : 0xF1, 8, NULL);
    else if (one_in(2))
        add(NO_OPERATION, 1, arena);
    else
        add(SENSE_ID, 24, NULL);
}

static void store_ccws(void)
{
    for (unsigned i = 0; i < trial.count; i++) {
        struct ccw *ccw = &trial.ccws[i];
        uint8_t *at = arena + i * sizeof *ccw;

        if (trial.orb.flags & ORB_FORMAT_1) {
            zg_store_be32(at, (uint32_t)ccw->command << 24 | ccw->flags << 16 | ccw->count);
            zg_store_be32(at + 4, ccw->address);
            continue;
        }
        zg_store_be32(at, (uint32_t)ccw->command << 24 | ccw->address);
        zg_store_be32(at + 4, (uint32_t)ccw->flags << 24 | ccw->count);
    }
}

static uint32_t some_orb_flags(void)
{
    static const uint32_t options[] = {
        ORB_PREFETCH, ORB_INITIAL_STATUS, ORB_NO_SUSPEND_INTERRUPT, ORB_IDAW_64,
        ORB_IDAW_2K,  ORB_MIDAW,          ORB_ANY_IMMEDIATE_LENGTH, ORB_SUSPEND};
    uint32_t flags = ORB_ALL_PATHS | (one_in(4) ? 0 : ORB_FORMAT_1);

    for (size_t i = 0; i < COUNT(options); i++)
        flags |= one_in(options[i] == ORB_INITIAL_STATUS ? 10 : 3) ? options[i] : 0;
    if (flags &
        ORB_SUSPEND) /* Hyperion loses a suspension if the initial status is still pending */
        flags &= ~ORB_INITIAL_STATUS;
    return flags | (one_in(2) ? (uint32_t)OWN_KEY << ORB_KEY_SHIFT : 0);
}

void generate(uint64_t seed)
{
    state = seed;
    used = 0;
    careless = one_in(2);
    trial = (struct trial){.concurrent_sense = one_in(2)};
    trial.orb = (struct orb){.parameter = below(UINT32_MAX), .flags = some_orb_flags()};
    trial.orb.program = slips(200) ? BEYOND_STORAGE : address_of(arena) + (slips(200) ? 4 : 0);
    memset(arena, 0, FIRST_DATA_PAGE * PAGE_SIZE);
    for (size_t at = FIRST_DATA_PAGE * PAGE_SIZE; at < ARENA_SIZE; at += 512)
        memset(arena + at, (int)below(256), 512);

    begin_chain();
    if (one_in(2)) {
        add_inquiry();
        begin_chain();
    }
    if (one_in(3))
        add_search();
    else if (!one_in(4))
        add_domain(one_in(2));
    else
        add_inquiry();
    if (one_in(3)) {
        begin_chain();
        add_inquiry();
    }
    if (!slips(30))
        trial.ccws[trial.count - 1].flags &= ~CCW_CC;
    store_ccws();
    for (size_t i = 0; i < MAX_ACTIONS; i++)
        trial.actions[i] = one_in(2) ? GO_ON : below(MODIFY + 1);
    trial.afterwards = one_in(8) ? below(CANCEL + 1) : GO_ON;
}
