/* Runs one trial. The Check suite `answers` runs this too, with no emulator. */
#include "trial.h"

enum {
    PATIENCE_US = 10 * 1000 * 1000,
    ZERO_CONDITION_CODE = 0x0004, /* in scsw.flags */
    RESUME_PENDING = 0x0800,      /* in scsw.control */
    CONCURRENT_SENSE = 1,
    KEY_CHANGED = 0x02,
    KEY_FETCH = 0x08,
    OTHER_KEY = 5,
    FIRST_SENSE_WORD = 5 /* of an IRB, after the SCSW */
};

struct trial trial;
uint8_t *arena;

/* What the channel reaches besides the arena. */
static struct {
    struct ccw ccws[2 + RECORDS];
    uint8_t extent[16], locate[16], counts[RECORDS][8], sense[32];
    uint8_t records[RECORDS * RECORD_SIZE];
} * own;

static struct outcome *outcome;
static uint32_t sid;
static bool may_lag;
static uint64_t number;

static struct event *note(char kind, int code)
{
    if (outcome->count == MAX_EVENTS)
        bail("program %llu has too many events", (unsigned long long)number);

    struct event *event = memset(&outcome->events[outcome->count++], 0, sizeof *event);

    event->kind = kind;
    event->code = (uint8_t)code;
    return event;
}

/* But for what tells the two devices apart. */
static void note_schib(void)
{
    struct schib *schib = &note('S', 0)->schib;

    stsch(sid, schib);
    schib->devnum = schib->chpid[0] = 0;
    schib->scsw.flags &= ~ZERO_CONDITION_CODE;
}

/* True if the status ends a function, or suspends it. The others leave only their mark. */
static bool note_status(struct irb *irb)
{
    struct scsw *scsw = &irb->scsw;

    outcome->pci |= (scsw->channel & CHAN_PCI) != 0;
    outcome->initial_status |= (scsw->flags & ZERO_CONDITION_CODE) != 0;
    scsw->flags &= ~ZERO_CONDITION_CODE;
    if (!(scsw->control & (SCSW_HALT | SCSW_CLEAR | SCSW_SUSPENDED | SCSW_PRIMARY | SCSW_ALERT)))
        return false;
    memset(irb->ecw + 2, 0, sizeof irb->ecw - 8); /* these sense bytes name the device */
    memcpy(&note('I', 0)->irb, irb, sizeof(((struct event *)0)->irb));
    return true;
}

static bool is_suspended(void)
{
    struct schib schib;

    stsch(sid, &schib);
    return (schib.scsw.control & (SCSW_SUSPENDED | RESUME_PENDING | SCSW_PENDING | SCSW_HALT |
                                  SCSW_CLEAR)) == SCSW_SUSPENDED;
}

/* Until the subchannel is idle or suspended. A suspension need not interrupt. */
static void await_rest(void)
{
    bool quiet = trial.orb.flags & ORB_NO_SUSPEND_INTERRUPT;
    struct irb irb;

    for (uint64_t start = microseconds(); microseconds() - start < PATIENCE_US;) {
        if (wait_status(sid, quiet ? 1 : PATIENCE_US, &irb) ? note_status(&irb) : is_suspended()) {
            while (tsch(sid, &irb) == 0)
                note_status(&irb);
            note_schib();
            return;
        }
    }
    bail("program %llu does not come to rest", (unsigned long long)number);
}

/* Hyperion cannot cancel a suspended program, and may go on with one after its halt. */
static void clear_up(void)
{
    struct schib schib;
    struct irb irb;

    do {
        sleep_us(300);
        csch(sid);
        while (wait_status(sid, 300, &irb))
            continue;
        stsch(sid, &schib);
    } while (schib.scsw.control != 0 || msch(sid, &schib) != 0);
}

static void clear_suspend_flag(void)
{
    struct schib schib;

    stsch(sid, &schib);
    arena[schib.scsw.ccw - 8 - address_of(arena) + (trial.orb.flags & ORB_FORMAT_1 ? 1 : 4)] &=
        (uint8_t)~CCW_SUSPEND;
}

