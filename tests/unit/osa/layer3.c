/* Layer 3, seen from a layer 2 adapter on the same port, which plays the LAN. */
#include "osa/switch/switch.h"
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

static const uint8_t guest4[] = {192, 0, 2, 1}, peer4[] = {192, 0, 2, 2},
                     far4[] = {198, 51, 100, 9};
static const uint8_t guest6[16] = {0x20, 0x01, 0x0D, 0xB8, [15] = 1};
static const uint8_t peer6[16] = {0x20, 0x01, 0x0D, 0xB8, [13] = 0xAB, 0xCD, 0xEF};

static struct nic *guest, *lan;
static struct nic_packet packet;

static void start(void)
{
    guest = rig_start(3, "net=none");
    lan = rig_start(2, "net=none");
    ck_assert_int_eq(nic_subcommand(lan, IPA_SETADAPTERPARMS, 0x800, 1), 0);
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, guest4, IP_VIRTUAL), 0);
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 6, guest6, IP_VIRTUAL), 0);
}

static void send_bare(int version, const uint8_t *to, const uint8_t *next_hop, uint16_t vlan,
                      const char *mark)
{
    struct packet_plan plan = {version, ZG_IP_UDP, version == 4 ? guest4 : guest6, to, 9, mark, 1};
    uint8_t header[NIC_HEADER] = {1, version == 4 ? 0x06 : 0x86, [11] = vlan ? 1 : 0};
    uint8_t ip[64];
    size_t length = build_ip(ip, &plan);

    zg_store_be16(header + 8, (uint16_t)length);
    zg_store_be16(header + 12, vlan);
    memcpy(header + (version == 4 ? 28 : 16), next_hop, version == 4 ? 4 : 16);
    nic_fill(guest, 0, header, sizeof header, ip, length);
    nic_prime(guest, 0);
    nic_signal(guest, true);
}

static void send_arp(uint8_t operation, uint16_t vlan, const uint8_t *sender, const uint8_t *target)
{
    uint8_t frame[60] = {0};
    uint8_t *arp = frame + build_ethernet(frame, zg_broadcast_mac, lan->mac, vlan, 0x0806);

    memcpy(arp, (uint8_t[]){0, 1, 8, 0, 6, 4, 0, operation}, 8);
    memcpy(arp + 8, lan->mac, 6);
    memcpy(arp + 14, sender, 4);
    memcpy(arp + 24, target, 4);
    nic_send(lan, frame, sizeof frame);
}

static void expect_arp(uint8_t operation, uint16_t vlan, const uint8_t *sender,
                       const uint8_t *target)
{
    const uint8_t *arp = packet.data + (vlan ? 18 : 14);

    rig_settle(lan);
    ck_assert(nic_receive(lan, &packet));
    ck_assert_int_eq(zg_load_be16(packet.header + 10), vlan);
    ck_assert_mem_eq(arp - 2, ((uint8_t[]){8, 6, 0, 1, 8, 0, 6, 4, 0, operation}), 10);
    ck_assert_mem_eq(arp + 14, sender, 4);
    ck_assert_mem_eq(arp + 24, target, 4);
}

static void send_discovery(uint8_t type, const uint8_t *target)
{
    uint8_t message[32] = {type, [24] = type == 135 ? 1 : 2, 1};

    memcpy(message + 8, target, 16);
    memcpy(message + 26, lan->mac, 6);
    send_ip(lan, guest->mac, 0,
            &(struct packet_plan){6, ZG_IP_ICMPV6, peer6, guest6, 0, message, sizeof message});
}

START_TEST(the_adapter_asks_for_the_next_hop)
{
    start();
    send_bare(4, far4, peer4, 7, "1");
    send_bare(4, far4, peer4, 7, "2");
    expect_arp(1, 7, guest4, peer4);
    send_arp(2, 8, peer4, guest4); /* another VLAN's station of that address */
    ck_assert_str_eq(received_marks(lan), "");
    send_arp(2, 7, peer4, guest4);
    send_bare(4, far4, peer4, 7, "3");
    ck_assert(nic_receive(lan, &packet));
    ck_assert_mem_eq(packet.data, lan->mac, 6);
    ck_assert_mem_eq(packet.data + 6, guest->mac, 6);
    ck_assert_str_eq(received_marks(lan), "23");
    ck_assert_str_eq(received_marks(guest), "");
}
END_TEST

