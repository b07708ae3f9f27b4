#include "control/trace.h"

#include "base/host.h"
#include "base/text.h"
#include "control/options.h"
#include "control/trace_record.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_FILTERS = 256,
    MAX_KEPT = 1024,
    MAX_LOGGED_AT_END = 10,
    EVERY_KIND = (1 << ZG_TRACE_KINDS) - 1,
    KEPT_KINDS = 1 << ZG_TRACE_REJECT | 1 << ZG_TRACE_TOLERATED,
    PATH_SIZE = 4096
};

struct filter {
    bool everything;
    struct zg_target target;
    unsigned kinds;
};

atomic_uint zg_traced_kinds = KEPT_KINDS;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct filter filters[MAX_FILTERS];
static size_t filter_count;
static FILE *file; /* NULL: readable text on the console */
static char file_path[PATH_SIZE];
static unsigned watched_kinds;
static zg_trace_watcher *watching;

/* The different events of the kept kinds. The one that has not happened for longest is first. */
static TAILQ_HEAD(record_queue, zg_trace_record) kept = TAILQ_HEAD_INITIALIZER(kept);
static LIST_HEAD(, zg_trace_record) buckets[MAX_KEPT];
static size_t kept_count;
static uint64_t dropped;
static bool has_unseen_reject; /* one that was neither traced nor saved */

/* The last event of any other kind. Those fold only in a run, since their order is the point. */
static struct zg_trace_record *latest;

static bool wanted(struct zg_target target, enum zg_trace_kind kind)
{
    for (const struct filter *f = filters; f < filters + filter_count; f++)
        if (f->kinds >> kind & 1 && (f->everything || zg_target_matches(f->target, target)))
            return true;
    return false;
}

static void publish(void)
{
    unsigned kinds = KEPT_KINDS | watched_kinds;

    for (size_t i = 0; i < filter_count; i++)
        kinds |= filters[i].kinds;
    zg_traced_kinds = kinds;
}

static void write_unwritten(struct zg_trace_record *record)
{
    uint64_t times = record->traced - record->written;

    if (times > 0 && file)
        zg_trace_record_write(record, times, record->written == 0, file);
    else if (times > 0)
        zg_trace_record_log(record, times, record->written == 0);
    record->written = record->traced;
}

static void end_run(void)
{
    if (latest)
        write_unwritten(latest);
    zg_trace_record_free(latest);
    latest = NULL;
}

/* Completes the counts, so that the next occurrence of each event is written in full. */
static void end_folding(void)
{
    struct zg_trace_record *record;

    end_run();
    TAILQ_FOREACH(record, &kept, by_age)
    {
        write_unwritten(record);
        record->traced = record->written = 0;
    }
}

static void use_file(FILE *opened, const char *path)
{
    bool failed_before = file && ferror(file);

    end_folding();
    if (file && fclose(file) != 0 && !failed_before)
        zg_message("ZGR043E", "%s: %s; its end is missing", file_path, strerror(errno));
    file = opened;
    snprintf(file_path, sizeof file_path, "%s", path);
}

static void stop_all(void)
{
    filter_count = 0;
    publish();
    use_file(NULL, "");
}

/* Line by line, so that the end of the trace is there when Hercules is killed. */
static void flush(void)
{
    if (file && (fflush(file) != 0 || ferror(file))) {
        zg_message("ZGR043E", "%s: %s; tracing has stopped", file_path, strerror(errno));
        stop_all();
    }
}

static void forget(struct zg_trace_record *record)
{
    write_unwritten(record);
    TAILQ_REMOVE(&kept, record, by_age);
    LIST_REMOVE(record, by_digest);
    kept_count--;
    zg_trace_record_free(record);
}

static struct zg_trace_record *find_kept(uint64_t digest)
{
    struct zg_trace_record *record;

    LIST_FOREACH(record, &buckets[digest % MAX_KEPT], by_digest)
    {
        if (record->digest == digest) {
            TAILQ_REMOVE(&kept, record, by_age);
            TAILQ_INSERT_TAIL(&kept, record, by_age);
            break;
        }
    }
    return record;
}

static void keep(struct zg_trace_record *record)
{
    if (kept_count == MAX_KEPT) {
        dropped += TAILQ_FIRST(&kept)->times;
        forget(TAILQ_FIRST(&kept));
    }
    TAILQ_INSERT_TAIL(&kept, record, by_age);
    LIST_INSERT_HEAD(&buckets[record->digest % MAX_KEPT], record, by_digest);
    kept_count++;
}

