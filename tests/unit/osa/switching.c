/* Who gets which frame in layer 2, and the faults that strike frames. */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

static const uint8_t stranger[6] = {0x06, 1, 2, 3, 4, 5};
static const uint8_t group[6] = {0x01, 0x00, 0x5E, 0, 0, 9};

enum {
    PROMISCUOUS = 0x800,
    ISOLATION = 0x10000,
    PRIMARY = 2,
    SECONDARY = 4
};

START_TEST(frames_go_to_those_who_asked)
{
    struct nic *from = rig_start(2, "net=none");
    struct nic *member = rig_start(2, "net=none");
    struct nic *other = rig_start(2, "net=none");
    struct nic *sniffer = rig_start(2, "net=none");

    ck_assert_int_eq(nic_mac(member, IPA_SETGMAC, group), 0);
    ck_assert_int_eq(nic_subcommand(sniffer, IPA_SETADAPTERPARMS, PROMISCUOUS, 1), 0);
    send_marked(from, member->mac, 0, 'u', 60);
    send_marked(from, group, 0, 'g', 60);
    send_marked(from, zg_broadcast_mac, 0, 'b', 60);
    send_marked(from, stranger, 0, 's', 60);
    ck_assert_int_eq(nic_mac(member, IPA_DELGMAC, group), 0);
    send_marked(from, group, 0, 'h', 60);
    ck_assert_str_eq(received_marks(member), "ugb");
    ck_assert_str_eq(received_marks(other), "b");
    ck_assert_str_eq(received_marks(sniffer), "ugbsh");
    ck_assert_str_eq(received_marks(from), "");
}
END_TEST

START_TEST(a_vswitch_has_hundreds_of_addresses_and_vlans)
{
    struct nic *from = rig_start(2, "net=none");
    struct nic *vswitch = rig_start(2, "net=none");
    uint8_t mac[6] = {0x06};

    send_marked(from, vswitch->mac, 999, 't', 64); /* with no VLAN registered it is a trunk */
    ck_assert_str_eq(received_marks(vswitch), "t");
    for (uint16_t i = 2; i <= 1000; i += 2) {
        zg_store_be16(mac + 1, (uint16_t)(i * 7919));
        ck_assert_int_eq(nic_mac(vswitch, IPA_SETVMAC, mac), 0);
        ck_assert_int_eq(nic_vlan(vswitch, IPA_SETVLAN, i), 0);
    }
    for (uint16_t i = 1; i <= 1000; i++) {
        zg_store_be16(mac + 1, (uint16_t)(i * 7919));
        send_marked(from, mac, 0, 'm', 64);
        send_marked(from, vswitch->mac, 0xA000 | i, 'v', 64);
        ck_assert_str_eq(received_marks(vswitch), i % 2 ? "" : "mv");
    }
}
END_TEST

START_TEST(the_active_bridge_port_gets_unknown_frames)
{
    struct nic *from = rig_start(2, "net=none");
    struct nic *secondary = rig_start(2, "net=none");
    struct nic *primary = rig_start(2, "net=none");

    ck_assert_int_eq(nic_subcommand(secondary, IPA_SETBRIDGEPORT, SECONDARY, 0), 0);
    send_marked(from, stranger, 0, '1', 60);
    ck_assert_int_eq(nic_subcommand(primary, IPA_SETBRIDGEPORT, PRIMARY, 0), 0);
    ck_assert_mem_eq(nic_read(secondary) + IPA_DATA + 28, "\x02\x01", 2); /* on standby */
    ck_assert_int_eq(nic_subcommand(from, IPA_SETBRIDGEPORT, PRIMARY, 0), 0x2B14);
    send_marked(from, stranger, 7, '2', 60);
    send_marked(from, group, 0, '3', 60);
    ck_assert_str_eq(received_marks(primary), "23");
    rig_detach(primary);
    ck_assert_mem_eq(nic_read(secondary) + IPA_DATA + 28, "\x02\x02", 2); /* active */
    send_marked(from, stranger, 0, '4', 60);
    ck_assert_str_eq(received_marks(secondary), "14");
}
END_TEST