/* On a busy machine Hyperion can be late in going idle, or in its second status after a halt. */
static bool is_host_lagging(int code, uint64_t since)
{
    struct irb irb;

    if (code == 0 || !may_lag || microseconds() - since > PATIENCE_US)
        return false;
    sleep_us(100);
    tsch(sid, &irb);
    return true;
}

static unsigned run_plainly(const struct ccw *ccws)
{
    uint64_t since = microseconds();
    struct irb irb;
    int code;

    while (is_host_lagging(code = start_ccws(sid, ccws, 0), since))
        continue;
    if (code != 0 || !wait_status(sid, PATIENCE_US, &irb))
        bail("after program %llu a start on %X gives code %d", (unsigned long long)number, sid,
             code);
    return irb.scsw.channel << 8 | irb.scsw.device;
}

static int start_trial(void)
{
    uint64_t since = microseconds();
    int code;

    do
        code = ssch(sid, &trial.orb);
    while (outcome->count == 0 && is_host_lagging(code, since));
    return code;
}

static void act(enum action action)
{
    struct schib schib;
    int code;

    stsch(sid, &schib);
    if (action == GO_ON)
        clear_suspend_flag();
    switch (action) {
    case HALT:
        code = hsch(sid);
        break;
    case CLEAR:
        code = csch(sid);
        break;
    case CANCEL:
        code = xsch(sid);
        break;
    case START:
        code = start_trial();
        break;
    case MODIFY:
        code = msch(sid, &schib);
        break;
    default:
        code = rsch(sid);
    }
    note("GRHCXTM"[action], code);
    if (code == 0 && action != CANCEL && action != MODIFY)
        await_rest();
    else
        note_schib();
}

/* Only the first status counts: Hyperion may follow it with another. */
static void stop_suspended(enum action action)
{
    struct irb irb;

    note(action == HALT ? 'H' : 'C', action == HALT ? hsch(sid) : csch(sid));
    if (wait_status(sid, trial.orb.flags & ORB_NO_SUSPEND_INTERRUPT ? 2000 : PATIENCE_US, &irb))
        note_status(&irb);
}

static void move_records(bool write)
{
    uint8_t *extent = own->extent, *locate = own->locate, *records = own->records;
    struct ccw *ccws = own->ccws;

    put_extent(extent, ALLOW_UPDATE, TRACK, TRACK);
    put_locate(locate, (struct locate){write ? DO_WRITE : DO_READ_DATA, RECORDS, TRACK, 1,
                                       .length = RECORD_SIZE});
    ccws[0] = CCW(DEFINE_EXTENT, CCW_CC, sizeof own->extent, extent);
    ccws[1] = CCW(LOCATE_RECORD, CCW_CC, sizeof own->locate, locate);
    for (unsigned i = 0; i < RECORDS; i++)
        ccws[2 + i] = CCW(write ? WRITE_UPDATE_DATA : READ_DATA, i + 1 < RECORDS ? CCW_CC : 0,
                          RECORD_SIZE, records + i * RECORD_SIZE);
    if (run_plainly(ccws) != DEV_DONE)
        bail("after program %llu the records are out of reach", (unsigned long long)number);
}

static void prepare(void)
{
    struct schib schib;

    /* Each trial stands alone, whatever an earlier one has left on the disk or at storage's end. */
    for (size_t at = 0; at < sizeof own->records; at += 500)
        memset(own->records + at, (int)(number + at / 500), 500);
    move_records(true);
    clear_end_of_storage(2 * PAGE_SIZE);
    stsch(sid, &schib);
    schib.characteristics = trial.concurrent_sense ? CONCURRENT_SENSE : 0;
    if (msch(sid, &schib) != 0)
        bail("before program %llu the subchannel is not idle", (unsigned long long)number);
    for (unsigned page = 0; page < PAGES; page++)
        set_storage_key(arena + page * PAGE_SIZE, (page < READABLE_PAGE ? OWN_KEY : OTHER_KEY)
                                                          << 4 |
                                                      (page == HIDDEN_PAGE ? KEY_FETCH : 0));
    outcome->count = outcome->changed = 0;
    outcome->pci = outcome->initial_status = false;
}

