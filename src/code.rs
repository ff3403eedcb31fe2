//! Error numbers: their names and texts.

use std::ffi::{CStr, c_char, c_int};
use std::fmt::{self, Display, Formatter};

use nix::errno::Errno;

use crate::options::options;
use crate::text::{Quoted, near};

/// An errno, or one of getaddrinfo's negative codes. Prints as `No such file or directory (2, ENOENT)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code(pub i32);

const ALIASES: [(&str, i32); 3] =
    [("EWOULDBLOCK", libc::EAGAIN), ("ENOTSUP", libc::EOPNOTSUPP), ("EDEADLOCK", libc::EDEADLK)];

/// The codes of getaddrinfo, and ENOTSUPP, which is meant to stay in the kernel but leaks from drivers.
const OTHERS: [(i32, &str, &str); 12] = [
    (libc::EAI_BADFLAGS, "EAI_BADFLAGS", "Bad value for ai_flags"),
    (libc::EAI_NONAME, "EAI_NONAME", "Name or service not known"),
    (libc::EAI_AGAIN, "EAI_AGAIN", "Temporary failure in name resolution"),
    (libc::EAI_FAIL, "EAI_FAIL", "Non-recoverable failure in name resolution"),
    (libc::EAI_NODATA, "EAI_NODATA", "No address associated with hostname"),
    (libc::EAI_FAMILY, "EAI_FAMILY", "ai_family not supported"),
    (libc::EAI_SOCKTYPE, "EAI_SOCKTYPE", "ai_socktype not supported"),
    (libc::EAI_SERVICE, "EAI_SERVICE", "Servname not supported for ai_socktype"),
    (-9, "EAI_ADDRFAMILY", "Address family for hostname not supported"),
    (libc::EAI_MEMORY, "EAI_MEMORY", "Memory allocation failure"),
    (libc::EAI_SYSTEM, "EAI_SYSTEM", "System error"),
    (524, "ENOTSUPP", "Operation is not supported"),
];

impl Code {
    /// Every code that has a name.
    pub fn all() -> impl Iterator<Item = Code> {
        (1..200).chain(OTHERS.map(|other| other.0)).map(Code).filter(|code| code.name().is_some())
    }

    fn other(self) -> Option<(i32, &'static str, &'static str)> {
        OTHERS.into_iter().find(|other| other.0 == self.0)
    }

    /// `ENOENT`.
    pub fn name(self) -> Option<String> {
        match Errno::from_raw(self.0) {
            Errno::UnknownErrno => self.other().map(|other| other.1.into()),
            known => Some(format!("{known:?}")),
        }
    }

    /// The name, or the number if it has none.
    pub fn label(self) -> String {
        self.name().unwrap_or_else(|| format!("errno {}", self.0))
    }

    /// `No such file or directory`.
    pub fn text(self) -> String {
        match (self.other(), Errno::from_raw(self.0)) {
            (Some(other), _) => other.2.into(),
            (_, Errno::UnknownErrno) if self.0 == 0 => "Success".into(),
            (_, Errno::UnknownErrno) => "unknown system error".into(),
            // libexplain has the text from before glibc 2.19.
            (_, Errno::ESTALE) if options().internal_strerror => "Stale NFS file handle".into(),
            (_, known) if options().internal_strerror => {
                self.english().unwrap_or_else(|| known.desc().into())
            }
            _ => errno::Errno(self.0).to_string(),
        }
    }

    /// libc's text, whatever the program's locale is.
    fn english(self) -> Option<String> {
        unsafe extern "C" {
            fn strerror_l(number: c_int, locale: libc::locale_t) -> *const c_char;
        }
        // SAFETY: the locale is checked and freed once, and the text, which is never null, is copied before that.
        unsafe {
            let locale = libc::newlocale(libc::LC_MESSAGES_MASK, c"C".as_ptr(), std::ptr::null_mut());
            (!locale.is_null()).then_some(())?;
            let text = CStr::from_ptr(strerror_l(self.0, locale)).to_string_lossy().into_owned();
            libc::freelocale(locale);
            Some(text)
        }
    }

    /// Reads a number, a name or strerror's text, in any letter case.
    pub fn parse(text: &str) -> Result<Code, String> {
        let text = text.trim();
        if let Ok(number) = text.parse() {
            return Ok(Code(number));
        }
        let same = |known: &str| known.eq_ignore_ascii_case(text);
        let alias = ALIASES.into_iter().find(|alias| same(alias.0)).map(|alias| Code(alias.1));
        alias.or_else(|| Code::all().find(|code| same(&code.label()) || same(&code.text()))).ok_or_else(
            || {
                let spellings =
                    Code::all().map(|code| if text.contains(' ') { code.text() } else { code.label() });
                let nearest = near::most_similar(text, spellings).unwrap_or_default();
                format!(
                    "{} is not an error number, name or text; the nearest is {nearest}",
                    Quoted(text.as_bytes())
                )
            },
        )
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let known = Some(Errno::from_raw(self.0)).filter(|&known| known != Errno::UnknownErrno);
        // The common case goes without allocating.
        if let Some(known) = known.filter(|_| options().numeric_errno && !options().internal_strerror) {
            return write!(f, "{} ({}, {known:?})", errno::Errno(self.0), self.0);
        }
        match self.name() {
            Some(name) if options().numeric_errno => write!(f, "{} ({}, {name})", self.text(), self.0),
            Some(name) => write!(f, "{} ({name})", self.text()),
            None => write!(f, "{} ({})", self.text(), self.0),
        }
    }
}

/// Puts errno back as it was when this is dropped.
pub struct KeepErrno(errno::Errno);

impl KeepErrno {
    /// Notes the present value.
    pub fn now() -> KeepErrno {
        KeepErrno(errno::errno())
    }
}

impl Drop for KeepErrno {
    fn drop(&mut self) {
        errno::set_errno(self.0);
    }
}
