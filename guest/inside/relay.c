/* The guest's end of its link to the host, and its first process once it has booted.
 *
 *   relay DISK pipes|terminal PROGRAM [ARG]...
 *
 * Runs PROGRAM as job 0 and further jobs that the host asks for, and carries their streams, the
 * records and the shared folders over DISK.
 * guest/link.py describes the format. Direct I/O keeps Linux from reading ahead, and from holding
 * anything back when it crashes. */
#include "links.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/klog.h>
#include <sys/mount.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define FOLDER "/run/zgear/"

enum {
    SECTOR = 512,
    PAGE = 4096,
    GROUP = 120 * SECTOR,
    FRAME_MAX = 64 * SECTOR,
    OUT_START = 2 * GROUP,
    OUT_SIZE = 256 * GROUP,
    OUT_WINDOW = 1024 * 1024,
    IN_START = OUT_START + OUT_SIZE,
    IN_GROUPS = 2048,
    BATCH_MAX = 18 * GROUP,
    CHUNK_MAX = 128 * 1024,
    JOBS = 16,
    JOB_SHIFT = 8, /* Of a job's number, above the channel's */
    READ_WHOLE_KERNEL_LOG = 3
};

enum channel {
    NOTHING,
    INPUT,
    OUTPUT,
    ERRORS,
    RECORDS,
    SHARES,
    KERNEL_LOG,
    WINDOW_SIZE,
    STATUS,
    START,
    KILL
};

struct frame {
    uint32_t sequence, next_group, channel, length;
};

struct batch {
    uint32_t length, frames_offset;
};

struct message {
    uint32_t channel, length;
};

struct job {
    pid_t process;
    int streams[ERRORS + 1]; /* By channel, or -1 */
    size_t input_done, input_size;
    char input[CHUNK_MAX];
};

static int disk, bell, children, answered, devices, records, shares = -1;
static struct job jobs[JOBS];
static uint32_t sequence, next_group, host_offset, frames_offset;

static uint32_t of_job(const struct job *job, enum channel channel)
{
    return (uint32_t)(job - jobs) << JOB_SHIFT | channel;
}

static void close_stream(int *stream)
{
    if (*stream >= 0)
        close(*stream);
    *stream = -1;
}

static int must(int result, const char *what)
{
    if (result < 0)
        err(1, "%s", what);
    return result;
}

static void send_frame(uint32_t channel, const char *data, size_t length)
{
    static char sectors[FRAME_MAX] __attribute__((aligned(PAGE)));
    struct frame frame = {++sequence, next_group, channel, length};
    size_t size = (sizeof frame + length + sizeof sequence + SECTOR - 1) / SECTOR * SECTOR;

    memcpy(sectors, &frame, sizeof frame);
    memcpy(sectors + sizeof frame, data, length);
    memcpy(sectors + size - sizeof sequence, &sequence, sizeof sequence);
    if (pwrite(disk, sectors, size, OUT_START + frames_offset) != (ssize_t)size)
        err(1, "cannot write the link");
    frames_offset += size;
    if (frames_offset > OUT_SIZE - FRAME_MAX)
        frames_offset = 0;
}

static void send_data(uint32_t channel, const char *data, size_t length)
{
    const size_t most = FRAME_MAX - sizeof(struct frame) - sizeof sequence;

    for (size_t done = 0; done < length; done += most)
        send_frame(channel, data + done, length - done < most ? length - done : most);
}

/* Returns whether there was anything. One read empties a pipe. */
static bool forward(int *stream, uint32_t channel)
{
    static char data[CHUNK_MAX + PAGE];

    if (*stream < 0)
        return false;

    ssize_t length = read(*stream, data, sizeof data);

    if (length > 0)
        send_data(channel, data, length);
    else if (length == 0 || (errno != EAGAIN && errno != ENOENT))
        close_stream(stream);
    return length > 0;
}

/* A terminal gives a page at a time, and what a job left running may never stop. */
static void drain(int *stream, uint32_t channel)
{
    for (int reads = 0; reads < 20 && forward(stream, channel);)
        reads++;
}

/* The host sends no more until an empty frame says that all has been taken. */
static void feed_input(struct job *job)
{
    ssize_t length =
        write(job->streams[INPUT], job->input + job->input_done, job->input_size - job->input_done);

    if (length < 0 && errno != EAGAIN) {
        job->input_done = job->input_size;
    } else if (length > 0) {
        job->input_done += length;
        if (job->input_done == job->input_size)
            send_frame(of_job(job, INPUT), "", 0);
    }
}

static void take_input(struct job *job, const char *data, size_t length)
{
    memcpy(job->input, data, length);
    job->input_done = 0;
    job->input_size = length;
    if (length == 0)
        close_stream(&job->streams[INPUT]);
}

