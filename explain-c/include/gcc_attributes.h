/* Hints for the compilers that take them. */
#ifndef LIBEXPLAIN_GCC_ATTRIBUTES_H
#define LIBEXPLAIN_GCC_ATTRIBUTES_H

#ifdef __GNUC__
#define LIBEXPLAIN_FORMAT_PRINTF(text, first) __attribute__((__format__(__printf__, text, first)))
#define LIBEXPLAIN_FORMAT_VPRINTF(text) __attribute__((__format__(__printf__, text, 0)))
#define LIBEXPLAIN_NORETURN __attribute__((__noreturn__))
#define LIBEXPLAIN_WARN_UNUSED_RESULT __attribute__((__warn_unused_result__))
#define LIBEXPLAIN_EXTENSION __extension__
#else
#define LIBEXPLAIN_FORMAT_PRINTF(text, first)
#define LIBEXPLAIN_FORMAT_VPRINTF(text)
#define LIBEXPLAIN_NORETURN
#define LIBEXPLAIN_WARN_UNUSED_RESULT
#define LIBEXPLAIN_EXTENSION
#endif

#ifdef __cplusplus
#define LIBEXPLAIN_BEGIN extern "C" {
#define LIBEXPLAIN_END }
#else
#define LIBEXPLAIN_BEGIN
#define LIBEXPLAIN_END
#endif

#endif
