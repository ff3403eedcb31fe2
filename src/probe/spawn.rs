//! Looking inside a `posix_spawn_file_actions_t`.

use super::View;

/// One thing that posix_spawn does in the child before it runs the program.
pub enum Action {
    Close(i32),
    Duplicate { old: i32, new: i32 },
    Open { number: i32, path: Vec<u8>, flags: i32 },
    ChangeDirectory(Vec<u8>),
}

impl View {
    /// The actions in order. `None` if there is one of another kind, or this libc's layout is not known.
    pub(crate) fn spawn_actions(&self, address: u64) -> Option<Vec<Action>> {
        const MOST: i32 = 1024;
        cfg!(all(target_env = "gnu", target_pointer_width = "64")).then_some(())?;
        // glibc keeps two counts and an array, whose entries are a tag and a union of 24 bytes.
        let count = self.read_value::<[i32; 2]>(address).filter(|counts| counts[1] <= MOST)?[1];
        let array = self.read_value::<[u64; 2]>(address)?[1];
        let action = |index: i32| {
            let entry = array.checked_add(index as u64 * 32)?;
            let [tag, _, first, second, _, _, flags, _] = self.read_value::<[i32; 8]>(entry)?;
            let path = |word: usize| {
                self.read_string(self.read_value::<[u64; 4]>(entry)?[word], libc::PATH_MAX as usize)
            };
            Some(match tag {
                0 => Action::Close(first),
                1 => Action::Duplicate { old: first, new: second },
                2 => Action::Open { number: first, path: path(2)?, flags },
                3 => Action::ChangeDirectory(path(1)?),
                _ => return None,
            })
        };
        (0..count).map(action).collect()
    }
}
