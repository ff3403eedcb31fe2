//! Reading numbers from text. These functions leave errno alone on success, so a stale one is common.

use crate::diagnose::prelude::*;

/// The text without its leading space.
fn trimmed(case: &Case, text: Arg) -> Check<Vec<u8>> {
    argument::not_null(case, text)?;
    Ok(argument::string(case, text)?.trim_ascii_start().to_vec())
}

fn no_number(text: Arg, whole: &[u8]) -> Finding {
    cause!(InvalidArgument "text.not_a_number",
        "{argument} is {text}, which does not begin with a number",
        argument = text, text = Name::from(whole))
}

fn stale_errno(case: &Case) {
    case.suspect_if_found(ERANGE, || {
        let finding = cause!(Event "text.stale_errno",
            "errno is left from an earlier call: the number is in range");
        Some(finding.fix("set errno to 0 first"))
    });
}

/// The value of the digits at the start, or `u128::MAX` if it is greater.
fn magnitude(text: &[u8], base: u32) -> Option<u128> {
    let (digits, base) = match (text, base) {
        ([b'0', b'x' | b'X', rest @ ..], 0 | 16) if rest.first().is_some_and(u8::is_ascii_hexdigit) => {
            (rest, 16)
        }
        ([b'0', b'b' | b'B', rest @ ..], 0 | 2) if matches!(rest, [b'0' | b'1', ..]) => (rest, 2),
        ([b'0', ..], 0) => (text, 8),
        (_, 2..=36) => (text, base),
        _ => (text, 10),
    };
    let values = digits.iter().map_while(|&digit| char::from(digit).to_digit(base)).map(u128::from);
    values.reduce(|value, digit| value.saturating_mul(base.into()).saturating_add(digit))
}

pub fn integer(case: &Case, text: Arg, base: Arg, c_type: &str) -> Check {
    case.fail_if(base.int() != 0 && !(2..=36).contains(&base.int()), EINVAL, || {
        cause!(InvalidArgument "text.bad_base",
            "{argument} is {base}, and must be 0, or from 2 to 36",
            argument = base, base = base.int())
    })?;
    let whole = trimmed(case, text)?;
    let unsigned = whole.strip_prefix(b"-").or(whole.strip_prefix(b"+")).unwrap_or(&whole);
    let Some(value) = magnitude(unsigned, base.unsigned()) else {
        return case.explain_if_found(EINVAL, || Some(no_number(text, &whole)));
    };
    let (minimum, maximum) = match (c_type.starts_with("unsigned"), whole.starts_with(b"-")) {
        (true, _) => (None, Some(u64::MAX)),
        (false, true) => (Some(i64::MIN), None),
        (false, false) => (None, Some(i64::MAX.unsigned_abs())),
    };
    let most = maximum.unwrap_or(i64::MIN.unsigned_abs());
    stale_errno(case);
    case.fail_if(value > most.into(), ERANGE, || {
        cause!(InvalidArgument "text.integer_out_of_range",
            "{argument} is {text}, which does not fit the type {c_type}: [the largest is {maximum}][the smallest is {minimum}]",
            argument = text, text = Name::from(&whole[..]), c_type, maximum, minimum)
    })
}

pub fn real(case: &Case, text: Arg, c_type: &str) -> Check {
    let whole = trimmed(case, text)?;
    let mut prefixes = (1..=whole.len().min(1024)).rev().filter_map(|end| str::from_utf8(&whole[..end]).ok());
    let Some((number, value)) = prefixes.find_map(|number| Some((number, number.parse::<f64>().ok()?.abs())))
    else {
        return case.explain_if_found(EINVAL, || Some(no_number(text, &whole)));
    };
    let (least, most) = match c_type {
        "float" => (f32::MIN_POSITIVE.into(), f32::MAX.into()),
        _ => (f64::MIN_POSITIVE, f64::MAX),
    };
    let is_zero = !number
        .chars()
        .take_while(|letter| !"eE".contains(*letter))
        .any(|digit| ('1'..='9').contains(&digit));
    let is_unread = whole.len() > 1024 || matches!(whole.get(number.len()), Some(b'x' | b'X' | b','));
    let (argument, text) = (text, Name::from(&whole[..]));
    let overflow = || {
        cause!(InvalidArgument "text.real_overflow",
            "{argument} is {text}, which is too large for the type {c_type}",
            argument, text, c_type)
    };
    let underflow = || {
        cause!(InvalidArgument "text.real_underflow",
            "{argument} is {text}, which is too near zero for the type {c_type}",
            argument, text, c_type)
    };
    case.explain_if_found(ERANGE, || (!is_zero && value > most).then(overflow))?;
    case.explain_if_found(ERANGE, || (!is_zero && value < least).then(underflow))?;
    case.suspect_if_found(ERANGE, || {
        is_unread.then(|| {
            match whole.iter().position(|byte| b"pP".contains(byte)).map(|at| whole.get(at + 1)) {
                Some(Some(b'-')) => underflow(),
                Some(_) => overflow(),
                None => cause!(InvalidArgument "text.real_out_of_range",
                "{argument} is {text}, which is out of range for the type {c_type}",
                argument, text, c_type),
            }
        })
    });
    stale_errno(case);
    Ok(())
}
