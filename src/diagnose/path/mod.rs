//! Resolving a path, for every call that takes one.

pub mod missing;

use crate::code::Code;
use crate::diagnose::prelude::*;
use crate::diagnose::process::proc_files;
use crate::diagnose::sandbox;
use crate::probe::mounts::{MountEntry, ST_NOSYMFOLLOW};
use crate::probe::walk::{End, Gap, Gate, LastLink, MOST_LINKS};

/// A path, and how a call resolves it.
#[derive(Clone)]
pub struct At<'a> {
    pub directory: i32,
    pub argument: Arg<'a>,
    /// The path, if it is not the string that `argument` points to.
    text: Option<Vec<u8>>,
    follows: bool,
    creates: bool,
    may_be_empty: bool,
    takes_flags: bool,
}

impl<'a> At<'a> {
    pub fn new(directory: Arg, path: Arg<'a>) -> At<'a> {
        At { directory: directory.int(), ..At::cwd(path) }
    }

    pub fn cwd(path: Arg<'a>) -> At<'a> {
        At {
            directory: AT_FDCWD,
            argument: path,
            text: None,
            follows: true,
            creates: false,
            may_be_empty: false,
            takes_flags: false,
        }
    }

    /// A path that is inside `argument`, or that follows from it.
    pub fn text(argument: Arg<'a>, text: &[u8]) -> At<'a> {
        At { text: Some(text.to_vec()), ..At::cwd(argument) }
    }

    /// Another path from the same directory.
    pub fn with_text(&self, text: &[u8]) -> At<'a> {
        At { text: Some(text.to_vec()), ..self.clone() }
    }

    /// Whether a symbolic link in the last place is followed.
    pub fn follow(self, follows: bool) -> At<'a> {
        At { follows, ..self }
    }

    /// Whether the call is open with O_CREAT.
    pub fn creating(self, creates: bool) -> At<'a> {
        At { creates, ..self }
    }

    /// Honours AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH.
    pub fn flags(self, flags: Arg) -> At<'a> {
        At {
            follows: !flags.has(AT_SYMLINK_NOFOLLOW),
            may_be_empty: flags.has(AT_EMPTY_PATH),
            takes_flags: true,
            ..self
        }
    }
}

/// The last name of a path, which may or may not exist.
pub struct Entry {
    pub path: Name,
    pub directory: Node,
    pub found: Result<Node, Box<Gap>>,
    via_slash: bool,
    /// Whether the path is absolute, and would exist if it started at the call's directory descriptor.
    is_meant_relative: bool,
}

impl Entry {
    pub fn ends_in_slash(&self) -> bool {
        self.via_slash || self.path.as_bytes().ends_with(b"/")
    }

    /// What it is that ends in a slash.
    pub fn slashed_text(&self) -> String {
        if self.via_slash { format!("the target of the link {}", self.path) } else { "the path".into() }
    }

    /// The last name as it was written: empty for the root.
    pub fn last_name(&self) -> &[u8] {
        self.path.as_bytes().rsplit(|&byte| byte == b'/').find(|name| !name.is_empty()).unwrap_or(b"")
    }

    /// The file, which the call needs to exist.
    pub fn existing(&self, case: &Case) -> Check<Node> {
        let node = self.whatever_is_there(case)?;
        self.suits_slash(&node)?;
        Ok(node)
    }

    /// A slash at the end of the path asks for a directory.
    pub fn suits_slash(&self, node: &Node) -> Check {
        if self.ends_in_slash() && !node.stat.is_directory() {
            let finding = cause!(InvalidArgument "path.trailing_slash",
                "{argument} ends in a slash, which asks for a directory, but {path} is {file_kind}",
                argument = self.slashed_text(), path = node.name, file_kind = node.kind());
            return Err(Stop::at(ENOTDIR, finding));
        }
        Ok(())
    }

    /// The file, whether or not it suits a slash at the end of the path.
    pub fn whatever_is_there(&self, case: &Case) -> Check<Node> {
        let node = self
            .found
            .clone()
            .map_err(|gap| missing::stop(case, &self.path, &gap, self.is_meant_relative))?;
        case.rule_out(ENOENT, || format!("{} exists", self.path));
        Ok(node)
    }

