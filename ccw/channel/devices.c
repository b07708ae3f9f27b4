/* The defined devices, for the verbs and for the host: finding, describing and saving them. */
#include "base/host.h"
#include "base/text.h"
#include "ccw/channel/subchannel_private.h"
#include "control/fault.h"

#include <stdio.h>
#include <string.h>

#define PATIENCE_NS (2 * ZG_NS_PER_S)
#define GLANCE_NS   (10 * ZG_NS_PER_MS)

static const char held[] = "is busy, and waits for the host";

/* Showing a device must not hold up the console for as long as the host holds the device. */
static bool lock_to_show(struct zg_subchannel *subchannel)
{
    static atomic_bool any_held; /* others then probably are too */
    struct timespec deadline = zg_realtime_after(any_held ? GLANCE_NS : PATIENCE_NS);
    bool locked = pthread_mutex_timedlock(&subchannel->lock, &deadline) == 0;

    if (!locked || subchannel->seemed_held)
        any_held = !locked;
    subchannel->seemed_held = !locked;
    return locked;
}

static void describe_locked(struct zg_subchannel *subchannel, char *text, size_t size)
{
    snprintf(text, size, "%s", subchannel->ready ? "" : "not ready");
    if (subchannel->ready && subchannel->device.type->describe)
        subchannel->device.type->describe(&subchannel->device, text, size);
    zg_make_printable(text);
}

void zg_subchannel_describe(struct zg_subchannel *subchannel, char *text, size_t size)
{
    if (!lock_to_show(subchannel)) {
        snprintf(text, size, "%s", held);
        return;
    }
    describe_locked(subchannel, text, size);
    pthread_mutex_unlock(&subchannel->lock);
}

bool zg_subchannel_identify(struct zg_subchannel *subchannel, struct zg_disk_identity *identity)
{
    struct zg_device *device = &subchannel->device;

    *identity = (struct zg_disk_identity){0};
    if (!device->type->identify)
        return false;
    pthread_mutex_lock(&subchannel->lock);

    bool ready = subchannel->ready;

    if (ready)
        device->type->identify(device, identity);
    pthread_mutex_unlock(&subchannel->lock);
    return ready;
}

void zg_subchannel_save(struct zg_subchannel *subchannel, struct zg_writer *state)
{
    pthread_mutex_lock(&subchannel->lock);
    zg_subchannel_finish_reset(subchannel);
    if (subchannel->ready)
        subchannel->device.type->save(&subchannel->device, state);
    pthread_mutex_unlock(&subchannel->lock);
}

bool zg_subchannel_restore(struct zg_subchannel *subchannel, struct zg_reader *state,
                           struct zg_error *error)
{
    pthread_mutex_lock(&subchannel->lock);
    zg_subchannel_finish_reset(subchannel);
    subchannel->used = true;

    bool restored = !subchannel->ready || zg_reader_left(state) == 0 ||
                    subchannel->device.type->restore(&subchannel->device, state, error);

    pthread_mutex_unlock(&subchannel->lock);
    return restored;
}

/* With the definitions' lock. NULL if there is none. */
static struct zg_subchannel *find(struct zg_target target)
{
    struct zg_subchannel *subchannel = zg_subchannel_next(NULL);

    while (subchannel &&
           !(subchannel->ready && zg_target_matches(subchannel->device.target, target)))
        subchannel = zg_subchannel_next(subchannel);
    return subchannel;
}

const struct zg_device_type *zg_device_type_at(struct zg_target target)
{
    pthread_mutex_lock(&zg_definitions);

    const struct zg_subchannel *subchannel = find(target);
    const struct zg_device_type *type = subchannel ? subchannel->device.type : NULL;

    pthread_mutex_unlock(&zg_definitions);
    return type;
}

static const char *type_of(struct zg_target target)
{
    const struct zg_device_type *type = zg_device_type_at(target);

    return type ? type->name : NULL;
}

bool zg_device_online(struct zg_device *device)
{
    const struct zg_subchannel *subchannel = zg_subchannel_of(device);

    return subchannel->channel->online && subchannel->channel->online(device);
}

bool zg_subchannel_used(const struct zg_subchannel *subchannel)
{
    return subchannel->used;
}

/* With the definitions' lock. NULL, with `error` filled, if the words name none of that class. */
static struct zg_subchannel *find_named(struct zg_words *words, const char *class,
                                        struct zg_error *error)
{
    struct zg_target target;
    char number[ZG_TARGET_TEXT_SIZE];

    if (!zg_target_parse(words, &target, error))
        return NULL;
    zg_target_text(target, number);

