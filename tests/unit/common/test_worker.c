#include "common/worker.h"
#include "unit.h"

#include <math.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>

/* A job that ends only when the test lets it. */
struct held {
    sem_t release;
    sem_t ended;
    int runs;
    sigset_t mask;
};

static struct held held;
static struct worker worker;

static void hold(void *context)
{
    struct held *job = context;

    pthread_sigmask(SIG_SETMASK, NULL, &job->mask);
    sem_wait(&job->release);
    job->runs++;
    sem_post(&job->ended);
}

static void start(void)
{
    held = (struct held){0};
    worker = (struct worker){0};
    sem_init(&held.release, 0, 0);
    sem_init(&held.ended, 0, 0);
    ck_assert_int_eq(worker_start(&worker, hold, &held), 0);
}

START_TEST(a_job_is_collected_once_and_only_after_it_has_ended)
{
    ck_assert(!worker_collect(&worker));
    ck_assert(worker.busy);
    sem_post(&held.release);
    while (!worker_collect(&worker))
        sched_yield();
    ck_assert_int_eq(held.runs, 1);
    ck_assert(!worker.busy);
    ck_assert(!worker_collect(&worker));
}
END_TEST

START_TEST(waiting_gives_up_on_a_job_that_hangs_and_can_be_tried_again)
{
    ck_assert(!worker_wait(&worker, 0.01));
    ck_assert(worker.busy);
    sem_post(&held.release);
    ck_assert(worker_wait(&worker, 599.999));
    ck_assert_int_eq(held.runs, 1);
    ck_assert(worker_wait(&worker, 0));
}
END_TEST

START_TEST(a_worker_runs_one_job_after_another)
{
    sem_post(&held.release);
    ck_assert(worker_wait(&worker, INFINITY));
    ck_assert_int_eq(worker_start(&worker, hold, &held), 0);
    sem_post(&held.release);
    ck_assert(worker_wait(&worker, INFINITY));
    ck_assert_int_eq(held.runs, 2);
}
END_TEST

START_TEST(signals_are_left_to_the_caller)
{
    sigset_t ours;

    sem_post(&held.release);
    ck_assert(worker_wait(&worker, INFINITY));
    pthread_sigmask(SIG_SETMASK, NULL, &ours);
    ck_assert(sigismember(&held.mask, SIGTERM) && sigismember(&held.mask, SIGXFSZ));
    ck_assert(!sigismember(&ours, SIGTERM) && !sigismember(&ours, SIGXFSZ));
}
END_TEST

START_TEST(a_job_that_is_let_go_runs_to_its_end)
{
    worker_let_go(&worker);
    ck_assert(!worker.busy);
    sem_post(&held.release);
    sem_wait(&held.ended);
    ck_assert_int_eq(held.runs, 1);
    ck_assert(!worker_collect(&worker));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("worker");
    TCase *tests = unit_case(suite, "jobs");

    tcase_add_checked_fixture(tests, start, NULL);
    tcase_add_test(tests, a_job_is_collected_once_and_only_after_it_has_ended);
    tcase_add_test(tests, waiting_gives_up_on_a_job_that_hangs_and_can_be_tried_again);
    tcase_add_test(tests, a_worker_runs_one_job_after_another);
    tcase_add_test(tests, signals_are_left_to_the_caller);
    tcase_add_test(tests, a_job_that_is_let_go_runs_to_its_end);
    return suite;
}
