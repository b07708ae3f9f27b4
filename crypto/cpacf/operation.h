/* One execution of a CPACF instruction, and the tables that say what it may do. */
#ifndef ZG_CRYPTO_CPACF_OPERATION_H
#define ZG_CRYPTO_CPACF_OPERATION_H

#include "base/bytes.h"
#include "crypto/cpacf/engine.h"

#define ZG_CPACF_MODIFIER 0x80U /* in GR0: decrypt, seed, or sign deterministically */
#define ZG_CPACF_CODES    128U

#define ZG_PARAMETER_REGISTER 1

enum zg_cpacf_level {
    ZG_CPACF_ZEC12, /* message-security-assist extension 4 */
    ZG_CPACF_Z13,   /* 5 */
    ZG_CPACF_Z14,   /* 6, 7 and 8 */
    ZG_CPACF_Z15,   /* 9 */
    ZG_CPACF_Z16,   /* no more */
    ZG_CPACF_Z17    /* 10 to 13 */
};

enum zg_cpacf_cc {
    ZG_CC_DONE,
    ZG_CC_BAD_KEY,     /* a stale protected key, or a point that is not on the curve */
    ZG_CC_BAD_OPERAND, /* a bad index, length, signature or random number */
    ZG_CC_INCOMPLETE = ZG_CC_BAD_OPERAND, /* KMA: the message is not at its end yet */
    ZG_CC_PARTIAL
};

enum zg_algorithm {
    ZG_NO_ALGORITHM,
    ZG_QUERY, /* no operation, for faults and timing */
    ZG_DEA,
    ZG_AES,
    ZG_AES_PAIR, /* both keys of XTS */
    ZG_HMAC,     /* a key for any of the hashes */
    ZG_SHA1,
    ZG_SHA224,
    ZG_SHA256,
    ZG_SHA384,
    ZG_SHA512,
    ZG_SHA3,
    ZG_SHAKE,
    ZG_P256,
    ZG_P384,
    ZG_P521,
    ZG_ED25519,
    ZG_ED448,
    ZG_X25519,
    ZG_X448
};

struct zg_op;

struct zg_function {
    uint8_t code;
    enum zg_cpacf_level level;
    const char *name;
    void (*run)(struct zg_op *op);
    enum zg_algorithm algorithm;
    uint8_t size; /* of the key, of a sponge's rate, or of a curve's fields */
    bool protected_key;
};

/* Which fields must name an even register other than 0, and other rules of an instruction. */
enum {
    ZG_RULE_R1 = 1 << 0,
    ZG_RULE_R2 = 1 << 1,
    ZG_RULE_R3 = 1 << 2,
    ZG_RULE_R3_APART = 1 << 3,
    ZG_RULE_NO_MODIFIER = 1 << 4,
    ZG_RULE_PRIVILEGED = 1 << 5, /* PCKMO, which also leaves the condition code alone */
    ZG_RULE_STREAMS = 1 << 6,    /* it can complete partially */
    ZG_RULE_REPEATS = 1 << 7     /* KM and KMC, which have a short cut */
};

struct zg_cpacf_instruction {
    const char *name;
    uint16_t opcode;
    enum zg_cpacf_level level;
    unsigned rules;
    const struct zg_function *functions; /* without the queries; ends with code 0 */
};

enum {
    ZG_CPACF_INSTRUCTIONS = 13,
    ZG_PARAMETERS_MAX = 5 * 80 + 32
};

extern const struct zg_cpacf_instruction zg_cpacf_instructions[ZG_CPACF_INSTRUCTIONS];

enum zg_host_failure {
    ZG_HOST_WORKED,
    ZG_HOST_NOT_READY, /* nothing has changed, so the guest is told to try again */
    ZG_HOST_BROKE      /* a cipher failed at work, and may have destroyed its input */
};

