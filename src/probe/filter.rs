//! Which system calls a probe may make.
//!
//! A seccomp filter cannot be read, and may kill. Under one, probes keep to the calls of a program that opens and
//! reads files, and to asking about descriptors that the program has. Every other call is "unusual".

use std::cell::Cell;

use super::procfs::Fields;
use super::{Seen, View, own_proc};

/// What is known of a thread's seccomp filter.
#[derive(Clone, Copy, PartialEq)]
enum Filter {
    Absent,
    Present,
    /// A security module keeps the thread from its own status.
    Veiled,
    Unknown,
}

thread_local! {
    static OWN: Cell<Option<Filter>> = const { Cell::new(None) };
}

/// A filter can be added at any time, but never removed, so only that answer outlasts an explanation.
pub(super) fn look_afresh() {
    OWN.set(OWN.get().filter(|&known| known == Filter::Present));
}

/// prctl would be quicker, but is unusual itself. The commonest explanations never need to ask.
fn own() -> Filter {
    let read = || match Fields::read(&[own_proc(), "status"].concat()) {
        Some(status) if status.get("Seccomp").is_some_and(|mode| mode != "0") => Filter::Present,
        // A kernel without seccomp has no such line.
        Some(status) if status.get("Pid").is_some() => Filter::Absent,
        Some(_) => Filter::Unknown,
        None => match errno::errno().0 {
            libc::EPERM | libc::ENOSYS => Filter::Present,
            libc::EACCES => Filter::Veiled,
            _ => Filter::Unknown,
        },
    };
    let known = OWN.get().unwrap_or_else(read);
    OWN.set(Some(known));
    known
}

pub(super) fn allows_unusual_calls() -> bool {
    own() == Filter::Absent
}

impl View {
    /// Whether a probe may make a call that a seccomp filter could kill for. The command always may, because
    /// it is no one's guest.
    pub(crate) fn may_make_unusual_calls(&self) -> bool {
        !self.is_this_process() || !self.has_memory || allows_unusual_calls()
    }

    pub(crate) fn seccomp_filter(&self) -> Seen<()> {
        match self.is_this_process().then(own) {
            Some(Filter::Present) => Seen::Present(()),
            Some(Filter::Absent) => Seen::Absent,
            Some(_) => Seen::Unknown,
            None => Seen::within(self.status(), |status| {
                (status.get("Seccomp")? != "0" && !self.has_only_harmless_filters()).then_some(())
            }),
        }
    }

    pub(crate) fn has_seccomp_filter(&self) -> bool {
        self.seccomp_filter().is_present()
    }

    /// Whether the process is refused its own status in /proc, which no file mode does.
    pub(crate) fn is_kept_from_proc(&self) -> bool {
        self.is_this_process() && own() == Filter::Veiled
    }
}
