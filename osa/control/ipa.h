/* IP-assist commands: what a guest asks of the adapter once its connection is open. */
#ifndef ZG_OSA_CONTROL_IPA_H
#define ZG_OSA_CONTROL_IPA_H

#include "osa/control/control.h"
#include "osa/switch/switch.h"

enum {
    ZG_IPA_HEADER_SIZE = 20,
    ZG_IPA_RETURN_CODE = 4, /* its offset */
    ZG_IPA_SUBHEADER_SIZE = 24,
    ZG_IPA_SUBHEADER_LENGTH = 8, /* offsets. A length counts from where it stands. */
    ZG_IPA_SUBHEADER_CODE = 12,
    ZG_IPA_SUBHEADER_PARTS = 18, /* how many, and which this is */
    ZG_IPA_SUBHEADER_FLAGS = 20,
    ZG_IPA_ASSIST_LENGTH = 4,
    ZG_IPA_ASSIST_RETURN_CODE = 8,
    ZG_IPA_ASSIST_HEADER_SIZE = 12,
    /* A MAC address, two spare bytes and an IP address. Several groups can share the first. */
    ZG_IPA_GROUP_SIZE = ZG_MAC_SIZE + 2 + ZG_IP_SIZE,
    ZG_IPA_VNICC_SIZE = 24,
    ZG_IPA_TOKEN_SIZE = 8,
    ZG_IPA_IPV4 = 4, /* in a header */
    ZG_IPA_IPV6 = 6,
    ZG_IPA_SETBRIDGEPORT = 0x2B,
    ZG_IPA_DETAIL_SIZE = 96
};

/* The checksums that the adapter makes and judges. */
enum {
    ZG_CHECKSUM_IP = 0x02,
    ZG_CHECKSUM_UDP = 0x08,
    ZG_CHECKSUM_TCP = 0x10,
    ZG_CHECKSUM_WITHIN_PORT = 0x20,
    ZG_CHECKSUMS = ZG_CHECKSUM_IP | ZG_CHECKSUM_UDP | ZG_CHECKSUM_TCP | ZG_CHECKSUM_WITHIN_PORT
};

/* Return codes. */
enum zg_ipa_code {
    ZG_IPA_OK = 0x0000,
    ZG_IPA_NOT_SUPPORTED = 0x0001,
    ZG_IPA_UNSUPPORTED_MODE = 0x0004,
    ZG_IPA_OUT_OF_SEQUENCE = 0x0005,
    ZG_IPA_INVALID_VALUE = 0x0006,
    ZG_IPA_INVALID_SCOPE = 0x0008,
    ZG_IPA_UNREGISTERED_ADDRESS = 0x0011,
    ZG_IPA_INVALID_IP_VERSION = 0x0020,
    ZG_IPA_UNSUPPORTED_IN_LAYER2 = 0x2003,
    ZG_IPA_DUPLICATE_MAC = 0x2005,
    ZG_IPA_MAC_TABLE_FULL = 0x2006,
    ZG_IPA_DUPLICATE_LAYER3_MAC = 0x200A,
    ZG_IPA_GROUP_NOT_FOUND = 0x200B,
    ZG_IPA_MAC_NOT_FOUND = 0x2010,
    ZG_IPA_INVALID_VLAN = 0x2015,
    ZG_IPA_BRIDGE_OR_CHARACTERISTICS = 0x20B0,
    ZG_IPA_ANOTHER_IS_PRIMARY_BRIDGE = 0x2B14,
    ZG_IPA_ALREADY_SECONDARY_BRIDGE = 0x2B18,
    ZG_IPA_ALREADY_PRIMARY_BRIDGE = 0x2B24,
    ZG_IPA_DUPLICATE_IP = 0xE005,
    ZG_IPA_IP_TABLE_FULL = 0xE006,
    ZG_IPA_IP_ALREADY_SET = 0xE00A,
    ZG_IPA_UNSUPPORTED_SUBCOMMAND = 0xE00E,
    ZG_IPA_ANOTHER_IS_PRIMARY_ROUTER = 0xE010,
    ZG_IPA_LAN_OFFLINE = 0xE080,
    ZG_IPA_NO_MEMORY = 0xFFFE
};

