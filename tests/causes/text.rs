use crate::scene::*;
use crate::support::*;

cases! {
    fn integer_out_of_range() {
        fails!(strtol("99999999999999999999", 0, 10), ERANGE,
            "because nptr is \"99999999999999999999\", which does not fit the type long: the largest is \
             9223372036854775807");
        fails!(strtol(" -99999999999999999999", 0, 0), ERANGE,
            "because nptr is \"-99999999999999999999\", which does not fit the type long: the smallest is \
             -9223372036854775808");
        fails!(strtoul("0x1ffffffffffffffff", 0, 16), ERANGE,
            "because nptr is \"0x1ffffffffffffffff\", which does not fit the type unsigned long: the largest \
             is 18446744073709551615");
    }

    fn bad_base() {
        fails!(strtol("1", 0, 1), EINVAL, "because base is 1, and must be 0, or from 2 to 36");
    }

    fn real_overflow() {
        fails!(strtod("1e999", 0), ERANGE,
            r#"because nptr is "1e999", which is too large for the type double"#);
        fails!(strtof("1e39", 0), ERANGE, r#"because nptr is "1e39", which is too large for the type float"#);
    }

    fn real_underflow() {
        fails!(strtod("1e-999", 0), ERANGE,
            r#"because nptr is "1e-999", which is too near zero for the type double"#);
    }

    fn variable_name_with_equals() {
        fails!(setenv("A=B", "c", 1), EINVAL,
            r#"because name contains "=", which is not allowed in the name of a variable"#);
    }

    fn variable_name_empty() {
        fails!(unsetenv(""), EINVAL, "because name is the empty string");
    }

    fn character_not_in_locale() {
        fails!(snprintf(buffer(), 9, "%ls", to([0x20AC, 0])), EILSEQ,
            "probably because a wide character does not exist in the locale's character set; call setlocale, \
             in a UTF-8 locale");
    }

    fn width_too_large() {
        fails!(snprintf(buffer(), 9, "%9999999999d", 1), EOVERFLOW,
            "because a width or precision is more than INT_MAX (2147483647)");
    }

    fn unknown_character_set() {
        fails!(iconv_open("UFT-8", "ASCII"), EINVAL,
            r#"probably because iconv knows no character set "UFT-8", but it knows "UTF-8""#);
        fails!(iconv_open("UTF-8", "KLINGON"), EINVAL,
            r#"probably because iconv knows no character set "KLINGON"; iconv -l lists them"#);
    }

    fn output_buffer_full() {
        let narrow = ok!(iconv_open("ASCII", "UTF-8"));
        let left = to::<usize>;
        fails!(iconv(narrow, to(text("abcdef")), left(6), to(buffer()), left(2)), E2BIG,
            "because the output buffer is full: it has room for 0 bytes, and the input still has 4 bytes");
    }

    fn unconvertible_character() {
        let narrow = ok!(iconv_open("ASCII", "UTF-8"));
        let left = to::<usize>;
        fails!(iconv(narrow, to(text("café!")), left(6), to(buffer()), left(99)), EILSEQ,
            "because the character that starts with byte 0xc3, 3 bytes before the end of the input, is \
             invalid in its character set or does not exist in the other");
    }

    fn incomplete_character() {
        let narrow = ok!(iconv_open("ASCII", "UTF-8"));
        let left = to::<usize>;
        fails!(iconv(narrow, to(text("café")), left(4), to(buffer()), left(99)), EINVAL,
            "because the input ends in an incomplete character, of 1 byte so far");
    }

    fn converter_not_open() {
        fails!(iconv_close(-1i64), EBADF,
            "because cd is (iconv_t)-1, so the result of iconv_open was not checked");
    }

    fn text_that_is_refused() {
        let error = provoke("setenv", EINVAL, &[&"KEY=hunter2", &"", &1]).to_string();
        assert!(error.contains("KEY=...") && !error.contains("hunter2"), "{error}");
        fails!(mktemp("a.tmp"), EINVAL,
            "because pathname does not end in six X's (XXXXXX), and mktemp has emptied it");
        fails!(strtod("0x1p2000", 0), ERANGE,
            "probably because nptr is …, which is too large for the type double");
        if call("setlocale", &[&LC_ALL, &"C.UTF-8"]) == 0 {
            skip("there is no locale C.UTF-8");
        }
        fails!(snprintf(buffer(), 9, "%ls", to([0xD800, 0])), EILSEQ,
            "probably because a wide character is not valid Unicode…");
    }

    fn incomplete_conversion() {
        fails!(snprintf(buffer(), 9, "100%"), EINVAL,
            "because format ends in a % with no conversion after it");
    }

    fn output_too_long() {
        fails!(snprintf(buffer(), 9, "ab%*d", i32::MAX, 1), EOVERFLOW,
            "probably because the length of the output is more than INT_MAX (2147483647)");
    }

    fn no_conversion_modules() {
        sh("for path in /usr/lib*/gconv /usr/lib/*/gconv; do [ ! -d $path ] || mount -t tmpfs none $path; done");
        fails!(iconv_open("SHIFT_JIS", "UTF-8"), EINVAL,
            "probably because the C library's conversion modules (gconv) are not installed");
    }

    fn real_out_of_range() {
        fails!(strtod(format!("{}1e999", "0".repeat(1100)), 0), ERANGE,
            "probably because nptr is …, which is out of range for the type double");
    }

    fn stale_errno() {
        // strtol leaves errno alone when it succeeds.
        provoke("getcwd", ERANGE, &[&buffer(), &1]);
        let error = pretend("strtol", ERANGE, &[&"12", &0, &10]);
        witness(&error);
        assert_words(&tail(&error), "probably because errno is left from an earlier call: the number is in range; set errno to 0 first");
    }
}