START_TEST(isolation_cuts_the_short_way)
{
    struct nic *a = rig_start(2, "net=none");
    struct nic *b = rig_start(2, "net=none");

    ck_assert_int_eq(nic_subcommand(a, IPA_SETADAPTERPARMS, ISOLATION, 2), 0);
    send_marked(a, b->mac, 0, 'x', 60);
    send_marked(b, zg_broadcast_mac, 0, 'x', 60);
    ck_assert_str_eq(received_marks(a), "");
    ck_assert_str_eq(received_marks(b), "");
    ck_assert_uint_eq(rig_counters(a).dropped[ZG_DROP_ISOLATED], 1);
}
END_TEST

START_TEST(jumbo_frames_need_room_at_both_ends)
{
    static struct nic_packet packet;
    struct nic *a = rig_start(2, "net=none mtu 9000");
    struct nic *b = rig_start(2, "net=none mtu 9000");
    struct nic *small = rig_start(2, "net=none");

    send_marked(a, zg_broadcast_mac, 0, 'j', 9014);
    ck_assert(nic_receive(b, &packet));
    ck_assert_uint_eq(packet.length, 9014);
    ck_assert_int_eq(packet.data[9013], 'j');
    ck_assert_int_eq(nic_element(b, 0, 0, 0)[0], 0x04); /* first, middle and last piece */
    ck_assert_int_eq(nic_element(b, 0, 0, 1)[0], 0x08);
    ck_assert_int_eq(nic_element(b, 0, 0, 2)[0], 0x4C);
    send_marked(small, b->mac, 0, 'k', 9014);
    ck_assert_str_eq(received_marks(b), "");
    ck_assert_uint_eq(rig_counters(small).dropped[ZG_DROP_TOO_LONG], 2);
}
END_TEST

START_TEST(faults_strike_the_chosen_frame)
{
    static const char *const cases[][2] = {
        {"0A00 drop on=send", "124"},        {"0A06 drop on=receive", "124"},
        {"0A01 duplicate on=send", "12334"}, {"0A04 duplicate", "12334"},
        {"0A02 reorder on=send", "1243"},    {"0A04 reorder on=receive", "1243"},
        {"0A00 drop on=receive", "1234"},
    };
    struct nic *a = rig_start(2, "net=none");
    struct nic *b = rig_start(2, "net=none");
    struct zg_port *port = rig_of(a)->osa->station.port;

    rig_of(a)->unhurried = true;
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        ck_assert(fake_console("FAULT ADD %s after=2 count=1", cases[i][0]));
        zg_port_lock(port); /* in one round no time passes, so a held frame stays held */
        for (int mark = '1'; mark <= '4'; mark++)
            send_marked(a, b->mac, 0, (uint8_t)mark, 60);
        zg_port_work(port);
        zg_port_unlock(port);
        ck_assert_str_eq(received_marks(b), cases[i][1]);
        ck_assert(fake_console("FAULT CLEAR"));
    }
}
END_TEST

