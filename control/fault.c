/* The table of fault rules, and its verbs. */
#include "base/random.h"
#include "base/text.h"
#include "control/fault_rule.h"
#include "control/trace.h"

#include <inttypes.h>
#include <pthread.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_RULES = 256,
    MAX_KINDS = 64
};

static const struct zg_event fired_event = {"fault", ZG_TRACE_FAULT};

_Atomic uint64_t zg_fault_hints;

/* Taken under devices' locks, so no device may be looked up while it is held. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static const struct zg_fault_kind *kinds[MAX_KINDS];
static struct zg_fault_rule rules[MAX_RULES];
static size_t rule_count;
static unsigned last_id;

static bool is_spent(const struct zg_fault_rule *rule)
{
    return rule->count && rule->fired == rule->count;
}

static void update_hints(void)
{
    uint64_t hints = 0;

    for (const struct zg_fault_rule *rule = rules; rule < rules + rule_count; rule++)
        hints |= (uint64_t)!is_spent(rule) << rule->target.number % 64;
    zg_fault_hints = hints;
}

bool zg_fault_find_live(struct zg_target target, const struct zg_fault_kind *kind)
{
    bool found = false;

    pthread_mutex_lock(&lock);
    for (const struct zg_fault_rule *rule = rules; rule < rules + rule_count && !found; rule++)
        found = !is_spent(rule) && zg_target_matches(rule->target, target) &&
                (!kind || rule->kind == kind);
    pthread_mutex_unlock(&lock);
    return found;
}

static void delete_at(size_t index)
{
    size_t count = --rule_count;

    memmove(&rules[index], &rules[index + 1], (count - index) * sizeof rules[0]);
    update_hints();
}

static void replace_kind(const struct zg_fault_kind *old, const struct zg_fault_kind *new)
{
    for (size_t i = 0; i < MAX_KINDS; i++) {
        if (kinds[i] == old) {
            kinds[i] = new;
            return;
        }
    }
}

void zg_fault_register(const struct zg_fault_kind *const list[])
{
    pthread_mutex_lock(&lock);
    for (; *list; list++) {
        replace_kind(*list, NULL);
        replace_kind(NULL, *list);
    }
    pthread_mutex_unlock(&lock);
}

void zg_fault_unregister(const struct zg_fault_kind *const list[])
{
    pthread_mutex_lock(&lock);
    for (; *list; list++) {
        replace_kind(*list, NULL);
        for (size_t i = rule_count; i-- > 0;)
            if (rules[i].kind == *list)
                delete_at(i);
    }
    pthread_mutex_unlock(&lock);
}

static bool applies(const struct zg_fault_rule *rule, const struct zg_fault_site *site)
{
    if (!zg_target_matches(rule->target, site->target))
        return false;
    if (rule->range_unit &&
        (site->first > site->last || site->first > rule->last || site->last < rule->first))
        return false;
    if (rule->operations == 0)
        return true;

    const char *name = site->operation ? site->operation : "";
    int index = zg_list_index(rule->kind->operations, name, strlen(name));

    return index >= 0 && rule->operations >> index & 1;
}

static bool is_due(struct zg_fault_rule *rule)
{
    if (rule->matched <= rule->after)
        return false;
    return rule->probability >= 1 ||
           (double)(zg_random(&rule->random) >> 11) * 0x1p-53 < rule->probability;
}

bool zg_fault_consult(const struct zg_fault_kind *kind, const struct zg_fault_site *site,
                      struct zg_fault_values *values)
{
    return zg_fault_consult_frame(kind, site, NULL, values);
}

bool zg_fault_consult_frame(const struct zg_fault_kind *kind, const struct zg_fault_site *site,
                            const struct zg_frame_facts *frame, struct zg_fault_values *values)
{
    unsigned fired_id = 0;

    pthread_mutex_lock(&lock);
    for (struct zg_fault_rule *rule = rules; rule < rules + rule_count; rule++) {
        if (rule->kind != kind || is_spent(rule) || !applies(rule, site) ||
            (frame && !zg_frame_filter_matches(&rule->frames, frame)))
            continue;
        rule->matched++;
        if (fired_id || !is_due(rule))
            continue;
        rule->fired++;
        if (is_spent(rule))
            update_hints();
        rule->values.random = zg_random(&rule->random);
        fired_id = rule->id;
        if (values)
            *values = rule->values;
    }
    pthread_mutex_unlock(&lock);

    if (fired_id)
        ZG_TRACE(site->target, &fired_event, ZG_NUMBER("rule", fired_id),
                 ZG_TEXT("fault", kind->name), ZG_TEXT("on", site->operation));
    return fired_id != 0;
}

/* `type` is NULL for a device that is not defined yet, which may turn out to be of any type. */
static bool suits(const struct zg_fault_kind *kind, struct zg_target target, const char *type)
{
    return kind && kind->class == target.class &&
           (!type || zg_list_index(kind->device_types, type, strlen(type)) >= 0);
}

