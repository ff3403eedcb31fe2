/* The library's off_t and time_t have 64 bits. On a 32-bit machine, so must the program's. */
#ifndef LIBEXPLAIN_LARGE_FILE_SUPPORT_H
#define LIBEXPLAIN_LARGE_FILE_SUPPORT_H

#include <libexplain/gcc_attributes.h>

#if !defined __LP64__ && !defined _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif

#ifndef __LP64__
#include <sys/types.h>
typedef char libexplain_needs_TIME_BITS_64_and_FILE_OFFSET_BITS_64[sizeof(time_t) + sizeof(off_t) == 16 ? 1 : -1];
#endif

#endif
