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