static bool is_power_of_ten(uint64_t number)
{
    while (number % 10 == 0)
        number /= 10;
    return number == 1;
}

/* At 1, 10, 100 and so on, so that a trace that is cut short has the size of each count. */
static void count_traced(struct zg_trace_record *record)
{
    if (!is_power_of_ten(++record->traced))
        return;
    if (record != latest)
        end_run();
    write_unwritten(record);
    flush();
}

static void emit(struct zg_target target, const struct zg_event *event,
                 const struct zg_field fields[], size_t count)
{
    bool is_kept = KEPT_KINDS >> event->kind & 1;
    bool is_wanted = wanted(target, event->kind);

    if (!is_kept && !is_wanted)
        return;

    uint64_t digest = zg_trace_digest(target, event, fields, count);
    struct zg_trace_record *record = is_kept ? find_kept(digest) : latest;

    if (!record || record->digest != digest) {
        record = zg_trace_record_new(target, event, fields, count);
        if (!record) {
            dropped++;
            return;
        }
        if (is_kept) {
            keep(record);
        } else {
            end_run();
            latest = record;
        }
    }
    record->times++;
    has_unseen_reject |= event->kind == ZG_TRACE_REJECT && !is_wanted;
    if (is_wanted)
        count_traced(record);
}

void zg_trace_emit(struct zg_target target, const struct zg_event *event,
                   const struct zg_field fields[], size_t count)
{
    pthread_mutex_lock(&lock);
    emit(target, event, fields, count);

    zg_trace_watcher *watcher = watched_kinds >> event->kind & 1 ? watching : NULL;

    pthread_mutex_unlock(&lock);
    if (watcher)
        watcher(target, event);
}

void zg_trace_watch(unsigned kinds, zg_trace_watcher *watcher)
{
    pthread_mutex_lock(&lock);
    watched_kinds = kinds;
    watching = watcher;
    publish();
    pthread_mutex_unlock(&lock);
}

static void log_last_rejects(void)
{
    const struct zg_trace_record *record;
    unsigned logged = 0;

    zg_message("ZGR047I", "what the guest was refused, newest first; most guests probe, so this "
                          "matters only if yours failed");
    TAILQ_FOREACH_REVERSE(record, &kept, record_queue, by_age)
    {
        if (record->event.kind == ZG_TRACE_REJECT && logged++ < MAX_LOGGED_AT_END)
            zg_trace_record_log(record, record->times, false);
    }
}

void zg_trace_stop(void)
{
    pthread_mutex_lock(&lock);
    stop_all();
    if (has_unseen_reject)
        log_last_rejects();
    while (!TAILQ_EMPTY(&kept))
        forget(TAILQ_FIRST(&kept));
    dropped = 0;
    has_unseen_reject = false;
    pthread_mutex_unlock(&lock);
}

const char *zg_trace_file(void)
{
    return file_path[0] ? file_path : NULL;
}

struct request {
    struct filter filter;
    const char *path;
};

bool zg_trace_parse_kinds(const char *list, unsigned *kinds, struct zg_error *error)
{
    while (*list) {
        size_t length = strcspn(list, ",");
        char name[32];
        int kind;

        snprintf(name, sizeof name, "%.*s", (int)length, list);
        if (!zg_parse_choice(name, "kind", zg_trace_kind_names, &kind, error))
            return false;
        *kinds |= 1U << kind;
        list += length + (list[length] == ',');
    }
    return true;
}

static bool set_kinds(void *request, const char *list, struct zg_error *error)
{
    return zg_trace_parse_kinds(list, &((struct request *)request)->filter.kinds, error);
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
static int open_trace(const char *path, int flags, struct zg_error *error)
{
    int fd = open(path, O_RDWR | O_APPEND | O_NONBLOCK | O_CLOEXEC | flags, 0666);
    struct stat status;
    char first = '{';

    if (fd < 0) {
        zg_fail(error, "ZGR041E", "%s: %s; name a new file", path, strerror(errno));
        return -1;
    }
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && pread(fd, &first, 1, 0) >= 0 &&
        first == '{')
        return fd;
    zg_fail(error, "ZGR041E", "%s exists and is not a trace file; name a new file", path);
    close(fd);
    return -1;
}

