//! Functions of the C library that make no system call of their own.

use super::prelude::*;
use crate::diagnose::process::identity;
use crate::diagnose::text::{self, number};

const END: Kind = pointer("char **").skippable();
/// Callers pass `NAME=value` by mistake, and the value is not to be shown.
const VARIABLE: Kind = ASSIGNMENT.c("const char *");

calls! {
    /// read an integer
    strtol(nptr: TEXT, endptr: END, base: INT.or("0")) -> ANY("long") [EINVAL ERANGE]
        |case| number::integer(case, nptr, base, "long");

    /// read an integer
    strtoll(nptr: TEXT, endptr: END, base: INT.or("0")) -> ANY("long long") [EINVAL ERANGE]
        |case| number::integer(case, nptr, base, "long long");

    /// read an unsigned integer
    strtoul(nptr: TEXT, endptr: END, base: INT.or("0")) -> ANY("unsigned long") [EINVAL ERANGE]
        |case| number::integer(case, nptr, base, "unsigned long");

    /// read an unsigned integer
    strtoull(nptr: TEXT, endptr: END, base: INT.or("0")) -> ANY("unsigned long long") [EINVAL ERANGE]
        |case| number::integer(case, nptr, base, "unsigned long long");

    /// read a real number
    strtof(nptr: TEXT, endptr: END) -> ANY("float") [EINVAL ERANGE] |case| number::real(case, nptr, "float");

    /// read a real number
    strtod(nptr: TEXT, endptr: END) -> ANY("double") [EINVAL ERANGE]
        |case| number::real(case, nptr, "double");

    /// read a real number
    strtold(nptr: TEXT, endptr: END) -> ANY("long double") [EINVAL ERANGE]
        |case| number::real(case, nptr, "long double");

    /// compare strings in the locale
    strcoll(s1: TEXT, s2: TEXT) -> ANY [EINVAL]
        |case| argument::not_null(case, s1).and_then(|()| argument::not_null(case, s2));

    /// prepare to convert between character sets
    iconv_open(tocode: TEXT, fromcode: TEXT.or("")) -> MAPPING("iconv_t") [EINVAL EMFILE ENOMEM]
        |case| text::character_sets(case, tocode, fromcode);

    /// convert between character sets
    iconv(cd: CONVERTER, inbuf: pointer("char **"), inbytesleft: SIZE_POINTER,
        outbuf: pointer("char **"), outbytesleft: SIZE_POINTER) -> CONVERTED
        [E2BIG EBADF EILSEQ EINVAL]
        |case| text::convert(case, cd, inbytesleft, outbytesleft);

    /// finish converting between character sets
    iconv_close(cd: pointer("iconv_t")) -> STATUS [EBADF] |case| text::converter(case, cd);

    /// set a variable of the environment
    setenv(name: VARIABLE, value: SECRET, overwrite: INT.or("1")) -> STATUS [EINVAL ENOMEM]
        |case| text::variable_name(case, name);

    /// remove a variable from the environment
    unsetenv(name: VARIABLE) -> STATUS [EINVAL] |case| text::variable_name(case, name);

    /// add an assignment to the environment
    putenv(string: ASSIGNMENT) -> NONZERO [EINVAL ENOMEM] |case| argument::not_null(case, string);

    /// start reading the groups
    setgrent() -> NOTHING [EAGAIN EINTR EIO EMFILE ENFILE ENOMEM ERANGE] |case| identity::group_file(case);

    /// read the next group
    getgrent() -> NEXT("struct group *") [EAGAIN EINTR EIO EMFILE ENFILE ENOMEM ERANGE]
        |case| identity::group_file(case);

    /// finish reading the groups
    endgrent() -> NOTHING [] |_| Ok(());

    /// list a user's groups
    getgrouplist(user: TEXT, group: GROUP.or("0"), groups: pointer("gid_t *"), ngroups: INT_POINTER) -> STATUS
        [EINVAL ERANGE]
        |case| identity::group_list(case, user, ngroups);
}
