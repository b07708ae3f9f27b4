/*
 * PQAP, NQAP and DQAP. General register 0 names the queue and the function, and register 1
 * receives the queue's status. docs/ap-bus.md has the layouts.
 */
#include "crypto/ap/bus/instructions.h"

#include "control/trace.h"

/* General register 0 */
#define GR0_FUNCTION_SHIFT  24
#define GR0_LAST_PIECE      0x40000000U /* NQAP */
#define GR0_INDEX           0x0F000000U /* NQAP and DQAP */
#define GR0_TEST_FACILITIES 0x00800000U /* PQAP */
#define GR0_SPECIAL         0x00400000U /* NQAP; QACT has a bit here too */
#define GR0_PQAP_RESERVED   0x007F0000U /* bits 41 to 47 */
#define GR0_NQAP_RESERVED   0xB0800000U /* 32, 34, 35 and 40 */
#define GR0_DQAP_RESERVED   0x70C00000U /* 33, 34, 35, 40 and 41 */
#define GR0_EXTENDED_QUEUE  0x0000C0F0U

/* TAPQ's facilities */
#define HAS_SPECIAL_COMMANDS 0x80000000U
#define HAS_RSA_4096         0x60000000U
#define MODE_CCA             0x10000000U
#define MODE_ACCELERATOR     0x08000000U
#define MODE_EP11            0x04000000U
#define MODE_ANY             (MODE_CCA | MODE_ACCELERATOR | MODE_EP11)
#define HAS_EXTENDED_NUMBERS 0x02000000U
#define HAS_ALL_FUNCTIONS    0x00800000U

/* AQIC's general register 1 */
#define AQIC_ENABLE      UINT64_C(0x0000800000000000)
#define AQIC_GISA_ORIGIN UINT64_C(0x000000007FFFFFF0)
#define AQIC_SUBCLASS    UINT64_C(0x0000000000000007)

enum {
    CC_COMPLETE,
    CC_PARTIAL, /* the operand is used up, but the message goes on */
    CC_SEGMENT, /* run the instruction again */
    CC_FAILED
};

enum {
    QCI_SPECIAL_COMMANDS = 0x80,
    QCI_EXTENDED_NUMBERS = 0x40,
    QCI_QACT = 0x20,
    QCI_REPLY_CODE_8A = 0x10,
    QCI_LIMITS = 4,
    QCI_MASKS = 16,
    QCI_SIZE = 128,

    BASIC_MAX_ADAPTER = 63,
    BASIC_MAX_DOMAIN = 15,
    OLDEST_GENERATION = 4
};

struct call {
    struct zg_cpu *cpu;
    const char *name;
    struct zg_ap_view view;
    uint32_t gr0;
    struct zg_ap_queue_id queue;
};

static const struct zg_event control_event = {"queue-control", ZG_TRACE_CONTROL};
static const struct zg_event test_event = {"queue-test", ZG_TRACE_CONTROL};
static const struct zg_event query_event = {"configuration-query", ZG_TRACE_CONTROL};
static const struct zg_event piece_event = {"message-piece", ZG_TRACE_DATA};
static const struct zg_event refused_event = {"instruction-refused", ZG_TRACE_REJECT};

static struct zg_target target_of(const struct call *call)
{
    return ZG_AP_TARGET(call->queue.adapter, call->queue.domain);
}

static enum zg_cpu_result begin(struct call *call, struct zg_cpu *cpu, const char *name)
{
    call->cpu = cpu;
    call->name = name;
    call->gr0 = (uint32_t)cpu->gr[0];
    call->queue = (struct zg_ap_queue_id){(uint8_t)(call->gr0 >> 8), (uint8_t)call->gr0};
    return zg_ap_admit(cpu, &call->view);
}

