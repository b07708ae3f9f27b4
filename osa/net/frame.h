/* Ethernet frames, with the work that an offload has left undone, and queues of them. */
#ifndef ZG_OSA_NET_FRAME_H
#define ZG_OSA_NET_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>

enum {
    ZG_MAC_SIZE = 6,
    ZG_MAC_GROUP_BIT = 0x01, /* of the first byte */
    ZG_ETHER_HEADER_SIZE = 14,
    ZG_VLAN_TAG_SIZE = 4,
    ZG_VLAN_ID_MASK = 0x0FFF,
    ZG_IPV4_HEADER_SIZE = 20,
    ZG_IPV6_HEADER_SIZE = 40,
    /* The longest IP packet behind a tagged header, before segmentation. */
    ZG_MAX_FRAME = ZG_ETHER_HEADER_SIZE + ZG_VLAN_TAG_SIZE + ZG_IPV6_HEADER_SIZE + 0xFFFF
};

enum {
    ZG_ETHER_IPV4 = 0x0800,
    ZG_ETHER_ARP = 0x0806,
    ZG_ETHER_VLAN = 0x8100,
    ZG_ETHER_IPV6 = 0x86DD
};

enum {
    ZG_IP_TCP = 6,
    ZG_IP_UDP = 17,
    ZG_IP_ICMPV6 = 58,
    ZG_IP_OPAQUE = 255 /* a fragment, or no whole IP packet */
};

struct zg_frame {
    uint8_t *data;
    size_t length;
    /*
     * Not 0: the field at checksum_start + checksum_offset holds only the pseudo-header's sum,
     * as in Linux and virtio, so that a tap can take the frame as it is.
     */
    uint16_t checksum_start;
    uint16_t checksum_offset;
    uint16_t mss;  /* not 0: TCP, still to be cut into segments */
    bool verified; /* its transport checksum is known to be right */
};

/* Where the headers of a frame are. */
struct zg_packet {
    bool tagged;
    uint16_t tag; /* priority and VLAN ID */
    uint16_t ethertype;
    size_t network;
    bool is_ip; /* the fixed IP header is there */
    /* The rest needs a whole, unfragmented IP packet. */
    uint8_t protocol;
    size_t transport;
    size_t end; /* before any padding */
};

typedef void zg_frame_sink(void *context, const struct zg_frame *frame);

extern const uint8_t zg_broadcast_mac[ZG_MAC_SIZE];

static inline bool zg_mac_is_group(const uint8_t *mac)
{
    return mac[0] & ZG_MAC_GROUP_BIT;
}

bool zg_mac_equal(const uint8_t *a, const uint8_t *b);

/* False if not even the Ethernet header is there. */
bool zg_packet_parse(const struct zg_frame *frame, struct zg_packet *packet);

/* The Internet checksum of the transport header and data: 0 if it is right. */
uint16_t zg_transport_checksum(const struct zg_frame *frame, const struct zg_packet *packet);

/* Whether this is TCP or UDP with all its checksums right. */
bool zg_frame_verify(const struct zg_frame *frame, const struct zg_packet *packet);

/* What a sender may ask of the adapter. Each is false if the frame is not of that kind. */
bool zg_frame_fill_ip_checksum(struct zg_frame *frame);
bool zg_frame_defer_checksum(struct zg_frame *frame);
bool zg_frame_defer_segmentation(struct zg_frame *frame, uint16_t mss);

/*
 * Does the deferred work and hands `sink` the frames that would be on a wire. `scratch` holds
 * ZG_MAX_FRAME bytes. False if the headers do not allow that work.
 */
bool zg_frame_finish(const struct zg_frame *frame, uint8_t *scratch, zg_frame_sink *sink,
                     void *context);

struct zg_queued_frame {
    STAILQ_ENTRY(zg_queued_frame) link;
    struct zg_frame frame;
    uint8_t bytes[];
};

/* First in, first out. All zeros is an empty queue, and one may be moved by assignment. */
struct zg_frame_queue {
    STAILQ_HEAD(, zg_queued_frame) frames;
    size_t count;
};

/* Appends a copy. False if `limit` frames are waiting, or memory is short. */
bool zg_frame_queue_push(struct zg_frame_queue *queue, const struct zg_frame *frame, size_t limit);
void zg_frame_queue_drop_first(struct zg_frame_queue *queue);
void zg_frame_queue_clear(struct zg_frame_queue *queue);

static inline struct zg_frame *zg_frame_queue_first(const struct zg_frame_queue *queue)
{
    return queue->count ? &STAILQ_FIRST(&queue->frames)->frame : NULL;
}

#endif
