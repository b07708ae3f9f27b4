#include "tests/unit/image/history.h"

#include "base/random.h"
#include "tests/unit/image/host_disk.h"
#include "tests/unit/support/suite.h"

#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SECTOR = 512,
    PAGE = 4096,
    NAME_SIZE = 32,
    MOST_FILES = 200,
    MOST_EVENTS = 20000,
};

/* A write has whole sectors, as they were after it. Creating a file counts as a rename. */
static struct event {
    enum host_call_kind kind;
    unsigned file;
    uint64_t offset;
    uint64_t length;
    uint8_t *data;
    char name[NAME_SIZE]; /* that is given, removed or flushed */
} events[MOST_EVENTS];
static size_t event_count;

/* Each stays open, so that no other file gets its inode number. */
static struct file {
    int fd;
    ino_t inode;

    /* While it is being restored: */
    char name[NAME_SIZE];
    uint8_t *data;
    size_t size, room;
} files[MOST_FILES];
static unsigned file_count;
static uint64_t restore_seed;

/* Check's own assertions record each success in a file, which is slow in a loop. */
#define require(condition) ((condition) ? (void)0 : (void)ck_abort_msg("%s", #condition))

static struct event *add_event(enum host_call_kind kind, unsigned file)
{
    require(event_count < MOST_EVENTS);
    events[event_count] = (struct event){.kind = kind, .file = file};
    return &events[event_count++];
}

static void copy_name(char to[NAME_SIZE], const char *from)
{
    require(snprintf(to, NAME_SIZE, "%s", from) < NAME_SIZE);
}

/* From the working directory. */
static void name_of(int fd, char name[NAME_SIZE])
{
    char link[NAME_SIZE], here[PATH_MAX], path[PATH_MAX] = "";

    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    require(getcwd(here, sizeof here) && readlink(link, path, sizeof path - 1) > 0);
    copy_name(name, path + strlen(here) + 1);
}

/* A file that has not been seen before has just been created. */
static unsigned file_of(int fd)
{
    struct stat status;

    require(fstat(fd, &status) == 0);
    for (unsigned file = 0; file < file_count; file++)
        if (files[file].inode == status.st_ino)
            return file;
    require(file_count < MOST_FILES);

    struct event *creation = add_event(HOST_RENAME, file_count);
    name_of(fd, creation->name);
    files[file_count] = (struct file){.fd = open(creation->name, O_RDONLY), .inode = status.st_ino};
    return file_count++;
}

static unsigned file_named(const char *name)
{
    int fd = open(name, O_RDONLY);
    unsigned file = file_of(fd);

    close(fd);
    return file;
}

static void record_write(unsigned file, uint64_t offset, uint64_t length)
{
    struct event *event = add_event(HOST_WRITE, file);
    uint64_t end = (offset + length + SECTOR - 1) / SECTOR * SECTOR;

    event->offset = offset / SECTOR * SECTOR;
    event->data = malloc(end - event->offset + 1);
    event->length = pread(files[file].fd, event->data, end - event->offset, (off_t)event->offset);
}

static void record(const struct host_call *call)
{
    switch (call->kind) {
    case HOST_WRITE:
        record_write(file_of(call->fd), call->offset, call->length);
        break;
    case HOST_RESIZE:
    case HOST_FLUSH:
        add_event(call->kind, file_of(call->fd))->length = call->length;
        break;
    case HOST_FLUSH_FOLDER:
        name_of(call->fd, add_event(call->kind, 0)->name);
        break;
    case HOST_RENAME:
        copy_name(add_event(call->kind, file_named(call->name))->name, call->name);
        break;
    case HOST_REMOVE:
        copy_name(add_event(call->kind, 0)->name, call->name);
        break;
    }
}

static void for_each_file(void (*visit)(const char *name))
{
    glob_t names;

    if (glob("[ab]/*", 0, NULL, &names) != 0)
        return;
    for (size_t i = 0; i < names.gl_pathc; i++)
        visit(names.gl_pathv[i]);
    globfree(&names);
}

