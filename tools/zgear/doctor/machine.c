/* Gives each statement to the code that the modules run, with nothing allowed to leave a mark. */
#include "tools/zgear/doctor/exam.h"

#include "base/cpu.h"
#include "base/host.h"
#include "ccw/channel/adoption.h"
#include "ccw/css/choice.h"
#include "ccw/css/paths.h"
#include "crypto/ap/ap.h"
#include "crypto/cpacf/cpacf.h"
#include "dasd/cp/query.h"
#include "dasd/dasd.h"
#include "dasd/pool.h"
#include "dasd/shadow_verbs.h"
#include "osa/osa.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    PLACES = 4 << 16 /* channel subsystems, and numbers in each */
};

static struct {
    struct zg_exam *exam;
    struct zg_exam_device *device; /* that is being defined */
    struct zg_origin origin;
    const struct zg_statement *server; /* SHRDPORT */
    unsigned members_due;              /* of an adapter that has Hercules' statements */
    bool members_adopted;
    const struct zg_exam_device *defined[PLACES];
} machine;

/* Only on the thread that runs a statement: what a core's own threads say is about time passing. */
static _Thread_local const struct zg_statement *running;

static void take_message(const char *line)
{
    const char *text = strchr(line, ' ');
    char id[sizeof((struct zg_error){0}.id)] = "";

    if (!running || !text || text[-1] == 'I')
        return;
    strncpy(id, line, sizeof id - 1);
    zg_exam_find(machine.exam, running->place, text[-1] == 'W' ? ZG_WARNING : ZG_FAULT, id, "%s",
                 text + 1);
}

static struct zg_image *open_image(const char *path, const struct zg_image_options *options,
                                   struct zg_error *error)
{
    return zg_exam_open_image(machine.exam, machine.device, path, options, error);
}

static bool load_disks(struct zg_error *error)
{
    (void)error;
    zg_volume_set_opener(open_image);
    zg_fault_register(zg_disk_fault_kinds);
    zg_fault_register(zg_path_fault_kinds);
    zg_console_register(zg_channel_verbs);
    zg_console_register(zg_path_verbs);
    zg_console_register(zg_eckd_verbs);
    zg_console_register(zg_pool_verbs);
    zg_console_register(zg_xlink_verbs);
    zg_console_register(zg_shadow_verbs);
    return true;
}

static bool load_adapters(struct zg_error *error)
{
    (void)error;
    zg_console_register(zg_channel_verbs);
    zg_console_register(zg_path_verbs);
    zg_console_register(zg_osa_verbs);
    zg_fault_register(zg_osa_faults);
    return true;
}

static void do_nothing(void)
{
}

static void ignore_claim(uint16_t opcode, bool claimed)
{
    (void)opcode;
    (void)claimed;
}

static void ignore_facility(unsigned bit, enum zg_facility_state state)
{
    (void)bit;
    (void)state;
}

static enum zg_reset no_reset(struct zg_cpu *cpu)
{
    (void)cpu;
    return ZG_RESET_NONE;
}

static bool load_crypto(struct zg_error *error)
{
    static const struct zg_cpu_host no_cpu = {.claim = ignore_claim,
                                              .set_facility = ignore_facility,
                                              .quiesce = do_nothing,
                                              .pending_reset = no_reset,
                                              .rearm_reset = do_nothing};
    static char configuration[PATH_MAX];
    const struct zg_ap_host host = {
        .withdraw = do_nothing,
        .report_channel = do_nothing,
        .configuration = realpath(machine.exam->whole.file, configuration),
        .check_only = true,
    };

    zg_cpu_attach(&no_cpu);
    return (zg_cpacf_init() || zg_fail(error, "ZGC008E", "CPACF could not be installed")) &&
           zg_ap_init(&host, error);
}

/* Its verbs are known, and never run. */
static bool load_debugger(struct zg_error *error)
{
    static const struct zg_verb verbs[] = {{"GDB", "", "", NULL}, {0}};

    (void)error;
    zg_console_register(verbs);
    return true;
}

static struct module {
    const char *name;
    bool (*load)(struct zg_error *error);
    const struct zg_device_type *types[3];
    bool loaded;
} modules[] = {
    {"zgdasd", load_disks, {&zg_eckd_type, &zg_fba_type}, false},
    {"zgosa", load_adapters, {&zg_osa_type}, false},
    {"zgcrypto", load_crypto, {NULL}, false},
    {"zggdb", load_debugger, {NULL}, false},
};

