use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, RawFd};

use textwrap::core::Word;
use textwrap::wrap_algorithms::wrap_first_fit;

use super::Output;
use crate::options::environment;

/// Standard error, the default.
///
/// Messages are wrapped to the width of the terminal. In a log or a pipe each stays on one line, unless
/// `COLUMNS` or a hanging indent is set.
#[derive(Debug, Default)]
pub struct Stderr {
    pub(super) _private: (),
}

impl Stderr {
    /// The output. It holds nothing.
    pub fn new() -> Stderr {
        Stderr::default()
    }
}

/// The pieces between which a line may break. A quoted name is one piece, so that it can be copied.
fn words(text: &str) -> Vec<Word<'_>> {
    let (mut words, mut start) = (Vec::new(), 0);
    let (mut quoted, mut escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        quoted ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        if byte == b' ' && !quoted {
            words.push(Word::from(&text[start..=at]));
            start = at + 1;
        }
    }
    words.push(Word::from(&text[start..]));
    words
}

fn wrap_to(text: &str, width: usize, indent: usize) -> String {
    let indent = indent.min(width / 10);
    let words = words(text);
    let lines = wrap_first_fit(&words, &[width as f64, (width - indent) as f64]);
    let join = |line: &[Word]| line.iter().flat_map(|word| [word.word, word.whitespace]).collect::<String>();
    lines
        .into_iter()
        .map(|line| join(line).trim_end().to_owned())
        .collect::<Vec<_>>()
        .join(&format!("\n{:indent$}", ""))
}

/// The message as it should be written to `destination`, with its newline.
pub fn wrap(text: &str, destination: BorrowedFd) -> String {
    let indent = super::hanging_indent();
    let columns = || String::from_utf8(environment("COLUMNS")?).ok()?.trim().parse().ok();
    let terminal = || terminal_size::terminal_size_of(destination).map(|(width, _)| usize::from(width.0));
    match columns().or_else(terminal).or((indent > 0).then_some(80)) {
        // The last column stays empty, because some terminals wrap by themselves on reaching it.
        Some(width @ 20..) => wrap_to(text, width - 1, indent) + "\n",
        _ => format!("{text}\n"),
    }
}

/// Writes straight to the descriptor: std's lock on stderr may be held by a thread that a fork left behind.
pub(super) fn write_all(destination: BorrowedFd, bytes: &[u8]) -> nix::Result<()> {
    repeat_until_written(bytes, |rest| nix::unistd::write(destination, rest))
}

pub(super) fn repeat_until_written(
    mut bytes: &[u8],
    write: impl Fn(&[u8]) -> nix::Result<usize>,
) -> nix::Result<()> {
    while !bytes.is_empty() {
        match write(bytes) {
            Ok(0) => return Err(nix::Error::EIO),
            Ok(written) => bytes = &bytes[written..],
            Err(nix::Error::EINTR) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// The device and inode behind a number that may not be an open descriptor.
pub(super) fn inode(number: RawFd) -> Option<(u64, u64)> {
    let mut status = MaybeUninit::<libc::stat64>::uninit();
    // SAFETY: there is room for the result, which a call that succeeds fills.
    let status = unsafe { (libc::fstat64(number, status.as_mut_ptr()) == 0).then(|| status.assume_init()) };
    status.map(|status| (status.st_dev, status.st_ino))
}

/// Writes out what C's standard streams hold for the file that standard error is, so that `>log 2>&1` is in order.
///
/// A stream that goes elsewhere is left alone, since flushing it could block or raise SIGPIPE. So is one that
/// another thread has locked, since that thread may be waiting to report too.
fn flush_c_streams() {
    unsafe extern "C" {
        static mut stdout: *mut libc::FILE;
        static mut stderr: *mut libc::FILE;
        fn ftrylockfile(stream: *mut libc::FILE) -> libc::c_int;
        fn funlockfile(stream: *mut libc::FILE);
        fn __fpending(stream: *mut libc::FILE) -> usize;
    }
    // SAFETY: libc's standard streams are never freed, not even by fclose, and each is used under its lock.
    unsafe {
        for stream in [stdout, stderr].into_iter().filter(|&it| !it.is_null() && ftrylockfile(it) == 0) {
            if __fpending(stream) > 0 && inode(libc::fileno(stream)) == inode(libc::STDERR_FILENO) {
                libc::fflush(stream);
            }
            funlockfile(stream);
        }
    }
}

impl Output for Stderr {
    fn message(&self, text: &str) {
        flush_c_streams();
        let stderr = std::io::stderr();
        // If even this fails, there is nowhere left to say so.
        _ = write_all(stderr.as_fd(), wrap(text, stderr.as_fd()).as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::wrap_to;

    #[test]
    fn never_breaks_inside_quotes() {
        let text = r#"there is no "a \" b c d e f g h i" in the current directory"#;
        assert_eq!(
            wrap_to(text, 20, 8),
            "there is no\n  \"a \\\" b c d e f g h i\"\n  in the current\n  directory"
        );
    }
}
