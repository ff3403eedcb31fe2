//! Evaluating an expression, in a logic of true, false and unknown.

use super::expression::{Expression, Function, Operation};
use super::{Datum, World};
use crate::{Value, text};

/// After so many steps of one rule, the rest is unknown.
const MAX_STEPS: u32 = 20_000;

pub(super) struct Evaluation<'a> {
    data: Option<Value<'a>>,
    world: &'a dyn World,
    /// Where the last `any` stopped.
    counter: i128,
    steps: u32,
    /// Whether something was taken to hold that could not be seen.
    pub is_doubtful: bool,
}

impl<'a> Evaluation<'a> {
    pub fn new(data: Option<Value<'a>>, world: &'a dyn World) -> Self {
        Self { data, world, counter: 0, steps: 0, is_doubtful: false }
    }

    pub fn of(&mut self, expression: &Expression) -> Datum {
        self.steps = self.steps.saturating_add(1);
        (self.steps <= MAX_STEPS).then(|| self.known(expression)).flatten().into()
    }

    fn number(&mut self, expression: &Expression) -> Option<i128> {
        self.of(expression).number()
    }

    fn known(&mut self, expression: &Expression) -> Option<Datum> {
        let (operation, operands) = &*expression.node;
        Some(match (operation, &operands[..]) {
            (Operation::Literal(datum), _) => datum.clone(),
            (Operation::Variable(name), _) => self.world.variable(name),
            (Operation::Field(path), _) if path.is_empty() => self.data?.into(),
            (Operation::Field(path), _) => self.data?.field(path)?.into(),
            (Operation::Counter, _) => self.counter.into(),
            (Operation::Member(path), [object]) => self.of(object).member(path)?,
            (Operation::Element, [array, index]) => {
                self.of(array).element(self.number(index)?.try_into().ok()?)?
            }
            (Operation::At(ty), [address, index @ ..]) => {
                let index = index.first().map_or(Some(0), |index| self.number(index))?;
                let address = self.number(address)?.checked_add(index.checked_mul(ty.size as i128)?)?;
                ty.decode(&self.world.memory(address.try_into().ok()?, ty.size)?)?.into()
            }
            (Operation::Not, [operand]) => (!self.of(operand).truth()?).into(),
            (Operation::Binary(symbol @ ("&&" | "||")), _) => self.logic(*symbol == "||", operands)?.into(),
            (Operation::Binary(symbol), [left, right]) => binary(symbol, &self.of(left), &self.of(right))?,
            (Operation::Choice, [condition, yes, no]) => {
                let chosen = if self.of(condition).truth()? { yes } else { no };
                self.of(chosen)
            }
            (&Operation::Call(function), _) => self.call(function, operands)?,
            _ => return None,
        })
    }

    /// One operand that is `decisive` settles it, even if the other is unknown.
    fn logic(&mut self, decisive: bool, operands: &[Expression]) -> Option<bool> {
        let mut result = Some(!decisive);
        for operand in operands {
            match self.of(operand).truth() {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    fn any(&mut self, count: &Expression, condition: &Expression) -> Option<bool> {
        let mut result = Some(false);
        for counter in 0..self.number(count)? {
            self.counter = counter;
            match self.of(condition).truth() {
                Some(true) => return Some(true),
                _ if self.steps > MAX_STEPS => return None,
                Some(false) => {}
                None => result = None,
            }
        }
        result
    }

    fn call(&mut self, function: Function, operands: &[Expression]) -> Option<Datum> {
        match (function, operands) {
            (Function::Any, [count, condition]) => return self.any(count, condition).map(Datum::from),
            (Function::Maybe, [condition]) => {
                let truth = self.of(condition).truth();
                self.is_doubtful |= truth.is_none();
                return Some(truth.unwrap_or(true).into());
            }
            (Function::Either, _) => {
                let mut values = operands.iter().map(|operand| self.of(operand));
                return values.find(|value| !matches!(value, Datum::Unknown | Datum::None));
            }
            _ => {}
        }
        let values: Vec<Datum> = operands.iter().map(|operand| self.of(operand)).collect();
        (!values.contains(&Datum::Unknown)).then_some(())?;
        let result = match (function, &values[..]) {
            (Function::Probe(probe), _) => self.world.probe(probe, &values),
            (Function::OneOf, [value, choices @ ..]) => {
                let value = value.text()?;
                choices.iter().any(|choice| choice.text().as_ref() == Some(&value)).into()
            }
            (Function::Matches, [value, patterns @ ..]) => {
                let value = value.text()?;
                patterns
                    .iter()
                    .any(|pattern| matches!(pattern, Datum::Words(pattern) if text::matches(pattern, &value)))
                    .into()
            }
            (Function::Named, [value]) => matches!(value, Datum::Named(..)).into(),
            (Function::Count, [Datum::List(items)]) => (items.len() as i128).into(),
            (Function::Text, [value]) => Datum::Text(value.text()?),
            (Function::Hex, [value, digits]) => {
                Datum::Words(format!("{:01$x}", value.number()?, digits.number()?.clamp(1, 16) as usize))
            }
            _ => return None,
        };
        self.is_doubtful |= matches!(result, Datum::Process(_, false));
        Some(result)
    }
}

fn binary(symbol: &str, left: &Datum, right: &Datum) -> Option<Datum> {
    let (Some(a), Some(b)) = (left.number(), right.number()) else {
        let (a, b) = (left.text()?, right.text()?);
        let is_ours = |datum: &Datum| matches!(datum, Datum::Words(_)) || datum.number().is_some();
        return match symbol {
            "==" => Some((a == b).into()),
            "!=" => Some((a != b).into()),
            "+" if a.len() + b.len() > 4096 => None,
            "+" if is_ours(left) && is_ours(right) => {
                String::from_utf8([a, b].concat()).ok().map(Datum::Words)
            }
            "+" => Some(Datum::Text([a, b].concat())),
            _ => None,
        };
    };
    let shift = || u32::try_from(b).ok().filter(|&bits| bits < 64);
    Some(Datum::Number(match symbol {
        "==" => (a == b).into(),
        "!=" => (a != b).into(),
        "<=" => (a <= b).into(),
        ">=" => (a >= b).into(),
        "<" => (a < b).into(),
        ">" => (a > b).into(),
        "|" => a | b,
        "&" => a & b,
        "<<" => a.checked_mul(1 << shift()?)?,
        ">>" => a >> shift()?,
        "+" => a.checked_add(b)?,
        "-" => a.checked_sub(b)?,
        "*" => a.checked_mul(b)?,
        "/" => a.checked_div(b)?,
        _ => a.checked_rem(b)?,
    }))
}
