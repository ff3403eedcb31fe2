//! Answering the calls that concern a simulated file, and letting all others go on.

use std::time::{Duration, Instant};

use explain_ioctl::internal::Argument;
use explain_ioctl::{Direction, Number};
use libc::{AT_FDCWD, c_long};
use nix::errno::Errno;
use nix::fcntl::OFlag;

use super::board::{Command, Halt, Moment, Read, Refusal, Step};
use super::fault::{Fault, Faults};
use super::machine::{Content, Device, Machine};
use super::seccomp::{Answer, Call, Listener};
use super::status::Status;
use super::task::{Pending, Task};

/// Those that only look at a file are here so that a program can look for a node before it opens it.
#[rustfmt::skip]
pub const CALLS: &[c_long] = &[
    libc::SYS_read, libc::SYS_write, libc::SYS_ioctl, libc::SYS_openat, libc::SYS_openat2,
    libc::SYS_readv, libc::SYS_writev, libc::SYS_pread64, libc::SYS_pwrite64,
    libc::SYS_statx, libc::SYS_faccessat, libc::SYS_faccessat2,
    libc::SYS_readlinkat, libc::SYS_getxattr, libc::SYS_lgetxattr,
    #[cfg(target_pointer_width = "64")] libc::SYS_newfstatat,
    #[cfg(target_pointer_width = "64")] libc::SYS_fstat,
    #[cfg(target_arch = "x86_64")] libc::SYS_open,
    #[cfg(target_arch = "x86_64")] libc::SYS_stat,
    #[cfg(target_arch = "x86_64")] libc::SYS_lstat,
    #[cfg(target_arch = "x86_64")] libc::SYS_access,
    #[cfg(target_arch = "x86_64")] libc::SYS_readlink,
];

/// How often the calls that are asleep are tried again.
const TICK: Duration = Duration::from_millis(2);

/// The requests that the kernel answers itself, for any file.
const GENERIC: [libc::Ioctl; 3] = [libc::FIOCLEX, libc::FIONCLEX, libc::FIONBIO];

/// A call on a device, which may have to sleep.
struct Job {
    call: Call,
    device: usize,
    work: Work,
    moment: Moment,
}

enum Work {
    Ioctl { number: Number, address: u64 },
    Read { address: u64, read: Read },
}

pub struct Supervisor {
    listener: Listener,
    machine: Machine,
    faults: Faults,
    start: Instant,
    jobs: Vec<Job>,
}

impl Supervisor {
    pub fn new(listener: Listener, machine: Machine, faults: Faults) -> Supervisor {
        Supervisor { listener, machine, faults, start: Instant::now(), jobs: Vec::new() }
    }

    pub fn serve(mut self) {
        self.listener.take_turns();
        let mut last_tick = Instant::now();
        loop {
            if let Some(call) = self.listener.receive((!self.jobs.is_empty()).then_some(TICK)) {
                match self.begin(call) {
                    Begun::Answered(answer) => self.listener.answer(&call, answer),
                    Begun::Job(job) => self.advance(job),
                }
            }
            if !self.jobs.is_empty() && last_tick.elapsed() >= TICK {
                last_tick = Instant::now();
                std::mem::take(&mut self.jobs).into_iter().for_each(|job| self.advance(job));
            }
        }
    }

    fn begin(&mut self, call: Call) -> Begun {
        let (task, [a, b, c, _, e, _]) = (Task(call.thread), call.arguments);
        let at = a as i32;
        let answer = match call.number {
            libc::SYS_openat => self.open(task, at, b, c),
            libc::SYS_openat2 => task.read_word(c).ok().and_then(|flags| self.open(task, at, b, flags)),
            libc::SYS_statx => self.status(task, at, b).map(|status| status.write_statx(task, e)),
            libc::SYS_faccessat | libc::SYS_faccessat2 => {
                self.status(task, at, b).map(|status| status.allows(c))
            }
            #[cfg(target_pointer_width = "64")]
            libc::SYS_newfstatat => self.status(task, at, b).map(|status| status.write_stat(task, c)),
            #[cfg(target_pointer_width = "64")]
            libc::SYS_fstat => self.status(task, at, 0).map(|status| status.write_stat(task, b)),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_open => self.open(task, AT_FDCWD, a, b),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_stat | libc::SYS_lstat => {
                self.status(task, AT_FDCWD, a).map(|status| status.write_stat(task, b))
            }
            #[cfg(target_arch = "x86_64")]
            libc::SYS_access => self.status(task, AT_FDCWD, a).map(|status| status.allows(b)),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_readlink => self.machine.entry_at(task, AT_FDCWD, a).map(|_| Err(Errno::EINVAL)),
            libc::SYS_readlinkat => self.machine.entry_at(task, at, b).map(|_| Err(Errno::EINVAL)),
            libc::SYS_getxattr | libc::SYS_lgetxattr => {
                self.machine.entry_at(task, AT_FDCWD, a).map(|_| Err(Errno::ENODATA))
            }
            libc::SYS_ioctl if GENERIC.iter().any(|&generic| generic as u32 == b as u32) => None,
            _ => match self.machine.device_behind(task, at).map(|device| self.job(call, device)) {
                Some(Ok(job)) => return Begun::Job(job),
                Some(Err(errno)) => Some(Err(errno)),
                None => None,
            },
        };
        Begun::Answered(answer.map_or(Answer::Continue, |answer| answer.unwrap_or_else(Answer::Fail)))
    }

