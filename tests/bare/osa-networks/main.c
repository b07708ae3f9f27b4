#include "tests/bare/osa-zvm/machine.h"

static struct adapter first, second;

static struct nic *start(struct adapter *adapter, uint16_t devnum, int layer, const uint8_t *home)
{
    open_adapter(adapter, devnum);
    adapter->nic.layer = layer;
    if (!nic_start(&adapter->nic) || (home && nic_ip(&adapter->nic, IPA_SETIP, 4, home, 0) != 0))
        bail("%04X does not start", devnum);
    return &adapter->nic;
}

/* Its storage is about to serve another adapter. */
static void stop(const struct adapter *adapter)
{
    struct irb irb = {0};

    csch(data_sid(adapter));
    while (!(irb.scsw.control & SCSW_CLEAR))
        if (!wait_status(data_sid(adapter), PATIENCE_US, &irb))
            bail("the data device does not stop");
}

/* A plug may lose frames until it knows its peer. */
static bool reaches(struct nic *from, struct nic *to)
{
    static struct nic_packet packet;

    for (uint64_t begun = microseconds(); microseconds() - begun < PATIENCE_US;) {
        queue_frame(from, 0, to->mac, 0, 'v');
        nic_signal(from, true);
        sleep_us(20000);
        if (nic_receive(to, &packet) && packet.data[packet.length - 1] == 'v')
            return true;
    }
    return false;
}

static void test_vde(uint16_t devnum, const char *kind)
{
    struct nic *a = start(&first, devnum, 2, NULL), *b = start(&second, devnum + 4, 2, NULL);

    ok(reaches(a, b) && reaches(b, a), "frames cross %s both ways", kind);
}

static int next_event(struct nic *nic)
{
    const uint8_t *message = nic_read(nic);

    return message && message[1] == 1 ? message[0] : -1;
}

static void test_switch_restart(void)
{
    is(hook("stop_switch"), 0, "a switch that ends is reported");
    is(next_event(&first.nic), IPA_STOPLAN, "the guest hears that the link is down");
    ok(strstr(console("ZGEAR QUERY 0A10"), "link down"), "ZGEAR QUERY says so");
    ok(hook("start_switch") == 0 && hook("await ZGO035I") == 0, "a new switch is joined");
    is(next_event(&first.nic), IPA_STARTLAN, "the guest hears that the link is up");
    ok(reaches(&first.nic, &second.nic), "frames cross the new switch");
}

static void test_tun(uint16_t devnum, const uint8_t *guest, const uint8_t *host, const char *what)
{
    ok(pings(start(&first, devnum, 3, guest), guest, host), "the host answers a ping over %s",
       what);
    stop(&first);
}

static void test_restrict(void)
{
    static const uint8_t guest[] = {10, 0, 2, 15}, gateway[] = {10, 0, 2, 1};
    static const uint8_t lan[] = {203, 0, 113, 1};
    uint8_t udp[12] = {0, 7, 5001 >> 8, 5001 & 0xFF, 0, 12, 0, 0, 's', 'h', 'u', 't'};
    struct nic *restricted = start(&first, 0x0C00, 3, guest);
    struct nic *open = start(&second, 0x0D00, 3, guest);

    ok(pings(restricted, guest, gateway), "with restrict the gateway answers");
    hook("knock 5002 k");
    is(next_mark(restricted), 'k', "hostfwd leads in");
    send_ipv4(restricted, 17, guest, lan, udp);
    pings(restricted, guest, gateway); /* by its answer the datagram has been dealt with */
    memcpy(udp + 8, (char[]){'o', 'p', 'e', 'n'}, 4);
    send_ipv4(open, 17, guest, lan, udp);
    for (uint64_t began = microseconds(); microseconds() - began < PATIENCE_US &&
                                          (hook("heard") != 0 || !strstr(host_reply(), "open"));)
        sleep_us(50000);
    ok(strcmp(host_reply(), "open") == 0,
       "only an adapter without restrict reaches the host's LAN");
}

int main(void)
{
    static const char *const kinds[] = {"ptp://", "vxvde://", "vde://"};

    for (size_t i = 0; i < COUNT(kinds); i++) {
        test_vde((uint16_t)(0x0A00 + 8 * i), kinds[i]);
        if (i == COUNT(kinds) - 1)
            test_switch_restart();
        stop(&first);
        stop(&second);
    }
    test_tun(0x0B00, (uint8_t[]){192, 0, 2, 2}, (uint8_t[]){192, 0, 2, 1}, "a tun that root made");
    test_tun(0x0B04, (uint8_t[]){198, 51, 100, 2}, (uint8_t[]){198, 51, 100, 1}, "net=host");
    test_restrict();
    return 0;
}
