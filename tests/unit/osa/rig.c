#include "tests/unit/osa/rig.h"

#include "base/text.h"
#include "tests/unit/support/fake_host.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MAX_RIGS = 6,
    FIRST_DEVICE = 0x0A00,
    SETTLING_ROUNDS = 8,
    MARKED_ETHERTYPE = 0x88B5 /* set aside for experiments */
};

atomic_uint program_interrupts, thin_interrupts, refused_interrupts;
_Atomic unsigned thin_subclass;

struct zg_origin rig_origin;

static struct rig rigs[MAX_RIGS];
static const struct zg_device *_Atomic being_cleared;

static bool establish(struct zg_device *device, const struct zg_qdio_layout *layout)
{
    (void)device;
    (void)layout;
    return false;
}

static void activate(struct zg_device *device, bool active)
{
    (void)device;
    (void)active;
}

static bool enabled(const struct zg_device *device)
{
    (void)device;
    return true;
}

static bool clearing(const struct zg_device *device)
{
    return device == being_cleared;
}

static bool interrupt(struct zg_device *device)
{
    (void)device;
    if (refused_interrupts > 0) {
        refused_interrupts--;
        return false;
    }
    program_interrupts++;
    return true;
}

static bool thin_interrupt(unsigned subclass)
{
    thin_subclass = subclass;
    thin_interrupts++;
    return true;
}

int nic_command(struct nic *nic, unsigned device, uint8_t code, void *data, size_t size)
{
    struct fake_ccw ccw = {code, CCW_SLI, (uint32_t)size, data};
    struct fake_csw csw = fake_run(rig_of(nic)->device[device], &ccw, 1);

    return csw.status == ZG_DONE ? (int)(size - csw.residual) : -1;
}

static void *run_activation(void *nic)
{
    uint8_t none;

    nic_command(nic, ((struct nic *)nic)->data, ZG_OSA_ACTIVATE_QUEUES, &none, 0);
    return NULL;
}

void nic_activate_queues(struct nic *nic)
{
    rig_of(nic)->activating =
        pthread_create(&rig_of(nic)->activation, NULL, run_activation, nic) == 0;
}

void rig_settle(struct nic *nic)
{
    struct zg_port *port = rig_of(nic)->osa->station.port;

    for (int round = 0; round < SETTLING_ROUNDS; round++) {
        zg_port_lock(port);
        zg_port_work(port);
        zg_port_unlock(port);
    }
    zg_port_wake(port); /* for the timers that this has set */
}

int nic_signal(struct nic *nic, bool output)
{
    int condition = zg_osa_signal(rig_of(nic)->device[nic->data]->device, output);

    if (!rig_of(nic)->unhurried)
        rig_settle(nic);
    return condition;
}

struct rig *rig_attach(const char *options, struct zg_error *error)
{
    static bool prepared;
    size_t slot = 0;

    if (!prepared) {
        zg_qdio_host = (struct zg_qdio_host){establish, activate,  enabled,
                                             clearing,  interrupt, thin_interrupt};
        zg_console_register(zg_osa_verbs);
        zg_fault_register(zg_osa_faults);
    }
    prepared = true;
    while (rigs[slot].osa)
        slot++;

    struct rig *rig = &rigs[slot];
    uint64_t address = (slot + 1) * NIC_STORAGE;

    *rig = (struct rig){.nic = {0, 1, 2, .storage = fake_storage + address, .address = address}};
    for (size_t i = 0; i < ZG_COUNT(rig->device); i++) {
        rig->device[i] = fake_attach_from(rig_origin, &zg_osa_type,
                                          (uint16_t)(FIRST_DEVICE + 4 * slot + i), options, error);
        if (!rig->device[i])
            return NULL;
    }
    rig->osa = rig->device[0]->device->state;
    rig->nic.layer = 2;
    return rig;
}

struct nic *rig_start(int layer, const char *options)
{
    struct zg_error error = {.text = "it does not start"};
    struct rig *rig = rig_attach(options, &error);

