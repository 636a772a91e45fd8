/* Reads a file in libconfig's syntax into a struct, as a table of fields describes. The struct
 * holds the defaults beforehand: a setting that the file leaves out is not touched.
 *
 *     static const struct field fields[] = {
 *         {"hosts", FIELD_UNSIGNED, FIELD_AT(struct scenario, hosts), .low = 1, .high = 1000},
 *         {"", FIELD_INLINE, FIELD_AT(struct scenario, node), .fields = node_settings_fields},
 *         {"edges", FIELD_LIST, FIELD_AT(struct scenario, edges), .element = &edge,
 *          .count_offset = offsetof(struct scenario, edge_count)},
 *         {0},
 *     };
 */
#ifndef CHRONOSYNC_CONFIG_READER_H
#define CHRONOSYNC_CONFIG_READER_H

#include "common/error.h"

#include <libconfig.h>
#include <stddef.h>

#define READER_BYTES_MAX (1 << 20)

struct reader;

enum field_type {
    FIELD_BOOL,     /* bool */
    FIELD_UNSIGNED, /* an unsigned integer of 1, 2, 4 or 8 bytes, from `low` to `high` */
    FIELD_REAL,     /* double, from `low` to `high` */
    FIELD_STRING,   /* char[size], of at least `low` bytes */
    FIELD_CHOICE,   /* an enum or int: the index of the word in `choices` */
    FIELD_GROUP,    /* a struct whose `fields` stand in braces */
    FIELD_INLINE,   /* a struct whose `fields` stand beside their siblings; its name is "" */
    FIELD_LIST,     /* an array of `element`, at least `low` long; one bare value is a list too */
    FIELD_CUSTOM,   /* whatever `parse` makes of it */
};

struct field {
    const char *name; /* NULL ends a table */
    enum field_type type;
    size_t offset; /* in the enclosing struct */
    size_t size;
    double low;
    double high;
    const char *unit; /* for messages, such as "seconds"; may be NULL */
    bool required;
    const char *const *choices; /* ends with NULL */
    const struct field *fields;
    /* Of a list. Only its type, size and limits count; the list holds size / element->size. */
    const struct field *element;
    /* Of a list: where its length goes in the enclosing struct, as a size_t. A list whose `low`
     * is its capacity, such as a pair, has no length. */
    size_t count_offset;
    /* Of a list's element: its defaults, or NULL for zeros. */
    const void *initial;
    /* The parser of FIELD_CUSTOM. On any other type but FIELD_INLINE it is an optional check,
     * called once `value` has been read. It fails through reader_fail. */
    bool (*parse)(struct reader *reader, const config_setting_t *setting, void *value);
};

#define FIELD_AT(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)

/* Parses the file. `error` must outlive the reader: every later failure is written to
 * it. Returns NULL on failure. */
struct reader *reader_open(const char *path, struct error *error);
void reader_close(struct reader *reader);

/* Reads the whole file. A setting that the table lacks is an error. */
bool reader_read(struct reader *reader, const struct field *fields, void *target);

/* Reads one setting as `field` describes, straight into `value`: for use in a `parse`. A list's
 * `count_offset` then counts from `value` less the field's `offset`. */
bool reader_value(struct reader *reader, const config_setting_t *setting, const struct field *field,
                  void *value);

/* The setting at a path such as "timer.min" or "events.[2].host", or NULL if the file has none.
 * Arrays appear as lists, and all integers as CONFIG_TYPE_INT64. */
const config_setting_t *reader_find(const struct reader *reader, const char *path);

/* Sets the error to "FILE:LINE: " and the text, escaped. With a NULL `setting` there is no line.
 * Always returns false. */
bool reader_fail(struct reader *reader, const config_setting_t *setting, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Like reader_fail, with the text after the setting's name and value: "port is 0; ". */
bool reader_refuse(struct reader *reader, const config_setting_t *setting, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
