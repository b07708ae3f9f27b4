#include "tools/zgear/cli.h"

#include "base/host.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define REDRAW_NS  (100 * ZG_NS_PER_MS)
#define CLEAR_LINE "\r\033[K"

enum {
    BAR_WIDTH = 30,
    PERCENT = 100,
};

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};
static struct sigaction saved[ZG_COUNT(stop_signals)];
static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

void zg_cli_bar_begin(struct zg_cli_bar *bar, const char *title)
{
    /* The first signal lets the work tidy up. The second ends the program. */
    struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};

    *bar = (struct zg_cli_bar){.title = title, .started = zg_now()};
    for (size_t i = 0; i < ZG_COUNT(stop_signals); i++) {
        sigaction(stop_signals[i], NULL, &saved[i]);
        if (saved[i].sa_handler != SIG_IGN) /* As under nohup. */
            sigaction(stop_signals[i], &action, NULL);
    }
}

static void draw(const struct zg_cli_bar *bar, double share)
{
    double seconds = (double)(bar->drawn - bar->started) / ZG_NS_PER_S;
    char cells[BAR_WIDTH + 1] = "";

    for (int i = 0; i < BAR_WIDTH; i++)
        cells[i] = i < (int)(share * BAR_WIDTH) ? '#' : '.';
    fprintf(stderr, CLEAR_LINE "%s [%s] %3d%%, %.0f s left", bar->title, cells,
            (int)(share * PERCENT), seconds / share - seconds);
}

bool zg_cli_bar_update(void *context, uint64_t done, uint64_t total)
{
    struct zg_cli_bar *bar = context;
    uint64_t now = zg_now();

    if (done > 0 && done <= total && now - ZG_MAX(bar->started, bar->drawn) >= REDRAW_NS) {
        bar->drawn = now;
        if (isatty(STDERR_FILENO))
            draw(bar, (double)done / (double)total);
    }
    return !interrupted;
}

void zg_cli_bar_end(struct zg_cli_bar *bar)
{
    if (bar->drawn && isatty(STDERR_FILENO))
        fputs(CLEAR_LINE, stderr);
    for (size_t i = 0; i < ZG_COUNT(stop_signals); i++)
        sigaction(stop_signals[i], &saved[i], NULL);
}
