//! The kernel's log, where the process may read it. Each reader of /dev/kmsg has its own place, so nothing is used up.

use std::fs::File;
use std::io::{ErrorKind, Read};

use nix::time::{ClockId, clock_gettime};

use super::node::Place;
use super::{Seen, View};

/// How old a line may be and still belong to the failure, in microseconds.
const MOMENT: u64 = 5_000_000;
const MOST_RECORDS: usize = 50_000;

/// The time and text of a record that the kernel itself wrote. Programs can write there too, but not as facility 0.
fn parse(record: &[u8]) -> Option<(u64, &str)> {
    let (fields, text) = str::from_utf8(record).ok()?.split_once(';')?;
    let mut numbers = fields.split(',').map(|field| field.parse::<u64>().ok());
    let (priority, time) = (numbers.next()??, numbers.nth(1)??);
    (priority < 8).then_some((time, text.lines().next()?))
}

/// Whether `word` stands in the line by itself, so that sda is not found in sda1.
pub fn mentions(line: &str, word: &str) -> bool {
    let is_part = |next: Option<char>| next.is_some_and(|next| next.is_ascii_alphanumeric());
    let is_alone = |(at, _)| {
        !is_part(line[..at].chars().next_back()) && !is_part(line[at + word.len()..].chars().next())
    };
    !word.is_empty() && line.match_indices(word).any(is_alone)
}

impl View {
    /// The latest line that passes `test`, of those from the moment of the failure.
    pub(crate) fn just_logged(&self, test: impl Fn(&str) -> bool) -> Seen<String> {
        let node = Place::at("/dev/kmsg");
        let is_log =
            !self.is_blind() && node.stat().is_ok_and(|stat| stat.is_device() && stat.device == (1, 11));
        // The log's clock is not slewed either.
        let now = clock_gettime(ClockId::CLOCK_MONOTONIC_RAW)
            .ok()
            .map(|now| std::time::Duration::from(now).as_micros() as u64);
        let log = is_log.then(|| node.open(libc::O_RDONLY)).flatten().map(File::from);
        Seen::within(log.zip(now), |(mut log, now)| {
            let (mut record, mut found) = (vec![0; 8192], None);
            for _ in 0..MOST_RECORDS {
                match log.read(&mut record).map(|length| parse(&record[..length])) {
                    Ok(Some((time, line))) if time.abs_diff(now) < MOMENT && test(line) => {
                        found = Some(line.into())
                    }
                    Ok(_) => {}
                    // The oldest records were overwritten meanwhile.
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
                    Err(_) => break,
                }
            }
            found
        })
    }
}