    /// The call creates this name, so it must be free, in a directory that takes new entries.
    pub fn creatable(&self, case: &Case) -> Check {
        if let Ok(node) = &self.found {
            return Err(Stop::at(EEXIST, already_exists(node)));
        }
        case.rule_out(EEXIST, || format!("the name {} is free", self.path));
        permission::writable_mount(case, &self.directory)?;
        if let Some(deleted) = missing::deleted(case, &self.directory) {
            return Err(Stop::at(ENOENT, deleted));
        }
        sandbox::ids::creator(case, &self.directory)?;
        permission::modify_directory(case, &self.directory)?;
        let mount = || case.view.mount_of(&self.directory);
        for errno in [ENOENT, EACCES, EPERM] {
            case.explain_if_found(errno, || {
                let mount = Some(mount())
                    .filter(|mount| matches!(&mount.file_system[..], "proc" | "sysfs" | "devpts"))?;
                let cause = cause!(Unsupported "path.only_kernel_creates",
                    "only the kernel makes files in {mount}, and it has not made {path}",
                    mount, path = self.path);
                let similar = case.view.similar_entry(&self.directory, self.last_name());
                Some(cause.maybe_fix(similar.map(|similar| format!("there is {}", similar.name))))
            })?;
        }
        case.explain_if_found(EINVAL, || {
            let windows_like =
                |mount: &crate::cause::Mount| matches!(&mount.file_system[..], "vfat" | "exfat" | "msdos");
            let banned =
                self.last_name().iter().find(|&byte| b"\"*:<>?\\|".contains(byte) || *byte < b' ')?;
            Some(cause!(Unsupported "path.forbidden_character",
                "{mount} allows no {character} in a name",
                mount = Some(mount()).filter(windows_like)?, character = Name::from(vec![*banned])))
        })?;
        case.rule_out(ENOENT, || "the directory exists".into());
        space::new_file(case, &self.directory)
    }
}

pub fn already_exists(node: &Node) -> Cause {
    let target = (node.kind() == FileKind::SymbolicLink).then(|| node.place.read_link()).flatten();
    Cause::AlreadyExists { path: node.name.clone(), file_kind: node.kind(), target: target.map(Name::from) }
}

pub fn wrong_kind(node: &Node, needed: impl ToString) -> Cause {
    Cause::WrongKind {
        subject: node.name.to_string(),
        actual: node.kind().to_string(),
        needed: needed.to_string(),
    }
}

/// The file must be of this kind, or the call fails with `errno`.
pub fn must_be(case: &Case, node: &Node, kind: FileKind, errno: i32) -> Check {
    case.fail_if(node.kind() != kind, errno, || wrong_kind(node, kind))
}

pub fn link_not_followed(link: &Node, flag: &str) -> Finding {
    cause!(Forbidden "path.link_not_followed",
        "{link} is a symbolic link, and {flag} forbids following it", link = link.name, flag)
}

pub fn not_a_directory(node: &Node) -> Cause {
    Cause::NotADirectory { path: node.name.clone(), file_kind: node.kind() }
}

impl Gate for Case<'_> {
    type Refusal = Stop;

    fn search(&self, directory: &Node) -> Check {
        self.view.note_reached(directory);
        permission::access(self, directory, Access::EXECUTE)
    }

    fn follow(&self, directory: &Node, link: &Node, is_last: bool) -> Check {
        self.fail_if_found(EACCES, || is_last.then(|| permission::protected_link(self, directory, link))?)?;
        // The link itself cannot be asked for its mount's options.
        let beside = Node { name: link.name.clone(), ..directory.clone() };
        permission::mount_option(self, &beside, ST_NOSYMFOLLOW, "nosymfollow", ELOOP)
    }
}

fn start(case: &Case, at: &At, path: &[u8]) -> Check<Node> {
    let hidden = || Stop::hidden("the directory in which the path starts cannot be examined");
    if path.starts_with(b"/") {
        return case.view.root().ok_or_else(hidden);
    }
    if at.directory == AT_FDCWD {
        return case.view.current_directory().ok_or_else(hidden);
    }
    let directory = descriptor::any(case, at.directory)?;
    match path.is_empty() || directory.node.stat.is_directory() {
        true => Ok(directory.node),
        false => Err(Stop::at(ENOTDIR, descriptor::wrong_kind(&directory, "a directory"))),
    }
}

