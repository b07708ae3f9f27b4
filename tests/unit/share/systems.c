#include "tests/unit/share/systems.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

const struct zg_share_wait patiently;

struct zg_share *new_system(void)
{
    close(open(VOLUME, O_CREAT | O_WRONLY, 0600));

    struct zg_share *share = zg_share_open(VOLUME);

    ck_assert_ptr_nonnull(share);
    return share;
}

enum zg_share_result try_extent(struct zg_share *share, struct zg_share_extent extent)
{
    struct zg_share_hold hold = {0};
    enum zg_share_result result = zg_share_lock(share, &hold, extent, NULL);

    zg_share_unlock(&hold);
    return result;
}

pid_t start_system(bool (*act)(struct zg_share *share))
{
    int channel[2];
    bool acted = false;

    ck_assert_int_eq(pipe(channel), 0);
    pid_t process = fork();
    ck_assert_int_ge(process, 0);
    if (process == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        acted = act(new_system());
        if (write(channel[1], &acted, sizeof acted) > 0)
            pause();
        _exit(1);
    }
    close(channel[1]);
    ck_assert_int_eq(read(channel[0], &acted, sizeof acted), sizeof acted);
    close(channel[0]);
    ck_assert(acted);
    return process;
}

void kill_system(pid_t process)
{
    ck_assert_int_eq(kill(process, SIGKILL), 0);
    ck_assert_int_eq(waitpid(process, NULL, 0), process);
}

static bool halted(void *context)
{
    struct request *request = context;

    request->retries++;
    return request->halt;
}

static void *make_request(void *context)
{
    struct request *request = context;
    struct zg_share_wait wait = {.halted = halted, .context = request};

    request->result = request->reserve
                          ? zg_share_reserve(request->share, &wait)
                          : zg_share_lock(request->share, &request->hold, request->extent, &wait);
    request->done = true;
    return NULL;
}

void await_retries(struct request *request, unsigned retries)
{
    unsigned until = request->retries + retries;

    while (request->retries < until && !request->done)
        usleep(200);
    ck_assert_msg(!request->done, "the request did not wait");
}

void start_waiting(struct request *request)
{
    ck_assert_int_eq(pthread_create(&request->thread, NULL, make_request, request), 0);
    await_retries(request, 1);
}

enum zg_share_result finish(struct request *request)
{
    ck_assert_int_eq(pthread_join(request->thread, NULL), 0);
    return request->result;
}
