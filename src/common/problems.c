#include "common/problems.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void problems_begin(struct problems *problems, double now_s)
{
    problems->now_s = now_s;
    for (size_t i = 0; i < problems->count; i++)
        problems->items[i].current = false;
}

static struct problem *find(struct problems *problems, const char *code, const char *subject)
{
    for (size_t i = 0; i < problems->count; i++) {
        struct problem *item = &problems->items[i];

        if (strcmp(item->code, code) == 0 &&
            strncmp(item->subject, subject, sizeof(item->subject) - 1) == 0)
            return item;
    }
    return NULL;
}

static struct problem *make_room(struct problems *problems, bool note)
{
    if (problems->count < PROBLEMS_MAX)
        return &problems->items[problems->count++];
    for (size_t i = 0; i < PROBLEMS_MAX && !note; i++)
        if (problems->items[i].note)
            return &problems->items[i];
    return NULL;
}

void problems_add(struct problems *problems, struct complaint complaint, const char *format, ...)
{
    const char *subject = complaint.subject ? complaint.subject : "";
    struct problem *item = find(problems, complaint.code, subject);
    va_list arguments;

    if (item && item->current)
        return;
    if (!item) {
        item = make_room(problems, complaint.note);
        if (!item)
            return;
        item->code = complaint.code;
        item->since_s = problems->now_s;
        (void)snprintf(item->subject, sizeof(item->subject), "%s", subject);
    }
    item->remedy = complaint.remedy;
    item->counted_s = problems->now_s - item->since_s - complaint.patience_s;
    item->note = complaint.note;
    item->current = true;
    va_start(arguments, format);
    (void)vsnprintf(item->message, sizeof(item->message), format, arguments);
    va_end(arguments);

    size_t length = strlen(item->message);

    item->summary_length = (int)length;
    if (complaint.cause)
        (void)snprintf(item->message + length, sizeof(item->message) - length, ": %s",
                       complaint.cause);
}

struct complaint problems_lasting(const struct problems *problems, const char *code,
                                  const char *subject, const char *remedy)
{
    return (struct complaint){
        .code = code, .remedy = remedy, .subject = subject, .patience_s = problems->patience_s};
}

struct complaint problems_of_fault(const struct problems *problems, const char *code,
                                   const char *subject, const struct error *fault,
                                   const char *remedy)
{
    struct complaint complaint = problems_lasting(
        problems, fault->code == ERROR_PERMISSION ? "permission" : code, subject, remedy);

    complaint.cause = fault->text;
    return complaint;
}

void problems_end(struct problems *problems)
{
    size_t kept = 0;

    for (size_t i = 0; i < problems->count; i++)
        if (problems->items[i].current)
            memmove(&problems->items[kept++], &problems->items[i], sizeof(struct problem));
    problems->count = kept;
}

const struct problem *problems_next(const struct problems *problems, const struct problem *last,
                                    bool notes)
{
    for (const struct problem *item = last ? last + 1 : problems->items;
         item < problems->items + problems->count; item++)
        if (item->current && item->counted_s >= 0 && item->note == notes)
            return item;
    return NULL;
}

bool problems_healthy(const struct problems *problems)
{
    return !problems_next(problems, NULL, false);
}
