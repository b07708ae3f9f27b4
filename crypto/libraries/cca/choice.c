#include "crypto/libraries/cca/choice.h"

#include "crypto/libraries/cca/cards.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = 4
};

/* Finding the queue reads sysfs, which takes longer than most requests. So it is remembered. */
static _Thread_local struct {
    int n, domain;
    bool found;
    struct zg_driver_queue queue;
} choice = {ZG_CCA_DEFAULT, ZG_CCA_DEFAULT, .found = false};

int zg_cca_number_in(struct zg_reader name, const char *prefix)
{
    const uint8_t *start = zg_get_span(&name, strlen(prefix));
    int number = 0;

    if (!start || memcmp(start, prefix, strlen(prefix)) != 0 || zg_reader_left(&name) == 0 ||
        zg_reader_left(&name) > MAX_DIGITS)
        return ZG_CCA_DEFAULT;
    while (zg_reader_left(&name) > 0) {
        uint8_t digit = zg_get8(&name);

        if (!isdigit(digit))
            return ZG_CCA_DEFAULT;
        number = 10 * number + digit - '0';
    }
    return number;
}

static int number_in_variable(const char *variable, const char *prefix)
{
    const char *text = getenv(variable);

    return text ? zg_cca_number_in(zg_reader(text, strlen(text)), prefix) : ZG_CCA_DEFAULT;
}

/* Counts the adapters up to the nth, and leaves `queue` at the last one counted. */
static int count_up_to(int n, int domain, struct zg_driver_queue *queue)
{
    bool present[ZG_CCA_ADAPTERS] = {false};
    int count = 0;

    if (domain == ZG_CCA_DEFAULT)
        domain = number_in_variable("CSU_DEFAULT_DOMAIN", "");
    if (domain == ZG_CCA_DEFAULT)
        domain = zg_driver_default_domain();
    zg_cca_list_cards(present);
    for (unsigned adapter = 0; domain >= 0 && adapter < ZG_CCA_ADAPTERS && count < n; adapter++) {
        struct zg_driver_queue each = {(uint16_t)adapter, (uint16_t)domain};

        if (present[adapter] && zg_driver_has_cca(each)) {
            *queue = each;
            count++;
        }
    }
    return count;
}

unsigned zg_cca_adapter_count(int domain)
{
    return (unsigned)count_up_to(ZG_CCA_ADAPTERS, domain, &(struct zg_driver_queue){0});
}

bool zg_cca_find_queue(int n, int domain, struct zg_driver_queue *queue)
{
    if (n == ZG_CCA_DEFAULT)
        n = number_in_variable("CSU_DEFAULT_ADAPTER", "CRP");
    if (n == ZG_CCA_DEFAULT)
        n = 1;
    return n > 0 && count_up_to(n, domain, queue) == n;
}

bool zg_cca_choose(int n, int domain)
{
    struct zg_driver_queue queue = {0};
    bool is_default = n == ZG_CCA_DEFAULT && domain == ZG_CCA_DEFAULT;

    if (!is_default && !zg_cca_find_queue(n, domain, &queue))
        return false;
    choice.n = n;
    choice.domain = domain;
    choice.found = !is_default;
    choice.queue = queue;
    return true;
}

bool zg_cca_chosen_queue(struct zg_driver_queue *queue)
{
    if (!choice.found)
        choice.found = zg_cca_find_queue(choice.n, choice.domain, &choice.queue);
    *queue = choice.queue;
    return choice.found;
}

/* If the adapter has gone, another may now have its place. */
uint32_t zg_cca_send_to_choice(const char *verb, struct zg_reader rules,
                               const struct zg_cca_operands *operands,
                               struct zg_cca_message *message)
{
    struct zg_driver_queue queue, other;

    message->used = 0;
    if (!zg_cca_chosen_queue(&queue))
        return ZG_CCA_NO_DEVICE;

    uint32_t codes = zg_cca_send(queue, verb, rules, operands, message);

    if (codes != ZG_CCA_NO_DEVICE)
        return codes;
    choice.found = false;
    return zg_cca_chosen_queue(&other) && other.adapter != queue.adapter
               ? zg_cca_send(other, verb, rules, operands, message)
               : codes;
}
