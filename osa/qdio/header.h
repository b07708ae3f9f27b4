/* The 32-byte header in front of each packet in a QDIO buffer. */
#ifndef ZG_OSA_QDIO_HEADER_H
#define ZG_OSA_QDIO_HEADER_H

enum {
    ZG_OSA_HEADER_SIZE = 32
};

/* Byte 0. The two large-send kinds have a second header of the same size. */
enum zg_header_kind {
    ZG_HEADER_LAYER3 = 1,
    ZG_HEADER_LAYER2 = 2,
    ZG_HEADER_LAYER3_LARGE = 3,
    ZG_HEADER_LAYER2_LARGE = 6
};

/* Offsets. */
enum {
    ZG_LAYER2_OFFLOADS = 2,
    ZG_LAYER2_FLAGS = 3,
    ZG_LAYER2_LENGTH = 6,
    ZG_LAYER2_VLAN = 10,

    ZG_LAYER3_FLAGS = 1,
    ZG_LAYER3_CHECKSUM = 2,
    ZG_LAYER3_LENGTH = 8,
    ZG_LAYER3_EXTRAS = 11,
    ZG_LAYER3_VLAN = 12,
    ZG_LAYER3_ADDRESS = 16, /* the next hop on output, the destination on input */
    ZG_LAYER3_SOURCE_MAC = 18,
    ZG_LAYER3_ADDRESS_IPV4 = 28,

    ZG_LARGE_SEND_MSS = 12
};

/* At ZG_LAYER2_FLAGS. */
enum {
    ZG_LAYER2_MULTICAST = 0x01,
    ZG_LAYER2_BROADCAST = 0x02,
    ZG_LAYER2_STOCK_UNICAST = 0x03,
    ZG_LAYER2_UNICAST = 0x04,
    ZG_LAYER2_TAGGED = 0x10
};

/* At ZG_LAYER3_FLAGS. */
enum {
    ZG_LAYER3_MULTICAST = 0x04,
    ZG_LAYER3_BROADCAST = 0x05,
    ZG_LAYER3_UNICAST = 0x06,
    ZG_LAYER3_CAST_MASK = 0x07,
    ZG_LAYER3_PASSTHROUGH = 0x10, /* the packet has its own Ethernet header */
    ZG_LAYER3_IPV6 = 0x80
};

/* At ZG_LAYER3_EXTRAS. The checksum bits are also those at ZG_LAYER2_OFFLOADS. */
enum {
    ZG_EXTRA_VLAN = 0x01,
    ZG_EXTRA_INCLUDE_TAG = 0x04,
    ZG_EXTRA_SOURCE_MAC = 0x08,
    ZG_EXTRA_IP_CHECKSUM = 0x10,
    ZG_EXTRA_TRANSPORT_CHECKSUM = 0x20,
    ZG_EXTRA_UDP = 0x40
};

#endif
