//! Reading the C-like expressions of rules. explain-driver(5) describes the language.

use std::sync::Arc;

use super::{Datum, Probe};
use crate::{Type, text};

/// How deep an expression may be, with its `let`s put in. Evaluation recurses, on a stack that may be small.
const MAX_DEPTH: usize = 24;

/// What the [`World`](super::World) knows by name.
#[rustfmt::skip]
const VARIABLES: [&str; 17] = [
    "call.name", "call.size", "call.number", "call.length", "call.offset", "call.buffer", "call.flags", "call.protection",
    "file.path", "file.name", "file.driver", "file.minor", "file.readable", "file.writable", "file.nonblocking",
    "machine.page_size", "machine.long_size",
];

/// Each function's name, and the fewest and the most arguments that it takes.
const FUNCTIONS: [(&str, Function, usize, usize); 16] = [
    ("any", Function::Any, 2, 2),
    ("maybe", Function::Maybe, 1, 1),
    ("either", Function::Either, 2, 8),
    ("one_of", Function::OneOf, 2, 32),
    ("matches", Function::Matches, 2, 32),
    ("named", Function::Named, 1, 1),
    ("count", Function::Count, 1, 1),
    ("hex", Function::Hex, 2, 2),
    ("text", Function::Text, 1, 1),
    ("read", Function::Probe(Probe::Read), 1, 2),
    ("link", Function::Probe(Probe::Link), 1, 1),
    ("names", Function::Probe(Probe::Names), 1, 1),
    ("holder", Function::Probe(Probe::Holder), 0, 8),
    ("ask", Function::Probe(Probe::Ask), 1, 3),
    ("has", Function::Probe(Probe::Has), 1, 1),
    ("info", Function::Probe(Probe::Info), 1, 1),
];

