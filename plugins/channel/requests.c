/* Events for CHANNEL SUBSYSTEM CALL and SERVICE CALL, whoever answers them. */
#include "plugins/channel/channel.h"

#include "control/trace.h"
#include "plugins/channel/chsc.h"
#include "plugins/cpu/cpu_adapter.h"

enum {
    OPCODE_SERVC = 0xB220,
    CC_BUSY = 2,

    CHSC_HEADER_SIZE = 16, /* what follows it is not known to be fit to show */
    CHSC_CODE = 2,         /* in a request and in a response */
    CHSC_QUALIFIER = 4,
    CHSC_RESPONSE_SIZE = 8,
    CHSC_DONE = 0x0001,

    SCLP_COMMAND = 0x00FF00FF, /* of the word */
    SCLP_WRITE_EVENT = 0x00760005,
    SCLP_READ_EVENT = 0x00770005,
    SCCB_HEADER_SIZE = 8,
    SCCB_RESPONSE = 6,
    SCCB_EVENT_TYPE = 10,
    SCLP_INFORMED = 0x10, /* the response's class, in its low byte */
    SCLP_COMPLETED = 0x20,
    SCLP_INVALID_COMMAND = 0x01F0,
    SCLP_NO_EVENTS = 0x60F0,
    SCLP_EVENTS_SUPPRESSED = 0x62F0
};

static const struct zg_event chsc_event = {"chsc", ZG_TRACE_CONTROL};
static const struct zg_event chsc_reject_event = {"chsc-reject", ZG_TRACE_REJECT};
static const struct zg_event sclp_event = {"sclp", ZG_TRACE_CONTROL};
static const struct zg_event sclp_reject_event = {"sclp-reject", ZG_TRACE_REJECT};

static enum zg_cpu_result answer(struct zg_cpu *cpu, const struct zg_instruction *instruction)
{
    enum zg_cpu_result result = zg_cpu_run_later(cpu, instruction);

    if (result != ZG_CPU_PASS)
        return result;
    zg_cpu_run_host(cpu);
    return ZG_CPU_DONE;
}

static const char *chsc_reason(uint16_t response)
{
    static const char *const reasons[] = {[0] = "the condition code is not 0",
                                          [2] = "invalid command",
                                          [3] = "error in the request block",
                                          [4] = "the command is not provided"};

    return response < ZG_COUNT(reasons) && reasons[response] ? reasons[response]
                                                             : "the response is not 0001";
}

static enum zg_cpu_result channel_subsystem_call(struct zg_cpu *cpu, void *instruction)
{
    uint8_t request[CHSC_HEADER_SIZE], block[CHSC_RESPONSE_SIZE] = {0};

    if (!zg_chsc_take_request(cpu, request, sizeof request))
        return ZG_CPU_PASS;

    enum zg_cpu_result result = answer(cpu, instruction);
    size_t length = zg_load_be16(request);

    if (result != ZG_CPU_DONE || length > ZG_CPU_PAGE_SIZE - sizeof block)
        return result;
    if (*cpu->cc == 0)
        zg_chsc_read(cpu, length, block, sizeof block);

    uint16_t code = zg_load_be16(request + CHSC_CODE), response = zg_load_be16(block + CHSC_CODE);

    if (response == CHSC_DONE)
        ZG_TRACE(ZG_MACHINE_TARGET, &chsc_event, ZG_HEX("command", code),
                 ZG_BYTES("request", request, sizeof request));
    else
        ZG_TRACE(ZG_MACHINE_TARGET, &chsc_reject_event, ZG_HEX("command", code),
                 ZG_HEX("operation", zg_load_be16(request + CHSC_QUALIFIER)),
                 ZG_HEX("response", response), ZG_NUMBER("cc", *cpu->cc),
                 ZG_TEXT("reason", chsc_reason(response)),
                 ZG_VARYING_BYTES("request", request, sizeof request));
    return result;
}

/* The block lies outside both prefix areas, so its real address is absolute. */
static void trace_service_call(struct zg_cpu *cpu, uint32_t word, uint64_t address)
{
    uint8_t sccb[SCCB_EVENT_TYPE + 1];
    uint32_t command = word & SCLP_COMMAND;

    if (*cpu->cc == CC_BUSY || !zg_cpu_read_absolute(cpu, address, sccb, sizeof sccb))
        return;

    uint16_t response = zg_load_be16(sccb + SCCB_RESPONSE);
    uint8_t class = (uint8_t)response;

    if (class != SCLP_INFORMED && class != SCLP_COMPLETED && response != SCLP_NO_EVENTS &&
        response != SCLP_EVENTS_SUPPRESSED)
        ZG_TRACE(ZG_MACHINE_TARGET, &sclp_reject_event, ZG_HEX("command", word),
                 ZG_HEX("response", response),
                 ZG_HEX("event_type", command == SCLP_WRITE_EVENT ? sccb[SCCB_EVENT_TYPE] : 0),
                 ZG_TEXT("reason", response == SCLP_INVALID_COMMAND ? "invalid command"
                                                                    : "the response is an error"),
                 ZG_VARYING_BYTES("header", sccb, SCCB_HEADER_SIZE));
    else if (command != SCLP_WRITE_EVENT && command != SCLP_READ_EVENT)
        ZG_TRACE(ZG_MACHINE_TARGET, &sclp_event, ZG_HEX("command", word),
                 ZG_HEX("response", response));
}

/* Hyperion's handler leaves by a jump to the CPU's loop, which passes through here. */
static enum zg_cpu_result service_call(struct zg_cpu *cpu, void *instruction)
{
    REGS *regs = zg_herc_regs(cpu);
    const uint32_t word = (uint32_t)cpu->gr[zg_cpu_r1(cpu)];
    const uint32_t address = (uint32_t)cpu->gr[zg_cpu_r2(cpu)];
    jmp_buf loop;

    if (cpu->problem_state || cpu->sie)
        return ZG_CPU_PASS;
    memcpy(loop, regs->progjmp, sizeof loop);
    if (setjmp(regs->progjmp) != 0) {
        memcpy(regs->progjmp, loop, sizeof loop);
        trace_service_call(cpu, word, address);
        longjmp(regs->progjmp, SIE_NO_INTERCEPT);
    }

    enum zg_cpu_result result = answer(cpu, instruction);

    memcpy(regs->progjmp, loop, sizeof loop);
    if (result == ZG_CPU_DONE)
        trace_service_call(cpu, word, address);
    return result;
}

void zg_requests_install(void)
{
    static struct zg_instruction instructions[] = {
        {.opcode = ZG_OPCODE_CHSC,
         .run = channel_subsystem_call,
         .context = &instructions[0],
         .outermost = true},
        {.opcode = OPCODE_SERVC,
         .run = service_call,
         .context = &instructions[1],
         .outermost = true},
    };
    static bool installed;

    for (size_t i = 0; !installed && i < ZG_COUNT(instructions); i++)
        zg_cpu_install(&instructions[i]);
    installed = true;
}
