/* The EP11 sessions that are logged in to an adapter. They end with Hercules. */
#ifndef ZG_CRYPTO_AP_KEYS_SESSIONS_H
#define ZG_CRYPTO_AP_KEYS_SESSIONS_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ZG_SESSION_ID_SIZE = 32,
    ZG_MAX_SESSIONS = 1024
};

struct zg_sessions {
    pthread_mutex_t lock;
    size_t count;
    struct zg_session {
        unsigned domain;
        uint8_t id[ZG_SESSION_ID_SIZE];
    } open[ZG_MAX_SESSIONS];
};

/* False if there are too many. Opening one that is open changes nothing. */
bool zg_session_open(struct zg_sessions *sessions, unsigned domain, const uint8_t *id);

/* Both return whether it was open. */
bool zg_session_close(struct zg_sessions *sessions, unsigned domain, const uint8_t *id);
bool zg_session_is_open(struct zg_sessions *sessions, unsigned domain, const uint8_t *id);

#endif
