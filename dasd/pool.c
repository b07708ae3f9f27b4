#include "dasd/pool.h"

#include "base/clock.h"
#include "base/host.h"
#include "dasd/image/cckd/chore.h"
#include "dasd/image/whole/usage.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/queue.h>

#define MAX_POOL_CYLINDERS UINT32_C(0x7FFFFFFF)
#define REMINDER_NS        (5 * ZG_NS_PER_S)

struct zg_thin {
    struct pool *pool;
    struct zg_device *device;
    LIST_ENTRY(zg_thin) link;
    uint32_t tracks, tracks_per_extent;
    uint32_t extents, allocated;
    unsigned news; /* a bit for each zg_pool_news that the guest has not read */
    bool stalled;  /* a write has been refused, and the guest has yet to read that there is room */
    atomic_bool has[]; /* by extent */
};

/* In extents. */
static struct pool {
    uint32_t size; /* 0: there is room for all that its volumes can hold */
    uint64_t promised, allocated;
    enum zg_pool_news state; /* the last news; none while all is well */
    LIST_HEAD(, zg_thin) volumes;
} pools[ZG_POOLS];

/* Over the pools, and over their volumes but for reading `has`. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static uint64_t size_of(const struct pool *pool)
{
    return pool->size ? pool->size : pool->promised;
}

static uint64_t free_in(const struct pool *pool)
{
    return size_of(pool) - ZG_MIN(size_of(pool), pool->allocated);
}

static enum zg_pool_news state_of(const struct pool *pool)
{
    if (pool->size == 0 || 100 * free_in(pool) > ZG_POOL_WARNS_AT * size_of(pool))
        return ZG_POOL_NO_NEWS;
    return free_in(pool) == 0 ? ZG_POOL_FULL : ZG_POOL_LOW;
}

static void describe(const struct pool *pool, const char *id, const char *remark)
{
    zg_message(id, "pool %u has %llu of %llu cylinders free%s", (unsigned)(pool - pools),
               (unsigned long long)free_in(pool) * ZG_EXTENT_CYLINDERS,
               (unsigned long long)size_of(pool) * ZG_EXTENT_CYLINDERS, remark);
}

static void remind(void *unused);

static struct zg_chore reminder = {.run = remind};

static void tell(const struct zg_thin *thin)
{
    if (!thin->device || !thin->news)
        return;
    zg_device_signal(thin->device, ZG_ATTENTION);
    if (thin->stalled && !zg_chore_schedule(&reminder, zg_now() + REMINDER_NS))
        zg_message("ZGD044W", "no thread could be started to repeat pool %u's news",
                   (unsigned)(thin->pool - pools));
}

/* A guest that is busy with its paths may drop an attention, and would then wait for ever. */
static void remind(void *unused)
{
    (void)unused;
    pthread_mutex_lock(&lock);
    for (const struct pool *pool = pools; pool < pools + ZG_POOLS; pool++)
        for (struct zg_thin *thin = LIST_FIRST(&pool->volumes); thin; thin = LIST_NEXT(thin, link))
            if (thin->stalled && pool->state != ZG_POOL_FULL)
                tell(thin);
    pthread_mutex_unlock(&lock);
}

/* A pool that was full is always low next, since that is the news on which Linux resumes. */
static void spread_news(struct pool *pool)
{
    enum zg_pool_news state = state_of(pool);
    unsigned news = 1U << (state == ZG_POOL_NO_NEWS ? ZG_POOL_RELIEVED : state);

    if (state == pool->state)
        return;
    if (pool->state == ZG_POOL_FULL)
        news |= 1U << ZG_POOL_LOW;
    pool->state = state;
    if (state != ZG_POOL_NO_NEWS)
        describe(pool, "ZGD044W", "; enlarge it with ZGEAR POOL, or release space in the guest");
    for (struct zg_thin *thin = LIST_FIRST(&pool->volumes); thin; thin = LIST_NEXT(thin, link)) {
        thin->news = state == ZG_POOL_FULL ? news : (thin->news & 1U << ZG_POOL_LOW) | news;
        tell(thin);
    }
}

static enum zg_image_status is_in_use(const struct zg_thin *thin, struct zg_access *access,
                                      uint32_t extent, bool *used, struct zg_error *error)
{
    uint32_t first = extent * thin->tracks_per_extent;

    return zg_tracks_in_use(access, first, ZG_MIN(thin->tracks_per_extent, thin->tracks - first),
                            used, error);
}

static bool find_extents(struct zg_thin *thin, struct zg_image *image, struct zg_error *error)
{
    struct zg_access *access = zg_access_open(image, error);
    bool good = access != NULL;

    for (uint32_t extent = 0; good && extent < thin->extents; extent++) {
        bool used;

        good = is_in_use(thin, access, extent, &used, error) == ZG_IMAGE_OK;
        atomic_init(&thin->has[extent], used);
        thin->allocated += used;
    }
    zg_access_close(access);
    return good;
}

struct zg_thin *zg_thin_open(struct zg_image *image, uint8_t pool, struct zg_device *device,
                             struct zg_error *error)
{
    const struct zg_image_info *info = zg_image_info(image);
    uint32_t extents = (info->cylinders + ZG_EXTENT_CYLINDERS - 1) / ZG_EXTENT_CYLINDERS;
    struct zg_thin *thin = calloc(1, sizeof *thin + extents * sizeof thin->has[0]);

