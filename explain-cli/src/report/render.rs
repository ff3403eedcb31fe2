//! Putting findings into words or JSON.

use explain::internal::{Escaped, json_fields, json_fields_of_event, json_line};
use serde_json::{Map, Value};

use super::entry::{Entry, Explained, is_same_cause, ranked};
use super::output::{BLUE, BOLD, Colour, GREEN, Lines, PLAIN, RED, Stream};
use super::{Ending, Failure, Options};

const MOST_SHOWN: usize = 3;
const MOST_IDLE_SHOWN: usize = 4;
/// How many different findings are shown while a program runs.
const MOST_SHOWN_LIVE: usize = 1024;

/// How a run went.
pub struct Run<'a> {
    /// A sentence, without its stop, on how it ended.
    pub outcome: &'a str,
    pub ending: Ending,
    /// How many calls failed.
    pub failures: u64,
}

/// The destination and the form of a report.
pub struct Report {
    lines: Lines,
    is_json: bool,
    has_filter: bool,
    /// The reader of a log did not see the program run, so each finding says first whose it is.
    is_of_a_log: bool,
    shown_live: Vec<String>,
    /// Why the stream takes no more, if it does not.
    pub broken: Option<std::io::Error>,
}

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn text(name: &[u8]) -> Value {
    str::from_utf8(name).map_or_else(|_| Escaped(name).to_string(), String::from).into()
}

/// `cat (pid 12)`, or as much of it as is known.
fn process(pid: i32, command: &[u8]) -> Option<String> {
    match (pid, command) {
        (0, []) => None,
        (0, _) => Some(Escaped(command).to_string()),
        (_, []) => Some(format!("pid {pid}")),
        _ => Some(format!("{} (pid {pid})", Escaped(command))),
    }
}

fn fields_of_call(explained: &Explained) -> Map<String, Value> {
    let mut fields = json_fields(&explained.error);
    fields.insert("message".into(), explained.text().into());
    fields
}

impl Report {
    pub fn open(options: &Options, stream: Stream) -> Result<Report, String> {
        Ok(Report {
            lines: Lines::open(options, stream)?,
            is_json: options.json,
            has_filter: options.has_filter(),
            is_of_a_log: false,
            shown_live: Vec::new(),
            broken: None,
        })
    }

    pub fn uses_standard_output(&self) -> bool {
        self.lines.uses_standard_output()
    }

    fn line(&mut self, label: (&str, Colour), text: (&str, Colour)) {
        self.broken = self.lines.labelled(label, text).err().or(self.broken.take());
    }

    /// Says something that is not a failure. It is kept out of JSON.
    pub fn note(&mut self, note: &str) {
        if self.is_json {
            explain::output::error(note)
        } else {
            self.line(("explain: ", BOLD), (note, PLAIN))
        }
    }

    fn object(&mut self, pid: i32, command: &[u8], mut fields: Map<String, Value>, more: Vec<(&str, Value)>) {
        fields.insert("pid".into(), (pid != 0).then_some(pid).into());
        fields.insert("command".into(), if command.is_empty() { Value::Null } else { text(command) });
        fields.extend(more.into_iter().map(|(name, value)| (name.into(), value)));
        self.broken = self.lines.verbatim(&json_line(&fields.into())).err().or(self.broken.take());
    }

    /// Reports one failure as it happens, in the library's words.
    pub fn failure(&mut self, pid: i32, command: &[u8], explained: &Explained) {
        let label = process(pid, command).map_or(String::new(), |process| process + ": ");
        match self.is_json {
            true => self.object(pid, command, fields_of_call(explained), Vec::new()),
            false => self.line((&label, BOLD), (&explained.text(), PLAIN)),
        }
    }

    fn entry_as_json(&mut self, entry: &Entry) {
        let own = entry.finding.as_ref().map(json_fields_of_event);
        let (fields, search) = match &entry.call {
            Some(call) => (fields_of_call(call), own),
            None => (own.unwrap_or_default(), None),
        };
        let mut more = vec![
            ("count", entry.count.into()),
            ("places", entry.places.iter().map(|path| text(path)).collect()),
            ("likely", entry.is_likely.into()),
        ];
        more.extend(search.map(|search| ("search", search.into())));
        more.extend(entry.earlier_call.as_ref().map(|call| ("earlier_call", fields_of_call(call).into())));
        self.object(entry.pid, &entry.command, fields, more);
    }

