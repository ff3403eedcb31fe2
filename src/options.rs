//! The settings of `EXPLAIN_OPTIONS`, and the program's name.

use std::ffi::{CStr, OsString, c_char};
use std::os::unix::ffi::OsStringExt;

use once_cell::race::OnceBox;

use crate::text::{Quoted, near};

/// The settings that libexplain(3) documents.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Options {
    pub ask_devices: bool,
    pub debug: bool,
    pub dialect_specific: bool,
    pub extra_device_info: bool,
    pub hanging_indent: usize,
    pub internal_strerror: bool,
    pub numeric_errno: bool,
    /// Where messages go if the program registers no output.
    pub outputs: Vec<Destination>,
    pub program_name: bool,
    pub symbolic_mode_bits: bool,
    /// What could not be understood. Reported when `debug` is on.
    pub complaints: Vec<String>,
}

/// A value of the option `output`.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Destination {
    Stderr,
    Syslog,
    Journal,
    File(String),
    Json(String),
}

impl Destination {
    fn parse(text: &str) -> Result<Destination, &'static str> {
        let (kind, path) = text.split_once(':').unwrap_or((text, ""));
        Ok(match (&kind.to_ascii_lowercase()[..], path) {
            ("stderr", "") => Destination::Stderr,
            ("syslog", "") => Destination::Syslog,
            ("journal" | "journald", "") => Destination::Journal,
            _ if path.contains(char::REPLACEMENT_CHARACTER) => return Err("needs a path that is UTF-8"),
            ("file", _) if !path.is_empty() => Destination::File(path.into()),
            ("json", _) if !path.is_empty() => Destination::Json(path.into()),
            _ => return Err("needs stderr, syslog, journal, file:PATH or json:PATH"),
        })
    }
}

const NAMES: [&str; 10] = [
    "ask-devices",
    "debug",
    "dialect-specific",
    "extra-device-info",
    "hanging-indent",
    "internal-strerror",
    "numeric-errno",
    "output",
    "program-name",
    "symbolic-mode-bits",
];

impl Options {
    /// Reads a list such as `no-numeric-errno, hanging-indent=4`. A bad item spoils only itself.
    pub fn parse(text: &str) -> Options {
        let mut options = Options {
            ask_devices: true,
            debug: false,
            dialect_specific: true,
            extra_device_info: true,
            hanging_indent: 0,
            internal_strerror: false,
            numeric_errno: true,
            outputs: Vec::new(),
            program_name: true,
            symbolic_mode_bits: false,
            complaints: Vec::new(),
        };
        for item in text.split(',').map(str::trim).filter(|item| !item.is_empty()).take(100) {
            if let Err(problem) = options.set(item) {
                options.complaints.push(format!("EXPLAIN_OPTIONS: {}: {problem}", Quoted(item.as_bytes())));
            }
        }
        options
    }

    fn set(&mut self, item: &str) -> Result<(), String> {
        let (name, value) = item.split_once('=').map_or((item, "true"), |(n, v)| (n.trim(), v.trim()));
        let name = name.to_ascii_lowercase().replace('_', "-");
        let (name, negated) = name.strip_prefix("no-").map_or((&name[..], false), |name| (name, true));
        let switch = match name {
            "ask-devices" => &mut self.ask_devices,
            "debug" => &mut self.debug,
            "dialect-specific" => &mut self.dialect_specific,
            "extra-device-info" => &mut self.extra_device_info,
            "internal-strerror" => &mut self.internal_strerror,
            "numeric-errno" => &mut self.numeric_errno,
            "program-name" => &mut self.program_name,
            "symbolic-mode-bits" => &mut self.symbolic_mode_bits,
            "output" if negated => {
                self.outputs.clear();
                return Ok(());
            }
            "output" => {
                self.outputs.push(Destination::parse(value)?);
                return Ok(());
            }
            "hanging-indent" => {
                self.hanging_indent =
                    if negated { 0 } else { value.parse().or(Err("needs a number of columns"))? };
                return Ok(());
            }
            _ => {
                return Err(format!(
                    "no such option; the nearest is {}",
                    near::most_similar(name, NAMES).unwrap_or("")
                ));
            }
        };
        *switch = match &value.to_ascii_lowercase()[..] {
            "true" | "yes" | "on" | "1" => !negated,
            "false" | "no" | "off" | "0" => negated,
            _ => return Err("needs true or false".into()),
        };
        Ok(())
    }
}

/// The settings in force. The environment is read once.
pub fn options() -> &'static Options {
    // Lock-free, so that a child forked in the middle of it cannot hang.
    static OPTIONS: OnceBox<Options> = OnceBox::new();
    OPTIONS.get_or_init(|| {
        let text = environment("EXPLAIN_OPTIONS").unwrap_or_default();
        Box::new(Options::parse(&String::from_utf8_lossy(&text)))
    })
}

/// A variable of the environment, unless whoever set it has less privilege than this program.
pub fn environment(name: &str) -> Option<Vec<u8>> {
    // SAFETY: getauxval takes no pointer.
    let privileged = unsafe { libc::getauxval(libc::AT_SECURE) } != 0;
    if privileged { None } else { std::env::var_os(name).map(OsString::into_vec) }
}

/// The last component of `argv[0]`.
pub fn invocation_name() -> Vec<u8> {
    unsafe extern "C" {
        static program_invocation_short_name: *const c_char;
    }
    // SAFETY: libc sets this before main, to null or to a string that lives as long as the process.
    let name = unsafe { program_invocation_short_name.as_ref().map(|start| CStr::from_ptr(start)) };
    name.map(|name| name.to_bytes().to_vec()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outputs_path_keeps_its_spelling() {
        let options = Options::parse("Output=JSON:/var/My_App.log, output = journal, output=file:");
        assert_eq!(options.outputs, [Destination::Json("/var/My_App.log".into()), Destination::Journal]);
        assert!(options.complaints[0].ends_with("needs stderr, syslog, journal, file:PATH or json:PATH"));
    }

    #[test]
    fn a_bad_item_spoils_only_itself() {
        let options =
            Options::parse(" No_Numeric_Errno, debgu, hanging-indent = 4,program-name=maybe,debug=yes\r");
        assert!(!options.numeric_errno && options.debug && options.program_name);
        assert_eq!(options.hanging_indent, 4);
        assert_eq!(
            options.complaints,
            [
                "EXPLAIN_OPTIONS: \"debgu\": no such option; the nearest is debug",
                "EXPLAIN_OPTIONS: \"program-name=maybe\": needs true or false"
            ]
        );
    }
}