START_TEST(a_rule_selects_frames_by_protocol_and_address)
{
    static const uint8_t near[] = {192, 0, 2, 1}, far[] = {192, 0, 2, 129},
                         other[] = {198, 51, 100, 1};
    static const uint8_t six[16] = {0x20, 0x01, 0x0D, 0xB8, [15] = 1};
    static const struct packet_plan plans[] = {
        {4, ZG_IP_UDP, near, far, 53, "u", 1},
        {4, ZG_IP_TCP, other, near, 80, "t", 1},
        {4, 1, other, other, 0, "\x08...i", 5},
        {6, ZG_IP_ICMPV6, six, six, 0, "\x80...6", 5},
        {6, ZG_IP_ICMPV6, six, six, 0, "\x86...n", 5},
    };
    static const char *const cases[][2] = {
        {"protocol=icmp", "utna"},
        {"protocol=ICMP after=1 count=1", "utina"},
        {"protocol=tcp,udp", "i6na"},
        {"protocol=ndp,arp", "uti6"},
        {"protocol=ipv6", "utia"},
        {"protocol=ipv4 port=80", "ui6na"},
        {"address=192.0.2.1", "i6n"},
        {"address=192.0.2.128/25", "ti6na"},
        {"address=2001:db8::/32 protocol=icmp", "utina"},
        {"address=FF:ff:ff:ff:ff:ff", "uti6n"},
    };
    static const char *const mistakes[] = {
        "drop protocol=sctp",
        "drop protocol=tcp,",
        "drop address=10.1",
        "drop address=10.0.0.0/33",
        "drop address=1:2:3:4:5:6:7",
        "drop address=::1 address=::2",
        "drop port=0",
        "control-error protocol=tcp",
    };
    uint8_t arp[43] = {[15] = 1, 0x08, 0, 6,          4, 0, 1, [28] = 192,
                       0,        2,    7, [38] = 192, 0, 2, 1, 'a'};
    struct nic *a = rig_start(2, "net=none");
    struct nic *b = rig_start(2, "net=none");

    build_ethernet(arp, zg_broadcast_mac, a->mac, 0, 0x0806);
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        ck_assert(fake_console("FAULT ADD %s drop %s", i % 2 ? "0A00" : "0A04", cases[i][0]));
        for (size_t plan = 0; plan < ZG_COUNT(plans); plan++)
            send_ip(a, b->mac, 0, &plans[plan]);
        nic_send(a, arp, sizeof arp);
        ck_assert_str_eq(received_marks(b), cases[i][1]);
        ck_assert(fake_console("FAULT CLEAR"));
    }
    assert_contains(fake_log(), "drop protocol=icmp address=2001:db8::/32 (");
    for (size_t i = 0; i < ZG_COUNT(mistakes); i++)
        ck_assert_msg(!fake_console("FAULT ADD 0A00 %s", mistakes[i]), "%s", mistakes[i]);
}
END_TEST

START_TEST(timed_faults_end)
{
    struct nic *a = rig_start(2, "net=none");
    struct nic *b = rig_start(2, "net=none");

    ck_assert(fake_console("FAULT ADD 0A00 stall on=send ms=60000 count=1"));
    send_marked(a, b->mac, 0, '1', 60);
    send_marked(a, b->mac, 0, '2', 60);
    ck_assert_str_eq(received_marks(b), "1");
    fake_clock_advance(60 * ZG_NS_PER_S);
    rig_settle(a);
    ck_assert_str_eq(received_marks(b), "2");

    ck_assert(fake_console("FAULT ADD 0A00 link-loss ms=60000 count=1"));
    send_marked(a, b->mac, 0, '3', 60);
    ck_assert_int_eq(nic_read(a)[0], IPA_STOPLAN);
    fake_clock_advance(60 * ZG_NS_PER_S);
    send_marked(a, b->mac, 0, '4', 60);
    ck_assert_int_eq(nic_read(a)[0], IPA_STARTLAN);
    ck_assert_str_eq(received_marks(b), "4");
}
END_TEST

START_TEST(faults_strike_the_control_channel)
{
    struct nic *nic = rig_start(2, "net=none");

    ck_assert(fake_console("FAULT ADD 0A00 control-error on=setvlan code=2050 count=1"));
    ck_assert(fake_console("FAULT ADD 0A00 control-timeout on=delvlan count=1"));
    ck_assert(fake_console("FAULT ADD 0A00 adapter-reset count=1"));
    ck_assert_int_eq(nic_vlan(nic, IPA_SETVLAN, 5), 0x2050);
    ck_assert_int_eq(nic_vlan(nic, IPA_SETVLAN, 5), 0);
    ck_assert(nic_write_ipa(nic, IPA_DELVLAN, 4, "\0\5", 2));
    ck_assert_uint_eq(rig_unread_replies(nic), 0);
    send_marked(nic, stranger, 0, 'x', 60);
    nic_read(nic);
    ck_assert_int_eq(nic->message[2], 0xC0);
    rig_stop_queues(nic, ZG_STOP_CLEAR);
    ck_assert(nic_start(nic));
}
END_TEST

