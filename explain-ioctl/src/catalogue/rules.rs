//! The written tables: which object takes a request, and what it needs of its caller.

use super::table::pieces;
use crate::device::Clue;
use crate::{Family, ObjectKind, Request, text};

const FAMILIES: &str = include_str!("../../catalogue/families.txt");
const NEEDS: &str = include_str!("../../catalogue/needs.txt");

/// The rows whose first column has a pattern for the name or the header, without that column.
fn rows<'a>(table: &'static str, name: &'a str, header: &'a str) -> impl Iterator<Item = &'static str> + 'a {
    let selects = move |pattern: &str| {
        text::matches(pattern, if pattern.contains('/') { header } else { name }.as_bytes())
    };
    let rows = pieces(table, b'\n').filter(|line| !line.starts_with('#'));
    rows.filter_map(move |row| {
        let patterns = pieces(row, b'|').next()?;
        pieces(patterns.trim_ascii_end(), b' ')
            .any(selects)
            .then(|| row.get(patterns.len() + "| ".len()..))?
    })
}

pub(super) fn family(name: &str, header: &str) -> Family {
    let Some(row) = rows(FAMILIES, name, header).next() else {
        return Family {
            name: "other".to_owned(),
            request: format!("a request from <{header}>"),
            object: "a device of that driver".to_owned(),
            clues: vec![Clue::SomeDevice],
        };
    };
    let mut columns = pieces(row, b'|').map(str::trim_ascii);
    let [name, request, object, clues] = std::array::from_fn(|_| columns.next().unwrap_or_default());
    let clues = clues.split(' ').filter_map(clue).collect();
    Family { name: name.to_owned(), request: request.to_owned(), object: object.to_owned(), clues }
}

fn clue(word: &str) -> Option<Clue> {
    let (kind, pattern) = word.split_once(':').unwrap_or((word, ""));
    Some(match kind {
        "anything" => Clue::Anything,
        "terminal" => Clue::Terminal,
        "device" => Clue::SomeDevice,
        "file" => Clue::Kind(ObjectKind::File),
        "directory" => Clue::Kind(ObjectKind::Directory),
        "block" => Clue::Kind(ObjectKind::Block),
        "pipe" => Clue::Kind(ObjectKind::Pipe),
        "socket" => Clue::Kind(ObjectKind::Socket),
        "namespace" => Clue::Kind(ObjectKind::Namespace),
        "number" => {
            let (major, minor) = pattern.split_once(',').unwrap_or((pattern, ""));
            Clue::Number(major.parse().ok()?, minor.parse().ok())
        }
        "name" => Clue::Name(pattern.to_owned()),
        "class" => Clue::Subsystem(pattern.to_owned()),
        "driver" => Clue::Driver(pattern.to_owned()),
        "fs" => Clue::FileSystem(pattern.to_owned()),
        _ => return None,
    })
}

pub(super) fn add_needs(request: &mut Request) {
    let (name, header) = (request.name.clone(), request.header.clone().unwrap_or_default());
    for need in rows(NEEDS, &name, &header).flat_map(|row| row.split(' ')) {
        match need {
            "write" => request.needs_write = true,
            "secret" => request.secret = true,
            capability => request.capability = Some(capability.to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalogue::entries;

    fn written(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
        table
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .map(|line| line.split(" | ").collect())
    }

    #[test]
    fn every_family_is_well_formed() {
        for row in written(FAMILIES) {
            assert_eq!(row.len(), 5, "{row:?}");
            assert!(row[4].split(' ').all(|word| clue(word).is_some()), "{row:?}");
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn every_pattern_selects_a_request() {
        let words: Vec<_> = entries().flat_map(|entry| [entry.name(), entry.columns()[2]]).collect();
        let patterns = written(FAMILIES).chain(written(NEEDS)).flat_map(|row| row[0].split(' '));
        let idle: Vec<_> = patterns
            .filter(|pattern| !words.iter().any(|word| text::matches(pattern, word.as_bytes())))
            .collect();
        assert_eq!(idle, [""; 0]);
    }
}