    if (rig)
        rig->nic.layer = layer;
    if (!rig || !nic_start(&rig->nic)) {
        fprintf(stderr, "QDIO %s: %s\n", options, error.text);
        abort();
    }
    return &rig->nic;
}

void rig_stop_queues(struct nic *nic, enum zg_stop why)
{
    struct rig *rig = rig_of(nic);

    being_cleared = why == ZG_STOP_CLEAR ? rig->device[nic->data]->device : NULL;
    zg_subchannel_stop(rig->device[nic->data]->subchannel, why);
    /* The adapter waits a while for a guest that is reading input. */
    while (rig->activating && pthread_tryjoin_np(rig->activation, NULL) != 0) {
        fake_clock_advance(10 * ZG_NS_PER_MS);
        usleep(100);
    }
    rig->activating = false;
    being_cleared = NULL;
}

void rig_detach(struct nic *nic)
{
    struct rig *rig = rig_of(nic);

    zg_subchannel_close(rig->device[0]->subchannel);
    rig_stop_queues(nic, ZG_STOP_CLEAR);
    for (size_t i = 0; i < ZG_COUNT(rig->device); i++)
        fake_detach(rig->device[i]);
    rig->osa = NULL;
}

void rig_detach_all(void)
{
    for (struct rig *rig = rigs; rig < rigs + MAX_RIGS; rig++)
        if (rig->osa)
            rig_detach(&rig->nic);
}

bool rig_set_indicators(struct nic *nic, uint8_t key)
{
    uint8_t request[48] = {
        0x0F, 0xE0, 0, 0x21, [22] = 0x10, [30] = 0x20, [32] = key * 0x11, [35] = 5};

    return zg_osa_set_indicators(rig_of(nic)->device[nic->data]->device, request);
}

struct zg_counters rig_counters(struct nic *nic)
{
    struct zg_osa *osa = rig_of(nic)->osa;

    zg_port_lock(osa->station.port);

    struct zg_counters counters = osa->station.counters;

    zg_port_unlock(osa->station.port);
    return counters;
}

size_t rig_unread_replies(struct nic *nic)
{
    struct zg_osa *osa = rig_of(nic)->osa;

    zg_port_lock(osa->station.port);

    size_t count = osa->control.replies[nic->read].count;

    zg_port_unlock(osa->station.port);
    return count;
}

static enum zg_send_result wire_send(struct zg_uplink *uplink, const struct zg_frame *frame)
{
    struct wire *wire = (struct wire *)uplink;

    zg_append(wire->marks, sizeof wire->marks, "%c", frame->data[frame->length - 1]);
    if (wire->reflects)
        zg_frame_queue_push(&wire->inbound, frame, SIZE_MAX);
    return ZG_SENT;
}

static bool wire_receive(struct zg_uplink *uplink, struct zg_frame *frame)
{
    return zg_receive_queued(&((struct wire *)uplink)->inbound, frame);
}

static void wire_prepare(struct zg_uplink *uplink, struct zg_poll_set *set, bool reading)
{
    (void)uplink;
    (void)set;
    (void)reading;
}

static void wire_close(struct zg_uplink *uplink)
{
    zg_frame_queue_clear(&((struct wire *)uplink)->inbound);
}

void wire_connect(struct wire *wire, struct nic *nic, bool routed)
{
    static const struct zg_uplink_ops ops = {
        .send = wire_send, .receive = wire_receive, .prepare = wire_prepare, .close = wire_close};
    struct zg_port *port = rig_of(nic)->osa->station.port;

    *wire = (struct wire){.uplink = {.ops = &ops, .routed = routed}};
    zg_port_lock(port);
    port->uplink = &wire->uplink;
    zg_port_unlock(port);
}

void wire_deliver(struct wire *wire, struct nic *nic, uint8_t *frame, size_t length)
{
    struct zg_port *port = rig_of(nic)->osa->station.port;

    zg_port_lock(port);
    zg_frame_queue_push(&wire->inbound, &(struct zg_frame){.data = frame, .length = length},
                        SIZE_MAX);
    zg_port_unlock(port);
    rig_settle(nic);
}

