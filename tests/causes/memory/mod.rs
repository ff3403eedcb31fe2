//! The causes of src/diagnose/memory.

mod change;
mod limits;
mod map;
mod shared;