START_TEST(an_unanswered_question_ends_in_a_counted_drop)
{
    start();
    send_bare(4, peer4, peer4, 0, "1");
    for (int question = 0; question < 3; question++) {
        expect_arp(1, 0, guest4, peer4);
        fake_clock_advance(ZG_NS_PER_S);
    }
    rig_settle(guest);
    ck_assert_str_eq(received_marks(lan), "");
    ck_assert_uint_eq(rig_counters(guest).dropped[ZG_DROP_NO_NEIGHBOUR], 1);
}
END_TEST

START_TEST(the_adapter_answers_for_each_address)
{
    uint8_t address[] = {10, 1, 0, 0};

    start();
    for (uint16_t i = 0; i < 600; i += 2) {
        zg_store_be16(address + 2, i);
        ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, address, IP_VIRTUAL), 0);
    }
    for (uint16_t i = 0; i < 600; i++) {
        zg_store_be16(address + 2, i);
        send_arp(1, i % 5, peer4, address);
        if (i % 2 == 0)
            expect_arp(2, i % 5, address, peer4);
        ck_assert_str_eq(received_marks(lan), "");
    }
    ck_assert_int_eq(nic_ip(guest, IPA_DELIP, 4, guest4, 0), 0);
    send_arp(1, 0, peer4, guest4);
    ck_assert_str_eq(received_marks(lan), "");
}
END_TEST

START_TEST(the_adapter_does_neighbour_discovery)
{
    start();
    send_bare(6, peer6, peer6, 0, "1");
    ck_assert(nic_receive(lan, &packet) && checksums_hold(packet.data + 14));
    ck_assert_mem_eq(packet.data, "\x33\x33\xFF\xAB\xCD\xEF", 6);
    ck_assert_int_eq(packet.data[54], 135);
    ck_assert_mem_eq(packet.data + 62, peer6, 16);
    send_discovery(136, peer6);
    ck_assert_str_eq(received_marks(lan), "1");

    send_discovery(135, guest6);
    ck_assert(nic_receive(lan, &packet) && checksums_hold(packet.data + 14));
    ck_assert_mem_eq(packet.data + 38, peer6, 16);
    ck_assert(packet.data[54] == 136 && packet.data[58] == 0x60);
    ck_assert_mem_eq(packet.data + 62, guest6, 16);
    ck_assert_mem_eq(packet.data + 80, guest->mac, 6);
}
END_TEST

START_TEST(a_new_address_is_probed_and_announced)
{
    start();
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, far4, 0), 0);
    expect_arp(1, 0, (uint8_t[]){0, 0, 0, 0}, far4);
    expect_arp(1, 0, far4, far4);
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, far4, 0), 0xE00A);
}
END_TEST

START_TEST(a_duplicate_is_refused_unless_it_takes_over)
{
    struct packet_plan plan = {4, ZG_IP_UDP, peer4, guest4, 9, "x", 1};

    start();

    struct nic *rival = rig_start(3, "net=none");

    plan.destination = far4;
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, far4, IP_TAKEOVER), 0);
    expect_arp(1, 0, far4, far4);
    ck_assert_int_eq(nic_ip(rival, IPA_SETIP, 4, far4, 0), 0xE005);
    ck_assert_int_eq(nic_ip(rival, IPA_SETIP, 4, far4, IP_TAKEOVER), 0);
    expect_arp(1, 0, far4, far4);
    ck_assert_mem_eq(packet.data + 22, rival->mac, 6);
    send_ip(lan, guest->mac, 0, &plan); /* even from a station with a stale cache */
    ck_assert_str_eq(received_marks(rival), "x");
    ck_assert_str_eq(received_marks(guest), "");
}
END_TEST

START_TEST(unknown_addresses_go_to_the_router)
{
    struct packet_plan plan = {4, ZG_IP_UDP, peer4, far4, 9, "x", 1};

    start();

    struct nic *primary = rig_start(3, "net=none");

    send_ip(lan, guest->mac, 0, &plan);
    ck_assert_str_eq(received_marks(guest), "");
    ck_assert_int_eq(nic_ipa(guest, IPA_SETRTG, 4, "\2", 1), 0);
    ck_assert_int_eq(nic_ipa(primary, IPA_SETRTG, 4, "\1", 1), 0);
    ck_assert_int_eq(nic_ipa(guest, IPA_SETRTG, 4, "\1", 1), 0xE010);
    send_ip(lan, guest->mac, 0, &plan);
    ck_assert_str_eq(received_marks(primary), "x");
    ck_assert_str_eq(received_marks(guest), "");
    rig_stop_queues(primary, ZG_STOP_HALT);
    send_ip(lan, guest->mac, 9, &plan);
    ck_assert(nic_receive(guest, &packet));
    ck_assert_uint_eq(packet.length, 29);
    ck_assert(packet.header[1] == 0x06 && packet.header[11] == 0x41 && packet.header[13] == 9);
}
END_TEST