/// The operators, loosest first. Unlike C's, those for bits bind tighter than comparisons.
const OPERATORS: [&[&str]; 8] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["|"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Function {
    Any,
    Maybe,
    Either,
    OneOf,
    Matches,
    Named,
    Count,
    Hex,
    Text,
    Probe(Probe),
}

#[derive(Debug)]
pub(crate) enum Operation {
    Literal(Datum),
    Variable(&'static str),
    /// A field of the request's argument. The empty path is the argument itself.
    Field(String),
    /// The `i` of `any`.
    Counter,
    Member(String),
    Element,
    /// What an address points to, and perhaps an index.
    At(Arc<Type>),
    Not,
    Binary(&'static str),
    Choice,
    Call(Function),
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub node: Arc<(Operation, Vec<Expression>)>,
    depth: usize,
}

/// What the names in an expression stand for.
pub(crate) trait Scope {
    /// A `let` or a constant.
    fn value(&self, name: &str) -> Option<Expression>;
    fn ty(&self, name: &str) -> Option<Arc<Type>>;
}

type Parsed = Result<Expression, String>;

impl Expression {
    pub fn leaf(operation: Operation) -> Self {
        Self { node: Arc::new((operation, Vec::new())), depth: 1 }
    }

    fn of(operation: Operation, operands: Vec<Expression>) -> Parsed {
        match operands.iter().map(|operand| operand.depth + 1).max().unwrap_or(1) {
            depth @ ..=MAX_DEPTH => Ok(Self { node: Arc::new((operation, operands)), depth }),
            _ => Err(too_deep()),
        }
    }

    pub fn parse(text: &str, scope: &dyn Scope) -> Parsed {
        let mut parser = Parser { rest: text.trim_start(), scope, nesting: 0 };
        let expression = parser.choice()?;
        if parser.rest.is_empty() { Ok(expression) } else { Err(parser.expected("an operator")) }
    }
}

fn too_deep() -> String {
    format!("the expression nests more than {MAX_DEPTH} deep")
}

struct Parser<'a> {
    rest: &'a str,
    scope: &'a dyn Scope,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("expected {what} at the end of the expression"),
            rest => format!("expected {what} before \"{}\"", rest.chars().take(20).collect::<String>()),
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn skips(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    fn require(&mut self, symbol: &str) -> Result<(), String> {
        if self.skips(symbol) { Ok(()) } else { Err(self.expected(&format!("\"{symbol}\""))) }
    }

    /// A number, or names joined by dots.
    fn word(&mut self) -> &'a str {
        let is_part = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
        self.take(self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len()))
    }

    fn quoted(&mut self) -> Result<&'a str, String> {
        let inside = self.rest.strip_prefix('\'').and_then(|rest| rest.split_once('\''));
        let (text, _) = inside.ok_or_else(|| self.expected("text in single quotes"))?;
        self.take(text.len() + 2);
        Ok(text)
    }

    fn choice(&mut self) -> Parsed {
        self.nesting += 1;
        if self.nesting > MAX_DEPTH {
            return Err(too_deep());
        }
        let mut expression = self.binary(0)?;
        if self.skips("?") {
            let yes = self.choice()?;
            self.require(":")?;
            expression = Expression::of(Operation::Choice, vec![expression, yes, self.choice()?])?;
        }
        self.nesting -= 1;
        Ok(expression)
    }

    fn binary(&mut self, loosest: usize) -> Parsed {
        let mut left = self.operand()?;
        loop {
            let all = OPERATORS
                .iter()
                .enumerate()
                .flat_map(|(level, row)| row.iter().map(move |&symbol| (level, symbol)));
            let next = all
                .filter(|(_, symbol)| self.rest.starts_with(symbol))
                .max_by_key(|(_, symbol)| symbol.len());
            let Some((level, symbol)) = next.filter(|&(level, _)| level >= loosest) else { return Ok(left) };
            self.take(symbol.len());
            left = Expression::of(Operation::Binary(symbol), vec![left, self.binary(level + 1)?])?;
        }
    }

    fn operand(&mut self) -> Parsed {
        let negations = std::iter::from_fn(|| self.skips("!").then_some(())).count();
        let mut value = self.primary()?;
        loop {
            value = if self.skips(".") {
                Expression::of(Operation::Member(self.word().into()), vec![value])?
            } else if self.skips("[") {
                let index = self.choice()?;
                self.require("]")?;
                Expression::of(Operation::Element, vec![value, index])?
            } else {
                return (0..negations)
                    .try_fold(value, |value, _| Expression::of(Operation::Not, vec![value]));
            };
        }
    }

    fn primary(&mut self) -> Parsed {
        let literal = |datum| Ok(Expression::leaf(Operation::Literal(datum)));
        if self.skips("(") {
            let inner = self.choice()?;
            return self.require(")").and(Ok(inner));
        }
        if self.rest.starts_with('\'') {
            return literal(Datum::Words(self.quoted()?.into()));
        }
        let sign = if self.skips("-") { -1 } else { 1 };
        let word = self.word();
        match text::integer(word) {
            Some(number) => literal(Datum::Number(sign * number)),
            None if sign < 0 || !word.split('.').all(text::is_identifier) => Err(self.expected("a value")),
            None if self.skips("(") => self.call(word),
            None => name(word, self.scope),
        }
    }

    fn call(&mut self, name: &str) -> Parsed {
        let (operation, fewest, most) = if name == "at" {
            let spelling = self.quoted()?;
            let ty = self.scope.ty(spelling).ok_or_else(|| format!("there is no type \"{spelling}\""))?;
            self.require(",")?;
            (Operation::At(ty), 1, 2)
        } else {
            let known = FUNCTIONS.iter().find(|known| known.0 == name);
            let names = FUNCTIONS.iter().map(|known| known.0).chain(["at"]);
            let &(_, function, fewest, most) = known.ok_or_else(|| text::unknown("function", name, names))?;
            (Operation::Call(function), fewest, most)
        };
        let mut arguments = Vec::new();
        while !self.skips(")") {
            if !arguments.is_empty() {
                self.require(",")?;
            }
            arguments.push(self.choice()?);
        }
        if !(fewest..=most).contains(&arguments.len()) {
            return Err(format!("{name} takes from {fewest} to {most} arguments, not {}", arguments.len()));
        }
        Expression::of(operation, arguments)
    }
}

/// What a name stands for. One that is nothing else is a field of the request's argument.
pub(crate) fn name(path: &str, scope: &dyn Scope) -> Parsed {
    let (first, rest) = path.split_once('.').unwrap_or((path, ""));
    let operation = match (first, scope.value(first)) {
        (_, Some(value)) if rest.is_empty() => return Ok(value),
        (_, Some(value)) => return Expression::of(Operation::Member(rest.into()), vec![value]),
        ("call" | "file" | "machine", _) => {
            let known = VARIABLES.into_iter().find(|&known| known == path);
            Operation::Variable(known.ok_or_else(|| text::unknown("variable", path, VARIABLES))?)
        }
        ("i", _) => Operation::Counter,
        ("none", _) => Operation::Literal(Datum::None),
        ("data", _) => Operation::Field(rest.into()),
        _ => Operation::Field(path.into()),
    };
    Ok(Expression::leaf(operation))
}
