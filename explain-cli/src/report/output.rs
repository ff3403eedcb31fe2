//! Where a report's lines go, and how they look there.

use std::io::{IsTerminal, Write};
use std::os::fd::AsFd;

use explain::internal::{one_line, wrap};
use explain::output::{self, Output, Syslog};

use super::Options;

/// Where a report goes unless it is sent elsewhere.
#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Error,
}

/// The parameters of an SGR escape sequence.
#[derive(Clone, Copy)]
pub struct Colour(&'static str);

pub const PLAIN: Colour = Colour("");
pub const BOLD: Colour = Colour("1");
pub const RED: Colour = Colour("1;31");
pub const GREEN: Colour = Colour("1;32");
pub const BLUE: Colour = Colour("1;34");

pub struct Lines {
    stream: Stream,
    outputs: Vec<Box<dyn Output>>,
    is_terminal: bool,
    has_colour: bool,
}

impl Lines {
    pub fn open(options: &Options, mut stream: Stream) -> Result<Lines, String> {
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
        let has_colour = is_terminal
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        Ok(Lines { stream, outputs, is_terminal, has_colour })
    }

    pub fn uses_standard_output(&self) -> bool {
        self.outputs.is_empty() && self.stream == Stream::Output
    }

    /// Sends a line that must not be wrapped.
    pub fn verbatim(&self, line: &str) -> std::io::Result<()> {
        self.outputs.iter().for_each(|output| output.message(line));
        match self.stream {
            _ if !self.outputs.is_empty() => Ok(()),
            Stream::Output => std::io::stdout().write_all(format!("{line}\n").as_bytes()),
            Stream::Error => std::io::stderr().write_all(format!("{line}\n").as_bytes()),
        }
    }

    /// Sends a label and its text. It is wrapped before it is coloured, because colour takes no room.
    pub fn labelled(
        &self,
        (label, colour): (&str, Colour),
        (text, text_colour): (&str, Colour),
    ) -> std::io::Result<()> {
        let line = format!("{label}{}", one_line(text.as_bytes()));
        if !self.outputs.is_empty() {
            return self.verbatim(&line);
        }
        if self.is_terminal {
            output::set_hanging_indent(if label.starts_with(' ') { 5 } else { 3 });
        }
        let (output, error) = (std::io::stdout(), std::io::stderr());
        let wrapped = wrap(&line, if self.stream == Stream::Output { output.as_fd() } else { error.as_fd() });
        let wrapped = wrapped.trim_end();
        let (label, text) = wrapped.split_at_checked(label.trim_end().len()).unwrap_or(("", wrapped));
        let painted = |text: &str, Colour(colour): Colour| match self.has_colour && !colour.is_empty() {
            true => format!("\x1b[{colour}m{text}\x1b[0m"),
            false => text.into(),
        };
        self.verbatim(&(painted(label, colour) + &painted(text, text_colour)))
    }
}
