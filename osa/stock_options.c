#include "osa/stock_options.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    VALUE_SIZE = 1024
};

enum option {
    IFACE,
    IFNAME,
    HWADDR,
    IPADDR,
    NETMASK,
    IPADDR6,
    MTU,
    CHPID,
    OPTIONS
};

/* Each of these rewrites a value in place. */
typedef void translator(char value[VALUE_SIZE]);

static void cut_name(char value[VALUE_SIZE])
{
    value[IF_NAMESIZE - 1] = '\0';
}

/* The resolver takes octal and hexadecimal parts, fewer than four of them, and an IPv6 zone. */
static void resolve(int family, char value[VALUE_SIZE])
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_family = family};
    struct addrinfo *found;

    if (getaddrinfo(value, NULL, &hints, &found) != 0)
        return;
    inet_ntop(family,
              family == AF_INET ? (void *)&((struct sockaddr_in *)found->ai_addr)->sin_addr
                                : (void *)&((struct sockaddr_in6 *)found->ai_addr)->sin6_addr,
              value, VALUE_SIZE);
    freeaddrinfo(found);
}

static void resolve_ipv4(char value[VALUE_SIZE])
{
    resolve(AF_INET, value);
}

static void resolve_ipv6(char value[VALUE_SIZE])
{
    resolve(AF_INET6, value);
}

/* The digits at the front, in 16 bits. */
static void wrap_mtu(char value[VALUE_SIZE])
{
    uint16_t mtu = (uint16_t)strtol(value, NULL, 10);

    if (mtu)
        snprintf(value, VALUE_SIZE, "%u", mtu);
}

static void scan_chpid(char value[VALUE_SIZE])
{
    char *end;
    unsigned chpid = (unsigned)strtoul(value, &end, 16);

    if (!*end && (value[0] == '+' || value[0] == '-') && chpid <= UINT8_MAX)
        snprintf(value, VALUE_SIZE, "%02X", chpid);
}

static const struct {
    const char *name;
    translator *translate; /* or NULL */
} known[OPTIONS] = {
    [IFACE] = {"iface", NULL},
    [IFNAME] = {"ifname", cut_name},
    [HWADDR] = {"hwaddr", NULL},
    [IPADDR] = {"ipaddr", resolve_ipv4},
    [NETMASK] = {"netmask", resolve_ipv4},
    [IPADDR6] = {"ipaddr6", resolve_ipv6},
    [MTU] = {"mtu", wrap_mtu},
    [CHPID] = {"chpid", scan_chpid},
};

/* The last value of each option. Stock looks at no earlier one, but for the length of ipaddr. */
struct values {
    const char *value[OPTIONS];
    const char *length[OPTIONS]; /* "/24", or NULL */
};

static enum option option_named(const char *word)
{
    enum option option = 0;

    while (option < OPTIONS && strcasecmp(known[option].name, word) != 0)
        option++;
    return option;
}

static void note(struct values *values, enum option option, const char *value)
{
    values->value[option] = value;
    if (option == IPADDR6 || (option == IPADDR && strchr(value, '/')))
        values->length[option] = strchr(value, '/');
}

static void take_values(struct zg_words *options, struct values *values)
{
    size_t start = options->next, kept = start;

    while (zg_words_peek(options)) {
        const char *word = zg_words_take(options);
        const char *value = zg_words_peek(options);
        enum option option = option_named(word);

        if (option < OPTIONS && value && value[0] && value[0] != '=')
            note(values, option, zg_words_take(options));
        else
            options->word[kept++] = word;
    }
    options->next = start;
    options->count = kept;
}

static bool append(struct zg_words *strict, const struct values *values, enum option option,
                   uint16_t number, struct zg_error *error)
{
    const char *given = values->value[option], *length = values->length[option];
    int size = (int)(length ? strcspn(given, "/") : strlen(given));
    char value[VALUE_SIZE], whole[2 * VALUE_SIZE];

    snprintf(value, sizeof value, "%.*s", size, given);
    if (known[option].translate)
        known[option].translate(value);
    if (option != IPADDR6 && strncmp(value, given, (size_t)size) != 0)
        zg_message("ZGO019W", "%04X %s %.*s means %s, as it does to stock QETH", number,
                   known[option].name, size, given, value);
    if (option == IPADDR && values->value[NETMASK])
        length = NULL;
    snprintf(whole, sizeof whole, "%s%s", value, length ? length : "");
    return zg_words_append(
        strict, &(struct zg_words){.count = 2, .word = {known[option].name, whole}}, error);
}

bool zg_stock_options_translate(struct zg_words *options, struct zg_words *strict, uint16_t number,
                                struct zg_error *error)
{
    struct values values = {0};

    take_values(options, &values);
    for (enum option option = 0; option < OPTIONS; option++)
        if (values.value[option] && !append(strict, &values, option, number, error))
            return false;
    return true;
}
