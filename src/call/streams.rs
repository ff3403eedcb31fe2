//! The streams of stdio.

use super::prelude::*;
use crate::diagnose::stream;

calls! {
    /// open a stream
    fopen(pathname: PATH, flags: TEXT.or("r")) -> POINTER("FILE *")
        [EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO EOVERFLOW EPERM EROFS ETXTBSY]
        |case| stream::fopen(case, pathname, flags);
    /// flush and close a stream
    fclose(fp: STREAM) -> STATUS [EAGAIN EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EPERM EPIPE]
        |case| stream::fclose(case, fp);
    /// read from a stream
    fread(ptr: OUTPUT, size: SIZE, nmemb: SIZE, fp: STREAM) -> ITEMS_READ [EAGAIN EINTR EINVAL EIO EISDIR]
        |case| stream::read(case, fp, Some((ptr, size.word.saturating_mul(nmemb.word))));
    /// write to a stream
    fwrite(ptr: INPUT, size: SIZE, nmemb: SIZE, fp: STREAM) -> ITEMS_WRITTEN
        [EAGAIN EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EPERM EPIPE]
        |case| stream::write(case, fp, Some((ptr, size.word.saturating_mul(nmemb.word))));
}
