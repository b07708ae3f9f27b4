/* What the operator sees of an adapter, and the console verbs that act on one. */
#include "osa/adapter.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

static const char *const drop_reasons[ZG_DROP_REASONS] = {
    [ZG_DROP_NO_BUFFER] = "no-buffer",
    [ZG_DROP_TOO_LONG] = "too-long",
    [ZG_DROP_MALFORMED] = "malformed",
    [ZG_DROP_LINK_DOWN] = "link-down",
    [ZG_DROP_NO_NEIGHBOUR] = "no-neighbour",
    [ZG_DROP_ISOLATED] = "isolated",
    [ZG_DROP_FAULT] = "fault",
};

static const struct zg_event drop_event = {"drop", ZG_TRACE_DATA};
static const struct zg_event reject_event = {"reject", ZG_TRACE_REJECT};
static const struct zg_event tolerated_event = {"tolerated", ZG_TRACE_TOLERATED};

void zg_osa_drop(struct zg_osa *osa, enum zg_drop reason)
{
    osa->counters.dropped[reason]++;
    ZG_TRACE(osa->target, &drop_event, ZG_TEXT("reason", drop_reasons[reason]));
}

void zg_osa_reject(struct zg_osa *osa, const char *what, const char *reason)
{
    osa->counters.rejections++;
    ZG_TRACE(osa->target, &reject_event, ZG_TEXT("what", what), ZG_TEXT("reason", reason));
}

bool zg_osa_tolerates(struct zg_osa *osa, const char *what, const char *reason)
{
    if (osa->config.strict)
        return false;
    ZG_TRACE(osa->target, &tolerated_event, ZG_TEXT("what", what), ZG_TEXT("reason", reason));
    return true;
}

const char *zg_mac_text(const uint8_t *mac, char text[ZG_ADDRESS_TEXT_SIZE])
{
    snprintf(text, ZG_ADDRESS_TEXT_SIZE, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
             mac[3], mac[4], mac[5]);
    return text;
}

const char *zg_ip_text(const struct zg_ip *ip, char text[ZG_ADDRESS_TEXT_SIZE])
{
    if (zg_ip_family(ip) == ZG_IPV4)
        return inet_ntop(AF_INET, zg_ip_bytes(ip), text, ZG_ADDRESS_TEXT_SIZE);
    return inet_ntop(AF_INET6, ip->bytes, text, ZG_ADDRESS_TEXT_SIZE);
}

static const char *role_of(const struct zg_osa *osa, const struct zg_device *device)
{
    if (device == osa->transfer.device)
        return "data";
    return device == osa->control.reader ? "read" : "write";
}

void zg_osa_describe(struct zg_device *device, char *text, size_t size)
{
    struct zg_osa *osa = device->state;

    text[0] = '\0';
    zg_port_lock(osa->port);
    zg_osa_config_describe(&osa->config, text, size);
    zg_append(text, size, ", link %s, ", osa->link_down ? "down" : "up");
    if (osa->transfer.active)
        zg_append(text, size, "layer %d, %s device", osa->layer3 ? 3 : 2, role_of(osa, device));
    else
        zg_append(text, size, "not active");
    zg_port_unlock(osa->port);
}

/* Lines are logged after the lock is given up, since a slow console must not stop the port. */
enum {
    REPORT_LINES = 7
};

typedef char report_line[ZG_MESSAGE_SIZE];

