/*
 * What the guest's programs lack for the scenarios:
 *
 *     probe udp ADDRESS COUNT SIZE TOS PRIORITY    sends datagrams to port 9
 *     probe frame INTERFACE TO FROM                sends one Ethernet frame
 *     probe mii INTERFACE PHY REGISTER             prints an MII register
 *     probe table INTERFACE                        prints the adapter's address table in
 * hexadecimal probe snmp INTERFACE SIZE                    sends an SNMP request of zeros
 */
#include <asm/qeth.h>
#include <err.h>
#include <linux/if_packet.h>
#include <linux/mii.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/ether.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

enum {
    EXPERIMENTAL_TYPE = 0x88B5
};

static int number(const char *word)
{
    return (int)strtol(word, NULL, 0);
}

static int send_datagrams(char **words)
{
    static const char data[0x10000];
    int tos = number(words[3]), priority = number(words[4]), room = 16 << 20;
    struct addrinfo *to;

    if (getaddrinfo(words[0], "9", &(struct addrinfo){.ai_flags = AI_NUMERICHOST}, &to) != 0)
        errx(2, "%s is no address", words[0]);

    int out = socket(to->ai_family, SOCK_DGRAM, 0);
    int failed = to->ai_family == AF_INET
                     ? setsockopt(out, IPPROTO_IP, IP_TOS, &tos, sizeof tos)
                     : setsockopt(out, IPPROTO_IPV6, IPV6_TCLASS, &tos, sizeof tos);

    failed = failed || setsockopt(out, SOL_SOCKET, SO_PRIORITY, &priority, sizeof priority) ||
             setsockopt(out, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room);
    for (int left = number(words[1]); left > 0 && !failed; left--)
        failed = sendto(out, data, (uint16_t)number(words[2]), 0, to->ai_addr, to->ai_addrlen) < 0;
    freeaddrinfo(to);
    return failed;
}

static int send_frame(char **words)
{
    struct sockaddr_ll to = {.sll_family = AF_PACKET, .sll_ifindex = (int)if_nametoindex(words[0])};
    struct {
        struct ether_addr to, from;
        uint16_t type;
        uint8_t data[ETH_ZLEN - ETH_HLEN];
    } frame = {.type = EXPERIMENTAL_TYPE};

    if (!ether_aton_r(words[1], &frame.to) || !ether_aton_r(words[2], &frame.from))
        errx(2, "give two MAC addresses");
    return sendto(socket(AF_PACKET, SOCK_RAW, 0), &frame, sizeof frame, 0, (struct sockaddr *)&to,
                  sizeof to) < 0;
}

static int ask(const char *interface, unsigned long command, struct ifreq *request)
{
    snprintf(request->ifr_name, sizeof request->ifr_name, "%s", interface);
    return ioctl(socket(AF_INET, SOCK_DGRAM, 0), command, request);
}

static int read_mii(char **words)
{
    struct mii_ioctl_data data = {.phy_id = (uint16_t)number(words[1]),
                                  .reg_num = (uint16_t)number(words[2])};
    struct ifreq request = {0};

    memcpy(&request.ifr_ifru, &data, sizeof data);
    if (ask(words[0], SIOCGMIIREG, &request) != 0)
        return 1;
    memcpy(&data, &request.ifr_ifru, sizeof data);
    return printf("%04x\n", data.val_out) < 0;
}

static int print_table(char **words)
{
    static uint8_t table[0x10000];
    struct qeth_query_oat_data query = {
        .command = 1, .buffer_len = sizeof table, .ptr = (uintptr_t)table};

    if (ask(words[0], SIOC_QETH_QUERY_OAT, &(struct ifreq){.ifr_data = (char *)&query}) != 0)
        return 1;
    for (size_t i = 0; i < query.response_len; i++)
        printf("%02x", table[i]);
    return puts("") < 0;
}

static int send_snmp(char **words)
{
    uint32_t message[2048] = {sizeof message, (uint32_t)number(words[1])};

    return ask(words[0], SIOC_QETH_ADP_SET_SNMP_CONTROL,
               &(struct ifreq){.ifr_data = (char *)message});
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int words;
        int (*run)(char **words);
    } commands[] = {{"udp", 5, send_datagrams},
                    {"frame", 3, send_frame},
                    {"mii", 3, read_mii},
                    {"table", 1, print_table},
                    {"snmp", 2, send_snmp}};

    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (argc != commands[i].words + 2 || strcmp(argv[1], commands[i].name) != 0)
            continue;
        if (commands[i].run(argv + 2) != 0)
            err(1, "%s", argv[1]);
        return 0;
    }
    errx(2, "the commands are udp, frame, mii, table and snmp; see probe.c");
}
