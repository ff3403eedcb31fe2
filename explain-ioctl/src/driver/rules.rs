//! The `[let]` and `[rules]` of a description.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Driver;
use super::parse::errno;
use super::table::Item;
use super::types::Types;
use crate::rule::expression::{self, Expression, Operation, Scope};
use crate::rule::{OPERATIONS, Placeholder};
use crate::{Certainty, Datum, Error, Request, Rule, Type, catalogue, text};

/// The styles of a placeholder, besides `#unit`.
const STYLES: [&str; 6] = ["bytes", "hex", "or", "shell", "someone", "limit"];

struct Names<'a> {
    values: HashMap<&'a str, Expression>,
    outer: Option<&'a Names<'a>>,
    types: &'a Types<'a>,
}

impl Scope for Names<'_> {
    fn value(&self, name: &str) -> Option<Expression> {
        self.values.get(name).cloned().or_else(|| match self.outer {
            Some(outer) => outer.value(name),
            None => Some(Expression::leaf(Operation::Literal(Datum::from(self.types.value(name)?)))),
        })
    }

    fn ty(&self, name: &str) -> Option<Arc<Type>> {
        self.types.defined(name).or_else(|| Type::builtin(name))
    }
}

impl<'a> Names<'a> {
    /// Each `let` of `owner` may use those before it, so none can lead back to itself.
    fn of(owner: Item<'a>, outer: Option<&'a Names<'a>>, types: &'a Types<'a>) -> Result<Self, Error> {
        let mut names = Names { values: HashMap::new(), outer, types };
        for item in owner.optional("let", Item::entries)?.unwrap_or_default() {
            item.key_identifier()?;
            names.values.insert(item.key, names.expression(item)?);
        }
        Ok(names)
    }

    fn expression(&self, item: Item<'_>) -> Result<Expression, Error> {
        Expression::parse(&item.text()?, self).map_err(|reason| item.error(reason))
    }

    /// Notes the facts that a template names, and shortens each name to its last part.
    fn template(
        &self,
        item: Item<'_>,
        is_fix: bool,
        facts: &mut Vec<(String, Placeholder)>,
    ) -> Result<String, Error> {
        let text = item.text()?;
        let (mut template, mut rest) = (String::new(), &text[..]);
        while let Some((before, after)) = rest.split_once('{') {
            let (inside, after) = after.split_once('}').ok_or_else(|| item.error("a { is not closed"))?;
            let (path, style) = inside.split_once(':').unwrap_or((inside, ""));
            if !path.split('.').all(text::is_identifier) {
                return Err(
                    item.error(format!("{{{inside}}} must be a name; give an expression one with let"))
                );
            }
            if !(style.is_empty() || style.starts_with('#') || STYLES.contains(&style)) {
                return Err(item.error(text::unknown("style", style, STYLES)));
            }
            template += before;
            let name = path.rsplit('.').next().unwrap_or(path);
            let is_optional = is_fix || style == "someone" || template.rfind('[') > template.rfind(']');
            match facts.iter_mut().find(|(_, known)| known.name == name) {
                Some((known, fact)) if known == path => fact.is_needed |= !is_optional,
                Some((known, _)) => {
                    return Err(item.error(format!("{known} and {path} would both be the fact {name}")));
                }
                None => {
                    let value = expression::name(path, self).map_err(|reason| item.error(reason))?;
                    facts.push((
                        path.into(),
                        Placeholder { name: name.into(), value, is_needed: !is_optional },
                    ));
                }
            }
            template.extend(["{", name, &inside[path.len()..], "}"]);
            rest = after;
        }
        Ok(template + rest)
    }
}

pub(super) fn rules<'a>(root: Item<'a>, driver: &str, types: &'a Types<'a>) -> Result<Vec<Rule>, Error> {
    let shared = Names::of(root, None, types)?;
    let rule = |item: Item<'a>| {
        item.only(&[&["on", "errno", "let", "when", "because", "probably", "fix"]])?;
        let names = Names::of(item, Some(&shared), types)?;
        let (sentence, certainty) = match (item.get("because"), item.get("probably")) {
            (Some(sentence), None) => (sentence, Certainty::Confirmed),
            (None, Some(sentence)) => (sentence, Certainty::Likely),
            _ => {
                return Err(item.error(format!("the rule {} must have either because or probably", item.key)));
            }
        };
        let words = |key| Ok::<_, Error>(item.require(key).and(item.each(key, Item::text))?.join(" "));
        let mut facts = Vec::new();
        Ok(Rule {
            id: format!("{driver}.{}", item.key_identifier()?),
            calls: words("on")?.split(' ').map(String::from).collect(),
            errnos: words("errno")?.split(' ').map(|name| errno(name, item)).collect::<Result<_, _>>()?,
            condition: item.optional("when", |when| names.expression(when))?,
            sentence: names.template(sentence, false, &mut facts)?,
            fix: item.optional("fix", |fix| names.template(fix, true, &mut facts))?,
            certainty,
            facts: facts.into_iter().map(|(_, fact)| fact).collect(),
        })
    };
    root.optional("rules", Item::entries)?.unwrap_or_default().into_iter().map(rule).collect()
}

/// The paths of the fields that a rule reads.
fn fields(rule: &Rule) -> Vec<&str> {
    let mut pending: Vec<_> = rule.facts.iter().map(|fact| &fact.value).chain(&rule.condition).collect();
    let (mut seen, mut fields) = (HashSet::new(), Vec::new());
    while let Some(expression) = pending.pop() {
        match &*expression.node {
            _ if !seen.insert(Arc::as_ptr(&expression.node)) => {}
            (Operation::Field(path), _) => fields.push(&**path),
            (_, operands) => pending.extend(operands),
        }
    }
    fields
}

impl Driver {
    /// The names in its rules that stand for no request and no field, and so would keep a rule from ever holding.
    /// Loading does not look for these, since that takes a search of the catalogue.
    pub fn idle_names(&self) -> Vec<String> {
        let mut problems = Vec::new();
        let mut requests = HashMap::<&str, Vec<Request>>::new();
        for pattern in
            self.rules.iter().flat_map(|rule| &rule.calls).filter(|call| !OPERATIONS.contains(&&call[..]))
        {
            requests.entry(pattern).or_insert_with(|| {
                let fits = |name: &str| text::matches(pattern, name.as_bytes());
                let kernels =
                    catalogue::entries().filter(|entry| fits(entry.name())).map(catalogue::Entry::request);
                let all: Vec<_> =
                    self.requests.iter().filter(|own| fits(&own.name)).cloned().chain(kernels).collect();
                problems
                    .extend(all.is_empty().then(|| format!("a rule is on {pattern}, which is no request")));
                all
            });
        }
        // A shared `let` may try the fields of several requests, so a field of any of them will do.
        let types: Vec<&Type> =
            requests.values().flatten().filter_map(|request| request.argument.ty()).collect();
        let mut known = HashSet::new();
        for rule in &self.rules {
            let has = |ty: &&Type, path: &str| {
                ty.decode(&vec![0; ty.size]).is_some_and(|value| value.field(path).is_some())
            };
            let idle = fields(rule).into_iter().filter(|&path| {
                !path.is_empty() && known.insert(path) && !types.iter().any(|ty| has(ty, path))
            });
            problems.extend(idle.map(|path| {
                format!("the rule {} names {path}, which is no field, constant or let", rule.id)
            }));
        }
        problems
    }
}
