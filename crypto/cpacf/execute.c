/* What all the instructions share: their checks, the query function, faults, trace and counters. */
#include "crypto/cpacf/execute.h"

#include "ccw/host.h"
#include "ccw/trace.h"

#include <stdlib.h>
#include <string.h>

#define MAX_CPUS     256
#define QUERY_LENGTH 16

/* One page an execution keeps interruptions prompt, and a page-sized operand whole. */
#define BUDGET ZG_CPU_PAGE_SIZE

/* Reading the clock twice costs as much as a short KM. */
#define TIMED_ONE_IN 64

enum counter {
    EXECUTIONS,
    BYTES,
    PARTIAL,
    STALE_KEYS,
    REJECTED,
    TIMED,
    TOTAL_NS,
    MAX_NS,
    COUNTERS
};

struct processor {
    struct zg_engine *engine;
    _Atomic uint64_t counters[ZG_CPACF_INSTRUCTIONS][COUNTERS];
};

struct decoder {
    size_t index;
    const struct zg_cpacf_instruction *instruction;
    const struct zg_function *functions[ZG_CPACF_CODES];
};

_Atomic enum zg_cpacf_level zg_cpacf_level;

static struct processor *_Atomic processors[MAX_CPUS];
static struct decoder decoders[ZG_CPACF_INSTRUCTIONS];
static struct zg_instruction handlers[ZG_CPACF_INSTRUCTIONS];

static const struct zg_fault_kind partial_completion = {
    .name = "partial-completion",
    .class = ZG_TARGET_CPACF,
    .operations = "km kmc kmf kmo kmctr kma kmac kimd klmd prno",
    .help = "the instruction stops after one block, with condition code 3",
};

static const struct zg_fault_kind wrapping_key_change = {
    .name = "wrapping-key-change",
    .class = ZG_TARGET_CPACF,
    .operations = "km kmc kmf kmo kmctr kma kmac pcc kdsa",
    .help = "the wrapping keys change just before a protected key is used",
};

const struct zg_fault_kind *const zg_cpacf_fault_kinds[] = {&partial_completion,
                                                            &wrapping_key_change, NULL};

static const struct zg_event executed = {"instruction", ZG_TRACE_REQUEST};
static const struct zg_event rejected = {"instruction-rejected", ZG_TRACE_REJECT};
static const struct zg_event keys_changed = {"wrapping-keys-changed", ZG_TRACE_CONTROL};

void zg_cpacf_change_wrapping_keys(const char *cause)
{
    if (zg_wrapping_renew())
        ZG_TRACE(ZG_CPACF_TARGET, &keys_changed, ZG_TEXT("cause", cause));
    else
        zg_message("ZGC102E", "CPACF: OpenSSL gave no random bytes, so the wrapping keys did not "
                              "change; check its configuration and restart Hercules");
}

/* Each counter has one writer, so it needs no locked instruction. */
static void count(_Atomic uint64_t *counter, uint64_t amount)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

struct zg_cpacf_counters zg_cpacf_counters(size_t index)
{
    struct zg_cpacf_counters sum = {0};
    for (size_t i = 0; i < MAX_CPUS; i++) {
        struct processor *processor = processors[i];
        if (!processor)
            continue;
        _Atomic uint64_t *counters = processor->counters[index];
        const uint64_t max_ns = counters[MAX_NS];
        sum.executions += counters[EXECUTIONS];
        sum.bytes += counters[BYTES];
        sum.partial += counters[PARTIAL];
        sum.stale_keys += counters[STALE_KEYS];
        sum.rejected += counters[REJECTED];
        sum.latency.count += counters[TIMED];
        sum.latency.total_ns += counters[TOTAL_NS];
        sum.latency.max_ns = ZG_MAX(sum.latency.max_ns, max_ns);
    }
    return sum;
}

static struct processor *processor_of(const struct zg_cpu *cpu)
{
    struct processor *processor = processors[cpu->number % MAX_CPUS];
    if (processor)
        return processor;
    processor = calloc(1, sizeof *processor);
    if (processor)
        processor->engine = zg_engine_new();
    if (!processor || !processor->engine) {
        free(processor);
        return NULL;
    }
    processors[cpu->number % MAX_CPUS] = processor;
    return processor;
}

static bool is_offered(const struct zg_cpu *cpu, const struct zg_function *function)
{
    return function && function->level <= zg_cpacf_level &&
           (function->run != zg_pckmo || zg_wrapping_permitted(cpu, function));
}

