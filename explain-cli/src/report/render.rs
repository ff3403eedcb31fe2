//! Putting findings into words or JSON, and sending them where they were asked for.

use std::io::{IsTerminal, Write};
use std::os::fd::AsFd;

use explain::internal::{Escaped, Quoted, json_fields, json_line, list, one_line, wrap};
use explain::output::{self, Output, Syslog};
use explain::{Cause, Certainty, Error};
use serde_json::Value;

use super::Options;
use super::finding::{Ending, Finding};
use super::shape::{Act, parent};

const MOST_SHOWN: usize = 3;
const MOST_PLACES_SHOWN: usize = 6;
const BOLD: &str = "1";
const RED: &str = "1;31";

/// Where a report goes unless it is sent elsewhere.
#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Error,
}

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
    fn text(&self) -> String {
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
}

/// The destination and the form of a report.
pub struct Report {
    stream: Stream,
    outputs: Vec<Box<dyn Output>>,
    is_json: bool,
    has_filter: bool,
    has_colour: bool,
    /// Why the stream takes no more, if it does not.
    pub broken: Option<std::io::Error>,
}

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn text(name: &[u8]) -> Value {
    str::from_utf8(name).map_or_else(|_| Escaped(name).to_string(), String::from).into()
}

/// `cat (pid 12): `, or as much of it as is known.
fn process(pid: i32, command: &[u8]) -> String {
    match (pid, command) {
        (0, []) => String::new(),
        (0, _) => format!("{}: ", Escaped(command)),
        (_, []) => format!("pid {pid}: "),
        _ => format!("{} (pid {pid}): ", Escaped(command)),
    }
}

/// The sentence that lists the places of a search.
fn search<T>(finding: &Finding<T>) -> String {
    let total = finding.places.len() as u64 + finding.more_places;
    let is_address = finding.act == Act::Address;
    let mut places: Vec<&[u8]> = finding
        .places
        .iter()
        .map(|place| if is_address { &place.path } else { parent(&place.path) })
        .collect();
    // The loader tries many folders for particular processors below each real one.
    let all = places.clone();
    let is_below =
        |place: &[u8], other: &[u8]| place.strip_prefix(other).is_some_and(|rest| rest.starts_with(b"/"));
    if total > MOST_PLACES_SHOWN as u64 {
        let is_for_processor = |place: &[u8]| {
            let names =
                [&b"glibc-hwcaps"[..], b"tls", b"x86_64", b"haswell", b"avx512_1", b"aarch64", b"atomics"];
            place.split(|&byte| byte == b'/').any(|name| names.contains(&name))
        };
        places.sort_by_key(|place| is_for_processor(place) && all.iter().any(|other| is_below(place, other)));
    }
    let shown = places.iter().take(MOST_PLACES_SHOWN);
    let shown = shown.map(|place| Quoted(if place.is_empty() { b"." } else { place }).to_string());
    let rest = total.checked_sub(MOST_PLACES_SHOWN as u64 + 1).map(|rest| format!("{} more", rest + 1));
    let places = list(shown.chain(rest), "and");
    match is_address {
        true => format!("{total} addresses were tried in vain: {places}"),
        false => format!("{} was sought in vain in {total} places: {places}", Quoted(finding.name())),
    }
}

impl Report {
    pub fn open(options: &Options, mut stream: Stream) -> Result<Report, String> {
        let mut outputs: Vec<Box<dyn Output>> = Vec::new();
        match &options.output {
            Some(path) if path.as_os_str() == "-" => stream = Stream::Output,
            Some(path) => {
                outputs.push(Box::new(output::File::truncate(path).map_err(|error| error.to_string())?))
            }
            None => {}
        }
        if options.syslog {
            outputs.push(Box::new(Syslog::new()));
        }
        let is_terminal = outputs.is_empty()
            && match stream {
                Stream::Output => std::io::stdout().is_terminal(),
                Stream::Error => std::io::stderr().is_terminal(),
            };
        if is_terminal {
            output::set_hanging_indent(3);
        }
        let has_colour = is_terminal
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        Ok(Report {
            stream,
            outputs,
            is_json: options.json,
            has_filter: options.has_filter(),
            has_colour,
            broken: None,
        })
    }

    pub fn uses_standard_output(&self) -> bool {
        self.outputs.is_empty() && self.stream == Stream::Output
    }

    /// Sends one line, of which `lead` stands out on a terminal.
    fn line(&mut self, colour: &str, lead: &str, rest: &str) {
        let rest = one_line(rest.as_bytes());
        if !self.outputs.is_empty() {
            return self.outputs.iter().for_each(|output| output.message(&format!("{lead}{rest}")));
        }
        let line = match self.has_colour && !lead.is_empty() {
            true => format!("\x1b[{colour}m{lead}\x1b[0m{rest}"),
            false => format!("{lead}{rest}"),
        };
        let (mut output, mut error) = (std::io::stdout(), std::io::stderr());
        let descriptor = if self.stream == Stream::Output { output.as_fd() } else { error.as_fd() };
        let line = if self.is_json { line + "\n" } else { wrap(&line, descriptor) };
        let stream: &mut dyn Write = if self.stream == Stream::Output { &mut output } else { &mut error };
        self.broken = stream.write_all(line.as_bytes()).err().or(self.broken.take());
    }

