#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| offbranch_core::fuzzing::version_list(bytes));