static pid_t fork_with_pipes(int streams[])
{
    int theirs[3], ends[2];

    for (int fd = 0; fd < 3; fd++) {
        must(pipe2(ends, O_CLOEXEC), "pipe");
        theirs[fd] = ends[fd != STDIN_FILENO];
        streams[INPUT + fd] = ends[fd == STDIN_FILENO];
        fcntl(streams[INPUT + fd], F_SETFL, O_NONBLOCK);
    }

    pid_t child = must(fork(), "fork");

    for (int fd = 0; fd < 3; fd++)
        must(child ? close(theirs[fd]) : dup2(theirs[fd], fd), "pipe");
    if (!child)
        setsid();
    return child;
}

static pid_t fork_with_terminal(int streams[])
{
    pid_t child = must(forkpty(&streams[INPUT], NULL, NULL, NULL), "no terminal");

    if (child) {
        fcntl(streams[INPUT], F_SETFL, O_NONBLOCK);
        fcntl(streams[INPUT], F_SETFD, FD_CLOEXEC);
        streams[OUTPUT] = must(fcntl(streams[INPUT], F_DUPFD_CLOEXEC, 0), "no terminal");
        streams[ERRORS] = -1;
    }
    return child;
}

/* `mode` begins with p for pipes, or t for a terminal. */
static void start_job(struct job *job, const char *mode, char *const argv[])
{
    sigset_t none;

    job->input_done = job->input_size = 0;
    job->process = *mode == 't' ? fork_with_terminal(job->streams) : fork_with_pipes(job->streams);
    if (job->process)
        return;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    execv(argv[0], argv);
    err(127, "%s", argv[0]);
}

static void end_job(struct job *job, int status)
{
    char code = (char)(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));

    for (enum channel channel = OUTPUT; channel <= ERRORS; channel++)
        drain(&job->streams[channel], of_job(job, channel));
    drain(&records, RECORDS);
    for (enum channel channel = INPUT; channel <= ERRORS; channel++)
        close_stream(&job->streams[channel]);
    job->process = 0;
    send_frame(of_job(job, STATUS), &code, 1);
}

static void take_answer(const char *data, size_t length)
{
    int file = must(open(FOLDER "answer", O_WRONLY | O_CREAT | O_TRUNC, 0644), "answer");

    if (write(file, data, length) != (ssize_t)length || close(file) ||
        write(answered, "\n", 1) != 1)
        err(1, "cannot pass on an answer");
}

static void send_kernel_log(void)
{
    static char text[2 * CHUNK_MAX];

    send_data(KERNEL_LOG, text, must(klogctl(READ_WHOLE_KERNEL_LOG, text, sizeof text), "log"));
    send_frame(KERNEL_LOG, "", 0);
}

static void take_message(struct job *job, enum channel channel, char *data, size_t length)
{
    if (channel == START)
        start_job(job, data, (char *[]){FOLDER "bin/sh", "-c", data + 1, NULL});
    else if (channel == KILL && job->process)
        kill(-job->process, SIGKILL);
    else if (channel == INPUT && job->process)
        take_input(job, data, length);
    else if (channel == WINDOW_SIZE && job->process)
        must(ioctl(job->streams[INPUT], TIOCSWINSZ, data), "cannot resize the terminal");
    else if (channel == RECORDS)
        take_answer(data, length);
    else if (channel == KERNEL_LOG)
        send_kernel_log();
    /* ENOENT: whoever asked has been killed since. */
    else if (channel == SHARES && write(shares, data, length) < 0 && errno != ENOENT)
        warn("an answer about a shared folder was refused");
}

static void read_sectors(char *sectors, size_t size, off_t offset)
{
    size = (size + SECTOR - 1) / SECTOR * SECTOR;
    if (pread(disk, sectors, size, offset) != (ssize_t)size)
        err(1, "cannot read the link");
}

static void read_batch(void)
{
    static char sectors[BATCH_MAX] __attribute__((aligned(PAGE)));
    off_t offset = IN_START + (off_t)(next_group % IN_GROUPS) * GROUP;
    struct batch batch;
    struct message message;

    read_sectors(sectors, SECTOR, offset);
    memcpy(&batch, sectors, sizeof batch);
    if (batch.length < sizeof batch || batch.length > BATCH_MAX)
        errx(1, "the link's disk has been overwritten");
    if (batch.length > SECTOR)
        read_sectors(sectors + SECTOR, batch.length - SECTOR, offset + SECTOR);
    next_group += (batch.length + GROUP - 1) / GROUP;
    host_offset = batch.frames_offset;
    for (size_t at = sizeof batch; at < batch.length; at += sizeof message + message.length) {
        memcpy(&message, sectors + at, sizeof message);
        take_message(&jobs[(message.channel >> JOB_SHIFT) % JOBS],
                     message.channel % (1 << JOB_SHIFT), sectors + at + sizeof message,
                     message.length);
    }
}

