//! Holding a failed call against the rules of its device's descriptions.

use std::cell::RefCell;

use explain_ioctl::internal::{
    self as description, Datum, DeviceFacts, Probe, Rule, Subsystem, Value, Verdict, World,
};

use crate::cause::{Fact, Facts, Kind, ToFact, sentence};
use crate::diagnose::prelude::*;
use crate::drivers;
use crate::probe::device::Sysfs;

/// A call on a device, as rules see it. What does not apply, or cannot be seen, is left out.
#[derive(Default)]
pub struct DeviceCall<'a> {
    /// The name of the request, or `missing`, `open`, `read`, `write` or `mmap`.
    pub name: &'a str,
    pub number: Option<explain_ioctl::Number>,
    pub data: Option<Value<'a>>,
    pub buffer: Option<u64>,
    pub length: Option<u64>,
    pub offset: Option<u64>,
    /// Those of open or mmap.
    pub flags: Option<i32>,
    pub protection: Option<i32>,
}

/// The answers to what rules ask.
struct Scene<'a> {
    case: &'a Case<'a>,
    call: &'a DeviceCall<'a>,
    facts: &'a DeviceFacts,
    node: Option<&'a Node>,
    file: Option<&'a Descriptor>,
    /// Rules ask the same things again and again.
    answers: RefCell<Vec<(Probe, Vec<Datum>, Datum)>>,
    /// Those who have the device open, of whom a rule names the first.
    users: RefCell<Vec<i32>>,
}

/// A call on an open device.
pub fn check(case: &Case, file: &Descriptor, call: DeviceCall) -> Check {
    let is_device = file.node.stat.is_device()
        || file.node.name.as_bytes().starts_with(b"/dmabuf:")
        || file.kind() == FileKind::Anonymous;
    // A routine EAGAIN or EINTR of read and write must stay quick.
    let is_routine = matches!(case.errno, Some(EAGAIN | EINTR)) && call.number.is_none();
    if !is_device || is_routine || case.errno.is_none() {
        return Ok(());
    }
    super::present(case, file)?;
    judge(case, &call, case.view.device_behind(file.number), Some(&file.node), Some(file))
}

pub fn open(case: &Case, node: &Node, flags: i32) -> Check {
    let call = DeviceCall { name: "open", flags: Some(flags), ..Default::default() };
    case.errno.map_or(Ok(()), |_| judge(case, &call, &crate::probe::device::facts_of(node), Some(node), None))
}

pub fn missing(case: &Case, facts: &DeviceFacts) -> Check {
    judge(case, &DeviceCall { name: "missing", ..Default::default() }, facts, None, None)
}

fn judge(
    case: &Case,
    call: &DeviceCall,
    facts: &DeviceFacts,
    node: Option<&Node>,
    file: Option<&Descriptor>,
) -> Check {
    let Some(errno) = case.errno.filter(|_| drivers::has_room()) else { return Ok(()) };
    let (answers, users) = Default::default();
    let scene = Scene { case, call, facts, node, file, answers, users };
    let registry = drivers::registry();
    let vendors = registry.recognising(facts).map(|driver| &**driver);
    let kernels = Subsystem::of(facts).map(|subsystem| -> &description::Driver { subsystem.driver() });
    let mut all = vendors.into_iter().chain(kernels);
    let verdict =
        all.find_map(|driver| description::judge(&driver.rules, call.name, errno, call.data, &scene));
    verdict.map_or(Ok(()), |verdict| Err(Stop::at(errno, scene.finding(errno, verdict))))
}

/// The variant of `Cause` that a rule gives.
pub fn kind_of(rule: &Rule, errno: i32) -> Kind {
    match errno {
        _ if Kind::InUse.fits(&rule.sentence) => Kind::InUse,
        ENOENT | ENODEV | ENXIO | ENOMEDIUM => Kind::NotFound,
        EACCES | EPERM | EROFS => Kind::Forbidden,
        ENOMEM | ENOSPC => Kind::Exhausted,
        ENOTTY | EOPNOTSUPP | ENOSYS => Kind::Unsupported,
        EIO | EPIPE | ETIMEDOUT => Kind::Event,
        _ => Kind::WrongState,
    }
}

