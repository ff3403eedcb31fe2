/* What the C half of the library shares, and the entry points of the Rust half. None of it is exported. */
#ifndef LIBEXPLAIN_BRIDGE_H
#define LIBEXPLAIN_BRIDGE_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <libexplain/libexplain.h>

#include "numbers.h"

/* The arguments of a call, each as a 64-bit word. */
#define WORDS(...) ((const uint64_t[]){__VA_ARGS__})
#define POINTER(pointer) ((uint64_t)(uintptr_t)(pointer))

void libexplain_message(char *buffer, int size, int errnum, unsigned call, const uint64_t *words);
void libexplain_report(int errnum, unsigned call, const uint64_t *words);
void libexplain_report_status(int status, unsigned call, const uint64_t *words);
const char *libexplain_text(int errnum, unsigned call, const uint64_t *words);

void *libexplain_last(void);
void *libexplain_keep_last(void *last);
void libexplain_free_last(void *last);

struct libexplain_sink;
struct libexplain_sink *libexplain_stderr_sink(void);
struct libexplain_sink *libexplain_syslog_sink(int option, int facility, int level);
struct libexplain_sink *libexplain_journal_sink(void);
struct libexplain_sink *libexplain_file_sink(const char *path, int append, bool is_json);
void libexplain_sink_message(struct libexplain_sink *sink, const char *text);
void libexplain_sink_free(struct libexplain_sink *sink);

void libexplain_register(explain_output_t *object);
void libexplain_error(const char *text);
void libexplain_warning(const char *text);
void libexplain_program_name(char *buffer, size_t size);

#endif