static void record_as_flushed(const char *name)
{
    unsigned file = file_named(name);

    record_write(file, 0, lseek(files[file].fd, 0, SEEK_END));
    add_event(HOST_FLUSH, file);
    copy_name(add_event(HOST_FLUSH_FOLDER, 0)->name, name);
}

void history_begin(void)
{
    while (event_count > 0)
        free(events[--event_count].data);
    while (file_count > 0)
        close(files[--file_count].fd);
    for_each_file(record_as_flushed);
    host_disk_recorder = record;
}

void history_pause(void)
{
    host_disk_recorder = NULL;
}

size_t history_now(void)
{
    return event_count;
}

/* A file grows a sector at a time, and a sanitizer's realloc copies all of it. */
static void resize(struct file *file, size_t size)
{
    if (size >= file->room) {
        file->room = 2 * size + 1;

        uint8_t *data = realloc(file->data, file->room);

        require(data);
        file->data = data;
    }
    if (size > file->size)
        memset(file->data + file->size, 0, size - file->size);
    file->size = size;
}

static bool survives(enum unflushed unflushed, uint64_t *seed)
{
    if (unflushed == FEW_LOST)
        return zg_random(seed) % 64 != 0;
    return unflushed == SOME_LOST || unflushed == PAGES_LOST ? zg_random(seed) % 2
                                                             : unflushed == NONE_LOST;
}

static bool page_survives(unsigned file, uint64_t offset)
{
    uint64_t seed = restore_seed << 32 ^ (uint64_t)file << 24 ^ offset / PAGE;

    return zg_random(&seed) % (2U << restore_seed % 4) != 0;
}

static void replay(const struct event *event, enum unflushed unflushed, uint64_t *seed)
{
    struct file *file = &files[event->file];

    if (event->kind == HOST_WRITE) {
        for (uint64_t at = 0; at < event->length; at += SECTOR) {
            size_t length = ZG_MIN(SECTOR, event->length - at);

            if (!(unflushed == PAGES_LOST ? page_survives(event->file, event->offset + at)
                                          : survives(unflushed, seed)))
                continue;
            if (file->size < event->offset + at + length)
                resize(file, event->offset + at + length);
            memcpy(file->data + event->offset + at, event->data + at, length);
        }
    } else if (event->kind == HOST_RESIZE && survives(unflushed, seed)) {
        resize(file, event->length);
    } else if (event->kind >= HOST_RENAME && survives(unflushed, seed)) {
        for (unsigned other = 0; other < file_count; other++)
            if (strcmp(files[other].name, event->name) == 0)
                files[other].name[0] = '\0';
        if (event->kind == HOST_RENAME)
            copy_name(file->name, event->name);
    }
}

static void remove_file(const char *name)
{
    require(unlink(name) == 0);
}

static void write_out(struct file *file)
{
    if (file->name[0]) {
        int fd = open(file->name, O_WRONLY | O_CREAT | O_EXCL, 0666);

        require(fd >= 0 && (!file->size || write(fd, file->data, file->size) == (long)file->size));
        close(fd);
    }
    free(file->data);
    *file = (struct file){.fd = file->fd, .inode = file->inode};
}

void history_restore(size_t moment, enum unflushed unflushed, uint64_t seed)
{
    size_t file_flushed[MOST_FILES] = {0};
    size_t folder_flushed[2] = {0};

    restore_seed = seed;
    for (size_t i = 0; i < moment; i++) {
        if (events[i].kind == HOST_FLUSH)
            file_flushed[events[i].file] = i;
        if (events[i].kind == HOST_FLUSH_FOLDER)
            folder_flushed[events[i].name[0] == 'b'] = i;
    }
    for (size_t i = 0; i < moment; i++) {
        const struct event *event = &events[i];
        size_t flushed =
            event->name[0] ? folder_flushed[event->name[0] == 'b'] : file_flushed[event->file];

        replay(event, i < flushed ? NONE_LOST : unflushed, &seed);
    }
    for_each_file(remove_file);
    for (unsigned file = 0; file < file_count; file++)
        write_out(&files[file]);
}
