#include "control/trace.h"

#include "base/host.h"
#include "base/json.h"
#include "base/text.h"
#include "control/options.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_FILTERS = 256,
    MAX_BYTES_SHOWN = 128,
    EVERY_KIND = (1 << ZG_TRACE_KINDS) - 1,
    PATH_SIZE = 4096
};

static const char *const kind_names[ZG_TRACE_KINDS + 1] = {
    "command", "control", "request", "data", "reject", "fault", "ending", "tolerated"};

struct filter {
    bool everything;
    struct zg_target target;
    unsigned kinds;
};

atomic_uint zg_traced_kinds;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct filter filters[MAX_FILTERS];
static size_t filter_count;
static FILE *file; /* NULL: readable text on the console */
static char file_path[PATH_SIZE];

static bool wanted(struct zg_target target, enum zg_trace_kind kind)
{
    for (const struct filter *f = filters; f < filters + filter_count; f++)
        if (f->kinds >> kind & 1 && (f->everything || zg_target_matches(f->target, target)))
            return true;
    return false;
}

static void append_value(char *text, size_t size, const struct zg_field *field)
{
    switch (field->type) {
    case ZG_FIELD_NUMBER:
        zg_append(text, size, "%" PRIu64, field->number);
        break;
    case ZG_FIELD_HEX:
        zg_append(text, size, "%02" PRIX64, field->number);
        break;
    case ZG_FIELD_TEXT:
        zg_append(text, size, "%s", field->pointer ? (const char *)field->pointer : "");
        break;
    case ZG_FIELD_BYTES:
        zg_append_hex(text, size, field->pointer, ZG_MIN(field->number, MAX_BYTES_SHOWN));
        zg_append(text, size, "%s", field->number > MAX_BYTES_SHOWN ? "..." : "");
        break;
    case ZG_FIELD_LINES:
        break;
    }
}

static void write_text(const char *target, const struct zg_event *event,
                       const struct zg_field fields[], size_t count)
{
    char line[ZG_MESSAGE_SIZE] = "";

    for (const struct zg_field *field = fields; field < fields + count; field++) {
        bool quote = field->type == ZG_FIELD_TEXT && field->pointer && strchr(field->pointer, ' ');

        zg_append(line, sizeof line, " %s=%s", field->name, quote ? "\"" : "");
        append_value(line, sizeof line, field);
        zg_append(line, sizeof line, "%s", quote ? "\"" : "");
    }
    zg_message("ZGR040I", "%s %s %s%s", target, kind_names[event->kind], event->name, line);
}

static void write_json(const char *target, const struct zg_event *event,
                       const struct zg_field fields[], size_t count)
{
    struct zg_json json = {.out = file};

    zg_json_begin_object(&json, NULL);
    zg_json_number(&json, "time", zg_now() / ZG_NS_PER_US);
    zg_json_string(&json, "target", target);
    zg_json_string(&json, "kind", kind_names[event->kind]);
    zg_json_string(&json, "event", event->name);
    for (const struct zg_field *field = fields; field < fields + count; field++) {
        char value[ZG_MESSAGE_SIZE] = "";

        if (field->type == ZG_FIELD_NUMBER) {
            zg_json_number(&json, field->name, field->number);
        } else {
            append_value(value, sizeof value, field);
            zg_json_string(&json, field->name, value);
        }
    }
    zg_json_end_object(&json);
}

static void publish(void)
{
    unsigned kinds = 0;

    for (size_t i = 0; i < filter_count; i++)
        kinds |= filters[i].kinds;
    zg_traced_kinds = kinds;
}

static void use_file(FILE *opened, const char *path)
{
    if (file)
        fclose(file);
    file = opened;
    snprintf(file_path, sizeof file_path, "%s", path);
}

static void stop_all(void)
{
    filter_count = 0;
    publish();
    use_file(NULL, "");
}

void zg_trace_emit(struct zg_target target, const struct zg_event *event,
                   const struct zg_field fields[], size_t count)
{
    char name[ZG_TARGET_TEXT_SIZE];

    pthread_mutex_lock(&lock);
    if (wanted(target, event->kind)) {
        (file ? write_json : write_text)(zg_target_text(target, name), event, fields, count);
        /* Line by line, so that the end of the trace is there when Hercules is killed. */
        if (file && fflush(file) != 0) {
            zg_message("ZGR043E", "%s: %s; tracing has stopped", file_path, strerror(errno));
            stop_all();
        }
    }
    pthread_mutex_unlock(&lock);
}

void zg_trace_stop(void)
{
    pthread_mutex_lock(&lock);
    stop_all();
    pthread_mutex_unlock(&lock);
}

struct request {
    struct filter filter;
    const char *path;
};

