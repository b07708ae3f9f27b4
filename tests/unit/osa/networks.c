/* net=user against sockets of the test's own on loopback, VDE in the scratch folder, and pcap. */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

#include <arpa/inet.h>
#include <dlfcn.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

static const uint8_t lease[] = {10, 0, 2, 15}, gateway[] = {10, 0, 2, 2},
                     loopback[] = {127, 0, 0, 1};
static const uint8_t gateway_mac[] = {0x52, 0x55, 10, 0, 2, 2};
static const uint8_t lease6[16] = {0xFE, 0xC0, [15] = 15};
static const uint8_t mapped_loopback[16] = {[10] = 0xFF, 0xFF, 127, 0, 0, 1};
static struct nic_packet packet;

/* libvdeplug loads its plug-ins with RTLD_DEEPBIND, which the sanitizers refuse. */
void *dlopen(const char *file, int mode)
{
    return dlmopen(LM_ID_BASE, file, mode & ~RTLD_DEEPBIND);
}

static int open_udp(struct sockaddr_in *address)
{
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    socklen_t size = sizeof *address;

    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    ck_assert_int_eq(bind(fd, (struct sockaddr *)address, size), 0);
    ck_assert_int_eq(getsockname(fd, (struct sockaddr *)address, &size), 0);
    return fd;
}

static void await_packet(struct nic *nic)
{
    while (!nic_receive(nic, &packet))
        usleep(1000);
}

START_TEST(loopback_is_reached_only_by_option)
{
    struct nic *closed = rig_start(2, "net=user");
    struct nic *open = rig_start(2, "net=user hostloopback chpid 0B");
    struct sockaddr_in address;
    int fd = open_udp(&address);
    struct packet_plan plan = {4, ZG_IP_UDP, lease, gateway, ntohs(address.sin_port), "n", 1};
    struct zg_error error;
    char got = 0;

    send_ip(closed, gateway_mac, 0, &plan);
    plan.destination = loopback;
    send_ip(closed, gateway_mac, 0, &plan);
    send_ip(closed, gateway_mac, 0,
            &(struct packet_plan){6, ZG_IP_UDP, lease6, mapped_loopback, plan.port, "n", 1});
    ck_assert_uint_eq(rig_of(closed)->osa->station.port->uplink->lost, 2);
    plan.destination = gateway;
    plan.payload = "y";
    send_ip(open, gateway_mac, 0, &plan);
    ck_assert_int_eq(recv(fd, &got, 1, 0), 1);
    ck_assert_int_eq(got, 'y');
    ck_assert(!rig_attach("net=user hostloopback", &error));
    assert_contains(error.text, "shares a port with 0A00");
}
END_TEST

static bool is_bound(const char *address, unsigned port)
{
    char wanted[32], line[256];
    FILE *table = fopen("/proc/net/udp", "r");
    bool found = false;

    ck_assert_ptr_nonnull(table);
    snprintf(wanted, sizeof wanted, ": %08X:%04X ", inet_addr(address), port);
    while (fgets(line, sizeof line, table))
        found |= strstr(line, wanted) != NULL;
    fclose(table);
    return found;
}

START_TEST(hostfwd_binds_loopback_and_reaches_a_layer3_guest)
{
    struct sockaddr_in forward, client;
    int taken = open_udp(&forward);
    int fd = open_udp(&client);
    unsigned port = ntohs(forward.sin_port);
    struct zg_error error;
    char options[64];

    snprintf(options, sizeof options, "hostfwd=UDP:%u:10.0.2.15:77", port);
    ck_assert(!rig_attach(options, &error));
    assert_contains(error.text, "cannot listen on 127.0.0.1");
    close(taken);

    struct nic *nic = rig_start(3, options);

    ck_assert(is_bound("127.0.0.1", port));
    ck_assert_int_eq(nic_ipa(nic, IPA_SETIP, 4, (uint8_t[12]){10, 0, 2, 15}, 12), 0);
    ck_assert_int_eq(sendto(fd, "x", 1, 0, (struct sockaddr *)&forward, sizeof forward), 1);
    await_packet(nic);
    ck_assert(zg_load_be16(packet.data + 22) == 77 && packet.data[28] == 'x');
    rig_detach(nic);
    ck_assert(!is_bound("127.0.0.1", port));
}
END_TEST

