/* libexplain's output classes. Exiting stays in C, so that a class's exit method may longjmp or throw. */
#include "bridge.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <syslog.h>

static _Atomic(explain_output_t *) registered;

explain_output_t *explain_output_new(const explain_output_vtable_t *vtable)
{
    explain_output_t *op = vtable ? calloc(1, vtable->size < sizeof *op ? sizeof *op : vtable->size) : NULL;
    if (op)
        op->vtable = vtable;
    return op;
}

void explain_output_method_message(explain_output_t *op, const char *text)
{
    if (op && op->vtable->message)
        op->vtable->message(op, text);
}

/* Only once, so that an exit method which itself fails and dies does not recurse. */
static void announce_exit(explain_output_t *op, int status)
{
    if (op && op->vtable->exit && !op->exit_has_been_used) {
        op->exit_has_been_used = 1;
        op->vtable->exit(op, status);
    }
}

void explain_output_method_exit(explain_output_t *op, int status)
{
    announce_exit(op, status);
    exit(status);
}

void explain_output_method_destructor(explain_output_t *op)
{
    if (op && op->vtable->destructor)
        op->vtable->destructor(op);
    free(op);
}

void explain_output_register(explain_output_t *op)
{
    if (atomic_exchange(&registered, op) != op)
        libexplain_register(op);
}

void explain_output_exit(int status)
{
    explain_output_method_exit(registered, status);
}

void explain_output_exit_failure(void)
{
    explain_output_exit(EXIT_FAILURE);
}

/* The classes that Rust implements. */

typedef struct {
    explain_output_t base;
    struct libexplain_sink *sink;
} sink_t;

static void sink_destructor(explain_output_t *op)
{
    libexplain_sink_free(((sink_t *)op)->sink);
}

static void sink_message(explain_output_t *op, const char *text)
{
    libexplain_sink_message(((sink_t *)op)->sink, text);
}

static explain_output_t *sink_new(struct libexplain_sink *sink)
{
    static const explain_output_vtable_t vtable = {sink_destructor, sink_message, NULL, sizeof(sink_t)};
    explain_output_t *op = sink ? explain_output_new(&vtable) : NULL;
    if (op)
        ((sink_t *)op)->sink = sink;
    else if (sink)
        libexplain_sink_free(sink);
    return op;
}

explain_output_t *explain_output_stderr_new(void)
{
    return sink_new(libexplain_stderr_sink());
}

explain_output_t *explain_output_syslog_new3(int option, int facility, int level)
{
    return sink_new(libexplain_syslog_sink(option, facility, level));
}

explain_output_t *explain_output_syslog_new1(int level)
{
    return explain_output_syslog_new3(0, LOG_USER, level);
}

explain_output_t *explain_output_syslog_new(void)
{
    return explain_output_syslog_new1(LOG_ERR);
}

explain_output_t *explain_output_file_new(const char *filename, int append)
{
    return sink_new(libexplain_file_sink(filename, append, false));
}

explain_output_t *explain_output_json_new(const char *filename, int append)
{
    return sink_new(libexplain_file_sink(filename, append, true));
}

explain_output_t *explain_output_journal_new(void)
{
    return sink_new(libexplain_journal_sink());
}

/* The tee. */

typedef struct {
    explain_output_t base;
    explain_output_t *first, *second;
} tee_t;

static void tee_destructor(explain_output_t *op)
{
    explain_output_method_destructor(((tee_t *)op)->first);
    explain_output_method_destructor(((tee_t *)op)->second);
}

static void tee_message(explain_output_t *op, const char *text)
{
    explain_output_method_message(((tee_t *)op)->first, text);
    explain_output_method_message(((tee_t *)op)->second, text);
}

static void tee_exit(explain_output_t *op, int status)
{
    announce_exit(((tee_t *)op)->first, status);
    announce_exit(((tee_t *)op)->second, status);
}

explain_output_t *explain_output_tee_new(explain_output_t *first, explain_output_t *second)
{
    static const explain_output_vtable_t vtable = {tee_destructor, tee_message, tee_exit, sizeof(tee_t)};
    if (!first || !second || first == second)
        return first ? first : second;
    tee_t *tee = (tee_t *)explain_output_new(&vtable);
    if (!tee)
        return NULL;
    tee->first = first;
    tee->second = second;
    return &tee->base;
}

/* The class that collects in memory. */

typedef struct {
    explain_output_t base;
    char *text;
    size_t length;
    FILE *stream;
} memory_t;

static void memory_destructor(explain_output_t *op)
{
    fclose(((memory_t *)op)->stream);
    free(((memory_t *)op)->text);
}

static void memory_message(explain_output_t *op, const char *text)
{
    FILE *stream = ((memory_t *)op)->stream;
    if (fprintf(stream, "%s\n", text) < 0 || fflush(stream) != 0)
        fprintf(stderr, "%s\n", text);
}

static const explain_output_vtable_t memory_vtable = {memory_destructor, memory_message, NULL, sizeof(memory_t)};

explain_output_t *explain_output_memory_new(void)
{
    memory_t *memory = (memory_t *)explain_output_new(&memory_vtable);
    if (memory && (memory->stream = open_memstream(&memory->text, &memory->length)))
        return &memory->base;
    free(memory);
    return NULL;
}

const char *explain_output_memory_text(explain_output_t *op)
{
    return op && op->vtable == &memory_vtable && ((memory_t *)op)->length ? ((memory_t *)op)->text : "";
}

/* The printf-like helpers. */

static void deliver(void (*to)(const char *), const char *format, va_list arguments)
{
    char small[1024];
    int before = errno;
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(small, sizeof small, format, arguments);
    char *large = length >= (int)sizeof small ? malloc((size_t)length + 1) : NULL;
    errno = before; /* for %m */
    if (large)
        vsnprintf(large, (size_t)length + 1, format, again);
    va_end(again);
    to(large ? large : length < 0 ? format : small);
    free(large);
    errno = before;
}

#define DELIVER(to, format)          \
    va_list arguments;               \
    va_start(arguments, format);     \
    deliver(to, format, arguments);  \
    va_end(arguments)

void explain_output_error(const char *format, ...)
{
    DELIVER(libexplain_error, format);
}

void explain_output_warning(const char *format, ...)
{
    DELIVER(libexplain_warning, format);
}

void explain_output_error_and_die(const char *format, ...)
{
    DELIVER(libexplain_error, format);
    explain_output_exit_failure();
}

const char *explain_program_name_get(void)
{
    static __thread char name[256];
    libexplain_program_name(name, sizeof name);
    return name;
}
