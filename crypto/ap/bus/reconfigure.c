/*
 * How a guest configures adapters, and learns that they changed. It asks the service processor
 * (SCLP). It hears by a channel report, whose meaning it fetches with CHSC.
 */
#include "crypto/ap/bus/instructions.h"

#include "control/trace.h"

#define SCLP_COMMAND          0xFFFF00FFU /* the rest is the adapter's number */
#define SCLP_DECONFIGURE_AP   0x001E0001U
#define SCLP_CONFIGURE_AP     0x001F0001U
#define CRW_CHANNEL_SUBSYSTEM 0x0B000000U /* event information is pending */

enum {
    RESPONSE_DONE = 0x0020,
    RESPONSE_NOTHING_TO_DO = 0x0120,
    RESPONSE_UNKNOWN_RESOURCE = 0x03F0,

    CHSC_LONGEST_REQUEST = 80,
    CHSC_OK = 0x0001,
    EVENT_SOURCE = 10,
    SOURCE_AP = 5,
    CONTENT_AP_CHANGED = 3,
    EVENT_SIZE = 24
};

static const struct zg_event command_event = {"bus-command", ZG_TRACE_CONTROL};
static const struct zg_event refused_event = {"bus-command-refused", ZG_TRACE_REJECT};

/* Hercules' own handlers raise the exception, or intercept. */
static bool is_ours_to_amend(const struct zg_cpu *cpu)
{
    return !cpu->sie && !cpu->problem_state;
}

static uint16_t configure(unsigned number, bool online)
{
    struct zg_ap_description adapter;

    if (!zg_ap_describe(number, &adapter))
        return RESPONSE_UNKNOWN_RESOURCE;
    if ((adapter.state != ZG_AP_DECONFIGURED) == online)
        return RESPONSE_NOTHING_TO_DO;
    if (online)
        zg_ap_set_state(number, ZG_AP_NORMAL);
    else
        zg_ap_deconfigure(number);
    zg_message("ZGC011I", "AP %u: the guest has %s it", number,
               online ? "configured" : "deconfigured");
    return RESPONSE_DONE;
}

uint16_t zg_ap_service_call(uint32_t word)
{
    uint32_t command = word & SCLP_COMMAND;

    if (command != SCLP_CONFIGURE_AP && command != SCLP_DECONFIGURE_AP)
        return 0;

    uint8_t number = (uint8_t)(word >> 8);
    uint16_t response = configure(number, command == SCLP_CONFIGURE_AP);

    if (response == RESPONSE_UNKNOWN_RESOURCE)
        ZG_TRACE(ZG_AP_TARGET(number, ZG_ANY_DOMAIN), &refused_event,
                 ZG_TEXT("instruction", "SERVC"), ZG_HEX("command", word),
                 ZG_HEX("response", response), ZG_TEXT("reason", "no adapter has that number"));
    else
        ZG_TRACE(ZG_AP_TARGET(number, ZG_ANY_DOMAIN), &command_event,
                 ZG_TEXT("instruction", "SERVC"), ZG_HEX("command", word),
                 ZG_HEX("response", response));
    return response;
}

/* Our report comes once Hercules has none of its own left. With none, another module may have one.
 */
enum zg_cpu_result zg_ap_stcrw(struct zg_cpu *cpu, void *context)
{
    uint8_t word[4];

    (void)context;
    if (!is_ours_to_amend(cpu))
        return ZG_CPU_PASS;
    zg_cpu_run_host(cpu);
    if (*cpu->cc == 1 && zg_ap_take_report()) {
        zg_store_be32(word, CRW_CHANNEL_SUBSYSTEM);
        zg_cpu_write(cpu, zg_cpu_s_address(cpu), (int)zg_cpu_b2(cpu), word, sizeof word);
        zg_cpu_set_cc(cpu, 0);
    }
    return *cpu->cc == 0 ? ZG_CPU_DONE : ZG_CPU_PASS;
}

/* With no event of ours, the command is Hercules' to answer. */
static void store_event(const uint8_t *request, struct zg_writer *response)
{
    (void)request;
    if (!zg_ap_take_event())
        return;
    zg_put16(response, EVENT_SIZE);
    zg_put16(response, CHSC_OK);
    zg_pad_to(response, EVENT_SOURCE);
    zg_put8(response, SOURCE_AP);
    zg_put8(response, CONTENT_AP_CHANGED);
    zg_pad_to(response, EVENT_SIZE);
}

static const struct chsc_command {
    uint16_t length, code;
    void (*run)(const uint8_t *request, struct zg_writer *response);
} chsc_commands[] = {
    {16, 0x000E, store_event},
    {80, 0x102D, zg_ap_measure_queues},
    {16, 0x102E, zg_ap_measure_adapters},
};

static const struct chsc_command *find_command(const uint8_t *request)
{
    for (size_t i = 0; i < ZG_COUNT(chsc_commands); i++)
        if (chsc_commands[i].length == zg_load_be16(request) &&
            chsc_commands[i].code == zg_load_be16(request + 2))
            return &chsc_commands[i];
    return NULL;
}

static void trace_chsc(const struct chsc_command *command, const uint8_t *page)
{
    uint16_t response = zg_load_be16(page + command->length + 2);

    if (response == CHSC_OK)
        ZG_TRACE(ZG_AP_BUS_TARGET, &command_event, ZG_TEXT("instruction", "CHSC"),
                 ZG_HEX("command", command->code), ZG_HEX("response", response));
    else
        ZG_TRACE(ZG_AP_BUS_TARGET, &refused_event, ZG_TEXT("instruction", "CHSC"),
                 ZG_HEX("command", command->code), ZG_HEX("response", response),
                 ZG_TEXT("reason", "the range ends before it begins"),
                 ZG_BYTES("request", page, command->length));
}

enum zg_cpu_result zg_ap_chsc(struct zg_cpu *cpu, void *context)
{
    int r1 = (int)zg_cpu_r1(cpu);
    uint64_t block = zg_cpu_address(cpu, (unsigned)r1);
    uint8_t page[ZG_CPU_PAGE_SIZE];

    (void)context;
    if (!is_ours_to_amend(cpu) || block % ZG_CPU_PAGE_SIZE != 0)
        return ZG_CPU_PASS;
    zg_cpu_read(cpu, block, r1, page, CHSC_LONGEST_REQUEST);

    const struct chsc_command *command = find_command(page);

    if (!command)
        return ZG_CPU_PASS;

    struct zg_writer response = zg_writer(page + command->length, sizeof page - command->length);

    zg_cpu_probe(cpu, block + command->length, r1, response.size, ZG_CPU_STORE_CHECK);
    command->run(page, &response);
    if (response.offset == 0)
        return ZG_CPU_PASS;
    zg_cpu_write(cpu, block + command->length, r1, response.data, response.offset);
    trace_chsc(command, page);
    zg_cpu_set_cc(cpu, 0);
    return ZG_CPU_DONE;
}
