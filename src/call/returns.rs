//! The ways in which a call shows that it failed.

/// What a call returns in C.
#[derive(Clone, Copy)]
pub struct Returns {
    /// The type of the result.
    pub c_type: &'static str,
    /// A C condition on `result`, `errno` and the parameters, true if the call failed. errno starts at 0.
    pub failed: &'static str,
    /// The same in words, for the manual.
    pub failure: &'static str,
    /// Whether the result says anything on success. If not, the `_or_die` form returns void.
    pub is_useful: bool,
    /// The C expression that holds the error after a failure.
    pub code: &'static str,
}

impl Returns {
    pub(super) const fn of(self, c_type: &'static str) -> Returns {
        Returns { c_type, ..self }
    }
}

const fn returns(c_type: &'static str, failed: &'static str, failure: &'static str) -> Returns {
    Returns { c_type, failed, failure, is_useful: true, code: "errno" }
}

pub const NUMBER: Returns = returns("int", "result == -1", "returns -1");
pub const STATUS: Returns = Returns { is_useful: false, ..NUMBER };
pub const LENGTH: Returns = NUMBER.of("ssize_t");
pub const POINTER: Returns = returns("void *", "!result", "returns NULL");
pub const ITEMS_READ: Returns = returns(
    "size_t",
    "result < nmemb && size && errno && ferror(fp)",
    "returns a short count and sets the stream's error flag",
);
pub const ITEMS_WRITTEN: Returns = returns("size_t", "result < nmemb && size", "returns a short count");
pub const NEGATIVE: Returns = returns("int", "result < 0", "returns a negative number");
pub const NONZERO: Returns =
    Returns { is_useful: false, ..returns("int", "result != 0", "returns anything but 0") };
pub const ERROR_CODE: Returns = Returns { code: "result", failure: "returns an error code", ..NONZERO };
pub const NOTHING: Returns = returns("void", "errno != 0", "sets errno");
/// For a call whose every result is valid.
pub const ANY: Returns = returns("int", "errno != 0", "sets errno");
pub const SETTING: Returns = returns("long", "result == -1 && errno != 0", "returns -1 and sets errno");
pub const NEXT: Returns = returns("void *", "!result && errno != 0", "returns NULL and sets errno");
pub const NAME: Returns = returns("char *", "!result || !*result", "returns an empty string");
pub const MAPPING: Returns = returns("void *", "result == (void *)-1", "returns (void *)-1");
pub const CONVERTED: Returns = returns("size_t", "result == (size_t)-1", "returns (size_t)-1");
pub const REOPENED: Returns = Returns { is_useful: false, ..POINTER.of("FILE *") };
pub const CHARACTER_READ: Returns =
    returns("int", "result == EOF && ferror(fp)", "returns EOF and sets the stream's error flag");
pub const STANDARD_READ: Returns = Returns { failed: "result == EOF && ferror(stdin)", ..CHARACTER_READ };
pub const LINE_READ: Returns =
    returns("char *", "!result && ferror(fp)", "returns NULL and sets the stream's error flag");
pub const HOST: Returns = Returns { code: "host_error()", ..POINTER.of("struct hostent *") };
pub const SLEPT: Returns = returns("unsigned int", "result != 0 && errno != 0", "is cut short");
pub const ALLOCATION: Returns = returns("void *", "!result && size", "returns NULL for a size other than 0");
pub const NEGATIVE_STATUS: Returns = Returns { is_useful: false, ..NEGATIVE };
/// The loader sets no errno.
pub const LOADED: Returns = Returns { code: "ELIBACC", ..POINTER };
