//! The request of an ioctl, and its data. What either means depends on the object that it is sent to.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use explain_ioctl::internal::boards::is_board;
use explain_ioctl::internal::{
    Argument, DeviceFacts, Driver, Fit, ObjectKind, Registry, Request, Shape, Source, Type,
};
use explain_ioctl::{Number, catalogue};

use super::{Arg, Form, Role, pointer, scalar};
use crate::drivers;
use crate::text::{Quoted, list};

/// Of two requests with one number, neither of which the object takes, one of these families' was meant.
const EVERYDAY: [&str; 10] =
    ["descriptor", "queue", "output-queue", "terminal", "console", "socket", "file", "block", "loop", "tun"];

/// The numbers from SIOCDEVPRIVATE on, which every network driver may use as it likes.
pub const DEVICE_PRIVATE: RangeInclusive<u32> = 0x89f0..=0x89ff;

/// A request that a number could stand for.
pub struct Candidate {
    pub request: Request,
    /// The description that it comes from, unless it is the kernel's.
    pub driver: Option<Arc<Driver>>,
    pub fit: Fit,
}

/// A number, read in the light of the object that it was sent to.
pub struct Reading {
    pub number: Number,
    pub facts: DeviceFacts,
    /// The description that recognises the object.
    pub device_driver: Option<Arc<Driver>>,
    /// The requests that it stands for with equal right: one, as a rule.
    pub candidates: Vec<Candidate>,
    /// The name under which the program sent it.
    declared: Option<String>,
    /// The descriptions that it was read by. Naming a board's request on a command line changes them.
    registry: Arc<Registry>,
}

impl Reading {
    /// `request` is ioctl's second argument.
    pub fn of(request: Arg) -> Arc<Reading> {
        let (view, number, registry) = (request.view(), Number(request.unsigned()), drivers::registry());
        let kept = view.request.take().and_then(|kept| kept.downcast::<Reading>().ok());
        let reading = kept
            .filter(|kept| kept.number == number && Arc::ptr_eq(&kept.registry, &registry))
            .unwrap_or_else(|| Arc::new(Reading::new(request, registry)));
        view.request.replace(Some(reading.clone()));
        reading
    }

    fn new(request: Arg, registry: Arc<Registry>) -> Reading {
        let (view, number) = (request.view(), Number(request.unsigned()));
        let facts = view.device_behind(request.previous().int()).clone();
        let device_driver = registry.recognising(&facts).cloned();
        let mut candidates = described(&registry, number, &facts, device_driver.as_deref());
        let originals = catalogue::by_number(number).filter(|entry| entry.alias_of().is_none());
        for request in originals.map(catalogue::Entry::request) {
            let fit = request.family.fit(&facts);
            // Many drivers number their own requests from 1, as FIBMAP is numbered.
            let is_chance = number.0 <= 0xff && fit == Fit::No && facts.kind == ObjectKind::Character;
            if !is_chance && candidates.iter().all(|known| known.request.name != request.name) {
                candidates.push(Candidate { fit, request, driver: None });
            }
        }
        let declared = view.declared().map(|declared| declared.name.clone());
        if let Some(name) = &declared {
            candidates.retain(|candidate| candidate.fit == Fit::Yes || candidate.request.has_name(name));
        }
        let best = candidates.iter().map(|candidate| candidate.rank(&facts)).max();
        candidates.retain(|candidate| Some(candidate.rank(&facts)) == best);
        Reading { number, facts, device_driver, candidates, declared, registry }
    }

    /// The request, unless it is unknown or in doubt.
    pub fn only(&self) -> Option<&Candidate> {
        self.candidates.first().filter(|_| self.candidates.len() == 1)
    }

    /// The name, the names that it could have, or the fields of the number.
    pub fn name(&self) -> String {
        const MOST_NAMED: usize = 4;
        if let (Some(name), []) = (&self.declared, &self.candidates[..]) {
            return name.clone();
        }
        let names = self.candidates.iter().map(|candidate| candidate.request.spelling(Some(self.number)));
        match self.candidates.len() {
            0 if self.number.0 <= 0xff => format!("{:#x}", self.number),
            // A header's name for one of these says nothing of the driver in hand.
            _ if DEVICE_PRIVATE.contains(&self.number.0)
                && self.candidates.iter().all(|known| known.driver.is_none()) =>
            {
                format!("SIOCDEVPRIVATE + {}", self.number.0 - DEVICE_PRIVATE.start())
            }
            1..=MOST_NAMED => list(names, "or"),
            _ => self.number.to_string(),
        }
    }