static bool is_served(const char *class)
{
    for (const struct module *module = modules; module < modules + ZG_COUNT(modules); module++)
        if (module->loaded && module->types[0] && strcmp(module->types[0]->class, class) == 0)
            return true;
    return false;
}

static bool adopt(struct zg_words *operands, struct zg_error *error)
{
    const struct zg_exam_device *device;
    unsigned missed = 0;

    if (!zg_adoption_change(operands, is_served, error))
        return false;
    TAILQ_FOREACH(device, &machine.exam->devices, link)
    {
        missed +=
            device->unclaimed_class && zg_adoption_covers(device->unclaimed_class, device->target);
    }
    if (missed > 0)
        zg_message("ZGR064W",
                   "the devices that are defined already stay with Hercules (%u here); put ZGEAR "
                   "ADOPT before their statements",
                   missed);
    return true;
}

static bool any_loaded;

/* One that Hercules refuses counts as loaded: that is a fault already, and need not breed more. */
static bool load_modules(const struct zg_statement *statement, struct zg_error *error)
{
    static const struct zg_verb verbs[] = {{"ADOPT", "", "", adopt}, {0}};

    for (char *const *word = statement->argv + 1; *word; word++) {
        const char *name = zg_module_named(*word);

        if (!name)
            continue;
        any_loaded = true;
        zg_console_register(verbs);
        for (struct module *module = modules; module < modules + ZG_COUNT(modules); module++) {
            if (module->loaded || strcmp(module->name, name) != 0)
                continue;
            if (!module->load(error))
                return false;
            module->loaded = true;
        }
    }
    return true;
}

