#include "crypto/ap/keys/master.h"

#include "ccw/text.h"
#include "ccw/words.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    PATTERN_PREFIX = 0x01,
    MAX_KEY_FILE = 512,
    PATIENCE_MS = 5000
};

const char *const zg_key_register_names[ZG_KEY_REGISTERS] = {"new", "current", "old"};

bool zg_master_key_fill(struct zg_master_key *key, const uint8_t value[ZG_MASTER_KEY_SIZE])
{
    uint8_t prefixed[1 + ZG_MASTER_KEY_SIZE] = {PATTERN_PREFIX};

    memcpy(prefixed + 1, value, ZG_MASTER_KEY_SIZE);
    memcpy(key->value, value, ZG_MASTER_KEY_SIZE);
    key->valid = EVP_Digest(prefixed, sizeof prefixed, key->pattern, NULL, EVP_sha256(), NULL);
    OPENSSL_cleanse(prefixed, sizeof prefixed);
    return key->valid;
}

/* A NULL `value` asks for a random one. */
static bool fill(struct zg_master_key *key, const uint8_t *value, struct zg_error *error)
{
    uint8_t random[ZG_MASTER_KEY_SIZE];
    bool filled = (value || RAND_priv_bytes(random, sizeof random) == 1) &&
                  zg_master_key_fill(key, value ? value : random);

    OPENSSL_cleanse(random, sizeof random);
    return filled || zg_fail(error, "ZGC030E", "OpenSSL could not make a master key");
}

static bool set(struct zg_master_key *registers, struct zg_error *error)
{
    if (!registers[ZG_KEY_NEW].valid)
        return zg_fail(error, "ZGC031E", "there is no new master key; generate or load one first");
    registers[ZG_KEY_OLD] = registers[ZG_KEY_CURRENT];
    registers[ZG_KEY_CURRENT] = registers[ZG_KEY_NEW];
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
        return was_initialised || fill(&keys->registers[ZG_KEY_CURRENT], NULL, error);
    case ZG_KEY_GENERATE:
        return fill(&keys->registers[ZG_KEY_NEW], NULL, error);
    case ZG_KEY_LOAD:
        return fill(&keys->registers[ZG_KEY_NEW], value, error);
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

/* A pipe will do, but one whose writer has stalled must not hang the console. */
static size_t read_patiently(int fd, uint8_t *bytes, size_t size)
{
    size_t length = 0;

    while (length < size) {
        ssize_t got = read(fd, bytes + length, size - length);

        if (got > 0)
            length += (size_t)got;
        else if (got == 0 || errno != EAGAIN ||
                 poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, PATIENCE_MS) <= 0)
            break;
    }
    return length;
}

bool zg_master_key_read(const char *path, uint8_t value[ZG_MASTER_KEY_SIZE], struct zg_error *error)
{
    uint8_t bytes[MAX_KEY_FILE];
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);

    /* The name is left out: someone may have typed the key in its place. */
    if (fd < 0)
        return zg_fail(error, "ZGC032E", "cannot open the key file: %s", strerror(errno));

    size_t length = read_patiently(fd, bytes, sizeof bytes);
    bool valid = length < sizeof bytes && decode_key(bytes, length, value);

    close(fd);
    OPENSSL_cleanse(bytes, sizeof bytes);
    return valid || zg_fail(error, "ZGC033E",
                            "%s does not hold a 256-bit key; give 64 hexadecimal digits, as "
                            "'openssl rand -hex 32' writes them, or 32 raw bytes",
                            path);
}
