/* What IBM's systems and users' statements ask of an adapter, with stock Hyperion's answers. */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

#include <unistd.h>

static const uint8_t first[] = {192, 0, 2, 1}, second[] = {192, 0, 2, 2}, far[] = {198, 51, 100, 9};
static struct nic_packet packet;

static void send_udp(struct nic *nic, const uint8_t *from, const uint8_t *to)
{
    uint8_t ip[64];

    nic_send_ip(nic, ip, build_ip(ip, &(struct packet_plan){4, ZG_IP_UDP, from, to, 9, "x", 1}));
}

START_TEST(keys_14_and_6_reach_key_0_storage)
{
    struct nic *peer = rig_start(2, "net=none");
    struct rig *rig = rig_attach("net=none", NULL);
    struct nic *nic = &rig->nic;

    for (uint8_t key = 1; key < 16; key++) {
        bool passes = key == 14 || key == 6;

        nic->key = key;
        fake_storage[0x1000] = fake_storage[0x2000] = 0;
        ck_assert_int_eq(rig_set_indicators(nic, key), passes);
        ck_assert_msg(nic_start(nic) == passes, "key %u", key);
        if (!passes)
            continue;
        send_marked(nic, peer->mac, 0, 'o', 60);
        send_marked(peer, nic->mac, 0, 'i', 60);
        ck_assert_str_eq(received_marks(peer), "o");
        ck_assert_str_eq(received_marks(nic), "i");
        ck_assert_int_eq(fake_storage[0x1000], 0x01);
        ck_assert_int_eq(fake_storage[0x2000], 0x01);
        rig_stop_queues(nic, ZG_STOP_HALT);
    }
}
END_TEST

START_TEST(the_start_up_of_zvm_succeeds)
{
    static const uint8_t group[24] = {0x01, 0x00, 0x5E, 0, 0, 1, [20] = 224, 0, 0, 1};
    static const uint8_t arp[0x64] = {0, 0, 0, 1, 0, 0x60, 0, 6, [15] = 1};
    struct nic *nic = rig_start(3, "net=none");
    uint8_t message[128];

    nic_command(nic, nic->write, 0x01, message, nic_build_short_startlan(nic, message));
    ck_assert_int_eq(nic_return_code(nic), 0);
    ck_assert_int_eq(nic_reply(nic) - nic->message, 0x38);
    ck_assert_uint_eq(nic->length, 0x48);
    ck_assert_int_eq(nic_ipa(nic, IPA_SETASSPARMS, 4, arp, sizeof arp), 0);
    ck_assert_int_eq(nic_assist(nic, 4, 0x800, 1), 0);
    ck_assert(zg_load_be32(nic_reply(nic) + 16) & 0x800);
    ck_assert_int_eq(nic_assist(nic, 4, 0x800, 8), 0);
    ck_assert_int_eq(nic_ipa(nic, IPA_SETRTG, 4, "\0", 1), 0);
    ck_assert_int_eq(nic_ipa(nic, IPA_SETDIAGASS, 4, group, sizeof group), 0);
    for (int round = 0; round < 4; round++) {
        ck_assert_int_eq(nic_ipa(nic, round < 2 ? IPA_SETIPM : IPA_DELIPM, 4, group, 24), 0);
        ck_assert_int_eq(nic_vlan(nic, round < 2 ? IPA_SETVLAN : IPA_DELVLAN, 5), 0);
    }
}
END_TEST

START_TEST(the_assists_are_stocks_or_all)
{
    static const struct {
        const char *options;
        uint32_t assists;
    } cases[] = {{"net=none", 0x00137C77},
                 {"net=none assists=all", 0x00137C77},
                 {"net=none ASSISTS=Stock", 0x00001571}};

    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        struct nic *nic = rig_start(3, cases[i].options);

        ck_assert_int_eq(nic_ipa(nic, IPA_QIPASSIST, 4, "", 0), 0);
        ck_assert_uint_eq(zg_load_be32(nic_reply(nic) + 12), cases[i].assists);
    }
}
END_TEST

/* In either order: an adapter may get its own address first, or last. */
START_TEST(every_adapter_gets_every_home_address)
{
    struct nic *sender = rig_start(3, "net=none");

    for (int own_first = 0; own_first < 2; own_first++) {
        struct nic *nics[] = {rig_start(3, "net=none"), rig_start(3, "net=none")};
        const uint8_t *homes[] = {first, second};

        for (int step = 0; step < 4; step++) {
            bool own = step % 2 != own_first;

            ck_assert_int_eq(nic_ip(nics[step / 2], IPA_SETIP, 4, homes[own ? step / 2 : step < 2],
                                    own ? 0 : IP_VIRTUAL),
                             0);
        }
        for (int owner = 0; owner < 2; owner++) {
            send_udp(sender, far, homes[owner]);
            ck_assert_str_eq(received_marks(nics[owner]), "x");
            ck_assert_str_eq(received_marks(nics[!owner]), "");
        }
        rig_detach(nics[0]);
        send_udp(sender, far, first);
        ck_assert_str_eq(received_marks(nics[1]), "x");
        rig_detach(nics[1]);
    }
}
END_TEST

