/* What all the instructions share: their checks, faults, trace and counters. */
#include "crypto/cpacf/execute.h"

#include "base/host.h"
#include "control/trace.h"

#include <stdlib.h>
#include <string.h>

#define MAX_CPUS 256

/* One page an execution keeps interruptions prompt, and a page-sized operand whole. */
#define BUDGET ZG_CPU_PAGE_SIZE

/* Reading the clock twice costs as much as a short KM. */
#define TIMED_ONE_IN 64

/* One CPU's, for one instruction. */
struct counters {
    _Atomic uint64_t partial, stale_keys, rejected, timed, total_ns, max_ns;
    unsigned until_timed;
    struct {
        _Atomic uint64_t executions, bytes, sha3_modifiers;
    } functions[ZG_CPACF_CODES];
};

struct processor {
    struct zg_engine *engine;
    struct counters counters[ZG_CPACF_INSTRUCTIONS];
};

struct decoder {
    size_t index;
    const struct zg_cpacf_instruction *instruction;
    const struct zg_function *functions[ZG_CPACF_CODES];
};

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

struct zg_function_counters zg_cpacf_function_counters(size_t index, unsigned code)
{
    struct zg_function_counters sum = {.function = decoders[index].functions[code]};
    for (size_t i = 0; sum.function && i < MAX_CPUS; i++) {
        struct processor *processor = processors[i];
        if (!processor)
            continue;
        sum.executions += processor->counters[index].functions[code].executions;
        sum.bytes += processor->counters[index].functions[code].bytes;
        sum.sha3_modifiers += processor->counters[index].functions[code].sha3_modifiers;
    }
    return sum;
}

struct zg_cpacf_counters zg_cpacf_counters(size_t index)
{
    struct zg_cpacf_counters sum = {0};
    for (unsigned code = 0; code < ZG_CPACF_CODES; code++) {
        const struct zg_function_counters function = zg_cpacf_function_counters(index, code);
        sum.executions += function.executions;
        sum.bytes += function.bytes;
    }
    for (size_t i = 0; i < MAX_CPUS; i++) {
        struct processor *processor = processors[i];
        if (!processor)
            continue;
        struct counters *counters = &processor->counters[index];
        const uint64_t max_ns = counters->max_ns;
        sum.partial += counters->partial;
        sum.stale_keys += counters->stale_keys;
        sum.rejected += counters->rejected;
        sum.latency.count += counters->timed;
        sum.latency.total_ns += counters->total_ns;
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

static bool is_pair(unsigned r)
{
    return r != 0 && r % 2 == 0;
}

static const char *broken_rule(const struct zg_op *op, unsigned rules)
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
    if (!op->function || !zg_is_offered(op->cpu, op->function))
        return "the function code is not installed";
    return NULL;
}

static void apply_faults(struct zg_op *op)
{
    const struct zg_cpacf_instruction *instruction = op->instruction;
    char operation[8] = "";
    for (size_t i = 0; instruction->name[i]; i++)
        operation[i] = (char)(instruction->name[i] - 'A' + 'a');
    const struct zg_fault_site site = {ZG_CPACF_TARGET, operation, 1, 0};
    if ((instruction->rules & ZG_RULE_STREAMS) && zg_fault_fires(&partial_completion, &site, NULL))
        op->budget = 1;
    if (op->function->protected_key && zg_fault_fires(&wrapping_key_change, &site, NULL))
        zg_cpacf_change_wrapping_keys("fault rule");
}

static void perform(struct zg_op *op, struct counters *counters)
{
    if (zg_faults_armed_for(ZG_CPACF_TARGET))
        apply_faults(op);
    zg_wrapping_refresh(op->engine);
    if (counters->until_timed != 0) {
        counters->until_timed--;
        op->function->run(op);
        return;
    }
    const uint64_t start = zg_now();
    op->function->run(op);
    const uint64_t elapsed = zg_now() - start;
    counters->until_timed = TIMED_ONE_IN - 1;
    count(&counters->timed, 1);
    count(&counters->total_ns, elapsed);
    if (elapsed > counters->max_ns)
        counters->max_ns = elapsed;
}

static void trace_rejection(const struct zg_op *op, const char *reason)
{
    ZG_TRACE(ZG_CPACF_TARGET, &rejected, ZG_TEXT("name", op->instruction->name),
             ZG_NUMBER("code", op->cpu->gr[0] % ZG_CPACF_CODES), ZG_NUMBER("cpu", op->cpu->number),
             ZG_TEXT("reason", reason));
}

static enum zg_cpu_result reject(const struct zg_op *op, struct counters *counters,
                                 enum zg_cpu_result exception, const char *reason)
{
    count(&counters->rejected, 1);
    trace_rejection(op, reason);
    return exception;
}

/* The host is out of memory, or OpenSSL lacks an algorithm. An instruction with a condition code
 * ends with "partial completion", and the guest's own loop tries again. PCKMO cannot say that, and
 * must not seem to have wrapped the key. */
static enum zg_cpu_result report_not_ready(struct zg_cpu *cpu,
                                           const struct zg_cpacf_instruction *instruction)
{
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&reported))
        zg_message("ZGC103E",
                   "CPACF: OpenSSL failed during %s; free some host memory, or enable OpenSSL's "
                   "default provider",
                   instruction->name);
    if (instruction->rules & ZG_RULE_PRIVILEGED)
        return ZG_PGM_OPERATION;
    zg_cpu_set_cc(cpu, ZG_CC_PARTIAL);
    return ZG_CPU_DONE;
}

