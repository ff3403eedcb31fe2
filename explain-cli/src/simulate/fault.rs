//! The faults that `--fault` asks for.

use std::num::NonZeroU64;
use std::str::FromStr;

use explain::internal::{Quoted, list};

use super::model::Model;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Timeout,
    Overflow,
    Calibration,
    Busy,
}

const NAMES: [(&str, Fault); 4] = [
    ("timeout", Fault::Timeout),
    ("overflow", Fault::Overflow),
    ("calibration", Fault::Calibration),
    ("busy", Fault::Busy),
];

impl Fault {
    /// Whether it can befall `call`, which is `open`, `read` or the name of one of the model's requests.
    fn befalls(self, model: Model, call: &str) -> bool {
        match (self, model) {
            (Fault::Timeout, Model::Icv150) => matches!(call, "RD_CHANNEL" | "RD_ALL_CHANNELS"),
            (Fault::Timeout, Model::Dsi) => {
                matches!(call, "read" | "IOCTL_GSC_INITIALIZE" | "IOCTL_GSC_AUTO_CAL")
            }
            (Fault::Overflow, Model::Dsi) => call == "read",
            (Fault::Calibration, Model::Dsi) => call == "IOCTL_GSC_AUTO_CAL",
            (Fault::Overflow | Fault::Calibration, Model::Icv150) => false,
            (Fault::Busy, _) => call != "read",
        }
    }
}

/// One `--fault KIND[@CALL][:N]`.
#[derive(Clone)]
pub struct Plan {
    name: &'static str,
    fault: Fault,
    call: Option<String>,
    /// Which of its chances it takes, counting from 1, unless it takes them all.
    turn: Option<NonZeroU64>,
    chances: u64,
}

impl FromStr for Plan {
    type Err = String;

    fn from_str(text: &str) -> Result<Plan, String> {
        let (text, turn) = text.split_once(':').map_or((text, None), |(text, turn)| (text, Some(turn)));
        let (kind, call) =
            text.split_once('@').map_or((text, None), |(kind, call)| (kind, Some(call.into())));
        let known = NAMES.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(kind));
        let (name, fault) =
            known.ok_or_else(|| format!("the faults are {}", list(NAMES.map(|(name, _)| name), "and")))?;
        let turn = turn.map(str::parse).transpose().or(Err("a number from 1 up must follow the colon"))?;
        Ok(Plan { name, fault, call, turn, chances: 0 })
    }
}

impl Plan {
    fn covers(&self, model: Model, call: &str) -> bool {
        // A board that is busy from the start could show nothing else, so that has to be asked for.
        let is_meant = self.call.as_ref().map_or(call != "open", |meant| meant.eq_ignore_ascii_case(call));
        is_meant && self.fault.befalls(model, call)
    }

    /// A fault that could never happen would make a test pass for nothing.
    fn check(&self, models: &[Model]) -> Result<(), String> {
        let mut possible = Vec::new();
        for &model in models {
            let requests =
                model.driver().requests.iter().map(|request| request.name.clone()).collect::<Vec<_>>();
            let calls = ["open".into(), "read".into()].into_iter().chain(requests);
            possible.extend(calls.filter(|call| self.fault.befalls(model, call)).map(|call| (model, call)));
        }
        let (name, call) = (self.name, Quoted(self.call.as_deref().unwrap_or_default().as_bytes()));
        let places = match self.fault {
            _ if possible.iter().any(|(model, call)| self.covers(*model, call)) => return Ok(()),
            _ if possible.is_empty() => {
                return Err(format!("the ICV150 has no {name} fault, only timeout and busy"));
            }
            Fault::Busy => "open or one of the board's requests".into(),
            _ => list(possible.iter().map(|(_, call)| call), "or"),
        };
        Err(format!("the {name} fault can be injected into {places}, but not into {call}"))
    }
}

pub struct Faults(Vec<Plan>);

impl Faults {
    pub fn new(plans: &[Plan], models: &[Model]) -> Result<Faults, String> {
        plans.iter().try_for_each(|plan| plan.check(models)).map(|()| Faults(plans.into()))
    }

    /// Counts a call, and gives the first of the faults that are due.
    pub fn draw(&mut self, model: Model, call: &str) -> Option<Fault> {
        let mut due = None;
        for plan in self.0.iter_mut().filter(|plan| plan.covers(model, call)) {
            plan.chances += 1;
            due = due.or(plan.turn.is_none_or(|turn| turn.get() == plan.chances).then_some(plan.fault));
        }
        due
    }
}
