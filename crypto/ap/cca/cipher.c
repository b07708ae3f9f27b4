/* The verbs that encipher and decipher data with AES and DES. */
#include "crypto/ap/cca/gcm.h"
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

#include <string.h>

enum {
    AES_BLOCK = 16
};

enum mode {
    CBC,
    CBC_PADDED,
    ECB,
    MODES
};

/* One run of a cipher over the data. */
struct pass {
    bool encrypt;
    uint32_t type;
    enum mode mode;
    struct zg_reader token, iv;
    uint8_t *chain; /* gets the next part's IV */
};

/* CBC is the default. */
static enum mode take_mode(struct zg_cca_call *call, const char *const rules[MODES])
{
    for (enum mode mode = CBC; mode < MODES; mode++)
        if (zg_cca_has(call, rules[mode]))
            return mode;
    return CBC;
}

static bool open_key(struct zg_cca_call *call, const struct pass *pass)
{
    return zg_cca_open_secret(call, pass->token,
                              pass->encrypt ? ZG_CCA_ENCRYPTS : ZG_CCA_DECRYPTS) &&
           (call->key.type == pass->type ||
            zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not of that algorithm"));
}

/* `output` has room for a block more than the text. An open DES key always has triple length. */
static bool run(struct zg_cca_call *call, const struct pass *pass, struct zg_reader text,
                uint8_t *output, size_t *length)
{
    if (!open_key(call, pass))
        return false;

    const struct zg_cipher_job job = {
        .cipher = zg_key_cipher(&call->key, pass->mode != ECB),
        .key = call->key.value,
        .iv = pass->iv.data,
        .encrypt = pass->encrypt,
        .pad = pass->mode == CBC_PADDED && !call->in.goes_on,
    };
    size_t block = pass->type == ZG_CCA_AES ? AES_BLOCK : ZG_CCA_DES_SIZE;

    if (pass->mode != ECB && pass->iv.size < block)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the initialization vector is too short");
    if (!(job.pad && job.encrypt) && text.size % block != 0)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the data is not of whole blocks");
    if (!zg_cipher_run(&job, text, output, length))
        return zg_cca_fail(call, ZG_CCA_BAD_DATA, "the padding is wrong");

    struct zg_reader ciphertext = pass->encrypt ? zg_reader(output, *length) : text;

    if (pass->mode != ECB)
        memcpy(pass->chain,
               ciphertext.size > 0 ? ciphertext.data + ciphertext.size - block : pass->iv.data,
               block);
    return true;
}

static bool give_text(struct zg_cca_call *call, const struct pass *pass, struct zg_reader text)
{
    uint8_t *output = zg_cca_give(call, &call->out.text, text.size + AES_BLOCK);

    return output && run(call, pass, text, output, &call->out.text.size);
}

static bool run_verb(struct zg_cca_call *call, bool encrypt)
{
    static const char *const modes[MODES] = {"CBC", "PKCS-PAD", "ECB"};
    bool is_aes = zg_cca_has(call, "AES");
    struct pass pass = {encrypt, is_aes ? ZG_CCA_AES : ZG_CCA_DES, .token = call->in.key};

    zg_cca_has(call, is_aes ? "KEYIDENT" : "DES");
    if (is_aes && zg_cca_has(call, "GCM"))
        return open_key(call, &pass) && zg_cca_run_gcm(call, encrypt);

    bool continues = !zg_cca_has(call, "INITIAL") && zg_cca_has(call, "CONTINUE");

    pass.mode = take_mode(call, modes);
    pass.iv = continues || call->in.continues ? call->in.chain : call->in.iv;
    if (pass.mode != ECB)
        pass.chain = zg_cca_give(call, &call->out.chain, is_aes ? AES_BLOCK : ZG_CCA_DES_SIZE);
    return zg_cca_last_rule(call, NULL) && give_text(call, &pass, call->in.text);
}

bool zg_cca_encipher(struct zg_cca_call *call)
{
    return run_verb(call, true);
}

bool zg_cca_decipher(struct zg_cca_call *call)
{
    return run_verb(call, false);
}

/* Deciphers under one key and enciphers under the other. The chain is the two passes' IVs. */
bool zg_cca_translate(struct zg_cca_call *call)
{
    static const char *const modes[2][MODES] = {{"I-CBC", "IPKCSPAD", "I-ECB"},
                                                {"O-CBC", "OPKCSPAD", "O-ECB"}};
    static const char *const aes[] = {"IKEY-AES", "OKEY-AES"}, *const des[] = {"IKEY-DES",
                                                                               "OKEY-DES"};
    struct zg_cca_operands *in = &call->in;
    struct pass passes[] = {{false, .token = in->key, .iv = in->iv},
                            {true, .token = in->other_key, .iv = in->other_iv}};
    uint8_t *chain = zg_cca_give(call, &call->out.chain, ZG_COUNT(passes) * AES_BLOCK);

    if (!chain)
        return false;
    for (size_t i = 0; i < ZG_COUNT(passes); i++) {
        passes[i].type =
            !zg_cca_has(call, des[i]) && zg_cca_has(call, aes[i]) ? ZG_CCA_AES : ZG_CCA_DES;
        passes[i].mode = take_mode(call, modes[i]);
        passes[i].chain = chain + i * AES_BLOCK;
        if (in->continues)
            passes[i].iv = zg_get_reader(&in->chain, AES_BLOCK);
    }

    uint8_t clear[ZG_CCA_MAX_PART + AES_BLOCK];
    size_t length = 0;
    bool done = zg_cca_last_rule(call, NULL) && run(call, &passes[0], in->text, clear, &length) &&
                give_text(call, &passes[1], zg_reader(clear, length));

    OPENSSL_cleanse(clear, in->text.size);
    return done;
}
