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
    /* The last request about a path. It stands until the guest answers it. */
    enum eckd_service service;
    uint8_t path;
    uint32_t message_id;
    bool unread;

    bool summary_pending; /* a summary unit check has not been reset */
    uint8_t summary_reason;
};

struct eckd;

/* Hands over the message that waits on the command's path. False if there is none. */
bool zg_eckd_take_message(struct eckd *eckd, struct zg_writer *out);

/* After a fault rule has given the sense bytes. */
void zg_eckd_note_sense(struct eckd *eckd);

#endif
