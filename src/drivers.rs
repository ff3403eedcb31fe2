//! Descriptions of drivers, by which their ioctl requests are named, decoded and checked.
//!
//! Those in `EXPLAIN_DRIVERS` and in `explain/drivers` under the configuration directories are read when a
//! failure first needs them. A program can bring its own:
//!
//! ```
//! explain::drivers::embed(
//!     r#"
//!     format = 1
//!     name = "adc"
//!     device.nodes = "/dev/adc*"
//!     requests.ADC_START.number = "_IO(0xe5, 2)"
//!     "#,
//! )?;
//! let null = std::fs::File::open("/dev/null")?;
//! // SAFETY: the request takes no argument.
//! let error = unsafe { explain::ioctl(&null, 0xe502, std::ptr::null_mut()) }.unwrap_err();
//! assert!(error.to_string().contains("ADC_START is a request of the adc driver"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The format is described in explain-driver(5).

use std::hint::black_box;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError, RwLock};

#[doc(inline)]
pub use explain_ioctl::Error;
use explain_ioctl::internal::{Registry, boards};

/// Readers never wait for each other, so a fork or a signal in the middle of an explanation does no harm.
static REGISTRY: RwLock<Option<Arc<Registry>>> = RwLock::new(None);

/// Adds a description that is part of the program. A user's file with the same `name` overrides it.
pub fn embed(text: &str) -> Result<(), Error> {
    change(|registry| registry.embed(text))
}

/// Adds the description in a file. It overrides any other with the same `name`.
pub fn load(path: impl AsRef<Path>) -> Result<(), Error> {
    change(|registry| registry.load(path))
}

/// Declares that the user means the driver of this name, so that even its bare numbers are recognised.
pub(crate) fn choose(name: &str) -> Result<(), Error> {
    change(|registry| registry.choose(name))
}

/// Whether there is the memory to read descriptions. That takes more than the C library's reserve can give.
pub(crate) fn has_room() -> bool {
    black_box(&mut Vec::<u8>::new()).try_reserve_exact(2 << 20).is_ok()
}

/// The descriptions in force, for an explanation. It does without them if there is no memory to read them.
pub(crate) fn registry() -> Arc<Registry> {
    already_read().or_else(|| has_room().then(in_force)).unwrap_or_default()
}

/// Whether a description may name `path`. Most programs have none of their own, and this spares their first
/// missing file the reading of the boards', whose nodes are all in /dev.
pub(crate) fn may_name(path: &[u8]) -> bool {
    static HAS_ONLY_BOARDS: AtomicBool = AtomicBool::new(false);
    if path.starts_with(b"/dev/") || already_read().is_some() {
        return true;
    }
    if !HAS_ONLY_BOARDS.load(Relaxed) && has_room() {
        let own = Registry::configured();
        HAS_ONLY_BOARDS.store(own.loaded().is_empty() && own.problems().is_empty(), Relaxed);
    }
    !HAS_ONLY_BOARDS.load(Relaxed)
}

pub(crate) fn already_read() -> Option<Arc<Registry>> {
    REGISTRY.read().unwrap_or_else(PoisonError::into_inner).clone()
}

/// The descriptions in force, which always include the boards'.
pub(crate) fn in_force() -> Arc<Registry> {
    if let Some(registry) = already_read() {
        return registry;
    }
    // The files are read before the lock is taken, so that it is held only for an instant.
    let registry = Arc::new(initial());
    // With no descriptor to spare they could not be read this time, but may be the next.
    if !registry.problems().is_empty()
        && std::fs::File::open("/").is_err_and(|error| error.raw_os_error() != Some(libc::EACCES))
    {
        return registry;
    }
    Arc::clone(REGISTRY.write().unwrap_or_else(PoisonError::into_inner).get_or_insert(registry))
}

fn initial() -> Registry {
    let mut registry = Registry::configured();
    for board in [boards::ICV150, boards::DSI] {
        registry.embed(board).expect("the boards' descriptions are valid");
    }
    registry
}

fn change(edit: impl FnOnce(&mut Registry) -> Result<(), Error>) -> Result<(), Error> {
    let current = in_force();
    edit(Arc::make_mut(REGISTRY.write().unwrap_or_else(PoisonError::into_inner).get_or_insert(current)))
}
