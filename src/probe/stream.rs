//! Looking inside `FILE` and `DIR` without calling libc on a pointer that may be wild or closed.

use super::View;

/// What a `FILE` holds.
pub struct Stream {
    /// Negative for a stream in memory.
    pub descriptor: i32,
    pub can_read: bool,
    pub can_write: bool,
    pub is_at_end: bool,
}

// These come from glibc's struct_FILE.h, whose layout is part of its ABI.
const DESCRIPTOR_OFFSET: usize = 14 * size_of::<usize>();
const MAGIC: u32 = 0xFBAD;
const NO_READS: u32 = 0x04;
const NO_WRITES: u32 = 0x08;
const END_SEEN: u32 = 0x10;
const LINKED: u32 = 0x80;
const PUSHED_BACK: u32 = 0x100;
const APPENDING: u32 = 0x1000;

/// Whether we know the layout of this libc's streams.
pub const LAYOUT_IS_KNOWN: bool = cfg!(target_env = "gnu");

impl View {
    /// The stream at `address`, if an open one is there.
    pub(crate) fn stream(&self, address: u64) -> Option<Stream> {
        let flags =
            self.read_value::<u32>(address).filter(|flags| LAYOUT_IS_KNOWN && flags >> 16 == MAGIC)?;
        let descriptor = self.read_value(address.checked_add(DESCRIPTOR_OFFSET as u64)?)?;
        let is_closed = descriptor == -1 && flags & (NO_READS | NO_WRITES | LINKED) == NO_READS | NO_WRITES;
        (!is_closed).then_some(Stream {
            descriptor,
            can_read: flags & NO_READS == 0,
            can_write: flags & NO_WRITES == 0,
            is_at_end: flags & END_SEEN != 0,
        })
    }

    /// How far a stream is ahead of its descriptor, which is negative if it has read in advance.
    pub(crate) fn stream_lead(&self, address: u64) -> Option<i64> {
        let [flags, next_read, read_end, _, write_start, next_write] =
            self.read_value::<[usize; 6]>(address)?;
        let lead = match next_write > write_start {
            true => next_write.wrapping_sub(read_end),
            false => next_read.wrapping_sub(read_end),
        };
        (flags as u32 & (PUSHED_BACK | APPENDING) == 0).then_some(lead as isize as i64)
    }

    /// Makes up a stream over a descriptor, for arguments that were typed.
    pub(crate) fn stage_stream(&self, descriptor: i32) -> u64 {
        let mut bytes = (MAGIC << 16 | LINKED).to_ne_bytes().to_vec();
        bytes.resize(DESCRIPTOR_OFFSET, 0);
        bytes.extend(descriptor.to_ne_bytes());
        self.stage(bytes)
    }

    /// The descriptor of a `DIR`, which glibc keeps first.
    pub(crate) fn directory_stream(&self, address: u64) -> Option<i32> {
        self.read_value(address).filter(|_| LAYOUT_IS_KNOWN)
    }
}
