//! Binary search in sorted lines of tab-separated text.

use std::cmp::Ordering;

use memchr::{memchr, memrchr};

/// The lines that all architectures share, and those of this one.
pub(super) struct Table([&'static str; 2]);

macro_rules! table {
    ($file:literal) => {
        Table(if cfg!(all(target_arch = "x86_64", target_pointer_width = "64")) {
            [table!("common", $file), table!("x86_64", $file)]
        } else if cfg!(all(target_arch = "aarch64", target_pointer_width = "64", target_endian = "little")) {
            [table!("common", $file), table!("aarch64", $file)]
        } else if cfg!(all(target_arch = "arm", target_endian = "little")) && size_of::<libc::timeval>() == 8
        {
            [table!("arm/common", $file), table!("arm/time32", $file)]
        } else if cfg!(all(target_arch = "arm", target_endian = "little")) {
            [table!("arm/common", $file), table!("arm/time64", $file)]
        } else {
            ["", ""]
        })
    };
    ($part:literal, $file:literal) => {
        include_str!(concat!("../../catalogue/", $part, "/", $file))
    };
}

pub(super) static NUMBERS: Table = table!("numbers.txt");
pub(super) static REQUESTS: Table = table!("requests.txt");
pub(super) static TYPES: Table = table!("types.txt");

impl Table {
    /// The lines whose first column is `key`.
    pub fn rows(&self, key: impl AsRef<[u8]> + Copy) -> impl Iterator<Item = &'static str> {
        self.0.into_iter().flat_map(move |text| {
            let mut rest = text.get(first_not_below(text.as_bytes(), key.as_ref())..).unwrap_or_default();
            std::iter::from_fn(move || {
                compare(rest.as_bytes(), key.as_ref()).is_eq().then_some(())?;
                let (row, after) = rest.split_at_checked(memchr(b'\n', rest.as_bytes())?)?;
                rest = after.get(1..)?;
                Some(row)
            })
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &'static str> {
        self.0.into_iter().flat_map(str::lines)
    }
}

/// As `str::split` at an ASCII character, which is several times slower in a build that is optimised for size.
pub(super) fn pieces(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = memchr(separator, text.as_bytes()).unwrap_or(text.len());
        rest = text.get(end + 1..);
        text.get(..end)
    })
}

/// The first `N` columns of a line. Those that it lacks are empty.
pub(super) fn columns<const N: usize>(row: &'static str) -> [&'static str; N] {
    let mut columns = pieces(row, b'\t');
    std::array::from_fn(|_| columns.next().unwrap_or_default())
}

/// Orders the first column of the line that `text` starts with against `key`.
fn compare(text: &[u8], key: &[u8]) -> Ordering {
    match text.iter().zip(key).find(|(ours, theirs)| ours != theirs) {
        Some((ours, theirs)) => ours.cmp(theirs),
        None => text.get(key.len()).map_or(Ordering::Less, |next| next.cmp(&b'\t')),
    }
}

/// The offset of the first line whose key is not below `key`.
fn first_not_below(text: &[u8], key: &[u8]) -> usize {
    // Every line that starts before `low` is below the key, and none that starts at `high` or later.
    let (mut low, mut high) = (0, text.len());
    while low < high {
        let middle = low + (high - low) / 2;
        let start = memrchr(b'\n', &text[..middle]).map_or(0, |newline| newline + 1);
        if compare(&text[start..], key).is_lt() {
            low = memchr(b'\n', &text[middle..]).map_or(text.len(), |newline| middle + newline + 1);
        } else {
            high = start;
        }
    }
    low
}
