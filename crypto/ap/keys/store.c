#include "crypto/ap/keys/store.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <openssl/crypto.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

struct zg_key_store {
    pthread_mutex_t lock;
    struct zg_key_state state;
    char path[PATH_MAX]; /* absolute; empty without a file */
    int lock_fd;
    bool is_copy;
    struct zg_sessions sessions;
};

/*
 * Links are followed first, so that a replacement lands on the file and not on a link to it, and
 * so that two names for one file meet at one lock.
 */
static bool resolve(const char *path, char resolved[PATH_MAX], bool *exists)
{
    char directory[PATH_MAX], name[PATH_MAX], real_directory[PATH_MAX];
    struct stat status;

    *exists = lstat(path, &status) == 0;
    if (*exists)
        return realpath(path, resolved) != NULL;
    if (errno != ENOENT || !*path)
        return false;
    snprintf(directory, sizeof directory, "%s", path);
    snprintf(name, sizeof name, "%s", path);

    const char *parent = dirname(directory);

    if ((mkdir(parent, 0700) != 0 && errno != EEXIST) || !realpath(parent, real_directory))
        return false;
    errno = ENAMETOOLONG;
    return snprintf(resolved, PATH_MAX, "%s/%s", real_directory, basename(name)) < PATH_MAX;
}

