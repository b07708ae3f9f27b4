/*
 * The threads that answer requests, shared by all adapters. They also raise the interruptions,
 * because that takes a lock of Hercules' for which neither a CPU nor the bus's lock may wait.
 */
#include "crypto/ap/bus/internal.h"

#include "base/host.h"
#include "control/trace.h"
#include "crypto/ap/bus/answer.h"
#include "crypto/ap/keys/library.h"

#include <openssl/crypto.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    INTERRUPTION_RETRY_NS = 20000
};

static struct zg_ap_bus *const bus = &zg_ap_bus;
static const struct zg_event answered_event = {"request", ZG_TRACE_REQUEST};
static const struct zg_event refused_event = {"request-refused", ZG_TRACE_REJECT};

void zg_ap_submit(struct zg_ap_request *request)
{
    request->stage = ZG_AP_WAITING;
    TAILQ_INSERT_TAIL(&bus->work, request, link);
    pthread_cond_signal(&bus->wake);
}

void zg_ap_withdraw(struct zg_ap_request *request)
{
    TAILQ_REMOVE(&bus->work, request, link);
}

static void trace(const struct zg_ap_request *request, const struct zg_ap_exchange *exchange)
{
    struct zg_target target = zg_ap_queue_target(request->queue);

    ZG_TRACE(target, &answered_event, ZG_TEXT("verb", exchange->verb), ZG_HEX("id", request->id),
             ZG_NUMBER("key_bits", exchange->key_bits), ZG_NUMBER("bytes", request->length),
             ZG_NUMBER("reply_bytes", exchange->reply.offset), ZG_HEX("code", exchange->code),
             ZG_NUMBER("us", (zg_now() - request->entered) / ZG_NS_PER_US));
    if (exchange->refusal)
        ZG_TRACE(target, &refused_event, ZG_TEXT("verb", exchange->verb),
                 ZG_HEX("code", exchange->code), ZG_TEXT("reason", exchange->refusal),
                 ZG_TEXT("field", exchange->field ? exchange->field : "none"),
                 ZG_HEX("value", exchange->value), ZG_NUMBER("bytes", request->length),
                 ZG_BYTES("header", exchange->header.data, exchange->header.size),
                 ZG_BYTES("cprb", exchange->cprb.data, exchange->cprb.size),
                 ZG_BYTES("selectors", exchange->selectors.data, exchange->selectors.size));
}

struct outcome {
    bool refused;
    enum zg_ap_measure measure;
    uint64_t ns;
};

/* Runs without the lock. */
static struct outcome answer(struct zg_ap_request *request)
{
    const struct zg_ap_adapter *adapter = request->queue->adapter;
    struct zg_ap_exchange exchange = {
        .adapter = adapter->number,
        .domain = request->queue->domain,
        .model = adapter->description.model,
        .keys = adapter->description.keys,
        .authority = request->authority,
        .request = zg_reader(request->buffers, request->length),
        .reply = zg_writer(request->buffers + request->size, request->size),
    };

    zg_ap_mask_intersect(&exchange.authority.control, &adapter->description.control);

    uint64_t started = zg_now();

    zg_ap_answer(&exchange);

    uint64_t spent = zg_now() - started;

    if (request->forced_code)
        zg_ap_reject(&exchange, request->forced_code, "a fault rule replaced the reply");
    request->reply_length = exchange.reply.offset;
    trace(request, &exchange);
    return (struct outcome){exchange.refusal != NULL, exchange.measure, spent};
}

static void serve(struct zg_ap_request *request)
{
    struct zg_ap_queue *queue = request->queue;

    zg_ap_withdraw(request);
    request->stage = ZG_AP_RUNNING;
    pthread_mutex_unlock(&bus->lock);

    struct outcome outcome = answer(request);

    /* After a system reset, the indicator's byte belongs to another program. */
    zg_cpu_poll_reset();
    pthread_mutex_lock(&bus->lock);
    if (outcome.measure != ZG_AP_UNMEASURED) {
        queue->counters.work[outcome.measure].ns += outcome.ns;
        queue->counters.work[outcome.measure].count++;
    }
    if (request->stage == ZG_AP_ABANDONED || request->lose_reply) {
        zg_ap_request_free(request);
        pthread_cond_broadcast(&bus->released);
        return;
    }
    request->stage = ZG_AP_ANSWERED;
    request->ticket = ++bus->last_ticket;
    queue->counters.refused += outcome.refused;
    zg_latency_add(&queue->counters.latency, zg_now() - request->entered);
    zg_ap_queue_signal(queue);
}

