//! Formats, character sets and the environment.

pub mod number;

use crate::diagnose::prelude::*;
use crate::text::near;

/// What follows each % of a format, up to and including the letter that says how to convert.
fn conversions(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        rest = &rest[rest.iter().position(|&byte| byte == b'%')? + 1..];
        let modifiers = rest.iter().take_while(|byte| b"0123456789#-+ '.*$hlqLjzZtI".contains(byte)).count();
        rest.split_off(..rest.len().min(modifiers + 1))
    })
}

/// The printf family. The values are not seen, so what they cause is only suspected.
pub fn format(case: &Case, format: Arg) -> Check {
    argument::not_null(case, format)?;
    let text = argument::string(case, format)?;
    let has = |test: fn(&[u8]) -> bool| conversions(&text).any(test);
    case.suspect_if_found(EILSEQ, || {
        has(|it| matches!(it, [.., b'l', b's' | b'c'] | [.., b'S' | b'C'])).then(|| {
            match case.view.has_utf8_locale() {
                true => {
                    cause!(Unsupported "text.invalid_wide_character",
                        "a wide character is not valid Unicode, such as half a surrogate pair")
                }
                false => cause!(Unsupported "text.character_not_in_locale",
                    "a wide character does not exist in the locale's character set")
                .fix("call setlocale, in a UTF-8 locale"),
            }
        })
    });
    case.explain_if_found(EINVAL, || {
        has(<[u8]>::is_empty).then(|| {
            cause!(InvalidArgument "text.incomplete_conversion",
                "{argument} ends in a % with no conversion after it", argument = format)
        })
    })?;
    case.explain_if_found(EOVERFLOW, || {
        let is_huge = |digits: &[u8]| (digits.len(), digits) > (10, b"2147483647");
        conversions(&text).any(|it| it.split(|byte| !byte.is_ascii_digit()).any(is_huge)).then(|| {
            cause!(Exhausted "text.width_too_large",
                "a width or precision is more than INT_MAX (2147483647)")
        })
    })?;
    case.suspect_if_found(EOVERFLOW, || {
        has(|it| it.len() > 8 || it.contains(&b'*') || it.ends_with(b"s")).then(|| {
            cause!(Exhausted "text.output_too_long",
                "the length of the output is more than INT_MAX (2147483647)")
        })
    });
    Ok(())
}

pub fn variable_name(case: &Case, name: Arg) -> Check {
    argument::not_null(case, name)?;
    let text = argument::string(case, name)?;
    case.fail_if(text.is_empty(), EINVAL, || {
        cause!(InvalidArgument "text.variable_name_empty",
            "{argument} is the empty string", argument = name)
    })?;
    case.fail_if(text.contains(&b'='), EINVAL, || {
        cause!(InvalidArgument "text.variable_name_with_equals",
            "{argument} contains \"=\", which is not allowed in the name of a variable",
            argument = name)
    })
}

/// The character sets that glibc has built in, and the commonest of those that it loads.
const CHARACTER_SETS: [&str; 18] = [
    "UTF-8",
    "UTF8",
    "ASCII",
    "US-ASCII",
    "UCS-2",
    "UCS-4",
    "WCHAR_T",
    "UTF-16",
    "UTF-16LE",
    "UTF-16BE",
    "UTF-32",
    "UTF-32LE",
    "ISO-8859-1",
    "ISO-8859-15",
    "LATIN1",
    "WINDOWS-1252",
    "CP1252",
    "SHIFT_JIS",
];

pub fn character_sets(case: &Case, to: Arg, from: Arg) -> Check {
    let mut unfamiliar = Vec::new();
    for set in [to, from] {
        let given = argument::string(case, set)?;
        let text = given.to_ascii_uppercase();
        let name = text.split(|&byte| byte == b'/').next().unwrap_or(b"").to_vec();
        if !name.is_empty() && !CHARACTER_SETS.iter().any(|known| known.as_bytes() == name) {
            unfamiliar.push((Name::from(given), near::nearest(&name, CHARACTER_SETS)));
        }
    }
    case.suspect_if_found(EINVAL, || {
        if unfamiliar.is_empty() {
            return case.view.conversion_modules().is_absent().then(|| {
                cause!(Unsupported "text.no_conversion_modules",
                    "the C library's conversion modules (gconv) are not installed")
            });
        }
        let similar = if let [(_, similar)] = unfamiliar[..] { similar.map(Name::from) } else { None };
        let names: Vec<&Name> = unfamiliar.iter().map(|set| &set.0).collect();
        let finding = cause!(NotFound "text.unknown_character_set",
            "iconv knows no character set {names:or}[, but it knows {similar}]", names, similar);
        Some(finding.maybe_fix(similar.is_none().then_some("iconv -l lists them")))
    });
    Ok(())
}

pub fn converter(case: &Case, converter: Arg) -> Check {
    case.fail_if(converter.word as isize == -1, EBADF, || {
        cause!(InvalidArgument "text.converter_not_open",
            "{argument} is (iconv_t)-1, so the result of iconv_open was not checked",
            argument = converter)
    })?;
    argument::not_null(case, converter)
}

pub fn convert(case: &Case, handle: Arg, left: Arg, room: Arg) -> Check {
    converter(case, handle)?;
    // Whichever way it fails, iconv leaves some input.
    if left.pointee::<usize>() == Some(0) {
        return Ok(());
    }
    // No character, with the bytes that shift to it, is longer than this.
    const LONGEST: usize = 16;
    let is_small = |pointer: Arg| pointer.pointee::<usize>().filter(|&size| size < LONGEST);
    case.explain_if_found(E2BIG, || {
        Some(cause!(Exhausted "text.output_buffer_full",
            "the output buffer is full: it has room for {room:#byte}, and the input still has {left:#byte}",
            room = is_small(room)?, left = left.pointee::<usize>()?))
    })?;
    let Some(first) =
        left.previous().pointee::<usize>().and_then(|input| case.view.read(input as u64, 1)?.pop())
    else {
        return Ok(());
    };
    let incomplete = || {
        Some(cause!(WrongState "text.incomplete_character",
            "the input ends in an incomplete character, of {left:#byte} so far",
            left = is_small(left)?))
    };
    let unconvertible = || {
        Some(cause!(Unsupported "text.unconvertible_character",
            "the character that starts with byte {byte:hex}, {left:#byte} before the end of the input, is invalid in its character set or does not exist in the other",
            byte = first, left = left.pointee::<usize>()?))
    };
    // The character sets are not seen, and in most of them such a byte is a whole character.
    if first.is_ascii() {
        case.suspect_if_found(EINVAL, incomplete);
        case.suspect_if_found(EILSEQ, unconvertible);
        return Ok(());
    }
    case.explain_if_found(EINVAL, incomplete)?;
    case.explain_if_found(EILSEQ, unconvertible)
}
