/* ifname: a tap that was made beforehand. Virtio headers carry the offloads both ways. */
#include "osa/net/backend.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

struct tap {
    struct zg_backend backend;
    int fd;
    int poll_index;
    bool gone;
    char name[IF_NAMESIZE];
};

static uint8_t segmentation_type(const struct zg_frame *frame)
{
    struct zg_packet packet;

    if (!frame->mss || !zg_packet_parse(frame, &packet))
        return VIRTIO_NET_HDR_GSO_NONE;
    return packet.ethertype == ZG_ETHER_IPV4 ? VIRTIO_NET_HDR_GSO_TCPV4 : VIRTIO_NET_HDR_GSO_TCPV6;
}

static enum zg_send_result tap_send(struct zg_backend *backend, const struct zg_frame *frame)
{
    struct virtio_net_hdr header = {
        .flags = frame->checksum_start ? VIRTIO_NET_HDR_F_NEEDS_CSUM : 0,
        .gso_type = segmentation_type(frame),
        .gso_size = frame->mss,
        .csum_start = frame->checksum_start,
        .csum_offset = frame->checksum_offset,
    };
    struct iovec parts[] = {{&header, sizeof header}, {frame->data, frame->length}};

    if (writev(((struct tap *)backend)->fd, parts, ZG_COUNT(parts)) >= 0)
        return ZG_SENT;
    return errno == EAGAIN || errno == EINTR ? ZG_SEND_LATER : ZG_SEND_FAILED;
}

static bool tap_receive(struct zg_backend *backend, struct zg_frame *frame)
{
    struct virtio_net_hdr header;
    struct iovec parts[] = {{&header, sizeof header}, {frame->data, ZG_MAX_FRAME}};
    ssize_t length = readv(((struct tap *)backend)->fd, parts, ZG_COUNT(parts));

    if (length < (ssize_t)sizeof header)
        return false;
    frame->length = ZG_MIN((size_t)length - sizeof header, (size_t)ZG_MAX_FRAME);
    if (header.flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) {
        frame->checksum_start = header.csum_start;
        frame->checksum_offset = header.csum_offset;
    }
    if (header.gso_type != VIRTIO_NET_HDR_GSO_NONE)
        frame->mss = header.gso_size;
    return true;
}

static void tap_prepare(struct zg_backend *backend, struct zg_poll_set *set, bool reading)
{
    struct tap *tap = (struct tap *)backend;

    tap->poll_index = reading && !tap->gone ? zg_poll_set_add(set, tap->fd, POLLIN) : -1;
}

static void tap_dispatch(struct zg_backend *backend, const struct zg_poll_set *set)
{
    struct tap *tap = (struct tap *)backend;

    /* A deleted interface reports an error for ever, which would make the thread spin. */
    if (tap->poll_index < 0 || !(set->fds[tap->poll_index].revents & POLLERR))
        return;
    tap->gone = true;
    zg_message("ZGO015W", "interface %s is gone; make it again, then attach its adapters anew",
               tap->name);
}

static void tap_close(struct zg_backend *backend)
{
    struct tap *tap = (struct tap *)backend;

    /* The offloads outlive us, and the tap's next user may not expect them. */
    ioctl(tap->fd, TUNSETOFFLOAD, 0UL);
    close(tap->fd);
    free(tap);
}

static const struct zg_backend_ops tap_ops = {
    .offloads = true,
    .send = tap_send,
    .receive = tap_receive,
    .prepare = tap_prepare,
    .dispatch = tap_dispatch,
    .close = tap_close,
};

static const char *advice(int cause)
{
    switch (cause) {
    case EBUSY:
        return "another program has it open";
    case EINVAL:
        return "it must be a single-queue tap, not a tun or a real interface";
    default:
        return "this user must own the tap, and be able to read and write /dev/net/tun";
    }
}

static int attach(const char *name, struct zg_error *error)
{
    struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI | IFF_VNET_HDR};
    int header_size = sizeof(struct virtio_net_hdr);
    int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);

    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    if (fd >= 0 && ioctl(fd, TUNSETIFF, &request) == 0 &&
        ioctl(fd, TUNSETVNETHDRSZ, &header_size) == 0 &&
        ioctl(fd, TUNSETOFFLOAD, (unsigned long)(TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6)) == 0)
        return fd;
    zg_fail(error, "ZGO013E", "cannot use interface %s: %s; %s", name, strerror(errno),
            advice(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

struct zg_backend *zg_tap_open(const char *name, struct zg_error *error)
{
    if (strlen(name) >= IF_NAMESIZE || if_nametoindex(name) == 0) {
        zg_fail(error, "ZGO012E",
                "there is no interface %s; as root, run 'ip tuntap add %s mode tap user USER'",
                name, name);
        return NULL;
    }

    struct tap *tap = calloc(1, sizeof *tap);

    if (!tap) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    tap->fd = attach(name, error);
    if (tap->fd < 0) {
        free(tap);
        return NULL;
    }
    tap->backend.ops = &tap_ops;
    snprintf(tap->name, sizeof tap->name, "%s", name);
    return &tap->backend;
}
