//! Escaping, so that no name can forge a log line or drive a terminal.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter, Write};

/// Whether a character controls a terminal, breaks a line, reorders text or cannot be seen.
pub fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character,
            '\u{a0}' | '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{200b}' | '\u{200e}' | '\u{200f}'
            | '\u{2028}'..='\u{202f}' | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{fff9}'..='\u{fffb}'
            | '\u{e0000}'..='\u{e007f}')
}

fn write_octal(out: &mut impl Write, bytes: &[u8]) -> fmt::Result {
    bytes.iter().try_for_each(|byte| write!(out, "\\{byte:03o}"))
}

fn write_visibly(out: &mut impl Write, character: char) -> fmt::Result {
    match character {
        '\x07' => out.write_str("\\a"),
        '\x08' => out.write_str("\\b"),
        '\t' => out.write_str("\\t"),
        '\n' => out.write_str("\\n"),
        '\x0b' => out.write_str("\\v"),
        '\x0c' => out.write_str("\\f"),
        '\r' => out.write_str("\\r"),
        _ if is_unsafe(character) => write_octal(out, character.encode_utf8(&mut [0; 4]).as_bytes()),
        _ => out.write_char(character),
    }
}

/// Bytes as the inside of a C string literal. Ordinary Unicode stays as it is.
pub struct Escaped<'a>(pub &'a [u8]);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            let plain = |byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\';
            if chunk.valid().bytes().all(plain) {
                f.write_str(chunk.valid())?;
            } else {
                for character in chunk.valid().chars() {
                    if matches!(character, '"' | '\\') {
                        f.write_char('\\')?;
                    }
                    write_visibly(f, character)?;
                }
            }
            write_octal(f, chunk.invalid())?;
        }
        Ok(())
    }
}

/// Bytes as a C string literal.
pub struct Quoted<'a>(pub &'a [u8]);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str("\"")?;
        Escaped(self.0).fmt(f)?;
        f.write_str("\"")
    }
}

/// Text that may already hold quotes and escapes, made safe to log as a single line.
pub fn one_line(text: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(text) {
        Ok(clean) if !clean.contains(is_unsafe) => clean.into(),
        _ => {
            let mut line = String::new();
            for chunk in text.utf8_chunks() {
                // Writing to a String cannot fail.
                _ = chunk.valid().chars().try_for_each(|character| write_visibly(&mut line, character));
                _ = write_octal(&mut line, chunk.invalid());
            }
            line.into()
        }
    }
}

/// A file name as one word of a suggested command: never an option, never expanded.
pub fn shell_word(name: &[u8]) -> String {
    let prefix = if name.starts_with(b"-") { "./" } else { "" };
    let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+./:@,".contains(byte);
    match str::from_utf8(name) {
        Ok(text) if !name.is_empty() && name.iter().all(plain) => format!("{prefix}{text}"),
        Ok(text) if !text.contains(is_unsafe) => format!("'{prefix}{}'", text.replace('\'', r"'\''")),
        // The quote is written in octal so that a shell without $'...' cannot be led out of the word.
        _ => format!("$'{prefix}{}'", Escaped(name).to_string().replace('\'', r"\047")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hides_nothing_and_drives_nothing() {
        let quoted = |bytes: &[u8]| Quoted(bytes).to_string();
        assert_eq!(quoted(b"a\"\\\n\x1b[2J\xff"), r#""a\"\\\n\033[2J\377""#);
        assert_eq!(quoted("\u{9b}\u{202e}".as_bytes()), r#""\302\233\342\200\256""#);
        assert_eq!(quoted("résumé 日本".as_bytes()), "\"résumé 日本\"");
        assert_eq!(one_line(b"say \"a\\n\"\nforged"), r#"say "a\n"\nforged"#);
    }

    #[test]
    fn a_shell_reads_the_word_back_unchanged() {
        for name in [&b"plain.txt"[..], b"a b", b"it's $(x) `y` *", b"line\nbreak'\xff", b"~"] {
            let script = format!("printf %s {}", shell_word(name));
            let output = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, name);
        }
        assert_eq!(shell_word(b"-rf"), "./-rf");
    }
}
