/* Channel paths: which devices use a CHPID, and varying or losing one. */
#ifndef ZG_CCW_CSS_PATHS_H
#define ZG_CCW_CSS_PATHS_H

#include "ccw/channel/device.h"
#include "control/fault.h"

enum {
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

extern const struct zg_verb zg_path_verbs[];
extern const struct zg_fault_kind *const zg_path_fault_kinds[];

#endif