/// A FUSE mount, at or around the name, that does not let this user in.
fn private_mount(case: &Case, directory: &Node, name: &[u8]) -> Option<Finding> {
    let above = directory.mount_id();
    let is_at_it = |entry: &&MountEntry| {
        Some(entry.parent) == above
            && entry.point.as_path().file_name().is_some_and(|last| last.as_encoded_bytes() == name)
    };
    let entry = case
        .view
        .mounts()
        .seen()
        .iter()
        .rfind(is_at_it)
        .or_else(|| case.view.mount_entry(directory).present())?;
    let owner = case.view.only_user_of(entry).filter(|&owner| owner != case.credentials().user.effective)?;
    Some(cause!(Forbidden "path.private_fuse_mount",
        "{mount} was mounted by user {owner} without allow_other, so no other user may use it, not even root",
        mount = entry.mount(), owner = case.view.user(owner)))
}

/// Our own look-up failed, although no permission that we know of forbids it.
fn refused(case: &Case, directory: &Node, name: &[u8], errno: i32) -> Stop {
    let path = directory.name.join(name);
    if let Some(cause) = (errno == EACCES).then(|| private_mount(case, directory, name)).flatten() {
        return Stop::at(errno, cause);
    }
    if let Some(cause) = (errno == ENOENT).then(|| proc_files::dead_link(case, &path)).flatten() {
        return Stop::at(errno, cause);
    }
    if let Some(cause) = (errno == ENOTCONN).then(|| sandbox::fuse::disconnected(case, directory)).flatten() {
        return Stop::at(errno, cause);
    }
    if !case.shares_our_rights() || errno == EACCES && !case.wants(EACCES) {
        return match case.run_apart(|case| permission::access(case, directory, Access::EXECUTE)) {
            Err(Some((errno, finding))) => Stop::at(errno, finding),
            _ => Stop::hidden(format!("{path} cannot be examined ({})", Code(errno).text())),
        };
    }
    if let Some(finding) = crate::diagnose::policy::explain(case, errno, "", Some(directory)) {
        return Stop::at(errno, finding);
    }
    let mount = case.view.mount_of(directory);
    let cause = match (errno, &mount.file_system[..]) {
        (EACCES | EPERM, "proc") => {
            cause!(Forbidden "path.needs_ptrace_access",
                "{path} is open only to a process that may trace its owner", path)
        }
        (ESTALE, _) => cause!(Event "path.stale_on_server",
            "{path} was removed or replaced on its server", path),
        (EACCES, _) => cause!(Forbidden "path.lookup_refused",
            "a security module or the file system refuses to look up {path}", path),
        _ => cause!(Event "path.lookup_fails",
            "looking up {path} on {mount} fails in the same way", path, mount),
    };
    Stop::at(errno, if mount.file_system.is_empty() { cause.likely() } else { cause })
}

/// Resolves all but the last name, and looks that one up.
pub fn entry(case: &Case, at: &At) -> Check<Entry> {
    let text = at.text.clone().map_or_else(|| argument::string(case, at.argument), Ok)?;
    if text.is_empty() && !at.may_be_empty {
        let fix = (at.takes_flags && at.directory != AT_FDCWD)
            .then_some("for the descriptor itself, pass AT_EMPTY_PATH");
        let finding = cause!(InvalidArgument "path.empty",
            "{argument} is the empty string, which names no file", argument = at.argument);
        return Err(Stop::at(ENOENT, finding.maybe_fix(fix)));
    }
    if text.len() >= PATH_MAX as usize {
        let whole =
            case.view.read_string(at.argument.word, 1 << 24).filter(|_| at.text.is_none()).unwrap_or(text);
        let (length, limit) = (whole.len() as u64, PATH_MAX as u64 - 1);
        return Err(Stop::at(ENAMETOOLONG, Cause::NameTooLong { name: whole.into(), length, limit }));
    }
    let last_link = match (at.follows, at.creates) {
        (false, _) => LastLink::Kept,
        (true, false) => LastLink::Followed,
        (true, true) => LastLink::FollowedToCreate,
    };
    let end = case.view.walk(start(case, at, &text)?, &text, last_link, case)?;
    let relative = text.strip_prefix(b"/").filter(|rest| at.directory != AT_FDCWD && !rest.starts_with(b"/"));
    let is_meant_relative = matches!(end, End::Missing(_))
        && relative.is_some_and(|rest| {
            case.view
                .descriptor(at.directory)
                .is_ok_and(|start| case.view.find_from(&start.node, rest).is_present())
        });
    let path = Name::from(text);
    let (errno, cause) = match end {
        End::Found { directory, node, via_slash } => {
            case.reached(&node);
            return Ok(Entry { path, directory, found: Ok(node), via_slash, is_meant_relative });
        }
        End::Missing(gap) if gap.is_last => {
            case.reached(&gap.directory);
            return Ok(Entry {
                path,
                directory: gap.directory.clone(),
                via_slash: gap.via_slash,
                found: Err(Box::new(gap)),
                is_meant_relative,
            });
        }
        End::Missing(gap) => return Err(missing::stop(case, &path, &gap, is_meant_relative)),
        End::Refused { directory, name, errno } => return Err(refused(case, &directory, &name, errno)),
        End::NotADirectory(node) => (ENOTDIR, not_a_directory(&node)),
        End::Loop(links) => (ELOOP, Cause::LinkLoop { links }),
        End::TooManyLinks(link) => {
            let finding = cause!(LimitReached "path.too_many_links",
                "{link} is symbolic link number {count} on the way, and {limit} is {value:limit}",
                link, count = MOST_LINKS + 1, limit = "the kernel's limit", value = MOST_LINKS);
            return Err(Stop::at(ELOOP, finding));
        }
        End::TooLong { directory, name } => {
            // If there is a server, it has just refused the name.
            let limit = directory
                .file_system()
                .ok_or(Stop::hidden("the limit on a name's length cannot be read"))?
                .longest_name;
            if name.len() as u64 <= limit {
                return Err(Stop::hidden("the path grows too long to examine as its links are followed"));
            }
            (ENAMETOOLONG, Cause::NameTooLong { length: name.len() as u64, name: name.into(), limit })
        }
    };
    Err(Stop::at(errno, cause))
}

