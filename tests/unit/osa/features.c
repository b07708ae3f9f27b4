/* VNIC characteristics, isolation, address events, and commands that must not succeed in vain. */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

/* The numbers of Linux's qeth_core_mpc.h. */
#define FLOODING 0x80000000U
enum {
    MULTICAST_FLOODING = 0x40000000,
    LEARNING = 0x20000000,
    TAKEOVER_SETVMAC = 0x10000000,
    TAKEOVER_LEARNING = 0x08000000,
    BRIDGE_INVISIBLE = 0x04000000,
    BROADCAST = 0x02000000,

    QUERY_COMMANDS = 0x01,
    ENABLE = 0x02,
    DISABLE = 0x04,
    SET_TIMEOUT = 0x08,
    GET_TIMEOUT = 0x10,

    ISOLATION = 0x10000,
    FORWARD = 1,
    DROP = 2,
    QUERY_SWITCH = 0x100000,
    RESET_ROLE = 1,
    PRIMARY = 2,
    OUTBOUND_CHECKSUM = 0x04
};

static const uint8_t stranger[6] = {0x06, 1, 2, 3, 4, 5}, group[6] = {0x01, 0x00, 0x5E, 0, 0, 9};
static const uint8_t home[] = {192, 0, 2, 1}, home6[16] = {0x20, 0x01, 0x0D, 0xB8, [15] = 1};
static struct nic *a, *b, *c;
static struct wire wire;

static void start(void)
{
    a = rig_start(2, "net=none");
    b = rig_start(2, "net=none");
    c = rig_start(2, "net=none");
}

static int vnicc(struct nic *nic, uint32_t subcommand, uint32_t characteristic, uint32_t value)
{
    uint8_t data[24] = {[9] = 16};

    zg_store_be32(data + 12, subcommand);
    zg_store_be32(data + 16, characteristic);
    zg_store_be32(data + 20, value);
    return nic_ipa(nic, IPA_VNICC, 0, data, sizeof data);
}

static uint32_t replied(const struct nic *nic, size_t offset)
{
    return zg_load_be32(nic_reply(nic) + IPA_DATA + offset);
}

static void send_as(struct nic *nic, const uint8_t *from, const uint8_t *to, uint8_t mark)
{
    uint8_t frame[15] = {[14] = mark};

    build_ethernet(frame, to, from, 0, 0x88B5);
    if (nic)
        nic_send(nic, frame, sizeof frame);
    else
        wire_deliver(&wire, a, frame, sizeof frame);
}

START_TEST(characteristics_are_queried_and_checked)
{
    start();
    ck_assert_int_eq(vnicc(a, 0, 0, 0), 0);
    ck_assert(replied(a, 0) == 0xFE000000 && replied(a, 4) == BROADCAST);
    ck_assert(vnicc(a, QUERY_COMMANDS, FLOODING, 0) == 0 && replied(a, 20) == 0x07);
    ck_assert(vnicc(a, QUERY_COMMANDS, LEARNING, 0) == 0 && replied(a, 20) == 0x1F);
    ck_assert(vnicc(a, GET_TIMEOUT, LEARNING, 0) == 0 && replied(a, 20) == 600);
    ck_assert_int_eq(vnicc(a, SET_TIMEOUT, FLOODING, 100), 0x2003);
    ck_assert_int_eq(vnicc(a, ENABLE, 1, 0), 0x2003);
    ck_assert_int_eq(vnicc(a, ENABLE | DISABLE, LEARNING, 0), 0x2003);
    ck_assert_int_ne(vnicc(a, SET_TIMEOUT, LEARNING, 59), 0);
    ck_assert(vnicc(a, ENABLE, LEARNING, 0) == 0 && replied(a, 4) == (LEARNING | BROADCAST));
    ck_assert_int_eq(vnicc(a, SET_TIMEOUT, LEARNING, 100), 0x0005);
    ck_assert_int_eq(nic_subcommand(a, IPA_SETBRIDGEPORT, PRIMARY, 0), 0x20B0);
    ck_assert_int_eq(nic_subcommand(b, IPA_SETBRIDGEPORT, PRIMARY, 0), 0);
    ck_assert_int_eq(vnicc(b, ENABLE, FLOODING, 0), 0x20B0);
    ck_assert_int_eq(vnicc(rig_start(3, "net=none"), 0, 0, 0), 0x0001);
}
END_TEST