    /// What the data is. Rival requests may agree on that.
    pub fn argument(&self) -> &Argument {
        let mut arguments = self.candidates.iter().map(|candidate| &candidate.request.argument);
        arguments.next().filter(|&first| arguments.all(|other| other == first)).unwrap_or(&Argument::Unknown)
    }

    pub fn is_secret(&self) -> bool {
        self.candidates.iter().any(|candidate| candidate.request.secret)
    }

    /// The bytes that the driver would have read: the value itself, or what it points to.
    pub fn input(&self, data: Arg) -> Option<Vec<u8>> {
        match self.argument() {
            Argument::Value(ty) => {
                let bytes = data.word.to_ne_bytes();
                let unused = bytes.len().checked_sub(ty.size)?;
                Some(bytes[if cfg!(target_endian = "big") { unused } else { 0 }..][..ty.size].to_vec())
            }
            Argument::Pointer(direction, Some(ty)) if direction.is_input() => {
                data.view().read(data.word, ty.size)
            }
            _ => None,
        }
    }
}

impl Candidate {
    fn rank(&self, facts: &DeviceFacts) -> impl Ord + Copy + use<> {
        // Graphics drivers share a range of numbers, and each has its own name in those of its requests.
        let names_driver =
            |driver: &String| self.request.name.contains(&format!("_{}_", driver.to_uppercase()));
        let is_everyday = EVERYDAY.contains(&&*self.request.family.name);
        (
            self.fit,
            self.driver.is_some(),
            is_everyday && (self.fit != Fit::Maybe || facts.kind != ObjectKind::Character),
            self.request.parameters.is_empty(),
            facts.driver.as_ref().is_some_and(names_driver),
            is_everyday && self.fit != Fit::Maybe && self.request.argument != Argument::Unknown,
        )
    }
}

/// The described requests that have this number.
fn described(
    registry: &Registry,
    number: Number,
    facts: &DeviceFacts,
    device: Option<&Driver>,
) -> Vec<Candidate> {
    let candidates =
        registry.loaded().iter().filter(|loaded| !registry.is_donor(&loaded.driver)).filter_map(|loaded| {
            let request = loaded.driver.request(number)?;
            let fit = request.family.fit(facts);
            // A bare or made-up number could be anyone's, unless the device or the user points to a description.
            let speaks_for_itself = number.kind() != 0 && !request.placeholder;
            // The boards are always loaded, so their being so says nothing about any other device.
            let is_described =
                device.is_some_and(|device| is_board(&device.name) || !is_board(&loaded.driver.name));
            (speaks_for_itself || is_described || loaded.source == Source::Chosen).then(|| Candidate {
                request: request.clone(),
                driver: Some(Arc::clone(&loaded.driver)),
                fit,
            })
        });
    // Headers that include a common one repeat its requests.
    candidates.fold(Vec::new(), |mut distinct: Vec<Candidate>, candidate| {
        if distinct
            .iter()
            .all(|known| known.request.name != candidate.request.name || known.fit < candidate.fit)
        {
            distinct.push(candidate);
        }
        distinct
    })
}

/// The requests that a user means by `NAME` or `NAME(1, 96)`, each with its number if it has one.
pub fn named(text: &str) -> Result<Vec<(Request, Option<Number>)>, String> {
    let (name, arguments) = match text.trim().strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some((name, arguments)) => {
            (name.trim(), Some(arguments.split(',').map(str::trim).collect::<Vec<_>>()))
        }
        None => (text.trim(), None),
    };
    let registry = drivers::registry();
    let drivers = || registry.loaded().iter().map(|loaded| &loaded.driver);
    let mut requests: Vec<_> = registry.matching(|driver| driver.request_named(name)).cloned().collect();
    let spelling = if catalogue::by_name(name).next().is_some() { name.into() } else { name.to_uppercase() };
    requests.extend(catalogue::by_name(&spelling).map(catalogue::Entry::request));
    if requests.is_empty() {
        let described = || drivers().flat_map(|driver| &driver.requests).map(|request| &*request.name);
        let near = (described()
            .find(|full| full.strip_suffix(&spelling).is_some_and(|start| start.ends_with('_'))))
        .or_else(|| crate::text::near::nearest(spelling.as_bytes(), described()))
        .or_else(|| catalogue::nearest_name(name));
        let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
        return Err(format!("there is no request named {}{hint}", Quoted(name.as_bytes())));
    }
    let with_number =
        |request: Request| match arguments.as_ref().map(|arguments| request.number_with(arguments)) {
            Some(None) => Err(format!("{} does not fit {}", Quoted(text.as_bytes()), request.spelling(None))),
            given => Ok((request.clone(), given.unwrap_or(request.number))),
        };
    requests.into_iter().map(with_number).collect()
}

