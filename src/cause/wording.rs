//! The parts of sentences that depend on a cause's fields.

use std::fmt::{self, Display, Formatter};

use super::{Access, Account, Difference, FileKind, Mount, Name, Process, Rule, Similar};
use crate::text::{Bytes, Count, list, list_some, maybe};

/// "the current directory", or "the directory" and its name.
pub struct Directory<'a>(pub &'a Name);

impl Display for Directory<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.0.as_bytes() {
            b"." => f.write_str("the current directory"),
            b"/" => f.write_str("the root directory"),
            _ => write!(f, "the directory {}", self.0),
        }
    }
}

pub struct Mode(pub u32);

impl Display for Mode {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{:04o}", self.0 & 0o7777)
    }
}

/// A process, if it could be identified.
pub struct Someone<'a>(pub &'a Option<Process>);

impl Display for Someone<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.0 {
            Some(process) => process.fmt(f),
            None => f.write_str("a process that could not be identified"),
        }
    }
}

pub fn file(path: &Name, kind: FileKind) -> String {
    if kind == FileKind::Directory { Directory(path).to_string() } else { path.to_string() }
}

pub fn place(path: &Name) -> String {
    if path == "." { Directory(path).to_string() } else { path.to_string() }
}

pub fn mount_which(mount: &Mount) -> String {
    if mount.file_system.is_empty() { "a file system that".into() } else { format!("{mount}, which") }
}

fn padding(name: &[u8]) -> Option<&'static str> {
    Some(match name {
        [.., b'\r'] | [.., b'\r', b'\n'] => {
            "ends in a carriage return, as from a file with CRLF line endings"
        }
        [.., b'\n'] => "ends in a newline",
        [.., b' '] => "ends in a space",
        [.., b'\t'] => "ends in a tab",
        [b' ' | b'\t', ..] => "starts with a space",
        [0xEF, 0xBB, 0xBF, ..] => "starts with a byte-order mark",
        [b'"' | b'\'', ..] | [.., b'"' | b'\''] => "includes quotes",
        _ => return None,
    })
}

pub fn near_miss(wanted: &Name, similar: Option<&Similar>) -> String {
    let padded = padding(wanted.as_bytes());
    let Some(Similar { name, difference }) = similar else {
        return maybe(" (the name ", &padded, ")");
    };
    let how = match (difference, padded) {
        (Difference::Padding, Some(padded)) => format!(" (the name asked for {padded})"),
        (Difference::Padding, None) => maybe(" (whose name ", &padding(name.as_bytes()), ")"),
        (Difference::Version, _) => " (another version)".into(),
        (Difference::LetterCase, _) => " (letter case differs)".into(),
        (Difference::Normalisation, _) => " (the same letters in another Unicode normalisation)".into(),
        _ => String::new(),
    };
    format!(", but there is {name}{how}")
}

pub fn expansion(text: &Name) -> &'static str {
    match text.as_bytes() {
        [b'~', ..] => "~ to a home directory",
        bytes if bytes.contains(&b'$') => "variables",
        _ => "wildcards",
    }
}

pub fn missing_target(target: &Name, missing: &Name) -> String {
    let last = |path: &Name| path.as_path().file_name().map(ToOwned::to_owned);
    match target == missing {
        true => "which does not exist".into(),
        false if last(target) == last(missing) => {
            format!("which from there means {missing}, and that does not exist")
        }
        false => format!("and {missing} does not exist"),
    }
}

pub fn link_loop(links: &[Name]) -> String {
    match links {
        [] => "symbolic links form a loop".into(),
        [only] => format!("the symbolic link {only} leads to itself"),
        [first, ..] => {
            let chain: String = links.iter().take(6).map(|link| format!("{link} -> ")).collect();
            format!(
                "symbolic links form a loop: {chain}{}{first}",
                if links.len() > 6 { "... -> " } else { "" }
            )
        }
    }
}

pub fn entries(first: &[Name], count: u64, is_complete: bool) -> String {
    match count == first.len() as u64 {
        true => list(first, "and"),
        false => {
            let at_least = if is_complete { "" } else { "at least " };
            format!("{at_least}{}, among them {}", Count(count, "entry"), list(first, "and"))
        }
    }
}

pub fn rule(rule: Rule, granted: Access, lacking: Access, mode: u32) -> String {
    match rule {
        Rule::Owner if Access(mode >> 3 | mode).contains(lacking) => {
            format!("the owner gets {granted}, whatever others get")
        }
        Rule::Owner => format!("the owner gets {granted}"),
        Rule::Group => format!("members of the group get {granted}"),
        Rule::Others => format!("it is neither the owner nor in the group, and others get {granted}"),
        Rule::AclUser => format!("the ACL has an entry for this user, which gives {granted}"),
        Rule::AclGroup => format!("the ACL gives this user's groups {granted}"),
        Rule::AclMask => format!("the ACL grants it, but the ACL's mask allows only {granted}"),
    }
}

pub fn capability_gap(user: &Account, in_user_namespace: bool) -> String {
    match user.id {
        _ if in_user_namespace => " outside this user namespace, and this process has it only inside".into(),
        0 => ", which this process lacks although it runs as root".into(),
        _ => format!(", which this process (user {user}) lacks"),
    }
}

pub fn fullness(size: u64, reserved: u64) -> String {
    match reserved {
        0 => format!(" (its size is {})", Bytes(size)),
        _ => format!(" for ordinary users: the last {} of its {} are reserved", Bytes(reserved), Bytes(size)),
    }
}

pub fn not_open(descriptor: i32) -> String {
    match descriptor {
        -1 => "-1 is not a descriptor: it is what a failed open returns, so a result was not checked".into(),
        libc::AT_FDCWD => "AT_FDCWD is not an open descriptor, and only the *at calls take it".into(),
        ..0 => format!("{descriptor} is negative, and no descriptor is"),
        _ => format!("descriptor {descriptor} is not open: it was closed already, or never opened"),
    }
}

pub fn through_other_descriptor(holder: &Option<Process>) -> &'static str {
    if holder.as_ref().is_some_and(|holder| holder.is_caller) { " through another descriptor" } else { "" }
}

pub fn range(value: i64, minimum: i64, maximum: i64) -> String {
    match (minimum, maximum) {
        (0, i64::MAX) => "and must not be negative".into(),
        (_, i64::MAX) => format!("and must be at least {minimum}"),
        (0 | i64::MIN, _) if value > maximum => format!("above the maximum of {maximum}"),
        _ => format!("outside the range {minimum} to {maximum}"),
    }
}

pub fn elsewhere(addresses: &[String]) -> String {
    match addresses {
        [] => String::new(),
        _ => format!(": that port has a listener only on {}", list_some(addresses, 3)),
    }
}

/// The value of a limit, which `no-dialect-specific` leaves out so that messages compare across machines.
pub fn limit(value: u64, is_size: bool) -> String {
    match is_size {
        _ if !crate::options::options().dialect_specific => "too low for that".into(),
        true => Bytes(value).to_string(),
        false => value.to_string(),
    }
}
