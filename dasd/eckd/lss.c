#include "dasd/eckd/lss.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_SUBSYSTEMS = 256,

    /* A device in no subsystem makes its SSID from its number, and that is a multiple of 32. */
    SSID_TAG = 0x01
};

struct unit {
    enum eckd_unit_kind kind;
    uint8_t base_address;
    struct zg_device *device;
    struct zg_volume *volume; /* the base's own reference, which outlasts its membership */
};

struct eckd_lss {
    uint8_t id;
    unsigned members;
    _Atomic enum eckd_lss_mode mode;
    eckd_summary summary;
    uint8_t last_home;
    char serial[ZG_IMAGE_SERIAL_DIGITS + 1];
    const struct eckd_control_unit *unit;
    const struct zg_disk_model *model;
    struct unit units[LSS_UNITS];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct eckd_lss *subsystems[MAX_SUBSYSTEMS];

static struct eckd_lss *create_subsystem(const struct eckd_member *member, struct zg_error *error)
{
    uint8_t id = member->identity->lss;

    if (!member->volume) {
        zg_fail(error, "ZGD024E", "no base device has lss=%02X; define the bases first", id);
        return NULL;
    }
    struct eckd_lss *lss = calloc(1, sizeof *lss);

    if (!lss) {
        zg_fail(error, "ZGD001E", "out of memory");
        return NULL;
    }
    lss->id = id;
    lss->last_home = LSS_UNITS - 1;
    lss->unit = member->unit;
    lss->model = member->model;
    memcpy(lss->serial, member->identity->serial, sizeof lss->serial);
    subsystems[id] = lss;
    return lss;
}

static bool has_kind(const struct eckd_lss *lss, enum eckd_unit_kind kind)
{
    for (size_t i = 0; i < LSS_UNITS; i++)
        if (lss->units[i].kind == kind)
            return true;
    return false;
}

static bool check_member(const struct eckd_lss *lss, const struct eckd_member *member,
                         struct zg_error *error)
{
    const struct eckd_identity *identity = member->identity;
    const struct unit *place = &lss->units[identity->address];

    if (place->kind != UNIT_NONE)
        return zg_fail(error, "ZGD025E",
                       "device %04X has unit address %02X in lss=%02X; choose another with ua=",
                       place->device->target.number, identity->address, lss->id);
    if (member->volume && (member->unit != lss->unit || member->model->type != lss->model->type))
        return zg_fail(error, "ZGD026E", "every base in lss=%02X must be a %04X with cu=%s",
                       lss->id, lss->model->type, lss->unit->name);
    if (member->serial_given && strcmp(identity->serial, lss->serial) != 0)
        return zg_fail(error, "ZGD026E", "every base in lss=%02X must have ser=%s", lss->id,
                       lss->serial);
    if (!member->volume &&
        has_kind(lss, identity->kind == UNIT_PAV_ALIAS ? UNIT_HYPERPAV_ALIAS : UNIT_PAV_ALIAS))
        return zg_fail(error, "ZGD027E",
                       "lss=%02X cannot have both PAV aliases (base=) and HyperPAV aliases",
                       lss->id);
    return true;
}

/* In PAV mode, a pool's aliases are dealt out to the bases in turn. */
static uint8_t next_home(struct eckd_lss *lss)
{
    for (unsigned step = 1; step <= LSS_UNITS; step++) {
        uint8_t address = lss->last_home + step;

        if (lss->units[address].kind == UNIT_BASE)
            return lss->last_home = address;
    }
    return 0;
}

static void signal_state_change(const struct eckd_lss *lss, bool only_pool)
{
    for (const struct unit *unit = lss->units; unit < lss->units + LSS_UNITS; unit++)
        if (only_pool ? unit->kind == UNIT_HYPERPAV_ALIAS : unit->kind != UNIT_NONE)
            zg_device_signal(unit->device, STATUS_STATE_CHANGE);
}

struct eckd_lss *zg_lss_join(struct eckd_member *member, struct zg_error *error)
{
    struct eckd_identity *identity = member->identity;

