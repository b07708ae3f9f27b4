/* What the operator sees of an adapter, and the console verbs that act on one. */
#include "osa/adapter.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

static const char *role_of(const struct zg_osa *osa, const struct zg_device *device)
{
    if (device == osa->path.device)
        return "data";
    return device == osa->control.reader ? "read" : "write";
}

void zg_osa_describe(struct zg_device *device, char *text, size_t size)
{
    struct zg_osa *osa = device->state;

    text[0] = '\0';
    zg_port_lock(osa->station.port);
    zg_osa_config_describe(&osa->config, text, size);
    zg_append(text, size, ", link %s, ", osa->station.link_down ? "down" : "up");
    if (osa->station.active)
        zg_append(text, size, "layer %d, %s device", osa->station.layer3 ? 3 : 2,
                  role_of(osa, device));
    else
        zg_append(text, size, "not active");
    zg_port_unlock(osa->station.port);
}

/* Lines are logged after the lock is given up, since a slow console must not stop the port. */
enum {
    REPORT_LINES = 7
};

typedef char report_line[ZG_MESSAGE_SIZE];

static void report_settings(const struct zg_osa *osa, report_line identity, report_line tables)
{
    static const char *const isolation[] = {"", ", isolated (VEPA)", ", isolated"};
    static const char *const bridge[] = {"", ", primary bridge port", ", secondary bridge port"};
    static const char *const router[] = {"", ", primary router", ", secondary router",
                                         ", multicast router"};
    const struct zg_settings *settings = &osa->station.settings;
    char mac[ZG_ADDRESS_TEXT_SIZE];

    zg_append(identity, ZG_MESSAGE_SIZE, "hwaddr %s, mtu %u, chpid %02" PRIX64 ", assists=%s, %s",
              zg_mac_text(settings->mac, mac), osa->station.profile.mtu, osa->config.chpid,
              osa->config.assists, osa->config.strict ? "strict" : "lenient");
    ZG_EACH_STATION (other, osa->station.port)
        if (other != &osa->station)
            zg_append(identity, ZG_MESSAGE_SIZE, ", shares its port with %04X",
                      other->target.number);
    if (osa->station.capture && zg_capture_runs(osa->station.capture))
        zg_append(identity, ZG_MESSAGE_SIZE, ", capture to %s",
                  zg_capture_path(osa->station.capture));
    zg_append(tables, ZG_MESSAGE_SIZE,
              "MAC addresses %zu, groups %zu, VLANs %u, IP addresses %zu, neighbours %zu%s%s%s%s",
              osa->station.macs.count, osa->station.groups.count + osa->station.multicasts.count,
              settings->vlan_count, osa->station.ips.count, osa->station.neighbour_count,
              settings->promiscuous ? ", promiscuous" : "", isolation[settings->isolation],
              bridge[settings->bridge_role],
              router[settings->router[settings->router[ZG_IPV4] ? ZG_IPV4 : ZG_IPV6]]);
    if (settings->changed_characteristics)
        zg_append(tables, ZG_MESSAGE_SIZE, ", VNIC characteristics %08X, learned addresses %zu",
                  ZG_USUAL_CHARACTERISTICS ^ settings->changed_characteristics,
                  osa->station.learned.count);
}

static void report_traffic(const struct zg_counters *counters, enum zg_frame_direction direction,
                           report_line line)
{
    zg_append(line, ZG_MESSAGE_SIZE, "%s: frames %" PRIu64 ", bytes %" PRIu64 ", buffers %" PRIu64,
              direction == ZG_SEND ? "sent" : "received", counters->frames[direction],
              counters->bytes[direction], counters->buffers[direction]);
    if (direction == ZG_RECEIVE) {
        zg_append(line, ZG_MESSAGE_SIZE, ", held back %" PRIu64, counters->held_back);
        return;
    }
    for (size_t i = 0; i < ZG_OSA_OUTPUT_QUEUES; i++)
        zg_append(line, ZG_MESSAGE_SIZE, "%s%" PRIu64, i ? "/" : " (by queue ",
                  counters->output_buffers[i]);
    zg_append(line, ZG_MESSAGE_SIZE, "), checksums %" PRIu64 ", large sends %" PRIu64,
              counters->checksums, counters->large_sends);
}

