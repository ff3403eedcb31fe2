//! Sizes, counts and lists in words.

use std::fmt::{self, Display, Formatter};

/// A size: exact while it is small or round, and otherwise to one decimal.
pub struct Bytes(pub u64);

impl Display for Bytes {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if self.0 < 1 << 20 && (self.0 < 16 << 10 || !self.0.is_multiple_of(1024)) {
            return Count(self.0, "byte").fmt(f);
        }
        // What would round to 1024.0 of one unit is 1.0 of the next.
        let power = self.0.saturating_add(self.0 / 20_000).ilog2() / 10;
        let (unit, name) = (1u64 << (10 * power), ["K", "M", "G", "T", "P", "E"][power as usize - 1]);
        match self.0 % unit {
            0 => write!(f, "{} {name}iB", self.0 / unit),
            _ => write!(f, "{:.1} {name}iB", self.0 as f64 / unit as f64),
        }
    }
}

/// A number and a noun that agrees with it.
pub struct Count<'a>(pub u64, pub &'a str);

impl Display for Count<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Count(1, noun) => write!(f, "1 {noun}"),
            Count(number, "entry") => write!(f, "{number} entries"),
            Count(number, "process") => write!(f, "{number} processes"),
            Count(number, noun) => write!(f, "{number} {noun}s"),
        }
    }
}

/// The value between two texts, or nothing if there is none.
pub fn maybe(before: &str, value: &Option<impl Display>, after: &str) -> String {
    value.as_ref().map(|value| format!("{before}{value}{after}")).unwrap_or_default()
}

/// "a", "a and b", "a, b and c".
pub fn list(items: impl IntoIterator<Item = impl Display>, conjunction: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match &items[..] {
        [] => String::new(),
        [only] => only.clone(),
        [most @ .., last] => format!("{} {conjunction} {last}", most.join(", ")),
    }
}

/// The first few of a list, and how many more there are.
pub fn list_some(items: &[impl Display], most: usize) -> String {
    let rest = (items.len() > most).then(|| format!("{} more", items.len() - most));
    list(items.iter().take(most).map(ToString::to_string).chain(rest), "and")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_exact_where_that_is_short() {
        let sizes =
            [0, 1, 8192, 65507, 65536, 3 << 19, 1 << 30, u64::MAX].map(|size| Bytes(size).to_string());
        assert_eq!(
            sizes,
            ["0 bytes", "1 byte", "8192 bytes", "65507 bytes", "64 KiB", "1.5 MiB", "1 GiB", "16.0 EiB"]
        );
    }

    #[test]
    fn sizes_round_up_into_the_next_unit() {
        assert_eq!(Bytes((1 << 30) - 4096).to_string(), "1.0 GiB");
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(list_some(&[1, 2, 3], 3), "1, 2 and 3");
        assert_eq!(list_some(&[1, 2, 3, 4], 2), "1, 2 and 2 more");
    }
}
