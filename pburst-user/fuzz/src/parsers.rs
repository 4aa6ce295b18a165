#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pburst::lab::fuzz::parsers(data));
