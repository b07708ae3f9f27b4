/* Channel paths: which devices use a CHPID, and varying or losing one. */
#ifndef ZG_CCW_CSS_PATHS_H
#define ZG_CCW_CSS_PATHS_H

#include "ccw/channel/device.h"
#include "control/fault.h"

enum {
    ZG_CHPIDS = 256,
    ZG_MAX_TRANSPORT = 2 << 20 /* the data of one transport-mode program */
};

/* Reads the value of `chpid=`, such as "40,41". */
bool zg_paths_parse(const char *text, struct zg_paths *paths, struct zg_error *error);

/* Appends ", chpid=40,41, hpf", or as much of that as applies. */
void zg_paths_describe(const struct zg_paths *paths, char *text, size_t size);

/* These three take no lock. A disk's path is FICON if its statement has chpid= or hpf. */
bool zg_chpid_is_ficon(uint8_t chpid);
bool zg_chpid_has_transport(uint8_t chpid);
bool zg_any_chpid_has_transport(void);

/* Nor do these. An adopted device's path is the host's, unless it is FICON; any other's is our own.
 */
bool zg_chpid_has_own_disk(uint8_t chpid);
bool zg_any_disk_has_own_path(void);
unsigned zg_chpid_own_devices(uint8_t chpid);
bool zg_chpid_is_standby(uint8_t chpid);

/* With no lock held. The first is the operator's doing, and is reported; the second the guest's. */
void zg_chpid_vary(uint8_t chpid, bool online);
void zg_chpid_configure(uint8_t chpid, bool configured);

extern const struct zg_verb zg_path_verbs[];
extern const struct zg_fault_kind *const zg_path_fault_kinds[];

#endif
