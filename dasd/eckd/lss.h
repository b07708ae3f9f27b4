/* Logical subsystems: where an alias finds its bases. Any thread may call these. */
#ifndef ZG_DASD_ECKD_LSS_H
#define ZG_DASD_ECKD_LSS_H

#include "control/target.h"
#include "dasd/eckd/control_unit.h"
#include "dasd/eckd/events.h"
#include "dasd/volume.h"

enum {
    LSS_UNITS = 256
};

/* The values are those of the unit address configuration. */
enum eckd_unit_kind {
    UNIT_NONE,
    UNIT_BASE,
    UNIT_PAV_ALIAS,
    UNIT_HYPERPAV_ALIAS
};

/* What a device calls itself in its configuration data. */
struct eckd_identity {
    char serial[ZG_IMAGE_SERIAL_DIGITS + 1];
    enum eckd_unit_kind kind;
    uint8_t lss;
    uint8_t address;
    uint8_t base_address; /* a base's own; on an alias, the one that it serves now */
    uint8_t home;         /* an alias's base in PAV mode */
    uint16_t ssid;        /* in a subsystem */
};

enum eckd_lss_mode {
    LSS_UNUSED, /* in PAV mode, and no guest has set its characteristics since the last reset */
    LSS_PAV,
    LSS_HYPERPAV
};

struct eckd_lss;

struct eckd_member {
    struct zg_device *device;
    struct eckd_identity *identity;
    bool serial_given;
    struct zg_volume *volume;             /* NULL for an alias */
    const struct eckd_control_unit *unit; /* an alias gets these two from its subsystem */
    const struct zg_disk_model *model;
};

/* The first base creates its subsystem. Fills in the rest of the member and its identity. */
struct eckd_lss *zg_lss_join(struct eckd_member *member, struct zg_error *error);
void zg_lss_leave(struct eckd_lss *lss, uint8_t address);

/* Fills in the subsystem and the base address of a PAV alias, from its base's device number. */
bool zg_lss_find_base(struct zg_target base, struct eckd_identity *alias, struct zg_error *error);

/*
 * Only LSS_UNUSED takes a subsystem out of HyperPAV mode. With `tell`, the aliases that change get
 * a state-change interruption.
 */
void zg_lss_set_mode(struct eckd_lss *lss, enum eckd_lss_mode mode, bool tell);
enum eckd_unit_kind zg_lss_shown_kind(const struct eckd_lss *lss, enum eckd_unit_kind kind);

/* It lasts as long as the caller is a member. */
eckd_summary *zg_lss_summary(struct eckd_lss *lss);

/* A new reference to a base's volume, or NULL. */
struct zg_volume *zg_lss_volume(struct eckd_lss *lss, uint8_t address);

/* For each unit address, its kind and its base's address. */
void zg_lss_configuration(struct eckd_lss *lss, uint8_t pairs[2 * LSS_UNITS]);

#endif