/* The lock is on a file of its own, because each replacement gives the state a new inode. */
static bool lock_file(struct zg_key_store *store, struct zg_error *error)
{
    char name[PATH_MAX];

    errno = ENAMETOOLONG;
    if (snprintf(name, sizeof name, "%s.lock", store->path) < PATH_MAX)
        store->lock_fd = open(name, O_RDWR | O_CREAT | O_CLOEXEC, ZG_KEY_FILE_MODE);
    if (store->lock_fd >= 0 && flock(store->lock_fd, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno != EWOULDBLOCK)
        return zg_key_file_failed(error, "lock", store->path);
    return zg_fail(error, "ZGC038E",
                   "%s is in use by another adapter or program; give each adapter a file of its "
                   "own, and change a running adapter's keys with ZGEAR HSM on its console",
                   store->path);
}

/* The folder may be new, and whoever wrote the file may have been killed before syncing it. */
static bool sync_names(const char *path, struct zg_error *error)
{
    char folder[PATH_MAX];

    snprintf(folder, sizeof folder, "%s", path);
    return (zg_key_file_sync_name(path) && zg_key_file_sync_name(dirname(folder))) ||
           zg_key_file_failed(error, "sync the folder of", path);
}

static bool check_mode(const struct zg_key_store *store, enum zg_ap_mode mode, const char *path,
                       struct zg_error *error)
{
    return store->state.mode == mode ||
           zg_fail(error, "ZGC039E", "%s holds %s keys, not %s keys; name another file", path,
                   zg_key_mode_name(store->state.mode), zg_key_mode_name(mode));
}

static bool cannot_use(const char *path, struct zg_error *error)
{
    return zg_fail(error, "ZGC037E", "cannot use '%s': %s", path, strerror(errno));
}

/* The file's folder is writable, or can be made. */
static bool could_be_written(const char *path)
{
    char copy[PATH_MAX];

    snprintf(copy, sizeof copy, "%s", path);

    char *folder = dirname(copy);

    return access(folder, W_OK | X_OK) == 0 ||
           (errno == ENOENT && access(dirname(folder), W_OK | X_OK) == 0);
}

static bool copy_file(struct zg_key_store *store, const char *path, struct zg_error *error)
{
    enum zg_ap_mode mode = store->state.mode;
    struct stat status;

    store->is_copy = true;
    if (!realpath(path, store->path))
        snprintf(store->path, sizeof store->path, "%s", path);
    if (!could_be_written(store->path))
        return cannot_use(path, error);
    if (lstat(path, &status) != 0)
        return (errno == ENOENT && *path) || cannot_use(path, error);
    return zg_key_state_read(path, &store->state, error) && check_mode(store, mode, path, error);
}

static bool attach_file(struct zg_key_store *store, const char *path, struct zg_error *error)
{
    enum zg_ap_mode mode = store->state.mode;
    struct stat status;
    bool exists;

    if (!resolve(path, store->path, &exists))
        return cannot_use(path, error);
    /* Reading first keeps a lock file from appearing beside something that is not ours. */
    if (exists && !zg_key_state_read(store->path, &store->state, error))
        return false;
    if (!lock_file(store, error) || !sync_names(store->path, error))
        return false;
    if (stat(store->path, &status) != 0)
        return (errno == ENOENT && !exists) || zg_key_file_failed(error, "read", path);
    if (!zg_key_state_read(store->path, &store->state, error) ||
        !check_mode(store, mode, path, error))
        return false;
    /* A copy or a checkout loses the mode. */
    if (status.st_mode & (S_IRWXG | S_IRWXO) && chmod(store->path, ZG_KEY_FILE_MODE) != 0)
        zg_message("ZGC041W", "cannot make %s private: %s", path, strerror(errno));
    return true;
}

static struct zg_key_store *open_store(const char *path, enum zg_ap_mode mode, bool as_copy,
                                       struct zg_error *error)
{
    struct zg_key_store *store = calloc(1, sizeof *store);

    if (!store) {
        zg_fail(error, "ZGC009E", "out of memory");
        return NULL;
    }
    pthread_mutex_init(&store->lock, NULL);
    pthread_mutex_init(&store->sessions.lock, NULL);
    store->state.mode = mode;
    store->lock_fd = -1;
    if (path && !(as_copy ? copy_file : attach_file)(store, path, error)) {
        zg_key_store_close(store);
        return NULL;
    }
    return store;
}

struct zg_key_store *zg_key_store_open(const char *path, enum zg_ap_mode mode,
                                       struct zg_error *error)
{
    return open_store(path, mode, false, error);
}

struct zg_key_store *zg_key_store_open_copy(const char *path, enum zg_ap_mode mode,
                                            struct zg_error *error)
{
    return open_store(path, mode, true, error);
}

const char *zg_key_store_path(const struct zg_key_store *store)
{
    return store->path[0] ? store->path : NULL;
}

struct zg_sessions *zg_key_store_sessions(struct zg_key_store *store)
{
    return &store->sessions;
}

void zg_key_store_close(struct zg_key_store *store)
{
    if (!store)
        return;
    if (store->lock_fd >= 0 && close(store->lock_fd) != 0)
        zg_message("ZGC041W", "cannot unlock %s: %s", store->path, strerror(errno));
    pthread_mutex_destroy(&store->lock);
    pthread_mutex_destroy(&store->sessions.lock);
    OPENSSL_cleanse(store, sizeof *store);
    free(store);
}

static bool apply(struct zg_key_state *state, const struct zg_ap_mask *domains,
                  enum zg_key_action action, const uint8_t *value, struct zg_error *error)
{
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        if (zg_ap_mask_has(domains, domain) &&
            !zg_domain_keys_apply(&state->domains[domain], action, value, error))
            return zg_error_prefix(error, "domain %u: ", domain);
    return true;
}

static enum zg_replacement save(const struct zg_key_store *store, const struct zg_key_state *next,
                                struct zg_error *error)
{
    if (!store->path[0] || store->is_copy)
        return ZG_REPLACED;
    /* A command that is repeated after ZGC040E has nothing to write, but must still sync. */
    if (memcmp(next->domains, store->state.domains, sizeof next->domains) == 0)
        return sync_names(store->path, error) ? ZG_REPLACED : ZG_NOT_REPLACED;
    return zg_key_state_write(store->path, next, error);
}

bool zg_key_store_change(struct zg_key_store *store, const struct zg_ap_mask *domains,
                         enum zg_key_action action, const uint8_t *value, struct zg_error *error)
{
    pthread_mutex_lock(&store->lock);

    struct zg_key_state next = store->state;
    enum zg_replacement result =
        apply(&next, domains, action, value, error) ? save(store, &next, error) : ZG_NOT_REPLACED;

    if (result != ZG_NOT_REPLACED)
        store->state = next;
    pthread_mutex_unlock(&store->lock);
    OPENSSL_cleanse(&next, sizeof next);
    return result == ZG_REPLACED;
}

void zg_key_store_get(struct zg_key_store *store, unsigned domain, struct zg_domain_keys *keys)
{
    static const struct zg_domain_keys none;

    pthread_mutex_lock(&store->lock);
    *keys = domain < ZG_AP_DOMAINS ? store->state.domains[domain] : none;
    pthread_mutex_unlock(&store->lock);
}
