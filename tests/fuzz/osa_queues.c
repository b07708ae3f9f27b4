/*
 * Queue structures and packets. A layer 2 and a layer 3 adapter share a port, so what one sends is
 * also the other's input from the LAN. The input is a list of records: a kind, a place, a length
 * and the bytes.
 */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/fake_host.h"

#include <stdlib.h>

enum {
    PACKET,      /* with its header, on the queue that `place` names */
    LONG_PACKET, /* the same, followed by `place` bytes */
    DAMAGE,      /* to the lists, states or elements */
    DESCRIPTION, /* damage to the queue-description record, which then takes effect */
    TIME,
    KINDS
};

static struct nic *nics[2];

static void describe(struct nic *nic, size_t place, const uint8_t *bytes, size_t length)
{
    struct zg_osa *osa = rig_of(nic)->osa;
    uint8_t record[512];
    struct zg_queues queues = {0};
    struct zg_queue_record found;

    memcpy(record, nic->storage + NIC_RECORD, sizeof record);
    memcpy(record + place % 256, bytes, length);
    if (!zg_queues_parse(&queues, zg_reader(record, sizeof record), &found).reason) {
        *osa->path.queues = queues;
        osa->path.input_queue = osa->path.turn = 0;
        osa->path.input.used = 0;
    }
}

static void act(struct nic *nic, unsigned kind, size_t place, const uint8_t *bytes, size_t length)
{
    static const uint8_t filler[0x10000];

    if (kind == PACKET || kind == LONG_PACKET) {
        nic_fill(nic, place % 4, bytes, length, filler, kind == PACKET ? 0 : place % 65000);
        nic_prime(nic, place % 4);
    } else if (kind == DAMAGE) {
        memcpy(nic->storage + NIC_LISTS + place, bytes, length);
    } else if (kind == DESCRIPTION) {
        describe(nic, place, bytes, length);
    } else {
        fake_clock_advance(place * ZG_NS_PER_MS);
    }
}

static void restart(struct nic *nic)
{
    struct zg_osa *osa = rig_of(nic)->osa;

    nic_describe_queues(nic);
    describe(nic, 0, nic->storage, 0);
    zg_neighbour_flush(&osa->station, true);
    osa->station.learned.count = 0;
    zg_frame_queue_clear(&osa->station.backlog);
    for (unsigned buffer = 0; buffer < 2; buffer++)
        nic_post_input(nic, buffer);
}

static void start(void)
{
    static const uint8_t learn[20] = {[15] = 0x02, 0x20};

    fake_host_install();
    nics[0] = rig_start(2, "net=none hwaddr 02:00:00:00:00:01 mtu 9000 largereceive");
    nics[1] = rig_start(3, "net=none hwaddr 02:00:00:00:00:02");
    if (nic_ipa(nics[1], IPA_SETIP, 4, (uint8_t[12]){10, 0, 0, 2, [11] = 1}, 12) != 0 ||
        nic_ipa(nics[1], IPA_SETIP, 6, (uint8_t[36]){0xFD, [15] = 2, [35] = 1}, 36) != 0 ||
        nic_ipa(nics[1], IPA_SETRTG, 4, "\1", 1) != 0 || nic_assist(nics[1], 4, 2, 1) != 0 ||
        nic_assist(nics[0], 6, 2, 1) != 0 ||
        nic_ipa(nics[0], IPA_VNICC, 0, learn, sizeof learn) != 0 ||
        !fake_console("FAULT ADD 0A04 duplicate protocol=icmp,udp,arp address=10.0.0.0/9") ||
        !fake_console("FAULT ADD 0A00 buffer-error probability=2%%") ||
        !fake_console("FAULT ADD 0A04 bad-header probability=2%%"))
        abort();
    zg_port_lock(
        rig_of(nics[0])->osa->station.port); /* for good: this thread does the port's work */
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct zg_reader input = zg_reader(data, size);

    if (!nics[0])
        start();

    struct zg_port *port = rig_of(nics[0])->osa->station.port;

    restart(nics[0]);
    restart(nics[1]);
    while (zg_reader_left(&input) > 4) {
        uint8_t kind = zg_get8(&input);
        size_t place = zg_get16(&input);
        size_t wanted = zg_get8(&input);
        size_t length = ZG_MIN(wanted, zg_reader_left(&input));

        act(nics[kind & 1], (kind >> 1) % KINDS, place, zg_get_span(&input, length), length);
        port->now = zg_now();
        zg_port_work(port);
    }
    return 0;
}