static void query(struct zg_op *op, const struct decoder *decoder)
{
    zg_op_load(op, 0, 0, QUERY_LENGTH);
    memset(op->parameters, 0, QUERY_LENGTH);
    for (unsigned code = 0; code < ZG_CPACF_CODES; code++)
        if (code == 0 || is_offered(op->cpu, decoder->functions[code]))
            op->parameters[code / 8] |= 0x80 >> code % 8;
    zg_op_save(op);
}

static bool is_pair(unsigned r)
{
    return r != 0 && r % 2 == 0;
}

static const char *broken_rule(const struct zg_op *op, unsigned rules, unsigned code)
{
    if ((rules & ZG_RULE_R1) && !is_pair(op->r1))
        return "R1 is odd or 0";
    if ((rules & ZG_RULE_R2) && !is_pair(op->r2))
        return "R2 is odd or 0";
    if ((rules & ZG_RULE_R3) && !is_pair(op->r3))
        return "R3 is odd or 0";
    if ((rules & ZG_RULE_R3_APART) && (op->r3 == op->r1 || op->r3 == op->r2))
        return "R3 is the same as R1 or R2";
    if ((rules & ZG_RULE_NO_MODIFIER) && op->modifier)
        return "bit 56 of register 0 is not zero";
    if (code != 0 && !is_offered(op->cpu, op->function))
        return "the function code is not installed";
    return NULL;
}

static void apply_faults(struct zg_op *op, const struct zg_cpacf_instruction *instruction)
{
    char operation[8] = "";
    for (size_t i = 0; instruction->name[i]; i++)
        operation[i] = (char)(instruction->name[i] - 'A' + 'a');
    const struct zg_fault_site site = {ZG_CPACF_TARGET, operation, 1, 0};
    if ((instruction->rules & ZG_RULE_STREAMS) && zg_fault_fires(&partial_completion, &site, NULL))
        op->budget = 1;
    if (op->function->protected_key && zg_fault_fires(&wrapping_key_change, &site, NULL))
        zg_cpacf_change_wrapping_keys("fault rule");
}

static void perform(struct zg_op *op, const struct decoder *decoder, _Atomic uint64_t *counters)
{
    if (zg_faults_armed())
        apply_faults(op, decoder->instruction);
    zg_wrapping_refresh(op->engine);
    if (atomic_load_explicit(&counters[EXECUTIONS], memory_order_relaxed) % TIMED_ONE_IN !=
            TIMED_ONE_IN - 1 &&
        atomic_load_explicit(&counters[TIMED], memory_order_relaxed) != 0) {
        op->function->run(op);
        return;
    }
    const uint64_t start = zg_now();
    op->function->run(op);
    const uint64_t elapsed = zg_now() - start;
    count(&counters[TIMED], 1);
    count(&counters[TOTAL_NS], elapsed);
    if (elapsed > counters[MAX_NS])
        counters[MAX_NS] = elapsed;
}

static void trace_rejection(const struct zg_cpu *cpu, const struct decoder *decoder,
                            const char *reason)
{
    ZG_TRACE(ZG_CPACF_TARGET, &rejected, ZG_TEXT("name", decoder->instruction->name),
             ZG_NUMBER("code", cpu->gr[0] % ZG_CPACF_CODES), ZG_NUMBER("cpu", cpu->number),
             ZG_TEXT("reason", reason));
}

static enum zg_cpu_result reject(const struct zg_cpu *cpu, const struct decoder *decoder,
                                 _Atomic uint64_t *counters, enum zg_cpu_result exception,
                                 const char *reason)
{
    count(&counters[REJECTED], 1);
    trace_rejection(cpu, decoder, reason);
    return exception;
}

/* The host is out of memory, or OpenSSL lacks an algorithm. An instruction with a condition code
 * ends with "partial completion", and the guest's own loop tries again. PCKMO cannot say that, and
 * must not seem to have wrapped the key. */
static enum zg_cpu_result report_host_failure(struct zg_cpu *cpu, const struct decoder *decoder)
{
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&reported))
        zg_message("ZGC103E",
                   "CPACF: OpenSSL failed during %s; free some host memory, or enable OpenSSL's "
                   "default provider",
                   decoder->instruction->name);
    if (decoder->instruction->rules & ZG_RULE_PRIVILEGED)
        return ZG_PGM_OPERATION;
    zg_cpu_set_cc(cpu, ZG_CC_PARTIAL);
    return ZG_CPU_DONE;
}