uint16_t reference_sum(uint32_t sum, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        sum += i % 2 ? bytes[i] : (uint32_t)bytes[i] << 8;
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t)sum;
}

static uint16_t transport_sum(const uint8_t *ip)
{
    bool v4 = ip[0] >> 4 == 4;
    uint32_t length = v4 ? zg_load_be16(ip + 2) - 20U : zg_load_be16(ip + 4);
    uint32_t pseudo =
        v4 ? reference_sum(length + ip[9], ip + 12, 8) : reference_sum(length + ip[6], ip + 8, 32);

    return reference_sum(pseudo, ip + (v4 ? 20 : 40), length);
}

bool checksums_hold(const uint8_t *ip)
{
    return (ip[0] >> 4 == 6 || reference_sum(0, ip, 20) == 0xFFFF) && transport_sum(ip) == 0xFFFF;
}

size_t build_ip(uint8_t *ip, const struct packet_plan *plan)
{
    size_t network = plan->version == 4 ? 20 : 40;
    size_t header = plan->protocol == ZG_IP_TCP ? 20 : plan->protocol == ZG_IP_UDP ? 8 : 0;
    uint8_t *transport = ip + network;
    uint16_t length = (uint16_t)(header + plan->length);

    memset(ip, 0, network + header);
    memcpy(transport + header, plan->payload, plan->length);
    if (plan->version == 4) {
        zg_store_be32(ip, 0x45000000U | (uint16_t)(network + length));
        zg_store_be16(ip + 8, 0x4000 | plan->protocol);
        memcpy(ip + 12, plan->source, 4);
        memcpy(ip + 16, plan->destination, 4);
        zg_store_be16(ip + 10, (uint16_t)~reference_sum(0, ip, network));
    } else {
        ip[0] = 0x60;
        zg_store_be32(ip + 4, (uint32_t)length << 16 | plan->protocol << 8 | 0xFF);
        memcpy(ip + 8, plan->source, 16);
        memcpy(ip + 24, plan->destination, 16);
    }
    if (header)
        zg_store_be32(transport, plan->port * 0x10001U);
    if (plan->protocol == ZG_IP_TCP)
        zg_store_be16(transport + 12, 0x5019); /* ACK, PSH and FIN */
    if (plan->protocol == ZG_IP_UDP)
        zg_store_be16(transport + 4, length);
    zg_store_be16(transport + (header == 20  ? 16
                               : header == 8 ? 6
                                             : 2),
                  (uint16_t)~transport_sum(ip));
    return network + length;
}

size_t build_ethernet(uint8_t *frame, const uint8_t *to, const uint8_t *from, uint16_t vlan,
                      uint16_t ethertype)
{
    memcpy(frame, to, 6);
    memcpy(frame + 6, from, 6);
    if (vlan)
        zg_store_be32(frame + 12, 0x81000000U | vlan);
    zg_store_be16(frame + (vlan ? 16 : 12), ethertype);
    return vlan ? 18 : 14;
}

void send_ip(struct nic *nic, const uint8_t *to, uint16_t vlan, const struct packet_plan *plan)
{
    uint8_t frame[2048];
    size_t size = build_ethernet(frame, to, nic->mac, vlan, plan->version == 4 ? 0x0800 : 0x86DD);

    nic_send(nic, frame, size + build_ip(frame + size, plan));
}

void send_marked(struct nic *nic, const uint8_t *to, uint16_t vlan, uint8_t mark, size_t length)
{
    uint8_t frame[16384];

    memset(frame, mark, length);
    build_ethernet(frame, to, nic->mac, vlan, MARKED_ETHERTYPE);
    nic_send(nic, frame, length);
}

const char *received_marks(struct nic *nic)
{
    static struct nic_packet packet;
    static char marks[4096];
    size_t count = 0;

    while (count < sizeof marks - 1 && nic_receive(nic, &packet)) {
        const uint8_t mark = packet.data[packet.length - 1];

        marks[count++] = (char)(mark ? mark : '?'); /* padding must not end the string */
    }
    marks[count] = '\0';
    return marks;
}
