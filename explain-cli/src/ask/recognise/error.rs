//! Finding an error in a message, however the program's language spells it.

use std::sync::LazyLock;

use explain::internal::Code;
use libc::*;

use super::{number_after, places};

/// Stands in a message for the words that spelled its error.
pub const MARK: char = '\u{1}';

/// The errors of linux/errno.h that no program should see, but that the kernel's log and strace show.
pub const INTERNAL: [(i32, &str, &str); 5] = [
    (512, "ERESTARTSYS", "a signal interrupted the call, which will be restarted or give EINTR"),
    (514, "ERESTARTNOHAND", "a signal interrupted the call, which will be restarted unless a handler runs"),
    (515, "ENOIOCTLCMD", "the driver does not know the ioctl, which programs see as ENOTTY"),
    (
        516,
        "ERESTART_RESTARTBLOCK",
        "a signal interrupted a sleep, which will go on for the time that is left",
    ),
    (
        517,
        "EPROBE_DEFER",
        "a driver waits for another device and will try again; see /sys/kernel/debug/devices_deferred",
    ),
];

/// The words of musl, libuv, shells and runtimes, where they are not glibc's.
#[rustfmt::skip]
const SPELLINGS: &[(i32, &[&str])] = &[
    (EPERM, &["not permitted"]),
    (ENOENT, &[
        "no such file", "filenotfounderror", "nosuchfileexception", "directorynotfoundexception",
        "could not find file", "could not find a part of the path", "command not found", ": not found",
        "executable file not found", "required file not found", "directory nonexistent", "entity not found",
    ]),
    (ESRCH, &["processlookuperror"]),
    (EIO, &["i/o error"]),
    (ENOEXEC, &["cannot execute binary file"]),
    (EBADF, &["bad file number"]),
    (ECHILD, &["no child process"]),
    (EAGAIN, &[
        "blockingioerror", "operation would block", "unable to create native thread",
        "unable to create new native thread", "can't start new thread",
    ]),
    (ENOMEM, &["out of memory", "not enough memory"]),
    (EACCES, &["permissionerror", "accessdeniedexception", "unauthorizedaccessexception"]),
    (EBUSY, &["resource busy", "resource busy or locked", "target is busy"]),
    (EEXIST, &["fileexistserror", "filealreadyexistsexception", "file already exists"]),
    (EXDEV, &["cross-device link", "cross-device link not permitted"]),
    (ENOTDIR, &["notadirectoryerror", "notdirectoryexception"]),
    (EISDIR, &["isadirectoryerror", "illegal operation on a directory"]),
    (ENFILE, &["file table overflow"]),
    (EMFILE, &["no file descriptors available"]),
    (ENOTTY, &["not a tty", "not a typewriter"]),
    (ENOSPC, &["no space left"]),
    (ESPIPE, &["invalid seek"]),
    (EROFS, &["read-only filesystem", "read only file system"]),
    (EPIPE, &["brokenpipeerror"]),
    (EDOM, &["domain error"]),
    (ERANGE, &["result not representable"]),
    (EDEADLK, &["resource deadlock would occur"]),
    (ENAMETOOLONG, &["filename too long", "name too long"]),
    (ENOTEMPTY, &["directorynotemptyexception"]),
    (ELOOP, &["symbolic link loop", "too many symbolic links encountered", "filesystemloopexception"]),
    (EOVERFLOW, &["value too large for data type"]),
    (EILSEQ, &["illegal byte sequence"]),
    (ENOTSOCK, &["not a socket"]),
    (EMSGSIZE, &["message too large"]),
    (EOPNOTSUPP, &["operation not supported on socket"]),
    (EAFNOSUPPORT, &["address family not supported"]),
    (EADDRINUSE, &["address in use", "port is already allocated"]),
    (EADDRNOTAVAIL, &["address not available", "can't assign requested address"]),
    (ENETUNREACH, &["network unreachable"]),
    (ENETRESET, &["connection reset by network"]),
    (ECONNABORTED, &["connection aborted"]),
    (ECONNRESET, &["connection reset", "connectionreseterror"]),
    (EISCONN, &["socket is connected", "socket is already connected"]),
    (ENOTCONN, &["socket not connected", "socket is not connected"]),
    (ESHUTDOWN, &["cannot send after socket shutdown"]),
    (ETIMEDOUT, &["operation timed out", "connect timed out", "i/o timeout"]),
    (ECONNREFUSED, &["connectionrefusederror"]),
    (EHOSTUNREACH, &["host is unreachable", "noroutetohostexception"]),
    (EINPROGRESS, &["operation in progress"]),
    (ESTALE, &["stale nfs file handle"]),
    (EDQUOT, &["quota exceeded"]),
    (EOWNERDEAD, &["previous owner died"]),
    (EAI_NONAME, &[
        "name does not resolve", "no such host", "unknownhostexception", "unknown host", "enotfound",
        "could not resolve host", "could not resolve hostname",
    ]),
    (EAI_AGAIN, &["temporary failure resolving"]),
];