static FILE *open_file(const char *path, int flags, struct zg_error *error)
{
    int fd = open_trace(path, O_CREAT | flags, error);
    FILE *opened = fd < 0 ? NULL : fdopen(fd, "a");

    if (fd >= 0 && !opened) {
        zg_fail(error, "ZGR041E", "%s: %s", path, strerror(errno));
        close(fd);
    }
    return opened;
}

static bool could_open_file(const char *path, struct zg_error *error)
{
    char folder[PATH_SIZE];

    if (access(path, F_OK) == 0) {
        int fd = open_trace(path, 0, error);

        return fd >= 0 && close(fd) == 0;
    }
    snprintf(folder, sizeof folder, "%s", path);
    return access(dirname(folder), W_OK | X_OK) == 0 ||
           zg_fail(error, "ZGR041E", "%s: %s; name a new file", path, strerror(errno));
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
        FILE *opened = zg_check_only() ? NULL : open_file(request->path, 0, error);

        if (zg_check_only() ? !could_open_file(request->path, error) : !opened)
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
            zg_append(kinds, sizeof kinds, "%s%s", kinds[0] ? "," : "", zg_trace_kind_names[kind]);
    zg_message("ZGR044I", "tracing %s kind=%s to %s",
               filter->everything ? "ALL" : zg_target_text(filter->target, name), kinds,
               file_path[0] ? file_path : "the console");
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

static void show_filters(void)
{
    for (size_t i = 0; i < filter_count; i++)
        show(&filters[i]);
    if (filter_count == 0)
        zg_message("ZGR045I", "nothing is traced");
}

static bool trace_list(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    pthread_mutex_lock(&lock);
    show_filters();
    if (kept_count > 0)
        zg_message("ZGR046I", "%zu different events are kept for ZGEAR TRACE SAVE", kept_count);
    pthread_mutex_unlock(&lock);
    return true;
}

static bool trace_off(struct zg_words *operands, struct zg_error *error)
{
    struct filter scope = {0};
    size_t left = 0;

    if (!parse_scope(operands, &scope, error) || !zg_words_end(operands, error))
        return false;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < filter_count && !scope.everything; i++)
        if (filters[i].everything || !zg_target_matches(filters[i].target, scope.target))
            filters[left++] = filters[i];
    filter_count = left;
    publish();
    end_folding();
    flush();
    if (filter_count == 0)
        stop_all();
    show_filters();
    pthread_mutex_unlock(&lock);
    return true;
}

/* Returns how many. */
static size_t write_kept(FILE *out, uint64_t *lost)
{
    const struct zg_trace_record *record;

    pthread_mutex_lock(&lock);
    TAILQ_FOREACH(record, &kept, by_age)
    {
        zg_trace_record_write(record, record->times, true, out);
    }

    size_t count = kept_count;

    *lost = dropped;
    has_unseen_reject = false;
    pthread_mutex_unlock(&lock);
    return count;
}

/* Only to a new file: the events would count twice in a trace that has them already. */
static bool trace_save(struct zg_words *operands, struct zg_error *error)
{
    const char *path = zg_words_need(operands, "the file's name", error);
    uint64_t lost;

    if (!path || !zg_words_end(operands, error))
        return false;
    if (strncasecmp(path, "file=", strlen("file=")) == 0) /* as after TRACE ON */
        path += strlen("file=");

    FILE *out = open_file(path, O_EXCL, error);

    if (!out)
        return false;

    size_t count = write_kept(out, &lost);
    bool written = !ferror(out);

    if (fclose(out) != 0 || !written)
        return zg_fail(error, "ZGR041E", "%s: %s; name a new file", path, strerror(errno));
    zg_message("ZGR046I", "%zu different events saved in %s; %" PRIu64 " older ones were not kept",
               count, path, lost);
    return true;
}

const struct zg_verb zg_trace_verbs[] = {
    {"TRACE ON",
     "[target|ALL] [kind=command,control,request,data,reject,tolerated,...] [file=PATH]",
     "Traces as text on the console, or as JSON lines to a file", trace_on},
    {"TRACE OFF", "[target|ALL]", "Stops tracing", trace_off},
    {"TRACE SAVE", "PATH", "Writes what the guest was refused so far, even if it was not traced",
     trace_save},
    {"TRACE LIST", NULL, "Shows what is traced", trace_list},
    {0},
};