fn datum<T>(seen: Seen<T>, of: impl FnOnce(T) -> Datum) -> Datum {
    match seen {
        Seen::Present(found) => of(found),
        Seen::Absent => Datum::None,
        Seen::Unknown => Datum::Unknown,
    }
}

/// A reading is a number if it looks like one.
fn reading(text: &[u8]) -> Datum {
    let number =
        |text: &str| text.strip_prefix("0x").map_or(text.parse(), |hex| i128::from_str_radix(hex, 16)).ok();
    str::from_utf8(text).ok().and_then(number).map_or_else(|| Datum::Text(text.into()), Datum::Number)
}

impl Scene<'_> {
    fn fact(&self, value: &Datum) -> Fact {
        match value {
            Datum::Unknown | Datum::None => Fact::None,
            Datum::Number(number) => number.to_fact(),
            Datum::Named(_, words) | Datum::Words(words) => words.to_fact(),
            Datum::Process(pid, _) => self.case.view.process(*pid).to_fact(),
            Datum::List(items) => Fact::List(items.iter().map(|item| self.fact(item)).collect()),
            Datum::Text(_) | Datum::Object(..) => value.text().map(Name::from).to_fact(),
        }
    }

    fn finding(&self, errno: i32, Verdict { rule, certainty, facts, .. }: Verdict) -> Finding {
        let fact = |(name, value): &(&str, Datum)| {
            let flag =
                value.number().filter(|_| name.starts_with("is_")).map(|number| Fact::Flag(number != 0));
            (name.to_string().into(), flag.unwrap_or_else(|| self.fact(value)))
        };
        let named: Facts = facts.iter().map(fact).collect();
        let mut fixes: Vec<_> =
            rule.fix.iter().map(|fix| sentence::make(fix, &named)).filter(|fix| !fix.is_empty()).collect();
        if facts.iter().any(|(_, value)| matches!(value, Datum::Process(..))) {
            match &self.users.borrow()[..] {
                [only] if *only == self.case.view.pid() => {
                    fixes = vec!["it has it open through another descriptor".into()]
                }
                [_, others @ ..] if !others.is_empty() => {
                    let others: Vec<_> = others.iter().map(|&pid| self.case.view.process(pid)).collect();
                    fixes.insert(0, format!("it is open in {} too", list_some(&others, 3)));
                }
                _ => {}
            }
        }
        let cause = kind_of(rule, errno).cause(&rule.sentence, &named);
        let finding = Finding::named(rule.id.clone().into(), cause, named)
            .maybe_fix((!fixes.is_empty()).then(|| fixes.join("; ")));
        if certainty == description::Certainty::Confirmed { finding } else { finding.likely() }
    }

    fn holder(&self, other_nodes: &[String]) -> Option<Datum> {
        let view = self.case.view;
        let others = other_nodes.iter().filter_map(|path| Some(view.find(path.as_bytes()).present()?.stat));
        let devices: Vec<_> = others.chain([self.node?.stat]).filter(|stat| stat.is_device()).collect();
        (!devices.is_empty() && !view.is_blind()).then_some(())?;
        let users = view.users_of(&devices, self.file.map(|file| file.number));
        self.users.replace(users.seen().to_vec());
        let is_sure = users.whole().is_some_and(|all| all.len() == 1);
        Some(datum(users.find(|_| true), |&pid| Datum::Process(pid, is_sure)))
    }

    fn answer(&self, probe: Probe, arguments: &[Datum]) -> Option<Datum> {
        let (view, sysfs) = (self.case.view, self.node.filter(|node| node.stat.is_device()).map(Sysfs::of));
        let texts = arguments
            .iter()
            .map(|argument| String::from_utf8(argument.text()?).ok())
            .collect::<Option<Vec<_>>>()?;
        Some(match (probe, &texts[..]) {
            (Probe::Holder, nodes) => self.holder(nodes)?,
            (Probe::Read, [path, key @ ..]) => {
                datum(view.kernel_text(sysfs.as_ref(), path, key.first().map(String::as_bytes)), |text| {
                    reading(&text)
                })
            }
            (Probe::Link, [path]) => {
                datum(view.kernel_link(sysfs.as_ref(), path), |name| Datum::Text(name.into()))
            }
            (Probe::Names, [pattern]) => {
                let last = |path: &String| Datum::Text(path.rsplit('/').next().unwrap_or(path).into());
                Datum::List(view.paths_matching(sysfs.as_ref(), pattern)?.iter().map(last).collect())
            }
            (Probe::Ask, [request, ..]) => {
                let numbers = arguments[1..].iter().map(Datum::number).collect::<Option<Vec<_>>>()?;
                datum(view.ask_device((self.file?, self.facts), request, &numbers), |(ty, bytes)| {
                    Datum::of(ty, bytes)
                })
            }
            (Probe::Has, [name]) => {
                let capability = *CAPABILITIES.iter().find(|known| known.1 == name)?;
                let lacks = permission::lacks(self.case, capability, Scope::Machine, "").is_some();
                (!view.has_guessed_capabilities()).then_some(!lacks).into()
            }
            (Probe::Info, [key]) => reading(view.descriptor_info(self.file?.number)?.get(key)?.as_bytes()),
            _ => return None,
        })
    }

    fn number(&self, variable: &str) -> Option<i128> {
        let call = self.call;
        let flags = || self.file.map_or(call.flags, |file| self.case.view.flags_of(file));
        Some(match variable {
            "call.size" => call.number?.size() as i128,
            "call.number" => call.number?.0.into(),
            "call.length" => call.length?.into(),
            "call.offset" => call.offset.or_else(|| self.case.view.position(self.file?))?.into(),
            "call.buffer" => call.buffer?.into(),
            "call.flags" => call.flags?.into(),
            "call.protection" => call.protection?.into(),
            "file.minor" => self.facts.number?.1.into(),
            "file.readable" => (flags()? & O_ACCMODE != O_WRONLY).into(),
            "file.writable" => (flags()? & O_ACCMODE != O_RDONLY).into(),
            "file.nonblocking" => (flags()? & O_NONBLOCK != 0).into(),
            "machine.page_size" => crate::probe::memory::page_size().into(),
            "machine.long_size" => size_of::<c_long>() as i128,
            _ => return None,
        })
    }
}

