#include "differ.h"

#include "base/random.h"

enum {
    PAIRS = 3,
    SESSION = 50, /* sequences between a start and a halt */
    MAX_RECORDS = 4096,
    MAX_BYTES = 1 << 20,
    SHOWN_BYTES = 160
};

struct transcript {
    size_t count, size;
    uint64_t digest;
    struct record {
        const char *what;
        size_t at, size;
    } records[MAX_RECORDS];
    uint8_t bytes[MAX_BYTES];
};

struct side *side;
struct nic *nic;

static struct side sides[PAIRS][2];
static struct transcript transcripts[2];
static uint64_t state, excused[RULES], observations, differences;

unsigned below(unsigned limit)
{
    return (unsigned)(zg_random(&state) % limit);
}

bool one_in(unsigned odds)
{
    return below(odds) == 0;
}

void fill(void *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += 8) {
        uint64_t word = zg_random(&state);

        memcpy((uint8_t *)bytes + at, &word, ZG_MIN(size - at, sizeof word));
    }
}

void observe_live(const char *what, const void *bytes, size_t size)
{
    struct transcript *transcript = &transcripts[side->stock];

    if (transcript->count == MAX_RECORDS || transcript->size + size > MAX_BYTES)
        bail("the transcript is full");
    transcript->records[transcript->count++] = (struct record){what, transcript->size, size};
    memcpy(transcript->bytes + transcript->size, bytes, size);
    transcript->size += size;
}

void observe(const char *what, const void *bytes, size_t size)
{
    uint64_t *digest = &transcripts[side->stock].digest;

    observe_live(what, bytes, size);
    for (size_t at = 0; at <= size; at += 8) {
        uint64_t word = size;

        memcpy(&word, (const uint8_t *)bytes + at, ZG_MIN(size - at, sizeof word));
        *digest ^= word;
        *digest = zg_random(digest);
    }
}

void observe_number(const char *what, uint32_t value)
{
    observe(what, &value, sizeof value);
}

bool excuse(enum rule rule)
{
    excused[rule] += side->stock;
    return side->stock;
}

static void show(const struct transcript *transcript, const char *whose, size_t from, size_t to)
{
    for (size_t i = from; i <= to && i < transcript->count; i++) {
        const struct record *record = &transcript->records[i];

        printf("%s %s, %zu bytes\n", whose, record->what, record->size);
        hexdump(transcript->bytes + record->at, ZG_MIN(record->size, (size_t)SHOWN_BYTES));
    }
}

static void compare(uint64_t number)
{
    const struct transcript *ours = &transcripts[false], *stock = &transcripts[true];
    size_t i = 0;

    for (; i < ours->count && i < stock->count; i++) {
        const struct record *a = &ours->records[i], *b = &stock->records[i];

        if (a->what != b->what || a->size != b->size ||
            memcmp(ours->bytes + a->at, stock->bytes + b->at, a->size) != 0)
            break;
    }
    observations += i;
    if ((i == ours->count && i == stock->count) || differences++ >= param_number("show", 0))
        return;
    printf("sequence %llu differs, in layer %d\n", (unsigned long long)number, nic->layer);
    show(stock, "stock's", i > 2 ? i - 2 : 0, i);
    show(ours, "our", i, i);
}

static void run_sequence(unsigned in_session)
{
    if (in_session == 0) {
        exchange_ids();
        connect();
        start_queues();
        start_lan();
    }
    for (unsigned steps = 1 + below(5); steps > 0; steps--)
        (one_in(12) ? channel_command : control_message)();
    exchange_data();
    if (in_session == SESSION - 1)
        stop_queues();
}

/* Stock exists on Hyperion alone. Elsewhere our answers are held to the digests of its own. */
static void run_session(uint64_t session, uint64_t *recorded, uint64_t *matched)
{
    uint64_t seed = param_number("seed", 0) << 32;
    char name[32], digest[32];

    transcripts[0].digest = transcripts[1].digest = 0;
    for (uint64_t number = session * SESSION; number < (session + 1) * SESSION; number++) {
        for (int stock = 0; stock <= on_hyperion(); stock++) {
            side = &sides[session % PAIRS][stock];
            nic = &side->adapter.nic;
            state = seed + number;
            transcripts[stock].count = transcripts[stock].size = 0;
            run_sequence(number % SESSION);
        }
        if (on_hyperion())
            compare(number);
    }
    snprintf(name, sizeof name, "answer%llu", (unsigned long long)session);
    snprintf(digest, sizeof digest, "%016llx",
             (unsigned long long)transcripts[on_hyperion()].digest);
    if (param_number("record", 0))
        hook("record %s", digest);
    if (!param(name, NULL))
        return;
    ++*recorded;
    if (strcmp(param(name, NULL), digest) == 0)
        ++*matched;
    else
        printf("session %llu is not as recorded\n", (unsigned long long)session);
}

static void report_rules(void)
{
    static const char *const names[RULES] = {
        [TOKENS] = "tokens",
        [LARGER_TABLES] = "larger tables",
        [UNUSED_PARAMETER] = "unused parameter",
        [REFUSED_PORT] = "refused port",
        [ERROR_STATES] = "error states",
        [CAST_BY_ADDRESS] = "cast by address",
        [UNICAST_WITHOUT_NETMASK] = "unicast without netmask",
        [LAST_ENTRY] = "last entry",
        [ROUTER_MAC] = "router MAC",
    };

    for (size_t rule = 0; rule < RULES; rule++)
        ok(excused[rule] > 0, "the rule '%s' is needed (%llu times)", names[rule],
           (unsigned long long)excused[rule]);
}

int main(void)
{
    uint64_t sequences = param_number("sequences", 0), recorded = 0, matched = 0;

    for (int pair = 0; pair < PAIRS; pair++) {
        for (int stock = 0; stock <= on_hyperion(); stock++) {
            side = &sides[pair][stock];
            open_adapter(&side->adapter, (uint16_t)((stock ? 0x0A00 : 0x0B00) + 4 * pair));
            side->stock = stock;
            side->has_netmask = pair == 1;
            side->adapter.nic.layer = pair ? 3 : 2;
        }
    }
    for (uint64_t session = 0; session < sequences / SESSION; session++)
        run_session(session, &recorded, &matched);
    if (recorded)
        is(matched, recorded, "%llu sequences end as recorded from Hyperion's QETH",
           (unsigned long long)recorded * SESSION);
    if (!on_hyperion())
        return 0;
    for (int pair = 0; pair < PAIRS; pair++) {
        nic = &sides[pair][true].adapter.nic;
        deactivate(); /* or stock waits at quit for a read to end, though none runs */
    }
    is(differences, 0, "%llu sequences with %llu observations end alike on both adapters",
       (unsigned long long)sequences, (unsigned long long)observations);
    report_rules();
    return 0;
}
