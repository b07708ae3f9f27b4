#include "crypto/ap/keys/sessions.h"

#include <string.h>

/* Takes the lock. Returns the session's place, or the count if it has none. */
static size_t lock_and_find(struct zg_sessions *sessions, unsigned domain, const uint8_t *id)
{
    size_t i = 0;

    pthread_mutex_lock(&sessions->lock);
    while (i < sessions->count && (sessions->open[i].domain != domain ||
                                   memcmp(sessions->open[i].id, id, ZG_SESSION_ID_SIZE) != 0))
        i++;
    return i;
}

bool zg_session_open(struct zg_sessions *sessions, unsigned domain, const uint8_t *id)
{
    size_t i = lock_and_find(sessions, domain, id);

    if (i == sessions->count && i < ZG_MAX_SESSIONS) {
        sessions->open[i].domain = domain;
        memcpy(sessions->open[i].id, id, ZG_SESSION_ID_SIZE);
        sessions->count++;
    }
    pthread_mutex_unlock(&sessions->lock);
    return i < ZG_MAX_SESSIONS;
}

bool zg_session_close(struct zg_sessions *sessions, unsigned domain, const uint8_t *id)
{
    size_t i = lock_and_find(sessions, domain, id);
    bool was_open = i < sessions->count;

    if (was_open)
        sessions->open[i] = sessions->open[--sessions->count];
    pthread_mutex_unlock(&sessions->lock);
    return was_open;
}

bool zg_session_is_open(struct zg_sessions *sessions, unsigned domain, const uint8_t *id)
{
    size_t i = lock_and_find(sessions, domain, id);
    bool is_open = i < sessions->count;

    pthread_mutex_unlock(&sessions->lock);
    return is_open;
}
