/* The parts of the thread's last explanation. See explain_last(3). */
#ifndef LIBEXPLAIN_LAST_H
#define LIBEXPLAIN_LAST_H

#include <libexplain/gcc_attributes.h>

LIBEXPLAIN_BEGIN

const char *explain_last_json(void);
const char *explain_last_id(void);
const char *explain_last_certainty(void);
const char *explain_last_fix(void);

LIBEXPLAIN_END

#endif