    fn open(&mut self, task: Task, directory: i32, path: u64, flags: u64) -> Option<nix::Result<Answer>> {
        let (entry, flags) =
            (self.machine.entry_at(task, directory, path)?, OFlag::from_bits_retain(flags as i32));
        let (opened, closes_on_exec) = (entry.open(flags), flags.contains(OFlag::O_CLOEXEC));
        Some(match entry.content {
            _ if flags.contains(OFlag::O_DIRECTORY) => Err(Errno::ENOTDIR),
            _ if flags.contains(OFlag::O_CREAT | OFlag::O_EXCL) => Err(Errno::EEXIST),
            Content::Text(_) if flags.intersects(OFlag::O_ACCMODE) => Err(Errno::EACCES),
            Content::Node(index) if self.faults.draw(self.machine.devices[index].model, "open").is_some() => {
                Err(Errno::EBUSY)
            }
            _ => opened.map(|file| Answer::Open { file, closes_on_exec }),
        })
    }

    /// Of the file at a path, or with a null or empty one of the descriptor itself.
    fn status(&self, task: Task, directory: i32, path: u64) -> Option<Status> {
        let index = match path == 0 || task.read(path, 1).ok()? == [0] {
            true => self.machine.device_behind(task, directory)?,
            false => match self.machine.entry_at(task, directory, path)?.content {
                Content::Node(index) => index,
                Content::Text(_) => return Some(Status::Text),
            },
        };
        Some(Status::Node(self.machine.devices[index].number))
    }

    /// Makes the kernel's own checks of a read, write or ioctl, and draws its fault.
    fn job(&mut self, call: Call, index: usize) -> nix::Result<Job> {
        let (task, [descriptor, b, c, ..]) = (Task(call.thread), call.arguments);
        let Device { model, driver, board, .. } = &mut self.machine.devices[index];
        let opened_for = |mode| {
            let flags = task.flags(descriptor as i32);
            flags
                .filter(|flags| [mode, libc::O_RDWR].contains(&(flags & libc::O_ACCMODE)))
                .ok_or(Errno::EBADF)
        };
        let (name, work) = match call.number {
            libc::SYS_ioctl => {
                let number = Number(b as u32);
                let request = driver.request(number).ok_or_else(|| board.refuse(Refusal::UnknownRequest))?;
                (&*request.name, Work::Ioctl { number, address: c })
            }
            libc::SYS_read | libc::SYS_pread64 | libc::SYS_readv => {
                let may_block = opened_for(libc::O_RDONLY)? & libc::O_NONBLOCK == 0;
                let (address, length) =
                    if call.number == libc::SYS_readv { task.first_buffer(b, c)? } else { (b, c) };
                if driver.read.multiple.is_some_and(|multiple| length % u64::from(multiple) != 0) {
                    return Err(board.refuse(Refusal::Misaligned));
                }
                let read = Read { wanted: length as usize, done: 0, is_first_step: true, may_block };
                ("read", Work::Read { address, read })
            }
            _ => return opened_for(libc::O_WRONLY).and_then(|_| Err(board.refuse(Refusal::Write))),
        };
        let now = self.start.elapsed().as_secs_f64();
        match self.faults.draw(*model, name) {
            Some(Fault::Busy) => Err(Errno::EBUSY),
            fault => Ok(Job { call, device: index, work, moment: Moment { now, began: now, fault } }),
        }
    }

    /// Takes a job one step on, and either answers it or keeps it for the next tick.
    fn advance(&mut self, mut job: Job) {
        if !self.listener.is_waiting(&job.call) {
            return;
        }
        let (task, device) = (Task(job.call.thread), &mut self.machine.devices[job.device]);
        job.moment.now = self.start.elapsed().as_secs_f64();
        let (step, done) = match &mut job.work {
            Work::Ioctl { number, address } => (ioctl(device, task, *number, *address, job.moment), 0),
            Work::Read { address, read } => (read_step(device, task, *address, read, job.moment), read.done),
        };
        let answer = match step {
            Err(Halt::Wait) => match task.signal() {
                None => return self.jobs.push(job),
                Some(_) if done > 0 => Answer::Return(done),
                Some(pending) => match (device.board.refuse(Refusal::Interrupted), pending) {
                    (_, Pending::ForThisThread) => Answer::Restart,
                    (errno, Pending::ForAnyThread) => Answer::Fail(errno),
                },
            },
            Err(Halt::Fail(errno)) if done == 0 => Answer::Fail(errno),
            _ => Answer::Return(done),
        };
        self.listener.answer(&job.call, answer);
    }
}

enum Begun {
    Answered(Answer),
    Job(Job),
}

fn ioctl(device: &mut Device, task: Task, number: Number, address: u64, moment: Moment) -> Step {
    let request = device.driver.request(number).ok_or(Errno::ENOTTY)?;
    let Argument::Pointer(direction, Some(ty)) = &request.argument else {
        return device.board.command(&mut Command { request, data: Vec::new() }, moment);
    };
    // The caller's buffer may be no larger than the number states. Old headers state a pointer's size, or none.
    if number.direction() != Direction::None
        && ![0, size_of::<usize>()].contains(&number.size())
        && number.size() < ty.size
    {
        return Err(device.board.refuse(Refusal::OutOfRange).into());
    }
    // An output is read too, so that what the board leaves alone stays as it was.
    let mut command = Command { request, data: task.read(address, ty.size)? };
    if direction.is_input() && ty.decode(&command.data).is_some_and(|value| value.is_invalid()) {
        return Err(device.board.refuse(Refusal::OutOfRange).into());
    }
    device.board.command(&mut command, moment)?;
    if direction.is_output() { Ok(task.write(address, &command.data)?) } else { Ok(()) }
}

fn read_step(device: &mut Device, task: Task, address: u64, read: &mut Read, moment: Moment) -> Step {
    let mut bytes = Vec::new();
    let step = device.board.read(*read, moment, &mut bytes);
    task.write(address.wrapping_add(read.done as u64), &bytes)?;
    (read.done, read.is_first_step) = (read.done + bytes.len(), false);
    step
}
