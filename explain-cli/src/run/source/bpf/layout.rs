//! The bytes that the BPF programs and the tracer share.

use super::super::calls::Returned;
use super::super::event::LONGEST_PATH;
use super::super::ptrace::Entry;
use super::super::watch::Rule;

/// Offsets in x86-64's `struct pt_regs`, which is also the start of ptrace's `struct user_regs_struct`.
pub mod registers {
    pub const ARGUMENTS: [i32; 6] = [112, 104, 96, 56, 72, 64];
    pub const RESULT: i32 = 80;
    pub const NUMBER: i32 = 120;
    pub const CODE_SEGMENT: i32 = 136;
    pub const STACK: i32 = 152;
    pub const SIZE: i32 = 168;
    /// The code segment of a 64-bit program.
    pub const USER_CS: i32 = 0x33;
}

/// A record of the ring buffer starts with the registers. These follow.
pub mod record {
    pub const THREAD: i32 = super::registers::SIZE;
    /// The length of the first copy, or `STOPS`.
    pub const FIRST_LENGTH: i32 = THREAD + 4;
    pub const COPIES: i32 = FIRST_LENGTH + 4;
    pub const SIZE: usize = COPIES as usize + 2 * super::LONGEST_PATH;
    /// The thread is stopped, and nothing was copied.
    pub const STOPS: i32 = -1;
}

/// A `Rule`, as the program reads it.
pub mod rule {
    pub const EXPECTED: i32 = 0;
    pub const IS_WATCHED: i32 = 16;
    pub const SUCCESS: i32 = 17;
    pub const MISS_CAN_WAIT: i32 = 18;
    pub const IS_AT: i32 = 19;
    /// The offsets of the registers that point to its paths, or 0.
    pub const PATH: i32 = 20;
    pub const SECOND: i32 = 21;
    pub const SIZE: usize = 24;
}

/// An `Attention`.
pub mod attention {
    pub const STOPPING: i32 = 0;
    pub const READING: i32 = 1;
    pub const SIZE: usize = 2;
}

pub fn encode(from: &Rule) -> [u8; rule::SIZE] {
    let register = |position: Option<usize>| position.map_or(0, |index| registers::ARGUMENTS[index] as u8);
    let mut bytes = [0; rule::SIZE];
    bytes[rule::EXPECTED as usize..][..16].copy_from_slice(&from.expected.to_le_bytes());
    for (offset, value) in [
        (rule::IS_WATCHED, from.is_watched.into()),
        (rule::SUCCESS, from.success as u8),
        (rule::MISS_CAN_WAIT, from.miss_can_wait.into()),
        (rule::IS_AT, from.shape.is_at.into()),
        (rule::PATH, register(from.shape.path)),
        (rule::SECOND, register(from.shape.second)),
    ] {
        bytes[offset as usize] = value;
    }
    bytes
}

/// The thread, and its call unless that is a 32-bit one.
pub fn decode(bytes: &[u8]) -> Option<(i32, Option<Returned<'_>>)> {
    let (head, copies) = bytes.split_first_chunk::<{ record::COPIES as usize }>()?;
    let word = |offset: i32| u64::from_ne_bytes(head.as_chunks().0[offset as usize / 8]);
    let half = |offset: i32| i32::from_ne_bytes(head.as_chunks().0[offset as usize / 4]);
    let number = match word(registers::NUMBER) as i32 {
        // Returning from a signal handler wipes the number.
        -1 => libc::SYS_rt_sigreturn as u64,
        number => number as u32 as u64,
    };
    let is_own = word(registers::CODE_SEGMENT) as u16 == registers::USER_CS as u16 && number >> 30 != 1;
    let returned = Returned {
        entry: Entry {
            number,
            words: registers::ARGUMENTS.map(word),
            stack: word(registers::STACK),
            is_narrow: false,
        },
        result: match word(registers::RESULT) as i64 {
            code @ -4095..0 => Err(-code as i32),
            value => Ok(value),
        },
        copies: copies.split_at_checked(half(record::FIRST_LENGTH) as usize).map(Into::into),
    };
    Some((half(record::THREAD), is_own.then_some(returned)))
}
