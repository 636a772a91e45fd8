#include "common/textfile.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define UTF8_MARK "\xef\xbb\xbf"

struct buffer {
    char *bytes;
    size_t length;
};

static void buffer_free(struct buffer *buffer)
{
    if (buffer->bytes)
        explicit_bzero(buffer->bytes, buffer->length);
    free(buffer->bytes);
}

static bool starts_with(const char *bytes, size_t length, const char *mark, size_t mark_length)
{
    return length >= mark_length && memcmp(bytes, mark, mark_length) == 0;
}

static bool read_all(int fd, const char *name, size_t limit, struct buffer *buffer,
                     struct error *error)
{
    struct stat status;
    bool is_pipe = fstat(fd, &status) == 0 && S_ISFIFO(status.st_mode);

    if (is_pipe)
        (void)fcntl(fd, F_SETFL, 0);
    while (buffer->length <= limit) {
        ssize_t count = read(fd, buffer->bytes + buffer->length, limit + 1 - buffer->length);

        if (count > 0)
            buffer->length += (size_t)count;
        /* A pipe that was read before must not pass for an empty file. */
        else if (count == 0 && is_pipe && buffer->length == 0)
            return error_set(error, "%s: nothing came from this pipe; name a file", name);
        else if (count == 0)
            return true;
        else if (errno == EISDIR)
            return error_set(error, "%s: this is a directory; name a file", name);
        else if (errno != EINTR)
            return error_set_errno(error, errno, "%s: cannot read it: %s", name, strerror(errno));
    }
    return error_set(error, "%s: larger than the limit of %zu bytes; is it the right file?", name,
                     limit);
}

static const char *wide_encoding(const struct buffer *buffer)
{
    static const struct {
        const char *mark;
        size_t length;
        const char *encoding;
    } marks[] = {
        {"\xff\xfe\0\0", 4, "UTF-32LE"},
        {"\0\0\xfe\xff", 4, "UTF-32BE"},
        {"\xff\xfe", 2, "UTF-16LE"},
        {"\xfe\xff", 2, "UTF-16BE"},
    };

    for (size_t i = 0; i < sizeof(marks) / sizeof(marks[0]); i++)
        if (starts_with(buffer->bytes, buffer->length, marks[i].mark, marks[i].length))
            return marks[i].encoding;
    return NULL;
}

static bool convert(struct buffer *buffer, const char *name, struct error *error)
{
    const char *encoding = wide_encoding(buffer);

    if (!encoding)
        return true;

    size_t room = 2 * buffer->length;
    size_t left = buffer->length;
    struct buffer narrow = {malloc(room + 2), room};
    char *from = buffer->bytes;
    char *to = narrow.bytes;
    iconv_t converter = iconv_open("UTF-8", encoding);
    bool converted = false;

    if ((intptr_t)converter != -1) {
        converted = to && iconv(converter, &from, &left, &to, &room) != (size_t)-1;
        (void)iconv_close(converter);
    }
    if (!converted) {
        buffer_free(&narrow);
        return error_set(error, "%s: cannot read it as %s; save it as UTF-8", name, encoding);
    }
    narrow.length -= room;
    buffer_free(buffer);
    *buffer = narrow;
    return true;
}

/* Works in place, and needs two spare bytes. Joining files leaves marks at the start of lines. */
static bool tidy_lines(struct buffer *buffer, const char *name, struct error *error)
{
    char *bytes = buffer->bytes;
    size_t kept = 0;
    unsigned line = 1;

    for (size_t i = 0; i < buffer->length; i++) {
        size_t left = buffer->length - i;

        if (bytes[i] == '\0')
            return error_set(error, "%s:%u: a NUL byte; save the file as plain UTF-8 text", name,
                             line);
        if ((kept == 0 || bytes[kept - 1] == '\n') && starts_with(bytes + i, left, UTF8_MARK, 3)) {
            i += 2;
        } else if (bytes[i] != '\r' && bytes[i] != '\n') {
            bytes[kept++] = bytes[i];
        } else if (!starts_with(bytes + i, left, "\r\n", 2)) {
            bytes[kept++] = '\n';
            line++;
        }
    }
    explicit_bzero(bytes + kept, buffer->length + 2 - kept);
    if (kept > 0 && bytes[kept - 1] != '\n')
        bytes[kept] = '\n';
    return true;
}

int textfile_open(const char *path)
{
    return open(path, TEXTFILE_FLAGS);
}

char *textfile_read(int fd, const char *name, size_t limit, struct error *error)
{
    struct buffer buffer = {malloc(limit + 2), 0};

    if (!buffer.bytes) {
        error_set(error, "%s: out of memory", name);
        return NULL;
    }
    if (read_all(fd, name, limit, &buffer, error) && convert(&buffer, name, error) &&
        tidy_lines(&buffer, name, error))
        return buffer.bytes;
    buffer_free(&buffer);
    return NULL;
}

void textfile_free(char *text)
{
    buffer_free(&(struct buffer){text, text ? strlen(text) : 0});
}
