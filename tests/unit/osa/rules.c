/*
 * The OSA's section of the table of rules, on every row. What an adopted adapter does is what stock
 * Hyperion does in tests/bare/osa-differential and osa-adopt.
 */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

static const uint8_t home[] = {192, 0, 2, 1}, far[] = {198, 51, 100, 9};
static struct nic_packet packet;

/* Runs `check` with stock's answers expected of each host's row, and then with our own. */
static void on_every_row(void (*check)(bool stock))
{
    for (enum zg_row row = 0; row < ZG_ROWS; row++) {
        bool stock = row != ZG_ROW_OWN;

        rig_origin =
            (struct zg_origin){.adopted = stock ? "QETH" : NULL, .host = stock ? row : ZG_ROW_4_9};
        check(stock);
        rig_detach_all();
    }
}

#define RULE_TEST(name)                                                                            \
    static void check_##name(bool stock);                                                          \
    START_TEST(name)                                                                               \
    {                                                                                              \
        on_every_row(check_##name);                                                                \
    }                                                                                              \
    END_TEST                                                                                       \
    static void check_##name(bool stock)

/* What ZGEAR QUERY shows of the adapter, or "refused". */
static const char *shown(const char *options)
{
    struct rig *rig = rig_attach(options, &(struct zg_error){0});

    if (!rig)
        return "refused";
    ck_assert(fake_console("QUERY %04X", rig->device[0]->device->target.number));
    rig_detach(&rig->nic);
    return fake_log();
}

RULE_TEST(statements)
{
    static const char *const only_stock[][2] = {
        {"net=none ipaddr 192.168.001.060", "means 192.168.1.48"},
        {"net=none ipaddr 10.1/99 netmask 0xFFFF0000", "means 10.0.0.1"},
        {"net=none mtu 70000", "mtu 4464,"},
        {"net=none mtu 1 MTU 1400bytes", "mtu 1400,"},
        {"net=none chpid +F0", "chpid F0"},
        {"ifname a-name-of-twenty-chars", "ifname a-name-of-twent,"},
        {"net=none frobnicate mtu=many debug=1 ipaddr", "mtu 1500,"},
        {"net=none hwaddr 01:00:5E:00:00:01", "hwaddr 00:00:5e:00:00:01"},
        {"ifname lo iface missing", "link up"},
    };

    for (size_t i = 0; i < ZG_COUNT(only_stock); i++)
        assert_contains(shown(only_stock[i][0]), stock ? only_stock[i][1] : "refused");
    assert_contains(shown("mtu 1400"), stock ? "net=host" : "net=user");
    assert_contains(shown("net=none"), stock ? "assists=stock, lenient" : "assists=all, strict");
    assert_contains(shown("net=none assists=all"), "assists=all, strict");
    assert_contains(shown("net=none assists=stock"), "assists=stock, lenient");
    assert_contains(shown("net=user restrict=yes"), "refused");
    assert_contains(shown("net=none mtu 65536"), "refused");
    if (stock) /* loopback's MTU is 65536 */
        assert_contains(shown("ifname lo iface missing mtu 20000"), "mtu 20000,");
}

RULE_TEST(identity)
{
    struct nic *nic = rig_start(2, "net=none chpid F0");
    uint8_t data[128], interface[] = {0xB0, 0x01, 0, 0};
    struct fake_ccw node[] = {{0x81, CCW_CC, 4, interface}, {0x82, CCW_SLI, 64, data}};

    ck_assert_int_eq(nic_command(nic, 0, 0xFA, data, sizeof data), 128);
    ck_assert_mem_eq(data + 28, stock ? "\xF0\xF1" : "\xC6\xF0", 2);
    ck_assert_uint_eq(fake_run(rig_of(nic)->device[0], node, 2).residual, stock ? 0 : 32);
    ck_assert_int_eq(nic_subcommand(nic, IPA_SETADAPTERPARMS, 0x400, 0), 0);
    ck_assert_int_eq(nic_reply(nic)[IPA_DATA + 24], stock ? 0x01 : 0x91);
    ck_assert_int_eq(nic_subcommand(nic, IPA_SETADAPTERPARMS, 0x2, 0), 0);
    ck_assert_int_eq(nic_reply(nic)[IPA_DATA + 20], stock ? 0 : 0x80);
}

RULE_TEST(commands)
{
    struct nic *nic = rig_start(2, "net=none");

    ck_assert_int_eq(nic_assist(nic, 4, 0x800, 1), stock ? 0x0001 : 0);
    ck_assert_int_eq(nic_assist(nic, 4, 0x40, 1), 0);
    ck_assert_int_eq(nic_ipa(nic, IPA_QIPASSIST, 6, "", 0), 0);
    ck_assert_uint_eq(zg_load_be32(nic_reply(nic) + 16) & 0x40, stock ? 0x40 : 0);
    ck_assert_int_eq(nic_subcommand(nic, IPA_SETADAPTERPARMS, 0x80000, 0), stock ? 0xE00E : 0);
    ck_assert_int_eq(nic_subcommand(nic, IPA_SETBRIDGEPORT, 0, 0), stock ? 0x0001 : 0);
    ck_assert_int_eq(nic_ipa(nic, IPA_VNICC, 0, "", 0), stock ? 0x0001 : 0);
    ck_assert_int_eq(nic_ip(nic, IPA_DELIP, 4, home, 0x40), stock ? 0 : 0x0011);
}

RULE_TEST(layer2_frames)
{
    struct nic *a = rig_start(2, "net=none"), *b = rig_start(2, "net=none");
    uint8_t header[NIC_HEADER] = {2, 0, 0x30, [7] = 43}, frame[43];

    build_ip(frame + build_ethernet(frame, b->mac, a->mac, 0, 0x0800),
             &(struct packet_plan){4, ZG_IP_UDP, far, home, 9, "x", 1});
    frame[41] ^= 1;
    zg_port_lock(rig_of(a)->osa->station.port); /* so that both arrive in one round */
    for (int i = 0; i < 2; i++) {
        nic_fill(a, 0, header, sizeof header, frame, sizeof frame);
        nic_prime(a, 0);
    }
    zg_port_work(rig_of(a)->osa->station.port);
    zg_port_unlock(rig_of(a)->osa->station.port);
    ck_assert_uint_eq(rig_counters(b).buffers[ZG_RECEIVE], stock ? 2 : 1);
    ck_assert(nic_receive(b, &packet) && nic_receive(b, &packet));
    ck_assert_int_eq(checksums_hold(packet.data + 14), !stock);
    ck_assert_int_eq(packet.header[3], stock ? 0x03 : 0x04);

    ck_assert_int_eq(nic_vlan(b, IPA_SETVLAN, 5), 0);
    send_marked(a, b->mac, 6, 'v', 60);
    send_marked(a, b->mac, 0, 'l', 2000);
    ck_assert_str_eq(received_marks(b), stock ? "vl" : "");
}

RULE_TEST(layer3_packets)
{
    static const uint8_t group[] = {224, 0, 0, 9}, group_mac[] = {0x01, 0x00, 0x5E, 0, 0, 9};
    static struct wire wire;
    struct nic *nic = rig_start(3, "net=none");
    uint8_t frame[43];

    wire_connect(&wire, nic, true);
    build_ip(frame + build_ethernet(frame, zg_router_mac, zg_router_mac, 0, 0x0800),
             &(struct packet_plan){4, ZG_IP_UDP, far, home, 9, "u", 1});
    wire_deliver(&wire, nic, frame, sizeof frame);
    build_ip(frame + build_ethernet(frame, group_mac, zg_router_mac, 0, 0x0800),
             &(struct packet_plan){4, ZG_IP_UDP, far, group, 9, "m", 1});
    wire_deliver(&wire, nic, frame, sizeof frame);
    ck_assert_str_eq(received_marks(nic), stock ? "um" : "");
}

SUITE("rules", statements, identity, commands, layer2_frames, layer3_packets)