/* Any other verb acts on files or keys as it runs, or may come to. */
static bool only_configures(const char *verb)
{
    static const char *const starts[] = {"ADOPT",   "AP",         "CACHE", "CHANNEL", "CPACF",
                                         "FAULT",   "HELP",       "LINK",  "QUERY",   "SPECEX",
                                         "TRACE O", "TRACE LIST", "POOL",  "VARY"};

    for (size_t i = 0; i < ZG_COUNT(starts); i++)
        if (strncmp(verb, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

static void run_verb(const struct zg_statement *statement)
{
    static struct zg_words words;
    struct zg_error error;
    const char *verb = NULL;

    if (!any_loaded)
        zg_fail(&error, "ZGT053E",
                "Hercules does not know ZGEAR until a module is loaded; put LDMOD before it");
    else if (zg_words_from_argv(&words, statement->argc, statement->argv, &error) &&
             zg_words_take(&words))
        verb = zg_console_verb(&words, &error);
    if (verb && !only_configures(verb))
        zg_exam_find(machine.exam, statement->place, ZG_NOTE, "ZGT054I",
                     "ZGEAR %s takes effect at every start, so it was not tried", verb);
    else if (!verb || !zg_console_run(&words, &error))
        zg_report(&error);
}

const char *zg_exam_operand(const struct zg_exam_device *device, const char *prefix)
{
    for (int i = device->argc - 1; i > 0; i--)
        if (strncasecmp(device->argv[i], prefix, strlen(prefix)) == 0)
            return device->argv[i] + strlen(prefix);
    return NULL;
}

static void leave_to_hercules(struct zg_exam_device *device, const char *class, const char *reason)
{
    device->server = ZG_SERVED_BY_HERCULES;
    device->detail = zg_cli_format("%s", reason);
    if (class && strcmp(class, "DASD") == 0)
        zg_exam_open_stock_image(machine.exam, device);
}

static void refuse(struct zg_exam_device *device, const struct zg_error *error)
{
    device->server = ZG_SERVED_BY_NOBODY;
    device->detail = zg_cli_format("%s", error->id);
    zg_exam_forget_image(device);
    zg_report(error);
}

static bool present_nothing(struct zg_device *device, uint8_t status)
{
    (void)device;
    (void)status;
    return true;
}

static void attach(struct zg_exam_device *device, const struct zg_device_type *type,
                   const char *adopted)
{
    static const struct zg_channel channel = {.signal = present_nothing};
    static struct zg_words words;
    struct zg_definition definition = {.type = type,
                                       .channel = &channel,
                                       .target = device->target,
                                       .sense = device->sense,
                                       .origin = machine.origin};
    struct zg_subchannel *subchannel = zg_cli_need(zg_subchannel_for(device));
    struct zg_error error;

    definition.origin.adopted = adopted;
    machine.device = device;
    if (zg_words_from_argv(&words, device->argc, device->argv, &error) &&
        (!adopted ||
         zg_adoption_can_serve(type, machine.origin.host, device->argc, device->argv, &error)) &&
        zg_subchannel_attach(subchannel, &definition, &words, &error)) {
        device->server = ZG_SERVED_BY_ZGEAR;
        device->adopted = adopted != NULL;
        device->subchannel = subchannel;
    } else if (adopted && zg_device_declined(&error)) {
        zg_exam_forget_image(device);
        leave_to_hercules(device, type->class, error.text);
    } else {
        refuse(device, &error);
    }
}

/* Hercules' own disk refuses these, and so cannot take the device back for its server. */
static bool has_own_option(const struct zg_exam_device *device)
{
    static const char *const options[] = {"shared", "strict", "lenient", "chpid", "sync=", "cache",
                                          "lss",    "hpf",    "type",    "thin",  "pool"};

    for (size_t i = 0; i < ZG_COUNT(options); i++)
        if (zg_exam_operand(device, options[i]))
            return true;
    return false;
}

/* The devices of an adapter go where the first one went. */
static bool is_claimed(const struct zg_exam_device *device, const struct module *module,
                       const struct zg_device_type *type)
{
    bool claimed = module->loaded && zg_adoption_covers(type->class, device->target);

    if (type->members == 1)
        return claimed;
    if (machine.members_due == 0) {
        machine.members_due = type->members;
        machine.members_adopted = claimed;
    }
    machine.members_due--;
    return machine.members_adopted;
}

static void define_stock(struct zg_exam_device *device, const struct module *module,
                         const struct zg_device_type *type, const char *word)
{
    char reason[ZG_MESSAGE_SIZE];

    if (!is_claimed(device, module, type)) {
        device->unclaimed_class = type->class;
        snprintf(reason, sizeof reason, "%s is not loaded by then", module->name);
        leave_to_hercules(device, type->class,
                          module->loaded ? "no earlier ZGEAR ADOPT claims it" : reason);
    } else if (machine.server && type->members == 1 && !has_own_option(device)) {
        leave_to_hercules(device, type->class, "SHRDPORT serves it to other systems");
    } else {
        attach(device, type, word);
        if (device->server != ZG_SERVED_BY_ZGEAR && machine.members_due > 0)
            machine.members_due = (machine.members_due + 1) % type->members;
    }
}

static void define_foreign(struct zg_exam_device *device, const char *word)
{
    static const char hercules_words[] = "SYSG CTCA CTCE CTCI CTCT LCS PTP VMNET ZFCP TCPNJE HCHAN";
    struct zg_error error;

    if (zg_word_in(device->statement->argv[0], "FAC") && !isdigit((unsigned char)word[0])) {
        zg_fail(&error, "ZGT055E",
                "in a configuration, Hercules takes FAC for a device number; write FACILITY");
        refuse(device, &error);
        return;
    }
    if (!isdigit((unsigned char)word[0]) && !zg_word_in(word, hercules_words))
        zg_message("ZGT055W",
                   "neither zgear nor Hercules has a device type %s; correct it, unless another "
                   "module brings it",
                   word);
    leave_to_hercules(device, NULL, "zgear has no such device");
}

static void define(struct zg_exam_device *device)
{
    const char *word = device->statement->argv[1];
    struct zg_error error;

    for (const struct module *module = modules; module < modules + ZG_COUNT(modules); module++) {
        for (const struct zg_device_type *const *type = module->types; *type; type++) {
            const char *stock = zg_adopt_word(*type, word);

            if (stock) {
                define_stock(device, module, *type, stock);
            } else if (strcasecmp(word, (*type)->name) != 0) {
                continue;
            } else if (module->loaded) {
                attach(device, *type, NULL);
            } else {
                zg_fail(&error, "ZGT053E", "the type %s needs %s; put its LDMOD before this line",
                        (*type)->name, module->name);
                refuse(device, &error);
            }
            return;
        }
    }
    define_foreign(device, word);
}

/* Returns the next statement's first device. */
static struct zg_exam_device *define_all(struct zg_exam_device *device)
{
    bool given_up = false; /* 3.13 goes no further in a range than its first failure */

    for (; device && device->statement == running; device = TAILQ_NEXT(device, link)) {
        const struct zg_exam_device **place =
            &machine.defined[device->target.part << 16 | device->target.number];
        struct zg_error error;

        if (given_up) {
            device->detail = zg_cli_format("%s", TAILQ_PREV(device, zg_exam_devices, link)->detail);
        } else if (*place) {
            zg_fail(&error, "ZGT056E", "%s:%u has defined %04X already; choose another number",
                    (*place)->statement->place.file, (*place)->statement->place.line,
                    device->target.number);
            refuse(device, &error);
        } else {
            define(device);
        }
        if (device->server != ZG_SERVED_BY_NOBODY)
            *place = device;
        given_up = device->server == ZG_SERVED_BY_NOBODY && zg_exam_on_3_13(machine.exam);
    }
    return device;
}

static void follow_setting(const struct zg_statement *statement)
{
    const char *value = statement->argc > 1 ? statement->argv[1] : "";

    if (zg_statement_is(machine.exam, statement, "LEGACYSENSEID"))
        machine.origin.legacy_sense_id = zg_word_in(value, "ENABLE ON");
    if (zg_statement_is(machine.exam, statement, "OSTAILOR"))
        machine.origin.linux_nulls = strncasecmp(value, "LI", strlen("LI")) == 0;
}

static unsigned count_members(const struct zg_device *first)
{
    const struct zg_exam_device *other;
    unsigned count = 0;

    TAILQ_FOREACH(other, &machine.exam->devices, link)
    {
        count +=
            other->subchannel && zg_subchannel_device(other->subchannel)->state == first->state;
    }
    return count;
}

/* Every image is open read-only and unshared here, which is not what the statement asks. */
static char *with_true_mode(const char *text, const struct zg_exam_image *image)
{
    static const char mode[] = ", read-only";
    const char *at = image ? strstr(text, mode) : NULL;

    if (!at)
        return zg_cli_format("%s", text);
    return zg_cli_format("%.*s%s%s%s", (int)(at - text), text, image->options.read_only ? mode : "",
                         image->options.shared ? ", shared" : "", at + strlen(mode));
}

/* At the end, since a later line may add to an adapter's options. */
static void describe(struct zg_exam_device *device)
{
    const struct zg_device *ours = zg_subchannel_device(device->subchannel);
    char text[ZG_MESSAGE_SIZE] = "";

    zg_subchannel_describe(device->subchannel, text, sizeof text);
    device->detail = with_true_mode(text, device->image);
    if (ours->type->members > 1 && ours->member == 0 && count_members(ours) < ours->type->members)
        zg_exam_find(machine.exam, device->statement->place, ZG_FAULT, "ZGT057E",
                     "an adapter is %u devices, and this one has %u; write its number as %04X.%u",
                     ours->type->members, count_members(ours), device->target.number,
                     ours->type->members);
}

bool zg_exam_rehearse(struct zg_exam *exam, struct zg_error *error)
{
    struct zg_exam_device *device = TAILQ_FIRST(&exam->devices);
    const struct zg_statement *server = zg_exam_last(exam, "SHRDPORT");

    machine.exam = exam;
    machine.server = server && !zg_word_in(server->argv[1], "0 STOP") ? server : NULL;
    machine.origin.host = exam->hercules.row;
    zg_host_install(&(struct zg_host){.log = take_message, .check_only = true});
    zg_devices_register();
    TAILQ_FOREACH(running, &exam->statements, link)
    {
        if (running->kind == ZG_STATEMENT_DEVICE)
            device = define_all(device);
        else if (running->kind == ZG_STATEMENT_ZGEAR)
            run_verb(running);
        else if (!zg_statement_is(exam, running, "LDMOD"))
            follow_setting(running);
        else if (!load_modules(running, error))
            break;
    }
    zg_host_install(&(struct zg_host){.check_only = true});
    TAILQ_FOREACH(device, &exam->devices, link)
    {
        if (device->subchannel)
            describe(device);
    }
    return running == NULL;
}
