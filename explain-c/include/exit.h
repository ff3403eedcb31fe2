/* Reporting the program's exit status as it exits. See libexplain(3). */
#ifndef LIBEXPLAIN_EXIT_H
#define LIBEXPLAIN_EXIT_H

#include <libexplain/gcc_attributes.h>

LIBEXPLAIN_BEGIN
void explain_exit_on_exit(void);
void explain_exit_on_error(void);
void explain_exit_cancel(void);
LIBEXPLAIN_END

#endif