START_TEST(flooding_and_broadcasts)
{
    start();
    wire_connect(&wire, a, false);
    ck_assert_int_eq(vnicc(a, ENABLE, FLOODING, 0), 0);
    ck_assert_int_eq(vnicc(b, ENABLE, MULTICAST_FLOODING, 0), 0);
    ck_assert_int_eq(vnicc(b, DISABLE, BROADCAST, 0), 0);
    send_as(NULL, zg_router_mac, stranger, 's');
    send_as(NULL, zg_router_mac, c->mac, 'c');
    send_as(NULL, zg_router_mac, group, 'g');
    send_as(NULL, zg_router_mac, zg_broadcast_mac, 'b');
    send_as(c, c->mac, stranger, 'l');
    ck_assert_str_eq(received_marks(a), "sb");
    ck_assert_str_eq(received_marks(b), "g");
    ck_assert_str_eq(received_marks(c), "cb");
}
END_TEST

START_TEST(an_address_is_learned_for_a_time)
{
    start();
    ck_assert_int_eq(vnicc(a, SET_TIMEOUT, LEARNING, 1000), 0);
    ck_assert_int_eq(vnicc(a, ENABLE, LEARNING, 0), 0);
    send_as(b, b->mac, stranger, '1');
    send_as(a, stranger, c->mac, 'x');
    fake_clock_advance(700 * ZG_NS_PER_S);
    send_as(b, b->mac, stranger, '2');
    send_as(a, stranger, c->mac, 'x');
    fake_clock_advance(700 * ZG_NS_PER_S);
    send_as(b, b->mac, stranger, '3');
    fake_clock_advance(700 * ZG_NS_PER_S);
    send_as(b, b->mac, stranger, '4');
    send_as(a, stranger, c->mac, 'x');
    ck_assert_int_eq(vnicc(a, DISABLE, LEARNING, 0), 0);
    send_as(b, b->mac, stranger, '5');
    ck_assert_str_eq(received_marks(a), "23");
}
END_TEST

START_TEST(an_address_is_taken_over_only_with_consent)
{
    start();
    ck_assert_int_eq(vnicc(a, ENABLE, LEARNING, 0), 0);
    send_as(a, b->mac, stranger, 'x');
    send_as(c, c->mac, b->mac, '1');
    ck_assert_int_eq(vnicc(b, ENABLE, TAKEOVER_LEARNING, 0), 0);
    ck_assert_int_eq(nic_mac(c, IPA_SETVMAC, b->mac), 0x2005);
    send_as(a, b->mac, stranger, 'x');
    send_as(c, c->mac, b->mac, '2');
    ck_assert_int_eq(nic_mac(b, IPA_SETVMAC, b->mac), 0); /* a learned address always yields */
    send_as(c, c->mac, b->mac, '3');
    ck_assert_int_eq(vnicc(b, ENABLE, TAKEOVER_SETVMAC, 0), 0);
    ck_assert_int_eq(nic_mac(a, IPA_SETVMAC, b->mac), 0);
    send_as(c, c->mac, b->mac, '4');
    ck_assert_str_eq(received_marks(a), "24");
    ck_assert_str_eq(received_marks(b), "13");
}
END_TEST

START_TEST(a_station_can_hide_from_the_bridge_port)
{
    start();
    ck_assert_int_eq(nic_subcommand(b, IPA_SETBRIDGEPORT, PRIMARY, 0), 0);
    ck_assert_int_eq(vnicc(a, ENABLE, BRIDGE_INVISIBLE, 0), 0);
    send_as(a, a->mac, stranger, 's');
    send_as(a, a->mac, zg_broadcast_mac, 'b');
    send_as(b, b->mac, a->mac, 'u');
    send_as(c, c->mac, stranger, 'c');
    ck_assert_str_eq(received_marks(a), "");
    ck_assert_str_eq(received_marks(b), "c");
    ck_assert_str_eq(received_marks(c), "b");
}
END_TEST

static void exchange_frames(const char *to_a, const char *to_b, const char *to_c,
                            const char *to_wire)
{
    send_as(a, a->mac, b->mac, 'u');
    send_as(b, b->mac, a->mac, 'v');
    send_as(b, b->mac, c->mac, 'w');
    send_as(a, a->mac, zg_broadcast_mac, 'A');
    send_as(b, b->mac, zg_broadcast_mac, 'B');
    ck_assert_str_eq(received_marks(a), to_a);
    ck_assert_str_eq(received_marks(b), to_b);
    ck_assert_str_eq(received_marks(c), to_c);
    ck_assert_str_eq(wire.marks, to_wire);
    wire.marks[0] = '\0';
}