static void answer_bell(void)
{
    char line[256] = "", *rest;

    if (read(bell, line, sizeof line - 1) < 0 || strncmp(line, "bell ", 5) != 0)
        return;

    uint32_t first = strtoul(line + 5, &rest, 10), end = strtoul(rest, NULL, 10);

    if (next_group < first)
        next_group = first;
    if (next_group >= end)
        send_frame(NOTHING, "", 0);
    while (next_group < end)
        read_batch();
}

static void reap_children(void)
{
    struct signalfd_siginfo signal;
    int status;

    must((int)read(children, &signal, sizeof signal), "signalfd");
    for (pid_t child; (child = waitpid(-1, &status, WNOHANG)) > 0;)
        for (struct job *job = jobs; job < jobs + JOBS; job++)
            if (job->process == child)
                end_job(job, status);
}

static void relay_once(void)
{
    enum {
        ON_BELL,
        ON_DEVICES,
        ON_RECORDS,
        ON_SHARES,
        ON_CHILDREN,
        ON_JOBS
    };
    bool room = (frames_offset + OUT_SIZE - host_offset) % OUT_SIZE < OUT_WINDOW;
    struct pollfd waits[ON_JOBS + 3 * JOBS] = {
        [ON_BELL] = {bell, POLLIN, 0},
        [ON_DEVICES] = {devices, POLLIN, 0},
        [ON_RECORDS] = {room ? records : -1, POLLIN, 0},
        [ON_SHARES] = {room ? shares : -1, POLLIN, 0},
        [ON_CHILDREN] = {children, POLLIN, 0},
    };
    struct job *running[JOBS];
    size_t count = 0;

    for (struct job *job = jobs; job < jobs + JOBS; job++) {
        if (!job->process)
            continue;

        struct pollfd *own = &waits[ON_JOBS + 3 * count];
        bool has_input = job->input_done < job->input_size;

        running[count++] = job;
        own[0] = (struct pollfd){has_input ? job->streams[INPUT] : -1, POLLOUT, 0};
        own[1] = (struct pollfd){room ? job->streams[OUTPUT] : -1, POLLIN, 0};
        own[2] = (struct pollfd){room ? job->streams[ERRORS] : -1, POLLIN, 0};
    }
    if (poll(waits, ON_JOBS + 3 * count, -1) < 0)
        return;
    if (waits[ON_DEVICES].revents)
        update_links(devices);
    for (size_t i = 0; i < 3 * count; i++) {
        struct job *job = running[i / 3];
        enum channel channel = INPUT + i % 3;

        if (waits[ON_JOBS + i].revents && channel == INPUT)
            feed_input(job);
        else if (waits[ON_JOBS + i].revents)
            forward(&job->streams[channel], of_job(job, channel));
    }
    if (waits[ON_BELL].revents)
        answer_bell();
    if (waits[ON_RECORDS].revents)
        forward(&records, RECORDS);
    if (waits[ON_SHARES].revents)
        forward(&shares, SHARES);
    if (waits[ON_CHILDREN].revents)
        reap_children();
}

static int open_fifo(const char *path)
{
    must(mkfifo(path, 0600), path);
    return must(open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC), path);
}

static void open_bell(void)
{
    struct termios mode;

    bell = must(open("/dev/console", O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC), "console");
    must(tcgetattr(bell, &mode), "console");
    mode.c_lflag &= ~ECHO;
    must(tcsetattr(bell, TCSANOW, &mode), "console");
}

static void mount_shares(void)
{
    char options[80];

    shares = must(open("/dev/fuse", O_RDWR | O_NONBLOCK | O_CLOEXEC), "/dev/fuse");
    snprintf(options, sizeof options, "fd=%d,rootmode=40000,user_id=0,group_id=0,allow_other",
             shares);
    must(mount("zgear", FOLDER "shares", "fuse", MS_NOSUID | MS_NODEV, options), "shared folders");
}

int main(int argc, char **argv)
{
    sigset_t blocked;

    program_invocation_short_name = "zgear"; /* The host looks for this on the console. */
    if (argc < 4)
        errx(2, "usage: relay DISK pipes|terminal PROGRAM [ARG]...");
    disk = must(open(argv[1], O_RDWR | O_DIRECT | O_CLOEXEC), argv[1]);
    records = open_fifo(FOLDER "records");
    answered = open_fifo(FOLDER "answered");
    open_bell();
    if (access(FOLDER "shares", F_OK) == 0)
        mount_shares();

    sigemptyset(&blocked);
    sigaddset(&blocked, SIGCHLD);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    children = must(signalfd(-1, &blocked, SFD_CLOEXEC), "signalfd");
    devices = watch_devices();
    start_job(jobs, argv[2], argv + 3);
    signal(SIGPIPE, SIG_IGN);
    for (;;)
        relay_once();
}
