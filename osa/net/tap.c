/*
 * ifname and net=host: a tap, or a tun, whose packets have no Ethernet header. Virtio headers
 * carry the offloads both ways.
 */
#include "base/host.h"
#include "osa/net/discovery.h"
#include "osa/net/interface.h"

#include <errno.h>
#include <limits.h>
#include <linux/if_tun.h>
#include <linux/virtio_net.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#define RETRY_NS ZG_NS_PER_S

enum {
    NEW_INTERFACE_MTU = 1500,
    MAX_ANSWERS = 64
};

struct tap {
    struct zg_uplink uplink;
    struct zg_tap_plan plan;
    char device[PATH_MAX];
    char given_name[IF_NAMESIZE], name[IF_NAMESIZE];
    bool ours;    /* we make it, in the kind that the guest's layer needs */
    bool managed; /* we set its addresses */
    int fd;
    int poll_index;
    bool gone;
    uint64_t retry_at;
    struct zg_guest_side served;
    struct zg_frame_queue answers; /* the router's, on a tun */
};

static uint8_t segmentation_type(const struct zg_frame *frame)
{
    struct zg_packet packet;

    if (!frame->mss || !zg_packet_parse(frame, &packet))
        return VIRTIO_NET_HDR_GSO_NONE;
    return packet.ethertype == ZG_ETHER_IPV4 ? VIRTIO_NET_HDR_GSO_TCPV4 : VIRTIO_NET_HDR_GSO_TCPV6;
}

static enum zg_send_result tap_send(struct zg_uplink *uplink, const struct zg_frame *frame)
{
    struct tap *tap = (struct tap *)uplink;
    struct zg_packet packet = {.end = frame->length};
    struct zg_discovery message;

    if (uplink->routed) {
        if (!zg_packet_parse(frame, &packet))
            return ZG_SEND_FAILED;
        if (zg_discovery_parse(frame, &packet, &message)) {
            message.mac = frame->data + ZG_MAC_SIZE; /* whatever the guest takes its own to be */
            zg_discovery_proxy(&message, zg_router_mac, &tap->answers, MAX_ANSWERS);
            return ZG_SENT;
        }
        if (!packet.is_ip)
            return ZG_SEND_FAILED;
    }

    struct virtio_net_hdr header = {
        .flags = frame->checksum_start ? VIRTIO_NET_HDR_F_NEEDS_CSUM : 0,
        .gso_type = segmentation_type(frame),
        .gso_size = frame->mss,
        .csum_start = frame->checksum_start ? frame->checksum_start - packet.network : 0,
        .csum_offset = frame->checksum_offset,
    };
    struct iovec parts[] = {{&header, sizeof header},
                            {frame->data + packet.network, frame->length - packet.network}};

    if (writev(tap->fd, parts, ZG_COUNT(parts)) >= 0)
        return ZG_SENT;
    return errno == EAGAIN || errno == EINTR ? ZG_SEND_LATER : ZG_SEND_FAILED;
}

/* The port finds the addressee of a unicast packet by its IP address. */
static void add_ethernet_header(struct zg_frame *frame)
{
    struct zg_packet packet;

    memcpy(frame->data, zg_router_mac, ZG_MAC_SIZE);
    memcpy(frame->data + ZG_MAC_SIZE, zg_router_mac, ZG_MAC_SIZE);
    zg_store_be16(frame->data + 2 * ZG_MAC_SIZE,
                  zg_ip_ethertype(frame->data + ZG_ETHER_HEADER_SIZE));
    if (zg_packet_parse(frame, &packet) && packet.is_ip) {
        struct zg_ip to = zg_packet_destination(frame, &packet);

        zg_ip_group_mac(&to, frame->data);
    }
}

static bool tap_receive(struct zg_uplink *uplink, struct zg_frame *frame)
{
    struct tap *tap = (struct tap *)uplink;
    size_t lead = uplink->routed ? ZG_ETHER_HEADER_SIZE : 0;
    struct virtio_net_hdr header;
    struct iovec parts[] = {{&header, sizeof header}, {frame->data + lead, ZG_MAX_FRAME - lead}};

    if (zg_receive_queued(&tap->answers, frame))
        return true;

    ssize_t length = tap->fd < 0 ? 0 : readv(tap->fd, parts, ZG_COUNT(parts));

    if (length < (ssize_t)sizeof header)
        return false;
    frame->length = ZG_MIN(lead + (size_t)length - sizeof header, (size_t)ZG_MAX_FRAME);
    if (lead)
        add_ethernet_header(frame);
    if (header.flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) {
        frame->checksum_start = (uint16_t)(lead + header.csum_start);
        frame->checksum_offset = header.csum_offset;
    }
    if (header.gso_type != VIRTIO_NET_HDR_GSO_NONE)
        frame->mss = header.gso_size;
    return true;
}

static void tap_prepare(struct zg_uplink *uplink, struct zg_poll_set *set, bool reading)
{
    struct tap *tap = (struct tap *)uplink;

    tap->poll_index = reading && tap->fd >= 0 ? zg_poll_set_add(set, tap->fd, POLLIN) : -1;
    if (reading && tap->answers.count)
        set->deadline = 0;
    if (uplink->down)
        set->deadline = ZG_MIN(set->deadline, tap->retry_at);
}

static void tap_dispatch(struct zg_uplink *uplink, const struct zg_poll_set *set)
{
    struct tap *tap = (struct tap *)uplink;

    /* A deleted interface reports an error for ever. */
    tap->gone = tap->poll_index >= 0 && set->fds[tap->poll_index].revents & POLLERR;
    uplink->needs_setup |= tap->gone || (uplink->down && zg_now() >= tap->retry_at);
}

