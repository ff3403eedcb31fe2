//! Turning the calls that have returned into events, whichever way they were learned of.

use explain::internal::View;
use libc::*;

use super::event::{Call, Event, Listener, Thread, call_name};
use super::ptrace::Entry;
use super::watch::{Attention, COUNTERS, Success, WRITES_THAT_ARE_READ, WRITES_THAT_STOP, Watch, written};

/// The kernel's own codes for a call that is to be restarted or to fail with EINTR.
const RESTARTS: std::ops::RangeInclusive<i32> = 512..=516;

pub struct Returned<'a> {
    pub entry: Entry,
    pub result: Result<i64, i32>,
    /// What the arguments pointed to, if the thread has gone on.
    pub copies: Option<[&'a [u8]; 2]>,
}

pub struct Calls {
    pub watch: Watch,
    attention: [Attention; COUNTERS],
    /// Whether the calls are the command's, and no longer those that start it.
    pub has_begun: bool,
}

impl Calls {
    pub fn new(watch: Watch, has_begun: bool) -> Calls {
        Calls { watch, attention: [Attention::default(); COUNTERS], has_begun }
    }

    /// Whether a call is to be told of. This is what the BPF program decides in the kernel.
    pub fn picks(&mut self, thread: Thread, Returned { entry, result, .. }: &Returned) -> bool {
        let rule = self.watch.rule(entry.number);
        let attention = &mut self.attention[thread.pid as usize % COUNTERS];
        match (*result, rule.success) {
            _ if !rule.is_watched => return false,
            (Err(errno @ 0..128), _) if rule.expected >> errno & 1 != 0 => {}
            (Err(errno), _) if RESTARTS.contains(&errno) => return self.watch.shows_all,
            (Err(_), _) => attention.stopping = WRITES_THAT_STOP,
            (_, Success::Nothing) => return false,
            (Ok(length), Success::Buffer | Success::Vector) => {
                return attention.takes(entry.words[0] as i32, length as usize, rule.success);
            }
            (_, Success::SocketError) => {
                let is_asked = (entry.words[1] as i32, entry.words[2] as i32) == (SOL_SOCKET, SO_ERROR);
                if is_asked && socket_error(thread, entry, None) != 0 {
                    attention.stopping = WRITES_THAT_STOP;
                }
                return is_asked;
            }
            (_, Success::Call | Success::Address) => {}
        }
        attention.reading = WRITES_THAT_ARE_READ;
        true
    }

    /// `interrupted` is the thread's call that a signal last broke into. Whether it fails is known when the
    /// handler returns.
    pub fn tell(
        &mut self,
        thread: Thread,
        returned: Returned,
        interrupted: &mut Option<Call>,
        listener: &mut impl Listener,
    ) {
        let Returned { entry, result, copies } = returned;
        let call = || Call {
            is_narrow: entry.is_narrow,
            ..Call::new(thread, entry.number, entry.words, entry.stack, copies)
        };
        let descriptor = entry.words[0] as i32;
        self.has_begun |= entry.number == SYS_execve as u64;
        match (result, self.watch.rule(entry.number).success) {
            _ if !self.has_begun => {}
            _ if entry.number == SYS_rt_sigreturn as u64 => {
                if let Some(call) = interrupted.take().filter(|_| result == Err(EINTR)) {
                    listener.hear(thread, Event::Failed(&call, EINTR));
                }
            }
            (Err(code), _) if RESTARTS.contains(&code) => *interrupted = Some(call()),
            (Err(errno), _) => listener.hear(thread, Event::Failed(&call(), errno)),
            (Ok(length), Success::Buffer | Success::Vector) => {
                let read =
                    || written(&View::memory_of(thread.id), &call_name(entry.number), entry, length as usize);
                let data = copies.map_or_else(read, |[data, _]| data.into());
                listener.hear(thread, Event::Wrote { descriptor, data: &data });
            }
            (_, Success::SocketError) => {
                let errno = socket_error(thread, &entry, copies);
                listener.hear(thread, Event::AskedAboutSocket { descriptor, errno });
            }
            _ => listener.hear(thread, Event::Succeeded(&call())),
        }
    }
}

fn socket_error(thread: Thread, entry: &Entry, copies: Option<[&[u8]; 2]>) -> i32 {
    let answer = copies
        .map_or_else(|| View::memory_of(thread.id).read(entry.words[3], 4), |[copy, _]| Some(copy.into()));
    answer.and_then(|bytes| bytes.try_into().ok()).map_or(0, i32::from_ne_bytes)
}