static enum zg_cpu_result specification(const struct call *call, const char *reason,
                                        const char *field, uint64_t value)
{
    ZG_TRACE(target_of(call), &refused_event, ZG_TEXT("instruction", call->name),
             ZG_TEXT("exception", "specification"), ZG_TEXT("reason", reason),
             ZG_TEXT("field", field), ZG_HEX("value", value), ZG_HEX("gr0", call->gr0));
    return ZG_PGM_SPECIFICATION;
}

static enum zg_cpu_result finish(const struct call *call, struct zg_ap_status status, unsigned cc)
{
    uint32_t flags = (uint32_t)(status.empty << 7 | status.replies_waiting << 6 | status.full << 5 |
                                status.interrupts);

    if (status.reason)
        ZG_TRACE(target_of(call), &refused_event, ZG_TEXT("instruction", call->name),
                 ZG_HEX("response", status.response), ZG_TEXT("reason", status.reason),
                 ZG_HEX("gr0", call->gr0), ZG_HEX("gr1", call->cpu->gr[1]),
                 ZG_HEX("gr2", call->cpu->gr[2]));
    zg_cpu_set_low(call->cpu, 1, flags << 24 | (uint32_t)status.response << 16);
    zg_cpu_set_cc(call->cpu, status.response == ZG_AP_NORMAL ? cc : CC_FAILED);
    return ZG_CPU_DONE;
}

/* Every function that names a queue goes through here, so none can leave the guest's masks. */
static enum zg_cpu_result on_queue(struct call *call, enum zg_cpu_result (*run)(struct call *call))
{
    const struct zg_ap_matrix *masks = &call->view.masks;

    if (!call->view.extended && call->gr0 & GR0_EXTENDED_QUEUE)
        return specification(call, "the queue's number is too high for the control block's format",
                             "queue", (uint16_t)call->gr0);
    if (!zg_ap_mask_has(&masks->adapters, call->queue.adapter) ||
        !zg_ap_mask_has(&masks->usage, call->queue.domain))
        return finish(call,
                      (struct zg_ap_status){.response = ZG_AP_NOT_AVAILABLE,
                                            .reason = "the queue is outside the guest's masks"},
                      CC_FAILED);
    return run(call);
}

/* PQAP */

static uint32_t facilities_of(struct zg_ap_model model)
{
    uint32_t common = HAS_EXTENDED_NUMBERS | HAS_ALL_FUNCTIONS;

    if (model.mode == ZG_AP_ACCELERATOR)
        return common | MODE_ACCELERATOR | HAS_RSA_4096;
    return common | (model.mode == ZG_AP_CCA ? MODE_CCA | HAS_SPECIAL_COMMANDS : MODE_EP11);
}

static enum zg_cpu_result test_queue(struct call *call)
{
    struct zg_ap_model model;
    struct zg_ap_status status = zg_ap_test(call->queue, &model, NULL);

    if (status.response != ZG_AP_NOT_AVAILABLE) {
        size_t longest = zg_ap_model_max_message(model);
        size_t segments = longest == ZG_AP_BASIC_MESSAGE ? 0 : longest / ZG_AP_SEGMENT;
        unsigned last_domain =
            call->view.extended ? zg_ap_model_domains(model) - 1 : BASIC_MAX_DOMAIN;

        if (call->gr0 & GR0_TEST_FACILITIES && call->cpu->zarch)
            call->cpu->gr[2] = (uint64_t)facilities_of(model) << 32;
        zg_cpu_set_low(call->cpu, 2,
                       (uint32_t)(zg_ap_hardware_type(model.generation) << 24 | last_domain << 16 |
                                  segments << 8 | (ZG_AP_QUEUE_DEPTH - 1)));
    }
    ZG_TRACE(target_of(call), &test_event, ZG_HEX("gr0", call->gr0),
             ZG_HEX("response", status.response), ZG_NUMBER("sie", call->cpu->sie != NULL));
    return finish(call, status, CC_COMPLETE);
}

static enum zg_cpu_result finish_control(const struct call *call, struct zg_ap_status status)
{
    ZG_TRACE(target_of(call), &control_event, ZG_TEXT("function", call->name),
             ZG_HEX("response", status.response), ZG_NUMBER("interrupts", status.interrupts));
    return finish(call, status, CC_COMPLETE);
}

