//! A terminal's settings, as libc's `struct termios` has them.

use super::constants::Constants;
use super::record::{Record, record};
use super::{Arg, Form, names, pointer, special};
use crate::text::Quoted;

/// A word that holds several choices. The last part has its flags.
struct Parts(&'static [Constants]);

impl Form for Parts {
    fn show(&self, arg: Arg) -> String {
        let (mut left, mut names) = (arg.unsigned(), Vec::new());
        for part in self.0.iter().filter(|part| part.flags.is_empty()) {
            if let Some(name) = part.name(left as i32) {
                names.push(name.into());
                left &= !part.mask;
            }
        }
        names.extend(
            self.0.last().filter(|_| left != 0 || names.is_empty()).map(|flags| flags.spell(left as i32)),
        );
        names.join(" | ")
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        Constants::words(text).try_fold(0, |bits, word| {
            let known = self.0.iter().find_map(|part| part.read(word).ok());
            Ok(bits | known.ok_or_else(|| format!("{} is not known", Quoted(word)))?)
        })
    }
}

pub const SETTINGS: Record = record!(libc::termios {
    c_iflag: names::TERMINAL_INPUT,
    c_oflag: Parts(&[names::RETURN_DELAY, names::TAB_DELAY, names::TERMINAL_OUTPUT]),
    c_cflag: Parts(&[names::BAUD, names::CHARACTER_SIZE, names::TERMINAL_CONTROL]),
    c_lflag: names::TERMINAL_LOCAL,
    c_line: names::DISCIPLINE
});

/// The settings, and then the control characters that are set.
pub fn settings(arg: Arg) -> String {
    let Some(bytes) = arg.view().read(arg.word, SETTINGS.size) else { return pointer::address(arg) };
    let all = &bytes[std::mem::offset_of!(libc::termios, c_cc)..];
    let set = names::CONTROL_CHARACTERS.choices.iter().map(|&(name, index)| (name, all[index as usize]));
    let set: Vec<String> = set
        .filter(|set| set.1 != 0)
        .map(|(name, byte)| format!("{name} = {}", special::literal(byte)))
        .collect();
    let fields: Vec<String> = SETTINGS.fields.iter().map(|field| field.show(&bytes, arg)).collect();
    format!("{{ {}, c_cc = {{{}}} }}", fields.join(", "), set.join(", "))
}
