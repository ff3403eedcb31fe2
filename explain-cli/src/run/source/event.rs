//! What a source tells of the traced processes. Every source tells the same.

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use explain::internal::View;
use explain::internal::live::Task;
use explain_ioctl::{Number, catalogue};
use libc::*;
use syscalls::Sysno;

use crate::report::rows::Passed;
use crate::report::shape::{Act, Shape};
use crate::report::{self, Ending};

pub const LONGEST_PATH: usize = PATH_MAX as usize;
pub const LONGEST_ADDRESS: usize = size_of::<sockaddr_storage>();

#[derive(Clone, Copy, PartialEq)]
pub struct Thread {
    pub pid: i32,
    pub id: i32,
}

impl Thread {
    pub fn first_of(pid: i32) -> Thread {
        Thread { pid, id: pid }
    }

    pub fn task(self) -> Task {
        Task(self.id)
    }
}

/// Where a thread is stopped.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub instruction: u64,
    pub stack: u64,
    /// The call that a seccomp filter has just kept it from making.
    pub refused_call: Option<u64>,
}

/// A signal that is about to be delivered.
#[derive(Clone, Copy)]
pub struct Signal {
    pub number: i32,
    /// `si_code`, which is positive if the kernel raised the signal.
    pub code: i32,
    /// The process that sent it, by its id in the receiver's PID namespace.
    pub sender: Option<i32>,
    pub address: u64,
    pub position: Position,
}

/// The thread is stopped for all of these but successes, writes that follow no failure, and the failures
/// of which `Watch` says that their diagnosis can wait.
pub enum Event<'a> {
    /// It is the first of a process that was not known.
    Started,
    Executed,
    Failed(&'a Call, i32),
    /// Of the successes, only those are told that have a path or an address, or that `Watch` lists.
    Succeeded(&'a Call),
    /// It asked how a connection went, and was given this errno or 0.
    AskedAboutSocket {
        descriptor: i32,
        errno: i32,
    },
    Wrote {
        descriptor: i32,
        data: &'a [u8],
    },
    /// It made a 32-bit call that cannot be read.
    MadeForeignCall,
    Signalled(Signal),
    /// Its memory and descriptors are still there.
    Exiting(Ending, Position),
    Ended(Ending),
}

/// Who a source tells.
pub trait Listener {
    fn hear(&mut self, thread: Thread, event: Event);
    /// Called four times a second.
    fn tick(&mut self);
    /// Whether the thread is being looked at, and must stay stopped. It `may_end` if it is let go.
    fn holds(&mut self, thread: Thread, may_end: bool, patience: Duration) -> bool;
    /// Whether anything is being looked at.
    fn is_busy(&mut self, patience: Duration) -> bool;
}

/// A call that has returned.
#[derive(Clone)]
pub struct Call {
    pub thread: Thread,
    pub name: Cow<'static, str>,
    pub words: [u64; 6],
    pub stack: u64,
    /// Whether a 32-bit program made it, whose structs may be laid out otherwise than ours.
    pub is_narrow: bool,
    pub shape: Shape,
    /// The path or the address in words, and the new name if there is one.
    pub subject: Vec<u8>,
    pub second: Vec<u8>,
    /// The `sockaddr` of bind or connect.
    pub address: Option<Vec<u8>>,
}

pub fn call_name(number: u64) -> Cow<'static, str> {
    match Sysno::new(number as u32 as usize) {
        Some(call) => call.name().into(),
        None => format!("syscall_{}", number as i32).into(),
    }
}

pub fn address_in_words(address: &[u8]) -> Option<Vec<u8>> {
    let (family, rest) = address.split_first_chunk()?;
    let port = || rest.first_chunk().copied().map(u16::from_be_bytes);
    Some(match i32::from(u16::from_ne_bytes(*family)) {
        AF_INET => format!("{}:{}", Ipv4Addr::from(*rest.get(2..)?.first_chunk::<4>()?), port()?).into(),
        AF_INET6 => format!("[{}]:{}", Ipv6Addr::from(*rest.get(6..)?.first_chunk::<16>()?), port()?).into(),
        AF_UNIX => rest.split(|&byte| byte == 0).find(|name| !name.is_empty())?.to_vec(),
        _ => return None,
    })
}

