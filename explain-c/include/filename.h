/* The path behind a descriptor or a stream. Each returns 0, or -1 if it is not known. See libexplain(3). */
#ifndef LIBEXPLAIN_FILENAME_H
#define LIBEXPLAIN_FILENAME_H

#include <libexplain/large_file_support.h>
#include <stdio.h>

LIBEXPLAIN_BEGIN
int explain_filename_from_fildes(int fildes, char *data, size_t data_size);
int explain_filename_from_stream(FILE *stream, char *data, size_t data_size);
LIBEXPLAIN_END

#endif
