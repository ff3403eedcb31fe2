/* Where messages go. See explain_output(3). */
#ifndef LIBEXPLAIN_OUTPUT_H
#define LIBEXPLAIN_OUTPUT_H

#include <libexplain/program_name.h>

LIBEXPLAIN_BEGIN

typedef struct explain_output_t explain_output_t;
typedef struct explain_output_vtable_t explain_output_vtable_t;

/* The first member of every output. */
struct explain_output_t {
    const struct explain_output_vtable_t *vtable;
    int exit_has_been_used;
};

/* A class of output. Any of its methods may be null. */
struct explain_output_vtable_t {
    void (*destructor)(explain_output_t *op);
    void (*message)(explain_output_t *op, const char *text);
    void (*exit)(explain_output_t *op, int status);
    unsigned int size;
};

explain_output_t *explain_output_new(const explain_output_vtable_t *vtable);
explain_output_t *explain_output_stderr_new(void);
explain_output_t *explain_output_syslog_new(void);
explain_output_t *explain_output_syslog_new1(int level);
explain_output_t *explain_output_syslog_new3(int option, int facility, int level);
explain_output_t *explain_output_file_new(const char *filename, int append);
explain_output_t *explain_output_json_new(const char *filename, int append);
explain_output_t *explain_output_journal_new(void);
explain_output_t *explain_output_tee_new(explain_output_t *first, explain_output_t *second);
explain_output_t *explain_output_memory_new(void);
const char *explain_output_memory_text(explain_output_t *op);
void explain_output_register(explain_output_t *op);

void explain_output_message(const char *text);
void explain_output_error(const char *fmt, ...) LIBEXPLAIN_FORMAT_PRINTF(1, 2);
void explain_output_warning(const char *fmt, ...) LIBEXPLAIN_FORMAT_PRINTF(1, 2);
void explain_output_error_and_die(const char *fmt, ...) LIBEXPLAIN_FORMAT_PRINTF(1, 2) LIBEXPLAIN_NORETURN;
void explain_output_exit(int status) LIBEXPLAIN_NORETURN;
void explain_output_exit_failure(void) LIBEXPLAIN_NORETURN;

void explain_output_method_message(explain_output_t *op, const char *text);
void explain_output_method_exit(explain_output_t *op, int status) LIBEXPLAIN_NORETURN;
void explain_output_method_destructor(explain_output_t *op);

void explain_option_hanging_indent_set(int columns);

LIBEXPLAIN_END

#endif
