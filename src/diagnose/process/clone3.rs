//! What clone3 checks before it does the work of clone.

use crate::argument::record::{Record, record};
use crate::argument::scalar::Integer;
use crate::argument::{Form, pointer};
use crate::diagnose::prelude::*;

/// The first version of `struct clone_args`.
#[repr(C)]
#[derive(Clone, Copy)]
struct CloneArguments {
    flags: u64,
    pointers: [u64; 3],
    exit_signal: u64,
    stack: u64,
    stack_size: u64,
    tls: u64,
}

const WIDE_FLAGS: [(&str, u64); 2] = [("CLONE_CLEAR_SIGHAND", 1 << 32), ("CLONE_INTO_CGROUP", 1 << 33)];

/// The flags of clone, and those that do not fit its 32 bits.
struct Flags;

impl Form for Flags {
    fn show(&self, arg: Arg) -> String {
        let wide = WIDE_FLAGS.iter().filter(|flag| arg.word & flag.1 != 0).map(|flag| flag.0.to_owned());
        let narrow = (arg.int() != 0 || arg.word == 0).then(|| names::CLONE.spell(arg.int()));
        let unknown = Some(arg.word >> 34 << 34).filter(|&bits| bits != 0).map(|bits| format!("{bits:#X}"));
        narrow.into_iter().chain(wide).chain(unknown).collect::<Vec<_>>().join(" | ")
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        text.split(|&byte| byte == b'|').try_fold(0, |bits, word| {
            let wide = WIDE_FLAGS.iter().find(|flag| flag.0.as_bytes() == word.trim_ascii());
            // libc's CLONE_IO is a negative int.
            let narrow =
                || names::CLONE.read(word).map(|it| if (it as i64) < 0 { it & 0xFFFF_FFFF } else { it });
            Ok(bits | wide.map_or_else(narrow, |flag| Ok(flag.1))?)
        })
    }
}

pub const ARGUMENTS: Record = record!(CloneArguments {
    flags: Flags,
    exit_signal: names::SIGNALS,
    stack: pointer::Opaque,
    stack_size: Integer::Size
});

/// Returns the flags that clone has too.
pub fn flags(case: &Case, arguments: Arg, size: Arg) -> Check<u32> {
    argument::within(case, size.name, size.long(), size_of::<CloneArguments>() as i64..=i64::MAX)?;
    let [flags, _, _, _, signal, stack, stack_size]: [u64; 7] = argument::input(case, arguments)?;
    argument::within(case, "exit_signal", signal as i64, 0..=64)?;
    case.fail_if(flags & 0x7F != 0, EINVAL, || {
        cause!(InvalidArgument "process.signal_in_clone3_flags",
            "{argument} has a signal among its flags, as clone takes it, and clone3 takes it in exit_signal", argument = arguments)
    })?;
    if flags & (CLONE_THREAD | CLONE_PARENT) as u64 != 0 {
        argument::within(case, "with CLONE_THREAD or CLONE_PARENT, exit_signal", signal as i64, 0..=0)?;
    }
    case.fail_if((stack == 0) != (stack_size == 0), EINVAL, || {
        cause!(InvalidArgument "process.half_a_stack", "{argument} has only one of stack and stack_size", argument = arguments)
    })?;
    Ok(flags as u32)
}