/* Trying again could cipher in place what is half ciphered already, and few programs look at any
 * condition code but 3. Only an exception keeps the guest from using the result. */
static enum zg_cpu_result report_breakage(const struct zg_op *op, struct counters *counters)
{
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&reported))
        zg_message("ZGC106E",
                   "CPACF: OpenSSL failed in the middle of %s %s, so the guest gets an operation "
                   "exception; check OpenSSL's providers and restart Hercules",
                   op->instruction->name, op->function->name);
    zg_engine_forget_keys(op->engine);
    return reject(op, counters, ZG_PGM_OPERATION, "OpenSSL failed");
}

static void complete(const struct zg_op *op, struct counters *counters)
{
    const unsigned code = op->function->code;
    if (!(op->instruction->rules & ZG_RULE_PRIVILEGED))
        zg_cpu_set_cc(op->cpu, op->cc);
    count(&counters->functions[code].executions, 1);
    count(&counters->functions[code].bytes, op->bytes);
    if (op->sha3_modifiers)
        count(&counters->functions[code].sha3_modifiers, 1);
    if (op->cc == ZG_CC_PARTIAL)
        count(&counters->partial, 1);
    if (op->stale_key) {
        count(&counters->stale_keys, 1);
        trace_rejection(op, "the key was wrapped under another wrapping key");
    }
    ZG_TRACE(ZG_CPACF_TARGET, &executed, ZG_TEXT("name", op->instruction->name),
             ZG_TEXT("function", op->function->name), ZG_NUMBER("modifier", op->modifier),
             ZG_NUMBER("bytes", op->bytes), ZG_NUMBER("cc", op->cc),
             ZG_NUMBER("cpu", op->cpu->number), ZG_NUMBER("sie", op->cpu->sie != NULL));
}

