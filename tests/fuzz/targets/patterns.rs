#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    sigla_fuzz::patterns(&String::from_utf8_lossy(input));
});