    struct zg_subchannel *subchannel = find(target);

    if (!subchannel)
        zg_fail(error, "ZGR021E", "%s is not a zgear device; ZGEAR QUERY lists them", number);
    else if (class && strcmp(class, subchannel->device.type->class) != 0)
        zg_fail(error, "ZGR022E", "%s is of type %s, and this needs a %s device", number,
                subchannel->device.type->name, class);
    else
        return subchannel;
    return NULL;
}

struct zg_device *zg_device_named(struct zg_words *words, const char *class, struct zg_error *error)
{
    pthread_mutex_lock(&zg_definitions);

    struct zg_subchannel *subchannel = find_named(words, class, error);

    if (subchannel)
        pthread_mutex_lock(&subchannel->lock);
    pthread_mutex_unlock(&zg_definitions);
    return subchannel ? &subchannel->device : NULL;
}

void zg_device_release(struct zg_device *device)
{
    pthread_mutex_unlock(&zg_subchannel_of(device)->lock);
}

static int64_t rank(const struct zg_subchannel *subchannel)
{
    return (int64_t)subchannel->device.target.part << 16 | subchannel->device.target.number;
}

/* With the definitions' lock: the device that follows in the order of numbers, or for NULL the
 * first. */
static struct zg_subchannel *after(const struct zg_subchannel *last)
{
    int64_t done = last ? rank(last) : -1;
    struct zg_subchannel *lowest = NULL;

    for (struct zg_subchannel *s = zg_subchannel_next(NULL); s; s = zg_subchannel_next(s))
        if (s->ready && rank(s) > done && (!lowest || rank(s) < rank(lowest)))
            lowest = s;
    return lowest;
}

static void visit_all(void (*visit)(struct zg_device *device, void *context), void *context,
                      bool waits)
{
    pthread_mutex_lock(&zg_definitions);
    for (struct zg_subchannel *s = after(NULL); s; s = after(s)) {
        if (waits)
            pthread_mutex_lock(&s->lock);
        else if (!lock_to_show(s))
            continue;
        visit(&s->device, context);
        pthread_mutex_unlock(&s->lock);
    }
    pthread_mutex_unlock(&zg_definitions);
}

void zg_device_each(void (*visit)(struct zg_device *device, void *context), void *context)
{
    visit_all(visit, context, true);
}

void zg_device_each_free(void (*visit)(struct zg_device *device, void *context), void *context)
{
    visit_all(visit, context, false);
}

bool zg_device_if_free(struct zg_words *words,
                       void (*visit)(struct zg_device *device, void *context), void *context,
                       struct zg_error *error)
{
    pthread_mutex_lock(&zg_definitions);

    struct zg_subchannel *subchannel = find_named(words, NULL, error);

    if (subchannel && lock_to_show(subchannel)) {
        visit(&subchannel->device, context);
        pthread_mutex_unlock(&subchannel->lock);
    }
    pthread_mutex_unlock(&zg_definitions);
    return subchannel != NULL;
}

static void show(struct zg_subchannel *subchannel)
{
    struct zg_device *device = &subchannel->device;
    char number[ZG_TARGET_TEXT_SIZE];
    char text[ZG_MESSAGE_SIZE];
    bool locked = lock_to_show(subchannel);

    if (locked)
        describe_locked(subchannel, text, sizeof text);
    zg_message("ZGR030I", "%s %s %s", zg_target_text(device->target, number),
               device->origin.adopted ? device->origin.adopted : device->type->name,
               locked ? text : held);
    if (!locked)
        return;
    if (device->type->report)
        device->type->report(device);
    pthread_mutex_unlock(&subchannel->lock);
}

static bool query_all(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    pthread_mutex_lock(&zg_definitions);
    for (struct zg_subchannel *s = after(NULL); s; s = after(s))
        show(s);
    pthread_mutex_unlock(&zg_definitions);
    return true;
}

static bool query_one(struct zg_words *operands, struct zg_error *error)
{
    pthread_mutex_lock(&zg_definitions);

    struct zg_subchannel *subchannel = find_named(operands, NULL, error);
    bool complete = subchannel && zg_words_end(operands, error);

    if (complete)
        show(subchannel);
    pthread_mutex_unlock(&zg_definitions);
    return complete;
}

void zg_devices_register(void)
{
    static const struct zg_verb verbs[] = {
        {"QUERY", NULL, "Shows every device and adapter, with its counters", query_all},
        {"QUERY", "devnum", "Shows one device", query_one},
        {0},
    };

    zg_console_register(verbs);
    zg_fault_know_devices(type_of);
}
