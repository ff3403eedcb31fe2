use crate::scene::*;
use crate::support::*;

/// A stream that has not yet written what it was given.
fn unflushed(descriptor: impl Word) -> i64 {
    let stream = ok!(fdopen(descriptor, "w"));
    ok!(fputs("lost", stream));
    stream
}

cases! {
    fn bad_mode() {
        sh("touch list");
        fails!(fopen("list", "z"), EINVAL, "because flags is \"z\", and must begin with r, w or a");
    }

    fn read_only() {
        sh("touch list");
        fails!(fwrite(buffer(), 1, 1, ok!(fopen("list", "r"))), EBADF,
            "because the stream is open only for reading");
    }

    fn lost_for_lack_of_space() {
        let full = ok!(fopen("/dev/full", "w"));
        ok!(fputs("lost", full));
        fails!(fclose(full), ENOSPC, "probably because the stream's buffered data was lost…");
    }

    fn read_only_from_fputs() {
        sh("echo hello > file");
        let stream = ok!(fopen("file", "r"));
        fails!(fputs("x", stream), EBADF, "because the stream is open only for reading");
        fails!(fprintf(stream, "x"), EBADF, "because the stream is open only for reading");
    }

    fn write_only() {
        fails!(fgetc(ok!(fopen("out", "w"))), EBADF, "because the stream is open only for writing");
    }

    fn no_descriptor() {
        fails!(fileno(ok!(fmemopen(buffer(), 9, "r"))), EBADF,
            "because the stream has no descriptor: it is in memory, or has its own I/O functions");
    }

    fn seek_outside_buffer() {
        fails!(fseek(ok!(fmemopen(buffer(), 9, "r")), 99, SEEK_SET), EINVAL,
            "probably because the new position would be outside the stream's buffer");
    }

    fn bad_saved_position() {
        sh("echo hello > file");
        let read = ok!(fopen("file", "r"));
        ok!(fgetc(read));
        fails!(fsetpos(read, to([-7i64, 0])), EINVAL,
            "because pos holds the position -7, which fgetpos cannot have saved");
    }

    fn a_shell_that_cannot_start() {
        let said = |command: &dyn Word| {
            assert_eq!(call("popen", &[command, &"r"]), 0);
            let errno = std::io::Error::last_os_error().raw_os_error().unwrap();
            tail(&pretend("popen", errno, &[command, &"r"]))
        };
        assert_words(&said(&"x".repeat(200_000)), "because argv[2] is 200001 bytes long…");
        ok!(chroot("."));
        assert_words(&said(&"true"), r#"because there is no "bin" directory in …"#);
    }

    fn unknown_character_set() {
        fails!(fopen("file", "w,ccs=KLINGON"), EINVAL,
            "probably because flags names a character set that iconv does not know");
    }

    fn memory_full() {
        let stream = ok!(fmemopen(buffer(), 4, "w"));
        ok!(setvbuf(stream, 0, _IONBF, 0));
        ok!(fwrite(buffer(), 1, 4, stream));
        fails!(fputc(0x61, stream), ENOSPC,
            "probably because the stream writes to a buffer in memory, which is full");
    }

    fn null() {
        // glibc crashes on it, so the call cannot be made.
        assert_words(&tail(&pretend("fgetc", EBADF, &[&0])), "because fp is a null pointer, which is what a failed fopen returns");
    }

    fn not_open() {
        // The upper half of its first word is what marks a stream.
        let stream = ok!(fopen("/dev/null", "r"));
        call("memset", &[&(stream + 2), &0, &2]);
        fails!(fputc(0x61, stream), EBADF,
            "because fp is not an open stream: it was closed already, or never was one");
    }

    fn descriptor_closed() {
        let directory = ok!(opendir("."));
        ok!(close(ok!(dirfd(directory))));
        fails!(closedir(directory), EBADF,
            "probably because the stream's descriptor had already been closed with close");
    }

    fn lost_for_lack_of_reader() {
        let (reader, writer) = new_pipe();
        ok!(close(reader));
        fails!(fclose(unflushed(writer)), EPIPE,
            "probably because the stream's buffered data was lost: the reading end of its pipe or socket is \
             closed");
    }

    fn lost_to_size_limit() {
        ok!(signal(SIGXFSZ, SIG_IGN));
        set_limit(RLIMIT_FSIZE, 1);
        fails!(fclose(unflushed(updating("file"))), EFBIG,
            "probably because the stream's buffered data was lost: the file would have exceeded its size \
             limit (RLIMIT_FSIZE)");
    }

    fn lost_to_non_blocking() {
        let writer = new_pipe().1;
        ok!(fcntl(writer, F_SETFL, O_NONBLOCK));
        ok!(write(writer, buffer(), 1 << 20));
        fails!(fclose(unflushed(writer)), EAGAIN,
            "probably because the stream's buffered data was lost: its descriptor is non-blocking and was \
             full");
    }

    fn lost_to_write_error() {
        let mut ends = [0; 2];
        ok!(openpty(&raw mut ends[0], &raw mut ends[1], 0, 0, 0));
        let stream = unflushed(ends[1]);
        ok!(close(ends[0]));
        fails!(fclose(stream), EIO,
            "probably because the stream's buffered data could not be written, and is lost");
    }

    fn push_back_of_eof() {
        // It fails without setting errno, and our wrappers supply EINVAL.
        let stream = ok!(fopen("/dev/null", "r"));
        assert_eq!(call("ungetc", &[&EOF, &stream]), -1);
        let error = pretend("ungetc", EINVAL, &[&EOF, &stream]);
        witness(&error);
        assert_words(&tail(&error), "because c is EOF, which cannot be pushed back");
    }
}
