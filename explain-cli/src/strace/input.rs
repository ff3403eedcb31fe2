//! The lines of a log, however it was saved, in bounded memory.

use std::io::{self, Cursor, ErrorKind, Read};

const BUFFER: usize = 1 << 20;
/// Of a line that overflows the buffer, the start and about this much of the end are kept.
const TAIL: usize = 4096;

/// UTF-16 as UTF-8.
struct Recoded<R> {
    source: R,
    unit: fn([u8; 2]) -> u16,
    undecoded: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Read for Recoded<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 {
            if self.source.by_ref().take(1 << 16).read_to_end(&mut self.undecoded)? == 0 {
                return Ok(0);
            }
            let mut units: Vec<u16> = self.undecoded.as_chunks().0.iter().copied().map(self.unit).collect();
            // The first half of a pair waits for the second.
            units.pop_if(|last| (0xD800..0xDC00).contains(last));
            self.undecoded.drain(..2 * units.len());
            self.decoded = Cursor::new(String::from_utf16_lossy(&units).into_bytes());
        }
        self.decoded.read(into)
    }
}

/// Goes by the byte-order mark, or by the zero bytes of UTF-16 that has none.
pub fn decoded<'a>(mut source: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let packed = |format| Err(io::Error::other(format!("it is compressed with {format}; unpack it first")));
    let unit = match start[..] {
        [0x1F, 0x8B, ..] => return packed("gzip"),
        [0xFD, b'7', b'z', b'X'] => return packed("xz"),
        [0x28, 0xB5, 0x2F, 0xFD] => return packed("zstd"),
        [0xFF, 0xFE, 0, 0] | [0, 0, 0xFE, 0xFF] => {
            return Err(io::Error::other("it is in UTF-32; save it as UTF-8"));
        }
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127] => u16::from_be_bytes,
        _ => return Ok(Box::new(Cursor::new(start).chain(source))),
    };
    Ok(Box::new(Recoded { source, unit, undecoded: start, decoded: Cursor::default() }))
}

/// Shortens a line that fills the buffer, so that what is in a string stays in one. Returns its length.
fn drop_middle(line: &mut [u8]) -> usize {
    // Neither cut may part a backslash from what it escapes.
    let cut = |near: usize| (near..near + TAIL / 2).find(|&at| line[at - 1] != b'\\').unwrap_or(near);
    let (from, to) = (cut(BUFFER / 2), cut(BUFFER - TAIL));
    let is_escaped =
        |at: usize| line[from..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
    let quotes = memchr::memchr_iter(b'"', &line[from..to]).filter(|at| !is_escaped(from + at)).count();
    line[from] = b'"';
    line.copy_within(to.., from + quotes % 2);
    from + quotes % 2 + BUFFER - to
}

/// Shows `visit` each line, without its ending, until it returns false.
pub fn each_line(source: impl Read, mut visit: impl FnMut(&[u8]) -> bool) -> io::Result<()> {
    let mut source = decoded(source)?;
    let (mut buffer, mut filled) = (vec![0; BUFFER], 0);
    let mut visit = |line: &[u8]| visit(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line));
    let mut follows_return = false;
    loop {
        let fresh = filled;
        filled += match source.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(length) => length,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', &buffer[fresh..filled]).map(|offset| fresh + offset) {
            let is_second_half = follows_return && start == end && buffer[end] == b'\n';
            if !is_second_half && !visit(&buffer[start..end]) {
                return Ok(());
            }
            (start, follows_return) = (end + 1, buffer[end] == b'\r');
        }
        buffer.copy_within(start..filled, 0);
        filled -= start;
        if filled == BUFFER {
            filled = drop_middle(&mut buffer);
        }
    }
    if filled > 0 {
        visit(&buffer[..filled]);
    }
    Ok(())
}
