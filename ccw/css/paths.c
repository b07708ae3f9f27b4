#include "ccw/css/paths.h"

#include "base/text.h"
#include "ccw/css/css_private.h"
#include "control/trace.h"

#include <stdio.h>
#include <string.h>

enum {
    /* A channel-report word. */
    REPORT_OF_PATH = 0x04000000,
    PATH_INITIALIZED = 0x00020000,
    PATH_FAILED = 0x00060000 /* permanently, and is not initialized */
};

static struct {
    atomic_uint devices, own_devices, own_disks, ficon_disks, transport_disks;

    /* Both outlast a system reset. */
    atomic_bool offline; /* as if its cable were pulled */
    atomic_bool standby; /* the guest has deconfigured it */
} chpids[ZG_CHPIDS];

static atomic_uint own_disks, transport_disks;

/* Keeps the masks and the order of the reports in step. It ranks above the host's locks. */
static pthread_mutex_t varying = PTHREAD_MUTEX_INITIALIZER;

static const struct zg_event path_event = {"channel-path", ZG_TRACE_CONTROL};

bool zg_paths_parse(const char *text, struct zg_paths *paths, struct zg_error *error)
{
    paths->count = 0;
    for (const char *rest = text;; rest++) {
        size_t length = strcspn(rest, ",");
        char word[ZG_TARGET_TEXT_SIZE];
        uint64_t chpid;

        snprintf(word, sizeof word, "%.*s", (int)length, rest);
        if (length >= sizeof word || !zg_parse_hex(word, "", ZG_CHPIDS - 1, &chpid, NULL))
            return zg_fail(error, "ZGR083E", "chpid=%s is not a list like 40,41, from 00 to FF",
                           text);
        if (memchr(paths->chpid, (int)chpid, paths->count))
            return zg_fail(error, "ZGR083E", "chpid=%s names %02X twice", text, (unsigned)chpid);
        if (paths->count == ZG_MAX_PATHS)
            return zg_fail(error, "ZGR083E", "chpid=%s has more than %d paths", text, ZG_MAX_PATHS);
        paths->chpid[paths->count++] = (uint8_t)chpid;
        rest += length;
        if (!*rest)
            return true;
    }
}

void zg_paths_describe(const struct zg_paths *paths, char *text, size_t size)
{
    for (unsigned i = 0; i < paths->count; i++)
        zg_append(text, size, "%s%02X", i == 0 ? ", chpid=" : ",", paths->chpid[i]);
    if (paths->transport)
        zg_append(text, size, ", hpf");
}

bool zg_chpid_is_ficon(uint8_t chpid)
{
    return chpids[chpid].ficon_disks > 0;
}

bool zg_chpid_has_transport(uint8_t chpid)
{
    return chpids[chpid].transport_disks > 0;
}

bool zg_any_chpid_has_transport(void)
{
    return transport_disks > 0;
}

bool zg_chpid_has_own_disk(uint8_t chpid)
{
    return chpids[chpid].own_disks > 0;
}

bool zg_any_disk_has_own_path(void)
{
    return own_disks > 0;
}

unsigned zg_chpid_own_devices(uint8_t chpid)
{
    return chpids[chpid].own_devices;
}

bool zg_chpid_is_standby(uint8_t chpid)
{
    return chpids[chpid].standby;
}

static bool is_available(uint8_t chpid)
{
    return !chpids[chpid].offline && !chpids[chpid].standby;
}

static void count_device(const struct zg_css *css, int change)
{
    if (css->paths.count == 0)
        return;
    for (unsigned i = 0; i < css->paths.count; i++) {
        chpids[css->paths.chpid[i]].devices += change;
        chpids[css->paths.chpid[i]].own_devices += css->own_paths ? change : 0;
        chpids[css->paths.chpid[i]].own_disks += css->own_disk ? change : 0;
        chpids[css->paths.chpid[i]].ficon_disks += css->ficon ? change : 0;
        chpids[css->paths.chpid[i]].transport_disks += css->paths.transport ? change : 0;
    }
    own_disks += css->own_disk ? change : 0;
    transport_disks += css->paths.transport ? change : 0;
}

static uint8_t online_paths(const struct zg_paths *paths)
{
    uint8_t mask = 0;

    for (unsigned i = 0; i < paths->count; i++)
        mask |= is_available(paths->chpid[i]) ? ZG_FIRST_PATH >> i : 0;
    return mask;
}

