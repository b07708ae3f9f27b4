#include "ccw/channel/stall.h"

#include "base/host.h"
#include "control/target.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>

#define LOOK_NS   (100 * ZG_NS_PER_MS)
#define EXCUSE_NS (2 * ZG_NS_PER_MS) /* another CPU may wait this long for an excused one */
#define STALL_NS  ZG_NS_PER_S        /* a shorter stay may be the scheduler's doing */
#define FEAR_NS   (30 * ZG_NS_PER_S)

/* A stay has a number of its own, with these below it. */
enum {
    INSIDE = 1 << 0,
    NOTICED = 1 << 1,
    NEXT_STAY = 1 << 2
};

/* One for each thread that has been in a device. A later thread takes that of one that has ended.
 */
struct visitor {
    _Atomic uint64_t stay;
    _Atomic uint32_t device; /* its channel subsystem and number */
    atomic_bool expected;
    pthread_t thread;
    atomic_bool taken;
    struct visitor *next; /* the list only grows, and is walked without a lock */

    /* Under `watching`. */
    uint64_t seen, seen_since;
    bool excused, reported;
};

/* Keeps a noticed thread in its device while the host is told of it. It ranks above the host's. */
static pthread_mutex_t watching = PTHREAD_MUTEX_INITIALIZER;
static const struct zg_stall_host *host;
static uint64_t fear_ends;
static atomic_bool feared;

static struct visitor *_Atomic visitors;
static _Thread_local struct visitor *self;
static pthread_key_t at_exit;

static void vacate(void *context)
{
    struct visitor *visitor = context;

    visitor->taken = false;
}

static void make_key(void)
{
    pthread_key_create(&at_exit, vacate);
}

/* NULL if out of memory. The next stay tries again. */
static struct visitor *enlist(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct visitor *visitor = visitors;

    while (visitor && atomic_exchange(&visitor->taken, true))
        visitor = visitor->next;
    if (!visitor) {
        visitor = calloc(1, sizeof *visitor);
        if (!visitor)
            return NULL;
        visitor->taken = true;
        visitor->next = visitors;
        while (!atomic_compare_exchange_weak(&visitors, &visitor->next, visitor))
            continue;
    }
    visitor->thread = pthread_self();
    pthread_once(&once, make_key);
    pthread_setspecific(at_exit, visitor);
    return visitor;
}

void zg_stall_enter(uint32_t device)
{
    struct visitor *visitor = self ? self : (self = enlist());

    if (!visitor)
        return;

    uint64_t last = atomic_load_explicit(&visitor->stay, memory_order_relaxed);

    atomic_store_explicit(&visitor->device, device, memory_order_relaxed);
    atomic_store_explicit(&visitor->stay, (last + NEXT_STAY) | INSIDE, memory_order_release);
}

static const char *device_of(const struct visitor *visitor, char text[ZG_TARGET_TEXT_SIZE])
{
    uint32_t device = visitor->device;

    return zg_target_text(ZG_DEVICE_TARGET((uint16_t)(device >> 16), (uint16_t)device), text);
}

void zg_stall_leave(void)
{
    struct visitor *visitor = self;
    char number[ZG_TARGET_TEXT_SIZE];

    if (!visitor)
        return;

    uint64_t stay = atomic_load_explicit(&visitor->stay, memory_order_relaxed);

    if (!(atomic_exchange(&visitor->stay, stay & ~(uint64_t)(INSIDE | NOTICED)) & NOTICED))
        return;
    pthread_mutex_lock(&watching);

    bool excused = visitor->excused;

    if (visitor->reported)
        zg_message("ZGR089I", "%s goes on after %" PRIu64 " seconds", device_of(visitor, number),
                   (zg_now() - visitor->seen_since) / ZG_NS_PER_S);
    visitor->excused = visitor->reported = false;
    pthread_mutex_unlock(&watching);
    if (excused)
        host->readmit();
}

void zg_stall_expect(bool expected)
{
    if (self)
        self->expected = expected;
}

bool zg_stall_feared(void)
{
    return atomic_load_explicit(&feared, memory_order_relaxed);
}

static void look_at(struct visitor *visitor, uint64_t now)
{
    uint64_t stay = visitor->stay;
    char number[ZG_TARGET_TEXT_SIZE];

    if (!(stay & INSIDE))
        return;
    if ((stay & ~(uint64_t)NOTICED) != visitor->seen) {
        visitor->seen = stay;
        visitor->seen_since = now;
        return;
    }
    if (!atomic_compare_exchange_strong(&visitor->stay, &stay, stay | NOTICED))
        return;
    visitor->excused = host->excuse(visitor->thread);
    if (visitor->expected)
        visitor->seen_since = now;

    /* A worker that is held says that the next CPU would be too. */
    if (now - visitor->seen_since < STALL_NS || !(visitor->excused || feared))
        return;
    fear_ends = now + FEAR_NS;
    feared = true;
    if (visitor->excused && !visitor->reported)
        zg_message("ZGR088W",
                   "%s: the host is holding its I/O, and one CPU waits for that; later I/O leaves "
                   "the CPUs free",
                   device_of(visitor, number));
    visitor->reported = visitor->excused;
}

static void *watch(void *unused)
{
    (void)unused;
    pthread_setname_np(pthread_self(), "zg-stall-watch");
    for (;;) {
        bool any_excused = false;

        pthread_mutex_lock(&watching);

        uint64_t now = zg_now();

        for (struct visitor *visitor = visitors; visitor; visitor = visitor->next) {
            look_at(visitor, now);
            any_excused |= visitor->excused;
        }
        if (now >= fear_ends)
            feared = false;
        pthread_mutex_unlock(&watching);
        zg_sleep(any_excused ? EXCUSE_NS : LOOK_NS);
    }
    return NULL;
}

int zg_stall_watch(const struct zg_stall_host *of)
{
    pthread_t thread;
    int failure = 0;

    pthread_mutex_lock(&watching);
    if (!host) {
        failure = pthread_create(&thread, NULL, watch, NULL);
        if (failure == 0) {
            host = of;
            pthread_detach(thread);
        }
    }
    pthread_mutex_unlock(&watching);
    return failure;
}
