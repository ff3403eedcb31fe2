//! One finding of a report, whether it comes of a failed call or not.

use std::cmp::Reverse;

use explain::internal::{Code, Finding, cause, json_fields};
use explain::{Cause, Certainty, Error, Name};

use super::failure::{Failure, LIKELY, age, typed_as};
use super::shape::{Act, parent};
use super::{Bearing, Ending, Incident, Since};

const MOST_PLACES_SHOWN: usize = 6;

/// An explanation, and what is to follow it if it is not of the machine and the moment that failed.
pub struct Explained {
    pub error: Error,
    pub caveat: &'static str,
}

impl From<Error> for Explained {
    fn from(error: Error) -> Explained {
        Explained { error, caveat: "" }
    }
}

impl Explained {
    pub fn text(&self) -> String {
        format!("{}{}", self.error, self.caveat)
    }

    /// How much it adds to the bare fact that a place was tried.
    fn insight(&self) -> u8 {
        match self.error.cause() {
            _ if self.error.certainty() == Certainty::Unknown => 0,
            Cause::MissingComponent { is_last: false, .. } => 1,
            Cause::MissingComponent { similar: None, .. } | Cause::NotFound { .. } => 2,
            Cause::MissingComponent { .. } => 3,
            _ => 4,
        }
    }

    /// The call with only the arguments that tell it from others, and its error.
    pub fn in_short(&self) -> String {
        const NEVER_TELLING: [&str; 4] = ["argv", "envp", "mask", "data"];
        let fields = json_fields(&self.error);
        let arguments = fields.get("arguments").and_then(|all| all.as_object()).into_iter().flatten();
        let telling = arguments.filter_map(|(name, value)| {
            let value = value.as_str()?;
            let is_empty = matches!(value, "0" | "NULL" | "?" | "{}" | "[]") && !name.starts_with("fildes");
            let is_address = value.starts_with("0x") && value.len() > 10 || name.ends_with("addr_size");
            let is_usual = value.starts_with("AT_FDCWD") || NEVER_TELLING.contains(&name.as_str());
            (!is_empty && !is_address && !is_usual).then(|| short_value(name, value))
        });
        let code = Code(self.error.raw_os_error());
        let arguments = telling.collect::<Vec<_>>().join(", ");
        format!("{}({arguments}): {} ({})", self.error.call(), code.text(), code.label())
    }

    pub fn in_short_with_cause(&self) -> String {
        let joint = match self.error.certainty() {
            Certainty::Confirmed => "because",
            Certainty::Likely => "probably because",
            _ => return self.in_short(),
        };
        format!("{}, {joint} {}", self.in_short(), self.error.reason())
    }
}

/// A socket's address as people write it, and flags without those that every program gives.
fn short_value(name: &str, value: &str) -> String {
    let field = |name: &str| value.split_once(name)?.1.split([',', ' ']).next();
    if value.contains("sa_family = ") {
        let path = || Some(value.split_once("sun_path = ")?.1.strip_suffix(" }")?.to_owned());
        let ipv4 = || Some(format!("{}:{}", field("sin_addr = ")?, field("sin_port = ")?));
        let ipv6 = || Some(format!("[{}]:{}", field("sin6_addr = ")?, field("sin6_port = ")?));
        let number = value.split_once(" {").filter(|_| name == "fildes").map(|(number, _)| number.to_owned());
        return number.or_else(path).or_else(ipv4).or_else(ipv6).unwrap_or_else(|| value.into());
    }
    let is_usual = |flag: &&str| ["O_CLOEXEC", "O_NOCTTY", "O_LARGEFILE", "SOCK_CLOEXEC"].contains(flag);
    match value.contains('"') {
        true => value.into(),
        false => value.split(" | ").filter(|flag| !is_usual(flag)).collect::<Vec<_>>().join(" | "),
    }
}

pub struct Entry {
    pub pid: i32,
    pub command: Vec<u8>,
    /// The cause to show, unless that is the call's own.
    pub finding: Option<Finding>,
    pub call: Option<Explained>,
    /// The call that failed just before a crash.
    pub earlier_call: Option<Explained>,
    pub places: Vec<Vec<u8>>,
    /// Where a relative path started, if that is not where the reader would think.
    pub directory: Option<Name>,
    /// How many failed calls it stands for, and how often the same was tried.
    pub count: u64,
    pub repeats: u64,
    pub is_likely: bool,
    /// Whether it is worth showing even though the program went on.
    pub is_minded: bool,
    /// Whether it only says what a process was waiting for, as all do when they are well.
    pub is_idle: bool,
    rank: i32,
    /// The last name of the file that it is about.
    subject: Vec<u8>,
}

/// The directories of a search, each once, and those that the loader tries for particular processors last.
fn directories(paths: &[Vec<u8>]) -> Vec<Name> {
    const FOR_PROCESSORS: [&str; 7] =
        ["glibc-hwcaps", "tls", "x86_64", "haswell", "avx512_1", "aarch64", "atomics"];
    let mut directories: Vec<&[u8]> = Vec::new();
    for directory in paths.iter().map(|path| parent(path)) {
        if !directories.contains(&directory) {
            directories.push(directory);
        }
    }
    let is_for_processor = |directory: &[u8]| {
        directory
            .split(|&byte| byte == b'/')
            .any(|name| FOR_PROCESSORS.iter().any(|it| it.as_bytes() == name))
    };
    directories.sort_by_key(|directory| is_for_processor(directory));
    directories
        .into_iter()
        .map(|directory| if directory.is_empty() { b"." } else { directory }.into())
        .collect()
}