START_TEST(vepa_needs_a_switch_that_reflects)
{
    start();
    ck_assert(nic_subcommand(a, IPA_SETADAPTERPARMS, QUERY_SWITCH, 0) == 0 && replied(a, 32) == 1);
    ck_assert_int_eq(nic_subcommand(a, IPA_SETADAPTERPARMS, ISOLATION, FORWARD), 0);
    ck_assert(nic_subcommand(a, IPA_SETADAPTERPARMS, QUERY_SWITCH, 0) == 0 && replied(a, 32) == 2);
    exchange_frames("vB", "uA", "wAB", ""); /* zgear's own switch */
    wire_connect(&wire, a, false);
    ck_assert(nic_subcommand(a, IPA_SETADAPTERPARMS, QUERY_SWITCH, 0) == 0 && replied(a, 28) == 0);
    exchange_frames("", "", "wB", "uvAB");
    wire.reflects = true;
    exchange_frames("vB", "uA", "wAB", "uvAB");
    ck_assert_int_eq(nic_subcommand(a, IPA_SETADAPTERPARMS, ISOLATION, DROP), 0);
    exchange_frames("", "", "wB", "AB");
    send_as(NULL, zg_router_mac, a->mac, 'r');
    ck_assert_str_eq(received_marks(a), "r");
}
END_TEST

static const uint8_t *next_event(struct nic *nic, uint8_t command)
{
    const uint8_t *event = nic_read(nic);

    ck_assert(event && event[0] == command && event[1] == 1);
    return event;
}

static void expect_no_event(struct nic *nic)
{
    rig_settle(nic);
    ck_assert_uint_eq(rig_unread_replies(nic), 0);
}

START_TEST(a_guest_with_offloads_is_told_of_local_addresses)
{
    a = rig_start(2, "net=none");
    b = rig_start(3, "net=none");
    c = rig_start(3, "net=none largereceive");
    ck_assert_int_eq(nic_ip(b, IPA_SETIP, 4, home, IP_VIRTUAL), 0);
    ck_assert_int_eq(nic_ip(b, IPA_SETIP, 6, home6, IP_VIRTUAL), 0);
    ck_assert_int_eq(nic_ip(c, IPA_SETIP, 4, stranger, IP_VIRTUAL), 0);
    expect_no_event(a);
    ck_assert_int_eq(nic_assist(a, 4, OUTBOUND_CHECKSUM, 1), 0);
    ck_assert_mem_eq(next_event(a, 0xD1) + IPA_DATA, "\0\0\0\1\0\0\0\4\xC0\0\2\1\0\0\0", 16);
    ck_assert_int_eq(nic_assist(a, 6, OUTBOUND_CHECKSUM, 1), 0);
    ck_assert_int_eq(next_event(a, 0xD1)[11], 6);
    ck_assert_mem_eq(nic_reply(a) + IPA_DATA + 8, home6, sizeof home6);
    ck_assert_int_eq(nic_ip(b, IPA_DELIP, 4, home, 0x40), 0);
    ck_assert_mem_eq(next_event(a, 0xD2) + IPA_DATA + 8, home, sizeof home);
    rig_detach(b);
    ck_assert_mem_eq(next_event(a, 0xD2) + IPA_DATA + 8, home6, sizeof home6);
    expect_no_event(a);
}
END_TEST

/* Returns how many addresses were listed, or the response code negated. */
static int list_addresses(struct nic *nic, bool events)
{
    uint8_t request[48] = {0, 48, 0, 0x3D, [32] = events ? 0x80 : 0}, response[4048];
    int count = 0;

    do {
        ck_assert_uint_gt(zg_osa_list_addresses(rig_of(nic)->device[2]->device, request, response),
                          0);
        if (zg_load_be16(response + 2) != 1)
            return -zg_load_be16(response + 2);
        count += (zg_load_be16(response) - 44) / response[35];
        memcpy(request + 16, response + 8, 16);
    } while (zg_load_be64(request + 16) || zg_load_be64(request + 24));
    return count;
}

static void register_many(struct nic *nic, uint8_t command, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        ck_assert_int_eq(nic_mac(nic, command, (uint8_t[]){0x06, nic == b, 0, 0, i >> 8, i & 0xFF}),
                         0);
}

START_TEST(a_bridge_port_is_told_of_mac_addresses)
{
    start();
    ck_assert_int_eq(list_addresses(a, true), -0x0106);
    ck_assert_int_eq(nic_subcommand(a, IPA_SETBRIDGEPORT, PRIMARY, 0), 0);
    register_many(b, IPA_SETVMAC, 600);
    ck_assert_int_eq(list_addresses(a, true), 602);
    expect_no_event(a);
    ck_assert_int_eq(nic_mac(b, IPA_SETVMAC, stranger), 0);
    ck_assert_mem_eq(next_event(a, 0xD3) + IPA_DATA,
                     "\0\0\0\1\x0A\4\0\0\0\x0A\0\0\6\1\2\3\4\5\xFF\xFF\2", 21);
    ck_assert_int_eq(vnicc(c, ENABLE, BRIDGE_INVISIBLE, 0), 0);
    ck_assert_mem_eq(next_event(a, 0xD3) + IPA_DATA + 12, c->mac, 6);
    ck_assert_int_eq(nic_reply(a)[IPA_DATA + 20], 0x82);

    register_many(b, IPA_DELVMAC, 600); /* many more events than the guest's queue holds */
    for (unsigned removed = 0; removed < 600;)
        removed += zg_load_be16(next_event(a, 0xD3) + IPA_DATA + 2);
    expect_no_event(a);
    ck_assert_uint_eq(rig_counters(a).rejections, 1);

    ck_assert_int_eq(list_addresses(a, false), 2);
    ck_assert_int_eq(nic_mac(b, IPA_DELVMAC, stranger), 0);
    expect_no_event(a);
    ck_assert_int_eq(list_addresses(a, true), 1);
    ck_assert_int_eq(nic_subcommand(a, IPA_SETBRIDGEPORT, RESET_ROLE, 0), 0);
    ck_assert_int_eq(zg_load_be16(next_event(a, 0xD3) + 4), 0x0010);
    ck_assert_int_eq(nic_reply(a)[IPA_DATA], 0x02);
}
END_TEST

