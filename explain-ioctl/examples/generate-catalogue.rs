//! Writes the tables under `catalogue/` afresh, from the installed kernel headers.
//!
//! It needs an x86-64 Debian with `gcc`, `linux-libc-dev` and `gcc-aarch64-linux-gnu`:
//!
//! ```sh
//! cargo run -p explain-ioctl --features import --example generate-catalogue
//! ```

use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    match explain_ioctl::internal::import::generate_catalogue(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("catalogue"),
    ) {
        Ok(omissions) => {
            omissions.iter().for_each(|omission| eprintln!("{omission}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("generate-catalogue: {error}");
            ExitCode::FAILURE
        }
    }
}
