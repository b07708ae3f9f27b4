/* Each row runs on Hercules' own disk and on an adopted one, from the same file. Pages are prose.
 */
#include "tests/disk/pages.h"

enum {
    STOCK = 0x100,
    ADOPTED = 0x200,
    CYLINDERS = 100,
    STREAM_CYLINDERS = 2800,
    TEXT_ROOM = 1 << 20,
    SECTOR = 512,
    GROUP_PAGES = 15,
    RUN_US = 3000000,
};

enum action {
    READ,
    WRITE,
    FORMAT_WITH_TEXT,
    FORMAT_WITH_ZEROS,
};

struct row {
    const char *name;
    const char *form;
    enum action action;
    unsigned pages;     /* in each start */
    unsigned cylinders; /* that it spreads over */
    bool random;
    bool once; /* over each page, where the others run for a time */
    bool warm; /* it has all been read before */
    unsigned shadows;
};

static const struct row rows[] = {
    {"single writes, 4 cylinders", "zlib", WRITE, 1, 4, .random = true},
    {"single writes, 100 cylinders", "zlib", WRITE, 1, CYLINDERS, .random = true},
    {"cylinder writes", "zlib", WRITE, PAGES_PER_CYLINDER, CYLINDERS, .once = false},
    {"single reads, cached", "zlib", READ, 1, CYLINDERS, .random = true, .warm = true},
    {"page after page, writes", "zlib", WRITE, 1, CYLINDERS, .once = true},
    {"page after page, cold reads", "zlib", READ, 1, CYLINDERS, .once = true},
    {"cylinder reads, cold", "zlib", READ, PAGES_PER_CYLINDER, CYLINDERS, .once = true},
    {"single reads, cold", "zlib", READ, 1, CYLINDERS, .random = true, .once = true},
    {"formatting with zeros", "blank", FORMAT_WITH_ZEROS, PAGES_PER_TRACK, 400, .once = true},
    {"formatting with text", "blank", FORMAT_WITH_TEXT, PAGES_PER_TRACK, CYLINDERS, .once = true},
    {"FBA single writes", "fba", WRITE, 1, CYLINDERS, .random = true},
    {"FBA cylinder writes", "fba", WRITE, PAGES_PER_CYLINDER, CYLINDERS, .once = true},
    {"FBA cylinder reads, cold", "fba", READ, PAGES_PER_CYLINDER, CYLINDERS, .once = true},
    {"bzip2 single writes", "bzip2", WRITE, 1, CYLINDERS, .random = true},
    {"bzip2 cylinder writes", "bzip2", WRITE, PAGES_PER_CYLINDER, CYLINDERS, .once = true},
    {"bzip2 cylinder reads, cold", "bzip2", READ, PAGES_PER_CYLINDER, CYLINDERS, .once = true},
    {"bzip2 single reads, cold", "bzip2", READ, 1, CYLINDERS, .random = true, .once = true},
    {"3 shadows, single writes", "cckd64", WRITE, 1, CYLINDERS, .random = true, .shadows = 3},
    {"3 shadows, cold reads", "cckd64", READ, PAGES_PER_CYLINDER, CYLINDERS, .once = true,
     .shadows = 3},
    {"sustained writes, 2 GB", "zlib", WRITE, PAGES_PER_CYLINDER, STREAM_CYLINDERS, .once = true},
};

static struct page_program program;
static uint8_t *text, *sink, *records;
static size_t text_bytes, text_at;
static uint16_t next_number;
static uint32_t sid;

/* The text repeats, but not within a track. */
static uint8_t *next_page(void)
{
    text_at = (text_at + PAGE_SIZE + 1) % (text_bytes - PAGE_SIZE);
    return text + text_at;
}

