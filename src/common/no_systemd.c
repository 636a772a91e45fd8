/* systemd.h for a build configured --without-systemd. */
#include "common/systemd.h"

const char systemd_restart_remedy[] = "Restart chronosyncd.";

bool systemd_notify(const char *name, const char *value)
{
    (void)name;
    (void)value;
    return true;
}

double systemd_watchdog_s(void)
{
    return 0;
}

bool systemd_journal_write(int priority, const char *text)
{
    (void)priority;
    (void)text;
    return false;
}

bool systemd_journal_write_error(enum error_code code, const char *text)
{
    (void)code;
    (void)text;
    return false;
}

bool systemd_journal_last_error(const char *program, struct error *error)
{
    (void)program;
    (void)error;
    return false;
}
