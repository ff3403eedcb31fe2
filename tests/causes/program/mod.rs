//! The causes of src/diagnose/program.

mod execute;
mod format;
mod search;
mod spawn;
