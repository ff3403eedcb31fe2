//! Rust's outputs for C, and C's for Rust. `c/output.c` wraps these in libexplain's classes.

use std::ffi::{CString, OsStr, c_char, c_int, c_void};
use std::fmt::{self, Display, Formatter};
use std::os::unix::ffi::OsStrExt;
use std::ptr::null_mut;

use explain::internal::one_line;
use explain::output::{self, File, Journal, JsonLines, Output, Stderr};

use crate::{bytes, fill, last, shielded};

/// What C knows as `struct libexplain_sink`.
type Sink = Box<dyn Output>;

fn export(make: impl FnOnce() -> Option<Sink>) -> *mut Sink {
    shielded(make).flatten().map_or(null_mut(), |sink| Box::into_raw(Box::new(sink)))
}

#[unsafe(no_mangle)]
extern "C" fn libexplain_stderr_sink() -> *mut Sink {
    export(|| Some(Box::new(Stderr::new())))
}

#[unsafe(no_mangle)]
extern "C" fn libexplain_syslog_sink(option: c_int, facility: c_int, level: c_int) -> *mut Sink {
    export(|| Some(Box::new(explain::internal::syslog(option, facility, level))))
}

#[unsafe(no_mangle)]
extern "C" fn libexplain_journal_sink() -> *mut Sink {
    export(|| Some(Box::new(Journal::new())))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_file_sink(path: *const c_char, append: c_int, is_json: bool) -> *mut Sink {
    // SAFETY: the C interface requires a string.
    let path = OsStr::from_bytes(unsafe { bytes(path) });
    export(|| {
        let file = if append == 0 { File::truncate(path) } else { File::append(path) };
        let file = file.map_err(output::error).ok()?;
        Some(if is_json { Box::new(JsonLines::new(file)) } else { Box::new(file) })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_sink_message(sink: *mut Sink, text: *const c_char) {
    // SAFETY: the sink is from `export` and not yet freed, and the text is a string.
    let (sink, text) = unsafe { (&*sink, bytes(text)) };
    shielded(|| {
        let text = one_line(text);
        match last::within(&text) {
            Some((_, error, _)) => sink.explanation(&text, &error),
            None => sink.message(&text),
        }
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_sink_free(sink: *mut Sink) {
    // SAFETY: the sink is from `export`, and is freed once.
    shielded(|| drop(unsafe { Box::from_raw(sink) }));
}

unsafe extern "C" {
    fn explain_output_method_message(object: *mut c_void, text: *const c_char);
    fn explain_output_method_destructor(object: *mut c_void);
}

/// An `explain_output_t` that has been registered, and so is ours.
struct Registered(*mut c_void);

// SAFETY: the C interface says that an output may be called from any thread, by one at a time.
unsafe impl Send for Registered {}
// SAFETY: likewise.
unsafe impl Sync for Registered {}

impl Output for Registered {
    fn message(&self, text: &str) {
        // A message has no control characters, so no zero byte.
        let text = CString::new(text).unwrap_or_default();
        // SAFETY: the object lives until this is dropped, and the text is terminated.
        unsafe { explain_output_method_message(self.0, text.as_ptr()) };
    }
}

impl Drop for Registered {
    fn drop(&mut self) {
        // SAFETY: the object is ours, and is not used again.
        unsafe { explain_output_method_destructor(self.0) };
    }
}

#[unsafe(no_mangle)]
extern "C" fn libexplain_register(object: *mut c_void) {
    shielded(|| if object.is_null() { output::reset() } else { output::register(Registered(object)) });
}

/// C's text, printed so that the output finds the explanation in it.
struct Message<'a>(&'a str);

impl Display for Message<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match last::within(self.0) {
            Some((before, error, after)) => write!(f, "{before}{error}{after}"),
            None => f.write_str(self.0),
        }
    }
}

macro_rules! taking_text {
    ($($symbol:ident => $function:expr),*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $symbol(text: *const c_char) {
            // SAFETY: the C interface requires a string.
            let text = unsafe { bytes(text) };
            shielded(|| $function(&one_line(text.strip_suffix(b"\n").unwrap_or(text))));
        }
    )*};
}
taking_text!(
    explain_output_message => |text| output::message(Message(text)),
    libexplain_error => |text| output::error(Message(text)),
    libexplain_warning => |text| output::warning(Message(text)),
    explain_program_name_set => output::set_program_name
);

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_program_name(buffer: *mut c_char, size: usize) {
    // SAFETY: the caller passes its own array and its size.
    unsafe { fill(buffer, size, shielded(output::program_name).unwrap_or_default().as_bytes()) };
}

#[unsafe(no_mangle)]
extern "C" fn explain_program_name_assemble(show: c_int) {
    shielded(|| output::show_program_name(show != 0));
}

#[unsafe(no_mangle)]
extern "C" fn explain_option_hanging_indent_set(columns: c_int) {
    shielded(|| output::set_hanging_indent(columns.max(0) as usize));
}