static void build_blocks(bool write, unsigned pages, unsigned page)
{
    static uint8_t locates[PAGES_PER_CYLINDER / GROUP_PAGES][8];
    struct ccw *ccw = program.ccws;

    put_fba_extent(program.extent, 0, page * (PAGE_SIZE / SECTOR), pages * (PAGE_SIZE / SECTOR));
    *ccw++ = CCW(DEFINE_EXTENT, CCW_CC, sizeof program.extent, program.extent);
    for (unsigned done = 0; done < pages; done += GROUP_PAGES) {
        const unsigned bytes = ZG_MIN(pages, GROUP_PAGES) * PAGE_SIZE;
        uint8_t *locate = locates[done / GROUP_PAGES];

        text_at = (text_at + bytes + 1) % (text_bytes - bytes);
        locate[0] = write ? DO_WRITE : DO_READ_DATA;
        zg_store_be16(locate + 2, bytes / SECTOR);
        zg_store_be32(locate + 4, done * (PAGE_SIZE / SECTOR));
        *ccw++ = CCW(FBA_LOCATE, CCW_CC, 8, locate);
        *ccw++ = CCW(write ? FBA_WRITE : FBA_READ, CCW_CC, bytes, write ? text + text_at : sink);
    }
    ccw[-1].flags = 0;
}

static void build_format(bool with_text, unsigned page)
{
    const uint32_t address =
        cchh(page / PAGES_PER_CYLINDER, page % PAGES_PER_CYLINDER / PAGES_PER_TRACK);

    put_extent(program.extent, ALLOW_FORMAT, address, address);
    put_locate(program.locate, (struct locate){DO_FORMAT, PAGES_PER_TRACK, address, .record = 0});
    program.ccws[0] = CCW(DEFINE_EXTENT, CCW_CC, sizeof program.extent, program.extent);
    program.ccws[1] = CCW(LOCATE_RECORD, CCW_CC, sizeof program.locate, program.locate);
    for (unsigned i = 0; i < PAGES_PER_TRACK; i++) {
        uint8_t *record = records + i * (8 + PAGE_SIZE);

        put_count(record, address, i + 1, 0, PAGE_SIZE);
        program.ccws[2 + i] = CCW(WRITE_CKD, CCW_SLI | (i + 1 < PAGES_PER_TRACK ? CCW_CC : 0),
                                  with_text ? 8 + PAGE_SIZE : 8, record);
    }
}

/* `page` counts from cylinder 1. */
static void move(const char *form, enum action action, unsigned pages, unsigned page)
{
    page += PAGES_PER_CYLINDER;
    if (form[0] == 'f') {
        build_blocks(action == WRITE, pages, page);
    } else if (action >= FORMAT_WITH_TEXT) {
        build_format(action == FORMAT_WITH_TEXT, page);
    } else {
        build_pages(&program, action == WRITE, sink, pages);
        aim_pages(&program, page / PAGES_PER_CYLINDER, page % PAGES_PER_CYLINDER);
        for (unsigned i = 0; action == WRITE && i < pages; i++)
            program.ccws[2 + i].address = address_of(next_page());
    }
    if (run_ccws(sid, program.ccws, NULL) != DEV_DONE)
        bail("a channel program failed on subchannel %X", sid);
}

static uint16_t attach(uint16_t side, const char *form, bool shadowed)
{
    const uint16_t number = side + next_number++ % 0x100;

    console("attach %04X %s v.img%s", number, form[0] == 'f' ? "9336" : "3390",
            shadowed ? " sf=v_*.img" : "");
    sid = open_device(number);
    return number;
}

static void move_all(const char *form, enum action action, unsigned first, unsigned step)
{
    for (unsigned cylinder = first; cylinder < CYLINDERS; cylinder += step)
        move(form, action, PAGES_PER_CYLINDER, cylinder * PAGES_PER_CYLINDER);
}

