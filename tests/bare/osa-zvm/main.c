#include "machine.h"

static struct adapter uplink, peer;
static uint8_t page[PAGE_SIZE] ALIGNED(PAGE_SIZE);

static void begin_chsc(uint16_t length, uint16_t code)
{
    memset(page, 0, sizeof page);
    zg_store_be32(page, (uint32_t)length << 16 | code);
}

/* Returns the QEBSM token, or 0. */
static uint64_t test_description(void)
{
    struct schib schib;

    stsch(data_sid(&uplink), &schib);
    ok(schib.isc & 0x80 && schib.chpid[0] == 0xF1, "the subchannel is QDIO's, on the given CHPID");
    begin_chsc(16, 0x0002);
    page[7] = page[11] = 0xF1;
    ok(chsc(page) == 1 && page[24] == 0x80 && page[26] == 0x11, "the channel path is an OSD");
    begin_chsc(16, 0x0024);
    zg_store_be16(page + 6, (uint16_t)data_sid(&uplink));
    zg_store_be16(page + 10, (uint16_t)data_sid(&uplink));
    ok(chsc(page) == 1 && page[24] == 0xC0 && page[35] == 4, "it has four output queues");
    is(nic_signal(&uplink.nic, true), 1, "SIGA needs active queues");
    return page[30] & 1 ? zg_load_be64(page + 40) : 0;
}

/* The one interruption must come by itself, and nothing may follow it. */
static bool stops(struct adapter *adapter, bool halt)
{
    uint32_t sid = data_sid(adapter);
    struct io_interrupt taken;
    struct irb irb = {0};

    if ((halt ? hsch(sid) : csch(sid)) != 0)
        return false;
    do {
        if (!wait_interrupt(PATIENCE_US, &taken))
            return false;
        if (taken.sid && tsch(taken.sid, &irb) != 0)
            taken.sid = 0;
    } while (taken.sid != sid);
    sleep_us(1000);
    return irb.scsw.control & (halt ? SCSW_HALT : SCSW_CLEAR) && !(irb.scsw.channel & CHAN_PCI) &&
           tsch(sid, &irb) == 1 && nic_signal(&adapter->nic, true) == 1;
}

/* z/VM 6.4's TCP/IP, in the order of its users' traces. Returns the step that fails, or NULL. */
static const char *start_as_tcpip(struct nic *nic, const uint8_t *home)
{
    static const uint8_t arp[0x64] = {0, 0, 0, 1, 0, 0x60, 0, 6, [15] = 1};
    static const uint8_t vlan[14] = {0, 0, 8, 0, 0, 10, 0, 8, [12] = 0x07, 0xE5};

    nic_describe_queues(nic);
    if (!nic_exchange_ids(nic) || !nic_connect(nic))
        return "IDX and MPC";
    if (!nic_establish(nic))
        return "Establish Queues";
    nic_activate_queues(nic);
    nic_command(nic, nic->write, 0x01, page, nic_build_short_startlan(nic, page));
    if (nic_return_code(nic) != 0 || nic_reply(nic) != nic->message + 0x38)
        return "STARTLAN";
    if (nic_assist(nic, 4, 1, 1) != 0 || nic_ipa(nic, IPA_SETASSPARMS, 4, arp, sizeof arp) != 0)
        return "the ARP assist";
    if (nic_assist(nic, 4, 0x800, 1) != 0 ||
        nic_ipa(nic, IPA_SETASSPARMS, 4, vlan, sizeof vlan) != 0)
        return "the VLAN-priority assist";
    if (nic_ipa(nic, IPA_SETRTG, 4, "\0", 1) != 0 || nic_ip(nic, IPA_SETIP, 4, home, 0) != 0)
        return "SETRTG and SETIP";
    for (unsigned buffer = 0; buffer < NIC_INPUT_BUFFERS; buffer++)
        nic_post_input(nic, buffer);
    return nic_signal(nic, false) == 0 ? NULL : "SIGA";
}

/* The time from priming a buffer to its being sent, with no SIGA. A loaded host stretches it. */
static void test_without_signal(struct nic *nic)
{
    uint8_t header[NIC_HEADER] = {1, 0x06, [9] = 20};
    uint64_t longest = 0;

    for (unsigned round = 0; round < param_number("unsignalled", 0); round++) {
        volatile uint8_t *state = nic_state(nic, 1, nic->next[1]);

        sleep_us(100000 + round * 1700 % 45000);
        nic_fill(nic, 0, header, sizeof header, page, 20);
        nic_prime(nic, 0);

        uint64_t start = microseconds();

        while (*state == 0x62 && microseconds() - start < PATIENCE_US)
            sleep_us(200);
        longest = ZG_MAX(longest, microseconds() - start);
    }
    ok(longest < PATIENCE_US, "a buffer goes out without a SIGA (within %u ms)",
       (unsigned)(longest / 1000 + 1));
}

