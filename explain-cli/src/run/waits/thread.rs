//! From the call that a thread is in to what it is waiting for.

use std::ops::Not;
use std::time::Duration;

use explain::Name;
use explain::internal::live::{Activity, Task};
use explain::internal::{View, cause};
use libc::*;

use super::{Wait, files, processes, sockets};
use crate::report::Bearing;
use crate::report::shape::{Act, Shape};
use crate::run::source::event::{LONGEST_PATH, call_name};
use crate::run::source::rewound_call;

const MOST_THREADS: usize = 256;
const MOST_POLLED: u64 = 256;
/// Whether /proc shows no call for a thread that a signal has stopped in one.
const SIGNALS_HIDE_CALLS: bool = cfg!(target_arch = "aarch64");

/// The descriptors that a call of poll, select or epoll waits on, and whether each is to be written.
fn polled(task: Task, call: &str, words: [u64; 6]) -> Vec<(i32, bool)> {
    let read = |address: u64, length: u64| {
        View::memory_of(task.0).read(address, length as usize).unwrap_or_default()
    };
    if call.starts_with("epoll") {
        return task
            .descriptor(words[0] as i32)
            .watched()
            .into_iter()
            .map(|number| (number, false))
            .collect();
    }
    if call.ends_with("poll") {
        let entry = |&[a, b, c, d, events, ..]: &[u8; 8]| {
            (i32::from_ne_bytes([a, b, c, d]), i16::from(events) & POLLIN == 0)
        };
        return read(words[0], 8 * words[1].min(MOST_POLLED)).as_chunks().0.iter().map(entry).collect();
    }
    let count = (words[0] as u32 as u64).min(4 * MOST_POLLED);
    let set = |address: u64, is_written: bool| {
        let bits = read(address, count.div_ceil(8));
        let has = move |number: &u64| {
            bits.get(*number as usize / 8).is_some_and(|byte| byte >> (number % 8) & 1 != 0)
        };
        (0..count).filter(has).map(move |number| (number as i32, is_written))
    };
    set(words[1], false).chain(set(words[2], true)).collect()
}

/// Of the several things that an event loop waits for, the one that is likeliest to be holding it up.
fn events(task: Task, descriptors: &[(i32, bool)]) -> Wait {
    let numbers: Vec<i32> = descriptors.iter().map(|&(number, _)| number).collect();
    let stream = || {
        let waits = descriptors
            .iter()
            .filter_map(|&(number, is_written)| files::stream(task.descriptor(number), is_written));
        // A loop keeps a pipe to wake itself with.
        waits.into_iter().find(|wait| wait.bearing != Bearing::Idle)
    };
    let idle = || {
        let finding = cause!(WrongState "wait.events", "{process} was waiting for an event on {count:#descriptor}", process = task.process(), count = numbers.len());
        Wait::new(task, finding, Bearing::Idle)
    };
    sockets::among(task, &numbers).or_else(stream).unwrap_or_else(idle)
}

fn children(task: Task, which: i32) -> Option<Wait> {
    let mut children = task.leader()?.children();
    if which > 0 && task.shares_pids_with_proc() {
        children.retain(|child| child.0 == which);
    }
    let finding = cause!(WrongState "wait.child", "{process} was waiting for its child {children}", process = task.process(), children = processes(&children));
    children.is_empty().not().then(|| Wait::new(task, finding, Bearing::Idle).on(children))
}

fn in_call(task: Task, call: &str, words: [u64; 6]) -> Wait {
    let (first, shape) = (task.descriptor(words[0] as i32), Shape::of(call));
    let path = shape.path.and_then(|index| View::memory_of(task.0).read_string(words[index], LONGEST_PATH));
    let sleep = || {
        Wait::new(
            task,
            cause!(WrongState "wait.sleep", "{process} was sleeping", process = task.process()),
            Bearing::Idle,
        )
    };
    let known = match call {
        "flock" => files::lock(first, true),
        "fcntl" if matches!(words[1] as i32, F_SETLKW | F_OFD_SETLKW) => files::lock(first, false),
        "open" | "openat" => shape
            .path
            .zip(path.as_ref())
            .and_then(|(index, path)| files::fifo(task, path, words[index + 1] as i32)),
        "read" | "readv" | "recvfrom" | "recvmsg" | "splice" => {
            files::stream(first, false).or_else(|| sockets::blocked(first, false))
        }
        "write" | "writev" | "sendto" | "sendmsg" | "sendfile" => {
            files::stream(first, true).or_else(|| sockets::blocked(first, true))
        }
        "connect" | "accept" | "accept4" => sockets::blocked(first, false),
        "wait4" => children(task, words[0] as i32),
        "waitid" => children(task, if words[0] == u64::from(P_PID) { words[1] as i32 } else { 0 }),
        "rt_sigsuspend" | "rt_sigtimedwait" | "pause" => children(task, 0).or_else(|| Some(sleep())),
        "nanosleep" | "clock_nanosleep" => Some(sleep()),
        "poll" | "ppoll" | "select" | "pselect6" | "epoll_wait" | "epoll_pwait" | "epoll_pwait2" => {
            let descriptors = polled(task, call, words);
            Some(if descriptors.is_empty() { sleep() } else { events(task, &descriptors) })
        }
        _ => None,
    };
    known.unwrap_or_else(|| {
        let file = path.or_else(|| first.link().filter(|_| shape.act == Act::Use)).map(Name::from);
        let is_stuck = file.is_some() && task.state() != Some('R');
        let finding = cause!(WrongState "wait.call", "{process} was waiting in {call}[ on {file}]", process = task.process(), call, file);
        Wait::new(task, finding, if is_stuck { Bearing::Wait } else { Bearing::Idle })
    })
}