/// The end of a search of which no more is known than the places.
fn not_found(name: &[u8], paths: &[Vec<u8>], unlisted: u64) -> Option<Finding> {
    let mut directories = Some(directories(paths)).filter(|directories| directories.len() > 1)?;
    let more = (directories.len().saturating_sub(MOST_PLACES_SHOWN) as u64 + unlisted).checked_sub(1);
    directories.truncate(MOST_PLACES_SHOWN);
    Some(
        cause!(NotFound "search.not_found", "there is no {name} in {directories:or}[, or in {more:#other place}]",
        name = Name::from(name), directories, more = more.map(|more| more + 1)),
    )
}

impl Entry {
    pub fn of_failure<T>(
        failure: &Failure<T>,
        by_a_server: bool,
        explain: &mut impl FnMut(&T) -> Explained,
    ) -> Entry {
        // A program that gives one path in full was not searching. A bare name is given for every place.
        let is_one_named = failure.places.iter().any(|place| place.is_named && place.path != failure.name());
        let places = || failure.places.iter().filter(|place| place.is_named || !is_one_named);
        let call = places().rev().map(|place| explain(&place.evidence)).max_by_key(Explained::insight);
        let paths: Vec<_> =
            places().map(|place| place.path.clone()).filter(|path| !path.is_empty()).collect();
        let listing = || {
            let call = call
                .as_ref()
                .filter(|call| call.insight() < 3 && failure.is_absence() && failure.act != Act::Address)?;
            let listing =
                not_found(failure.name(), &paths, if is_one_named { 0 } else { failure.more_places })?;
            Some(if call.error.certainty() == Certainty::Confirmed { listing } else { listing.likely() })
        };
        Entry {
            pid: failure.pid,
            command: failure.command.clone(),
            finding: listing(),
            call,
            earlier_call: None,
            places: paths,
            directory: None,
            count: failure.count,
            repeats: failure.count / (failure.places.len() as u64 + failure.more_places),
            is_likely: failure.is_likely(),
            is_minded: failure.was_minded(by_a_server),
            is_idle: false,
            rank: failure.rank(),
            subject: failure.name().into(),
        }
    }

    pub fn of_incident(incident: Incident, ending: Ending, since: Since) -> Entry {
        let score = incident.bearing.score(ending, since);
        let Incident { pid, command, finding, bearing, subject } = incident;
        let is_current = matches!(bearing, Bearing::Deadlock | Bearing::Wait);
        Entry {
            pid,
            command,
            finding: Some(finding),
            call: None,
            earlier_call: None,
            places: Vec::new(),
            directory: None,
            count: 1,
            repeats: 1,
            is_likely: score >= LIKELY,
            is_minded: bearing.is_minded() && !since.is_aside,
            is_idle: bearing == Bearing::Idle,
            rank: score - if is_current { 0 } else { age(since.steps) },
            subject,
        }
    }

    /// The cause, with how sure it is.
    pub fn cause(&self) -> String {
        let caveat = self.call.as_ref().map_or("", |call| call.caveat);
        let own = self.finding.as_ref().map(|finding| (finding.to_string(), finding.certainty));
        match own.or(self.call.as_ref().map(|call| (call.error.reason().to_string(), call.error.certainty())))
        {
            Some((cause, Certainty::Likely)) => format!("probably because {cause}{caveat}"),
            Some((cause, _)) => format!("{cause}{caveat}"),
            None => String::new(),
        }
    }

    pub fn fix(&self) -> Option<&str> {
        match &self.finding {
            Some(finding) => finding.fix.as_deref(),
            None => self.call.as_ref()?.error.fix(),
        }
    }

    /// What tells it from other findings. Causes that are not known are told apart by their calls.
    pub fn identity(&self) -> String {
        let is_unknown =
            |call: &&Explained| self.finding.is_none() && call.error.certainty() == Certainty::Unknown;
        self.call.as_ref().filter(is_unknown).map_or_else(|| self.cause(), Explained::in_short)
    }
}

/// Whether two sentences are the same but for a remark in parentheses at the end.
pub fn is_same_cause(one: &str, other: &str) -> bool {
    let adds_a_remark =
        |long: &str, short: &str| long.strip_prefix(short).is_some_and(|rest| rest.starts_with(" ("));
    one == other || adds_a_remark(one, other) || adds_a_remark(other, one)
}

/// Likeliest first, with those that share a cause as one, and without those that are far behind the first.
pub fn ranked(mut entries: Vec<Entry>) -> Vec<Entry> {
    const FAR: i32 = 60;
    entries.sort_by_key(|entry| Reverse((entry.is_likely, entry.rank)));
    let mut kept: Vec<Entry> = Vec::new();
    for entry in entries {
        let is_same = |better: &&mut Entry| {
            let is_covered =
                better.call.is_none() && !better.subject.is_empty() && better.subject == entry.subject;
            let [typed, its] = [&**better, &entry].map(|one| typed_as(&one.subject, &one.command));
            let is_as_typed = better.pid == entry.pid && !typed.is_empty() && typed == its;
            is_covered || is_as_typed || is_same_cause(&better.identity(), &entry.identity())
        };
        let is_far_behind = kept.first().is_some_and(|best| entry.rank < best.rank - FAR);
        match kept.iter_mut().find(is_same) {
            Some(better) if better.call.is_some() => {
                better.count += entry.count;
                better.repeats += entry.repeats;
            }
            Some(_) => {}
            None if is_far_behind && !entry.is_minded => {}
            None => kept.push(entry),
        }
    }
    kept
}
