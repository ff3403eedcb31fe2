//! A lock that an output may take again from inside itself, and that a forked child can take at all.
//!
//! A `Mutex` would hang in both cases, and the child of a fork is just where a failed exec is reported.

use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

pub struct Shared<T> {
    /// The process id and thread id of the holder, or 0.
    holder: AtomicU64,
    value: UnsafeCell<T>,
}

// SAFETY: the value is reached only in `with`, by the one thread that holds the lock.
unsafe impl<T: Send> Sync for Shared<T> {}

pub struct Turn<'a> {
    /// What to release, unless the thread had the lock already.
    holder: Option<&'a AtomicU64>,
}

impl<T> Shared<T> {
    pub const fn new(value: T) -> Self {
        Shared { holder: AtomicU64::new(0), value: UnsafeCell::new(value) }
    }

    pub fn hold(&self) -> Turn<'_> {
        let process = u64::from(std::process::id());
        let me = process << 32 | nix::unistd::gettid().as_raw() as u64;
        loop {
            let holder = self.holder.load(Ordering::Relaxed);
            if holder == me {
                return Turn { holder: None };
            }
            // A holder in another process is a thread that the fork left behind.
            let is_free = holder >> 32 != process;
            if is_free
                && self.holder.compare_exchange(holder, me, Ordering::Acquire, Ordering::Relaxed).is_ok()
            {
                return Turn { holder: Some(&self.holder) };
            }
            std::thread::sleep(Duration::from_micros(50));
        }
    }

    /// `change` must not call `with` on the same value.
    pub fn with<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let _turn = self.hold();
        // SAFETY: this thread holds the lock, and no caller nests `with`, so the reference is the only one.
        change(unsafe { &mut *self.value.get() })
    }
}

impl Turn<'_> {
    pub fn is_nested(&self) -> bool {
        self.holder.is_none()
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        if let Some(holder) = self.holder {
            holder.store(0, Ordering::Release);
        }
    }
}
