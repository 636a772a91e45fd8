#include "lib/mapping.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Used again but never freed, so that the handler can walk the list without a lock. */
struct entry {
    struct page *_Atomic page; /* NULL: free */
    struct entry *next;
};

static struct entry *_Atomic entries;
static struct sigaction previous;

static bool replace_with_zeros(uintptr_t address)
{
    for (struct entry *entry = entries; entry; entry = entry->next) {
        struct page *page = entry->page;

        if (page && address - (uintptr_t)page < sizeof(*page))
            return mmap(page, sizeof(*page), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
    }
    return false;
}

static void pass_on(int number, siginfo_t *info, void *context)
{
    bool sent = info->si_code <= 0; /* by a process; the kernel's cannot be ignored */

    if (previous.sa_handler == SIG_IGN && sent)
        return;
    if (previous.sa_handler == SIG_IGN || previous.sa_handler == SIG_DFL) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
        return;
    }
    if ((unsigned)previous.sa_flags & SA_RESETHAND)
        (void)signal(number, SIG_DFL);
    if (previous.sa_flags & SA_SIGINFO)
        previous.sa_sigaction(number, info, context);
    else
        previous.sa_handler(number);
}

static void on_bus_error(int number, siginfo_t *info, void *context)
{
    int callers_errno = errno;

    if (info->si_code != BUS_ADRERR || !replace_with_zeros((uintptr_t)info->si_addr))
        pass_on(number, info, context);
    errno = callers_errno;
}

static void install_handler(void)
{
    const struct sigaction ours = {.sa_sigaction = on_bus_error,
                                   .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};

    (void)sigaction(SIGBUS, &ours, &previous);
}

/* Puts `wanted` in an entry that holds `held`. */
static bool exchange(struct page *held, struct page *wanted)
{
    for (struct entry *entry = entries; entry; entry = entry->next) {
        struct page *expected = held;

        if (atomic_compare_exchange_strong(&entry->page, &expected, wanted))
            return true;
    }
    return false;
}

bool mapping_protect(struct page *page)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, install_handler);
    if (exchange(NULL, page))
        return true;

    struct entry *entry = malloc(sizeof(*entry));

    if (!entry)
        return false;
    atomic_init(&entry->page, page);
    entry->next = entries;
    while (!atomic_compare_exchange_weak(&entries, &entry->next, entry))
        continue;
    return true;
}

void mapping_close(struct page *page)
{
    (void)exchange(page, NULL);
    munmap(page, sizeof(*page));
}
