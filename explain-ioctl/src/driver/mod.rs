//! Descriptions of drivers. explain-driver(5) has the format.

mod names;
mod parse;
mod registry;
mod rules;
mod table;
mod types;

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub use registry::{Loaded, Registry, Source};

use crate::{Constant, Error, Family, Note, Number, Request, Rule, Type, text};

/// A driver, as a description gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Driver {
    /// The name that commands and other descriptions know it by.
    pub name: String,
    /// What a sentence calls the device, such as `ICV150`.
    pub title: String,
    /// How to recognise the device.
    pub family: Arc<Family>,
    /// The descriptions that may supply the real numbers, in order of preference.
    pub numbers_from: Vec<String>,
    /// The requests, in the order of the file.
    pub requests: Vec<Request>,
    /// The named values.
    pub constants: Vec<Constant>,
    /// The errno that the driver is known to give for a value out of range.
    pub range_errno: Option<i32>,
    /// What errors mean for any request.
    pub notes: Vec<Note>,
    /// What opening the device takes.
    pub open: Opening,
    /// The rules for `read`.
    pub read: Transfer,
    /// The rules for `write`.
    pub write: Transfer,
    /// Its checks, in the order in which the driver makes them.
    pub rules: Vec<Rule>,
    /// The header that it was made from.
    pub header: Option<String>,
    types: HashMap<String, Arc<Type>>,
    text: Arc<str>,
}

/// What must be in place before a device can be opened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opening {
    /// The names that its kernel module goes by.
    pub modules: Vec<String>,
    /// The command that loads the module and makes the nodes.
    pub script: Option<String>,
    /// The most devices that the driver serves.
    pub max_devices: Option<u32>,
    /// A file of `key: value` lines, and the key whose value is the number of devices found.
    pub count: Option<(String, String)>,
    /// The vendor, device, subsystem vendor and subsystem device of each PCI card that it serves.
    pub pci_ids: Vec<[u32; 4]>,
    /// What errors from `open` mean.
    pub notes: Vec<Note>,
}

/// The rules for reading or for writing a device.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// Whether the call always fails.
    pub unsupported: bool,
    /// What the size must be a multiple of.
    pub multiple: Option<u32>,
    /// What its errors mean.
    pub notes: Vec<Note>,
}

impl Driver {
    /// The largest description, in bytes.
    pub const MAX_SIZE: usize = 4 << 20;

    /// Reads a description.
    pub fn parse(text: &str) -> Result<Self, Error> {
        parse::driver(text.trim_start_matches('\u{feff}').into(), None)
    }

    /// Reads a description from a file in UTF-8 or UTF-16.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let read = || {
            let mut bytes = Vec::new();
            std::fs::File::open(path)?.take(Self::MAX_SIZE as u64 + 1).read_to_end(&mut bytes)?;
            parse::check_size(bytes.len())?;
            Self::parse(&text::from_file(bytes)?)
        };
        read().map_err(|error| error.in_file(path))
    }

    /// This description with the numbers and named values of `donor`, matched by name or alias.
    ///
    /// A request that the donor lacks keeps its number or placeholder. A placeholder value that
    /// it lacks is dropped: beside real numbers it could only mislead.
    pub fn with_numbers_from(&self, donor: &Self) -> Result<Self, Error> {
        parse::driver(Arc::clone(&self.text), Some(donor))
    }

    /// The request with this number. One without parameters comes first.
    pub fn request(&self, number: Number) -> Option<&Request> {
        let matching = self.requests.iter().filter(|request| request.has_number(number));
        matching.min_by_key(|request| request.parameters.len())
    }

    /// The request with this name or alias, in any letter case.
    pub fn request_named(&self, name: &str) -> Option<&Request> {
        let exact = self.requests.iter().find(|request| request.name == name);
        exact.or_else(|| self.requests.iter().find(|request| request.has_name(name)))
    }

    /// The named value.
    pub fn constant(&self, name: &str) -> Option<&Constant> {
        self.constants.iter().find(|constant| constant.name == name)
    }

    /// The type under this key in `[types]`.
    pub fn type_named(&self, key: &str) -> Option<&Type> {
        self.types.get(key).map(|ty| &**ty)
    }

    /// The keys of its `[types]`.
    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        self.types.keys().map(String::as_str)
    }

    /// Whether the description says how to recognise its device.
    pub fn knows_its_device(&self) -> bool {
        !self.family.clues.is_empty()
    }
}
