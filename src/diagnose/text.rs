//! Numbers, formats, character sets and the environment.

use super::prelude::*;
use crate::text::near;

pub fn integer(case: &Case, text: Arg, base: Arg, c_type: &str) -> Check {
    case.fail_if(base.int() != 0 && !(2..=36).contains(&base.int()), EINVAL, || {
        invalid(base, format!("is {}, and must be 0, or from 2 to 36", base.int()))
    })?;
    let digits = number_text(case, text)?;
    case.given(ERANGE, || {
        let (least, most) = if c_type.starts_with("unsigned") {
            (0, u64::MAX.into())
        } else {
            (i128::from(i64::MIN), i128::from(i64::MAX))
        };
        let bound = if digits.starts_with(b"-") && least < 0 {
            format!("the least is {least}")
        } else {
            format!("the largest is {most}")
        };
        Some(invalid(
            text,
            format!("is {}, which does not fit the type {c_type}: {bound}", Name::from(digits)),
        ))
    })
}

/// The text without its leading space, which must not be empty of digits.
fn number_text(case: &Case, text: Arg) -> Check<Vec<u8>> {
    argument::not_null(case, text)?;
    let digits = argument::string(case, text)?.trim_ascii_start().to_vec();
    case.given(EINVAL, || {
        let first = digits.iter().find(|byte| !b"+-.".contains(byte));
        first.is_none_or(|first| !first.is_ascii_digit()).then(|| {
            invalid(text, format!("is {}, which does not begin with a number", Name::from(&digits[..])))
        })
    })?;
    Ok(digits)
}

pub fn real(case: &Case, text: Arg, c_type: &str) -> Check {
    let digits = number_text(case, text)?;
    case.given(ERANGE, || {
        let value = (1..=digits.len().min(512))
            .rev()
            .find_map(|end| str::from_utf8(&digits[..end]).ok()?.parse::<f64>().ok());
        let way = match value {
            Some(value) if value.abs() > 1.0 => "too large",
            Some(_) if !digits.to_ascii_lowercase().contains(&b'x') => "too near zero",
            _ => "out of range",
        };
        Some(invalid(text, format!("is {}, which is {way} for the type {c_type}", Name::from(digits))))
    })
}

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
    case.given(EOVERFLOW, || {
        Some(exhausted("a width, or the whole output, is more than the 2147483647 that an int can count"))
    })
}

pub fn variable_name(case: &Case, name: Arg) -> Check {
    argument::not_null(case, name)?;
    let text = argument::string(case, name)?;
    case.fail_if(text.is_empty(), EINVAL, || invalid(name, "is the empty string"))?;
    case.fail_if(text.contains(&b'='), EINVAL, || {
        invalid(name, "has an \"=\" in it, which the name of a variable cannot")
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
        let place = format!("{} before its end", count(left)?);
        Some(unsupported(format!("the input has a byte sequence, {place}, that is invalid in its character set or has no form in the other")))
    })
}
