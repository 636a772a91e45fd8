#include "source/ptp4l_watch.h"

#include "common/privileges.h"
#include "common/retry.h"

#include <linux/capability.h>
#include <string.h>
#include <sys/socket.h>

#define INTERVAL_S 0.5
/* Longer than a query can take. */
#define OVERDUE_S 10.0

static bool is_absent(int cause)
{
    return cause == ENOENT || cause == ECONNREFUSED;
}

/* The default stands for ptp4l's own, which depends on its version. */
static struct ptp4l_state find_ptp4l(const struct config *config, int phc, struct ptp_scope *scope,
                                     int cancel)
{
    static const char *const others[] = {"/var/run/ptp/ptp4lro", "/var/run/ptp4l"};
    size_t count = config->ptp4l_named ? 0 : sizeof(others) / sizeof(others[0]);
    struct ptp4l_state state = ptp4l_query(config->ptp4l_socket, phc, scope, cancel);

    for (size_t i = 0; i < count && is_absent(state.cause); i++)
        state = ptp4l_query(others[i], phc, scope, cancel);
    return state;
}

/* Answers each PHC's index with a state. */
static void serve(int daemon, void *context)
{
    const struct ptp4l_watch *watch = context;
    struct ptp_scope scope = {0};
    int phc;

    (void)privileges_drop(~(1ULL << CAP_DAC_OVERRIDE));
    while (TEMP_FAILURE_RETRY(recv(daemon, &phc, sizeof(phc), 0)) == sizeof(phc)) {
        const struct ptp4l_state state = find_ptp4l(watch->config, phc, &scope, daemon);

        (void)send(daemon, &state, sizeof(state), MSG_DONTWAIT | MSG_NOSIGNAL);
    }
}

bool ptp4l_watch_start(struct ptp4l_watch *watch, const struct config *config, struct error *error)
{
    *watch = (struct ptp4l_watch){.config = config, .keeper = config->ptp4l_named};
    return child_process_start(&watch->child, "chronosync-ptp", serve, watch, error);
}

void ptp4l_watch_stop(struct ptp4l_watch *watch)
{
    child_process_stop(&watch->child);
}

static void exchange(struct ptp4l_watch *watch, int phc, struct instant now)
{
    struct ptp4l_state state;

    if (recv(watch->child.socket, &state, sizeof(state), MSG_DONTWAIT) == sizeof(state)) {
        watch->state = state;
        watch->known = true;
        watch->asking = false;
        watch->keeper |= state.on_clock && !state.grandmaster;
    }
    if (!watch->asking && (!watch->known || instant_diff_s(now, watch->asked) >= INTERVAL_S)) {
        (void)send(watch->child.socket, &phc, sizeof(phc), MSG_DONTWAIT | MSG_NOSIGNAL);
        watch->asking = true;
        watch->asked = now;
    }
}

bool ptp4l_watch_allows(struct ptp4l_watch *watch, int phc, struct instant now,
                        struct error *reason)
{
    const struct ptp4l_state *state = &watch->state;

    exchange(watch, phc, now);
    if (watch->asking && instant_diff_s(now, watch->asked) > OVERDUE_S)
        return error_set(reason, "the process chronosync-ptp does not answer; restart the daemon");
    /* These are an activity's first words, which are not logged. */
    if (!watch->known)
        return error_set(reason, "just started");
    if (!watch->keeper)
        return true;
    if (state->cause)
        return error_set_errno(reason, state->cause,
                               "its ptp4l does not answer (%s); start it, or check ptp4l_socket",
                               strerror(state->cause));
    if (!state->on_clock && !watch->config->ptp4l_named)
        return error_set(reason, "ptp4l no longer has a port on it");
    return state->slave || state->grandmaster ||
           error_set(reason, "its ptp4l has no master (no port is SLAVE); if another program keeps "
                             "the clock, set ptp4l_socket = \"\"");
}

int ptp4l_watch_doubt(const struct ptp4l_watch *watch)
{
    return watch->keeper || is_absent(watch->state.cause) ? 0 : watch->state.cause;
}
