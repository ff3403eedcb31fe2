//! The streams of stdio.

use super::prelude::*;
use crate::diagnose::descriptor::transfer::{self, Transfer};
use crate::diagnose::{memory, stream, text};

calls! {
    /// open a stream
    fopen(pathname: PATH, flags: TEXT.or("r")) -> POINTER("FILE *")
        [EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO EOVERFLOW EPERM EROFS
         ETXTBSY]
        |case| stream::fopen(case, pathname, flags);

    /// flush and close a stream
    fclose(fp: STREAM) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EPERM EPIPE]
        |case| stream::fclose(case, fp);

    /// read from a stream
    fread(ptr: OUTPUT, size: SIZE, nmemb: SIZE, fp: STREAM.or("stdin")) -> ITEMS_READ
        [EAGAIN EINTR EINVAL EIO EISDIR]
        |case| stream::read(case, fp, Some((ptr, size.word.saturating_mul(nmemb.word))));

    /// write to a stream
    fwrite(ptr: INPUT, size: SIZE, nmemb: SIZE, fp: STREAM) -> ITEMS_WRITTEN
        [EAGAIN EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EPERM EPIPE]
        |case| stream::write(case, fp, Some((ptr, size.word.saturating_mul(nmemb.word))));

    /// make a stream of a descriptor
    fdopen(fildes: FD, flags: TEXT.or("r")) -> POINTER("FILE *") [EINVAL ENOMEM]
        |case| stream::fdopen(case, fildes, flags);

    /// reopen a stream
    freopen(pathname: PATH, flags: TEXT, fp: STREAM) -> REOPENED
        [EEXIST EINVAL EISDIR EMFILE ENOSPC ENXIO EPERM EROFS ETXTBSY]
        |case| {
            if pathname.is_null() {
                stream::flags(case, flags).map(drop)
            } else {
                stream::fopen(case, pathname, flags)
            }
        };

    /// flush a stream
    fflush(fp: STREAM) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| if fp.is_null() { stream::flush_all() } else { stream::flush(case, fp) };

    /// discard what a stream has buffered
    fpurge(fp: STREAM) -> STATUS [] |case| stream::valid(case, fp).map(drop);

    /// test for the end of a stream
    feof(fp: STREAM) -> NUMBER [] |case| stream::valid(case, fp).map(drop);

    /// test a stream for an earlier error
    ferror(fp: STREAM.or("stdout")) -> NONZERO [EAGAIN EDQUOT EFBIG EINTR EIO EISDIR ENOSPC EPIPE]
        |case| stream::earlier_error(case, fp);

    /// get a stream's descriptor
    fileno(fp: STREAM) -> NUMBER [] |case| stream::fileno(case, fp);

    /// read a character
    fgetc(fp: STREAM.or("stdin")) -> CHARACTER_READ [EAGAIN EINTR EIO EISDIR] |case| stream::read(case, fp, None);

    /// read a character
    getc(fp: STREAM.or("stdin")) -> CHARACTER_READ [EAGAIN EINTR EIO EISDIR] |case| stream::read(case, fp, None);

    /// read a character from standard input
    getchar() -> STANDARD_READ [EAGAIN EBADF EINTR EIO EISDIR]
        |case| transfer::read(case, STDIN_FILENO, Transfer::UNKNOWN);

    /// read a word
    getw(fp: STREAM) -> CHARACTER_READ [EAGAIN EINTR EIO EISDIR] |case| stream::read(case, fp, None);

    /// read a line
    fgets(data: pointer("char *"), data_size: INT, fp: STREAM.or("stdin")) -> LINE_READ
        [EAGAIN EINTR EIO EISDIR]
        |case| {
            argument::within(case, data_size.name, data_size.int(), 1..=i64::MAX)?;
            stream::read(case, fp, Some((data, data_size.unsigned().into())))
        };

    /// push a character back
    ungetc(c: CHARACTER, fp: STREAM) -> STATUS [EINVAL]
        |case| stream::push_back(case, c, fp);

    /// write a character
    fputc(c: CHARACTER, fp: STREAM.or("stdout")) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| stream::write(case, fp, None);

    /// write a character
    putc(c: CHARACTER, fp: STREAM.or("stdout")) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| stream::write(case, fp, None);

    /// write a character to standard output
    putchar(c: PRINTED_CHARACTER) -> STATUS [EAGAIN EBADF EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| stream::write_standard(case);

    /// write a word
    putw(value: INT, fp: STREAM.or("stdout")) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| stream::write(case, fp, None);

    /// write a string
    fputs(s: DATA_TEXT, fp: STREAM.or("stdout")) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| stream::write(case, fp, Some((s, 1)));

    /// write a line to standard output
    puts(s: DATA_TEXT) -> STATUS [EAGAIN EBADF EDQUOT EFBIG EINTR EIO ENOSPC EPIPE]
        |case| argument::readable(case, s, 1).and_then(|()| stream::write_standard(case));

    /// print to standard output
    printf(format: TEXT, ap: VARIADIC) -> NEGATIVE
        [EAGAIN EBADF EDQUOT EFBIG EILSEQ EINTR EINVAL EIO ENOMEM ENOSPC EOVERFLOW EPIPE]
        |case| text::format(case, format).and_then(|()| stream::write_standard(case));

    /// print to standard output
    vprintf(format: TEXT, ap: VA_LIST) -> NEGATIVE
        [EAGAIN EBADF EDQUOT EFBIG EILSEQ EINTR EINVAL EIO ENOMEM ENOSPC EOVERFLOW EPIPE]
        |case| text::format(case, format).and_then(|()| stream::write_standard(case));

    /// print to a stream
    fprintf(fp: STREAM, format: TEXT, ap: VARIADIC) -> NEGATIVE
        [EAGAIN EDQUOT EFBIG EILSEQ EINTR EINVAL EIO ENOMEM ENOSPC EOVERFLOW EPIPE]
        |case| text::format(case, format).and_then(|()| stream::write(case, fp, None));

    /// print to a stream
    vfprintf(fp: STREAM, format: TEXT, ap: VA_LIST) -> NEGATIVE_STATUS
        [EAGAIN EDQUOT EFBIG EILSEQ EINTR EINVAL EIO ENOMEM ENOSPC EOVERFLOW EPIPE]
        |case| text::format(case, format).and_then(|()| stream::write(case, fp, None));

    /// print to a string
    sprintf(data: pointer("char *"), format: TEXT, ap: VARIADIC) -> NEGATIVE [EILSEQ EINVAL ENOMEM EOVERFLOW]
        |case| text::format(case, format).and_then(|()| memory::some_room(case));

    /// print to a string
    vsprintf(data: pointer("char *"), format: TEXT, ap: VA_LIST) -> NEGATIVE [EILSEQ EINVAL ENOMEM EOVERFLOW]
        |case| text::format(case, format).and_then(|()| memory::some_room(case));

    /// print to a string of a given size
    snprintf(data: pointer("char *"), data_size: SIZE, format: TEXT, ap: VARIADIC) -> NEGATIVE
        [EILSEQ EINVAL ENOMEM EOVERFLOW]
        |case| text::format(case, format);

    /// print to a string of a given size
    vsnprintf(data: pointer("char *"), data_size: SIZE, format: TEXT, ap: VA_LIST) -> NEGATIVE
        [EILSEQ EINVAL ENOMEM EOVERFLOW]
        |case| text::format(case, format);

    /// print to a new string
    asprintf(data: pointer("char **"), format: TEXT, ap: VARIADIC) -> NEGATIVE
        [EILSEQ EINVAL ENOMEM EOVERFLOW]
        |case| text::format(case, format);

    /// print to a new string
    vasprintf(data: pointer("char **"), format: TEXT, ap: VA_LIST) -> NEGATIVE
        [EILSEQ EINVAL ENOMEM EOVERFLOW]
        |case| text::format(case, format);

    /// move the position in a stream
    fseek(fp: STREAM, offset: OFFSET.c("long"), whence: WHENCE) -> STATUS [EINVAL ENOSPC EPIPE ESPIPE]
        |case| stream::seek(case, fp, offset, whence);

    /// move the position in a stream
    fseeko(fp: STREAM, offset: OFFSET, whence: WHENCE) -> STATUS [EINVAL ENOSPC EPIPE ESPIPE]
        |case| stream::seek(case, fp, offset, whence);

    /// get the position in a stream
    ftell(fp: STREAM) -> NUMBER("long") [EINVAL ESPIPE] |case| stream::seekable(case, fp);

    /// get the position in a stream
    ftello(fp: STREAM) -> NUMBER("off_t") [ESPIPE] |case| stream::seekable(case, fp);

    /// save the position in a stream
    fgetpos(fp: STREAM, pos: pointer("fpos_t *")) -> STATUS [EINVAL ESPIPE]
        |case| stream::seekable(case, fp).and_then(|()| argument::writable(case, pos, 8));

    /// restore the position in a stream
    fsetpos(fp: STREAM, pos: pointer("const fpos_t *")) -> STATUS
        [EINVAL ESPIPE]
        |case| stream::restore(case, fp, pos);

    /// set a stream's buffer
    setbuf(fp: STREAM, data: pointer("char *")) -> NOTHING [] |case| stream::flush(case, fp);

    /// set a stream's buffer and its size
    setbuffer(fp: STREAM, data: pointer("char *"), size: SIZE) -> NOTHING [] |case| stream::flush(case, fp);

    /// make a stream line-buffered
    setlinebuf(fp: STREAM) -> NOTHING [] |case| stream::flush(case, fp);

    /// set how a stream is buffered
    setvbuf(fp: STREAM, data: pointer("char *"), mode: named(&names::BUFFERING), size: SIZE) -> NONZERO
        [EINVAL]
        |case| argument::known(case, mode, &names::BUFFERING).and_then(|()| stream::flush(case, fp));
}
