/* The library's off_t has 64 bits. On a 32-bit machine, include this before any system header. */
#ifndef LIBEXPLAIN_LARGE_FILE_SUPPORT_H
#define LIBEXPLAIN_LARGE_FILE_SUPPORT_H

#include <libexplain/gcc_attributes.h>

#if !defined __LP64__ && !defined _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif

#ifndef __LP64__
#include <sys/types.h>
typedef char libexplain_needs_a_64_bit_off_t_and_a_32_bit_time_t[sizeof(off_t) == 8 && sizeof(time_t) == 4 ? 1 : -1];
#endif

#endif
