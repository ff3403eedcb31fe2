/* The name that messages start with. See explain_output(3). */
#ifndef LIBEXPLAIN_PROGRAM_NAME_H
#define LIBEXPLAIN_PROGRAM_NAME_H

#include <libexplain/gcc_attributes.h>

LIBEXPLAIN_BEGIN
const char *explain_program_name_get(void);
void explain_program_name_set(const char *name);
void explain_program_name_assemble(int yesno);
LIBEXPLAIN_END

#endif
