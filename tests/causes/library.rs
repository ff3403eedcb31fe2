use crate::scene::*;
use crate::support::*;

cases! {
    fn streams() {
        sh("echo hello > file");
        let (stream, piped) = (ok!(fopen("file", "r")), ok!(fdopen(new_pipe().0, "r")));
        fails!(fdopen(reading("file"), "w"), EINVAL,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for a stream that writes");
        fails!(fdopen(-1, "r"), EBADF,
            "because -1 is not a descriptor: it is what a failed open returns, so a result was not checked");
        fails!(freopen("flie", "r", ok!(fopen("file", "r"))), ENOENT,
            r#"because there is no "flie" in the current directory, but there is "file""#);
        fails!(fputs("x", stream), EBADF, "because the stream is open only for reading");
        fails!(fprintf(stream, "x"), EBADF, "because the stream is open only for reading");
        fails!(fgetc(ok!(fopen("out", "w"))), EBADF, "because the stream is open only for writing");
        fails!(fgets(buffer(), 9, ok!(fopen(".", "r"))), EISDIR,
            r#"because "/mnt" is a directory, which cannot be read like a file"#);
        fails!(fseek(stream, -1i64, SEEK_SET), EINVAL,
            "because offset -1 from position 0 is position -1, which is before the start of the file");
        fails!(fseek(stream, -1i64, SEEK_CUR), EINVAL,
            "because offset -1 from position 0 is position -1, which is before the start of the file");
        fails!(fseek(stream, 0, 5), EINVAL,
            "because whence is 5, which is not SEEK_SET, SEEK_CUR or SEEK_END");
        fails!(ftell(piped), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(fileno(ok!(fmemopen(buffer(), 9, "r"))), EBADF,
            "because the stream has no descriptor: it is in memory, or has its own I/O functions");
        let full = ok!(fopen("/dev/full", "w"));
        ok!(fputs("x", full));
        fails!(fflush(full), ENOSPC,
            r#"because "/dev/full" is the device that refuses every write as if a disk were full"#);
        ok!(close(ok!(fileno(stream))));
        fails!(fgetc(stream), EBADF,
            "because descriptor … is not open: it was closed already, or never opened");
        fails!(popen("true", "rw"), EINVAL,
            r#"because flags is "rw", and must be "r" or "w", with an optional e: a pipe runs one way"#);
    }

    fn numbers_and_text() {
        fails!(strtol("99999999999999999999", 0, 10), ERANGE,
            "because nptr is \"99999999999999999999\", which does not fit the type long: the largest is 9223372036854775807");
        fails!(strtol(" -99999999999999999999", 0, 0), ERANGE,
            "because nptr is \"-99999999999999999999\", which does not fit the type long: the smallest is -9223372036854775808");
        fails!(strtoul("0x1ffffffffffffffff", 0, 16), ERANGE,
            "because nptr is \"0x1ffffffffffffffff\", which does not fit the type unsigned long: the largest is 18446744073709551615");
        fails!(strtol("1", 0, 1), EINVAL, "because base is 1, and must be 0, or from 2 to 36");
        fails!(strtod("1e999", 0), ERANGE,
            r#"because nptr is "1e999", which is too large for the type double"#);
        fails!(strtod("1e-999", 0), ERANGE,
            r#"because nptr is "1e-999", which is too near zero for the type double"#);
        fails!(strtof("1e39", 0), ERANGE, r#"because nptr is "1e39", which is too large for the type float"#);
        fails!(setenv("A=B", "c", 1), EINVAL,
            r#"because name contains "=", which is not allowed in the name of a variable"#);
        fails!(unsetenv(""), EINVAL, "because name is the empty string");
        fails!(snprintf(buffer(), 9, "%ls", to([0x20AC, 0])), EILSEQ,
            "probably because a wide character does not exist in the locale's character set; call setlocale, in a UTF-8 locale");
        fails!(snprintf(buffer(), 9, "%9999999999d", 1), EOVERFLOW,
            "because a width or precision is more than INT_MAX (2147483647)");
        fails!(iconv_open("UFT-8", "ASCII"), EINVAL,
            r#"probably because iconv knows no character set "UFT-8", but it knows "UTF-8""#);
        fails!(iconv_open("UTF-8", "KLINGON"), EINVAL,
            r#"probably because iconv knows no character set "KLINGON"; iconv -l lists them"#);
        let (narrow, left) = (ok!(iconv_open("ASCII", "UTF-8")), to::<usize>);
        fails!(iconv(narrow, to(text("abcdef")), left(6), to(buffer()), left(2)), E2BIG,
            "because the output buffer is full: it has room for 0 bytes, and the input still has 4 bytes");
        fails!(iconv(narrow, to(text("café!")), left(6), to(buffer()), left(99)), EILSEQ,
            "because the character that starts with byte 0xc3, 3 bytes before the end of the input, is invalid in its character set or does not exist in the other");
        fails!(iconv(narrow, to(text("café")), left(4), to(buffer()), left(99)), EINVAL,
            "because the input ends in an incomplete character, of 1 byte so far");
        fails!(iconv_close(-1i64), EBADF,
            "because cd is (iconv_t)-1, so the result of iconv_open was not checked");
    }

    fn the_position_of_a_stream_counts_what_is_buffered() {
        sh("echo hello > file");
        let (read, written) = (ok!(fopen("file", "r")), ok!(fopen("out", "w")));
        ok!(fgetc(read));
        fails!(fseek(read, -2i64, SEEK_CUR), EINVAL, "because offset -2 from position 1 is position -1…");
        ok!(fputs("abc", written));
        fails!(fseek(written, -5i64, SEEK_CUR), EINVAL, "because offset -5 from position 3 is position -2…");
        fails!(fseek(ok!(fmemopen(buffer(), 9, "r")), 99, SEEK_SET), EINVAL, "probably because the new position would be outside the stream's buffer");
        fails!(fsetpos(read, to([-7i64, 0])), EINVAL, "because pos holds the position -7, which fgetpos cannot have saved");
    }

    fn text_that_is_refused() {
        let error = provoke("setenv", EINVAL, &[&"KEY=hunter2", &"", &1]).to_string();
        assert!(error.contains("KEY=...") && !error.contains("hunter2"), "{error}");
        fails!(mktemp("a.tmp"), EINVAL, "because pathname does not end in six X's (XXXXXX), and mktemp has emptied it");
        fails!(strtod("0x1p2000", 0), ERANGE, "probably because nptr is …, which is too large for the type double");
        if call("setlocale", &[&LC_ALL, &"C.UTF-8"]) == 0 {
            skip("there is no locale C.UTF-8");
        }
        fails!(snprintf(buffer(), 9, "%ls", to([0xD800, 0])), EILSEQ, "probably because a wide character is not valid Unicode…");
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
}