START_TEST(too_many_mac_addresses_end_the_events)
{
    start();
    ck_assert_int_eq(nic_subcommand(a, IPA_SETBRIDGEPORT, PRIMARY, 0), 0);
    register_many(b, IPA_SETVMAC, 4094);
    ck_assert_int_eq(list_addresses(a, true), 4096);
    register_many(c, IPA_SETVMAC, 1);
    ck_assert_int_eq(next_event(a, 0xD3)[IPA_DATA], 0x01);
    ck_assert_int_eq(list_addresses(a, true), -0x0108);
}
END_TEST

START_TEST(a_command_takes_effect_or_fails_or_is_traced)
{
    static const uint8_t flags[] = {0x20, 0x40, 0x80};

    a = rig_start(3, "net=none");
    b = rig_start(3, "net=none lenient");
    for (size_t i = 0; i < ZG_COUNT(flags); i++) {
        ck_assert_int_eq(nic_ip(a, IPA_SETIP, 4, home, IP_VIRTUAL), 0);
        ck_assert_int_eq(nic_ip(a, IPA_DELIP, 4, home, flags[i]), 0);
        ck_assert_int_eq(nic_ip(a, IPA_DELIP, 4, home, flags[i]), 0x0011);
    }
    ck_assert_int_eq(nic_ip(a, IPA_DELIP, 4, home, 0x10), 0xE00E);
    ck_assert(fake_console("TRACE ON ALL kind=tolerated"));
    for (int lenient = 0; lenient < 2; lenient++) {
        struct nic *nic = lenient ? b : a;

        ck_assert_int_eq(nic_ip(nic, IPA_SETIP, 6, home6, 9), lenient ? 0 : 0xE00E);
        ck_assert_int_eq(nic_vlan(nic, IPA_SETVLAN, 4096), lenient ? 0 : 0x2015);
        ck_assert_int_eq(nic_subcommand(nic, IPA_SETADAPTERPARMS, ISOLATION, 3), lenient ? 0 : 4);
    }
    assert_contains(fake_log(), "field=mode value=03");
    ck_assert_int_eq(nic_ipa(a, IPA_SETDIAGASS, 4, "", 0), 0);
    assert_contains(fake_log(), "has no effect");
    ck_assert_int_eq(nic_assist(a, 4, 0x800, 8), 0);
    assert_contains(fake_log(), "has no effect\" field=subcommand value=08");
    ck_assert_int_eq(nic_ipa(a, IPA_SETRTG, 4, "\x09", 1), 0);
    assert_contains(fake_log(), "field=type value=09");
}
END_TEST

START_TEST(the_arp_cache_can_be_made_small)
{
    uint8_t size[16] = {0, 0, 0, 1, 0, 12, 0, 3, [15] = 2};
    uint8_t entry[36] = {0, 0, 0, 1, 0, 32, 0, 5, [12] = 6, [20] = 192, 0, 2};

    a = rig_start(3, "net=none");
    ck_assert_int_eq(nic_ipa(a, IPA_SETASSPARMS, 4, size, sizeof size), 0);
    for (entry[23] = 1; entry[23] <= 3; entry[23]++)
        ck_assert_int_eq(nic_ipa(a, IPA_SETASSPARMS, 4, entry, sizeof entry),
                         entry[23] < 3 ? 0 : 0xE006);
}
END_TEST

SUITE("features", characteristics_are_queried_and_checked, flooding_and_broadcasts,
      an_address_is_learned_for_a_time, an_address_is_taken_over_only_with_consent,
      a_station_can_hide_from_the_bridge_port, vepa_needs_a_switch_that_reflects,
      a_guest_with_offloads_is_told_of_local_addresses, a_bridge_port_is_told_of_mac_addresses,
      too_many_mac_addresses_end_the_events, a_command_takes_effect_or_fails_or_is_traced,
      the_arp_cache_can_be_made_small)
