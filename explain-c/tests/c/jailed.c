/* Plays both daemons, in a /dev and a /run of its own, and prints what they receive after a chroot. */
#include <libexplain/libexplain.h>

#include <assert.h>
#include <string.h>
#include <sys/un.h>
#include <syslog.h>

static int daemon_at(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int listener = explain_socket_or_die(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    strcpy(address.sun_path, path);
    explain_bind_or_die(listener, (struct sockaddr *)&address, sizeof address);
    return listener;
}

int main(void)
{
    int daemons[] = {daemon_at("/dev/log"), daemon_at("/run/systemd/journal/socket")};
    explain_output_register(explain_output_tee_new(explain_output_syslog_new3(LOG_NDELAY, LOG_DAEMON, LOG_ERR),
                                                   explain_output_journal_new()));
    explain_chroot_or_die("jail");
    assert(explain_rmdir_on_error("/gone") == -1);
    for (int index = 0; index < 2; index++) {
        char record[4096];
        fwrite(record, 1, explain_read_or_die(daemons[index], record, sizeof record), stdout);
        putchar('\n');
    }
}
