#include "control/frame_filter.h"

#include "base/text.h"
#include "control/words.h"

#include <arpa/inet.h>
#include <netinet/ether.h>
#include <stdio.h>
#include <string.h>

enum {
    IPV4_IN_MAPPED = 12,
    IPV4_BITS = 32,
    IPV6_BITS = 128
};

static const char *const protocols[] = {
    [ZG_FRAME_ARP] = "arp",   [ZG_FRAME_NDP] = "ndp",
    [ZG_FRAME_IPV4] = "ipv4", [ZG_FRAME_IPV6] = "ipv6",
    [ZG_FRAME_ICMP] = "icmp", [ZG_FRAME_TCP] = "tcp",
    [ZG_FRAME_UDP] = "udp",   NULL,
};

bool zg_frame_filter_set_protocols(struct zg_frame_filter *filter, const char *list,
                                   struct zg_error *error)
{
    char copy[ZG_MESSAGE_SIZE];

    snprintf(copy, sizeof copy, "%s", list);
    for (char *rest = copy; rest;) {
        int protocol;

        if (!zg_parse_choice(strsep(&rest, ","), "protocol", protocols, &protocol, error))
            return false;
        filter->protocols |= 1U << protocol;
    }
    return true;
}

static bool parse_ip(struct zg_frame_filter *filter, char *text)
{
    static const uint8_t mapped[ZG_FILTER_IP_SIZE] = {[IPV4_IN_MAPPED - 2] = 0xFF, 0xFF};
    const char *address = strsep(&text, "/");
    bool ipv6 = strchr(address, ':') != NULL;
    uint64_t whole = ipv6 ? IPV6_BITS : IPV4_BITS, bits = whole;

    memcpy(filter->address, mapped, sizeof mapped);
    if (inet_pton(ipv6 ? AF_INET6 : AF_INET, address,
                  filter->address + (ipv6 ? 0 : IPV4_IN_MAPPED)) != 1 ||
        (text && !zg_parse_number(text, "length", 0, whole, &bits, NULL)))
        return false;
    filter->bits = (unsigned)(IPV6_BITS - whole + bits);
    return true;
}

bool zg_frame_filter_set_address(struct zg_frame_filter *filter, const char *text,
                                 struct zg_error *error)
{
    char copy[ZG_FILTER_TEXT_SIZE];
    struct ether_addr mac;
    bool fits = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy;

    if (filter->text[0])
        return zg_fail(error, "ZGR005E", "a rule takes one address=; add a rule for each");
    memcpy(filter->text, copy, sizeof copy);
    if (fits && parse_ip(filter, copy))
        return true;
    /* The C library passes over what follows a whole address. */
    if (strlen(text) != 3 * ZG_FILTER_MAC_SIZE - 1 || !ether_aton_r(text, &mac))
        return zg_fail(
            error, "ZGR005E",
            "address '%s' is not like 10.0.2.2, 10.0.2.0/24, fec0::2 or 02:00:5e:10:00:01", text);
    memcpy(filter->address, &mac, sizeof mac);
    filter->by_mac = true;
    return true;
}

static bool has_address(const struct zg_frame_filter *filter, const struct zg_frame_facts *frame,
                        size_t end)
{
    size_t bytes = filter->bits / 8, rest = filter->bits % 8;
    const uint8_t *ip = frame->ip[end];

    if (filter->by_mac)
        return memcmp(frame->mac[end], filter->address, ZG_FILTER_MAC_SIZE) == 0;
    return frame->has_ip && memcmp(ip, filter->address, bytes) == 0 &&
           (rest == 0 || (ip[bytes] ^ filter->address[bytes]) >> (8 - rest) == 0);
}

bool zg_frame_filter_matches(const struct zg_frame_filter *filter,
                             const struct zg_frame_facts *frame)
{
    return (!filter->protocols || filter->protocols & frame->protocols) &&
           (!filter->port || filter->port == frame->port[0] || filter->port == frame->port[1]) &&
           (!filter->text[0] || has_address(filter, frame, 0) || has_address(filter, frame, 1));
}

void zg_frame_filter_describe(const struct zg_frame_filter *filter, char *text, size_t size)
{
    const char *separator = " protocol=";

    for (size_t i = 0; protocols[i]; i++) {
        if (filter->protocols >> i & 1) {
            zg_append(text, size, "%s%s", separator, protocols[i]);
            separator = ",";
        }
    }
    if (filter->text[0])
        zg_append(text, size, " address=%s", filter->text);
    if (filter->port)
        zg_append(text, size, " port=%u", (unsigned)filter->port);
}