static enum zg_cpu_result execute(struct zg_cpu *cpu, void *context)
{
    const struct decoder *decoder = context;
    const struct zg_cpacf_instruction *instruction = decoder->instruction;
    struct processor *processor = processor_of(cpu);
    if (!processor)
        return report_not_ready(cpu, instruction);
    struct counters *counters = &processor->counters[decoder->index];
    const unsigned code = cpu->gr[0] % ZG_CPACF_CODES;
    uint8_t parameters[ZG_PARAMETERS_MAX];
    /* Every member is named: the compiler's way of zeroing the rest costs a tenth of a short KM. */
    struct zg_op op = {
        .cpu = cpu,
        .engine = processor->engine,
        .instruction = instruction,
        .function = decoder->functions[code],
        .r1 = zg_cpu_r1(cpu),
        .r2 = zg_cpu_r2(cpu),
        .r3 = zg_cpu_r3(cpu),
        .modifier = cpu->gr[0] & ZG_CPACF_MODIFIER,
        .budget = BUDGET,
        .key = NULL,
        .cipher = NULL,
        .cc = ZG_CC_DONE,
        .refusal = NULL,
        .failure = ZG_HOST_WORKED,
        .stale_key = false,
        .sha3_modifiers = false,
        .bytes = 0,
        .saved_offset = 0,
        .saved_length = 0,
        .parameters = parameters,
    };
    if (instruction->level > zg_cpacf_level)
        return reject(&op, counters, ZG_PGM_OPERATION, "the profile lacks the instruction");
    if ((instruction->rules & ZG_RULE_PRIVILEGED) && cpu->problem_state)
        return reject(&op, counters, ZG_PGM_PRIVILEGED, "the CPU is in problem state");
    op.refusal = broken_rule(&op, instruction->rules);
    if (!op.refusal && op.function->algorithm == ZG_QUERY)
        op.function->run(&op);
    else if (!op.refusal)
        perform(&op, counters);

    if (op.refusal)
        return reject(&op, counters, ZG_PGM_SPECIFICATION, op.refusal);
    if (op.failure == ZG_HOST_NOT_READY)
        return report_not_ready(cpu, instruction);
    if (op.failure == ZG_HOST_BROKE)
        return report_breakage(&op, counters);
    complete(&op, counters);
    return ZG_CPU_DONE;
}

/* Whatever the operator watches, and the timed sample, goes the long way. */
static enum zg_cpu_result repeat_or_execute(struct zg_cpu *cpu, void *context)
{
    const struct decoder *decoder = context;
    struct processor *processor = processors[cpu->number % MAX_CPUS];
    if (!processor || processor->counters[decoder->index].until_timed == 0 ||
        zg_faults_armed_for(ZG_CPACF_TARGET) || zg_tracing(executed.kind))
        return execute(cpu, context);
    struct counters *counters = &processor->counters[decoder->index];
    const struct zg_repeat *repeat = zg_repeat_of(processor->engine, decoder->instruction);
    size_t bytes;
    zg_wrapping_refresh(processor->engine);
    const enum zg_repeat_result result = zg_repeat_run(cpu, repeat, &bytes);
    if (result == ZG_REPEAT_MISSED)
        return execute(cpu, context);
    if (result == ZG_REPEAT_FAILED)
        return report_breakage(&(struct zg_op){cpu, processor->engine, decoder->instruction,
                                               .function = repeat->function},
                               counters);
    zg_cpu_set_cc(cpu, ZG_CC_DONE);
    counters->until_timed--;
    count(&counters->functions[repeat->function->code].executions, 1);
    count(&counters->functions[repeat->function->code].bytes, bytes);
    return ZG_CPU_DONE;
}

bool zg_cpacf_install(void)
{
    for (size_t i = 0; i < ZG_CPACF_INSTRUCTIONS; i++) {
        const struct zg_cpacf_instruction *instruction = &zg_cpacf_instructions[i];
        decoders[i] = (struct decoder){.index = i, .instruction = instruction};
        for (const struct zg_function *each = instruction->functions; each->code; each++)
            decoders[i].functions[each->code] = each;
        for (size_t query = 0; query < ZG_QUERY_FUNCTIONS; query++)
            decoders[i].functions[zg_query_functions[query].code] = &zg_query_functions[query];
        handlers[i] = (struct zg_instruction){
            .opcode = instruction->opcode,
            .run = instruction->rules & ZG_RULE_REPEATS ? repeat_or_execute : execute,
            .context = &decoders[i]};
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