static void test_tcpip(void)
{
    static const uint8_t home[] = {192, 168, 1, 60}, gateway[] = {192, 168, 1, 1};
    static struct adapter tcpip;

    open_adapter(&tcpip, 0x0A08);
    tcpip.nic.layer = 3;
    tcpip.nic.key = 14;
    for (int halt = 1; halt >= 0; halt--) {
        const char *failed = start_as_tcpip(&tcpip.nic, home);

        if (!ok(!failed, "TCP/IP %s with key 14", halt ? "starts" : "starts again"))
            bail("%s fails", failed);
        ok(pings(&tcpip.nic, home, gateway), "its gateway answers a ping");
        if (halt)
            test_without_signal(&tcpip.nic);
        ok(stops(&tcpip, halt), "%s of the active data device interrupts", halt ? "HSCH" : "CSCH");
    }
}

static void test_layer3(void)
{
    /* Who has 10.0.0.1? Tell 10.0.0.2, at 02:00:00:00:00:00. */
    static const uint8_t arp[] = "\xFF\xFF\xFF\xFF\xFF\xFF\2\0\0\0\0\0\x08\x06\0\1\x08\0\6\4\0\1"
                                 "\2\0\0\0\0\0\x0A\0\0\2\0\0\0\0\0\0\x0A\0\0\1";
    struct nic *nic = &uplink.nic;

    nic->layer = 3;
    ok(nic_start(nic), "layer 3 starts with the devices in the order data, read, write");
    is(nic_ipa(nic, 0x7F, 4, "", 0), 1, "an unknown command is not supported");
    is(nic_ipa(nic, IPA_SETIP, 4, (uint8_t[12]){10, 0, 0, 1, [11] = 1}, 12), 0, "SETIP succeeds");
    ok(nic_mac(&peer.nic, IPA_SETVMAC, arp + 6) == 0, "the peer has an address");
    nic_send(&peer.nic, arp, sizeof arp);
    ok(next_mark(&peer.nic) >= 0, "the adapter answers ARP");
    ok(stops(&uplink, false), "it stops");
    nic->layer = 2;
}

static void test_vswitch(void)
{
    uint8_t mac[6] = {2, 0, 0, 0x80};
    unsigned registered = 0, received = 0, marks = 0;

    ok(nic_start(&uplink.nic), "layer 2 starts on the same devices");
    for (uint16_t guest = 1; guest <= 300; guest++) {
        zg_store_be16(mac + 4, guest);
        registered += nic_mac(&uplink.nic, IPA_SETVMAC, mac) == 0 &&
                      nic_vlan(&uplink.nic, IPA_SETVLAN, guest) == 0;
        queue_frame(&peer.nic, 0, mac, guest, (uint8_t)guest);
        nic_signal(&peer.nic, true);
        received += next_mark(&uplink.nic) == (uint8_t)guest;
    }
    is(registered, 300, "300 MAC addresses and VLANs register");
    is(received, 300, "each gets its frame");
    for (unsigned priority = 0; priority < 4; priority++)
        queue_frame(&uplink.nic, priority, peer.nic.mac, 1, (uint8_t)(1 << priority));
    nic_signal(&uplink.nic, true);
    for (unsigned priority = 0; priority < 4; priority++)
        marks |= (unsigned)next_mark(&peer.nic);
    is(marks, 0x0F, "all four output queues send");
}

static void drain_interrupts(void)
{
    struct irb irb;

    while (wait_interrupt(20000, NULL))
        continue;
    tsch(data_sid(&uplink), &irb);
    tsch(data_sid(&peer), &irb);
}

static bool frame_interrupts(struct io_interrupt *taken)
{
    drain_interrupts();
    queue_frame(&peer.nic, 0, uplink.nic.mac, 1, 'i');
    nic_signal(&peer.nic, true);
    return wait_interrupt(PATIENCE_US, taken) && next_mark(&uplink.nic) == 'i';
}

static unsigned set_indicators(const uint8_t *summary, const uint8_t *device)
{
    begin_chsc(0x0FE0, 0x0021);
    zg_store_be64(page + 16, address_of(summary));
    zg_store_be64(page + 24, address_of(device));
    page[35] = 5;
    zg_store_be32(page + 44, data_sid(&uplink));
    return chsc(page);
}