/// Words of musl's that mean an error only if they are all that is asked.
const VAGUE: [(i32, &str); 2] = [(EOPNOTSUPP, "not supported"), (EAI_AGAIN, "try again")];

/// These have the words of an error, but no system call failed.
const LOOKALIKES: [&str; 9] = [
    "permission denied (publickey",
    "permission denied, please try again",
    "permission denied for ",
    "invalid argument '",
    "invalid argument \u{2018}",
    "invalid argument \"",
    "bad address '",
    "heap out of memory",
    "out of memory: kill",
];

/// Every spelling in lower case, the longest first.
static PHRASES: LazyLock<Vec<(String, Code)>> = LazyLock::new(|| {
    let standard = Code::all().filter(|code| code.0 != EAI_SYSTEM).map(|code| (code.text(), code));
    let others =
        SPELLINGS.iter().flat_map(|(errno, texts)| texts.iter().map(|&it| (it.into(), Code(*errno))));
    let mut phrases: Vec<(String, Code)> = standard.chain(others).collect();
    phrases.iter_mut().for_each(|phrase| phrase.0.make_ascii_lowercase());
    phrases.sort_by_key(|phrase| std::cmp::Reverse(phrase.0.len()));
    phrases
});

static NAMES: LazyLock<Vec<(String, Code)>> = LazyLock::new(|| {
    let aliases = [("EWOULDBLOCK", EAGAIN), ("ENOTSUP", EOPNOTSUPP), ("EDEADLOCK", EDEADLK)];
    let others = aliases.into_iter().chain(INTERNAL.map(|(errno, name, _)| (name, errno)));
    let standard = Code::all().map(|code| (code.label(), code));
    standard.chain(others.map(|(name, errno)| (name.into(), Code(errno)))).collect()
});

pub struct Spelled {
    pub code: Code,
    /// The message with a [`MARK`] for each spelling.
    pub rest: String,
    /// Whether there is only a number that looks like an error.
    pub is_guess: bool,
}

pub fn is_known(code: Code) -> bool {
    code.name().is_some() || INTERNAL.iter().any(|known| known.0 == code.0)
}

/// A decimal or hexadecimal number. A small negative one may have been printed as unsigned.
pub fn number(text: &str) -> Option<i64> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let number: i128 = hex.map_or(text.parse().ok(), |hex| i128::from_str_radix(hex, 16).ok())?;
    let negative = [32, 64].into_iter().map(|bits| number.saturating_sub(1 << bits));
    i64::try_from(negative.into_iter().find(|it| (-4095..0).contains(it)).unwrap_or(number)).ok()
}

/// The error that the whole text spells.
pub fn named(text: &str) -> Option<Code> {
    let text = text.trim_start_matches('-').trim_end_matches('.');
    let known = NAMES.iter().chain(&*PHRASES).map(|(text, code)| (&text[..], *code));
    let mut known = known.chain(VAGUE.map(|(errno, text)| (text, Code(errno))));
    known.find(|known| known.0.eq_ignore_ascii_case(text)).map(|known| known.1)
}

