#include "crypto/ap/keys/master.h"

#include "base/text.h"
#include "control/words.h"
#include "crypto/ap/keys/file.h"
#include "crypto/ap/keys/library.h"

#include <ctype.h>
#include <errno.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <string.h>

enum {
    PATTERN_PREFIX = 0x01,
    MAX_KEY_FILE = 512
};

const char *const zg_key_register_names[ZG_KEY_REGISTERS] = {"new", "current", "old"};

bool zg_master_key_fill(struct zg_master_key *key, const uint8_t value[ZG_MASTER_KEY_SIZE],
                        struct zg_error *error)
{
    uint8_t prefixed[1 + ZG_MASTER_KEY_SIZE] = {PATTERN_PREFIX};

    memcpy(prefixed + 1, value, ZG_MASTER_KEY_SIZE);
    memcpy(key->value, value, ZG_MASTER_KEY_SIZE);
    key->valid = EVP_Digest(prefixed, sizeof prefixed, key->pattern, NULL, EVP_sha256(), NULL);
    OPENSSL_cleanse(prefixed, sizeof prefixed);
    return key->valid || zg_openssl_failed(error, "compute a verification pattern");
}

static bool fill_at_random(struct zg_master_key *key, struct zg_error *error)
{
    uint8_t random[ZG_MASTER_KEY_SIZE];
    bool filled = RAND_priv_bytes(random, sizeof random) == 1
                      ? zg_master_key_fill(key, random, error)
                      : zg_openssl_failed(error, "make a master key");

    OPENSSL_cleanse(random, sizeof random);
    return filled;
}

static bool holds(const struct zg_master_key *key, const uint8_t *value)
{
    return key->valid && CRYPTO_memcmp(key->value, value, ZG_MASTER_KEY_SIZE) == 0;
}

static bool start_with(struct zg_master_key *current, const uint8_t *value, struct zg_error *error)
{
    if (!current->valid)
        return zg_master_key_fill(current, value, error);
    return holds(current, value) ||
           zg_fail(error, "ZGC025E",
                   "the state file has another current master key, which is left as it is; leave "
                   "out KEY, or change the key with zgear hsm load and set");
}

/* Setting the current key again must not push the old one out. */
static bool set(struct zg_master_key *registers, struct zg_error *error)
{
    if (!registers[ZG_KEY_NEW].valid)
        return zg_fail(error, "ZGC031E", "there is no new master key; generate or load one first");
    if (!holds(&registers[ZG_KEY_CURRENT], registers[ZG_KEY_NEW].value)) {
        registers[ZG_KEY_OLD] = registers[ZG_KEY_CURRENT];
        registers[ZG_KEY_CURRENT] = registers[ZG_KEY_NEW];
    }
    OPENSSL_cleanse(&registers[ZG_KEY_NEW], sizeof registers[ZG_KEY_NEW]);
    return true;
}

bool zg_domain_keys_apply(struct zg_domain_keys *keys, enum zg_key_action action,
                          const uint8_t *value, struct zg_error *error)
{
    bool was_initialised = keys->initialised;

    keys->initialised = true;
    switch (action) {
    case ZG_KEY_START:
        if (value)
            return start_with(&keys->registers[ZG_KEY_CURRENT], value, error);
        return was_initialised || fill_at_random(&keys->registers[ZG_KEY_CURRENT], error);
    case ZG_KEY_GENERATE:
        return fill_at_random(&keys->registers[ZG_KEY_NEW], error);
    case ZG_KEY_LOAD:
        return zg_master_key_fill(&keys->registers[ZG_KEY_NEW], value, error);
    case ZG_KEY_SET:
        return set(keys->registers, error);
    case ZG_KEY_ZEROIZE:
        OPENSSL_cleanse(keys->registers, sizeof keys->registers);
        break;
    }
    return true;
}

const struct zg_master_key *zg_domain_keys_find(const struct zg_domain_keys *keys,
                                                const uint8_t *pattern, size_t length)
{
    for (int i = ZG_KEY_CURRENT; i <= ZG_KEY_OLD; i++)
        if (keys->registers[i].valid && memcmp(keys->registers[i].pattern, pattern, length) == 0)
            return &keys->registers[i];
    return NULL;
}

const char *zg_master_key_text(const struct zg_master_key *key, size_t length,
                               char text[ZG_PATTERN_TEXT_SIZE])
{
    for (size_t i = 0; i < length; i++)
        snprintf(text + 2 * i, ZG_PATTERN_TEXT_SIZE - 2 * i, "%02x", key->pattern[i]);
    return key->valid ? text : NULL;
}

const char *zg_domain_keys_text(const struct zg_domain_keys *keys, size_t length,
                                char text[ZG_DOMAIN_KEYS_TEXT_SIZE])
{
    text[0] = '\0';
    for (int i = 0; i < ZG_KEY_REGISTERS; i++) {
        char digits[ZG_PATTERN_TEXT_SIZE];
        const char *pattern = zg_master_key_text(&keys->registers[i], length, digits);

        zg_append(text, ZG_DOMAIN_KEYS_TEXT_SIZE, "%s%s %s", i > 0 ? " " : "",
                  zg_key_register_names[i], pattern ? pattern : "empty");
    }
    return text;
}

/* What editors and hex dumps put around the digits, in UTF-8 or UTF-16. */
static bool is_filler(uint8_t byte)
{
    static const uint8_t marks[] = {0x00, ':', '-', 0xEF, 0xBB, 0xBF, 0xFE, 0xFF, 0xC2, 0xA0};

    return isspace(byte) || memchr(marks, byte, sizeof marks);
}

static bool decode_key(const uint8_t *bytes, size_t length, uint8_t value[ZG_MASTER_KEY_SIZE])
{
    char digits[MAX_KEY_FILE + 1];
    size_t count = 0, decoded = 0;
    bool is_text = true;

    for (size_t i = 0; i < length; i++) {
        is_text = is_text && (isprint(bytes[i]) || isspace(bytes[i]));
        if (!is_filler(bytes[i]))
            digits[count++] = (char)bytes[i];
    }
    digits[count] = '\0';

    /* 32 characters of text are half a key, or a password, and not 32 raw bytes. */
    if (length == ZG_MASTER_KEY_SIZE && !is_text) {
        memcpy(value, bytes, length);
        decoded = length;
    } else {
        size_t prefix = count > 2 && digits[0] == '0' && tolower(digits[1]) == 'x' ? 2 : 0;

        zg_parse_bytes(digits + prefix, "key", value, ZG_MASTER_KEY_SIZE, &decoded, NULL);
    }
    OPENSSL_cleanse(digits, sizeof digits);
    return decoded == ZG_MASTER_KEY_SIZE;
}

bool zg_master_key_read(const char *path, uint8_t value[ZG_MASTER_KEY_SIZE], struct zg_error *error)
{
    uint8_t bytes[MAX_KEY_FILE];
    size_t length;
    bool valid = false;

    /* The first message leaves the name out: someone may have typed the key in its place. */
    if (!zg_key_file_read(path, bytes, sizeof bytes, &length))
        zg_fail(error, "ZGC032E", "cannot read the key file: %s", strerror(errno));
    else if (length < sizeof bytes && decode_key(bytes, length, value))
        valid = true;
    else
        zg_fail(error, "ZGC033E",
                "%s does not hold a 256-bit key; give 64 hexadecimal digits, as "
                "'openssl rand -hex 32' writes them, or 32 raw bytes",
                path);
    OPENSSL_cleanse(bytes, sizeof bytes);
    return valid;
}
