//! What the observer makes of what a process writes: to standard error, a log, syslog or a client.

use super::Observer;
use super::examiner::Subject;
use super::incidents::Sign;
use crate::report::messages::{failure_lines, has_word};
use crate::run::refusal;
use crate::run::source::event::{Call, Thread};

/// How far above the stack pointer syslog(3) keeps the message that it is about to send.
const SYSLOG_FRAME: u64 = 8 << 10;

/// The text of the first message of syslog's form, `<30>Dec  1 10:00:00 text`, in a piece of memory.
fn syslog_message(memory: &[u8]) -> Option<&[u8]> {
    memchr::memchr_iter(b'<', memory).find_map(|start| {
        let digits = memory[start + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (stamp, rest) = memory[start + 1 + digits..].split_first_chunk::<17>()?;
        let is_stamp =
            matches!(stamp, [b'>', b'A'..=b'Z', _, _, b' ', _, _, b' ', _, _, b':', _, _, b':', _, _, b' ']);
        rest.split(|&byte| byte == 0).next().filter(|_| digits > 0 && is_stamp)
    })
}

impl Observer<'_> {
    /// `is_aside` if the user will not see the text, unless another process passes it on.
    fn said(&mut self, thread: Thread, text: &[u8], is_aside: bool) {
        let pid = thread.pid;
        let is_of_failure = self.triage.complained(Some(pid), text);
        let trail = self.trails.entry(pid).or_default();
        trail.is_aside = is_aside;
        let lines = trail.says(text).to_vec();
        if !is_of_failure {
            return;
        }
        if let Some(complaint) = refusal::complaint(&lines, &trail.examined).filter(|_| self.sight.has_proc) {
            let found = self.examiner.start(Subject::Stopped(thread), move || complaint.check(thread.task()));
            self.incidents.add(found, self.triage.steps(), is_aside);
        }
        if has_word(
            &lines,
            "timed out|timeout|time out|deadline|no response|name resolution|could not resolve",
        ) {
            [Sign::From(pid), Sign::Words]
                .into_iter()
                .for_each(|sign| self.incidents.confirm(sign, self.triage.steps()));
        }
        self.examine_mentioned(thread, is_aside);
    }

    pub(super) fn wrote(&mut self, thread: Thread, descriptor: i32, data: &[u8]) {
        let lines = if descriptor == libc::STDERR_FILENO { data.to_vec() } else { failure_lines(data) };
        if lines.is_empty() {
            return;
        }
        let destination = self.sight.has_proc.then(|| thread.task().descriptor(descriptor).link()).flatten();
        let is_redirected = destination.as_ref().is_some_and(|link| !self.streams.contains(link));
        // Whoever sends a command's messages there expects it to fail.
        if !(is_redirected && destination.is_some_and(|link| link == b"/dev/null")) {
            self.said(
                thread,
                &lines,
                is_redirected
                    && descriptor == libc::STDERR_FILENO
                    && thread.pid != self.root
                    && !self.is_server,
            );
        }
    }

    /// With no syslog daemon, as in most containers, a message is never written anywhere.
    pub(super) fn lost_a_message_to_syslog(&mut self, connect: &Call) {
        const PIECE: u64 = 512;
        let memory = connect.memory();
        let pieces =
            (0..SYSLOG_FRAME / PIECE).map_while(|at| memory.read(connect.stack + at * PIECE, PIECE as usize));
        let stack = pieces.collect::<Vec<_>>().concat();
        if let Some(lines) = syslog_message(&stack).map(failure_lines).filter(|lines| !lines.is_empty()) {
            self.said(connect.thread, &lines, false);
        }
    }
}
