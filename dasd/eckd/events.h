/* What a control unit tells its host unasked: attention messages, state changes, summary checks. */
#ifndef ZG_DASD_ECKD_EVENTS_H
#define ZG_DASD_ECKD_EVENTS_H

#include "base/cursor.h"
#include "ccw/channel/command.h"

enum {
    STATUS_STATE_CHANGE = ZG_ATTENTION | ZG_DEVICE_END | ZG_UNIT_EXCEPTION
};

/* The codes of control-unit-initiated reconfiguration (CUIR). */
enum eckd_service {
    SERVICE_NONE,
    SERVICE_QUIESCE,
    SERVICE_RESUME
};

struct eckd_events {
    /* The last request about a path. */
    enum eckd_service service;
    uint8_t path;
    uint32_t message_id;
    bool unread;
    const char *answer; /* NULL until the guest gives it */

    bool summary_announced; /* by unsolicited status, whose sense has not been read */
};

/* 0, or SUMMARY_PENDING with the reason of a summary unit check that has not been reset. */
typedef _Atomic uint16_t eckd_summary;

enum {
    SUMMARY_PENDING = 0x100
};

struct eckd;
struct zg_device;

/* A disk's counters, and how its events stand. */
void zg_eckd_report(struct zg_device *device);

/* Hands over the message that waits on the command's path. False if there is none. */
bool zg_eckd_take_message(struct eckd *eckd, struct zg_writer *out);

/* After a fault rule has given the sense bytes. */
void zg_eckd_note_sense(struct eckd *eckd);

/* Whether the subsystem has a summary unit check pending. If so, this stores its sense bytes. */
bool zg_eckd_report_summary(struct eckd *eckd);

#endif
