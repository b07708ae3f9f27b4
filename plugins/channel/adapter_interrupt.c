#include "plugins/hercules_api.h"

#include "plugins/channel/adapter_interrupt.h"

enum {
    SUBCLASSES = 8,
    SUBCLASS_SHIFT = 3,
    LOCK_TRIES = 64 /* a CPU holds the lock for a microsecond or so */
};

bool zg_try_interrupt_lock(void)
{
    for (int tries = 0; tries < LOCK_TRIES; tries++) {
        if (try_obtain_lock(&sysblk.intlock) == 0) {
            sysblk.intowner = LOCK_OWNER_OTHER;
            return true;
        }
    }
    return false;
}

void zg_release_interrupt_lock(void)
{
    sysblk.intowner = LOCK_OWNER_NONE;
    release_lock(&sysblk.intlock);
}

#ifdef ZG_HYPERION

/*
 * Hyperion presents an adapter interruption as a device's program-controlled one, with a flag. So
 * each subclass gets a device block that is on no list, and that no instruction can address.
 */
static DEVBLK sources[SUBCLASSES];

static void prepare_sources(void)
{
    for (unsigned subclass = 0; subclass < SUBCLASSES; subclass++) {
        DEVBLK *source = &sources[subclass];

        initialize_lock(&source->lock);
        source->pmcw.flag4 = (BYTE)(subclass << SUBCLASS_SHIFT);
        source->pmcw.flag5 = PMCW5_V | PMCW5_E;
        source->priority = (int)(0x00800000U >> subclass); /* as MODIFY SUBCHANNEL ranks them */
        source->qdio.thinint = 1;
        source->pciscsw.flag2 = SCSW2_Q;
        source->pciioint.dev = source;
        source->pciioint.pcipending = 1;
    }
}

bool zg_adapter_interrupts_available(void)
{
    return !zg_in_370_mode() && FACILITY_ENABLED_DEV(HERC_QDIO_THININT);
}

bool zg_adapter_interrupt_raise(unsigned subclass)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (sysblk.shutdown || !zg_adapter_interrupts_available())
        return true;
    pthread_once(&once, prepare_sources);
    if (!zg_try_interrupt_lock())
        return false;
    QUEUE_IO_INTERRUPT(&sources[subclass % SUBCLASSES].pciioint, FALSE);
    UPDATE_IC_IOPENDING();
    zg_release_interrupt_lock();
    return true;
}

void zg_adapter_interrupt_withdraw(void)
{
    for (unsigned subclass = 0; subclass < SUBCLASSES; subclass++)
        DEQUEUE_IO_INTERRUPT(&sources[subclass].pciioint);
}

#else

bool zg_adapter_interrupts_available(void)
{
    return false;
}

bool zg_adapter_interrupt_raise(unsigned subclass)
{
    (void)subclass;
    return true;
}

void zg_adapter_interrupt_withdraw(void)
{
}

#endif
