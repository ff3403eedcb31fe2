//! [`fs`], [`net`] and [`process`] for tokio. It needs the feature `tokio`.
//!
//! Explaining looks at files and at `/proc`, so it is done on tokio's blocking threads, never on the executor's.
//!
//! ```
//! # tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
//! let error = explain::tokio::fs::read("/etc/passwd/notes").await.unwrap_err();
//! assert!(error.to_string().ends_with("because \"/etc/passwd\" is a regular file, not a directory"));
//! # })
//! ```

mod file;
pub mod fs;
pub mod net;
pub mod process;

use std::io;

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> io::Result<T> + Send + 'static) -> io::Result<T> {
    tokio::task::spawn_blocking(|| work().map_err(settled)).await?
}

/// Finishes an explanation that would otherwise be finished by whichever thread first prints it.
fn settled(error: io::Error) -> io::Error {
    crate::Error::within(&error).map(crate::Error::cause);
    error
}
