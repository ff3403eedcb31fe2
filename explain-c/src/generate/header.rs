//! The header of each call.

use std::collections::BTreeSet;

use explain::internal::Call;

use crate::signature::{self, Function, Job};

/// Where a type comes from, if not from <sys/types.h>. Each header defines it even in strict C89.
const HOMES: [(&str, &str); 10] = [
    ("FILE", "stdio.h"),
    ("fpos_t", "stdio.h"),
    ("DIR", "dirent.h"),
    ("va_list", "stdarg.h"),
    ("socklen_t", "sys/socket.h"),
    ("fd_set", "sys/select.h"),
    ("sigset_t", "sys/select.h"),
    ("iconv_t", "iconv.h"),
    ("pthread_t", "pthread.h"),
    ("posix_spawnattr_t", "spawn.h"),
];

/// The system headers that libexplain's bring in beyond what their types need, and the calls whose headers do so.
/// Programs lean on that: `<libexplain/lseek.h>` is enough for `SEEK_SET`.
const EXPECTED: [(&str, &str); 12] = [
    ("dirent.h", "fdopendir opendir"),
    ("signal.h", "signalfd"),
    ("stdio.h", "asprintf getchar printf putchar snprintf sprintf vprintf vsnprintf vsprintf"),
    ("stdlib.h", "malloc realloc"),
    ("string.h", "strndup"),
    ("sys/mman.h", "mmap munmap"),
    ("sys/socket.h", "accept accept4 getpeername getsockname getsockopt setsockopt"),
    ("sys/stat.h", "fchmod lchmod"),
    ("sys/timeb.h", "ftime"),
    ("sys/uio.h", "readv writev"),
    ("time.h", "ftime stime time"),
    (
        "unistd.h",
        "fchownat ftruncate getcwd getdomainname getgroups gethostname getpgid getpgrp getresgid getresuid lseek \
         pread pwrite read readlink setdomainname setgroups sethostname setpgid setpgrp setregid setresgid \
         setresuid setreuid truncate vfork write",
    ),
];

/// The functions that some calls have besides the usual six. They are defined in `c/irregular.c`.
pub fn extras(call: &str) -> &'static [&'static str] {
    match call {
        "system" => &[
            "int explain_system_success(const char *command)",
            "void explain_system_success_or_die(const char *command)",
        ],
        "pclose" => &["int explain_pclose_success(FILE *fp)", "void explain_pclose_success_or_die(FILE *fp)"],
        "getaddrinfo" => &[
            "const char *explain_errcode_getaddrinfo(int errcode, const char *node, const char *service, \
             const struct addrinfo *hints, struct addrinfo **res)",
            "void explain_message_errcode_getaddrinfo(char *message, int message_size, int errcode, const char *node, \
             const char *service, const struct addrinfo *hints, struct addrinfo **res)",
        ],
        _ => &[],
    }
}

/// The includes and declarations that the call's types need.
fn preamble(call: &Call) -> String {
    let mut lines = BTreeSet::from([String::from("#include <sys/types.h>\n")]);
    let expected = EXPECTED.iter().filter(|(_, calls)| calls.split(' ').any(|name| name == call.name));
    lines.extend(expected.map(|(header, _)| format!("#include <{header}>\n")));
    for c_type in call.parameters.iter().map(|parameter| parameter.kind.c_type).chain([call.returns.c_type]) {
        let words: Vec<&str> = c_type.split([' ', '*']).collect();
        lines.extend(
            HOMES
                .iter()
                .filter(|home| words.contains(&home.0))
                .map(|home| format!("#include <{}>\n", home.1)),
        );
        lines.extend(
            words
                .windows(2)
                .filter(|pair| matches!(pair[0], "struct" | "union"))
                .map(|pair| format!("{};\n", pair.join(" "))),
        );
        if c_type.starts_with("acl_") {
            lines.insert("#include <libexplain/acl_types.h>\n".into());
        }
    }
    lines.into_iter().collect()
}

/// The calls whose `_on_error` and `_or_die` both have `warn_unused_result` in libexplain's headers.
const BOTH_MUST_BE_USED: &str = "accept4 acl_from_text acl_to_text adjtimex calloc dirfd eventfd fdopendir feof ftell ftello getgrent \
    gethostbyname gethostid getpgid getpgrp getw iconv_open nice pread pwrite readv realloc shmat signalfd \
    strcoll strdup strndup strtod strtof strtol strtold strtoll strtoul strtoull telldir tempnam \
    timerfd_create tmpfile tmpnam vfork writev";

/// Those of which only `_on_error` has it.
const ON_ERROR_MUST_BE_USED: &str = "accept access acct acl_get_fd bind chdir chmod chown chroot close closedir connect creat dup dup2 execve \
    fchdir fchown fclose fcntl fdopen ferror fflush fgetc fgets fileno flock fopen fork fpathconf fputc \
    fread freopen fstat fstatfs ftime futimes fwrite getc getchar getcwd getgroups gethostname getpeername \
    getrlimit getsockname getsockopt gettimeofday iconv ioctl kill lchown link listen lstat malloc mkdir \
    open opendir pathconf pclose pipe popen putc putchar read readdir readlink remove rename rmdir select \
    setgroups sethostname setsockopt socket stat statfs symlink system time utime wait wait3 wait4 waitpid \
    write";

/// To warn where libexplain does not would break a build that has -Werror.
fn must_be_used(call: &Call, function: &Function) -> bool {
    let among = |calls: &str| calls.split(' ').any(|name| name == call.name);
    function.result != "void"
        && match function.job {
            Job::Explain { .. } => true,
            Job::OnError => among(BOTH_MUST_BE_USED) || among(ON_ERROR_MUST_BE_USED),
            Job::OrDie => among(BOTH_MUST_BE_USED),
        }
}

fn declaration(call: &Call, function: &Function) -> String {
    let (prototype, list) = (function.prototype(), function.parameter_list());
    let format =
        list.split(", ").position(|parameter| parameter == "const char *format").map(|index| index + 1);
    let checks = match format {
        Some(at) if list.ends_with("...") => format!(" LIBEXPLAIN_FORMAT_PRINTF({at}, {})", at + 1),
        Some(at) => format!(" LIBEXPLAIN_FORMAT_VPRINTF({at})"),
        None => String::new(),
    };
    let warning = if must_be_used(call, function) { " LIBEXPLAIN_WARN_UNUSED_RESULT" } else { "" };
    format!(
        "{}{prototype}{checks}{warning};\n",
        if prototype.contains("long long") { "LIBEXPLAIN_EXTENSION " } else { "" }
    )
}

pub fn of(call: &Call) -> String {
    let (name, guard) = (call.name, format!("LIBEXPLAIN_{}_H", call.name.to_uppercase()));
    let extras = extras(name).iter().map(|prototype| format!("{prototype};\n"));
    let declarations: String =
        signature::functions(call).iter().map(|function| declaration(call, function)).chain(extras).collect();
    format!(
        "/* Says why {name} failed. See explain_{name}(3). */\n#ifndef {guard}\n#define {guard}\n\n\
         #include <libexplain/large_file_support.h>\n{}\nLIBEXPLAIN_BEGIN\n{declarations}LIBEXPLAIN_END\n\n#endif\n",
        preamble(call)
    )
}

pub fn everything() -> String {
    let names =
        Call::all().map(|call| call.name).chain(["exit", "filename", "last", "output", "program_name"]);
    let includes: String = names.map(|name| format!("#include <libexplain/{name}.h>\n")).collect();
    format!("/* The whole library. See libexplain(3). */\n{includes}")
}
