/* Frames between a station and its port. */
#include "control/trace.h"
#include "osa/switch/fault.h"
#include "osa/switch/switch.h"

enum {
    MAX_BACKLOG = 2048,
    /* From here on the senders wait, as long as the guest keeps taking frames. */
    CONGESTED_BACKLOG = 256,
    MAX_LARGE_RECEIVE = 0x10000 - 32 /* what a buffer of 16 pages holds behind a header */
};

static const struct zg_event drop_event = {"drop", ZG_TRACE_DATA};

const char *zg_drop_name(enum zg_drop reason)
{
    static const char *const drop_reasons[ZG_DROP_REASONS] = {
        [ZG_DROP_NO_BUFFER] = "no-buffer",
        [ZG_DROP_TOO_LONG] = "too-long",
        [ZG_DROP_MALFORMED] = "malformed",
        [ZG_DROP_LINK_DOWN] = "link-down",
        [ZG_DROP_NO_NEIGHBOUR] = "no-neighbour",
        [ZG_DROP_ISOLATED] = "isolated",
        [ZG_DROP_FAULT] = "fault",
    };

    return drop_reasons[reason];
}

void zg_station_drop(struct zg_station *station, enum zg_drop reason)
{
    station->counters.dropped[reason]++;
    ZG_TRACE(station->target, &drop_event, ZG_TEXT("reason", zg_drop_name(reason)));
}

void zg_station_capture(struct zg_station *station, const struct zg_frame *frame)
{
    if (station->capture)
        zg_frame_finish(frame, station->port->segment, zg_capture_frame, station->capture);
}

void zg_station_send_wire_frame(void *context, const struct zg_frame *frame)
{
    struct zg_station *station = context;

    if (!zg_station_running(station)) {
        zg_station_drop(station, ZG_DROP_LINK_DOWN);
        return;
    }
    zg_station_capture(station, frame);
    zg_switch_frame(station->port, station, frame);
}

static void send_disturbed(void *station, const struct zg_frame *frame)
{
    zg_station_disturb(station, ZG_SEND, frame, zg_station_send_wire_frame);
}

void zg_station_send(struct zg_station *station, const struct zg_frame *frame)
{
    /* Faults strike frames as they are on the wire, with their checksums already made. */
    if (zg_station_disturbed(station, ZG_SEND))
        zg_frame_finish(frame, station->port->segment, send_disturbed, station);
    else
        zg_station_send_wire_frame(station, frame);
}

static void store_or_hold(void *context, const struct zg_frame *frame)
{
    struct zg_station *station = context;

    if (!station->backlog.count) {
        if (station->ops->store(station, frame))
            return;
        station->last_progress = station->port->now;
        station->starved = true;
    }
    if (zg_frame_queue_push(&station->backlog, frame, MAX_BACKLOG))
        station->counters.held_back++;
    else
        zg_station_drop(station, ZG_DROP_NO_BUFFER);
}

void zg_station_receive_wire_frame(void *context, const struct zg_frame *frame)
{
    struct zg_station *station = context;

    if (!zg_station_running(station)) {
        zg_station_drop(station, ZG_DROP_LINK_DOWN);
        return;
    }
    zg_station_capture(station, frame);
    if (zg_station_too_long(station, frame->length))
        zg_station_drop(station, ZG_DROP_TOO_LONG);
    else
        store_or_hold(station, frame);
}

/* A guest spends most of its time per packet, so a sender's large send is best left whole. */
static bool receive_whole(struct zg_station *station, const struct zg_frame *frame)
{
    struct zg_frame whole = *frame;

    if (!station->profile.large_receive || !frame->mss || frame->length > MAX_LARGE_RECEIVE ||
        station->backlog.count >= CONGESTED_BACKLOG || zg_station_disturbed(station, ZG_RECEIVE))
        return false;
    zg_station_capture(station, frame);
    whole.mss = 0;
    return zg_frame_finish(&whole, station->port->segment, store_or_hold, station);
}

static void receive_disturbed(void *station, const struct zg_frame *frame)
{
    zg_station_disturb(station, ZG_RECEIVE, frame, zg_station_receive_wire_frame);
}

void zg_station_receive(struct zg_station *station, const struct zg_frame *frame)
{
    zg_frame_sink *sink = zg_station_disturbed(station, ZG_RECEIVE) ? receive_disturbed
                                                                    : zg_station_receive_wire_frame;

    if (!receive_whole(station, frame) &&
        !zg_frame_finish(frame, station->port->segment, sink, station))
        zg_station_drop(station, ZG_DROP_MALFORMED);
}

void zg_station_drain_backlog(struct zg_station *station)
{
    if (!station->active)
        return;
    while (station->backlog.count &&
           station->ops->store(station, zg_frame_queue_first(&station->backlog))) {
        zg_frame_queue_drop_first(&station->backlog);
        station->last_progress = station->port->now;
    }
    station->starved = station->backlog.count != 0;
}

bool zg_station_congested(struct zg_station *station)
{
    uint64_t limit = station->last_progress + ZG_OSA_PATIENCE_NS;

    if (station->backlog.count < CONGESTED_BACKLOG || station->port->now >= limit)
        return false;
    zg_port_wake_at(station->port, limit);
    return true;
}
