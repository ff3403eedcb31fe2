//! Formats, character sets and the environment.

use super::prelude::*;
use crate::text::near;

/// The printf family.
pub fn format(case: &Case, format: Arg) -> Check {
    argument::not_null(case, format)?;
    let text = argument::string(case, format)?;
    let has = |part: &[u8]| text.windows(part.len()).any(|window| window == part);
    case.given(EILSEQ, || {
        let cause = unsupported("a wide character has no form in the locale's character set");
        (has(b"ls") || has(b"lc") || has(b"%S") || has(b"%C"))
            .then(|| cause.fix("call setlocale, in a UTF-8 locale"))
    })?;
    case.given(EINVAL, || {
        (text.iter().rev().take_while(|&&byte| byte == b'%').count() % 2 == 1)
            .then(|| invalid(format, "ends in a lone %"))
    })?;
    let too_long =
        || exhausted("a width, or the whole output, is more than the 2147483647 that an int can count");
    case.given(EOVERFLOW, || {
        text.windows(10).any(|digits| digits.iter().all(u8::is_ascii_digit)).then(too_long)
    })?;
    case.suspect(EOVERFLOW, || Some(too_long()));
    Ok(())
}

pub fn variable_name(case: &Case, name: Arg) -> Check {
    argument::not_null(case, name)?;
    let text = argument::string(case, name)?;
    case.fail_if(text.is_empty(), EINVAL, || invalid(name, "is the empty string"))?;
    case.fail_if(text.contains(&b'='), EINVAL, || {
        invalid(name, "has an \"=\" in it, which the name of a variable may not have")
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
        let text = argument::string(case, set)?.to_ascii_uppercase();
        let name = text.split(|&byte| byte == b'/').next().unwrap_or_default().to_vec();
        if !name.is_empty() && !CHARACTER_SETS.iter().any(|known| known.as_bytes() == name) {
            unfamiliar.push((set.shown(), near::nearest(&name, CHARACTER_SETS)));
        }
    }
    case.suspect(EINVAL, || {
        Some(match &unfamiliar[..] {
            [] => unsupported("the C library's conversion modules (gconv) are not installed").into(),
            [(name, Some(similar))] => {
                not_found(format!("iconv knows no character set {name}, but it knows \"{similar}\"")).into()
            }
            sets => not_found(format!(
                "iconv knows no character set {}",
                list(sets.iter().map(|set| &set.0), "or")
            ))
            .fix("iconv -l lists them"),
        })
    });
    Ok(())
}

pub fn converter(case: &Case, converter: Arg) -> Check {
    case.fail_if(converter.long() == -1, EBADF, || {
        invalid(converter, "is (iconv_t)-1, so the result of iconv_open was not checked")
    })?;
    argument::not_null(case, converter)
}

pub fn convert(case: &Case, handle: Arg, left: Arg, room: Arg) -> Check {
    converter(case, handle)?;
    let count = |pointer: Arg| Some(Count(pointer.pointee::<usize>()? as u64, "byte"));
    // Whichever way it fails, iconv leaves some input.
    if left.pointee::<usize>() == Some(0) {
        return Ok(());
    }
    case.given(E2BIG, || {
        Some(exhausted(format!(
            "the output buffer is full: it has room for {}, and the input still has {}",
            count(room)?,
            count(left)?
        )))
    })?;
    case.given(EINVAL, || {
        Some(wrong_state(format!("the input ends in an incomplete character, of {} so far", count(left)?)))
    })?;
    case.given(EILSEQ, || {
        Some(unsupported(format!(
            "the character that starts with byte {:#04x}, {} before the end of the input, is invalid in its \
             character set or has no form in the other",
            case.view.read(left.previous().pointee::<usize>()? as u64, 1)?[0],
            count(left)?
        )))
    })
}
