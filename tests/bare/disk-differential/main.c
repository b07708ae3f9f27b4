/* Runs each generated program on a stock disk and on ours, and compares everything that it sees. */
#include "program.h"

enum {
    MAX_PAIRS = 32,
    SENSE_INCOMPLETE_DOMAIN = 0x01,
    PROGRAMS_PER_FORMAT = 100,
    MAX_SHOWN = 12
};

static struct pair pairs[MAX_PAIRS];
static struct ending stock, ours;
static uint8_t *original;
static unsigned shown;

static void run_on(uint32_t sid, struct ending *ending)
{
    struct irb irb;

    memcpy(program.arena, original, program.used);
    run_ccws(sid, program.ccws, &irb);
    ending->device = irb.scsw.device;
    ending->channel = irb.scsw.channel;
    ending->index = (irb.scsw.ccw - address_of(program.ccws)) / sizeof(struct ccw) - 1;
    ending->residual = irb.scsw.residual;
    if (ending->index > program.count)
        ending->index = program.count;
    memset(ending->sense, 0, sizeof ending->sense);
    if (ending->device & DEV_CHECK)
        run_command(sid, SENSE, ending->sense, sizeof ending->sense);
    memcpy(ending->arena, program.arena, program.used);
}

static bool run_on_both(const struct pair *pair)
{
    end_program();
    memcpy(original, program.arena, program.used);
    run_on(pair->stock, &stock);
    run_on(pair->ours, &ours);
    memcpy(program.arena, original, program.used);
    hide_listed_bytes(pair, &stock, &ours);
    return stock.device == ours.device && stock.channel == ours.channel &&
           stock.index == ours.index && stock.residual == ours.residual &&
           memcmp(stock.sense, ours.sense, sizeof stock.sense) == 0 &&
           memcmp(stock.arena, ours.arena, program.used) == 0;
}

static const char *hex(const uint8_t *bytes, size_t size)
{
    static char text[2 * 70 + 1];

    text[0] = '\0';
    for (size_t i = 0; bytes && i < size && i < 70; i++)
        snprintf(text + 2 * i, 3, "%02X", bytes[i]);
    return text;
}

static void show_ending(const char *who, const struct ending *ending, size_t offset)
{
    printf(" %s: CCW %u, status %02X%02X, residual %u, sense %s\n", who, ending->index,
           ending->device, ending->channel, ending->residual, hex(ending->sense, 32));
    if (offset < program.used)
        printf("  data at +%u: %s\n", (unsigned)offset, hex(ending->arena + offset, 16));
}

static void show_difference(struct pair *pair, const char *what)
{
    size_t offset = 0;

    pair->unlisted++;
    if (++shown > param_number("show", MAX_SHOWN))
        return;
    printf("%s, %s:\n", pair->name, what);
    for (unsigned i = 0; i < program.count && (i <= stock.index || i <= ours.index); i++) {
        const struct ccw *ccw = &program.ccws[i];
        size_t size = ccw->command % 2 == 0 ? 0 : ccw->count < 70 ? ccw->count : 8;

        printf(" %2u %02X %02X %3u +%u %s\n", i, ccw->command, ccw->flags, ccw->count,
               program.data[i] ? (unsigned)(program.data[i] - program.arena) : 0,
               hex(program.data[i], size));
    }
    while (offset < program.used && stock.arena[offset] == ours.arena[offset])
        offset++;
    show_ending("stock", &stock, offset);
    show_ending("ours ", &ours, offset);
}

static void whole_fba_volume(uint8_t operation, uint8_t command)
{
    put_fba_extent(add(DEFINE_EXTENT, 0, 16), ALLOW_ALL, 0, FBA_BLOCKS);
    put_fba_locate(add(FBA_LOCATE, 0, 8), operation, 0, FBA_BLOCKS);
    add(command, 0, FBA_BLOCKS * 512);
}

