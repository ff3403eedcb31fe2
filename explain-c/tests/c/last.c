/* The parts of the last explanation, and the outputs that take them. */
#include <libexplain/libexplain.h>

#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>

static void *other_thread(void *unused)
{
    assert(!explain_last_id() && !explain_last_json());
    explain_message_errno_rmdir(NULL, 0, ENOENT, "gone");
    assert(!strcmp(explain_last_id(), "path.missing_component") && !explain_last_fix());
    return unused;
}

int main(void)
{
    explain_output_register(explain_output_tee_new(explain_output_memory_new(), explain_output_json_new("log", 0)));
    assert(explain_unlink_on_error(".") == -1);
    const char *id = explain_last_id(), *json = explain_last_json();
    pthread_t thread;
    assert(!pthread_create(&thread, NULL, other_thread, NULL) && !pthread_join(thread, NULL));
    errno = EDOM;
    assert(explain_last_id() == id && explain_last_json() == json && errno == EDOM);
    printf("%s\n%s\n", explain_last_certainty(), json);

    explain_output_error("cleaning up: %s", explain_errno_rmdir(ENOENT, "gone"));
    explain_output_error("something else");
    assert(explain_system_success("exit 1") && !explain_last_id());
}