/* Messages are wiped whenever they leave a queue, so RAPQ and ZAPQ are the same. */
static enum zg_cpu_result reset_queue(struct call *call)
{
    return finish_control(call, zg_ap_reset(call->queue));
}

static enum zg_cpu_result control_interruption(struct call *call)
{
    const struct zg_ap_interruption interruption = {
        .enabled = call->cpu->gr[1] & AQIC_ENABLE,
        .subclass = call->cpu->gr[1] & AQIC_SUBCLASS,
        .indicator = call->cpu->gr[2],
    };
    struct zg_ap_status status = zg_ap_test(call->queue, NULL, NULL);

    if (status.response == ZG_AP_NORMAL && interruption.enabled &&
        call->cpu->gr[1] & AQIC_GISA_ORIGIN) {
        status.response = ZG_AP_INVALID_GISA;
        status.reason = "Hercules cannot pass an interruption to a guest through a GISA";
        return finish_control(call, status);
    }
    return finish_control(call, zg_ap_control_interruption(call->queue, &interruption));
}

/* An adapter can stand in for any older one of its mode. */
static enum zg_cpu_result query_compatibility(struct call *call)
{
    struct zg_ap_model model;
    struct zg_ap_status status = zg_ap_test(call->queue, &model, NULL);
    uint32_t mode = (uint32_t)(call->cpu->gr[1] >> 32) & MODE_ANY;
    uint32_t type = (uint8_t)(call->cpu->gr[1] >> 24);

    if (status.response == ZG_AP_NORMAL) {
        bool fits = mode == (facilities_of(model) & MODE_ANY) &&
                    type >= zg_ap_hardware_type(OLDEST_GENERATION);

        type = ZG_MIN(type, zg_ap_hardware_type(model.generation));
        call->cpu->gr[2] = fits ? (uint64_t)mode << 32 | type << 24 : 0;
    }
    return finish_control(call, status);
}

static void put_mask(struct zg_writer *out, struct zg_ap_mask mask,
                     const struct zg_ap_mask *allowed)
{
    zg_ap_mask_intersect(&mask, allowed);
    zg_put_bytes(out, mask.bytes, sizeof mask.bytes);
}

static enum zg_cpu_result query_configuration(struct call *call)
{
    uint64_t address = zg_cpu_address(call->cpu, 2);
    bool extended = call->view.extended;
    uint8_t block[QCI_SIZE];
    struct zg_writer out = zg_writer(block, sizeof block);
    struct zg_ap_matrix matrix;

    if (address % sizeof(uint64_t) != 0)
        return specification(call, "the block is not on a doubleword boundary", "address", address);
    zg_ap_get_matrix(&matrix);
    zg_put8(&out, QCI_SPECIAL_COMMANDS | QCI_QACT | QCI_REPLY_CODE_8A |
                      (extended ? QCI_EXTENDED_NUMBERS : 0));
    zg_pad_to(&out, QCI_LIMITS);
    zg_put8(&out, extended ? ZG_AP_ADAPTERS - 1 : BASIC_MAX_ADAPTER);
    zg_put8(&out, extended ? ZG_AP_DOMAINS - 1 : BASIC_MAX_DOMAIN);
    zg_pad_to(&out, QCI_MASKS);
    put_mask(&out, matrix.adapters, &call->view.masks.adapters);
    put_mask(&out, matrix.usage, &call->view.masks.usage);
    put_mask(&out, matrix.control, &call->view.masks.control);
    zg_pad_to(&out, QCI_SIZE);
    zg_cpu_write(call->cpu, address, 2, block, sizeof block);
    ZG_TRACE(ZG_AP_BUS_TARGET, &query_event, ZG_NUMBER("sie", call->cpu->sie != NULL),
             ZG_BYTES("block", block, sizeof block));
    zg_cpu_set_cc(call->cpu, CC_COMPLETE);
    return ZG_CPU_DONE;
}

