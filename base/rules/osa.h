/* The OSA's rules. See base/rules.h. Hercules 3.13 has no working QETH, so its row is Hyperion's.
 */
#ifndef ZG_BASE_RULES_OSA_H
#define ZG_BASE_RULES_OSA_H

#include "base/rules.h"

/* clang-format off */
#define ZG_OSA_RULES(RULE) \
    /* --- These follow the statement's row, zg_shown_row. */ \
    /* A value is read as C's library does: 192.168.001.060, mtu 1500x. The last one counts. */ \
    RULE(reads_values_loosely, ZG_IN_STOCK) \
    /* A word that is no option, or a bad one of zgear's, gets a warning and no refusal. */ \
    RULE(ignores_bad_words, ZG_IN_STOCK) \
    /* hwaddr may be a group address, or that of another adapter on the port. */ \
    RULE(takes_any_hwaddr, ZG_IN_STOCK) \
    /* Without net= or ifname, the network is net=host and not net=user. */ \
    RULE(defaults_to_host_network, ZG_IN_STOCK) \
    /* The MTU is the host interface's, which the option mtu can only lower. */ \
    RULE(follows_interface_mtu, ZG_IN_STOCK) \
    /* The interface is opened and set up once a guest starts, so it never refuses the statement. */ \
    RULE(opens_interface_late, ZG_IN_STOCK) \
    \
    /* --- These follow the row that the option assists chooses, by default the same. */ \
    /* The microcode level is HRC1, and the serial numbers are 1 to 3 and not the CHPID. */ \
    RULE(shows_hercules_identity, ZG_IN_STOCK) \
    /* The card is Fast Ethernet at 10 Mb/s, and not 10 Gb/s over fibre. */ \
    RULE(shows_fast_ethernet, ZG_IN_STOCK) \
    /* Set Interface ID has no effect as the first command of a chain. */ \
    RULE(selects_node_only_when_chained, ZG_IN_STOCK) \
    /* The default is lenient, and not strict. */ \
    RULE(is_lenient, ZG_IN_STOCK) \
    /* Each input buffer gets one packet. */ \
    RULE(fills_buffers_singly, ZG_IN_STOCK) \
    /* There are no offloads, VLAN assists or queries of the ARP cache. */ \
    RULE(has_basic_assists, ZG_IN_STOCK) \
    /* An assist that is started for IPv4 is started for IPv6 too, and the reverse. */ \
    RULE(assists_span_families, ZG_IN_STOCK) \
    /* Isolation is not offered, and the address table cannot be read. */ \
    RULE(has_basic_adapter_commands, ZG_IN_STOCK) \
    /* The adapter's MAC address is not marked as a virtual one. */ \
    RULE(shows_mac_as_physical, ZG_IN_STOCK) \
    /* The commands for bridge ports and VNIC characteristics are not supported. */ \
    RULE(lacks_switch_commands, ZG_IN_STOCK) \
    /* A DELIP with any flag but those of SETIP succeeds, and deletes nothing. */ \
    RULE(ignores_flagged_deletes, ZG_IN_STOCK) \
    /* A packet header's request for checksums has no effect. */ \
    RULE(ignores_checksum_requests, ZG_IN_STOCK) \
    /* A layer 2 input header has no VLAN or checksum flags, and 03 for unicast. */ \
    RULE(has_plain_layer2_header, ZG_IN_STOCK) \
    /* A frame that exceeds the MTU is left to the host. */ \
    RULE(passes_long_frames, ZG_IN_STOCK) \
    /* Without a netmask, every IPv4 packet from a tun goes to the guest. */ \
    RULE(takes_all_from_tun, ZG_IN_STOCK) \
    /* Registering a VLAN keeps no other VLAN's frames out. */ \
    RULE(ignores_vlans, ZG_IN_STOCK) \
    /* In layer 3, a multicast arrives without its group being registered. */ \
    RULE(takes_every_multicast, ZG_IN_STOCK)
/* clang-format on */

struct zg_osa_rules {
    ZG_OSA_RULES(ZG_RULE_FIELD)
};

extern struct zg_osa_rules zg_osa_rules[ZG_ROWS];

#endif
