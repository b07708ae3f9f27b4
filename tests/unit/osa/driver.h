/*
 * A small OSA driver: the vocabulary of the Check suites, the fuzzers and the bare-metal guests.
 * It shares no code with osa/. Its offsets are those at which Linux's qeth reads and writes.
 */
#ifndef ZG_TESTS_OSA_DRIVER_H
#define ZG_TESTS_OSA_DRIVER_H

#include "base/bytes.h"

#include <stdbool.h>
#include <stddef.h>

/* Where things are in a driver's storage. Queue 0 is the input queue. */
enum {
    NIC_RECORD = 0x0000,
    NIC_INFORMATION = 0x1000,
    NIC_LISTS = 0x2000,
    NIC_STATES = 0x4000,
    NIC_BUFFERS = 0x8000,
    NIC_INPUT_DATA = 0x30000,
    NIC_OUTPUT_DATA = 0x130000,
    NIC_STORAGE = 0x200000,

    NIC_QUEUES = 5,
    NIC_RING = 128,
    NIC_INPUT_BUFFERS = 16,
    NIC_HEADER = 32,
    NIC_MESSAGE = 4096,
    NIC_NO_REPLY = -1
};

enum {
    IPA_STARTLAN = 0x01,
    IPA_STOPLAN = 0x02,
    IPA_SETVMAC = 0x21,
    IPA_DELVMAC = 0x22,
    IPA_SETGMAC = 0x23,
    IPA_DELGMAC = 0x24,
    IPA_SETVLAN = 0x25,
    IPA_DELVLAN = 0x26,
    IPA_VNICC = 0x2A,
    IPA_SETBRIDGEPORT = 0x2B,
    IPA_SETIP = 0xB1,
    IPA_QIPASSIST = 0xB2,
    IPA_SETASSPARMS = 0xB3,
    IPA_SETIPM = 0xB4,
    IPA_DELIPM = 0xB5,
    IPA_SETRTG = 0xB6,
    IPA_DELIP = 0xB7,
    IPA_SETADAPTERPARMS = 0xB8,
    IPA_SETDIAGASS = 0xB9,
    IPA_CREATEADDR = 0xC3,
    IPA_DATA = 20 /* the offset of a command's own fields */
};

/* Kinds of address, besides an adapter's own. */
enum {
    IP_VIRTUAL = 1,
    IP_TAKEOVER = 2
};

struct nic {
    /* The caller's to set. */
    unsigned read, write, data; /* which of the three devices has each role */
    int layer;
    uint8_t key;
    uint8_t *storage; /* NIC_STORAGE bytes, page-aligned */
    uint64_t address; /* the same, as the adapter sees it */

    uint8_t mac[6];
    uint16_t mtu;
    uint16_t sequence;
    unsigned next[NIC_QUEUES];
    unsigned element; /* of the input buffer that is being read */
    size_t output_used;
    uint8_t message[NIC_MESSAGE]; /* the last one read */
    size_t length;
};

struct nic_packet {
    uint8_t header[NIC_HEADER];
    size_t length;
    uint8_t data[0x10000];
};

/* Each environment provides these three. The first returns the bytes moved, or -1. */
int nic_command(struct nic *nic, unsigned device, uint8_t code, void *data, size_t size);
void nic_activate_queues(struct nic *nic);
int nic_signal(struct nic *nic, bool output);

/* The steps of nic_start, which also registers the adapter's MAC address and posts buffers. */
bool nic_exchange_ids(struct nic *nic);
bool nic_connect(struct nic *nic);
void nic_describe_queues(struct nic *nic);
bool nic_establish(struct nic *nic);
bool nic_start(struct nic *nic);

/* Reads the next control message, and returns the data behind its headers. */
const uint8_t *nic_read(struct nic *nic);
const uint8_t *nic_reply(const struct nic *nic);
size_t nic_build_ipa(struct nic *nic, uint8_t *message, uint8_t command, uint16_t protocol,
                     const void *data, size_t size);
bool nic_write_ipa(struct nic *nic, uint8_t command, uint16_t protocol, const void *data,
                   size_t size);

/* z/VM's STARTLAN: the shorter request header, and 16 bytes of the command's. */
size_t nic_build_short_startlan(struct nic *nic, uint8_t *message);

/* These return the command's return code, or NIC_NO_REPLY. */
int nic_return_code(struct nic *nic);
int nic_ipa(struct nic *nic, uint8_t command, uint16_t protocol, const void *data, size_t size);
int nic_mac(struct nic *nic, uint8_t command, const uint8_t *mac);
int nic_ip(struct nic *nic, uint8_t command, int version, const uint8_t *address, uint8_t kind);
int nic_vlan(struct nic *nic, uint8_t command, uint16_t vlan);
int nic_assist(struct nic *nic, uint16_t protocol, uint32_t assist, uint16_t subcommand);
int nic_subcommand(struct nic *nic, uint8_t command, uint32_t subcommand, uint32_t value);

uint8_t *nic_state(const struct nic *nic, unsigned queue, unsigned buffer);
uint8_t *nic_element(const struct nic *nic, unsigned queue, unsigned buffer, unsigned element);
void nic_post_input(struct nic *nic, unsigned buffer);

/* Fills the next buffer of output queue 0 to 3, in pages; nic_prime hands it over. */
void nic_fill(struct nic *nic, unsigned priority, const uint8_t *header, size_t header_size,
              const void *data, size_t length);
void nic_prime(struct nic *nic, unsigned priority);
/* A layer 2 frame on queue 0: fills, primes and signals. */
void nic_send(struct nic *nic, const void *frame, size_t length);
/* The same in layer 3, for a packet whose next hop is its destination. */
void nic_send_ip(struct nic *nic, const uint8_t *ip, size_t length);
/* False if no packet is waiting. Each buffer is posted again once it has been read. */
bool nic_receive(struct nic *nic, struct nic_packet *packet);

#endif