static bool set_kinds(void *config, const char *list, struct zg_error *error)
{
    struct request *request = config;

    while (*list) {
        size_t length = strcspn(list, ",");
        char name[32];
        int kind;

        snprintf(name, sizeof name, "%.*s", (int)length, list);
        if (!zg_parse_choice(name, "kind", kind_names, &kind, error))
            return false;
        request->filter.kinds |= 1U << kind;
        list += length + (list[length] == ',');
    }
    return true;
}

static const struct zg_option options[] = {
    {.name = "kind", .kind = ZG_OPTION_CALL, .set = set_kinds},
    {.name = "file", .kind = ZG_OPTION_TEXT, .offset = offsetof(struct request, path)},
    {0},
};

static bool parse_scope(struct zg_words *words, struct filter *filter, struct zg_error *error)
{
    const char *word = zg_words_peek(words);

    filter->everything = !word || strchr(word, '=') || zg_words_accept(words, "ALL");
    return filter->everything || zg_target_parse(words, &filter->target, error);
}

/* A slip of the pen must not add lines to a volume, nor wait for a reader on a pipe. */
static FILE *open_file(const char *path, struct zg_error *error)
{
    int fd = open(path, O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, 0666);
    struct stat status;
    char first = '{';

    if (fd < 0) {
        zg_fail(error, "ZGR041E", "%s: %s", path, strerror(errno));
        return NULL;
    }

    bool usable = fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
                  pread(fd, &first, 1, 0) >= 0 && first == '{';
    FILE *opened = usable ? fdopen(fd, "a") : NULL;

    if (!opened) {
        zg_fail(error, "ZGR041E", "%s exists and is not a trace file; name a new file", path);
        close(fd);
    }
    return opened;
}

/* Its place, or the first free one. */
static size_t position(const struct filter *filter)
{
    size_t i = 0;

    while (i < filter_count &&
           (filters[i].everything != filter->everything ||
            memcmp(&filters[i].target, &filter->target, sizeof filter->target) != 0))
        i++;
    return i;
}

static bool add(const struct request *request, struct zg_error *error)
{
    size_t i = position(&request->filter);

    if (i == MAX_FILTERS)
        return zg_fail(error, "ZGR042E", "%d targets are traced already; use ZGEAR TRACE ON ALL",
                       MAX_FILTERS);
    if (request->path) {
        FILE *opened = open_file(request->path, error);

        if (!opened)
            return false;
        use_file(opened, request->path);
    }
    filters[i] = request->filter;
    filter_count += i == filter_count;
    publish();
    return true;
}

static void show(const struct filter *filter)
{
    char name[ZG_TARGET_TEXT_SIZE];
    char kinds[128] = "";

    for (int kind = 0; kind < ZG_TRACE_KINDS; kind++)
        if (filter->kinds >> kind & 1)
            zg_append(kinds, sizeof kinds, "%s%s", kinds[0] ? "," : "", kind_names[kind]);
    zg_message("ZGR044I", "tracing %s kind=%s to %s",
               filter->everything ? "ALL" : zg_target_text(filter->target, name), kinds,
               file ? file_path : "the console");
}

static bool trace_on(struct zg_words *operands, struct zg_error *error)
{
    struct request request = {0};

    if (!parse_scope(operands, &request.filter, error) ||
        !zg_options_parse(operands, options, &request, error))
        return false;
    if (request.filter.kinds == 0)
        request.filter.kinds = EVERY_KIND;

    pthread_mutex_lock(&lock);

    bool added = add(&request, error);

    if (added)
        show(&request.filter);
    pthread_mutex_unlock(&lock);
    return added;
}

static bool trace_list(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < filter_count; i++)
        show(&filters[i]);
    if (filter_count == 0)
        zg_message("ZGR045I", "nothing is traced");
    pthread_mutex_unlock(&lock);
    return true;
}

static bool trace_off(struct zg_words *operands, struct zg_error *error)
{
    struct filter scope = {0};
    size_t kept = 0;

    if (!parse_scope(operands, &scope, error) || !zg_words_end(operands, error))
        return false;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < filter_count && !scope.everything; i++)
        if (filters[i].everything || !zg_target_matches(filters[i].target, scope.target))
            filters[kept++] = filters[i];
    filter_count = kept;
    publish();
    if (kept == 0)
        stop_all();
    pthread_mutex_unlock(&lock);
    return trace_list(operands, error);
}

const struct zg_verb zg_trace_verbs[] = {
    {"TRACE ON", "[target|ALL] [kind=command,control,request,data,reject,fault] [file=PATH]",
     "Traces as text on the console, or as JSON lines to a file", trace_on},
    {"TRACE OFF", "[target|ALL]", "Stops tracing", trace_off},
    {"TRACE LIST", NULL, "Shows what is traced", trace_list},
    {0},
};
