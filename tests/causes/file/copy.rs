use crate::scene::*;
use crate::support::*;

cases! {
    fn copy_with_append() {
        sh("echo hello > from");
        let from = reading("from");
        let log = ok!(open("into", O_WRONLY | O_CREAT | O_APPEND, 0o644));
        fails!(sendfile(log, from, 0, 5), EINVAL,
            "because descriptor … is open with O_APPEND, which this call does not support");
        fails!(copy_file_range(from, 0, log, 0, 5, 0), EBADF,
            "because descriptor … is open with O_APPEND, which this call does not support");
    }

    fn sendfile_unsupported() {
        let into = updating("into");
        fails!(sendfile(into, reading("/proc/self/status"), 0, 5), EINVAL,
            r#"probably because "/proc/…/status" does not support sendfile; use read and write"#);
    }

    fn splice_without_pipe() {
        sh("echo hello > from");
        let from = reading("from");
        let into = updating("into");
        fails!(splice(from, 0, into, 0, 5, 0), EINVAL,
            "because one end must be a pipe, but the input is a regular file and the output is a regular file");
    }

    fn splice_within_one_pipe() {
        let (reader, writer) = new_pipe();
        fails!(splice(reader, 0, writer, 0, 5, 0), EINVAL,
            "because both descriptors are ends of the same pipe");
    }

    fn splice_would_block() {
        sh("echo hello > from");
        let from = reading("from");
        let into = updating("into");
        let (reader, writer) = new_pipe();
        fails!(splice(reader, 0, into, 0, 5, SPLICE_F_NONBLOCK), EAGAIN,
            "because descriptor … had nothing to read, and the call is non-blocking");
        ok!(write(writer, buffer(), 65536));
        fails!(splice(from, 0, writer, 0, 5, SPLICE_F_NONBLOCK), EAGAIN,
            "because descriptor … was full, and the call is non-blocking");
    }

    fn copy_flags_not_zero() {
        sh("echo hello > from");
        let from = reading("from");
        let into = updating("into");
        fails!(copy_file_range(from, 0, into, 0, 5, 1), EINVAL, "because flags must be 0");
    }

    fn copy_ranges_overlap() {
        sh("echo hello > from");
        let from = reading("from");
        fails!(copy_file_range(from, to(0i64), updating("from"), to(2i64), 4, 0), EINVAL,
            "because the two ranges are in the same file, and overlap");
    }

    fn splice_unsupported() {
        let (reader, writer) = new_pipe();
        ok!(write(writer, buffer(), 8));
        fails!(splice(reader, 0, ok!(eventfd(0, 0)), 0, 8, 0), EINVAL,
            "probably because descriptor … is an eventfd, which does not support splice");
    }
}