static void let_go(struct tap *tap)
{
    if (tap->fd < 0)
        return;
    /* The offloads outlive us, and the interface's next user may not expect them. */
    if (!tap->gone && ioctl(tap->fd, TUNSETOFFLOAD, 0UL) != 0 && errno != EBADFD)
        zg_message("ZGO016W", "cannot turn off the offloads of %s: %s", tap->name, strerror(errno));
    close(tap->fd);
    tap->fd = -1;
    tap->gone = false;
}

static void warn_unconfigured(const struct tap *tap, const struct zg_error *error)
{
    zg_message(
        "ZGO016W",
        "cannot set up the host's side of %s: %s; as root, use 'ip address add' and 'ip link set'",
        tap->name, error->text);
}

static bool attach(struct tap *tap, int layer, struct zg_error *error)
{
    struct zg_error cause;
    bool tun = layer == 3;

    memcpy(tap->name, tap->given_name, sizeof tap->name);
    tap->fd = zg_interface_attach(tap->device, tap->name, &tun, error);
    if (tap->fd < 0)
        return false;
    tap->uplink.routed = tun;
    tap->served = (struct zg_guest_side){0};

    unsigned mtu =
        tap->plan.mtu_only_falls ? ZG_MIN(tap->plan.mtu, tap->uplink.mtu) : tap->plan.mtu;

    if (tap->managed && !zg_interface_configure(tap->name, &tap->plan.addresses, mtu, &cause))
        warn_unconfigured(tap, &cause);
    return true;
}

/* A failure is reported once, and tried again for as long as it lasts. */
static void connect_anew(struct tap *tap, int layer)
{
    struct zg_error error;
    bool exists = tap->given_name[0] && if_nametoindex(tap->given_name) != 0;

    if (!exists && !(tap->ours && layer))
        return;
    if (attach(tap, layer, &error)) {
        zg_message("ZGO034I", "interface %s is open, as a %s", tap->name,
                   tap->uplink.routed ? "tun" : "tap");
    } else if (!tap->uplink.down) {
        zg_report(&error);
    }
    tap->uplink.down = tap->fd < 0;
}

static void serve(struct tap *tap, const struct zg_guest_side *guest)
{
    struct zg_error error;
    in_addr_t peer = guest->address.s_addr;

    if (guest->layer == 2 && tap->served.layer != 2 && tap->uplink.routed)
        zg_message("ZGO017W", "the guest asks for layer 2, and %s is a tun; name a tap", tap->name);
    if (tap->managed && tap->uplink.routed && peer && peer != tap->served.address.s_addr &&
        peer != tap->plan.addresses.ipv4.s_addr &&
        !zg_interface_set_peer(tap->name, guest->address, &error))
        warn_unconfigured(tap, &error);
    tap->served = *guest;
}

static void tap_set_up(struct zg_uplink *uplink, const struct zg_guest_side *guest)
{
    struct tap *tap = (struct tap *)uplink;

    if (tap->gone) {
        zg_message("ZGO015W", "interface %s is gone; the link is down until it is back", tap->name);
        uplink->down = true;
    }
    if (tap->gone || (tap->ours && tap->served.layer && guest->layer != tap->served.layer))
        let_go(tap);
    tap->retry_at = zg_now() + RETRY_NS;
    if (tap->fd < 0)
        connect_anew(tap, guest->layer);
    if (tap->fd >= 0)
        serve(tap, guest);
}

static void tap_close(struct zg_uplink *uplink)
{
    struct tap *tap = (struct tap *)uplink;

    let_go(tap);
    zg_frame_queue_clear(&tap->answers);
    free(tap);
}

static const struct zg_uplink_ops tap_ops = {
    .offloads = true,
    .send = tap_send,
    .receive = tap_receive,
    .prepare = tap_prepare,
    .dispatch = tap_dispatch,
    .set_up = tap_set_up,
    .close = tap_close,
};

static const char *device_of(const struct zg_tap_plan *plan)
{
    const char *setting = zg_interface_host.device ? zg_interface_host.device() : NULL;

    if (plan->device[0])
        return plan->device;
    return setting ? setting : "/dev/net/tun";
}

struct zg_uplink *zg_tap_open(const struct zg_tap_plan *plan, struct zg_error *error)
{
    unsigned mtu = plan->name[0] ? zg_interface_mtu(plan->name) : 0;
    struct tap *tap = calloc(1, sizeof *tap);

    if (!tap) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    tap->uplink.ops = &tap_ops;
    tap->uplink.mtu = mtu ? mtu : NEW_INTERFACE_MTU;
    tap->plan = *plan;
    tap->plan.name = tap->given_name;
    tap->plan.device = tap->device;
    snprintf(tap->given_name, sizeof tap->given_name, "%s", plan->name);
    snprintf(tap->device, sizeof tap->device, "%s", device_of(plan));
    tap->fd = -1;
    tap->ours = mtu == 0;
    tap->managed = tap->ours || plan->late || plan->addresses.ipv4.s_addr ||
                   !IN6_IS_ADDR_UNSPECIFIED(&plan->addresses.ipv6);
    if (plan->late || (tap->ours ? zg_interface_may_create() : attach(tap, 2, error)))
        return &tap->uplink;
    if (tap->ours)
        zg_fail(error, "ZGO012E",
                "there is no interface %s, and this user may not make one; as root, run "
                "'ip tuntap add %s mode tap user USER', and name it with ifname",
                plan->name[0] ? plan->name : "yet", plan->name[0] ? plan->name : "tap0");
    free(tap);
    return NULL;
}
