/*
 * Hercules finds a type word in the module that was loaded last, and loads its own modules on
 * demand, so naming "3390" or "QETH" in ours would depend on the order. ZGEAR ADOPT therefore
 * replaces the `init` of Hercules' own handler with one that may move the device to ours. Without
 * that statement nothing of Hercules' is touched.
 */
#include "plugins/channel/adopt.h"

#include "plugins/channel/disk.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    MAX_TYPES = 8,
    MAX_STOCK_HANDLERS = 8
};

static struct stock_handler {
    DEVHND *_Atomic table;
    DEVIF *init;
} stock_handlers[MAX_STOCK_HANDLERS];

static const struct zg_device_type *_Atomic types[MAX_TYPES];
static atomic_bool behind; /* a type may be wanted whose stock handlers are not diverted yet */
static pthread_mutex_t diverting = PTHREAD_MUTEX_INITIALIZER;

static const struct zg_device_type *type_for(const char *word)
{
    for (size_t i = 0; i < MAX_TYPES; i++) {
        const struct zg_device_type *type = types[i];

        if (type && zg_adopt_word(type, word))
            return type;
    }
    return NULL;
}

/* Its entry, or the first free one, or NULL. */
static struct stock_handler *entry_for(const DEVHND *table)
{
    for (size_t i = 0; i < MAX_STOCK_HANDLERS; i++)
        if (!stock_handlers[i].table || stock_handlers[i].table == table)
            return &stock_handlers[i];
    return NULL;
}

/* A device of the group that Hercules would put this one in, or NULL. */
static DEVBLK *fellow_member(const DEVBLK *dev)
{
    for (DEVBLK *other = sysblk.firstdev; other; other = other->nextdev)
        if (other != dev && other->allocated && other->group &&
            other->group->acount < other->group->members &&
            strcmp(other->typname, dev->typname) == 0)
            return other;
    return NULL;
}

/* A group goes where its first device went: neither handler could use the other's members. */
static bool is_claimed(const DEVBLK *dev, const struct zg_device_type *type)
{
    DEVBLK *fellow = type->members > 1 ? fellow_member(dev) : NULL;

    return fellow ? zg_channel_device(fellow) != NULL
                  : zg_adoption_covers(type->class, zg_channel_target(dev));
}

static int diverted_init(DEVBLK *dev, int argc, char *argv[])
{
    const struct zg_device_type *type = type_for(dev->typname);

    if (!type || zg_family_in_devinit(dev) || !is_claimed(dev, type))
        return entry_for(dev->hnd)->init(dev, argc, argv);
    dev->hnd = zg_channel_handler(type);
    return dev->hnd->init(dev, argc, argv);
}

/* For good: this library is never unmapped, and an unclaimed statement passes straight through. */
static void divert(const char *word)
{
    DEVHND *table = zg_family_stock_handler(word);
    struct stock_handler *entry = table ? entry_for(table) : NULL;

    if (!entry || table->init == diverted_init)
        return;
    entry->init = table->init;
    entry->table = table;
    table->init = diverted_init;
}

void zg_adopt_catch_up(void)
{
    pthread_mutex_lock(&diverting);
    for (size_t i = atomic_exchange(&behind, false) ? 0 : MAX_TYPES; i < MAX_TYPES; i++) {
        const struct zg_device_type *type = types[i];

        if (type && zg_adoption_wants(type->class))
            for (const char *const *word = type->stock_types; *word; word++)
                divert(*word);
    }
    pthread_mutex_unlock(&diverting);
}

/* A module of Hercules' that is unloaded comes back with its own `init`. */
void zg_adopt_note_command(struct zg_words *command)
{
    if (zg_words_accept(command, "rmmod"))
        behind = true;
}

bool zg_adopt_can_serve(const struct zg_device_type *type, int argc, char *argv[],
                        struct zg_error *error)
{
    return zg_adoption_can_serve(type, ZG_HOST_ROW, argc, argv, error);
}

