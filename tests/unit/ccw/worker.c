/* The pool of workers. */
#include "base/worker.h"
#include "tests/unit/support/suite.h"

#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>

enum {
    JOBS = 4 * ZG_BUSY_WORKERS
};

static struct zg_job jobs[JOBS];
static sem_t begun, allowed;
static atomic_uint running, overlaps;

static void start(size_t count, void (*run)(void *context))
{
    sem_init(&begun, 0, 0);
    sem_init(&allowed, 0, 0);
    for (size_t i = 0; i < count; i++) {
        jobs[i] = (struct zg_job){.run = run};
        ck_assert_int_eq(zg_job_call(&jobs[i]), 0);
    }
}

static void hang(void *unused)
{
    (void)unused;
    overlaps += running++ > 0;
    sem_post(&begun);
    sem_wait(&allowed);
    running--;
}

static void wait_openly(void *unused)
{
    zg_job_waits(true);
    hang(unused);
    zg_job_waits(false);
}

static void assert_all_run_at_once(void (*run)(void *context))
{
    start(JOBS, run);
    for (size_t i = 0; i < JOBS; i++)
        sem_wait(&begun);
    ck_assert_uint_eq(running, JOBS);
}

START_TEST(jobs_that_wait_keep_no_other_from_running)
{
    assert_all_run_at_once(wait_openly);
}
END_TEST

START_TEST(nor_do_jobs_that_hang)
{
    assert_all_run_at_once(hang);
}
END_TEST

START_TEST(a_job_called_while_it_runs_runs_again_afterwards)
{
    start(1, hang);
    for (int round = 0; round < 100; round++) {
        sem_wait(&begun);
        ck_assert_int_eq(zg_job_call(jobs), 0);
        ck_assert_int_eq(zg_job_call(jobs), 0);
        sched_yield();
        sem_post(&allowed);
    }
    sem_wait(&begun);
    ck_assert_uint_eq(overlaps, 0);
}
END_TEST

SUITE("worker", jobs_that_wait_keep_no_other_from_running, nor_do_jobs_that_hang,
      a_job_called_while_it_runs_runs_again_afterwards)