/* Formats both volumes alike, or compares all that they hold. */
static void sweep(struct pair *pair, bool format)
{
    for (unsigned track = 0; track < (pair->fba ? 1 : CYLINDERS * pair->heads); track++) {
        begin_program();
        if (pair->fba)
            whole_fba_volume(format ? DO_WRITE : DO_READ_DATA, format ? FBA_WRITE : FBA_READ);
        else if (format)
            generate_format(pair, track);
        else
            generate_dump(pair, track);
        if (!run_on_both(pair) || (format && ours.device != DEV_DONE))
            return show_difference(pair, format ? "formatting" : "the contents of the volume");
    }
    pair->since_format = 0;
}

static bool writes(void)
{
    for (unsigned i = 0; i <= stock.index || i <= ours.index; i++)
        if (program.ccws[i].command % 4 == 1 && program.ccws[i].command != SEARCH_ID_EQUAL)
            return true;
    return false;
}

static void seek_first_track(const struct pair *pair)
{
    begin_program();
    add(SEEK, 0, 6);
    run_on_both(pair);
}

/* After a difference the two disks may hold different data, and be at different tracks. */
static void realign(struct pair *pair)
{
    if (writes() || program.disturbs || pair->fba)
        sweep(pair, true);
    else
        seek_first_track(pair);
}

static void try_one(struct pair *pair, unsigned number)
{
    char what[32];

    begin_program();
    if (pair->fba)
        generate_fba();
    else if (one_in(8))
        generate_control(pair);
    else
        generate_ckd(pair);

    bool alike = run_on_both(pair);

    pair->programs++;
    pair->errors += (stock.device & DEV_CHECK) != 0;
    if (!alike && is_listed(pair, &stock, &ours)) {
        pair->listed++;
    } else if (!alike) {
        snprintf(what, sizeof what, "program %u", number);
        show_difference(pair, what);
    }
    /* An incomplete domain hides how its last command ended. */
    if (!alike || (ours.sense[0] & SENSE_INCOMPLETE_DOMAIN)) {
        realign(pair);
    } else if (program.disturbs) {
        sweep(pair, true);
    } else if (++pair->since_format == PROGRAMS_PER_FORMAT) {
        sweep(pair, false);
        sweep(pair, true);
    } else if (program.suffixed) {
        seek_first_track(pair);
    }
}

static const char *setting(const char *name, unsigned index)
{
    static char text[16];

    snprintf(text, sizeof text, "%s%u", name, index);
    return text;
}

static void open_pair(struct pair *pair, unsigned index)
{
    const char *traits = param(setting("traits", index), "");

    pair->name = param(setting("name", index), "");
    pair->stock = open_device(0x100 + index);
    pair->ours = open_device(0x200 + index);
    pair->weight = param_number(setting("weight", index), 1);
    pair->heads = param_number(setting("heads", index), 0);
    pair->fba = strstr(traits, "f");
    pair->eckd = strstr(traits, "e");
    pair->extended = strstr(traits, "x");
    pair->prefix = strstr(traits, "p");
    pair->overflow = strstr(traits, "o");
    pair->demands_seek = strstr(traits, "s");
    sweep(pair, true);
}

int main(void)
{
    unsigned count = param_number("pairs", 0), programs = param_number("programs", 0);

    original = alloc(ARENA_SIZE, 8);
    stock.arena = alloc(ARENA_SIZE, 8);
    ours.arena = alloc(ARENA_SIZE, 8);
    seed_random(param_number("seed", 1));
    for (unsigned i = 0; i < count; i++)
        open_pair(&pairs[i], i);
    for (unsigned number = 0, i = 0; count > 0 && number < programs; i = (i + 1) % count)
        for (unsigned n = 0; n < pairs[i].weight && number < programs; n++)
            try_one(&pairs[i], number++);

    for (struct pair *pair = pairs; pair < pairs + count; pair++) {
        sweep(pair, false);
        ok(pair->unlisted == 0 && pair->errors > 0 && pair->errors < pair->programs,
           "%s: %u programs, %u with unit check; %u listed differences, %u others", pair->name,
           pair->programs, pair->errors, pair->listed, pair->unlisted);
    }
    print_listed();
    return 0;
}
