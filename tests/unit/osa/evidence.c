/* Each refusal names its value and records the request, and keeps network addresses apart. */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

#include <stdio.h>

static const uint8_t secret_ip[] = {198, 51, 100, 77},
                     secret_mac[] = {0x06, 0xAB, 0xCD, 0xEF, 0x12, 0x34};
static FILE *trace;

static void start_tracing(const char *kinds)
{
    ck_assert(fake_console("TRACE ON ALL %s file=trace", kinds));
    trace = fopen("trace", "r");
    ck_assert_ptr_nonnull(trace);
}

/* The next line of the trace, or NULL. No address may precede its private part, which comes last.
 */
static const char *next_event(void)
{
    static const char *const secrets[] = {"198.51.100.77", "C633644D", "ab:cd:ef:12:34",
                                          "ABCDEF1234"};
    static char line[16384];

    clearerr(trace);
    if (!fgets(line, sizeof line, trace))
        return NULL;

    const char *private = strstr(line, "\"private\"");

    for (size_t i = 0; i < ZG_COUNT(secrets); i++) {
        const char *found = strcasestr(line, secrets[i]);

        ck_assert_msg(!found || (private && found > private), "%s", line);
    }
    return line;
}

/* `request` is a part of the recorded bytes, or NULL. */
static const char *expect(const char *what, const char *field, const char *value,
                          const char *request)
{
    const char *event = next_event();
    char wanted[256];

    ck_assert_msg(event != NULL, "no event names the %s of %s", field, what);
    snprintf(wanted, sizeof wanted, "\"what\":\"%s\"", what);
    assert_contains(event, wanted);
    snprintf(wanted, sizeof wanted, "\"field\":\"%s\",\"value\":\"%s\"", field, value);
    assert_contains(event, wanted);
    if (request) {
        assert_contains(event, "\"request\":");
        assert_contains(strstr(event, "\"request\":"), request);
    }
    return event;
}

static void write_message(struct nic *nic, void *message, size_t length)
{
    ck_assert_int_eq(nic_command(nic, nic->write, 0x01, message, length), length);
}

START_TEST(idx_and_mpc)
{
    static const struct {
        uint8_t offset, byte;
        const char *what, *field, *value;
    } damage[] = {
        {0x01, 0x77, "control message", "first word", "770000"},
        {0x0A, 0x77, "mpc", "request offset", "7714"},
        {0x24, 0x77, "mpc", "data header offset", "7724"},
        {0x3E, 0x77, "mpc", "data offset", "7740"},
        {0x3A, 0x77, "mpc", "data length", "7738"},
        {0x18, 0x77, "mpc", "layer", "77"},
    };
    struct nic *nic = &rig_attach("net=none", NULL)->nic;
    uint8_t idx[34] = {0, 0, 0x80, 0, [8] = 0x77}, operands[36] = {0}, message[256];

    start_tracing("kind=reject");
    write_message(nic, message, nic_build_ipa(nic, message, IPA_QIPASSIST, 4, "", 0));
    expect("mpc", "layer", "C1", "00E00000");
    write_message(nic, idx, sizeof idx);
    expect("idx-activate", "role", "77", "000080000000000077");
    idx[8] = 0x19, idx[11] = 0x93;
    write_message(nic, idx, sizeof idx);
    expect("idx-activate", "port", "13", "19000093");
    write_message(nic, idx, 0x12);
    expect("idx-activate", "length", "12", "19000093");

    ck_assert(nic_start(nic));
    memcpy(operands, secret_ip, sizeof secret_ip);
    for (size_t i = 0; i < ZG_COUNT(damage); i++) {
        size_t length = nic_build_ipa(nic, message, IPA_SETIP, 4, operands, sizeof operands);

        message[damage[i].offset] = damage[i].byte;
        write_message(nic, message, length);
        expect(damage[i].what, damage[i].field, damage[i].value, "00");
    }
    write_message(nic, message,
                  nic_build_ipa(nic, message, IPA_SETIP, 4, operands, sizeof operands) - 1);
    expect("mpc", "length", "77", "00E00000");

    size_t length = nic_build_ipa(nic, message, 0, 0, "", 0);

    message[0x18] = 0x41;
    zg_store_be32(message + 0x40, 0x000C4177);
    write_message(nic, message, length);
    expect("mpc", "function", "4177", "000C4177");
    message[0x43] = 0x04;
    write_message(nic, message, length);
    expect("ulp-setup", "parameter", "406", "000C4104");
    ck_assert_ptr_null(next_event());
}
END_TEST

