/* For programs that include it. There is nothing to configure. */
#include <libexplain/large_file_support.h>
