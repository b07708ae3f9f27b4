#include "tests/unit/support/fake_css.h"

#include "tests/unit/support/fake_host.h"

#include <stdlib.h>

enum {
    MAX_SUBCHANNELS = 8
};

uint32_t fake_css_reports[16];

static struct fake_css subchannels[MAX_SUBCHANNELS];
static struct zg_device *_Atomic devices[MAX_SUBCHANNELS];

static pthread_mutex_t announcing = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t announced = PTHREAD_COND_INITIALIZER;

static struct fake_css *css_of(struct zg_device *device)
{
    for (size_t i = 0; i < MAX_SUBCHANNELS; i++) {
        if (!devices[i]) {
            pthread_mutex_init(&subchannels[i].lock, NULL);
            devices[i] = device;
        }
        if (devices[i] == device)
            return &subchannels[i];
    }
    abort();
}

static void lock(struct zg_device *device)
{
    pthread_mutex_lock(&css_of(device)->lock);
}

static void unlock(struct zg_device *device)
{
    pthread_mutex_unlock(&css_of(device)->lock);
}

static bool keeps(struct zg_device *device, bool transport)
{
    return css_of(device)->kept && !transport;
}

static void get_settings(struct zg_device *device, struct zg_css_settings *settings)
{
    *settings = css_of(device)->settings;
}

static void set_busy(struct zg_device *device, bool busy)
{
    css_of(device)->busy = busy;
}

static bool set_pending(struct zg_device *device, enum zg_status_kind kind, bool pending)
{
    css_of(device)->queued[kind] = pending;
    return false;
}

static void announce(void *cpu)
{
    (void)cpu;
    pthread_mutex_lock(&announcing);
    pthread_cond_broadcast(&announced);
    pthread_mutex_unlock(&announcing);
}

static void observe(struct zg_device *device, const struct zg_transfer *transfer)
{
    (void)device;
    (void)transfer;
}

static void report(uint32_t word)
{
    size_t at = 0;

    while (fake_css_reports[at] && at + 2 < ZG_COUNT(fake_css_reports))
        at++;
    fake_css_reports[at] = word;
}

struct fake_css *fake_css_attach(struct fake_device *fake)
{
    static const struct zg_css_host host = {lock,        unlock,   keeps,   get_settings, set_busy,
                                            set_pending, announce, observe, report};
    struct fake_css *css = css_of(fake->device);
    struct zg_css_blocks blocks = {
        &css->pmcw, &css->orb, {&css->scsw[0], &css->scsw[1], &css->scsw[2]}, &css->esw, css->ecw};

    lock(fake->device);
    css->fake = fake;
    css->settings.sense_length = ZG_SENSE_SIZE;
    css->pmcw.flags = ZG_PMCW_ENABLED | ZG_PMCW_VALID;
    if (!zg_css_attach(fake->subchannel, &host, &blocks))
        abort();
    css->css = fake->device->css;
    unlock(fake->device);
    return css;
}

void fake_css_detach(struct fake_css *css)
{
    pthread_mutex_lock(&css->lock);
    zg_css_detach(css->css);
    memset(css->scsw, 0, sizeof css->scsw);
    pthread_mutex_unlock(&css->lock);
    fake_detach(css->fake);
}

void fake_css_reset(struct fake_css *css)
{
    pthread_mutex_lock(&css->lock);
    memset(css->scsw, 0, sizeof css->scsw);
    memset(css->queued, 0, sizeof css->queued);
    css->busy = false;
    zg_css_reset(css->css);
    zg_subchannel_stop(css->fake->subchannel, ZG_STOP_RESET);
    pthread_mutex_unlock(&css->lock);
}

static bool has_interruption(struct fake_css *css)
{
    pthread_mutex_lock(&css->lock);

    bool any = css->queued[0] || css->queued[1] || css->queued[2];

    pthread_mutex_unlock(&css->lock);
    return any;
}

bool fake_css_await(struct fake_css *css, struct zg_irb *irb, unsigned timeout_ms)
{
    struct timespec deadline;
    int waited = 0;

    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += (long)(timeout_ms % 1000 * ZG_NS_PER_MS);
    deadline.tv_sec += timeout_ms / 1000 + deadline.tv_nsec / (long)ZG_NS_PER_S;
    deadline.tv_nsec %= (long)ZG_NS_PER_S;
    pthread_mutex_lock(&announcing);
    while (!has_interruption(css) && waited == 0)
        waited = pthread_cond_timedwait(&announced, &announcing, &deadline);
    pthread_mutex_unlock(&announcing);
    return waited == 0 && zg_css_tsch(css->css, irb, FAKE_CPU) == 0;
}

struct zg_scsw fake_css_scsw(struct fake_css *css)
{
    pthread_mutex_lock(&css->lock);

    struct zg_scsw scsw = css->scsw[ZG_STATUS_OF_FUNCTION];

    pthread_mutex_unlock(&css->lock);
    return scsw;
}

struct zg_orb fake_orb(uint32_t address, uint8_t key, uint8_t flags)
{
    struct zg_orb orb = {.key = key, .flags = flags, .paths = UINT8_MAX};

    zg_store_be32(orb.program, address);
    return orb;
}

/* The layout is that of Linux's fcx.h. */
void fake_put_tcw(uint32_t address, struct zg_dcw dcw, uint64_t data, bool indirect)
{
    uint8_t *tcw = memset(fake_storage + address, 0, 512), *block = tcw + FAKE_COMMAND_BLOCK;
    size_t commands = 8 + (dcw.control_size + 3) / 4 * 4;
    bool reads = zg_command_reads(dcw.code);

    tcw[1] = !indirect ? 0 : reads ? 0x04 : 0x01;
    tcw[5] = (uint8_t)(commands + 4) | (reads ? 0x02 : 0x01);
    zg_store_be64(tcw + (reads ? 16 : 8), data);
    zg_store_be64(tcw + 24, address + FAKE_STATUS_BLOCK);
    zg_store_be64(tcw + 32, address + FAKE_COMMAND_BLOCK);
    zg_store_be32(tcw + (reads ? 44 : 40), (uint32_t)dcw.count);
    block[0] = 0x7F;
    block[7] = (uint8_t)(commands + 12);
    zg_store_be16(block + 8, 0x1FFE);
    block[16] = dcw.code;
    block[19] = (uint8_t)dcw.control_size;
    zg_store_be32(block + 20, (uint32_t)dcw.count);
    if (dcw.control_size > 0)
        memcpy(block + 24, dcw.control, dcw.control_size);
}
