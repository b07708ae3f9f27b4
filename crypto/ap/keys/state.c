#include "crypto/ap/keys/state.h"

#include "ccw/cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const uint8_t magic[8] = {'Z', 'G', 'E', 'A', 'R', 'H', 'S', 'M'};

enum {
    HEADER_SIZE = sizeof magic + 4,
    RECORD_SIZE = 2 + ZG_KEY_REGISTERS * ZG_MASTER_KEY_SIZE,
    MAX_FILE_SIZE = HEADER_SIZE + ZG_AP_DOMAINS * RECORD_SIZE + SHA256_DIGEST_LENGTH,
    PRIVATE_MODE = 0600
};

static bool checksum(const uint8_t *bytes, size_t length, uint8_t sum[SHA256_DIGEST_LENGTH])
{
    return EVP_Digest(bytes, length, sum, NULL, EVP_sha256(), NULL);
}

static bool damaged(struct zg_error *error, const char *how)
{
    return zg_fail(error, "ZGC036E",
                   "the key state is damaged (%s) and is left as it is; restore it from a copy, "
                   "or move it away to start with new keys",
                   how);
}

static bool decode_record(struct zg_reader *reader, struct zg_key_state *state)
{
    unsigned domain = zg_get8(reader);
    unsigned valid = zg_get8(reader);

    if (domain >= ZG_AP_DOMAINS || state->domains[domain].initialised || valid >> ZG_KEY_REGISTERS)
        return false;
    state->domains[domain].initialised = true;
    for (int i = 0; i < ZG_KEY_REGISTERS; i++) {
        const uint8_t *value = zg_get_span(reader, ZG_MASTER_KEY_SIZE);

        if (!value ||
            (valid >> i & 1 && !zg_master_key_fill(&state->domains[domain].registers[i], value)))
            return false;
    }
    return true;
}

bool zg_key_state_decode(const uint8_t *bytes, size_t length, struct zg_key_state *state,
                         struct zg_error *error)
{
    uint8_t sum[SHA256_DIGEST_LENGTH];

    memset(state, 0, sizeof *state);
    if (length < sizeof magic || memcmp(bytes, magic, sizeof magic) != 0)
        return zg_fail(
            error, "ZGC034E",
            "this is not a zgear key-state file and is left as it is; name another file");
    if (length < HEADER_SIZE + sizeof sum)
        return damaged(error, "it is cut short");

    struct zg_reader reader = zg_reader(bytes, length - sizeof sum);

    zg_skip(&reader, sizeof magic);

    unsigned version = zg_get16(&reader);

    if (version != ZG_KEY_STATE_VERSION)
        return zg_fail(error, "ZGC035E",
                       "the key state has version %u and this zgear reads version %d; use the "
                       "release that wrote it",
                       version, ZG_KEY_STATE_VERSION);
    if (!checksum(bytes, reader.size, sum) || memcmp(sum, bytes + reader.size, sizeof sum) != 0)
        return damaged(error, "its checksum is wrong");
    state->mode = zg_get8(&reader);
    if (state->mode != ZG_AP_CCA && state->mode != ZG_AP_EP11)
        return damaged(error, "its mode is unknown");
    for (unsigned count = zg_get8(&reader); count > 0; count--)
        if (!decode_record(&reader, state))
            return damaged(error, "a domain's record is invalid");
    return zg_reader_left(&reader) == 0 || damaged(error, "bytes follow the last domain");
}

static bool encode(const struct zg_key_state *state, struct zg_writer *writer)
{
    uint8_t count = 0, sum[SHA256_DIGEST_LENGTH];

    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        count += state->domains[domain].initialised;
    zg_put_bytes(writer, magic, sizeof magic);
    zg_put16(writer, ZG_KEY_STATE_VERSION);
    zg_put8(writer, (uint8_t)state->mode);
    zg_put8(writer, count);
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++) {
        const struct zg_master_key *registers = state->domains[domain].registers;
        uint8_t valid = 0;

        if (!state->domains[domain].initialised)
            continue;
        for (int i = 0; i < ZG_KEY_REGISTERS; i++)
            valid |= registers[i].valid << i;
        zg_put8(writer, (uint8_t)domain);
        zg_put8(writer, valid);
        for (int i = 0; i < ZG_KEY_REGISTERS; i++)
            zg_put_bytes(writer, registers[i].value, ZG_MASTER_KEY_SIZE);
    }
    if (!checksum(writer->data, writer->offset, sum))
        return false;
    zg_put_bytes(writer, sum, sizeof sum);
    return !writer->failed;
}

static bool system_failure(struct zg_error *error, const char *doing, const char *path)
{
    return zg_fail(error, "ZGC037E", "cannot %s %s: %s", doing, path, strerror(errno));
}

bool zg_key_state_read(const char *path, struct zg_key_state *state, struct zg_error *error)
{
    uint8_t bytes[MAX_FILE_SIZE + 1];
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    if (fd < 0)
        return system_failure(error, "open", path);

    ssize_t length = read(fd, bytes, sizeof bytes);
    bool valid = length < 0 ? system_failure(error, "read", path)
                            : zg_key_state_decode(bytes, (size_t)length, state, error) ||
                                  zg_error_prefix(error, "%s: ", path);

    close(fd);
    OPENSSL_cleanse(bytes, sizeof bytes);
    return valid;
}

static bool sibling(char name[PATH_MAX], const char *path, const char *suffix)
{
    errno = ENAMETOOLONG;
    return snprintf(name, PATH_MAX, "%s%s", path, suffix) < PATH_MAX;
}

static bool write_new_file(const char *path, const uint8_t *bytes, size_t length)
{
    unlink(path);

    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, PRIVATE_MODE);

    if (fd < 0)
        return false;
    errno = ENOSPC; /* what a short write means */

    bool written = fchmod(fd, PRIVATE_MODE) == 0 && write(fd, bytes, length) == (ssize_t)length &&
                   fsync(fd) == 0;

    return close(fd) == 0 && written;
}

/* Best effort: the rename has happened, and some file systems cannot sync a directory. */
static void sync_directory_of(char *path)
{
    int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

bool zg_key_state_write(const char *path, const struct zg_key_state *state, struct zg_error *error)
{
    uint8_t bytes[MAX_FILE_SIZE];
    struct zg_writer writer = zg_writer(bytes, sizeof bytes);
    char draft[PATH_MAX];

    if (!sibling(draft, path, ".new"))
        return system_failure(error, "write", path);
    errno = ENOMEM;

    bool written = encode(state, &writer) && write_new_file(draft, bytes, writer.offset) &&
                   rename(draft, path) == 0;

    if (written) {
        sync_directory_of(draft);
    } else {
        system_failure(error, "write", path);
        unlink(draft);
    }
    OPENSSL_cleanse(bytes, sizeof bytes);
    return written;
}

/* The lock is on a file of its own, because each replacement gives the state a new inode. */
int zg_key_state_lock(const char *path, struct zg_error *error)
{
    char name[PATH_MAX];
    int fd =
        sibling(name, path, ".lock") ? open(name, O_RDWR | O_CREAT | O_CLOEXEC, PRIVATE_MODE) : -1;

    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;
    if (errno == EWOULDBLOCK)
        zg_fail(error, "ZGC038E",
                "%s is in use by another adapter or program; give each adapter a file of its own, "
                "and change a running adapter's keys with ZGEAR HSM on its console",
                path);
    else
        system_failure(error, "lock", path);
    if (fd >= 0)
        close(fd);
    return -1;
}
