//! An argument as a plain JSON value.
//!
//! It is read back from the head, so it costs nothing until it is asked for, and tells nothing that a head hides.

use crate::Name;
use crate::argument::scalar::integer;
use crate::cause::json::{Json, ToJson};

/// The bytes of the C string literal that `text` starts with, and what follows it.
fn literal(text: &str) -> Option<(Vec<u8>, &str)> {
    let (mut bytes, mut rest) = (Vec::new(), text.strip_prefix('"')?.as_bytes());
    loop {
        let (byte, after) = match rest {
            [] => return None,
            [b'"', after @ ..] => return Some((bytes, &text[text.len() - after.len()..])),
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', after @ ..] => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, after)
            }
            [b'\\', letter, after @ ..] => (
                b"abtnvfr".iter().zip(7..).find(|known| known.0 == letter).map_or(*letter, |known| known.1),
                after,
            ),
            [byte, after @ ..] => (*byte, after),
        };
        bytes.push(byte);
        rest = after;
    }
}

/// One or more strings with commas between, and what follows them. One that was cut short ends in dots.
fn strings(mut text: &str) -> (Vec<Json>, &str) {
    let mut all = Vec::new();
    while let Some((mut bytes, rest)) = literal(text) {
        let after_dots = rest.strip_prefix("...").inspect(|_| bytes.extend(b"...")).unwrap_or(rest);
        all.push(Name::from(bytes).to_json());
        text = after_dots.strip_prefix(", ").unwrap_or(after_dots);
    }
    (all, text)
}

pub fn plain(shown: &str) -> Json {
    let inside = shown.strip_prefix('[');
    let (mut texts, rest) = strings(inside.unwrap_or(shown));
    // A descriptor or an id is followed by what it stands for.
    let first =
        shown.split_once(' ').filter(|(_, rest)| rest.starts_with(['"', '{', '='])).map(|pair| pair.0);
    let first = first.filter(|first| !first.starts_with(['{', '[', '"'])).unwrap_or(shown);
    match integer(first.as_bytes()) {
        _ if matches!(shown, "NULL" | "?" | "{ ... }") => Json::NULL,
        _ if inside.is_none() && rest.is_empty() && texts.len() == 1 => texts.remove(0),
        _ if !texts.is_empty() || shown == "[]" => {
            texts.extend(rest.starts_with("/*").then(|| "...".to_json()));
            texts.into_iter().collect()
        }
        Ok(word) if first.starts_with('-') => Json::number(word as i64),
        Ok(word) => Json::number(word),
        Err(_) => first.to_json(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Quoted;

    #[test]
    fn any_bytes_are_read_back() {
        let bytes: Vec<u8> = (0..=255).chain("é\u{202e}\\7".bytes()).collect();
        assert_eq!(literal(&format!("{} rest", Quoted(&bytes))), Some((bytes, " rest")));
    }

    #[test]
    fn each_shape_of_argument() {
        for (shown, expected) in [
            (r#""a, \"b\"""#, r#""a, \"b\"""#),
            (r#""123""#, r#""123""#),
            (r#""long"..."#, r#""long...""#),
            (r#"["ls", "-l", /* 9 more */]"#, r#"["ls","-l","..."]"#),
            (r#""ls", NULL"#, r#"["ls"]"#),
            (r#"3 "/dev/null""#, "3"),
            (r#"AT_FDCWD "/tmp""#, r#""AT_FDCWD""#),
            ("-1", "-1"),
            ("0644", "420"),
            ("NULL", "null"),
            ("O_RDWR | O_CREAT", r#""O_RDWR | O_CREAT""#),
            ("{ { fd = 0 } }", r#""{ { fd = 0 } }""#),
        ] {
            assert_eq!(plain(shown).to_string(), expected);
        }
    }
}