void run_trial(uint32_t subchannel, bool is_stock, uint64_t seed, struct outcome *result)
{
    bool given_up = false;

    sid = subchannel;
    may_lag = is_stock;
    number = (uint32_t)seed;
    outcome = result;
    generate(seed);
    prepare();
    act(START);
    for (unsigned i = 0; !given_up && is_suspended(); i++) {
        enum action action = i < MAX_ACTIONS ? trial.actions[i] : CLEAR;

        given_up = action == HALT || action == CANCEL || action == CLEAR;
        if (action == HALT || action == CLEAR)
            stop_suspended(action);
        else
            act(action);
    }
    if (given_up)
        clear_up();
    else if (trial.afterwards != GO_ON)
        act(trial.afterwards);
    for (unsigned page = FIRST_DATA_PAGE; page < PAGES; page++)
        outcome->changed |= storage_key(arena + page * PAGE_SIZE) & KEY_CHANGED ? 1 << page : 0;
    memcpy(outcome->arena, arena, ARENA_SIZE);
    own->ccws[0] = CCW(SENSE, CCW_SLI, sizeof own->sense, own->sense);
    run_plainly(own->ccws);
    move_records(false);
    memcpy(outcome->records, own->records, sizeof own->records);
}

void format(uint32_t subchannel)
{
    if (!own) {
        arena = alloc(ARENA_SIZE, PAGE_SIZE);
        own = alloc(sizeof *own, PAGE_SIZE);
    }
    sid = subchannel;

    uint8_t *extent = own->extent, *locate = own->locate, (*counts)[8] = own->counts;
    struct ccw *ccws = own->ccws;

    put_extent(extent, ALLOW_FORMAT, TRACK, TRACK);
    put_locate(locate, (struct locate){DO_FORMAT, RECORDS, TRACK, .record = 0});
    ccws[0] = CCW(DEFINE_EXTENT, CCW_CC, sizeof own->extent, extent);
    ccws[1] = CCW(LOCATE_RECORD, CCW_CC, sizeof own->locate, locate);
    for (unsigned i = 0; i < RECORDS; i++) {
        put_count(counts[i], TRACK, i + 1, 0, RECORD_SIZE);
        ccws[2 + i] = CCW(WRITE_CKD, CCW_SLI | (i + 1 < RECORDS ? CCW_CC : 0), 8, counts[i]);
    }
    if (run_plainly(ccws) != DEV_DONE)
        bail("the track cannot be formatted");
}

/* FNV-1a. */
static uint32_t mix(uint32_t hash, uint32_t value)
{
    return (hash ^ value) * UINT32_C(0x01000193);
}

static uint32_t mix_status(uint32_t hash, const struct scsw *scsw)
{
    uint32_t offset = scsw->ccw - address_of(arena);

    hash = mix(hash, (uint32_t)scsw->flags << 16 | scsw->control);
    hash = mix(hash, offset < ARENA_SIZE ? offset : scsw->ccw);
    return mix(hash, (uint32_t)scsw->device << 24 | scsw->channel << 16 | scsw->residual);
}

uint32_t digest(const struct outcome *of)
{
    uint32_t hash = mix(UINT32_C(0x811C9DC5), of->changed << 2 | of->pci << 1 | of->initial_status);

    for (const struct event *event = of->events; event < of->events + of->count; event++) {
        hash = mix(hash, (uint32_t)event->kind << 8 | event->code);
        if (event->kind == 'S')
            hash = mix_status(hash, &event->schib.scsw);
        if (event->kind != 'I')
            continue;
        hash = mix_status(hash, &event->irb.scsw);
        hash = mix(mix(hash, event->irb.rest[0]), event->irb.rest[1]);
        hash = mix(hash, event->irb.rest[FIRST_SENSE_WORD] >> 16);
    }
    for (size_t at = FIRST_DATA_PAGE * PAGE_SIZE; at < ARENA_SIZE; at += 4)
        hash = mix(hash, zg_load_be32(of->arena + at));
    for (size_t at = 0; at < sizeof of->records; at += 4)
        hash = mix(hash, zg_load_be32(of->records + at));
    return hash;
}
