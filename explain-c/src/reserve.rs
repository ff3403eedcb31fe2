//! Memory for explaining that there is no memory.
//!
//! Rust aborts when an allocation fails, so what malloc refuses comes from a static reserve instead.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering};

/// Blocks of one size. Untouched, they take address space but no memory.
#[repr(align(64))]
struct Pool<const SIZE: usize, const COUNT: usize> {
    blocks: UnsafeCell<[[u8; SIZE]; COUNT]>,
    taken: [AtomicBool; COUNT],
}

// SAFETY: a block is used only by whoever set its flag.
unsafe impl<const SIZE: usize, const COUNT: usize> Sync for Pool<SIZE, COUNT> {}

impl<const SIZE: usize, const COUNT: usize> Pool<SIZE, COUNT> {
    const fn new() -> Self {
        Pool { blocks: UnsafeCell::new([[0; SIZE]; COUNT]), taken: [const { AtomicBool::new(false) }; COUNT] }
    }

    fn take(&self, layout: Layout) -> Option<*mut u8> {
        (layout.size() <= SIZE && layout.align() <= 16).then_some(())?;
        let index = self.taken.iter().position(|taken| !taken.swap(true, Ordering::Acquire))?;
        Some(self.blocks.get().cast::<u8>().wrapping_add(index * SIZE))
    }

    /// Says whether the block was this pool's.
    fn give_back(&self, block: *mut u8) -> bool {
        let index = block.addr().wrapping_sub(self.blocks.get().addr()) / SIZE;
        self.taken.get(index).inspect(|taken| taken.store(false, Ordering::Release)).is_some()
    }
}

static SMALL: Pool<128, 4096> = Pool::new();
static MEDIUM: Pool<4352, 128> = Pool::new();
static LARGE: Pool<{ 64 << 10 }, 16> = Pool::new();
static HUGE: Pool<{ 1 << 20 }, 3> = Pool::new();

/// Until this is set, no block can be a pool's. Whatever hands a block to another thread carries it along.
static HAS_RUN_OUT: AtomicBool = AtomicBool::new(false);

/// Whether half of the blocks that run out first are in use.
pub fn is_low() -> bool {
    let taken = || MEDIUM.taken.iter().filter(|taken| taken.load(Ordering::Relaxed)).count();
    HAS_RUN_OUT.load(Ordering::Relaxed) && taken() > MEDIUM.taken.len() / 2
}

struct WithReserve;

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;

// SAFETY: each block comes from the system or from a pool, is large and aligned enough, and goes back there.
unsafe impl GlobalAlloc for WithReserve {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones that the system needs.
        let block = unsafe { System.alloc(layout) };
        let reserve = || {
            HAS_RUN_OUT.store(true, Ordering::Relaxed);
            SMALL
                .take(layout)
                .or_else(|| MEDIUM.take(layout))
                .or_else(|| LARGE.take(layout))
                .or_else(|| HUGE.take(layout))
        };
        if block.is_null() { reserve().unwrap_or(block) } else { block }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let give_back = || {
            SMALL.give_back(block)
                || MEDIUM.give_back(block)
                || LARGE.give_back(block)
                || HUGE.give_back(block)
        };
        if !(HAS_RUN_OUT.load(Ordering::Relaxed) && give_back()) {
            // SAFETY: it is from no pool, so it is the system's.
            unsafe { System.dealloc(block, layout) };
        }
    }
}
