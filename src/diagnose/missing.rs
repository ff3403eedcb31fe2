//! Why a name is not there.

use super::prelude::*;
use crate::probe::walk::Gap;

pub fn deleted(case: &Case, directory: &Node) -> Finding {
    let is_current = directory.name == *".";
    let name =
        is_current.then(|| case.view.current_directory_name()).flatten().unwrap_or(directory.name.clone());
    let path = Name::from(name.as_bytes().strip_suffix(b" (deleted)").unwrap_or(name.as_bytes()));
    let remade = is_current && case.view.find(path.as_bytes()).is_some_and(|node| node.stat.is_directory());
    Cause::DeletedDirectory { path, is_current }
        .maybe_fix(remade.then_some("a new one has its name, so change to it again"))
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

fn finding(case: &Case, path: &Name, gap: &Gap) -> Finding {
    let Gap { directory, name, is_last, link, .. } = gap;
    if directory.stat.links == 0 {
        return deleted(case, directory);
    }
    if let Some(link) = link {
        let missing = directory.name.join(name);
        return Cause::DanglingLink { link: link.name.clone(), target: link.target.clone(), missing }.into();
    }
    let similar = case.view.similar_entry(directory, name);
    if similar.is_none() && is_for_a_shell(path, name) {
        return Cause::Unexpanded { text: name[..].into() }.into();
    }
    let is_url = name.ends_with(b":") && path.as_bytes().starts_with(&[name, &b"//"[..]].concat());
    let fix = match () {
        _ if is_url => Some("this is a URL, and the call takes a path"),
        _ if directory.name == *"/proc"
            && directory
                .place
                .file_system()
                .is_some_and(|system| system.magic != PROC_SUPER_MAGIC as u32) =>
        {
            Some("the proc file system is not mounted there")
        }
        _ if name.contains(&b'\\') && similar.is_none() => {
            Some("a backslash is an ordinary character in a Linux path")
        }
        _ if similar.is_none() && case.view.ran_out_of_time() => {
            Some("it is too large to search for a similar name")
        }
        _ => None,
    };
    Cause::MissingComponent {
        name: name[..].into(),
        directory: directory.name.clone(),
        is_last: *is_last,
        similar,
    }
    .maybe_fix(fix)
}

pub fn stop(case: &Case, path: &Name, gap: &Gap) -> Stop {
    Stop::at(ENOENT, finding(case, path, gap))
}
