/* Which devices are defined: attaching, grouping, renumbering and detaching. */
#include "base/host.h"
#include "base/rules/channel.h"
#include "ccw/channel/subchannel_private.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COMPLETION_NS ZG_NS_PER_S /* for the rest of a group to be defined, before a warning */

struct zg_group {
    const struct zg_device_type *type;
    void *state;      /* NULL while it is closed */
    unsigned defined; /* members so far */
    struct zg_subchannel *member[ZG_MAX_MEMBERS];
    uint64_t line[ZG_MAX_MEMBERS]; /* a digest of each member's options */
    struct zg_words options[];     /* with several members, one: all their different lines */
};

static void set_state(struct zg_subchannel *subchannel, void *state)
{
    pthread_rwlock_wrlock(&subchannel->stop_lock);
    subchannel->device.state = state;
    subchannel->ready = state != NULL;
    pthread_rwlock_unlock(&subchannel->stop_lock);
}

static void make_ready(struct zg_subchannel *subchannel, void *state)
{
    pthread_mutex_lock(&subchannel->lock);
    zg_subchannel_finish_reset(subchannel); /* the new state has had none */
    set_state(subchannel, state);
    subchannel->stopped = false;
    pthread_mutex_unlock(&subchannel->lock);
}

static void quiesce(struct zg_subchannel *subchannel)
{
    zg_subchannel_interrupt(subchannel);
    pthread_mutex_lock(&subchannel->lock);
    while (subchannel->executing) {
        zg_subchannel_interrupt(subchannel); /* again: a program may have started meanwhile */
        pthread_cond_wait(&subchannel->quiet, &subchannel->lock);
    }
    zg_subchannel_close_chain(subchannel);
    set_state(subchannel, NULL);
    free(subchannel->spill.data);
    subchannel->spill = (struct zg_spill){0};
    pthread_mutex_unlock(&subchannel->lock);
}

static void destroy_state(struct zg_group *group)
{
    if (!group->state)
        return;
    for (unsigned i = 0; i < group->defined; i++)
        quiesce(group->member[i]);
    group->type->destroy(group->state);
    group->state = NULL;
    for (unsigned i = 0; i < group->defined; i++)
        group->member[i]->status_due = 0;
}

/* FNV-1a. */
static uint64_t digest(const struct zg_words *words)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325);

    for (size_t i = words->next; i < words->count; i++)
        for (size_t at = 0, length = strlen(words->word[i]); at <= length; at++)
            hash = (hash ^ (uint8_t)words->word[i][at]) * UINT64_C(0x100000001B3);
    return hash;
}

static bool create_state(struct zg_group *group, struct zg_words *options, struct zg_error *error)
{
    size_t start = options->next;

    group->state = group->type->create(&group->member[0]->device, options, error);
    options->next = start;
    for (unsigned i = 0; group->state && i < group->defined; i++)
        make_ready(group->member[i], group->state);
    return group->state != NULL;
}

/* A member's own line again, as from a devinit without operands, keeps the others' options. */
static bool start_over(struct zg_group *group, unsigned member, struct zg_words *options,
                       struct zg_error *error)
{
    if (group->type->members == 1)
        return create_state(group, options, error);
    if (digest(options) != group->line[member]) {
        memset(group->line, 0, sizeof group->line);
        group->line[member] = digest(options);
        group->options->count = 0;
        if (!zg_words_append(group->options, options, error))
            return false;
    }
    return create_state(group, group->options, error);
}

static void set_target(struct zg_subchannel *subchannel, struct zg_target target)
{
    subchannel->device.target = target;
    subchannel->number = (uint32_t)target.part << 16 | target.number;
}

static void enter_group(struct zg_subchannel *subchannel, struct zg_group *group,
                        const struct zg_definition *definition, unsigned member)
{
    pthread_mutex_lock(&subchannel->lock);
    subchannel->channel = definition->channel;
    subchannel->device.type = definition->type;
    set_target(subchannel, definition->target);
    subchannel->device.sense = definition->sense;
    subchannel->device.origin = definition->origin;
    subchannel->device.member = member;
    subchannel->device.paths = (struct zg_paths){0};
    pthread_mutex_unlock(&subchannel->lock);
    subchannel->group = group;
    group->member[member] = subchannel;
}

static void expect_rest(struct zg_group *group)
{
    bool complete = group->defined == group->type->members;

    group->member[0]->members_defined = group->defined;
    group->member[0]->incomplete_at = complete ? 0 : zg_monotonic_now() + COMPLETION_NS;
    if (!complete)
        zg_deferred_call();
}

static bool has_line(const struct zg_group *group, uint64_t line)
{
    for (unsigned i = 0; i < group->defined; i++)
        if (group->line[i] == line)
            return true;
    return false;
}

static bool is_neighbour(const struct zg_group *group, struct zg_target target)
{
    for (unsigned i = 0; i < group->defined; i++)
        if (abs(group->member[i]->device.target.number - target.number) < (int)group->type->members)
            return true;
    return false;
}