struct zg_op {
    struct zg_cpu *cpu;
    struct zg_engine *engine;
    const struct zg_cpacf_instruction *instruction;
    const struct zg_function *function;
    unsigned r1, r2, r3;
    bool modifier;
    size_t budget; /* bytes of an operand to take before ending with ZG_CC_PARTIAL */
    struct zg_key *key;
    const struct zg_cipher *cipher;

    /* The outcome. */
    enum zg_cpacf_cc cc;
    const char *refusal; /* why there is a specification exception */
    enum zg_host_failure failure;
    bool stale_key, sha3_modifiers;
    uint64_t bytes;

    /* A copy of the parameter block, and the part of it that zg_op_save stores back. */
    size_t saved_offset, saved_length;
    uint8_t *parameters;
};

static inline void zg_op_refuse(struct zg_op *op, const char *reason)
{
    op->refusal = reason;
}

/* OpenSSL ran out of memory, or lacks an algorithm. */
static inline void zg_op_host_failed(struct zg_op *op)
{
    op->failure = ZG_HOST_NOT_READY;
    op->cc = ZG_CC_PARTIAL;
}

/* Passes on the result of a cipher or a hash. If that is false, store nothing more and return. */
static inline bool zg_op_worked(struct zg_op *op, bool worked)
{
    if (!worked)
        op->failure = ZG_HOST_BROKE;
    return worked;
}

static inline size_t zg_op_block(const struct zg_op *op)
{
    return op->function->algorithm == ZG_DEA ? ZG_DEA_BLOCK : ZG_AES_BLOCK;
}

/* The verification pattern that goes with the function's key, if that is protected. */
static inline size_t zg_op_pattern_length(const struct zg_op *op)
{
    if (!op->function->protected_key)
        return 0;
    return op->function->algorithm == ZG_DEA ? sizeof op->engine->wrapping.pattern.dea
                                             : sizeof op->engine->wrapping.pattern.aes;
}

static inline size_t zg_op_key_field(const struct zg_op *op)
{
    return op->function->size + zg_op_pattern_length(op);
}

/* OpenSSL wants its input in place, or apart. */
static inline bool zg_overlap_in_part(const uint8_t *a, const uint8_t *b, size_t length)
{
    return a != b && (uintptr_t)a < (uintptr_t)b + length && (uintptr_t)b < (uintptr_t)a + length;
}

/* operand.c. All but the first and the last MAY NOT RETURN, in the sense of base/cpu.h. */

/* True if the second operand has whole units to process. Otherwise the operation is over. */
bool zg_op_has_units(struct zg_op *op, size_t unit);

/* Fetches the parameter block, and checks now that its result field can be stored later. */
void zg_op_load(struct zg_op *op, size_t length, size_t saved_offset, size_t saved_length);
void zg_op_save(struct zg_op *op);

struct zg_span {
    uint8_t *out;
    const uint8_t *in, *counters;
    size_t length; /* whole units, a page at most */
};

/* Operands by their registers; 0 for one that is absent. `source + 1` holds the length. */
struct zg_stream {
    unsigned source, target, counters;
    size_t unit;
    bool (*step)(struct zg_op *op, const struct zg_span *span); /* false if OpenSSL fails */
};

/* Processes whole units, in place in guest storage where it can. The registers and the parameter
 * block are brought up to date after each step, so an access exception loses nothing. False if a
 * step failed, or, with ZG_CC_PARTIAL, if the budget ended first. */
bool zg_op_stream(struct zg_op *op, const struct zg_stream *stream);

void zg_op_advance(struct zg_op *op, const struct zg_stream *stream, size_t length);

/* cipher.c: all of a function of KM or KMC. MAY NOT RETURN. */
void zg_op_cipher(struct zg_op *op, const struct zg_cipher *cipher);

/* repeat.c */

enum zg_repeat_result {
    ZG_REPEAT_MISSED, /* nothing has changed */
    ZG_REPEAT_DONE,
    ZG_REPEAT_FAILED /* as with ZG_HOST_BROKE */
};

static inline struct zg_repeat *zg_repeat_of(struct zg_engine *engine,
                                             const struct zg_cpacf_instruction *instruction)
{
    return &engine->repeats[instruction->opcode % 2];
}

