/*
 * Channel reports, and CHANNEL SUBSYSTEM CALL for disks' paths and zHPF. Hercules answers first,
 * and its answer is amended; 3.13 knows neither request, so there it is made from nothing.
 */
#include "plugins/channel/css.h"

#include "ccw/css/paths.h"
#include "plugins/channel/chsc.h"

#include <pthread.h>

enum {
    OPCODE_STCRW = 0xB239,
    MAX_REPORTS = 256,
    REPORT_OVERFLOW = 0x20000000,

    REQUEST_SIZE = 16,
    REQUEST_CODE = 2,
    RESPONSE_ROOM = ZG_CPU_PAGE_SIZE - REQUEST_SIZE,
    RESPONSE_HEADER_SIZE = 8,
    RESPONSE_OK = 0x0001,

    STORE_PATH_DESCRIPTION = 0x0002,
    PATH_FLAGS = 4, /* offsets in the request, down to PATH_LAST */
    PATH_RESPONSE_FORMAT = 6,
    PATH_FIRST = 7,
    PATH_LAST = 11,
    PATH_WANTS_LONG = 0x10,
    SHORT_DESCRIPTION_SIZE = 8,
    LONG_DESCRIPTION_SIZE = 32,
    PATH_VALID = 0x80,
    PATH_FICON = 0x1A,
    PATH_EMULATED = 0x1F, /* Hyperion's type for a disk's default path */
    PATH_MAX_DATA = 20,   /* offsets in a long description */
    PATH_FACILITIES = 23,
    PATH_HAS_MAX_DATA = 0x04,
    PATH_HAS_TRANSPORT = 0x01,
    MAX_DATA_UNIT = 64 << 10,

    STORE_CHARACTERISTICS = 0x0010,
    HAS_LONG_DESCRIPTIONS = 46, /* bits of the general characteristics */
    HAS_TRANSPORT = 88
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint32_t reports[MAX_REPORTS];
static size_t report_count;

/* If the guest reads none, the last one says that others were lost. */
void zg_chsc_report(uint32_t word)
{
    if (zg_in_370_mode())
        return;
    zg_cpu_poll_reset();
    pthread_mutex_lock(&lock);
    if (report_count < MAX_REPORTS)
        reports[report_count++] = word;
    else
        reports[MAX_REPORTS - 1] |= REPORT_OVERFLOW;
    pthread_mutex_unlock(&lock);
    machine_check_crwpend();
}

static void forget_reports(enum zg_reset kind, void *context)
{
    (void)kind;
    (void)context;
    pthread_mutex_lock(&lock);
    report_count = 0;
    pthread_mutex_unlock(&lock);
}

/* Hercules' own come first, since some of them are chained in pairs. */
static enum zg_cpu_result store_channel_report(struct zg_cpu *cpu, void *context)
{
    uint8_t word[sizeof(uint32_t)];

    (void)context;
    zg_cpu_run_host(cpu);
    if (*cpu->cc == 0)
        return ZG_CPU_DONE;
    pthread_mutex_lock(&lock);

    bool any = report_count > 0;

    zg_store_be32(word, reports[0]);
    if (any)
        memmove(reports, reports + 1, --report_count * sizeof *reports);
    pthread_mutex_unlock(&lock);
    if (any) {
        zg_cpu_write(cpu, zg_cpu_s_address(cpu), (int)zg_cpu_b2(cpu), word, sizeof word);
        zg_cpu_set_cc(cpu, 0);
    }
    return any ? ZG_CPU_DONE : ZG_CPU_PASS; /* another module may have one */
}

static size_t description_size(const uint8_t *request)
{
    return request[PATH_FLAGS] & PATH_WANTS_LONG ? LONG_DESCRIPTION_SIZE : SHORT_DESCRIPTION_SIZE;
}

static bool asks_for_our_path(const uint8_t *request)
{
    if (request[PATH_FLAGS] & ~PATH_WANTS_LONG || request[PATH_RESPONSE_FORMAT] > 1)
        return false;
    for (unsigned chpid = request[PATH_FIRST]; chpid <= request[PATH_LAST]; chpid++)
        if (zg_chpid_has_own_disk((uint8_t)chpid))
            return true;
    return false;
}

/* Each of these two amends the entries, and returns their size. */
static size_t describe_paths(const uint8_t *request, uint8_t *entries)
{
    size_t size = description_size(request), used = 0;

    for (unsigned chpid = request[PATH_FIRST];
         chpid <= request[PATH_LAST] && used + size <= RESPONSE_ROOM - RESPONSE_HEADER_SIZE;
         chpid++, used += size) {
        uint8_t *entry = entries + used;

        entry[3] = (uint8_t)chpid;
        if (!zg_chpid_has_own_disk((uint8_t)chpid))
            continue;
        if (zg_chpid_is_ficon((uint8_t)chpid))
            entry[2] = PATH_FICON;
        else if (!(entry[0] & PATH_VALID))
            entry[2] = PATH_EMULATED;
        entry[0] |= PATH_VALID;
        if (size == LONG_DESCRIPTION_SIZE && zg_chpid_has_transport((uint8_t)chpid)) {
            zg_store_be16(entry + PATH_MAX_DATA, ZG_MAX_TRANSPORT / MAX_DATA_UNIT);
            entry[PATH_FACILITIES] = PATH_HAS_MAX_DATA | PATH_HAS_TRANSPORT;
        }
    }
    return used;
}

static size_t describe_subsystem(uint8_t *entries)
{
    entries[HAS_LONG_DESCRIPTIONS / 8] |= 0x80 >> HAS_LONG_DESCRIPTIONS % 8;
    entries[HAS_TRANSPORT / 8] |= 0x80 >> HAS_TRANSPORT % 8;
    return RESPONSE_ROOM - RESPONSE_HEADER_SIZE;
}

static enum zg_cpu_result channel_subsystem_call(struct zg_cpu *cpu, void *context)
{
    uint8_t request[REQUEST_SIZE], response[RESPONSE_ROOM];

    (void)context;
    if (!zg_chsc_take_request(cpu, request, sizeof request))
        return ZG_CPU_PASS;

    uint16_t code = zg_load_be16(request + REQUEST_CODE);
    bool of_paths = code == STORE_PATH_DESCRIPTION && asks_for_our_path(request);

    if (zg_load_be16(request) != REQUEST_SIZE ||
        !(of_paths || (code == STORE_CHARACTERISTICS && zg_any_chpid_has_transport())))
        return ZG_CPU_PASS;
    zg_cpu_run_host(cpu);
    zg_chsc_read(cpu, REQUEST_SIZE, response, sizeof response);
    if (zg_load_be16(response + 2) != RESPONSE_OK)
        memset(response, 0, sizeof response);

    uint8_t *entries = response + RESPONSE_HEADER_SIZE;
    size_t size = RESPONSE_HEADER_SIZE +
                  (of_paths ? describe_paths(request, entries) : describe_subsystem(entries));

    zg_store_be16(response, (uint16_t)size);
    zg_store_be16(response + 2, RESPONSE_OK);
    return zg_chsc_respond(cpu, REQUEST_SIZE, response, size);
}

void zg_chsc_install(void)
{
    static struct zg_instruction stcrw = {.opcode = OPCODE_STCRW, .run = store_channel_report};
    static struct zg_instruction chsc = {.opcode = ZG_OPCODE_CHSC, .run = channel_subsystem_call};
    static struct zg_reset_watch watch = {.notify = forget_reports};

    zg_cpu_install(&stcrw);
    zg_cpu_install(&chsc);
    zg_cpu_watch_reset(&watch);
}