/// A thread that a signal has just woken runs for a moment before it stops with its call still in its registers.
fn settled_activity(thread: Task) -> Option<Activity> {
    for _ in 0..100 {
        match thread.activity()? {
            Activity::Running => std::thread::sleep(Duration::from_millis(2)),
            activity => return Some(activity),
        }
    }
    thread.activity()
}

fn live_threads(task: Task) -> impl Iterator<Item = Task> {
    task.threads().into_iter().filter(|thread| thread.state() != Some('Z')).take(MOST_THREADS)
}

/// The calls that signals hide from /proc.
pub struct Interrupted(Vec<(Task, Activity)>);

impl Interrupted {
    /// Only the thread that traces these processes can ask.
    pub fn among(idle: &[Task]) -> Interrupted {
        let threads = idle.iter().filter(|_| SIGNALS_HIDE_CALLS).flat_map(|&task| live_threads(task));
        let stopped = threads.filter(|&thread| settled_activity(thread) == Some(Activity::OutsideCall));
        let call = |thread: Task| {
            rewound_call(thread.0).map(|(number, words)| (thread, Activity::InCall { number, words }))
        };
        Interrupted(stopped.filter_map(call).collect())
    }

    fn activity(&self, thread: Task) -> Option<Activity> {
        self.0
            .iter()
            .find(|known| known.0 == thread)
            .map(|known| known.1)
            .or_else(|| settled_activity(thread))
    }
}

/// One wait for each different thing that the threads of a process are waiting for. None if it cannot be seen.
/// `idle` is given for a traced process that has been idle.
pub fn waits_of(task: Task, idle: Option<&Interrupted>) -> Vec<Wait> {
    let process = task.process();
    let only = |finding, bearing| vec![Wait::new(task, finding, bearing)];
    let activity = |thread: Task| idle.map_or_else(|| thread.activity(), |idle| idle.activity(thread));
    let activities: Vec<(Task, Activity)> =
        live_threads(task).filter_map(|thread| Some((thread, activity(thread)?))).collect();
    let timeout = |activity: &Activity| match *activity {
        Activity::InCall { number, words } if number == SYS_futex as u64 => Some(words[3]),
        _ => None,
    };
    match task.state() {
        Some('T') => {
            return only(
                cause!(WrongState "wait.stopped", "{process} is stopped by a signal", process)
                    .fix(format!("kill -CONT {}", task.0)),
                Bearing::Deadlock,
            );
        }
        // A call that is not made again, such as epoll_wait, leaves no trace.
        _ if SIGNALS_HIDE_CALLS
            && activities.iter().any(|(_, activity)| *activity == Activity::OutsideCall) =>
        {
            return Vec::new();
        }
        _ if !activities.is_empty()
            && activities.iter().all(|(_, activity)| timeout(activity) == Some(0)) =>
        {
            let finding = cause!(WrongState "wait.threads", "every thread of {process} was waiting for a mutex or a condition (futex), with no time limit, as in a deadlock", process);
            return only(finding, Bearing::Wait);
        }
        _ => {}
    }
    // Threads that wait for work from the others tell nothing.
    let has_others = activities.iter().any(|(_, activity)| timeout(activity).is_none());
    let mut waits: Vec<Wait> = Vec::new();
    for (thread, activity) in
        activities.into_iter().filter(|(_, activity)| !has_others || timeout(activity).is_none())
    {
        let wait = match activity {
            Activity::InCall { number, words } => in_call(thread, &call_name(number), words),
            _ => Wait::new(
                task,
                cause!(WrongState "wait.running", "{process} was running, and not waiting in a system call", process),
                Bearing::Idle,
            ),
        };
        if !waits.iter().any(|known| known.finding.cause == wait.finding.cause) {
            waits.push(wait);
        }
    }
    waits
}