static void report_settings(const struct zg_osa *osa, report_line identity, report_line tables)
{
    static const char *const bridge[] = {"", ", primary bridge port", ", secondary bridge port"};
    static const char *const router[] = {"", ", primary router", ", secondary router",
                                         ", multicast router"};
    const struct zg_settings *settings = &osa->settings;
    char mac[ZG_ADDRESS_TEXT_SIZE];

    zg_append(identity, ZG_MESSAGE_SIZE, "hwaddr %s, mtu %u, chpid %02" PRIX64 ", assists=%s, %s",
              zg_mac_text(settings->mac, mac), osa->mtu, osa->config.chpid, osa->config.assists,
              osa->config.strict ? "strict" : "lenient");
    for (const struct zg_osa *other = osa->port->adapters; other; other = other->next)
        if (other != osa)
            zg_append(identity, ZG_MESSAGE_SIZE, ", shares its port with %04X",
                      other->target.number);
    if (osa->capture)
        zg_append(identity, ZG_MESSAGE_SIZE, ", capture to %s", zg_capture_path(osa->capture));
    zg_append(tables, ZG_MESSAGE_SIZE,
              "MAC addresses %zu, groups %zu, VLANs %u, IP addresses %zu, neighbours %zu%s%s%s%s",
              osa->macs.count, osa->groups.count + osa->multicasts.count, settings->vlan_count,
              osa->ips.count, osa->neighbour_count, settings->promiscuous ? ", promiscuous" : "",
              settings->isolation ? ", isolated" : "", bridge[settings->bridge_role],
              router[settings->router[settings->router[ZG_IPV4] ? ZG_IPV4 : ZG_IPV6]]);
}

static void report_traffic(const struct zg_counters *counters, enum zg_direction direction,
                           report_line line)
{
    zg_append(line, ZG_MESSAGE_SIZE, "%s: frames %" PRIu64 ", bytes %" PRIu64 ", buffers %" PRIu64,
              direction == ZG_SEND ? "sent" : "received", counters->frames[direction],
              counters->bytes[direction], counters->buffers[direction]);
    if (direction == ZG_RECEIVE) {
        zg_append(line, ZG_MESSAGE_SIZE, ", held back %" PRIu64, counters->held_back);
        return;
    }
    for (size_t i = 0; i < ZG_QDIO_OUTPUT_QUEUES; i++)
        zg_append(line, ZG_MESSAGE_SIZE, "%s%" PRIu64, i ? "/" : " (by queue ",
                  counters->output_buffers[i]);
    zg_append(line, ZG_MESSAGE_SIZE, "), checksums %" PRIu64 ", large sends %" PRIu64,
              counters->checksums, counters->large_sends);
}

static void report_counters(const struct zg_osa *osa, report_line drops, report_line signals,
                            report_line control)
{
    const struct zg_counters *counters = &osa->counters;
    char latency[ZG_LATENCY_TEXT_SIZE];

    zg_append(drops, ZG_MESSAGE_SIZE, "dropped:");
    for (size_t i = 0; i < ZG_DROP_REASONS; i++)
        zg_append(drops, ZG_MESSAGE_SIZE, " %s %" PRIu64 ",", drop_reasons[i],
                  counters->dropped[i]);
    zg_append(drops, ZG_MESSAGE_SIZE, " by the network %" PRIu64,
              osa->port->backend ? osa->port->backend->lost : 0);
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
    zg_port_lock(osa->port);
    report_settings(osa, lines[0], lines[1]);
    report_traffic(&osa->counters, ZG_SEND, lines[2]);
    report_traffic(&osa->counters, ZG_RECEIVE, lines[3]);
    report_counters(osa, lines[4], lines[5], lines[6]);
    zg_port_unlock(osa->port);
    for (size_t i = 0; i < REPORT_LINES; i++)
        zg_message("ZGO030I", "%s %s", zg_target_text(osa->target, name), lines[i]);
}

static bool change_link(struct zg_osa *osa, struct zg_words *operands, struct zg_error *error)
{
    static const char *const states[] = {"DOWN", "UP", NULL};
    int up;

    if (!zg_parse_choice(zg_words_take(operands), "the link's state", states, &up, error) ||
        !zg_words_end(operands, error))
        return false;
    zg_port_lock(osa->port);
    zg_osa_set_link(osa, up);
    zg_port_unlock(osa->port);
    zg_message("ZGO031I", "%04X link %s", osa->target.number, up ? "up" : "down");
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
    zg_message("ZGO032I", "%04X capture %s%s", osa->target.number, capture ? "to " : "off",
               capture ? path : "");
    zg_port_lock(osa->port);

    struct zg_capture *before = osa->capture;

    osa->capture = capture;
    zg_port_unlock(osa->port);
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