static void test_interrupts(void)
{
    static uint8_t summary, device[4] ALIGNED(4);
    struct io_interrupt taken = {0};
    struct irb irb;

    ok(frame_interrupts(&taken) && taken.sid == data_sid(&uplink) && tsch(taken.sid, &irb) == 0 &&
           irb.scsw.channel == CHAN_PCI && irb.scsw.control & SCSW_INTERMEDIATE,
       "a frame brings a program-controlled interruption");
    if (!on_hyperion())
        return;
    is(set_indicators(&summary, device), 1, "CHSC sets the indicators");
    ok(frame_interrupts(&taken) && taken.id >> 27 == (0x10 | 5) && summary && device[0],
       "then it brings an adapter interruption on that subclass");
    set_indicators(NULL, NULL);
}

static void test_stops_under_load(void)
{
    static struct nic_packet packet;
    uint64_t rounds = param_number("stops", 0);
    uint64_t good = 0;

    for (uint64_t round = 0; round < rounds; round++) {
        for (unsigned frame = 0; frame < 100; frame++) {
            queue_frame(&peer.nic, frame % 4, uplink.nic.mac, 1, 'l');
            queue_frame(&uplink.nic, frame % 4, (const uint8_t *)"nobody", 1, 'l');
        }
        nic_signal(&uplink.nic, true);
        nic_signal(&peer.nic, true);
        sleep_us(round % 7 * 50);
        while (round % 4 > 1 && nic_receive(&uplink.nic, &packet))
            continue;
        if (!stops(&uplink, round % 2) || !nic_start(&uplink.nic))
            break;
        queue_frame(&uplink.nic, 0, peer.nic.mac, 1, 'r');
        nic_signal(&uplink.nic, true);
        good += next_mark(&peer.nic) == 'r';
    }
    is(good, rounds, "each HSCH and CSCH under load interrupts once, and the adapter restarts");
}

static int cancel(unsigned long sid)
{
    int cc;

    __asm__ volatile("lgr 1,%1\n xsch\n ipm %0\n srl %0,28" : "=d"(cc) : "d"(sid) : "1", "cc");
    return cc;
}

/* Linux stops a path's I/O by CANCEL, and if that is not applicable, by HALT. */
static void test_stopping_with_unread_input(void)
{
    volatile uint8_t *state = nic_state(&uplink.nic, 0, 0);
    struct ccw nothing = CCW(0x03, CCW_SLI, 1, page);
    struct irb irb;

    if (!stops(&uplink, true) || !nic_start(&uplink.nic))
        bail("the adapter does not start afresh");
    queue_frame(&peer.nic, 0, uplink.nic.mac, 1, 'u');
    nic_signal(&peer.nic, true);
    for (uint64_t start = microseconds(); *state != 0x82 && microseconds() - start < PATIENCE_US;)
        sleep_us(200);
    drain_interrupts();
    is(cancel(data_sid(&uplink)), 2, "active queues cannot be cancelled");

    uint64_t start = microseconds();

    ok(*state == 0x82 && stops(&uplink, false) && *state == 0x41, "CSCH takes unread input back");
    printf("the clear took %u us\n", (unsigned)(microseconds() - start));
    is(run_ccws(data_sid(&uplink), &nothing, &irb), DEV_DONE, "and the next start is free");
    if (!nic_start(&uplink.nic))
        bail("the adapter does not start again");
}

static void test_stopping_a_read(void)
{
    uint32_t sid = uplink.sid[uplink.nic.read];
    struct ccw read = CCW(0x02, CCW_SLI, sizeof page, page);
    struct irb irb;

    for (int halt = 0; halt < 2; halt++) {
        start_ccws(sid, &read, 0);
        sleep_us(5000);
        ok((halt ? hsch(sid) : csch(sid)) == 0 && wait_status(sid, PATIENCE_US, &irb) &&
               irb.scsw.control & (halt ? SCSW_HALT : SCSW_CLEAR) &&
               nic_ipa(&uplink.nic, IPA_QIPASSIST, 4, "", 0) == 0,
           "%s ends a waiting read, and the next one works", halt ? "HSCH" : "CSCH");
    }
}

int main(void)
{
    test_tcpip(); /* first, since 3.13 tells of the IPL's reset late */
    open_adapter(&uplink, 0x0A00);
    open_adapter(&peer, 0x0A04);

    uint64_t token = test_description();

    if (!nic_start(&peer.nic))
        bail("the peer does not start");
    test_layer3();
    test_vswitch();
    test_interrupts();
    is(token != 0, on_hyperion(), "QEBSM is offered on Hyperion only");
    if (token)
        test_qebsm(&uplink, &peer, token);
    test_stopping_with_unread_input();
    test_stopping_a_read();
    test_stops_under_load();
    return 0;
}
