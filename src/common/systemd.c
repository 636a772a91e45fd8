#include "common/systemd.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>
#include <systemd/sd-daemon.h>
#include <systemd/sd-journal.h>

#define FIELD_ERROR "CHRONOSYNC_ERROR"

const char systemd_restart_remedy[] = "Run \"systemctl restart chronosync\".";

bool systemd_notify(const char *name, const char *value)
{
    return sd_notifyf(0, "%s=%s", name, value) >= 0;
}

double systemd_watchdog_s(void)
{
    uint64_t timeout_us;

    return sd_watchdog_enabled(0, &timeout_us) > 0 ? (double)timeout_us * 1e-6 : 0;
}

bool systemd_journal_write(int priority, const char *text)
{
    return sd_journal_print(priority, "%s", text) >= 0;
}

bool systemd_journal_write_error(enum error_code code, const char *text)
{
    return sd_journal_send("MESSAGE=%s", text, "PRIORITY=%d", LOG_ERR, FIELD_ERROR "=%s",
                           error_code_name(code), NULL) >= 0;
}

static bool read_field(sd_journal *journal, const char *name, char value[ERROR_TEXT_SIZE])
{
    const void *data;
    size_t length, skip = strlen(name) + 1;

    if (sd_journal_get_data(journal, name, &data, &length) < 0 || length < skip)
        return false;
    (void)snprintf(value, ERROR_TEXT_SIZE, "%.*s", (int)(length - skip), (const char *)data + skip);
    return true;
}

bool systemd_journal_last_error(const char *program, struct error *error)
{
    sd_journal *journal;
    char text[ERROR_TEXT_SIZE];

    if (sd_journal_open(&journal, SD_JOURNAL_LOCAL_ONLY | SD_JOURNAL_SYSTEM) < 0)
        return false;
    (void)snprintf(text, sizeof(text), "SYSLOG_IDENTIFIER=%s", program);

    bool found = sd_journal_add_match(journal, text, 0) >= 0 &&
                 sd_journal_seek_tail(journal) >= 0 && sd_journal_previous(journal) > 0 &&
                 read_field(journal, "PRIORITY", text) && strcmp(text, "3") == 0 &&
                 read_field(journal, "MESSAGE", error->text);

    error->code =
        found && read_field(journal, FIELD_ERROR, text) ? error_code_from_name(text) : ERROR_OTHER;
    sd_journal_close(journal);
    return found;
}