/* Without chpid=, a disk has the one path that Hercules gives every device. */
void zg_paths_enter(struct zg_css *css, const struct zg_paths *paths)
{
    struct zg_pmcw *pmcw = css->blocks.pmcw;
    bool is_disk = !(pmcw->subclass & ZG_PMCW_QDIO);

    css->paths = *paths;
    css->ficon = (paths->count > 0 || paths->transport) && is_disk;
    css->own_paths = css->ficon || !css->program.device->origin.adopted;
    css->own_disk = css->own_paths && is_disk;
    if (paths->count == 0)
        css->paths.chpid[css->paths.count++] = css->program.device->target.number >> 8;
    count_device(css, 1);

    uint8_t installed = (uint8_t)(0xFF00 >> css->paths.count);

    if (pmcw->installed_paths != installed)
        pmcw->logical_paths = installed;
    pmcw->installed_paths = installed;
    pmcw->available_paths = online_paths(&css->paths);
    memcpy(pmcw->chpid, css->paths.chpid, sizeof pmcw->chpid);
}

void zg_paths_leave(struct zg_css *css)
{
    count_device(css, -1);
    css->paths = (struct zg_paths){0};
}

uint8_t zg_paths_select(const struct zg_pmcw *pmcw, uint8_t mask)
{
    uint8_t later = pmcw->last_path ? mask & (pmcw->last_path - 1) : 0;

    return (uint8_t)(__builtin_clz(later ? later : mask) - __builtin_clz(ZG_FIRST_PATH));
}

static const char *state_of(uint8_t chpid)
{
    if (chpids[chpid].standby)
        return "deconfigured";
    return chpids[chpid].offline ? "offline" : "online";
}

/* A program that is under way on the path finishes. Returns NULL if no device has changed. */
static const struct zg_css_host *update_masks(uint8_t chpid)
{
    const struct zg_css_host *host = NULL;

    for (struct zg_css *css = zg_css_next(NULL); css; css = zg_css_next(css)) {
        struct zg_pmcw *pmcw = css->blocks.pmcw;

        zg_css_lock(css);

        uint8_t available = online_paths(&css->paths);

        if (memchr(css->paths.chpid, chpid, css->paths.count) &&
            available != pmcw->available_paths) {
            css->program.device->lost_paths |= pmcw->available_paths & ~available;
            pmcw->available_paths = available;
            host = css->program.host;
            ZG_TRACE(css->program.device->target, &path_event, ZG_HEX("chpid", chpid),
                     ZG_TEXT("state", state_of(chpid)));
        }
        zg_css_unlock(css);
    }
    return host;
}

static void show(uint8_t chpid)
{
    zg_message("ZGR085I", "CHPID %02X is %s; devices %u%s%s", chpid, state_of(chpid),
               chpids[chpid].devices, zg_chpid_is_ficon(chpid) ? ", FICON" : "",
               zg_chpid_has_transport(chpid) ? ", zHPF" : "");
}

void zg_chpid_vary(uint8_t chpid, bool online)
{
    pthread_mutex_lock(&varying);
    chpids[chpid].offline = !online;
    if (online)
        chpids[chpid].standby = false;

    const struct zg_css_host *host = update_masks(chpid);

    if (host)
        host->report(REPORT_OF_PATH | (online ? PATH_INITIALIZED : PATH_FAILED) | chpid);
    pthread_mutex_unlock(&varying);
}

void zg_chpid_configure(uint8_t chpid, bool configured)
{
    pthread_mutex_lock(&varying);
    chpids[chpid].standby = !configured;
    update_masks(chpid);
    pthread_mutex_unlock(&varying);
    show(chpid);
}

static bool vary_by_verb(struct zg_words *operands, bool online, struct zg_error *error)
{
    uint64_t chpid;

    if (!zg_parse_hex(zg_words_take(operands), "the CHPID", ZG_CHPIDS - 1, &chpid, error) ||
        !zg_words_end(operands, error))
        return false;
    if (chpids[chpid].devices == 0 && is_available((uint8_t)chpid))
        return zg_fail(error, "ZGR084E",
                       "no zgear device has CHPID %02X; ZGEAR QUERY CHPID lists those in use",
                       (unsigned)chpid);
    zg_chpid_vary((uint8_t)chpid, online);
    show((uint8_t)chpid);
    return true;
}

static bool vary_online(struct zg_words *operands, struct zg_error *error)
{
    return vary_by_verb(operands, true, error);
}

static bool vary_offline(struct zg_words *operands, struct zg_error *error)
{
    return vary_by_verb(operands, false, error);
}

static bool query(struct zg_words *operands, struct zg_error *error)
{
    bool any = false;

    (void)operands;
    (void)error;
    for (unsigned chpid = 0; chpid < ZG_CHPIDS; chpid++) {
        if (chpids[chpid].devices > 0 || !is_available((uint8_t)chpid)) {
            show((uint8_t)chpid);
            any = true;
        }
    }
    if (!any)
        zg_message("ZGR085I", "no zgear device is defined");
    return true;
}

const struct zg_verb zg_path_verbs[] = {
    {"VARY ONLINE CHPID", "chpid", "Gives a channel path back to its devices", vary_online},
    {"VARY OFFLINE CHPID", "chpid", "Takes a channel path away from its devices", vary_offline},
    {"QUERY CHPID", NULL, "Shows the devices' channel paths", query},
    {0},
};