/// The file that the path names.
pub fn existing(case: &Case, at: At) -> Check<Node> {
    let entry = entry(case, &at)?;
    // A slash after a link follows it, whatever the call would do otherwise.
    match entry.ends_in_slash() && !at.follows {
        true => existing(case, at.follow(true)),
        false => entry.existing(case),
    }
}

/// The directory that the path names.
pub fn directory(case: &Case, at: At) -> Check<Node> {
    let node = existing(case, at)?;
    if node.stat.is_directory() { Ok(node) } else { Err(Stop::at(ENOTDIR, not_a_directory(&node))) }
}

/// The file of an `at` call that takes AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH.
pub fn existing_at(case: &Case, directory: Arg, path: Arg, flags: Arg) -> Check<Node> {
    argument::only_flags(case, flags, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)?;
    existing(case, At::new(directory, path).flags(flags))
}

/// Looks for `outer` from `inner` upwards.
fn ancestor(inner: &Node, outer: &Node) -> Seen<()> {
    let (mut place, mut identity) = (inner.place.clone(), inner.stat.identity);
    while identity != outer.stat.identity {
        place = place.join(b"..");
        match place.stat() {
            Ok(parent) if parent.identity != identity => identity = parent.identity,
            Ok(_) => return Seen::Absent,
            Err(_) => return Seen::Unknown,
        }
    }
    Seen::Present(())
}

/// Whether `inner` is seen to be `outer` or somewhere below it.
pub fn is_within(inner: &Node, outer: &Node) -> bool {
    ancestor(inner, outer).is_present()
}

/// Whether it is seen not to be.
pub fn is_outside(inner: &Node, outer: &Node) -> bool {
    ancestor(inner, outer).is_absent()
}

/// The two files must be on one mount.
pub fn same_mount(case: &Case, (from, here): (&Name, &Node), (to, there): (&Name, &Node)) -> Check {
    let differ = || {
        here.shares_mount_with(there)
            .map_or(here.stat.file_system() != there.stat.file_system(), |same| !same)
    };
    case.fail_if(case.wants(EXDEV) && differ(), EXDEV, || {
        let (from_mount, to_mount) = (case.view.mount_of(here), case.view.mount_of(there));
        let fix = match () {
            _ if here.kind() == FileKind::SymbolicLink && from_mount.file_system == "proc" => {
                "to link the file that it leads to, use linkat with AT_SYMLINK_FOLLOW"
            }
            _ if here.stat.file_system() == there.stat.file_system() => {
                "they are two mounts of one file system, so reach both through the same, or copy the file"
            }
            _ => "copy the file instead",
        };
        Cause::DifferentMounts { from: from.clone(), from_mount, to: to.clone(), to_mount }.fix(fix)
    })
}