static int stock_init(DEVBLK *dev, int argc, char *argv[])
{
    DEVHND *table = zg_family_stock_handler(dev->typname);

    if (!table)
        return -1;
    zg_channel_give_up(dev);
    dev->hnd = table;
    return (table->init == diverted_init ? entry_for(table)->init : table->init)(dev, argc, argv);
}

static void say_it_stays(const DEVBLK *dev, const char *reason)
{
    char number[ZG_TARGET_TEXT_SIZE];

    zg_message("ZGR063I", "%s stays with Hercules: %s",
               zg_target_text(zg_channel_target(dev), number), reason);
}

bool zg_adopt_can_give_back(const DEVBLK *dev)
{
    return !dev->group && !fellow_member(dev);
}

int zg_adopt_give_back(DEVBLK *dev, int argc, char *argv[], const char *reason)
{
    say_it_stays(dev, reason);
    return stock_init(dev, argc, argv) < 0 ? zg_family_refuse(dev) : 0;
}

bool zg_adopt_offer_to_server(DEVBLK *dev, int argc, char *argv[])
{
    DEVHND *ours = dev->hnd;

    if (stock_init(dev, argc, argv) >= 0) {
        say_it_stays(dev, "SHRDPORT serves it to other systems");
        return true;
    }
    if (dev->fd >= 0)
        close(dev->fd);
    dev->fd = -1;
    dev->hnd = ours;
    return false;
}

void zg_adopt_yield_to_server(bool has_guest)
{
    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev) {
        if (!zg_disk_is_ours(dev))
            continue;
        if (zg_channel_device(dev)->origin.adopted && !has_guest) {
            obtain_lock(&dev->lock);
            if (!zg_adopt_offer_to_server(dev, dev->argc, dev->argv))
                dev->hnd->init(dev, dev->argc, dev->argv);
            release_lock(&dev->lock);
        }
        if (zg_channel_device(dev))
            zg_disk_warn_unserved(dev);
    }
}

static bool is_served(const char *class)
{
    for (size_t i = 0; i < MAX_TYPES; i++) {
        const struct zg_device_type *type = types[i];

        if (type && strcmp(type->class, class) == 0)
            return true;
    }
    return false;
}

static bool is_claimed_too_late(DEVBLK *dev)
{
    const struct zg_device_type *type = dev->allocated ? type_for(dev->typname) : NULL;

    return type && !zg_channel_device(dev) &&
           zg_adoption_covers(type->class, zg_channel_target(dev));
}

static unsigned count_claimed_too_late(void)
{
    unsigned count = 0;

    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev)
        count += is_claimed_too_late(dev);
    return count;
}

static bool adopt(struct zg_words *operands, struct zg_error *error)
{
    unsigned before = count_claimed_too_late();

    if (!zg_adoption_change(operands, is_served, error))
        return false;
    behind = true; /* not now: the loader's lock comes before the console's */
    zg_adoption_show();

    unsigned after = count_claimed_too_late();

    if (after > before)
        zg_message("ZGR064W",
                   "devices that are defined already stay with Hercules (%u here); put ZGEAR ADOPT "
                   "before their statements, or detach and attach them",
                   after - before);
    return true;
}

static bool query(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_adoption_show();
    return true;
}

static const struct zg_verb verbs[] = {
    {"ADOPT", "[OFF] [DASD] [OSA] [range]...",
     "Has zgear serve Hercules' own disk and QETH statements from here on", adopt},
    {"QUERY", NULL, NULL, query},
    {0},
};

static void replace(const struct zg_device_type *old, const struct zg_device_type *new)
{
    for (size_t i = 0; i < MAX_TYPES; i++) {
        if (types[i] == old) {
            types[i] = new;
            return;
        }
    }
}

void zg_adopt_add_types(const struct zg_device_type *const *added)
{
    for (; added && *added; added++)
        if ((*added)->stock_types)
            replace(NULL, *added);
    behind = true;
    zg_console_register(verbs);
}

void zg_adopt_remove_types(const struct zg_device_type *const *removed)
{
    for (; removed && *removed; removed++)
        replace(*removed, NULL);
}