static void interrupt(void)
{
    unsigned subclass = (unsigned)__builtin_ctz(bus->subclasses_due);

    bus->subclasses_due &= ~(1U << subclass);
    pthread_mutex_unlock(&bus->lock);

    bool raised = bus->host.interrupt(subclass);

    if (!raised)
        nanosleep(&(struct timespec){.tv_nsec = INTERRUPTION_RETRY_NS}, NULL);
    pthread_mutex_lock(&bus->lock);
    if (!raised)
        bus->subclasses_due |= 1U << subclass;
}

static void report(void)
{
    bus->report_due = false;
    pthread_mutex_unlock(&bus->lock);
    bus->host.report_channel();
    pthread_mutex_lock(&bus->lock);
}

static void sleep_for(uint64_t ns)
{
    struct timespec until = zg_monotonic_after(ns);

    pthread_cond_timedwait(&bus->wake, &bus->lock, &until);
}

/* Serves the first request that no fault rule holds back, or sleeps until there may be one. */
static void serve_or_sleep(void)
{
    uint64_t now = zg_now(), soonest = UINT64_MAX;
    struct zg_ap_request *request;

    TAILQ_FOREACH(request, &bus->work, link)
    {
        if (request->not_before > now) {
            soonest = ZG_MIN(soonest, request->not_before);
            continue;
        }
        /* Someone else must now keep the time for those passed over. */
        if (soonest != UINT64_MAX || TAILQ_NEXT(request, link))
            pthread_cond_signal(&bus->wake);
        serve(request);
        return;
    }
    if (soonest == UINT64_MAX)
        pthread_cond_wait(&bus->wake, &bus->lock);
    else
        sleep_for(soonest - now);
}

static void *work(void *unused)
{
    pthread_mutex_lock(&bus->lock);
    while (!bus->stopping) {
        if (bus->subclasses_due)
            interrupt();
        else if (bus->report_due)
            report();
        else
            serve_or_sleep();
    }
    pthread_mutex_unlock(&bus->lock);
    return unused;
}

/*
 * Hercules may exit without unloading the module, and OpenSSL then frees what the workers are
 * using. Exit handlers run newest first, so OpenSSL has to register its own before we do.
 */
static bool stop_at_exit(void)
{
    static bool arranged;

    arranged = arranged || (OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG, NULL) &&
                            atexit(zg_ap_stop_workers) == 0);
    return arranged;
}

bool zg_ap_start_workers(struct zg_error *error)
{
    cpu_set_t cores;
    size_t wanted = sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
    int failure = 0;

    if (!stop_at_exit())
        return zg_openssl_failed(error, "start");
    while (bus->worker_count < ZG_MIN(wanted, ZG_AP_MAX_WORKERS) && failure == 0) {
        failure = pthread_create(&bus->workers[bus->worker_count], NULL, work, NULL);
        if (failure == 0)
            pthread_setname_np(bus->workers[bus->worker_count++], "zgear-ap");
    }
    return bus->worker_count > 0 ||
           zg_fail(error, "ZGC009E", "cannot start a worker thread: %s", strerror(failure));
}

/* Hercules' shutdown and the exit that follows it run on different threads, and may overlap. */
void zg_ap_stop_workers(void)
{
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;

    pthread_mutex_lock(&one_at_a_time);
    pthread_mutex_lock(&bus->lock);
    bus->stopping = true;
    if (bus->worker_count > 0)
        pthread_cond_broadcast(&bus->wake);
    pthread_mutex_unlock(&bus->lock);
    while (bus->worker_count > 0)
        pthread_join(bus->workers[--bus->worker_count], NULL);
    bus->stopping = false;
    pthread_mutex_unlock(&one_at_a_time);
}
