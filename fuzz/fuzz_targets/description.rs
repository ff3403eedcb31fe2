#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    match explain_ioctl::internal::Driver::parse(text) {
        Ok(driver) => drop(driver.with_numbers_from(&driver)),
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error}"),
    }
});
