//! Why a name is not there.

use crate::diagnose::prelude::*;

use crate::probe::walk::{Gap, Link};
use crate::text::near;

pub const IN_A_CHROOT: &str = "this process is in a chroot";

/// The cause, if the directory has been deleted.
pub fn deleted(case: &Case, directory: &Node) -> Option<Finding> {
    let certainty = match case.view.is_deleted(directory) {
        Some(is_deleted) => is_deleted.then_some(Certainty::Confirmed)?,
        // One that has just been found by its name is not.
        None => (directory.name == *"." || directory.name.as_bytes().starts_with(b"/dev/fd/"))
            .then_some(Certainty::Likely)?,
    };
    let is_current = directory.name == *".";
    let name =
        is_current.then(|| case.view.current_directory_name()).flatten().unwrap_or(directory.name.clone());
    let path = Name::from(name.as_bytes().strip_suffix(b" (deleted)").unwrap_or(name.as_bytes()));
    let remade =
        is_current && case.view.find(path.as_bytes()).present().is_some_and(|node| node.stat.is_directory());
    let fix = remade.then_some("a new one has its name, so change to it again");
    Some(Cause::DeletedDirectory { path, is_current }.maybe_fix(fix).with_certainty(certainty))
}

/// Whether a shell would have replaced this name of the path.
fn is_for_a_shell(path: &Name, name: &[u8]) -> bool {
    let is_home = name.starts_with(b"~") && !name.starts_with(b"~$") && path.as_bytes().starts_with(name);
    let is_variable =
        |pair: &[u8]| pair[0] == b'$' && (pair[1].is_ascii_uppercase() || b"{(".contains(&pair[1]));
    // Java's Outer$Inner.class is no variable.
    let has_variable = name.windows(2).any(is_variable) && !name.ends_with(b".class")
        || matches!(name, [b'$', b'a'..=b'z' | b'_', ..]);
    is_home || has_variable || name.contains(&b'*') || name.contains(&b'?') && !name.contains(&b'=')
}

fn percent_decoded(mut text: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::new();
    while let [first, rest @ ..] = text {
        let escaped = rest.get(..2).filter(|_| *first == b'%');
        let byte = escaped.and_then(|hex| u8::from_str_radix(str::from_utf8(hex).ok()?, 16).ok());
        decoded.push(byte.unwrap_or(*first));
        text = &rest[if byte.is_some() { 2 } else { 0 }..];
    }
    decoded
}

/// Another reading of the whole path under which it does exist.
fn other_reading(case: &Case, path: &[u8]) -> Option<String> {
    let slashed = path.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
    let relative = path.strip_prefix(b"/").filter(|rest| !rest.starts_with(b"/")).unwrap_or(path);
    let latin =
        str::from_utf8(path).map_or_else(|_| path.iter().copied().map(char::from).collect(), String::from);
    let readings = [
        (relative.to_vec(), "without the leading slash"),
        (
            if path.contains(&b'/') { [b"/", relative].concat() } else { path.to_vec() },
            "with a leading slash",
        ),
        (near::unpadded(path).to_vec(), "without its quotes or spaces"),
        (percent_decoded(path.strip_prefix(b"file://").unwrap_or(path)), "read as a URL"),
        (slashed, "with slashes for its backslashes"),
        (latin.into_bytes(), "converted from Latin-1 to UTF-8"),
    ];
    let (other, how) =
        readings.into_iter().find(|(other, _)| other != path && case.view.find(other).is_present())?;
    Some(format!("{how} it is {}, which exists", Name::from(other)))
}

/// Whether the directory's own path now leads to a mount on top of it.
fn is_covered(case: &Case, directory: &Node, own_path: &Name) -> bool {
    case.view.find(own_path.as_bytes()).present().is_some_and(|top| {
        top.stat.identity != directory.stat.identity && top.is_mount_point() && top.name != *"/"
    })
}