enum {
    TAPQ,
    RAPQ,
    ZAPQ,
    AQIC,
    QCI,
    QACT
};

static const struct function {
    const char *name;
    enum zg_cpu_result (*run)(struct call *call);
    uint32_t modifiers;
    bool needs_zarch; /* its operands fill 64-bit registers */
} functions[] = {
    [TAPQ] = {"TAPQ", test_queue, 0, false},
    [RAPQ] = {"RAPQ", reset_queue, 0, false},
    [ZAPQ] = {"ZAPQ", reset_queue, 0, false},
    [AQIC] = {"AQIC", control_interruption, 0, true},
    [QCI] = {"QCI", query_configuration, 0, false},
    [QACT] = {"QACT", query_compatibility, GR0_SPECIAL, true},
};

enum zg_cpu_result zg_ap_pqap(struct zg_cpu *cpu, void *context)
{
    struct call call;
    enum zg_cpu_result result = begin(&call, cpu, "PQAP");
    unsigned code = call.gr0 >> GR0_FUNCTION_SHIFT;

    (void)context;
    if (result != ZG_CPU_DONE)
        return result;
    /* Only the hypervisor can turn a guest's indicator address into an absolute one. */
    if (cpu->sie && code == AQIC)
        return ZG_CPU_INTERCEPT;
    if (code == TAPQ && call.gr0 & GR0_TEST_FACILITIES && zg_ap_facilities_intercepted(cpu))
        return ZG_CPU_INTERCEPT;
    if (code >= ZG_COUNT(functions) || (functions[code].needs_zarch && !cpu->zarch) ||
        (code == AQIC && !zg_ap_has_interruptions()))
        return specification(&call, "the function is not installed", "function", code);
    call.name = functions[code].name;
    if (call.gr0 & GR0_PQAP_RESERVED & ~functions[code].modifiers)
        return specification(&call, "a reserved bit of register 0 is set", "reserved",
                             call.gr0 & GR0_PQAP_RESERVED & ~functions[code].modifiers);
    return code == QCI ? query_configuration(&call) : on_queue(&call, functions[code].run);
}

/* NQAP and DQAP: R1 and R1+1 hold the request's identifier, R2 and R2+1 an address and a length. */

/* Steps the second operand, and leaves in register 0 where an unfinished message goes on. */
static void advance(const struct call *call, const struct zg_ap_piece *piece, bool finished)
{
    struct zg_cpu *cpu = call->cpu;
    unsigned r2 = zg_cpu_r2(cpu);

    ZG_TRACE(target_of(call), &piece_event, ZG_TEXT("instruction", call->name),
             ZG_HEX("id", piece->id), ZG_NUMBER("bytes", piece->length),
             ZG_NUMBER("last", finished));
    zg_cpu_set_address(cpu, r2, zg_cpu_address(cpu, r2) + piece->length);
    zg_cpu_set_length(cpu, r2 + 1, zg_cpu_length(cpu, r2 + 1) - piece->length);
    zg_cpu_set_low(cpu, 0,
                   (call->gr0 & ~GR0_INDEX) | (finished ? 0 : piece->index << GR0_FUNCTION_SHIFT));
}

static enum zg_cpu_result enqueue(struct call *call)
{
    struct zg_cpu *cpu = call->cpu;
    unsigned r1 = zg_cpu_r1(cpu), r2 = zg_cpu_r2(cpu);
    uint64_t length = zg_cpu_length(cpu, r2 + 1);
    struct zg_ap_authority authority = {.special = call->gr0 & GR0_SPECIAL,
                                        .control = call->view.masks.control};
    struct zg_ap_piece piece;