START_TEST(ip_assist_commands)
{
    struct nic *nic = rig_start(3, "net=none");

    start_tracing("kind=reject");
    nic_ipa(nic, 0x77, 4, secret_ip, sizeof secret_ip);
    assert_contains(expect("unknown", "command", "77", "00000040770"), "\"rest\":\"C633644D\"");
    nic_assist(nic, 4, 0x80, 1);
    expect("setassparms", "assist", "80", "0000008000080001");
    nic_assist(nic, 4, 0x800, 0x99);
    assert_contains(expect("setassparms", "subcommand", "99", "0000080000080099"),
                    "\"rc\":\"E00E\"");
    nic_subcommand(nic, IPA_SETADAPTERPARMS, 0x200, 0);
    expect("setadapterparms", "subcommand", "200", "0024000000000200");
    nic_subcommand(nic, IPA_SETADAPTERPARMS, 0x2, 0x44);
    expect("setadapterparms", "operation", "44", "0024000000000002");
    nic_subcommand(nic, IPA_SETADAPTERPARMS, 0x80000, 0x55);
    expect("setadapterparms", "scope", "55", "0024000000080000");
    nic_ip(nic, IPA_SETIP, 4, secret_ip, 0x33);
    assert_contains(expect("setip", "flags", "33", "00000040B1"), "\"address\":\"198.51.100.77\"");
    nic_ipa(nic, IPA_DELIP, 0x66, secret_ip, sizeof secret_ip);
    expect("delip", "protocol", "66", "00000040B7");
    nic_mac(nic, IPA_DELVMAC, secret_mac);
    assert_contains(expect("delvmac", "command", "22", "0000004022"),
                    "\"address\":\"06:ab:cd:ef:12:34\"");
    ck_assert_ptr_null(next_event());
}
END_TEST

START_TEST(channel_commands_and_queues)
{
    static const struct {
        uint8_t offset;
        const char *field;
    } blocks[] = {
        {48, "queue-information block"}, {72, "storage list"}, {80, "buffer-state block"}};
    struct nic *nic = &rig_attach("net=none", NULL)->nic;
    uint8_t data[4] = {0xB0, 0x77};

    start_tracing("kind=reject");
    nic_command(nic, 0, 0x14, data, sizeof data);
    expect("channel command", "command", "14", NULL);
    nic_command(nic, 0, 0x81, data, sizeof data);
    expect("channel command", "interface ID", "B0770000", NULL);
    nic_command(nic, 2, 0x1F, data, 0);
    expect("activate-queues", "device", "A02", NULL);
    for (size_t i = 0; i < ZG_COUNT(blocks); i++) {
        nic_describe_queues(nic);
        zg_store_be64(nic->storage + NIC_RECORD + blocks[i].offset, 0x7766554433221100);
        ck_assert(!nic_establish(nic));
        expect("establish-queues", blocks[i].field, "7766554433221100", "7766554433221100");
    }
    nic_describe_queues(nic);
    nic_command(nic, 2, 0x1B, nic->storage + NIC_RECORD, 0xDF);
    expect("establish-queues", "length", "DF", "0000000000010004");
    ck_assert(!rig_set_indicators(nic, 3));
    expect("set-subchannel-indicator", "summary indicator", "1000", "0FE00021");
    ck_assert_ptr_null(next_event());
}
END_TEST

START_TEST(no_event_shows_an_address_in_public)
{
    struct nic *nic = rig_start(3, "net=none"), *peer = rig_start(3, "net=none lenient");
    uint8_t group[24] = {0x01, 0xAB, 0xCD, 0xEF, 0x12, 0x34, [20] = 198, 51, 100, 77};
    uint8_t arp[36] = {0,    0,    0,    1,    0,    32,         0,  5,   [12] = 0x06,
                       0xAB, 0xCD, 0xEF, 0x12, 0x34, [20] = 198, 51, 100, 77};
    uint8_t header[NIC_HEADER] = {1, 0x06, [9] = 4, [28] = 198, 51, 100, 77};
    size_t private = 0;

    start_tracing("");
    ck_assert_int_eq(nic_ip(nic, IPA_SETIP, 4, secret_ip, IP_TAKEOVER), 0);
    ck_assert_int_eq(nic_ip(peer, IPA_SETIP, 4, secret_ip, 0), 0);
    ck_assert_int_eq(nic_mac(nic, IPA_SETVMAC, secret_mac), 0);
    ck_assert_int_eq(nic_ipa(nic, IPA_SETIPM, 4, group, sizeof group), 0);
    ck_assert_int_eq(nic_ipa(nic, IPA_SETASSPARMS, 4, arp, sizeof arp), 0);
    nic_fill(nic, 0, header, sizeof header, secret_ip, sizeof secret_ip);
    nic_prime(nic, 0);
    nic_fill(nic, 0, (uint8_t[NIC_HEADER]){0x0A, 0xAB, 0xCD, 0xEF, 0x12, 0x34}, NIC_HEADER, "", 0);
    nic_prime(nic, 0);
    nic_signal(nic, true);
    for (const char *event; (event = next_event());)
    private += strcasestr(event, "198.51.100.77") || strcasestr(event, "C633644D") ||
               strcasestr(event, "ab:cd:ef") || strcasestr(event, "ABCDEF");
    ck_assert_uint_eq(private, 9); /* five commands, a neighbour, a conflict and two packets */
}
END_TEST

SUITE("evidence", idx_and_mpc, ip_assist_commands, channel_commands_and_queues,
      no_event_shows_an_address_in_public)