    pthread_mutex_lock(&lock);

    struct eckd_lss *lss = subsystems[identity->lss];

    if (!lss)
        lss = create_subsystem(member, error);
    else if (!check_member(lss, member, error))
        lss = NULL;
    if (lss) {
        if (identity->kind == UNIT_HYPERPAV_ALIAS)
            identity->base_address = next_home(lss);
        identity->home = identity->base_address;
        if (lss->mode != LSS_UNUSED && !member->volume)
            signal_state_change(lss, false);
        lss->members++;
        lss->units[identity->address] =
            (struct unit){identity->kind, identity->base_address, member->device, member->volume};
        memcpy(identity->serial, lss->serial, sizeof lss->serial);
        identity->ssid = lss->id << 8 | SSID_TAG;
        member->unit = lss->unit;
        if (!member->volume)
            member->model = lss->model;
    }
    pthread_mutex_unlock(&lock);
    return lss;
}

void zg_lss_leave(struct eckd_lss *lss, uint8_t address)
{
    pthread_mutex_lock(&lock);
    lss->units[address] = (struct unit){0};
    if (--lss->members == 0) {
        subsystems[lss->id] = NULL;
        free(lss);
    }
    pthread_mutex_unlock(&lock);
}

bool zg_lss_find_base(struct zg_target base, struct eckd_identity *alias, struct zg_error *error)
{
    bool known = false;

    pthread_mutex_lock(&lock);
    for (size_t id = 0; id < MAX_SUBSYSTEMS && !known; id++) {
        for (size_t address = 0; subsystems[id] && address < LSS_UNITS && !known; address++) {
            const struct unit *unit = &subsystems[id]->units[address];

            known = unit->kind == UNIT_BASE && zg_target_matches(unit->device->target, base);
            alias->lss = id;
            alias->base_address = address;
        }
    }
    pthread_mutex_unlock(&lock);
    return known ||
           zg_fail(error, "ZGD024E",
                   "base=%04X must be an ECKD device with lss=, defined before its aliases",
                   base.number);
}

void zg_lss_set_mode(struct eckd_lss *lss, enum eckd_lss_mode mode, bool tell)
{
    pthread_mutex_lock(&lock);
    if (mode == LSS_UNUSED || mode > lss->mode) {
        lss->mode = mode;
        if (tell && mode == LSS_HYPERPAV)
            signal_state_change(lss, true);
    }
    pthread_mutex_unlock(&lock);
}

enum eckd_unit_kind zg_lss_shown_kind(const struct eckd_lss *lss, enum eckd_unit_kind kind)
{
    return kind == UNIT_HYPERPAV_ALIAS && lss->mode != LSS_HYPERPAV ? UNIT_PAV_ALIAS : kind;
}

eckd_summary *zg_lss_summary(struct eckd_lss *lss)
{
    return &lss->summary;
}

struct zg_volume *zg_lss_volume(struct eckd_lss *lss, uint8_t address)
{
    pthread_mutex_lock(&lock);

    struct zg_volume *volume = lss->units[address].volume;

    if (volume)
        zg_volume_retain(volume);
    pthread_mutex_unlock(&lock);
    return volume;
}

void zg_lss_configuration(struct eckd_lss *lss, uint8_t pairs[2 * LSS_UNITS])
{
    pthread_mutex_lock(&lock);
    for (size_t address = 0; address < LSS_UNITS; address++) {
        const struct unit *unit = &lss->units[address];
        enum eckd_unit_kind kind = zg_lss_shown_kind(lss, unit->kind);

        pairs[2 * address] = kind;
        pairs[2 * address + 1] = kind == UNIT_PAV_ALIAS ? unit->base_address : 0;
    }
    pthread_mutex_unlock(&lock);
}