static void complete(const struct zg_op *op, const struct decoder *decoder,
                     _Atomic uint64_t *counters)
{
    if (!(decoder->instruction->rules & ZG_RULE_PRIVILEGED))
        zg_cpu_set_cc(op->cpu, op->cc);
    count(&counters[EXECUTIONS], 1);
    count(&counters[BYTES], op->bytes);
    if (op->cc == ZG_CC_PARTIAL)
        count(&counters[PARTIAL], 1);
    if (op->stale_key) {
        count(&counters[STALE_KEYS], 1);
        trace_rejection(op->cpu, decoder, "the key was wrapped under another wrapping key");
    }
    ZG_TRACE(ZG_CPACF_TARGET, &executed, ZG_TEXT("name", decoder->instruction->name),
             ZG_TEXT("function", op->function ? op->function->name : "query"),
             ZG_NUMBER("modifier", op->modifier), ZG_NUMBER("bytes", op->bytes),
             ZG_NUMBER("cc", op->cc), ZG_NUMBER("cpu", op->cpu->number),
             ZG_NUMBER("sie", op->cpu->sie != NULL));
}

static enum zg_cpu_result execute(struct zg_cpu *cpu, void *context)
{
    const struct decoder *decoder = context;
    const struct zg_cpacf_instruction *instruction = decoder->instruction;
    struct processor *processor = processor_of(cpu);
    if (!processor)
        return report_host_failure(cpu, decoder);
    _Atomic uint64_t *counters = processor->counters[decoder->index];
    if (instruction->level > zg_cpacf_level)
        return reject(cpu, decoder, counters, ZG_PGM_OPERATION,
                      "the profile lacks the instruction");
    if ((instruction->rules & ZG_RULE_PRIVILEGED) && cpu->problem_state)
        return reject(cpu, decoder, counters, ZG_PGM_PRIVILEGED, "the CPU is in problem state");

    const unsigned code = cpu->gr[0] % ZG_CPACF_CODES;
    uint8_t parameters[ZG_PARAMETERS_MAX];
    /* Every member is named: the compiler's way of zeroing the rest costs a tenth of a short KM. */
    struct zg_op op = {
        .cpu = cpu,
        .engine = processor->engine,
        .function = decoder->functions[code],
        .r1 = zg_cpu_r1(cpu),
        .r2 = zg_cpu_r2(cpu),
        .r3 = zg_cpu_r3(cpu),
        .modifier = cpu->gr[0] & ZG_CPACF_MODIFIER,
        .budget = BUDGET,
        .key = NULL,
        .cc = ZG_CC_DONE,
        .refusal = NULL,
        .stale_key = false,
        .host_failed = false,
        .bytes = 0,
        .saved_offset = 0,
        .saved_length = 0,
        .parameters = parameters,
    };
    op.refusal = broken_rule(&op, instruction->rules, code);
    if (!op.refusal && code == 0)
        query(&op, decoder);
    else if (!op.refusal)
        perform(&op, decoder, counters);

    if (op.refusal)
        return reject(cpu, decoder, counters, ZG_PGM_SPECIFICATION, op.refusal);
    if (op.host_failed)
        return report_host_failure(cpu, decoder);
    complete(&op, decoder, counters);
    return ZG_CPU_DONE;
}

bool zg_cpacf_install(void)
{
    for (size_t i = 0; i < ZG_CPACF_INSTRUCTIONS; i++) {
        const struct zg_cpacf_instruction *instruction = &zg_cpacf_instructions[i];
        decoders[i] = (struct decoder){.index = i, .instruction = instruction};
        for (const struct zg_function *each = instruction->functions; each->code; each++)
            decoders[i].functions[each->code] = each;
        handlers[i] = (struct zg_instruction){
            .opcode = instruction->opcode, .run = execute, .context = &decoders[i]};
        if (!zg_cpu_install(&handlers[i]))
            return false;
    }
    return true;
}

void zg_cpacf_remove(void)
{
    zg_cpu_remove(handlers, ZG_COUNT(handlers));
    for (size_t i = 0; i < MAX_CPUS; i++) {
        struct processor *processor = atomic_exchange(&processors[i], NULL);
        if (processor)
            zg_engine_free(processor->engine);
        free(processor);
    }
}