static bool adds_options(const struct zg_group *group, const struct zg_words *options)
{
    return zg_words_peek(options) && !has_line(group, digest(options));
}

/*
 * The incomplete group that a new device belongs to: its neighbours', or else the newest. A device
 * that is far away and has other options may start its own.
 */
static struct zg_group *find_group(const struct zg_definition *definition,
                                   const struct zg_words *options)
{
    bool takes_any = zg_channel_rules[zg_shown_row(&definition->origin)].groups_any_options;
    struct zg_group *distant = NULL;

    for (struct zg_subchannel *s = zg_subchannel_next(NULL); s; s = zg_subchannel_next(s)) {
        struct zg_group *group = s->group;

        if (!group || group->type != definition->type || !group->state ||
            group->defined == group->type->members ||
            s->device.origin.adopted != definition->origin.adopted)
            continue;
        if (is_neighbour(group, definition->target))
            return group;
        if (!distant && (takes_any || !adds_options(group, options)))
            distant = group;
    }
    return distant;
}

/* If the new options are bad, the group goes on with the old ones. */
static bool add_options(struct zg_group *group, const struct zg_words *options,
                        struct zg_error *error)
{
    size_t old_count = group->options->count;
    struct zg_error second;

    if (zg_words_append(group->options, options, error)) {
        destroy_state(group);
        if (create_state(group, group->options, error))
            return true;
    }
    group->options->count = old_count;
    if (!group->state && !create_state(group, group->options, &second))
        zg_report(&second);
    return false;
}

/* As on Hercules' own QETH, a group's options may be on any of its members' lines. */
static bool join(struct zg_subchannel *subchannel, struct zg_group *group,
                 const struct zg_definition *definition, const struct zg_words *options,
                 struct zg_error *error)
{
    group->member[0]->incomplete_at = 0;

    bool joined = !adds_options(group, options) || add_options(group, options, error);

    if (joined) {
        group->line[group->defined] = digest(options);
        enter_group(subchannel, group, definition, group->defined++);
        make_ready(subchannel, group->state);
    }
    expect_rest(group);
    return joined;
}

static bool start_group(struct zg_subchannel *subchannel, const struct zg_definition *definition,
                        struct zg_words *options, struct zg_error *error)
{
    size_t lines = definition->type->members > 1 ? sizeof(struct zg_words) : 0;
    struct zg_group *group = calloc(1, sizeof *group + lines);

    if (!group)
        return zg_fail(error, "ZGR010E", "out of memory");
    group->type = definition->type;
    enter_group(subchannel, group, definition, group->defined++);
    if (start_over(group, 0, options, error)) {
        expect_rest(group);
        return true;
    }
    subchannel->group = NULL;
    free(group);
    return false;
}

bool zg_subchannel_attach(struct zg_subchannel *subchannel, const struct zg_definition *definition,
                          struct zg_words *options, struct zg_error *error)
{
    bool attached;

    pthread_mutex_lock(&zg_definitions);

    struct zg_group *group = subchannel->group;

    if (group) {
        destroy_state(group);
        enter_group(subchannel, group, definition, subchannel->device.member);
        attached = start_over(group, subchannel->device.member, options, error);
    } else {
        group = find_group(definition, options);
        attached = group ? join(subchannel, group, definition, options, error)
                         : start_group(subchannel, definition, options, error);
    }
    pthread_mutex_unlock(&zg_definitions);
    return attached;
}

bool zg_device_decline(struct zg_error *error, const char *format, ...)
{
    char reason[ZG_MESSAGE_SIZE];
    va_list args;

    va_start(args, format);
    vsnprintf(reason, sizeof reason, format, args);
    va_end(args);
    return zg_fail_for(ZG_CAUSE_DECLINED, error, "ZGR008E", "%s", reason);
}

bool zg_device_declined(const struct zg_error *error)
{
    return error->cause == ZG_CAUSE_DECLINED;
}

void zg_subchannel_close(struct zg_subchannel *subchannel)
{
    pthread_mutex_lock(&zg_definitions);
    if (subchannel->group) {
        destroy_state(subchannel->group);
        subchannel->group->member[0]->incomplete_at = 0;
    }
    pthread_mutex_unlock(&zg_definitions);
}

void zg_subchannel_detach(struct zg_subchannel *subchannel)
{
    pthread_mutex_lock(&zg_definitions);

    struct zg_group *group = subchannel->group;

    if (group) {
        destroy_state(group);
        group->member[0]->incomplete_at = 0;
        for (unsigned i = 0; i < group->defined; i++)
            group->member[i]->group = NULL;
        free(group);
    }
    pthread_mutex_unlock(&zg_definitions);
}

void zg_subchannel_renumber(struct zg_subchannel *subchannel, uint16_t number)
{
    pthread_mutex_lock(&zg_definitions);
    pthread_mutex_lock(&subchannel->lock);
    set_target(subchannel, ZG_DEVICE_TARGET(subchannel->device.target.part, number));
    pthread_mutex_unlock(&subchannel->lock);
    pthread_mutex_unlock(&zg_definitions);
}
