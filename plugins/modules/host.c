/* Hercules as the cores' host, and the list of loaded modules. */
#include "plugins/channel/channel.h"

#include "base/host.h"
#include "control/trace.h"
#include "plugins/channel/adopt.h"
#include "plugins/channel/cckd.h"
#include "plugins/commands/commands.h"
#include "plugins/cpu/machine_check.h"
#include "plugins/modules/host.h"

enum {
    MAX_MODULES = 8,
#ifdef _FEATURE_2K_STORAGE_KEYS
    KEY_SHIFT = 11,
#else
    KEY_SHIFT = 12,
#endif
};

/* Hercules loads and unloads under a lock of its own. */
static const struct zg_module *loaded[MAX_MODULES];

static void write_log(const char *line)
{
    logmsg("%s\n", line);
}

/* Where a 4 KiB frame has two entries, the first holds its key, except in System/370 mode. */
static size_t entry_of_key(size_t entry)
{
    bool paired = KEY_SHIFT == 11 && !zg_in_370_mode();

    return paired ? entry & ~(size_t)1 : entry;
}

static BYTE access_key(size_t entry)
{
    return sysblk.storkeys[entry_of_key(entry)];
}

static uint8_t *map(uint64_t address, size_t length, uint8_t key, enum zg_storage_access access)
{
    bool store = access == ZG_STORAGE_STORE || access == ZG_STORAGE_CHECK_STORE;
    BYTE marks = STORKEY_REF | (store ? STORKEY_CHANGE : 0);

    if (!sysblk.mainstor || address > sysblk.mainsize || length > sysblk.mainsize - address)
        return NULL;

    size_t first = address >> KEY_SHIFT;
    size_t end = length > 0 ? ((address + length - 1) >> KEY_SHIFT) + 1 : first;

    for (size_t entry = first; key != 0 && entry < end; entry++)
        if (access_key(entry) >> 4 != key && (store || access_key(entry) & STORKEY_FETCH))
            return NULL;
    /* Hyperion 4.7 reads the reference and change bits of a frame from its first entry alone. */
    for (size_t entry = length > 0 ? entry_of_key(first) : end;
         access <= ZG_STORAGE_STORE && entry < end; entry++)
        if ((sysblk.storkeys[entry] & marks) != marks)
            __atomic_or_fetch(&sysblk.storkeys[entry], marks, __ATOMIC_RELAXED);
    return sysblk.mainstor + address;
}

static bool replace(const struct zg_module *old, const struct zg_module *new)
{
    for (size_t i = 0; i < MAX_MODULES; i++) {
        if (loaded[i] == old) {
            loaded[i] = new;
            return true;
        }
    }
    return false;
}

static bool any_loaded(void)
{
    for (size_t i = 0; i < MAX_MODULES; i++)
        if (loaded[i])
            return true;
    return false;
}

/* A second copy of a module, under another file name, would define everything twice. */
static bool is_loaded(const char *name)
{
    for (size_t i = 0; i < MAX_MODULES; i++)
        if (loaded[i] && strcmp(loaded[i]->name, name) == 0)
            return true;
    return false;
}

static const char *module_with_state(void)
{
    for (size_t i = 0; i < MAX_MODULES; i++) {
        if (!loaded[i])
            continue;
        if (loaded[i]->has_state)
            return loaded[i]->name;
        for (const struct zg_device_type *const *type = loaded[i]->device_types; type && *type;
             type++)
            for (DEVBLK *dev = sysblk.firstdev; dev && !(*type)->save; dev = dev->nextdev)
                if (zg_channel_device(dev) && zg_channel_device(dev)->type == *type)
                    return loaded[i]->name;
    }
    return NULL;
}

bool zg_module_load(const struct zg_module *module)
{
    struct zg_error error;

    if (!any_loaded()) {
        zg_host_install(&(struct zg_host){
            .log = write_log, .map = map, .cckd_settings = zg_cckd_read_settings});
        zg_devices_register();
        zg_requests_install();
        zg_machine_checks_amend();
        zg_cckd_look_back();
    }
    if (is_loaded(module->name) || !replace(NULL, module)) {
        zg_message("ZGR016E", "%s is loaded already", module->name);
        return false;
    }
    if (module->load && !module->load(&error)) {
        zg_report(&error);
        replace(module, NULL);
        return false;
    }
    zg_adopt_add_types(module->device_types);
    zg_command_hooks_chain(module_with_state);
    return true;
}

bool zg_module_unload(const struct zg_module *module)
{
    struct zg_error error;

    if (!replace(module, module))
        return true;
    if (module->unload && !module->unload(&error)) {
        if (!sysblk.shutdown)
            zg_report(&error);
        return false;
    }
    zg_adopt_remove_types(module->device_types);
    replace(module, NULL);
    if (!any_loaded())
        zg_trace_stop();
    return true;
}
