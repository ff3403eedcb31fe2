/* Reporting the program's exit status as it exits. */
#include "bridge.h"

#include <stdatomic.h>
#include <stdlib.h>

enum occasion { NEVER, ON_FAILURE, ALWAYS };

static _Atomic enum occasion wanted;

/* musl tells no hook the status, so there is nothing to report. */
#ifndef __GLIBC__
#define on_exit(hook, data) (void)hook
#endif

static void report(int status, void *unused)
{
    (void)unused;
    if (wanted == NEVER || (wanted == ON_FAILURE && status == EXIT_SUCCESS))
        return;
    if (status == EXIT_SUCCESS || status == EXIT_FAILURE)
        explain_output_error("exit status %s", status == EXIT_SUCCESS ? "EXIT_SUCCESS" : "EXIT_FAILURE");
    else
        explain_output_error("exit status %d", status);
}

static void want(enum occasion occasion)
{
    static atomic_flag hooked = ATOMIC_FLAG_INIT;
    wanted = occasion;
    if (!atomic_flag_test_and_set(&hooked))
        on_exit(report, NULL);
}

void explain_exit_on_exit(void)
{
    want(ALWAYS);
}

void explain_exit_on_error(void)
{
    want(ON_FAILURE);
}

void explain_exit_cancel(void)
{
    wanted = NEVER;
}
