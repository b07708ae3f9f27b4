/* The faults that an adapter can act out. A rule may name any of its three devices. */
#ifndef ZG_OSA_SWITCH_FAULT_H
#define ZG_OSA_SWITCH_FAULT_H

#include "control/fault.h"
#include "osa/switch/station.h"

extern const struct zg_fault_kind *const zg_osa_faults[];

/* Whether a rule that can still fire may strike its frames, or one is still held back. */
bool zg_station_disturbed(const struct zg_station *station, enum zg_frame_direction direction);
/* Hands `next` what the rules leave of the frame. */
void zg_station_disturb(struct zg_station *station, enum zg_frame_direction direction,
                        const struct zg_frame *frame, zg_frame_sink *next);
bool zg_station_stalled(struct zg_station *station, enum zg_frame_direction direction);
/* Ends the faults whose time is up. */
void zg_station_disturbance_tick(struct zg_station *station);

bool zg_station_command_ignored(struct zg_station *station, const char *name);
/* The return code that a rule forces on this command, or 0. */
uint16_t zg_station_command_failure(struct zg_station *station, const char *name);
/* Whether a rule refuses this step of IDX or MPC, and with what cause. */
bool zg_station_step_refused(const struct zg_station *station, const char *name, uint8_t *cause);

/* Whether a rule may fail a channel command; and whether it fails this one, with that sense. */
bool zg_station_awaits_unit_check(const struct zg_station *station);
bool zg_station_unit_check(const struct zg_station *station, const char *name, uint8_t *sense);

bool zg_station_buffer_fails(const struct zg_station *station, enum zg_frame_direction direction);
/* `kind` is the first byte of an input header. */
void zg_station_spoil_header(const struct zg_station *station, uint8_t *kind);

#endif