    piece.index = (call->gr0 & GR0_INDEX) >> GR0_FUNCTION_SHIFT;
    piece.id = cpu->gr[r1] << 32 | (uint32_t)cpu->gr[r1 + 1];
    piece.length = (size_t)ZG_MIN(length, ZG_AP_SEGMENT);
    piece.remaining = length - piece.length;
    zg_cpu_read(cpu, zg_cpu_address(cpu, r2), (int)r2, piece.bytes, piece.length);
    zg_cpacf_wrapping_masks(cpu, &authority.wrapping);

    bool finished = piece.remaining == 0 && call->gr0 & GR0_LAST_PIECE;
    struct zg_ap_status status = zg_ap_enqueue(call->queue, &piece, finished ? &authority : NULL);

    if (status.response == ZG_AP_NORMAL)
        advance(call, &piece, finished);
    return finish(call, status, finished ? CC_COMPLETE : piece.remaining ? CC_SEGMENT : CC_PARTIAL);
}

static enum zg_cpu_result dequeue(struct call *call)
{
    struct zg_cpu *cpu = call->cpu;
    unsigned r1 = zg_cpu_r1(cpu), r2 = zg_cpu_r2(cpu);
    uint64_t room = zg_cpu_length(cpu, r2 + 1);
    struct zg_ap_piece piece;

    piece.index = (call->gr0 & GR0_INDEX) >> GR0_FUNCTION_SHIFT;

    struct zg_ap_status status = zg_ap_peek(call->queue, room, &piece);

    if (status.response != ZG_AP_NORMAL)
        return finish(call, status, CC_FAILED);
    zg_cpu_write(cpu, zg_cpu_address(cpu, r2), (int)r2, piece.bytes, piece.length);
    if (!zg_ap_consume(call->queue, &piece, &status))
        return finish(call, status, CC_SEGMENT);
    advance(call, &piece, piece.remaining == 0);
    zg_cpu_set_low(cpu, r1, (uint32_t)(piece.id >> 32));
    zg_cpu_set_low(cpu, r1 + 1, (uint32_t)piece.id);
    zg_cpu_set_length(cpu, 2, piece.remaining);
    if (piece.remaining == 0)
        return finish(call, status, CC_COMPLETE);
    return finish(call, status, piece.length == room ? CC_PARTIAL : CC_SEGMENT);
}

struct transfer {
    const char *name;
    unsigned lowest_pair; /* clear of the registers that the instruction itself sets */
    uint32_t reserved;
    enum zg_cpu_result (*run)(struct call *call);
};

static enum zg_cpu_result transfer(struct zg_cpu *cpu, const struct transfer *kind)
{
    struct call call;
    enum zg_cpu_result result = begin(&call, cpu, kind->name);
    unsigned r1 = zg_cpu_r1(cpu), r2 = zg_cpu_r2(cpu);

    if (result != ZG_CPU_DONE)
        return result;
    if ((r1 | r2) % 2 != 0 || ZG_MIN(r1, r2) < kind->lowest_pair || r1 == r2)
        return specification(&call, "an operand is not a register pair of its own", "registers",
                             cpu->inst[3]);
    if (call.gr0 & kind->reserved)
        return specification(&call, "a reserved bit of register 0 is set", "reserved",
                             call.gr0 & kind->reserved);

    uint64_t length = zg_cpu_length(cpu, r2 + 1);

    if (length == 0 || (length > ZG_AP_BASIC_MESSAGE && length > zg_ap_longest_operand(call.queue)))
        return specification(&call, "the length is 0, or above the adapter's limit", "length",
                             length);
    return on_queue(&call, kind->run);
}

enum zg_cpu_result zg_ap_nqap(struct zg_cpu *cpu, void *context)
{
    static const struct transfer nqap = {"NQAP", 2, GR0_NQAP_RESERVED, enqueue};

    (void)context;
    return transfer(cpu, &nqap);
}

enum zg_cpu_result zg_ap_dqap(struct zg_cpu *cpu, void *context)
{
    static const struct transfer dqap = {"DQAP", 4, GR0_DQAP_RESERVED, dequeue};

    (void)context;
    return transfer(cpu, &dqap);
}
