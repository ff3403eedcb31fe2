//! The reader of what a shared library needs, which is private and so is included here by path.
#![no_main]

#[path = "../../src/probe/shared_object.rs"]
mod shared_object;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some(dynamic) = shared_object::dynamic(data) {
        assert!(dynamic.needed.iter().chain(&dynamic.search_path).all(|text| !text.contains(&0)));
    }
});
