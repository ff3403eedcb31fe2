/* The library's off_t has 64 bits. On a 32-bit machine, include this before any system header. */
#ifndef LIBEXPLAIN_LARGE_FILE_SUPPORT_H
#define LIBEXPLAIN_LARGE_FILE_SUPPORT_H

#include <libexplain/gcc_attributes.h>

#if !defined __LP64__ && !defined _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif

#endif