START_TEST(a_refusal_has_its_code_in_both_headers)
{
    struct nic *nic = rig_start(2, "net=none");

    ck_assert(fake_console("FAULT ADD 0A00 control-error on=setbridgeport code=2B20"));
    ck_assert_int_eq(nic_subcommand(nic, IPA_SETBRIDGEPORT, 2, 0), 0x2B20);
    ck_assert_uint_eq(zg_load_be16(nic_reply(nic) + IPA_DATA + 16), 0x2B20);
}
END_TEST

START_TEST(faults_strike_the_steps_of_going_online)
{
    struct rig *rig = rig_attach("net=none", NULL);
    struct nic *nic = &rig->nic;
    uint8_t bytes[256];

    nic->layer = 2;
    ck_assert(fake_console("FAULT ADD 0A00 connection-error on=idx-activate code=19 count=1"));
    ck_assert(fake_console("FAULT ADD 0A00 connection-error on=ulp-enable code=41 count=1"));
    ck_assert(!nic_exchange_ids(nic));
    ck_assert((nic->message[8] & 3) != 2 && nic->message[9] == 0x19);
    ck_assert(nic_exchange_ids(nic) && !nic_connect(nic));
    ck_assert(nic->message[2] == 0xC0 && nic->message[4] == 0x41);

    ck_assert(fake_console("FAULT ADD 0A01 unit-check on=establish-queues sense=0080 count=1"));
    ck_assert_int_gt(nic_command(nic, nic->data, ZG_OSA_READ_CONFIGURATION, bytes, sizeof bytes),
                     0);
    ck_assert(!nic_start(nic));
    ck_assert_uint_eq(zg_load_be16(rig->device[nic->data]->device->sense), 0x0080);
    ck_assert(nic_start(nic));
}
END_TEST

START_TEST(faults_strike_buffers_and_headers)
{
    static struct nic_packet packet;
    struct nic *a = rig_start(2, "net=none");
    struct nic *b = rig_start(2, "net=none");

    ck_assert(fake_console("FAULT ADD 0A00 buffer-error on=send count=1"));
    ck_assert(fake_console("FAULT ADD 0A04 bad-header code=82 count=1"));
    ck_assert(fake_console("FAULT ADD 0A04 buffer-error on=receive after=1 count=1"));
    for (int mark = '1'; mark <= '4'; mark++)
        send_marked(a, b->mac, 0, (uint8_t)mark, 60);
    ck_assert(*nic_state(a, 1, 0) == ZG_OUTPUT_ERROR && *nic_state(a, 1, 1) == ZG_OUTPUT_EMPTY);
    ck_assert(nic_receive(b, &packet) && packet.header[0] == 0x82);
    ck_assert_uint_eq(*nic_state(b, 0, b->next[0]++), ZG_INPUT_ERROR);
    ck_assert_str_eq(received_marks(b), "4");
    ck_assert_uint_eq(rig_counters(a).dropped[ZG_DROP_FAULT], 1);
    ck_assert_uint_eq(rig_counters(b).dropped[ZG_DROP_FAULT], 1);
}
END_TEST

SUITE("switching", frames_go_to_those_who_asked, a_vswitch_has_hundreds_of_addresses_and_vlans,
      the_active_bridge_port_gets_unknown_frames, isolation_cuts_the_short_way,
      jumbo_frames_need_room_at_both_ends, faults_strike_the_chosen_frame,
      a_rule_selects_frames_by_protocol_and_address, timed_faults_end,
      faults_strike_the_control_channel, a_refusal_has_its_code_in_both_headers,
      faults_strike_the_steps_of_going_online, faults_strike_buffers_and_headers)
