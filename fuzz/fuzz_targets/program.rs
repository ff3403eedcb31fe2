#![no_main]
#![allow(dead_code)]

#[path = "../../src/probe/program.rs"]
mod program;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let program::Format::Script { interpreter } = program::identify(data) {
        assert!((1..program::SCRIPT_LINE).contains(&interpreter.len()) && !interpreter.contains(&b'\n'));
    }
});