/// What else is worth knowing of a name that has no near one.
fn remark(case: &Case, path: &Name, Gap { directory, name, .. }: &Gap) -> Option<String> {
    let is_url = name.ends_with(b":") && path.as_bytes().starts_with(&[name, &b"//"[..]].concat());
    let is_proc = || case.view.is_on_procfs(directory);
    let is_standard = ["bin", "dev", "etc", "lib", "lib64", "proc", "run", "sys", "tmp", "usr", "var"]
        .iter()
        .any(|standard| standard.as_bytes() == name);
    let is_from_descriptor =
        directory.name.as_bytes().starts_with(b"/") && !path.as_bytes().starts_with(b"/");
    let current = (directory.name == *".").then(|| case.view.current_directory_name()).flatten();
    let remark = match &directory.name {
        _ if is_url => "this is a URL, and the call takes a path",
        place if place == "/proc" && !is_proc() => "the proc file system is not mounted there",
        place if place == "/proc" && name.iter().all(u8::is_ascii_digit) => {
            "no process that is visible from here has that id"
        }
        place if place == "/" && is_standard && case.view.seems_to_be_in_chroot() => IN_A_CHROOT,
        _ if current.as_ref().is_some_and(|current| current == "/") => {
            "the current directory is \"/\", as a daemon's often is"
        }
        _ if current.as_ref().is_some_and(|current| is_covered(case, directory, current)) => {
            "a file system has been mounted over it since this process changed to it, so change to it again"
        }
        place if is_from_descriptor && is_covered(case, directory, place) => {
            "a file system has been mounted over it since its descriptor was opened, so open it again"
        }
        _ if name.contains(&b'\\') => "a backslash is an ordinary character in a Linux path",
        _ if case.view.ran_out_of_time() => "it is too large to search for a similar name",
        place
            if place != "."
                && directory.place.join(b"..").stat().ok()?.file_system() != directory.stat.file_system()
                && case
                    .view
                    .each_entry(&mut case.view.listing(directory)?, |_| std::ops::ControlFlow::Break(()))
                && directory.is_mount_point() =>
        {
            "the file system that is mounted there is empty"
        }
        _ => return None,
    };
    Some(remark.into())
}

fn dangling(case: &Case, gap: &Gap, link: &Link) -> Finding {
    let (target, missing) = (link.target.clone(), gap.directory.name.join(&gap.name));
    let is_meant_from_here =
        !target.as_bytes().starts_with(b"/") && case.view.find(target.as_bytes()).is_present();
    let fix = match case.view.similar_entry(&gap.directory, &gap.name) {
        _ if is_meant_from_here => {
            Some("a relative target starts in the link's directory, not in the current one".into())
        }
        Some(similar) => Some(format!("there is {}", gap.directory.name.join(similar.name.as_bytes()))),
        None => gap.first_link.as_ref().map(|first| format!("the link {first} leads there")),
    };
    Cause::DanglingLink { link: link.name.clone(), target, missing }.maybe_fix(fix)
}

fn finding(case: &Case, path: &Name, gap: &Gap) -> Finding {
    let Gap { directory, name, is_last, link, .. } = gap;
    if let Some(deleted) = deleted(case, directory) {
        return deleted;
    }
    if let Some(link) = link {
        return dangling(case, gap, link);
    }
    // A wildcard is one letter away from the names that it was meant to match.
    let similar = case.view.similar_entry(directory, name);
    let similar = similar.filter(|similar| !name.contains(&b'*') || similar.name.as_bytes().contains(&b'*'));
    if similar.is_none() && is_for_a_shell(path, name) {
        return Cause::Unexpanded { text: name[..].into() }.into();
    }
    // Quotes around a whole path make its first name look like a typo.
    let similar = similar.filter(|_| *is_last || !name.starts_with(b"'") && !name.starts_with(b"\""));
    let fix =
        similar.is_none().then(|| other_reading(case, path.as_bytes()).or_else(|| remark(case, path, gap)));
    let fix = crate::diagnose::sandbox::remark::missing(case, directory).or(fix.flatten());
    Cause::MissingComponent {
        name: name[..].into(),
        directory: directory.name.clone(),
        is_last: *is_last,
        similar,
    }
    .maybe_fix(fix)
}

pub fn stop(case: &Case, path: &Name, gap: &Gap, is_meant_relative: bool) -> Stop {
    let plain = finding(case, path, gap);
    let of_a_device = || crate::diagnose::device::missing::node(case, path);
    let stop = match (case.wants(ENOENT) && gap.link.is_none()).then(of_a_device).flatten() {
        Some(deeper) => Stop::at(ENOENT, deeper.behind(plain.cause)),
        None => Stop::at(ENOENT, plain),
    };
    if is_meant_relative {
        return stop
            .hint("it exists under the directory descriptor, which a leading slash makes the call ignore");
    }
    stop
}