START_TEST(multicast_needs_membership_or_the_router_role)
{
    static const uint8_t group[24] = {0x01, 0x00, 0x5E, 0x01, 2, 3, [20] = 239, 129, 2, 3};
    struct packet_plan plan = {4, ZG_IP_UDP, peer4, group + 20, 9, "x", 1};

    start();
    send_bare(4, group + 20, group + 20, 0, "1");
    ck_assert(nic_receive(lan, &packet));
    ck_assert_mem_eq(packet.data, group, 6);
    ck_assert_int_eq(nic_ipa(guest, IPA_SETIPM, 4, group, sizeof group), 0);
    send_ip(lan, group, 0, &plan);
    ck_assert(nic_receive(guest, &packet) && packet.header[1] == 0x04);
    ck_assert_int_eq(nic_ipa(guest, IPA_DELIPM, 4, group, sizeof group), 0);
    send_ip(lan, group, 0, &plan);
    ck_assert_str_eq(received_marks(guest), "");
    ck_assert_int_eq(nic_ipa(guest, IPA_SETRTG, 4, "\3", 1), 0);
    send_ip(lan, group, 0, &plan);
    ck_assert_str_eq(received_marks(guest), "x");
}
END_TEST

START_TEST(a_static_entry_needs_no_question)
{
    uint8_t add[68] = {0, 0, 0, 1, 0, 64, 0, 5};

    start();
    memcpy(add + 12, lan->mac, 6);
    memcpy(add + 20, peer4, 4);
    ck_assert_int_eq(nic_ipa(guest, IPA_SETASSPARMS, 4, add, sizeof add), 0);
    ck_assert_int_eq(nic_assist(guest, 4, 1, 7), 0); /* a flush spares it */
    send_bare(4, peer4, peer4, 0, "1");
    ck_assert_str_eq(received_marks(lan), "1");
    add[7] = 6;
    ck_assert_int_eq(nic_ipa(guest, IPA_SETASSPARMS, 4, add, sizeof add), 0);
    send_bare(4, peer4, peer4, 0, "2");
    expect_arp(1, 0, guest4, peer4);
}
END_TEST

START_TEST(an_address_that_a_station_defends_is_not_kept)
{
    uint8_t request[12] = {0};

    start();
    memcpy(request, far4, sizeof far4);
    do { /* again if the host stalls for as long as the adapter listens */
        nic_ip(guest, IPA_DELIP, 4, far4, 0);
        ck_assert(nic_write_ipa(guest, IPA_SETIP, 4, request, sizeof request));
        send_arp(2, 0, far4, far4);
    } while (nic_return_code(guest) != 0xE005);
    received_marks(lan);
    send_arp(1, 0, peer4, far4);
    ck_assert_str_eq(received_marks(lan), "");
}
END_TEST

/* z/OS sets the other adapters' addresses after this one's own. */
START_TEST(a_virtual_address_does_not_become_a_tuns_peer)
{
    start();
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, far4, IP_TAKEOVER), 0);
    ck_assert_int_eq(nic_ip(guest, IPA_SETIP, 4, peer4, IP_VIRTUAL), 0);
    ck_assert_mem_eq(&rig_of(guest)->osa->station.port->guest.address, far4, sizeof far4);
}
END_TEST

/* A port's thread runs before its first adapter has joined, and after its last has left. */
START_TEST(a_packet_from_a_tun_may_find_no_adapter)
{
    static struct zg_uplink tun = {.routed = true};
    static struct zg_port port = {.uplink = &tun};
    uint8_t data[64];
    size_t length = build_ethernet(data, zg_router_mac, zg_router_mac, 0, 0x0800);

    length +=
        build_ip(data + length, &(struct packet_plan){4, ZG_IP_UDP, peer4, guest4, 9, "x", 1});
    zg_switch_frame(&port, NULL, &(struct zg_frame){.data = data, .length = length});
    ck_assert_uint_eq(port.unsent.count + tun.lost, 0);
}
END_TEST

SUITE("layer3", a_packet_from_a_tun_may_find_no_adapter,
      an_address_that_a_station_defends_is_not_kept, a_virtual_address_does_not_become_a_tuns_peer,
      the_adapter_asks_for_the_next_hop, an_unanswered_question_ends_in_a_counted_drop,
      the_adapter_answers_for_each_address, the_adapter_does_neighbour_discovery,
      a_new_address_is_probed_and_announced, a_duplicate_is_refused_unless_it_takes_over,
      unknown_addresses_go_to_the_router, multicast_needs_membership_or_the_router_role,
      a_static_entry_needs_no_question)