/// Whether the text is a number or a call of an `_IO` macro, as against a name.
pub fn is_number(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with(|first: char| first.is_ascii_digit() || first == '-' || first == '+')
        || text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("_IO")) && text.contains('(')
}

/// ioctl's second argument.
pub struct RequestNumber;

impl Form for RequestNumber {
    fn show(&self, arg: Arg) -> String {
        Reading::of(arg).name()
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        let text = String::from_utf8_lossy(text);
        if is_number(&text) {
            let number: Number =
                text.parse().map_err(|error| format!("{}: {error}", Quoted(text.as_bytes())))?;
            // The upper half is kept, since a seccomp filter sees it.
            return Ok(scalar::integer(text.as_bytes())
                .ok()
                .filter(|&word| word as u32 == number.0)
                .unwrap_or(number.0.into()));
        }
        let facts = arg.view().device_behind(arg.previous().int());
        // Of those that fit equally well, the first takes precedence.
        let best =
            named(&text)?.into_iter().rev().max_by_key(|(request, _)| request.family.fit(facts) == Fit::Yes);
        match best {
            Some((request, Some(number))) => {
                // The name says whose request is meant, as a bare or made-up number cannot.
                let (registry, owner) = (drivers::registry(), &request.family.name);
                let taker = registry.loaded().iter().find(|loaded| loaded.donor.as_ref() == Some(owner));
                let owner = taker.map_or(owner, |taker| &taker.driver.name);
                if is_board(owner) {
                    drivers::choose(owner).map_err(|error| error.to_string())?;
                }
                Ok(number.0.into())
            }
            _ => Err(format!(
                "the number of {text} is not known; import its header with explain driver import"
            )),
        }
    }
}

fn declared_input(data: Arg) -> Option<String> {
    data.view().declared()?.input.clone()
}

/// ioctl's third argument.
pub struct Data;

impl Form for Data {
    fn show(&self, arg: Arg) -> String {
        let reading = Reading::of(arg.previous());
        let decoded = || {
            let (ty, bytes) = (reading.argument().ty()?, reading.input(arg)?);
            let is_bare = matches!(reading.argument(), Argument::Pointer(..))
                && matches!(ty.shape, Shape::Integer(_) | Shape::Float | Shape::Pointer);
            let value = ty.decode(&bytes)?;
            Some(if is_bare { format!("{{ {value} }}") } else { value.to_string() })
        };
        match reading.argument() {
            Argument::Value(_) if reading.is_secret() => "...".into(),
            _ if reading.is_secret() => pointer::address(arg),
            _ => decoded().or_else(|| declared_input(arg)).unwrap_or_else(|| pointer::address(arg)),
        }
    }

    fn label(&self, arg: Arg) -> Option<Cow<'static, str>> {
        let c_name = |ty: &Type| if ty.name.is_empty() { "void".into() } else { ty.name.clone() };
        Some(match Reading::of(arg.previous()).argument() {
            Argument::Value(ty) => format!("{} {}", c_name(ty), arg.name).into(),
            _ if arg.is_null() => arg.name.into(),
            other if other.ty().is_none() && declared_input(arg).is_some() => arg.name.into(),
            other => format!("{} *{}", other.ty().map_or("void".into(), c_name), arg.name).into(),
        })
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        let reading = Reading::of(arg.previous());
        let driver = reading.candidates.iter().find_map(|candidate| candidate.driver.as_ref());
        let constants = driver.map_or(&[][..], |driver| &driver.constants);
        let encode = |ty: &Type| {
            ty.encode_with(&String::from_utf8_lossy(text), constants).map_err(|error| error.to_string())
        };
        let address = pointer::Opaque.parse(text, arg);
        // A lone number could be an address or the first value. It is an address if it is too large for a value,
        // or, for the kernel's requests, if it is written as libexplain has always taken addresses.
        let is_described = reading.candidates.iter().any(|candidate| candidate.driver.is_some());
        let is_address = address.as_ref().is_ok_and(|&word| match text {
            [b'-', ..] => false,
            [b'0', ..] if !is_described => true,
            [b'0'..=b'9', ..] => word > u32::MAX.into(),
            _ => true,
        });
        match reading.argument() {
            Argument::Value(ty) if address.is_err() => {
                Ok(ty.decode(&encode(ty)?).and_then(|value| value.integer()).unwrap_or(0) as u64)
            }
            Argument::Pointer(direction, Some(ty)) if direction.is_input() && !is_address => {
                Ok(arg.view().stage(encode(ty)?))
            }
            _ => address,
        }
    }

    fn role(&self) -> Role {
        Role::Pointer
    }
}