impl World for Scene<'_> {
    fn variable(&self, name: &str) -> Datum {
        let path = self.facts.path.as_deref();
        let text = |text: Option<&[u8]>| text.map(|text| Datum::Text(text.into())).into();
        // A node that cannot be looked at is taken to have the kernel's name.
        let last = || Some(path.filter(|_| self.facts.number.is_none())?.file_name()?.as_encoded_bytes());
        match name {
            "call.name" => Datum::Words(self.call.name.into()),
            "file.path" => text(path.map(|path| path.as_os_str().as_encoded_bytes())),
            "file.name" => text(self.facts.name.as_ref().map(String::as_bytes).or_else(last)),
            "file.driver" => text(self.facts.driver.as_ref().map(String::as_bytes)),
            _ => self.number(name).into(),
        }
    }

    fn probe(&self, probe: Probe, arguments: &[Datum]) -> Datum {
        let known = self
            .answers
            .borrow()
            .iter()
            .find(|known| (known.0, &known.1[..]) == (probe, arguments))
            .map(|known| known.2.clone());
        known.unwrap_or_else(|| {
            let answer = Datum::from(self.answer(probe, arguments));
            self.answers.borrow_mut().push((probe, arguments.to_vec(), answer.clone()));
            answer
        })
    }

    fn memory(&self, address: u64, length: usize) -> Option<Vec<u8>> {
        self.case.view.read(address, length)
    }
}
