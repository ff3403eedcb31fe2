//! What the C library has for converting text.

use std::ffi::CStr;

use super::{Seen, View};

impl View {
    /// Whether the process is known to have chosen a locale whose characters are UTF-8.
    pub(crate) fn has_utf8_locale(&self) -> bool {
        // SAFETY: nl_langinfo returns a terminated string, which is not kept.
        self.is_this_process() && unsafe { CStr::from_ptr(libc::nl_langinfo(libc::CODESET)) } == c"UTF-8"
    }

    /// iconv's modules, where a distribution puts them.
    pub(crate) fn conversion_modules(&self) -> Seen<()> {
        const ABI: &str = if cfg!(target_arch = "arm") { "eabihf" } else { "" };
        // musl has all its conversions built in.
        if cfg!(target_env = "musl") {
            return Seen::Unknown;
        }
        let multiarch = format!("lib/{}-linux-gnu{ABI}", std::env::consts::ARCH);
        let holds_them = |library| self.find(format!("/usr/{library}/gconv/UTF-16.so").as_bytes()).map(drop);
        Seen::among([&multiarch[..], "lib64", "lib"], holds_them)
    }
}