static void report_counters(const struct zg_osa *osa, report_line drops, report_line signals,
                            report_line control)
{
    const struct zg_counters *counters = &osa->station.counters;
    char latency[ZG_LATENCY_TEXT_SIZE];

    zg_append(drops, ZG_MESSAGE_SIZE, "dropped:");
    for (size_t i = 0; i < ZG_DROP_REASONS; i++)
        zg_append(drops, ZG_MESSAGE_SIZE, " %s %" PRIu64 ",", zg_drop_name(i),
                  counters->dropped[i]);
    zg_append(drops, ZG_MESSAGE_SIZE, " by the network %" PRIu64,
              osa->station.port->uplink ? osa->station.port->uplink->lost : 0);
    zg_append(signals, ZG_MESSAGE_SIZE, "interruptions %" PRIu64 ", SIGA to service: %s",
              counters->interrupts, zg_latency_text(&counters->signal_latency, latency));
    zg_append(control, ZG_MESSAGE_SIZE, "control commands %" PRIu64 ", rejections %" PRIu64,
              counters->commands, counters->rejections);
}

void zg_osa_report(struct zg_device *device)
{
    struct zg_osa *osa = device->state;
    report_line lines[REPORT_LINES] = {{0}};
    char name[ZG_TARGET_TEXT_SIZE];

    if (device->member != 0)
        return;
    zg_port_lock(osa->station.port);
    report_settings(osa, lines[0], lines[1]);
    report_traffic(&osa->station.counters, ZG_SEND, lines[2]);
    report_traffic(&osa->station.counters, ZG_RECEIVE, lines[3]);
    report_counters(osa, lines[4], lines[5], lines[6]);
    zg_port_unlock(osa->station.port);
    for (size_t i = 0; i < REPORT_LINES; i++)
        zg_message("ZGO030I", "%s %s", zg_target_text(osa->station.target, name), lines[i]);
}

static bool change_link(struct zg_osa *osa, struct zg_words *operands, struct zg_error *error)
{
    static const char *const states[] = {"DOWN", "UP", NULL};
    int up;

    if (!zg_parse_choice(zg_words_take(operands), "the link's state", states, &up, error) ||
        !zg_words_end(operands, error))
        return false;
    zg_port_lock(osa->station.port);
    zg_station_set_link(&osa->station, up);
    zg_port_unlock(osa->station.port);
    zg_message("ZGO031I", "%04X link %s", osa->station.target.number, up ? "up" : "down");
    return true;
}

static bool change_capture(struct zg_osa *osa, struct zg_words *operands, struct zg_error *error)
{
    const char *path = zg_words_need(operands, "a file name or OFF", error);
    struct zg_capture *capture = NULL;

    if (!path || !zg_words_end(operands, error))
        return false;
    if (strcasecmp(path, "OFF") != 0) {
        capture = zg_capture_open(path, error);
        if (!capture)
            return false;
    }
    zg_message("ZGO032I", "%04X capture %s%s", osa->station.target.number, capture ? "to " : "off",
               capture ? path : "");
    zg_port_lock(osa->station.port);

    struct zg_capture *before = osa->station.capture;

    osa->station.capture = capture;
    zg_port_unlock(osa->station.port);
    zg_capture_close(before);
    return true;
}

static bool with_adapter(struct zg_words *operands, struct zg_error *error,
                         bool (*act)(struct zg_osa *, struct zg_words *, struct zg_error *))
{
    struct zg_device *device = zg_device_named(operands, zg_osa_type.class, error);

    if (!device)
        return false;

    bool done = act(device->state, operands, error);

    zg_device_release(device);
    return done;
}

static bool link_verb(struct zg_words *operands, struct zg_error *error)
{
    return with_adapter(operands, error, change_link);
}

static bool capture_verb(struct zg_words *operands, struct zg_error *error)
{
    return with_adapter(operands, error, change_capture);
}

const struct zg_verb zg_osa_verbs[] = {
    {"LINK", "devnum UP|DOWN", "Plugs or pulls an adapter's cable", link_verb},
    {"CAPTURE", "devnum file|OFF", "Writes an adapter's frames to a pcap file", capture_verb},
    {0},
};