fn by_number(lower: &str) -> Option<(Code, bool)> {
    let code = |number: i64| Some(Code(number.checked_abs()?.try_into().ok()?)).filter(|&it| is_known(it));
    let stated = number_after(lower, &["errno", "os error", "error number", "oserror", "strerror"]);
    if let Some(code) = stated.and_then(|(number, _)| code(number)) {
        return Some((code, false));
    }
    // MySQL ends with the errno alone.
    let last = lower
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once("' ("))
        .filter(|(before, _)| before.contains("'/"));
    if let Some(code) = last.and_then(|(_, last)| code(number(last)?)) {
        return Some((code, false));
    }
    let is_all = |&(_, end): &(i64, usize)| lower.starts_with("err") && end == lower.len() && end <= 16;
    let labelled =
        number_after(lower, &["error", "error code", "err", "ret", "rc", "exit", "status", "returned"]);
    let labelled = labelled.filter(|found| found.0 < 0 || is_all(found)).map(|found| found.0);
    // Alone, -1 is only how a function says that it failed.
    let negative = || {
        let words =
            lower.split([' ', '(', ')', '=', ':', ',', '[', ']']).filter(|word| word.starts_with('-'));
        let mut numbers = words.filter_map(|word| number(word.trim_end_matches('.')));
        let tells_of_failure =
            ["fail", "err", "unable", "can't", "cannot", "could"].iter().any(|it| lower.contains(it));
        numbers.rfind(|&number| number < -1 && tells_of_failure)
    };
    labelled
        .filter(|&number| number != -1 || lower.contains("error -1"))
        .or_else(negative)
        .and_then(code)
        .map(|code| (code, true))
}

/// A name is surer than a text, and a text than a number, which may be another system's.
pub fn within(line: &str) -> Option<Spelled> {
    let mut lower = line.to_ascii_lowercase();
    if LOOKALIKES.iter().any(|lookalike| lower.contains(lookalike)) {
        return None;
    }
    let numbered = by_number(&lower);
    let (mut rest, mut code) = (line.to_owned(), None);
    let names = NAMES.iter().map(|name| (name, true));
    for ((spelling, meant), is_name) in names.chain(PHRASES.iter().map(|phrase| (phrase, false))) {
        let text = if is_name { &rest } else { &lower };
        if !text.contains(spelling) {
            continue;
        }
        // A name in a path is no error.
        let is_apart = |place: &std::ops::Range<usize>| {
            !text[..place.start].ends_with('/') && !text[place.end..].starts_with('/')
        };
        for place in places(text, spelling).filter(is_apart).collect::<Vec<_>>() {
            let start = place.start + spelling.len() - spelling.trim_start_matches([':', ' ']).len();
            let marks = MARK.to_string().repeat(place.end - start);
            [&mut rest, &mut lower].into_iter().for_each(|text| text.replace_range(start..place.end, &marks));
            // Python's classes, and the like, each stand for several errors.
            let is_class = spelling.ends_with("error") && !spelling.contains(' ');
            code = code.or(numbered.filter(|_| is_class).map(|it| it.0)).or(Some(*meant));
        }
    }
    // A table or a user may not exist either.
    let has_path = || [" /", "'/", "\"/"].iter().any(|start| line.contains(start));
    let of_a_path = || (lower.contains("does not exist") && has_path()).then_some(Code(ENOENT));
    let (code, is_guess) = code.or_else(of_a_path).map(|code| (code, false)).or(numbered)?;
    Some(Spelled { code, rest, is_guess })
}

/// Whether the line has nothing but an error, its number and punctuation.
pub fn is_all_of(line: &str) -> bool {
    within(line).is_some_and(|spelled| {
        let mut words = spelled.rest.split(|letter: char| !letter.is_alphabetic());
        words.all(|word| ["", "os", "error", "errno", "caused", "by"].contains(&&*word.to_lowercase()))
    })
}