struct zg_ipa {
    struct zg_control *control;
    struct zg_station *station;
    uint16_t protocol;
    enum zg_family family;
    bool has_family;          /* the header names IPv4 or IPv6 */
    struct zg_reader request; /* what follows the header, and then zeros */
    /* It starts out as a copy of the request, which is the reply if the handler writes nothing. */
    struct zg_writer reply;
    bool header_only; /* nothing follows the reply's header */
    /* If there are any, each follows a header of its own, in place of `reply`. */
    struct zg_frame_queue parts;
    bool claims; /* the reply waits in control->claim */

    /* For the trace. */
    struct zg_request evidence;
    struct zg_refusal blamed; /* the value that a refusal names; at first, the command's code */
    char detail[ZG_IPA_DETAIL_SIZE]; /* the VLAN or subcommand */
    char address[ZG_ADDRESS_TEXT_SIZE];
};

typedef enum zg_ipa_code zg_ipa_handler(struct zg_ipa *ipa);

struct zg_subcommand {
    const char *name; /* NULL ends the table */
    uint32_t code;
    zg_ipa_handler *run;
};

/* ipa.c: SETADAPTERPARMS and SETBRIDGEPORT share a second header, which these read and write. */
enum zg_ipa_code zg_ipa_run_subcommand(struct zg_ipa *ipa, const struct zg_subcommand table[],
                                       uint32_t supported);
/* For a reply with data of its own. */
void zg_ipa_close_subcommand(const struct zg_writer *reply, uint32_t supported);

/* ipa.c: names the value that the command now hinges on, should it be refused. */
void zg_ipa_blame(struct zg_ipa *ipa, const char *field, uint64_t value);

/* ipa.c: the command in the envelope, of whose operands so many bytes can hold no address. */
struct zg_request zg_ipa_evidence(const struct zg_control *control, const char *name,
                                  size_t public_operands);

/* ipa.c: what a real adapter refuses with `code`, and stock accepts. True if this one does too. */
bool zg_ipa_tolerates(struct zg_ipa *ipa, enum zg_ipa_code code);

/* ipa.c: the code, or success if the adapter tolerates that. */
enum zg_ipa_code zg_ipa_refuse_if_strict(struct zg_ipa *ipa, enum zg_ipa_code code);

/* ipa.c: traces a command that has no effect. It succeeds, since z/VM or z/OS may count on that. */
enum zg_ipa_code zg_ipa_without_effect(struct zg_ipa *ipa);

struct zg_ipa_event {
    uint8_t command;
    uint16_t protocol;
    uint16_t code;
};

/* ipa.c: tells the guest of an event. */
void zg_ipa_event(struct zg_control *control, struct zg_ipa_event header, const uint8_t *data,
                  size_t length);

/* ipa_layer2.c */
zg_ipa_handler zg_ipa_set_mac, zg_ipa_delete_mac, zg_ipa_delete_group, zg_ipa_set_vlan,
    zg_ipa_delete_vlan, zg_ipa_set_bridge_port;

/* Names the adapter, as bridge ports do. */
void zg_ipa_put_token(const struct zg_station *station, struct zg_writer *writer);

/* ipa_vnicc.c */
zg_ipa_handler zg_ipa_characteristics;

/* ipa_layer3.c */
zg_ipa_handler zg_ipa_set_ip, zg_ipa_delete_ip, zg_ipa_set_multicast, zg_ipa_delete_multicast,
    zg_ipa_set_routing, zg_ipa_create_address;

/* ipa_assist.c */
zg_ipa_handler zg_ipa_set_assist, zg_ipa_set_adapter;
uint32_t zg_supported_assists(const struct zg_station *station, enum zg_family family);
/* Turns assists on or off, in the command's family or, as stock does, in both. */
void zg_ipa_switch_assists(struct zg_ipa *ipa, uint32_t assists, bool on);

/* ipa_query.c: the OSA address table, and the ARP cache */
zg_ipa_handler zg_ipa_query_addresses, zg_ipa_query_neighbours;

#endif