static void make_volume(const struct row *row)
{
    if (row->cylinders > CYLINDERS || row->action >= FORMAT_WITH_TEXT) {
        hook("make %s %u", row->form, row->cylinders + 1);
        return;
    }
    if (hook("restore %s", row->form) != 0) {
        hook("make %s %u", row->form, CYLINDERS + 1);

        const uint16_t number = attach(ADOPTED, row->form, false);
        move_all(row->form, WRITE, 0, 1);
        console("detach %04X", number);
        if (hook("settle %s", row->form) != 0 || hook("restore %s", row->form) != 0)
            bail("cannot make a %s volume", row->form);
    }
    if (row->shadows == 0)
        return;

    const uint16_t number = attach(ADOPTED, row->form, true);
    for (unsigned level = 1; level <= row->shadows; level++) {
        console("ZGEAR SHADOW ADD %04X", number);
        move_all(row->form, WRITE, level, row->shadows + 1);
    }
    console("detach %04X", number);
}

struct result {
    uint64_t pages_a_second;
    unsigned starts;
    unsigned closing_ms;
    unsigned kilobytes;
};

/* With `starts` 0, a row that is not done once runs for a time. */
static unsigned work(const struct row *row, unsigned starts)
{
    const unsigned places = ZG_MAX(row->cylinders * PAGES_PER_CYLINDER / row->pages, 1);
    const uint64_t end = microseconds() + RUN_US;
    uint64_t seed = 1;
    unsigned done = 0;

    if (row->once)
        starts = row->random ? row->cylinders * HEADS / 3 : places;
    for (; starts ? done < starts : done % 16 || microseconds() < end; done++)
        move(row->form, row->action, row->pages,
             (row->random ? (uint32_t)zg_random(&seed) : done) % places * row->pages);
    return done;
}

static unsigned reply_number(void)
{
    unsigned number = 0;

    for (const char *digit = host_reply(); *digit >= '0' && *digit <= '9'; digit++)
        number = 10 * number + (unsigned)(*digit - '0');
    return number;
}

static struct result measure(const struct row *row, uint16_t side, unsigned starts)
{
    struct result result;

    make_volume(row);

    const uint16_t number = attach(side, row->form, row->shadows > 0);
    if (row->warm)
        move_all(row->form, READ, 0, 1);

    uint64_t start = microseconds();
    result.starts = work(row, starts);
    result.pages_a_second =
        UINT64_C(1000000) * result.starts * row->pages / (microseconds() - start);

    start = microseconds();
    console("detach %04X", number);
    result.closing_ms = (microseconds() - start) / 1000;
    hook("size");
    result.kilobytes = reply_number();
    return result;
}

/* Both sides do the same work: as much as stock's gets done in its time. */
static void compare(const struct row *row)
{
    const struct result stock = measure(row, STOCK, 0);
    const struct result ours = measure(row, ADOPTED, stock.starts);

    if (stock.pages_a_second == 0 || stock.kilobytes == 0)
        bail("%s: stock has done nothing", row->name);

    const unsigned ratio = 100 * ours.pages_a_second / stock.pages_a_second;

    ok(ours.starts == stock.starts && ours.kilobytes > 0,
       "%-28s stock %6llu, ours %7llu pages/s %3u.%02ux; file %3u%%; close %4u, %4u ms", row->name,
       (unsigned long long)stock.pages_a_second, (unsigned long long)ours.pages_a_second,
       ratio / 100, ratio % 100, 100 * ours.kilobytes / stock.kilobytes, stock.closing_ms,
       ours.closing_ms);
}

int main(void)
{
    const char *wanted = param("rows", "*");

    text_bytes = param_number("text_bytes", 0);
    text = alloc(TEXT_ROOM, PAGE_SIZE);
    sink = alloc(CYLINDER_BYTES, PAGE_SIZE);
    records = alloc(PAGES_PER_TRACK * (8 + PAGE_SIZE), PAGE_SIZE);
    if (hook("load %X", address_of(text)) != 0 || !strstr((const char *)text, "License"))
        bail("cannot load the text");
    memcpy(records, text, PAGES_PER_TRACK * (8 + PAGE_SIZE));
    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        if (wanted[0] != '*' && !strstr(row->name, wanted))
            continue;
        if (row->shadows > 0 && !on_hyperion())
            skip("%s: Hercules 3.13 has no 64-bit format", row->name);
        else
            compare(row);
    }
    return 0;
}
