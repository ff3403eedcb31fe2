//! Looking in the places where things usually are.

use std::os::unix::fs::MetadataExt;

use explain::internal::live::Task;

/// How many directories one pattern may stand for.
const MOST_MATCHES: usize = 400;

pub fn join(directory: &[u8], name: &[u8]) -> Vec<u8> {
    match directory {
        [] => name.into(),
        [.., b'/'] => [directory, name].concat(),
        _ => [directory, b"/", name].concat(),
    }
}

/// The directories that a pattern stands for. `~` is the home directory, `^` is the program's own, and a
/// name may end in `*`.
pub fn expand(task: Task, pattern: &str) -> Vec<Vec<u8>> {
    let mut names = pattern.split('/').peekable();
    let start = match names.next_if(|first| matches!(*first, "" | "~" | "^")) {
        Some("") => Some(b"/".to_vec()),
        Some("~") => task.variable("HOME"),
        Some(_) => task.program().map(|program| crate::report::shape::parent(program.as_bytes()).to_vec()),
        None => Some(Vec::new()),
    };
    let step = |found: Vec<Vec<u8>>, name: &str| {
        let below = |directory: &Vec<u8>| match name.strip_suffix('*') {
            None => vec![join(directory, name.as_bytes())],
            Some(start) => {
                let entries = task.entries(directory).into_iter().flatten();
                entries
                    .filter(|entry| entry.starts_with(start.as_bytes()))
                    .map(|entry| join(directory, &entry))
                    .collect()
            }
        };
        let is_directory = |path: &Vec<u8>| task.metadata(path).is_some_and(|file| file.is_dir());
        found.iter().flat_map(below).filter(is_directory).take(MOST_MATCHES).collect()
    };
    names.fold(Vec::from_iter(start), step)
}

pub fn is_same_file(task: Task, one: &[u8], other: &[u8]) -> bool {
    let identity = |path: &[u8]| task.metadata(path).map(|file| (file.dev(), file.ino()));
    identity(one).is_some() && identity(one) == identity(other)
}

/// Whether two names differ only in a version or another number, as `python` and `python3.11` do.
pub fn is_other_version(wanted: &[u8], found: &[u8]) -> bool {
    let letters = |name: &[u8]| {
        let is_of_number = |at: usize| match name[at] {
            b'.' | b'-' => name.get(at + 1).is_some_and(u8::is_ascii_digit),
            byte => byte.is_ascii_digit(),
        };
        (0..name.len()).filter(|&at| !is_of_number(at)).map(|at| name[at]).collect::<Vec<u8>>()
    };
    wanted != found
        && wanted.first() == found.first()
        && letters(wanted).len() > 1
        && letters(wanted) == letters(found)
}

#[cfg(test)]
mod tests {
    use super::is_other_version;

    #[test]
    fn tells_versions_from_other_names() {
        let is = |(wanted, found): (&str, &str)| is_other_version(wanted.as_bytes(), found.as_bytes());
        assert!(
            [("python", "python3.11"), ("libssl.so.1.1", "libssl.so.3"), ("clang", "clang-14")]
                .into_iter()
                .all(is)
        );
        assert!(![("python", "python3-config"), ("m4", "m"), ("cc", "c-c")].into_iter().any(is));
    }
}