    if (!thin) {
        zg_fail(error, "ZGD001E", "out of memory");
        return NULL;
    }
    thin->pool = &pools[pool];
    thin->tracks = info->tracks;
    thin->tracks_per_extent = ZG_EXTENT_CYLINDERS * info->heads;
    thin->extents = extents;
    if (!find_extents(thin, image, error)) {
        free(thin);
        return NULL;
    }
    pthread_mutex_lock(&lock);
    thin->pool->promised += extents;
    thin->pool->allocated += thin->allocated;
    spread_news(thin->pool);
    thin->device = device;
    LIST_INSERT_HEAD(&thin->pool->volumes, thin, link);
    pthread_mutex_unlock(&lock);
    return thin;
}

void zg_thin_forget_device(struct zg_thin *thin)
{
    pthread_mutex_lock(&lock);
    thin->device = NULL;
    pthread_mutex_unlock(&lock);
}

void zg_thin_close(struct zg_thin *thin)
{
    pthread_mutex_lock(&lock);
    LIST_REMOVE(thin, link);
    thin->pool->promised -= thin->extents;
    thin->pool->allocated -= thin->allocated;
    spread_news(thin->pool);
    pthread_mutex_unlock(&lock);
    free(thin);
}

/* False if the pool has no extent to give. */
static bool set_extent(struct zg_thin *thin, uint32_t extent, bool has)
{
    pthread_mutex_lock(&lock);
    if (thin->has[extent] != has && (!has || free_in(thin->pool) > 0)) {
        thin->has[extent] = has;
        thin->allocated = has ? thin->allocated + 1 : thin->allocated - 1;
        thin->pool->allocated = has ? thin->pool->allocated + 1 : thin->pool->allocated - 1;
        spread_news(thin->pool);
    }

    bool done = thin->has[extent] == has;

    thin->stalled |= !done;
    pthread_mutex_unlock(&lock);
    return done;
}

bool zg_thin_allocate(struct zg_thin *thin, uint32_t track)
{
    uint32_t extent = track / thin->tracks_per_extent;

    return thin->has[extent] || set_extent(thin, extent, true);
}

enum zg_image_status zg_thin_release(struct zg_thin *thin, struct zg_access *access,
                                     uint32_t *first, uint32_t last, struct zg_error *error)
{
    uint32_t from = *first, extent = from / thin->tracks_per_extent;
    bool used = true;

    *first = ZG_MIN(last + 1, (extent + 1) * thin->tracks_per_extent);
    if (!thin->has[extent])
        return ZG_IMAGE_OK;

    enum zg_image_status status = zg_tracks_release(access, from, *first - from, error);

    if (status == ZG_IMAGE_OK)
        status = is_in_use(thin, access, extent, &used, error);
    if (!used)
        set_extent(thin, extent, false);
    return status;
}

static uint32_t in_cylinders(uint64_t extents)
{
    return (uint32_t)ZG_MIN(extents * ZG_EXTENT_CYLINDERS, MAX_POOL_CYLINDERS);
}

struct zg_thin_usage zg_thin_usage(struct zg_thin *thin)
{
    const struct pool *pool = thin->pool;

    pthread_mutex_lock(&lock);

    struct zg_thin_usage usage = {(uint8_t)(pool - pools), in_cylinders(thin->allocated),
                                  in_cylinders(size_of(pool)), in_cylinders(free_in(pool)),
                                  pool->state};

    pthread_mutex_unlock(&lock);
    return usage;
}

enum zg_pool_news zg_thin_take_news(struct zg_thin *thin)
{
    pthread_mutex_lock(&lock);

    enum zg_pool_news news = thin->news ? __builtin_ctz(thin->news) : ZG_POOL_NO_NEWS;

    thin->news &= ~(1U << news);
    thin->stalled &= news != ZG_POOL_LOW;
    pthread_mutex_unlock(&lock);
    return news;
}

static bool set_pool(struct zg_words *operands, struct zg_error *error)
{
    uint64_t number, cylinders = 0;

    if (!zg_parse_number(zg_words_take(operands), "the pool", 0, ZG_POOLS - 1, &number, error))
        return false;

    bool sized = zg_words_accept(operands, "SIZE");

    if ((sized && !zg_parse_number(zg_words_take(operands), "the number of cylinders", 0,
                                   MAX_POOL_CYLINDERS, &cylinders, error)) ||
        !zg_words_end(operands, error))
        return false;
    pthread_mutex_lock(&lock);
    if (sized)
        pools[number].size =
            (uint32_t)((cylinders + ZG_EXTENT_CYLINDERS - 1) / ZG_EXTENT_CYLINDERS);
    spread_news(&pools[number]);
    describe(&pools[number], "ZGD043I", "");
    pthread_mutex_unlock(&lock);
    return true;
}

const struct zg_verb zg_pool_verbs[] = {
    {"POOL", "number [SIZE cylinders]", "Shows or sets the size of a pool for thin volumes",
     set_pool},
    {0},
};