impl Call {
    /// `copies` are its paths or its address, if the source has them. Otherwise they are read from the thread.
    pub fn new(thread: Thread, number: u64, words: [u64; 6], stack: u64, copies: Option<[&[u8]; 2]>) -> Call {
        let name = call_name(number);
        let shape = Shape::of(&name);
        let memory = || View::memory_of(thread.id);
        let string = |position: Option<usize>, which: usize| match copies {
            Some(copies) => {
                position.map(|_| copies[which].split(|&byte| byte == 0).next().unwrap_or(&[]).into())
            }
            None => memory().read_string(words[position?], LONGEST_PATH),
        };
        let (subject, second) =
            (string(shape.path, 0).unwrap_or_default(), string(shape.second, 1).unwrap_or_default());
        let mut call =
            Call { thread, name, words, stack, is_narrow: false, shape, subject, second, address: None };
        match shape.act {
            Act::Open if call.open_flags() & O_CREAT != 0 => call.shape.act = Act::Create,
            Act::Address => {
                let read = || memory().read(words[1], (words[2] as u32 as usize).min(LONGEST_ADDRESS));
                call.address = copies.map_or_else(read, |[address, _]| Some(address.into()));
                call.subject = call.address.as_deref().and_then(address_in_words).unwrap_or_default();
            }
            _ => {}
        }
        call
    }

    /// 0 unless it is a call that opens.
    pub fn open_flags(&self) -> i32 {
        match &self.name[..] {
            "open" => self.words[1] as i32,
            "openat" => self.words[2] as i32,
            "openat2" => self.pointee(2).unwrap_or(0) as i32,
            _ => 0,
        }
    }

    pub fn memory(&self) -> View {
        View::memory_of(self.thread.id)
    }

    pub fn pointee(&self, index: usize) -> Option<u64> {
        Some(u64::from_ne_bytes(self.memory().read(self.words[index], 8)?.try_into().ok()?))
    }

    /// The descriptor that it uses or starts from.
    pub fn descriptor(&self) -> Option<i32> {
        self.shape.descriptor().map(|index| self.words[index] as i32).filter(|&number| number >= 0)
    }

    pub fn descriptor_path(&self) -> Option<Vec<u8>> {
        self.thread.task().descriptor(self.descriptor()?).link()
    }

    /// The same call, as the report takes it.
    pub fn for_report(&self) -> report::Event<'_> {
        let detail = match &self.name[..] {
            "open" | "openat" => u64::from(self.open_flags() & O_ACCMODE != O_RDONLY),
            "ioctl" | "fcntl" => self.words[1] << 32 | self.descriptor().unwrap_or(0) as u64,
            _ => self.descriptor().unwrap_or(0) as u64,
        };
        let (subject, second) = (&self.subject, &self.second);
        let named = || catalogue::by_number(Number(self.words[1] as u32)).next();
        let request =
            (self.name == "ioctl").then(named).flatten().map_or("", catalogue::Entry::name).as_bytes();
        report::Event {
            pid: self.thread.pid,
            call: &self.name,
            act: self.shape.act,
            subject,
            second,
            detail,
            request,
        }
    }
}

impl Passed for Call {
    fn has(&self, index: usize, (_, bit): (&str, i32)) -> bool {
        self.words[index] as i32 & bit != 0
    }

    fn points_to(&self, index: usize, (_, bit): (&str, i32)) -> bool {
        self.pointee(index).is_some_and(|flags| flags as i32 & bit != 0)
    }

    fn is_zero(&self, index: usize) -> bool {
        self.words[index] == 0
    }

    fn is_current_directory(&self, index: usize) -> bool {
        self.words[index] as i32 == AT_FDCWD
    }

    fn is_empty_string(&self, _: usize) -> bool {
        self.subject.is_empty()
    }
}
