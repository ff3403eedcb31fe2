//! A call's arguments as a user types them.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use nix::fcntl::{FcntlArg, OFlag, fcntl, open};
use nix::sys::stat::Mode;

use super::{Arg, Arguments, Form, Parameter, Role, pointer, scalar};
use crate::probe::View;

/// The words of a command line, from which each argument takes as many as it needs.
pub struct Line<'a> {
    all: &'a [&'a [u8]],
    rest: &'a [&'a [u8]],
    /// How many parameters come after the one that is being read.
    to_come: usize,
    opened: Vec<OwnedFd>,
}

/// The arguments as machine words, and the descriptors that some of them stand for.
type Reading = (Vec<u64>, Vec<OwnedFd>);

impl<'a> Line<'a> {
    pub fn next_if(&mut self, is_wanted: impl FnOnce(&[u8]) -> bool) -> Option<&'a [u8]> {
        self.rest.first().filter(|word| is_wanted(word))?;
        self.rest.split_off_first().copied()
    }

    /// Whether there are more words than the later parameters can take.
    pub fn has_spare(&self) -> bool {
        self.rest.len() > self.to_come
    }

    /// A descriptor for the directory with this name. Nothing else is ever opened: it might be a device.
    pub fn directory(&mut self, name: &[u8], view: &View) -> Option<i32> {
        view.is_typed().then_some(())?;
        let attempt = |flags| open(name, flags | OFlag::O_DIRECTORY | OFlag::O_CLOEXEC, Mode::empty());
        let mut directory = attempt(OFlag::O_RDONLY).or_else(|_| attempt(OFlag::O_PATH)).ok()?;
        // Another word may be the number of a descriptor that is closed, and it must stay so.
        while self.all.iter().any(|word| scalar::integer(word) == Ok(directory.as_raw_fd() as u64)) {
            let copy = fcntl(&directory, FcntlArg::F_DUPFD_CLOEXEC(directory.as_raw_fd() + 1)).ok()?;
            // SAFETY: it is new, so nothing else owns it.
            directory = unsafe { OwnedFd::from_raw_fd(copy) };
        }
        self.opened.push(directory);
        self.opened.last().map(AsRawFd::as_raw_fd)
    }

    fn read(
        mut self,
        parameters: &'static [Parameter],
        view: &View,
        is_short: bool,
    ) -> Result<Reading, String> {
        let (mut words, mut program) = (Vec::new(), None);
        for (index, Parameter { name, kind }) in parameters.iter().enumerate() {
            self.to_come = parameters.len() - index - 1;
            let text = match kind.form.role() {
                // As in libexplain, the program's name is argv[0], and the rest of the line follows it.
                Role::TextList if *name != "envp" => {
                    let rest = std::mem::take(&mut self.rest).iter().copied();
                    program.into_iter().chain(rest).collect::<Vec<_>>().join(&0)
                }
                _ => {
                    let typed = self.next_if(|_| !(is_short && kind.is_skippable));
                    program = if *name == "pathname" { typed } else { program };
                    let text = typed.or(kind.default.map(str::as_bytes));
                    text.ok_or_else(|| format!("{name} is missing; the arguments are {}", usage(parameters)))?
                        .into()
                }
            };
            let word = kind.form.typed(&text, &mut self, Arguments::new(view, parameters, &words).get(index));
            words.push(word.map_err(|problem| format!("{name}: {problem}"))?);
        }
        match self.rest {
            [] => Ok((words, self.opened)),
            _ => Err(format!("there are too many arguments; they are {}", usage(parameters))),
        }
    }
}

/// Reads the short form, which leaves out the skippable parameters, or failing that the full one.
pub fn read(parameters: &'static [Parameter], all: &[&[u8]], view: &View) -> Result<Reading, String> {
    let read =
        |is_short| Line { all, rest: all, to_come: 0, opened: Vec::new() }.read(parameters, view, is_short);
    let is_its_own = |role, word: &[u8]| match role {
        Role::Pointer => pointer::is_address(word),
        Role::Directory => word == b"AT_FDCWD" || scalar::integer(word).is_ok(),
        _ => false,
    };
    let skippable = parameters.iter().zip(all).find(|(parameter, _)| parameter.kind.is_skippable);
    let may_be_short =
        skippable.is_some_and(|(parameter, word)| !is_its_own(parameter.kind.form.role(), word));
    may_be_short.then(|| read(true).ok()).flatten().map_or_else(|| read(false), Ok)
}

/// The parameters as the command line takes them: `pathname [flags] [mode]`.
pub fn usage(parameters: &[Parameter]) -> String {
    let words = parameters.iter().map(|parameter| match parameter.kind.default {
        Some(_) => format!("[{}]", parameter.name),
        None => parameter.name.into(),
    });
    Some(words.collect::<Vec<_>>().join(" ")).filter(|usage| !usage.is_empty()).unwrap_or("none".into())
}

/// Read from a command line by a function of its own, and otherwise like another form.
pub struct Typed(pub Reader, pub &'static dyn Form);

/// [`Form::typed`], given the other form.
type Reader = fn(&dyn Form, &[u8], &mut Line, Arg) -> Result<u64, String>;

impl Form for Typed {
    fn show(&self, arg: Arg) -> String {
        self.1.show(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        self.1.parse(text, arg)
    }

    fn typed(&self, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
        self.0(self.1, text, line, arg)
    }

    fn role(&self) -> Role {
        self.1.role()
    }
}

/// For a pointer to one number: a decimal word is the number, not the pointer.
pub fn pointee(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    let is_value = !pointer::is_address(text) && scalar::integer(text).is_ok();
    if is_value { form.parse(&[b"{", text, b"}"].concat(), arg) } else { form.parse(text, arg) }
}

/// For text with a length after it: a number is an address, if the length is given.
pub fn text_or_address(form: &dyn Form, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
    let address = pointer::parse_address(text).ok().filter(|_| !line.rest.is_empty());
    address.map_or_else(|| form.parse(text, arg), Ok)
}

/// For `struct iovec`: an address and a size for each. Where there is memory to read, an address is the array's.
pub fn buffers(form: &dyn Form, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
    if !arg.view().is_typed() || scalar::integer(text).is_err() || line.rest.len().is_multiple_of(2) {
        return form.parse(text, arg);
    }
    form.parse(&[&[text][..], std::mem::take(&mut line.rest)].concat().join(&b','), arg)
}
