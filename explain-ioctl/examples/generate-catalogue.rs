//! Writes the tables under `catalogue/` afresh. `catalogue/README.md` says what it needs.

use std::path::Path;
use std::process::ExitCode;

use explain_ioctl::internal::import::generate_catalogue;

fn main() -> ExitCode {
    let Some(headers) = std::env::args_os().nth(1).and_then(|path| std::fs::canonicalize(path).ok()) else {
        eprintln!("usage: generate-catalogue DIRECTORY [--arm], where DIRECTORY holds any-linux-any/");
        return ExitCode::FAILURE;
    };
    let is_arm = std::env::args_os().nth(2).is_some_and(|option| option == "--arm");
    match generate_catalogue(&Path::new(env!("CARGO_MANIFEST_DIR")).join("catalogue"), &headers, is_arm) {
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