    /// Says something that is not a failure. It is kept out of JSON.
    pub fn note(&mut self, note: &str) {
        if self.is_json { output::error(note) } else { self.line(BOLD, "explain: ", note) }
    }

    fn object(&mut self, pid: i32, command: &[u8], explained: &Explained, more: Vec<(&str, Value)>) {
        let mut fields = json_fields(&explained.error);
        fields.insert("message".into(), explained.text().into());
        fields.insert("pid".into(), (pid != 0).then_some(pid).into());
        fields.insert("command".into(), if command.is_empty() { Value::Null } else { text(command) });
        fields.extend(more.into_iter().map(|(name, value)| (name.into(), value)));
        self.line("", "", &json_line(&fields.into()));
    }

    /// Reports one failure as it happens.
    pub fn failure(&mut self, pid: i32, command: &[u8], explained: &Explained) {
        match self.is_json {
            true => self.object(pid, command, explained, Vec::new()),
            false => self.line(BOLD, &process(pid, command), &explained.text()),
        }
    }

    fn finding<T>(
        &mut self,
        number: usize,
        mut finding: Finding<T>,
        explain: &mut impl FnMut(&T) -> Explained,
    ) {
        let tried = finding.places.len() as u64 + finding.more_places;
        let repeats = finding.count / tried;
        // A program that gives one path in full was not searching. A bare name is given for every place.
        if finding.places.iter().any(|place| place.is_named && place.path != finding.name()) {
            finding.places.retain(|place| place.is_named);
            finding.more_places = 0;
        }
        let explanations = finding.places.iter().rev().map(|place| explain(&place.evidence));
        let Some(explained) = explanations.max_by_key(Explained::insight) else { return };
        if self.is_json {
            let places = finding.places.iter().filter(|place| !place.path.is_empty());
            let places = places.map(|place| text(&place.path)).collect();
            let more = vec![
                ("count", finding.count.into()),
                ("places", places),
                ("likely", finding.is_likely().into()),
            ];
            return self.object(finding.pid, &finding.command, &explained, more);
        }
        let lead = format!("{number}. {}", process(finding.pid, &finding.command));
        let times = if repeats > 1 { format!(" ({repeats} times)") } else { String::new() };
        let colour = if number == 1 && finding.is_likely() { RED } else { BOLD };
        if finding.places.len() > 1 && explained.insight() < 4 {
            self.line(colour, &lead, &format!("{}{times}", search(&finding)));
            self.line("", "", &format!("   {}", explained.text()));
        } else {
            self.line(colour, &lead, &format!("{}{times}", explained.text()));
        }
    }

    /// Ends with the findings that matter. `outcome` is a sentence, without its stop, on how the run ended.
    pub fn conclude<T>(
        &mut self,
        (outcome, ending): (&str, Ending),
        failures: u64,
        mut findings: Vec<Finding<T>>,
        mut explain: impl FnMut(&T) -> Explained,
    ) {
        let has_succeeded = ending == Ending::Exited(0);
        let has_reason = findings.iter().any(Finding::is_likely);
        findings.retain(|finding| {
            if has_succeeded { finding.was_reported() } else { finding.is_likely() == has_reason }
        });
        let found = findings.len();
        findings.truncate(if has_succeeded { 1 } else { MOST_SHOWN - usize::from(!has_reason) });
        let calls = plural(failures, "failed call");
        let verdict = match findings.len() {
            0 if failures == 0 && self.has_filter => "; no failed call passed the filter".into(),
            0 if failures == 0 => "; no failed call was seen".into(),
            0 if has_succeeded => format!("; --all shows the {calls} that it got over"),
            0 => format!(", but no failed call looks like the reason; --all shows the {calls}"),
            _ if has_succeeded => ", but reported this on the way:".into(),
            _ if ending == Ending::Unknown => ". What stands out among the failures:".into(),
            _ if !has_reason => {
                ", but no failed call looks like the reason. The nearest, perhaps harmless:".into()
            }
            1 => ". The likeliest reason:".into(),
            _ => ". The likeliest reasons, in order:".into(),
        };
        if !self.is_json {
            self.line(BOLD, "explain: ", &format!("{outcome}{verdict}"));
        }
        let is_cut = has_reason && found > findings.len() && !self.is_json;
        for (index, finding) in findings.into_iter().enumerate() {
            self.finding(index + 1, finding, &mut explain);
        }
        if is_cut {
            self.line("", "", &format!("There are more: --all shows the {calls}."));
        }
    }
}
