/* The six forms of a call, and the irregular ones. Prints what a test compares. */
#include <libexplain/libexplain.h>

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>

int main(void)
{
    char message[200], name[8];
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST}, *found;

    errno = ENOENT;
    explain_message_open(message, sizeof message, "/no/such", O_RDONLY, 0);
    assert(strcmp(message, explain_open("/no/such", O_RDONLY, 0)) == 0 && errno == ENOENT);
    assert(strcmp(message, explain_errno_open(ENOENT, "/no/such", O_RDONLY, 0)) == 0);
    explain_output_message(message);

    memset(message, 'x', sizeof message);
    explain_message_errno_close(message, 0, EBADF, -1);
    explain_message_errno_close(NULL, 10, EBADF, -1);
    assert(message[0] == 'x');
    explain_message_errno_close(message, 6, EBADF, -1);
    assert(strcmp(message, "close") == 0 && message[6] == 'x');

    errno = EDOM;
    int null = explain_open_on_error("/dev/null", O_RDONLY, 0);
    assert(null >= 0 && errno == EDOM);
    assert(explain_filename_from_fildes(null, name, sizeof name) == 0 && strcmp(name, "/dev/nu") == 0);
    assert(explain_filename_from_fildes(99, name, sizeof name) == -1 && errno == EDOM);
    assert(explain_write_on_error(null, "x", 1) == -1 && errno == EBADF);

    FILE *empty = explain_fdopen_or_die(null, "r");
    assert(explain_fread_or_die(name, 1, 1, empty) == 0 && explain_fgetc_or_die(empty) == EOF);
    explain_fclose_or_die(empty);
    FILE *full = explain_fopen_or_die("/dev/full", "w");
    assert(explain_fprintf_or_die(full, "%d", 42) == 2);
    assert(explain_fclose_on_error(full) == EOF && errno == ENOSPC);

    assert(explain_snprintf_or_die(name, sizeof name, "%s%d", "a", 1) == 2 && strcmp(name, "a1") == 0);
    assert(explain_strtol_or_die("12x", NULL, 10) == 12);
    assert(explain_strtol_on_error("abc", NULL, 10) == 0);
    assert(explain_system_success("exit 3") == 3 << 8);
    explain_pclose_success_or_die(explain_popen_or_die("true", "r"));
    assert(explain_getaddrinfo_on_error("host", NULL, &hints, &found) == EAI_NONAME);
    explain_execlp_on_error("/no/such", "such", "one", (char *)NULL);

    explain_exit_on_error();
    explain_chdir_or_die("/dev/null");
    return 0;
}
