//! Reading the process's memory through the kernel, so that a wild pointer cannot crash us.

use std::cell::RefCell;

use std::mem::size_of;

use super::View;

/// Staged values get addresses from here up, where no machine maps user memory.
const STAGE: u64 = 0xFEED << 48;
/// With 32 bits no range is spare, and an address must fit a pointer, so a staged value has its real one.
const IS_NARROW: bool = usize::BITS < 64;
const SLOT_BITS: u32 = 28;
/// Every page size is a multiple of this.
const BLOCK: u64 = 4096;

/// Strings and structs that were given by value, with made-up addresses so that they read like any others.
#[derive(Default)]
pub struct Staged(RefCell<Vec<Vec<u8>>>);

/// Why some bytes cannot be used.
pub enum Fault {
    Null,
    Unmapped,
    NoAccess,
    ReadOnly,
    /// They are in a mapping of this file, but the file has no page there.
    PastEnd(Vec<u8>),
    /// Only this many bytes can.
    Short(u64),
}

pub fn page_size() -> u64 {
    // SAFETY: sysconf takes no pointer.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

/// Whether the block of our own memory at `address` can be read. Every C library needs futex, and this request
/// only compares a word: it wakes and moves no one.
fn is_readable(address: u64) -> bool {
    const COMPARE: i32 = libc::FUTEX_CMP_REQUEUE | libc::FUTEX_PRIVATE_FLAG;
    let word = (address & !3) as usize;
    // SAFETY: the kernel checks the address, and writes nothing.
    let status = unsafe { libc::syscall(libc::SYS_futex, word, COMPARE, 0usize, 0usize, word, 0usize) };
    usize::try_from(address).is_ok() && (status == 0 || errno::errno().0 == libc::EAGAIN)
}

/// Copies within one block of our own memory, with no unusual call.
fn read_plainly(address: u64, into: &mut [u8]) -> Option<()> {
    use std::os::unix::fs::FileExt;
    // /proc would read even what is mapped with no access.
    is_readable(address).then_some(())?;
    if let Ok(memory) = std::fs::File::open([super::own_proc(), "mem"].concat()) {
        return memory.read_exact_at(into, address).ok();
    }
    for (offset, byte) in into.iter_mut().enumerate() {
        // SAFETY: the kernel has just read this page, and the program lends it to us for the explanation.
        *byte = unsafe { std::ptr::with_exposed_provenance::<u8>(address as usize + offset).read_volatile() };
    }
    Some(())
}

impl View {
    /// Keeps `bytes`, and returns an address at which they can be read.
    pub fn stage(&self, mut bytes: Vec<u8>) -> u64 {
        let mut slots = self.staged.0.borrow_mut();
        let address = if IS_NARROW {
            // So that even an empty value, and the end of any, has an address of its own.
            bytes.reserve(1);
            bytes.as_ptr() as u64
        } else {
            STAGE + ((slots.len() as u64) << SLOT_BITS)
        };
        slots.push(bytes);
        address
    }

    /// Keeps `text` as a C string.
    pub fn stage_string(&self, text: &[u8]) -> u64 {
        self.stage([text, b"\0"].concat())
    }

    fn with_staged<T>(&self, address: u64, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
        if IS_NARROW {
            let start = |bytes: &[u8]| usize::try_from(address.checked_sub(bytes.as_ptr() as u64)?).ok();
            return self.staged.0.borrow().iter().find_map(|bytes| bytes.get(start(bytes)?..)).map(read);
        }
        let distance = address.checked_sub(STAGE)?;
        let slots = self.staged.0.borrow();
        slots.get((distance >> SLOT_BITS) as usize)?.get((distance % (1 << SLOT_BITS)) as usize..).map(read)
    }

    /// How many bytes were staged at `address`, if any were.
    pub(crate) fn staged_length(&self, address: u64) -> Option<u64> {
        self.with_staged(address, |bytes| bytes.len() as u64)
    }

    /// Fills `into`, which must not cross a block boundary.
    fn read_block(&self, address: u64, into: &mut [u8]) -> Option<()> {
        if !self.has_memory || address < BLOCK {
            return None;
        }
        if !self.may_make_unusual_calls() {
            return read_plainly(address, into);
        }
        let local = libc::iovec { iov_base: into.as_mut_ptr().cast(), iov_len: into.len() };
        let remote = libc::iovec { iov_base: usize::try_from(address).ok()? as *mut _, iov_len: into.len() };
        // The thread's id, because the process's is of no use once its first thread has exited.
        let thread = self.other.unwrap_or_else(|| nix::unistd::gettid().as_raw());
        // SAFETY: `local` describes `into`; the kernel checks `remote`.
        match unsafe { libc::process_vm_readv(thread, &local, 1, &remote, 1, 0) } {
            -1 if self.is_this_process() && errno::errno().0 != libc::EFAULT => read_plainly(address, into),
            copied => (copied == into.len() as isize).then_some(()),
        }
    }

    /// Exactly `length` bytes.
    pub fn read(&self, address: u64, length: usize) -> Option<Vec<u8>> {
        if let Some(staged) = self.with_staged(address, |bytes| bytes.get(..length).map(<[u8]>::to_vec)) {
            return staged;
        }
        let mut bytes = Vec::new();
        while bytes.len() < length {
            let (done, at) = (bytes.len(), address.checked_add(bytes.len() as u64)?);
            bytes.resize(length.min(done + (BLOCK - at % BLOCK) as usize), 0);
            self.read_block(at, &mut bytes[done..])?;
        }
        Some(bytes)
    }

    /// A C string without its terminator, cut off at `limit` bytes.
    pub fn read_string(&self, address: u64, limit: usize) -> Option<Vec<u8>> {
        let length = |bytes: &[u8]| bytes.iter().position(|&byte| byte == 0);
        let cut = |bytes: &[u8]| bytes[..length(bytes).unwrap_or(bytes.len()).min(limit)].to_vec();
        if let Some(staged) = self.with_staged(address, cut) {
            return Some(staged);
        }
        if let Some((_, known)) = self.first_string.get().filter(|(known, _)| *known == address) {
            return Some(known[..known.len().min(limit)].to_vec());
        }
        let mut bytes = Vec::new();
        while bytes.len() < limit {
            let (done, at) = (bytes.len(), address.checked_add(bytes.len() as u64)?);
            // Most strings are short, so start with a small piece, and then double what has been read.
            bytes.resize(limit.min(done + ((BLOCK - at % BLOCK) as usize).min(done.max(256))), 0);
            self.read_block(at, &mut bytes[done..])?;
            if let Some(end) = length(&bytes[done..]) {
                bytes.truncate(done + end);
                self.first_string.get_or_init(|| (address, bytes.clone()));
                break;
            }
        }
        Some(bytes)
    }

    /// An integer or a C struct.
    pub(crate) fn read_value<T: Plain>(&self, address: u64) -> Option<T> {
        from_bytes(&self.read(address, size_of::<T>())?)
    }

    /// The pointers of an array that ends in a null one, cut off at `limit`.
    pub(crate) fn read_pointers(&self, address: u64, limit: usize) -> Option<Vec<u64>> {
        let mut pointers = Vec::new();
        while pointers.len() < limit {
            match self
                .read_value::<usize>(address.checked_add((pointers.len() * size_of::<usize>()) as u64)?)?
            {
                0 => break,
                pointer => pointers.push(pointer as u64),
            }
        }
        Some(pointers)
    }

    /// What is wrong with `length` bytes at `address`, if something can be seen to be.
    pub(crate) fn fault(&self, address: u64, length: u64, for_writing: bool) -> Option<Fault> {
        match address {
            _ if length == 0 || self.staged_length(address).is_some() => return None,
            0 => return Some(Fault::Null),
            1..BLOCK => return Some(Fault::Unmapped),
            _ => {}
        }
        let end = address.saturating_add(length);
        let mut usable_to = address;
        for mapping in self.mappings(address, end)? {
            let usable = mapping.writable || mapping.readable && !for_writing;
            match mapping.start > usable_to {
                false if usable && self.is_past_end(&mapping, end) => {
                    return Some(Fault::PastEnd(mapping.path));
                }
                false if usable => usable_to = mapping.end,
                false if usable_to == address && mapping.readable => return Some(Fault::ReadOnly),
                false if usable_to == address => return Some(Fault::NoAccess),
                _ => break,
            }
        }
        match usable_to - address {
            0 => Some(Fault::Unmapped),
            usable => (usable < length).then_some(Fault::Short(usable)),
        }
    }
}

/// A type for which any bytes are a value.
///
/// # Safety
/// Implement it only for integers, raw pointers, and C structs and arrays of them.
pub unsafe trait Plain: Copy {}

macro_rules! plain {
    ($($type:ty),*) => {
        // SAFETY: each is an integer, or a C struct of integers and raw pointers.
        $(unsafe impl Plain for $type {})*
    };
}
plain!(u16, i32, u32, i64, u64, usize);
plain!(libc::flock, libc::iovec, libc::msghdr, libc::timespec, libc::timeval, libc::rlimit, libc::ucred);
plain!(libc::addrinfo, libc::timex, libc::termios);

// SAFETY: an array has no bytes but those of its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

pub fn from_bytes<T: Plain>(bytes: &[u8]) -> Option<T> {
    // SAFETY: there are enough bytes, any bytes are a `T`, and the read needs no alignment.
    (bytes.len() >= size_of::<T>()).then(|| unsafe { bytes.as_ptr().cast::<T>().read_unaligned() })
}
