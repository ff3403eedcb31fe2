/* The functions that do not follow the pattern of the generated ones. */
#include "bridge.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <unistd.h>

int explain_fclose_on_error(FILE *fp)
{
    const uint64_t words[] = {POINTER(fp)};
    if (!fp) {
        libexplain_report(errno = EBADF, CALL_fclose, words);
        return EOF;
    }
    /* fclose frees the stream even if it fails, so flush first, while there is something to look at. */
    if (__fpending(fp) > 0 && fflush(fp) != 0) {
        int error = errno;
        libexplain_report(error, CALL_fclose, words);
        fclose(fp);
        errno = error;
        return EOF;
    }
    int result = fclose(fp);
    if (result != 0)
        libexplain_report(errno, CALL_fclose, words);
    return result;
}

void explain_fclose_or_die(FILE *fp)
{
    if (explain_fclose_on_error(fp) != 0)
        explain_output_exit_failure();
}

int explain_filename_from_stream(FILE *stream, char *data, size_t data_size)
{
    int before = errno;
    int fildes = stream ? fileno(stream) : -1;
    errno = before;
    return explain_filename_from_fildes(fildes, data, data_size);
}

/* libexplain's headers make these calls inline, so programs built with them report through these. */

void explain_putc_on_error_failed(int c, FILE *fp)
{
    libexplain_report(errno, CALL_putc, WORDS(c, POINTER(fp)));
}

void explain_putchar_on_error_failed(int c)
{
    libexplain_report(errno, CALL_putchar, WORDS(c));
}

void explain_putc_or_die_failed(int c, FILE *fp)
{
    explain_putc_on_error_failed(c, fp);
    explain_output_exit_failure();
}

void explain_putchar_or_die_failed(int c)
{
    explain_putchar_on_error_failed(c);
    explain_output_exit_failure();
}

void explain_getc_or_die_failed(FILE *fp)
{
    libexplain_report(errno, CALL_getc, WORDS(POINTER(fp)));
    explain_output_exit_failure();
}

void explain_getchar_or_die_failed(void)
{
    libexplain_report(errno, CALL_getchar, WORDS(0));
    explain_output_exit_failure();
}

const char *explain_errcode_getaddrinfo(int errcode, const char *node, const char *service,
                                        const struct addrinfo *hints, struct addrinfo **res)
{
    return explain_errno_getaddrinfo(errcode, node, service, hints, res);
}

void explain_message_errcode_getaddrinfo(char *message, int message_size, int errcode, const char *node,
                                         const char *service, const struct addrinfo *hints, struct addrinfo **res)
{
    explain_message_errno_getaddrinfo(message, message_size, errcode, node, service, hints, res);
}

/* The _success forms also count a command that fails. */

int explain_system_success(const char *command)
{
    int status = explain_system_on_error(command);
    if (status > 0 && command)
        libexplain_report_status(status, CALL_system, WORDS(POINTER(command)));
    return status;
}

void explain_system_success_or_die(const char *command)
{
    if (explain_system_success(command) != 0 && command)
        explain_output_exit_failure();
}

int explain_pclose_success(FILE *fp)
{
    const uint64_t words[] = {POINTER(fp)};
    int status = explain_pclose_on_error(fp);
    if (status > 0)
        libexplain_report_status(status, CALL_pclose, words);
    return status;
}

void explain_pclose_success_or_die(FILE *fp)
{
    if (explain_pclose_success(fp) != 0)
        explain_output_exit_failure();
}

/* execlp, whose arguments are gathered into an array on the stack: it is often called after vfork. */

#define GATHER(argv, arg)                                             \
    va_list rest;                                                     \
    size_t count = 0;                                                 \
    va_start(rest, arg);                                              \
    for (const char *next = arg; next; next = va_arg(rest, char *))   \
        count++;                                                      \
    va_end(rest);                                                     \
    char *argv[count + 1];                                            \
    argv[0] = (char *)arg;                                            \
    va_start(rest, arg);                                              \
    for (size_t index = 1; index <= count; index++)                   \
        argv[index] = va_arg(rest, char *);                           \
    va_end(rest)

#define EXECLP CALL_execlp, WORDS(POINTER(pathname), POINTER(argv))

int explain_execlp_on_error(const char *pathname, const char *arg, ...)
{
    GATHER(argv, arg);
    execvp(pathname, argv);
    libexplain_report(errno, EXECLP);
    return -1;
}

void explain_execlp_or_die(const char *pathname, const char *arg, ...)
{
    GATHER(argv, arg);
    execvp(pathname, argv);
    libexplain_report(errno, EXECLP);
    explain_output_exit_failure();
}

const char *explain_execlp(const char *pathname, const char *arg, ...)
{
    GATHER(argv, arg);
    return libexplain_text(errno, EXECLP);
}

const char *explain_errno_execlp(int errnum, const char *pathname, const char *arg, ...)
{
    GATHER(argv, arg);
    return libexplain_text(errnum, EXECLP);
}

void explain_message_execlp(char *message, int message_size, const char *pathname, const char *arg, ...)
{
    GATHER(argv, arg);
    libexplain_message(message, message_size, errno, EXECLP);
}

void explain_message_errno_execlp(char *message, int message_size, int errnum, const char *pathname,
                                  const char *arg, ...)
{
    GATHER(argv, arg);
    libexplain_message(message, message_size, errnum, EXECLP);
}
