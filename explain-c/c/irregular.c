/* The functions that do not follow the pattern of the generated ones. */
#include "bridge.h"

#include <stdio.h>
#include <stdio_ext.h>

int explain_fclose_on_error(FILE *fp)
{
    const uint64_t words[] = {POINTER(fp)};
    if (!fp) {
        libexplain_report(errno = EBADF, CALL_fclose, words);
        return EOF;
    }
    /* fclose frees the stream even if it fails, so flush first, while there is something to look at. */
    if (__fpending(fp) > 0 && fflush(fp) != 0) {
        int error = errno;
        libexplain_report(error, CALL_fclose, words);
        fclose(fp);
        errno = error;
        return EOF;
    }
    int result = fclose(fp);
    if (result != 0)
        libexplain_report(errno, CALL_fclose, words);
    return result;
}

void explain_fclose_or_die(FILE *fp)
{
    if (explain_fclose_on_error(fp) != 0)
        explain_output_exit_failure();
}

int explain_filename_from_stream(FILE *stream, char *data, size_t data_size)
{
    int before = errno;
    int fildes = stream ? fileno(stream) : -1;
    errno = before;
    return explain_filename_from_fildes(fildes, data, data_size);
}