void zg_repeat_remember(const struct zg_op *op, const struct zg_cipher *cipher, size_t parameters);

/* MAY NOT RETURN. The engine's wrapping keys must be up to date. */
enum zg_repeat_result zg_repeat_run(struct zg_cpu *cpu, const struct zg_repeat *repeat,
                                    size_t *bytes);

/* query.c */

enum {
    ZG_QUERY_FUNCTIONS = 2
};

/* Every instruction has these besides its own. */
extern const struct zg_function zg_query_functions[ZG_QUERY_FUNCTIONS];

extern _Atomic enum zg_cpacf_level zg_cpacf_level;

/* wrap.c */

/* False if the system has no randomness to give. */
bool zg_wrapping_renew(void);
void zg_wrapping_erase(void);

/* Brings the engine's copy up to date; keys that it has cached go when the wrapping keys do. */
void zg_wrapping_adopt(struct zg_engine *engine);

extern _Atomic uint64_t zg_wrapping_generation;

static inline void zg_wrapping_refresh(struct zg_engine *engine)
{
    if (engine->wrapping.generation != zg_wrapping_generation)
        zg_wrapping_adopt(engine);
}

/* Whether a SIE guest's controls let it run this PCKMO function. */
bool zg_wrapping_permitted(const struct zg_cpu *cpu, const struct zg_function *function);

/* False, with the condition code set, if the function's key is protected and stale. */
bool zg_op_key_is_current(struct zg_op *op, const uint8_t *pattern);

/* The clear form of the function's key. False, with the condition code set, if there is none. */
bool zg_op_clear_key(struct zg_op *op, const uint8_t *key, const uint8_t *pattern, uint8_t *clear);

/* Sets op->key from the key and its pattern at these offsets of the parameter block, likewise. */
bool zg_op_cipher_key_at(struct zg_op *op, size_t key, size_t pattern, unsigned modes);

/* The same for a key that its pattern follows. */
static inline bool zg_op_cipher_key(struct zg_op *op, size_t offset, unsigned modes)
{
    return zg_op_cipher_key_at(op, offset, offset + op->function->size, modes);
}

/* The functions */

void zg_km(struct zg_op *op);
void zg_km_xts(struct zg_op *op);
void zg_km_full_xts(struct zg_op *op);
void zg_kmc(struct zg_op *op);
void zg_kmc_prng(struct zg_op *op);
void zg_kmf(struct zg_op *op);
void zg_kmo(struct zg_op *op);
void zg_kmctr(struct zg_op *op);
void zg_kmac(struct zg_op *op);
void zg_kmac_hmac(struct zg_op *op);
void zg_kma(struct zg_op *op);
void zg_kimd(struct zg_op *op);
void zg_kimd_ghash(struct zg_op *op);
void zg_klmd(struct zg_op *op);
void zg_klmd_shake(struct zg_op *op);
void zg_pcc_cmac(struct zg_op *op);
void zg_pcc_xts(struct zg_op *op);
void zg_pcc_multiply_nist(struct zg_op *op);
void zg_pcc_multiply_edwards(struct zg_op *op);
void zg_pcc_multiply_montgomery(struct zg_op *op);
void zg_pckmo(struct zg_op *op);
void zg_prno_drng(struct zg_op *op);
void zg_prno_ratio(struct zg_op *op);
void zg_prno_trng(struct zg_op *op);
void zg_kdsa_ecdsa_verify(struct zg_op *op);
void zg_kdsa_ecdsa_sign(struct zg_op *op);
void zg_kdsa_eddsa_verify(struct zg_op *op);
void zg_kdsa_eddsa_sign(struct zg_op *op);

static inline bool zg_is_offered(const struct zg_cpu *cpu, const struct zg_function *function)
{
    return function->level <= zg_cpacf_level &&
           (function->run != zg_pckmo || zg_wrapping_permitted(cpu, function));
}

#endif