/* Two spellings of one socket make two ports, so the frames do cross VDE. */
START_TEST(vde_loses_nothing_in_a_burst)
{
    struct nic *a = rig_start(2, "net=vde:ptp://wire");
    struct nic *b = rig_start(2, "net=vde:ptp://./wire");

    send_marked(b, a->mac, 0, 'x', 60);
    await_packet(a);
    zg_port_lock(rig_of(b)->osa->station.port); /* so that the socket fills up */
    for (int i = 0; i < 100; i++)
        send_marked(a, b->mac, 0, (uint8_t)i, 1514);
    zg_port_unlock(rig_of(b)->osa->station.port);
    for (int i = 0; i < 100; i++) {
        await_packet(b);
        ck_assert_int_eq(packet.data[1513], i);
    }
    rig_detach(a);
    rig_detach(b);
}
END_TEST

static off_t size_of(const char *path)
{
    struct stat status;

    ck_assert_int_eq(stat(path, &status), 0);
    return status.st_size;
}

START_TEST(a_capture_grows_and_overwrites_nothing)
{
    struct nic *a = rig_start(2, "net=none capture=\"a b.pcap\"");
    struct nic *b = rig_start(2, "net=none");
    FILE *notes = fopen("notes", "w");

    ck_assert_ptr_nonnull(notes);
    fputs("These are more than twenty-four bytes of somebody's notes.", notes);
    fclose(notes);
    send_marked(a, b->mac, 0, 'x', 60);
    send_marked(b, a->mac, 0, 'x', 100);
    while (size_of("a b.pcap") != 24 + 16 + 60 + 16 + 100) /* it can be read while it grows */
        usleep(1000);
    ck_assert(!fake_console("CAPTURE 0A04 \"a b.pcap\""));
    assert_contains(fake_log(), "another capture");
    ck_assert(!fake_console("CAPTURE 0A04 notes"));
    ck_assert_int_eq(size_of("notes"), 58);
    ck_assert(fake_console("CAPTURE 0A00 off"));
    send_marked(a, b->mac, 0, 'x', 60);
    ck_assert(fake_console("CAPTURE 0A04 \"a b.pcap\""));
    send_marked(a, b->mac, 0, 'x', 70);
    ck_assert(fake_console("CAPTURE 0A04 off"));
    ck_assert_int_eq(size_of("a b.pcap"), 24 + 3 * 16 + 60 + 100 + 70);
}
END_TEST

/* A file system that stalls: the C library's own writes do not come through here. */
static atomic_bool flushes_stall;

int fflush(FILE *file)
{
    int (*real)(FILE *);

    while (flushes_stall && gettid() != getpid())
        usleep(1000);
    *(void **)&real = dlsym(RTLD_NEXT, "fflush");
    return real(file);
}

START_TEST(a_stalled_capture_holds_up_neither_frames_nor_a_halt)
{
    struct nic *a = rig_start(2, "net=none capture=stalled.pcap");
    struct nic *b = rig_start(2, "net=none");

    flushes_stall = true;
    for (int i = 0; i < 100; i++) {
        send_marked(b, a->mac, 0, 'x', 60);
        ck_assert_str_eq(received_marks(a), "x");
    }
    rig_stop_queues(a, ZG_STOP_HALT);
    flushes_stall = false;
    rig_detach(a);
    ck_assert_int_eq(size_of("stalled.pcap"), 24 + 100 * (16 + 60));
}
END_TEST

SUITE("networks", loopback_is_reached_only_by_option,
      hostfwd_binds_loopback_and_reaches_a_layer3_guest, vde_loses_nothing_in_a_burst,
      a_capture_grows_and_overwrites_nothing, a_stalled_capture_holds_up_neither_frames_nor_a_halt)