START_TEST(the_input_header_is_stocks)
{
    static const uint8_t six[16] = {0x20, 0x01, 0x0D, 0xB8, [15] = 1};
    uint8_t wanted4[NIC_HEADER] = {1, 0x06, [9] = 29, [11] = 0x40, [28] = 192, 0, 2, 1};
    uint8_t wanted6[NIC_HEADER] = {1, 0x86, [9] = 61};
    struct nic *nic = rig_start(3, "net=none");
    struct nic *peer = rig_start(3, "net=none");
    uint8_t ip[64];

    ck_assert_int_eq(nic_ip(nic, IPA_SETIP, 4, first, IP_VIRTUAL), 0);
    ck_assert_int_eq(nic_ip(nic, IPA_SETIP, 6, six, IP_VIRTUAL), 0);
    send_udp(peer, far, first);
    ck_assert(nic_receive(nic, &packet));
    memcpy(wanted4 + 2, packet.data + 10, 2);
    ck_assert_mem_eq(packet.header, wanted4, NIC_HEADER);
    nic_send_ip(peer, ip,
                build_ip(ip, &(struct packet_plan){6, ZG_IP_TCP, wanted4, six, 9, "x", 1}));
    ck_assert(nic_receive(nic, &packet));
    memcpy(wanted6 + 16, six, sizeof six);
    ck_assert_mem_eq(packet.header, wanted6, NIC_HEADER);
}
END_TEST

START_TEST(buffers_are_found_without_a_signal_and_out_of_turn)
{
    struct nic *a = rig_start(2, "net=none");
    struct nic *b = rig_start(2, "net=none");
    uint8_t header[NIC_HEADER] = {2, [7] = 15};
    uint8_t frame[15] = {[14] = 'x'};
    struct zg_port *port = rig_of(a)->osa->station.port;

    fake_clock_advance(ZG_NS_PER_S);
    zg_port_wake(port);
    usleep(20000); /* the port goes idle */
    zg_port_lock(port);
    *nic_state(b, 0, b->next[0]++) = 0x80;
    memcpy(frame, b->mac, 6);
    a->next[3] += 70;
    nic_fill(a, 2, header, sizeof header, frame, sizeof frame);
    nic_prime(a, 2);
    zg_port_unlock(port);
    while (__atomic_load_n(nic_state(a, 3, a->next[3] - 1), __ATOMIC_SEQ_CST) == ZG_OUTPUT_PRIMED)
        usleep(1000);
    zg_port_lock(port); /* the input buffer is handed over at the end of the same round */
    zg_port_unlock(port);
    ck_assert_str_eq(received_marks(b), "x");
}
END_TEST

START_TEST(stocks_options_are_accepted)
{
    static const char *const statements[] = {
        "debug",
        "iface /dev/net/tun",
        "ipaddr 192.168.1.60",
        "ipaddr 192.168.1.60/24 ipaddr6 2001:db8::60/64",
        "IPADDR 10.1.1.1 NETMASK 255.255.0.0 mtu 65535 debugpacket",
        "mtu 60 hwaddr 02:00:00:00:00:01 chpid F0 nodebug",
    };

    for (size_t i = 0; i < ZG_COUNT(statements); i++)
        rig_detach(rig_start(3, statements[i]));
}
END_TEST

/* The profile's gateway is whichever address of the subnet it names. */
START_TEST(a_user_network_lies_round_the_guests_address)
{
    static const uint8_t guest[] = {192, 168, 7, 60}, gateway[] = {192, 168, 0, 1};
    static const uint8_t echo[] = {8, 0, 0xF7, 0xFF, 0, 0, 0, 0};
    struct nic *nic = rig_start(3, "ipaddr 192.168.7.60 netmask 255.255.0.0 restrict");
    uint8_t header[NIC_HEADER] = {1, 0x06, [9] = 28, [28] = 192, 168, 200, 254};
    uint8_t ip[64];

    ck_assert_int_eq(nic_ip(nic, IPA_SETIP, 4, guest, 0), 0);
    build_ip(ip, &(struct packet_plan){4, 1, guest, gateway, 0, echo, sizeof echo});
    memcpy(ip + 20, echo, sizeof echo);
    nic_fill(nic, 0, header, sizeof header, ip, 28);
    nic_prime(nic, 0);
    nic_signal(nic, true);
    ck_assert(nic_receive(nic, &packet));
    ck_assert_mem_eq(packet.data + 12, gateway, 4);
    ck_assert_int_eq(packet.data[20], 0);
}
END_TEST

START_TEST(only_a_strict_adapter_refuses_what_stock_lets_pass)
{
    struct nic *owner = rig_start(3, "net=none");
    const char *options[] = {"net=none", "net=none assists=stock strict", "net=none lenient",
                             "net=none assists=stock"};

    ck_assert_int_eq(nic_ipa(owner, IPA_SETRTG, 4, "\1", 1), 0);
    for (size_t i = 0; i < ZG_COUNT(options); i++) {
        struct nic *nic = rig_start(3, options[i]);

        ck_assert_int_eq(nic_ipa(nic, IPA_SETRTG, 4, "\1", 1), i < 2 ? 0xE010 : 0);
        ck_assert_int_eq(nic_mac(nic, IPA_SETVMAC, owner->mac), i < 2 ? 0x200A : 0);
        rig_detach(nic);
    }
}
END_TEST

SUITE("stock", keys_14_and_6_reach_key_0_storage, the_start_up_of_zvm_succeeds,
      the_assists_are_stocks_or_all, every_adapter_gets_every_home_address,
      the_input_header_is_stocks, buffers_are_found_without_a_signal_and_out_of_turn,
      stocks_options_are_accepted, a_user_network_lies_round_the_guests_address,
      only_a_strict_adapter_refuses_what_stock_lets_pass)