static bool find_kind(struct zg_fault_rule *rule, const char *name, struct zg_error *error)
{
    const char *type = zg_fault_device_type(rule->target);
    char known[ZG_MESSAGE_SIZE / 2] = "";
    char target[ZG_TARGET_TEXT_SIZE];

    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < MAX_KINDS; i++) {
        if (!suits(kinds[i], rule->target, type))
            continue;
        if (strcasecmp(kinds[i]->name, name) == 0)
            rule->kind = kinds[i];
        zg_append(known, sizeof known, "%s%s", known[0] ? ", " : "", kinds[i]->name);
    }
    pthread_mutex_unlock(&lock);
    if (rule->kind)
        return true;
    zg_fail(error, "ZGR050E", "%s has no fault '%s'; it has %s",
            zg_target_text(rule->target, target), name,
            known[0] ? known : "none until its module is loaded");
    return false;
}

static void show(const struct zg_fault_rule *rule)
{
    char text[ZG_MESSAGE_SIZE / 2];

    zg_fault_rule_text(rule, text, sizeof text);
    zg_message("ZGR054I", "fault %u: %s (matched %" PRIu64 ", fired %" PRIu64 ")", rule->id, text,
               rule->matched, rule->fired);
}

static bool fault_add(struct zg_words *operands, struct zg_error *error)
{
    struct zg_fault_rule rule = {0};
    char target[ZG_TARGET_TEXT_SIZE];

    if (!zg_target_parse(operands, &rule.target, error))
        return false;

    const char *name = zg_words_need(operands, "the kind of fault (see ZGEAR FAULT KINDS)", error);

    if (!name || !find_kind(&rule, name, error) || !zg_fault_rule_parse(&rule, operands, error))
        return false;

    pthread_mutex_lock(&lock);

    bool has_room = rule_count < MAX_RULES;

    if (has_room) {
        rule.id = ++last_id;
        rules[rule_count++] = rule;
        update_hints();
    }
    pthread_mutex_unlock(&lock);
    if (!has_room)
        return zg_fail(error, "ZGR051E", "there are %d fault rules already; delete one", MAX_RULES);

    show(&rule);
    if (rule.target.class == ZG_TARGET_DEVICE && !zg_fault_device_type(rule.target))
        zg_message("ZGR057I", "fault %u waits until %s is defined as a zgear device", rule.id,
                   zg_target_text(rule.target, target));
    return true;
}

static bool fault_list(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < rule_count; i++)
        show(&rules[i]);
    if (rule_count == 0)
        zg_message("ZGR055I", "there are no fault rules");
    pthread_mutex_unlock(&lock);
    return true;
}

static bool query(struct zg_words *operands, struct zg_error *error)
{
    pthread_mutex_lock(&lock);

    bool any = rule_count > 0;

    pthread_mutex_unlock(&lock);
    return !any || fault_list(operands, error);
}

static bool fault_delete(struct zg_words *operands, struct zg_error *error)
{
    uint64_t id;
    bool found = false;

    if (!zg_parse_number(zg_words_take(operands), "the rule's number", 1, UINT32_MAX, &id, error) ||
        !zg_words_end(operands, error))
        return false;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < rule_count && !found; i++) {
        found = rules[i].id == id;
        if (found)
            delete_at(i);
    }
    pthread_mutex_unlock(&lock);
    if (!found)
        return zg_fail(error, "ZGR053E", "there is no fault %" PRIu64 "; see ZGEAR FAULT LIST", id);
    zg_message("ZGR056I", "fault rules deleted: 1");
    return true;
}

static bool fault_clear(struct zg_words *operands, struct zg_error *error)
{
    bool everything = !zg_words_peek(operands);
    struct zg_target target = {0};
    unsigned deleted = 0;

    if (!everything &&
        (!zg_target_parse(operands, &target, error) || !zg_words_end(operands, error)))
        return false;
    pthread_mutex_lock(&lock);
    for (size_t i = rule_count; i-- > 0;) {
        if (everything || zg_target_matches(rules[i].target, target)) {
            delete_at(i);
            deleted++;
        }
    }
    pthread_mutex_unlock(&lock);
    zg_message("ZGR056I", "fault rules deleted: %u", deleted);
    return true;
}

static bool fault_kinds(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < MAX_KINDS; i++) {
        const struct zg_fault_kind *kind = kinds[i];

        if (!kind)
            continue;

        const char *other = kind->class == ZG_TARGET_AP ? "AP" : "CPACF";

        zg_message("ZGR058I", "%-8s %-22s %s%s%s", kind->device_types ? kind->device_types : other,
                   kind->name, kind->help, kind->operations ? "; on= " : "",
                   kind->operations ? kind->operations : "");
    }
    pthread_mutex_unlock(&lock);
    return true;
}

const struct zg_verb zg_fault_verbs[] = {
    {"FAULT ADD", "target kind [on=OP,...] [after=N] [count=N] [probability=P seed=S]",
     "Adds a fault rule; the target is a device number, AP n[.domain] or CPACF", fault_add},
    {"FAULT LIST", NULL, "Shows the rules, and how often each has fired", fault_list},
    {"FAULT DELETE", "number", "Deletes one rule", fault_delete},
    {"FAULT CLEAR", "[target]", "Deletes all rules, or those of one target", fault_clear},
    {"FAULT KINDS", NULL, "Lists the faults that the loaded modules can act out", fault_kinds},
    {"QUERY", NULL, NULL, query},
    {0},
};