    /// The cause, the fix and the call. If `is_brief`, the fix follows the cause on its line.
    fn entry(&mut self, label: (&str, Colour), entry: &Entry, is_brief: bool) {
        if self.is_json {
            return self.entry_as_json(entry);
        }
        let fix_beside = entry.fix().filter(|_| is_brief).map_or(String::new(), |fix| format!("; {fix}"));
        self.line(label, (&(entry.cause() + &fix_beside), BOLD));
        if let Some(fix) = entry.fix().filter(|_| !is_brief) {
            self.line(("   fix: ", GREEN), (fix, PLAIN));
        }
        if let Some(call) = &entry.call {
            let caller = process(entry.pid, &entry.command).map_or(String::new(), |it| format!(", in {it}"));
            let times = if entry.repeats > 1 { format!(", {} times", entry.repeats) } else { String::new() };
            let directory =
                entry.directory.as_ref().map_or(String::new(), |it| format!(", from the directory {it}"));
            // That an address is a proxy's, say, does not tell why it cannot be reached.
            let has_own_cause =
                entry.finding.is_some() && !matches!(call.error.raw_os_error(), libc::ENOENT | libc::EEXIST);
            let call = if has_own_cause { call.in_short_with_cause() } else { call.in_short() };
            self.line(("   call: ", BLUE), (&format!("{call}{caller}{directory}{times}"), PLAIN));
        }
        if let Some(call) = &entry.earlier_call {
            self.line(("   just before: ", BLUE), (&call.in_short_with_cause(), PLAIN));
        }
    }

    /// Reports findings while the program goes on, but for those whose causes have been.
    pub fn live(&mut self, entries: Vec<Entry>) {
        for entry in ranked(entries) {
            if self.shown_live.len() < MOST_SHOWN_LIVE && !self.has_shown(&entry) {
                self.shown_live.push(entry.identity());
                let within = process(entry.pid, &entry.command).unwrap_or_default();
                self.entry((&format!("explain: a failure in {within}: "), RED), &entry, true);
            }
        }
    }

    fn has_shown(&self, entry: &Entry) -> bool {
        let identity = entry.identity();
        self.shown_live.iter().any(|shown| is_same_cause(shown, &identity))
    }

    /// Ends with the findings that matter, and returns whether there were any.
    pub fn finish(&mut self, run: Run, entries: Vec<Entry>) -> bool {
        let has_succeeded = run.ending == Ending::SUCCESS;
        let (mut idle, entries): (Vec<_>, _) = entries.into_iter().partition(|entry| entry.is_idle);
        idle.dedup_by_key(|entry| entry.pid);
        let mut entries = ranked(entries);
        entries.retain(|entry| {
            entry.is_likely && !has_succeeded || entry.is_minded && !run.ending.is_own_failure()
        });
        // What has been shown is shown again only as the reason of a failure.
        let first =
            entries.first().map(Entry::identity).filter(|_| run.ending.is_own_failure() && !self.is_json);
        entries.retain(|entry| !self.has_shown(entry) || Some(entry.identity()) == first);
        let found = entries.len();
        entries.truncate(if has_succeeded { 1 } else { MOST_SHOWN });
        let calls = plural(run.failures, "failed call");
        let verdict = match entries.len() {
            0 if !self.shown_live.is_empty() && !run.ending.is_own_failure() => {
                "; what went wrong is shown above".into()
            }
            0 if run.failures == 0 && self.has_filter => "; no failed call passed the filter".into(),
            0 if run.failures == 0 => "; no failed call was seen".into(),
            0 if has_succeeded => format!("; --all shows the {calls} that did not stop it"),
            0 if run.ending.is_cut_short() => format!("; --all shows the {calls}, of which none stands out"),
            0 => format!(", but no failed call explains that; --all shows the {calls}"),
            _ if has_succeeded => ", but this went wrong on the way:".into(),
            _ if run.ending == Ending::Unknown => ". What stands out:".into(),
            1 => ". The likeliest reason:".into(),
            _ => ". The likeliest reasons, in order:".into(),
        };
        if !self.is_json {
            self.note(&format!("{}{verdict}", run.outcome));
        }
        for (index, entry) in entries.iter().enumerate() {
            let colour = if index == 0 && !has_succeeded { RED } else { BOLD };
            let whose = process(entry.pid, &entry.command).filter(|_| self.is_of_a_log);
            let whose = whose.map_or(String::new(), |process| process + ": ");
            self.entry((&format!("{}. {whose}", index + 1), colour), entry, has_succeeded);
        }
        if found > entries.len() && !has_succeeded && !self.is_json {
            self.line(("", PLAIN), (&format!("There are more: --all shows the {calls}."), PLAIN));
        }
        for entry in idle.iter().take(if has_succeeded { 0 } else { MOST_IDLE_SHOWN }) {
            match self.is_json {
                true => self.entry_as_json(entry),
                false => self.line(("Meanwhile ", PLAIN), (&entry.cause(), PLAIN)),
            }
        }
        found > 0
    }

    /// The same, where failed calls are all that is known.
    pub fn conclude<T>(
        &mut self,
        (outcome, ending): (&str, Ending),
        failures: u64,
        findings: Vec<Failure<T>>,
        mut explain: impl FnMut(&T) -> Explained,
    ) {
        let wanted = findings.iter().filter(|failure| failure.is_likely() || failure.was_reported());
        let entries = wanted.map(|failure| Entry::of_failure(failure, false, &mut explain)).collect();
        self.is_of_a_log = true;
        self.finish(Run { outcome, ending, failures }, entries);
    }
}
