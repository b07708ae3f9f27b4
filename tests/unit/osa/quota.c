/* net=user leaves Hercules its descriptors. Every peer is a socket of the test's own, on loopback.
 */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/suite.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    DESCRIPTORS = 256,
    FIRST_PORT = 20000,
    TCP_SYN = 0x02,
    TCP_RST = 0x04
};

static const uint8_t lease[] = {10, 0, 2, 15}, gateway[] = {10, 0, 2, 2};
static const uint8_t gateway_mac[] = {0x52, 0x55, 10, 0, 2, 2};

static int open_server(int type, struct sockaddr_in *address)
{
    int fd = socket(AF_INET, type, 0);
    socklen_t size = sizeof *address;

    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &(struct rlimit){DESCRIPTORS, DESCRIPTORS}), 0);
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    ck_assert_int_eq(bind(fd, (struct sockaddr *)address, size), 0);
    ck_assert_int_eq(getsockname(fd, (struct sockaddr *)address, &size), 0);
    ck_assert(type == SOCK_DGRAM || listen(fd, DESCRIPTORS) == 0);
    return fd;
}

static int open_descriptors(void)
{
    int count = 0;

    for (int fd = 0; fd < DESCRIPTORS; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}

/* UDP, or TCP with those flags. */
static void send_from(struct nic *nic, unsigned port, const struct sockaddr_in *to, uint8_t flags)
{
    struct packet_plan plan = {
        4, flags ? ZG_IP_TCP : ZG_IP_UDP, lease, gateway, ntohs(to->sin_port), "x", !flags};
    uint8_t frame[64];
    uint8_t *ip = frame + build_ethernet(frame, gateway_mac, nic->mac, 0, 0x0800),
            *transport = ip + 20;
    size_t length = build_ip(ip, &plan);

    zg_store_be16(transport, (uint16_t)(FIRST_PORT + port));
    zg_store_be16(transport + (flags ? 16 : 6), 0);
    if (flags) {
        transport[7] = flags == TCP_RST; /* the sequence number */
        transport[13] = flags;
        transport[14] = 0x10; /* the window */
        zg_store_be16(
            transport + 16,
            (uint16_t)~reference_sum(reference_sum(20 + ZG_IP_TCP, ip + 12, 8), transport, 20));
    }
    nic_send(nic, frame, (size_t)(ip - frame) + length);
}

START_TEST(udp_from_many_ports_takes_few_descriptors_and_goes_on_working)
{
    struct nic *nic = rig_start(2, "hostloopback");
    struct sockaddr_in address;
    int server = open_server(SOCK_DGRAM, &address);
    char byte;

    for (unsigned port = 0; port < 1100; port++) {
        fake_clock_advance(20 * ZG_NS_PER_MS);
        send_from(nic, port, &address, 0);
        ck_assert_int_eq(recv(server, &byte, 1, 0), 1);
        ck_assert_int_lt(open_descriptors(), DESCRIPTORS / 2);
    }
    assert_contains(fake_log(), "ZGO022W");
}
END_TEST

START_TEST(a_flood_is_dropped_and_ends)
{
    struct nic *nic = rig_start(2, "hostloopback");
    struct sockaddr_in address;
    int server = open_server(SOCK_DGRAM, &address);
    char byte;

    for (unsigned port = 0; port < 3000; port++)
        send_from(nic, port, &address, 0);
    ck_assert_int_lt(open_descriptors(), DESCRIPTORS / 2);
    close(server);
    server = open_server(SOCK_DGRAM, &address);
    fake_clock_advance(ZG_NS_PER_S);
    send_from(nic, 0, &address, 0);
    ck_assert_int_eq(recv(server, &byte, 1, 0), 1);
}
END_TEST

START_TEST(networks_share_the_limit_on_connections)
{
    struct nic *nics[] = {rig_start(2, "hostloopback"), rig_start(2, "hostloopback chpid 0B")};
    struct zg_uplink *network = rig_of(nics[0])->osa->station.port->uplink;
    struct sockaddr_in address;

    open_server(SOCK_STREAM, &address);

    int before = open_descriptors();

    for (unsigned port = 0; port < DESCRIPTORS; port++)
        send_from(nics[port % 2], port, &address, TCP_SYN);
    ck_assert_int_gt(open_descriptors() - before, DESCRIPTORS / 4);
    ck_assert_int_lt(open_descriptors() - before, DESCRIPTORS / 2);
    assert_contains(fake_log(), "TCP connections; further ones wait");

    uint64_t lost = network->lost;

    send_from(nics[0], 1000, &address, TCP_SYN);
    ck_assert_uint_eq(network->lost, lost + 1);
    before = open_descriptors();
    while (open_descriptors() == before) /* libslirp heeds it once the host has connected */
        send_from(nics[0], 0, &address, TCP_RST);
    send_from(nics[0], 1000, &address, TCP_SYN);
    ck_assert_uint_eq(network->lost, lost + 1);
    ck_assert_int_eq(open_descriptors(), before);
}
END_TEST

START_TEST(connections_to_hostfwd_wait_at_the_limit)
{
    struct sockaddr_in address;
    char options[64];

    close(open_server(SOCK_STREAM, &address));
    snprintf(options, sizeof options, "hostfwd=tcp:%u:22", ntohs(address.sin_port));

    rig_start(2, options);

    int before = open_descriptors();
    bool full = false;

    for (int i = 0; !full; i++) {
        int client = socket(AF_INET, SOCK_STREAM, 0);

        ck_assert_int_eq(connect(client, (struct sockaddr *)&address, sizeof address), 0);
        close(client);
        while (!(full = strstr(fake_log(), "ZGO022W") != NULL) && open_descriptors() <= before + i)
            usleep(100);
    }
    ck_assert_int_lt(open_descriptors(), DESCRIPTORS / 2);
}
END_TEST

SUITE("quota", udp_from_many_ports_takes_few_descriptors_and_goes_on_working,
      a_flood_is_dropped_and_ends, networks_share_the_limit_on_connections,
      connections_to_hostfwd_wait_at_the_limit)
