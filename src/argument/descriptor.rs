//! Descriptors and streams, shown with what is behind them.

use std::fmt::{Display, Write};

use super::line::Line;
use super::{Arg, Form, Role, address, pointer, scalar};
use crate::probe::View;
use crate::text::{Quoted, maybe};

const STANDARD: [&str; 3] = ["stdin", "stdout", "stderr"];

/// The descriptor's `name` and, if it is open, the path, the pipe or the socket's addresses behind it.
pub fn described(view: &View, name: impl Display, number: i32) -> String {
    let Some(link) = view.descriptor_link(number) else { return name.to_string() };
    let socket = || view.socket(&view.descriptor(number).ok()?);
    let mut text = String::with_capacity(link.len() + 24);
    // Writing to a String cannot fail.
    _ = match link.starts_with(b"socket:[").then(socket).flatten() {
        Some(socket) => {
            let show = |joint, end: Option<_>| maybe(joint, &end.map(|end| address::show(view, &end)), "");
            let peer = socket.peer().filter(|peer| peer.is_assigned());
            write!(text, "{name}{}{}", show(" ", socket.local()), show(" => ", peer))
        }
        None if link.starts_with(b"pipe:[") => write!(text, "{name} \"pipe\""),
        None => write!(text, "{name} {}", Quoted(&link)),
    };
    text
}

fn parse_number(text: &[u8]) -> Result<u64, String> {
    let standard = STANDARD.iter().position(|name| {
        name.as_bytes() == text || format!("{}_FILENO", name.to_uppercase()).as_bytes() == text
    });
    match standard {
        Some(number) => Ok(number as u64),
        None if text == b"AT_FDCWD" => Ok(libc::AT_FDCWD as u64),
        None => scalar::narrow(text).map_err(|_| {
            format!(
                "{} is not a descriptor; have the shell open a file with 3<FILE, and give 3",
                Quoted(text)
            )
        }),
    }
}

/// What `form` makes of the text, or else of a descriptor for the directory that has that name.
fn or_directory(form: &dyn Form, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
    form.parse(text, arg).or_else(|problem| {
        form.parse(line.directory(text, arg.view()).ok_or(problem)?.to_string().as_bytes(), arg)
    })
}

/// A descriptor, with the role of any descriptor or of the directory of an `at` call.
pub struct Descriptor(pub Role);

impl Form for Descriptor {
    fn show(&self, arg: Arg) -> String {
        match (arg.int(), self.0) {
            (libc::AT_FDCWD, Role::Directory) => match arg.view().current_directory_name() {
                Some(directory) => format!("AT_FDCWD {}", Quoted(directory.as_bytes())),
                None => "AT_FDCWD".into(),
            },
            (number, _) => described(arg.view(), number, number),
        }
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        parse_number(text)
    }

    fn typed(&self, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
        or_directory(self, text, line, arg)
    }

    fn role(&self) -> Role {
        self.0
    }
}

/// A `FILE *` or a `DIR *`. Typed, it is `NULL`, an address or the descriptor that it is over.
pub enum Stream {
    File,
    Directory,
}

impl Form for Stream {
    fn show(&self, arg: Arg) -> String {
        let number = match self {
            Stream::File => arg.view().stream(arg.word).map(|stream| stream.descriptor),
            Stream::Directory => arg.view().directory_stream(arg.word),
        };
        let Some(number) = number else { return pointer::address(arg) };
        let standard = usize::try_from(number).ok().and_then(|number| STANDARD.get(number));
        let name = standard
            .filter(|_| matches!(self, Stream::File))
            .map_or_else(|| pointer::address(arg), |name| (*name).into());
        described(arg.view(), name, number)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        if text == b"NULL" || text.starts_with(b"0x") {
            return pointer::parse_address(text);
        }
        let number = parse_number(text)? as i32;
        Ok(match self {
            Stream::File => arg.view().stage_stream(number),
            Stream::Directory => arg.view().stage(number.to_ne_bytes().into()),
        })
    }

    fn typed(&self, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
        or_directory(self, text, line, arg)
    }

    fn role(&self) -> Role {
        Role::Stream
    }
}
