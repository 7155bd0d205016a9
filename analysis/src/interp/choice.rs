//! What `any` and `any_int` choose among.

use std::sync::Arc;

use ansa_reach::Value as Shown;
use ansa_reach::ir::Domain;

use super::heap::{Tag, Value};

#[derive(Clone, Copy)]
pub(super) enum Options<'p> {
    Domain(&'p Domain),
    /// Inclusive, and not empty.
    Range(i32, i32),
}

impl<'p> Options<'p> {
    /// Saturates, far beyond what a search can try.
    pub fn count(self) -> u64 {
        match self {
            Options::Domain(domain) => count(domain),
            Options::Range(low, high) => u64::from(high.abs_diff(low)) + 1,
        }
    }

    /// Each index below the count gives a different value.
    pub fn nth(self, index: u64) -> Value<'p> {
        match self {
            Options::Domain(domain) => nth(domain, index),
            Options::Range(low, _) => Value::Int(low.wrapping_add_unsigned(index as u32)),
        }
    }

    /// `None` if the value is not one of these. Constructors go by name.
    pub fn admit(self, value: &Shown) -> Option<Value<'p>> {
        match (self, value) {
            (Options::Domain(domain), _) => admit(domain, value),
            (Options::Range(low, high), &Shown::Int(value)) => {
                (low..=high).contains(&value).then_some(Value::Int(value))
            }
            (Options::Range(..), _) => None,
        }
    }

    pub fn describe(self) -> String {
        let shown =
            |index| self.nth(index).export(&mut 100).map_or_else(|| "…".to_owned(), |value| format!("`{value}`"));
        match (self, self.count()) {
            (Options::Range(low, high), _) => format!("an integer from {low} to {high}"),
            (_, 1) => shown(0),
            (_, count @ 2..=8) => {
                format!("{} or {}", (0..count - 1).map(shown).collect::<Vec<_>>().join(", "), shown(count - 1))
            }
            _ => format!("a value such as {}", shown(0)),
        }
    }
}

// These recurse on a domain, whose depth is bounded.

fn count(domain: &Domain) -> u64 {
    match domain {
        Domain::Unit => 1,
        Domain::Bool => 2,
        Domain::Tuple(parts) => parts.iter().map(|part| count(part)).fold(1, u64::saturating_mul),
        Domain::Record(fields) => fields.parts.iter().map(|part| count(part)).fold(1, u64::saturating_mul),
        Domain::Variant(alternatives) => {
            alternatives.iter().map(|(_, payload)| payload.as_deref().map_or(1, count)).fold(0, u64::saturating_add)
        }
    }
}

fn nth(domain: &Domain, mut index: u64) -> Value<'_> {
    match domain {
        Domain::Unit => Value::Unit,
        Domain::Bool => Value::Bool(index == 1),
        Domain::Tuple(parts) => Value::data(Tag::Tuple, parts.iter().map(|part| next_digit(part, &mut index))),
        Domain::Record(fields) => {
            Value::data(Tag::Record(&fields.names), fields.parts.iter().map(|part| next_digit(part, &mut index)))
        }
        Domain::Variant(alternatives) => {
            for (constructor, payload) in alternatives {
                let count = payload.as_deref().map_or(1, count);
                if index < count {
                    return Value::data(
                        Tag::Variant(constructor),
                        payload.as_deref().map(|payload| nth(payload, index)),
                    );
                }
                index -= count;
            }
            Value::Unit
        }
    }
}

fn next_digit<'p>(part: &'p Domain, index: &mut u64) -> Value<'p> {
    let count = count(part).max(1);
    let digit = *index % count;
    *index /= count;
    nth(part, digit)
}

fn admit<'p>(domain: &'p Domain, value: &Shown) -> Option<Value<'p>> {
    Some(match (domain, value) {
        (Domain::Unit, Shown::Unit) => Value::Unit,
        (Domain::Bool, Shown::Bool(value)) => Value::Bool(*value),
        (Domain::Tuple(domains), Shown::Tuple(values)) if domains.len() == values.len() => {
            let parts = domains.iter().zip(values.iter()).map(|(domain, value)| admit(domain, value));
            Value::new(Tag::Tuple, parts.collect::<Option<_>>()?, Default::default())
        }
        (Domain::Record(fields), Shown::Record(values)) if fields.names.len() == values.len() => {
            let field =
                |(name, domain): (_, &'p Arc<Domain>)| admit(domain, &values.iter().find(|value| value.0 == name)?.1);
            let parts = fields.names.iter().cloned().zip(&fields.parts).map(field);
            Value::new(Tag::Record(&fields.names), parts.collect::<Option<_>>()?, Default::default())
        }
        (Domain::Variant(alternatives), Shown::Variant(wanted, payload)) => {
            let (constructor, domain) = alternatives.iter().find(|(constructor, _)| constructor.name == wanted.name)?;
            match (domain, payload) {
                (None, None) => Value::data(Tag::Variant(constructor), []),
                (Some(domain), Some(payload)) => Value::data(Tag::Variant(constructor), [admit(domain, payload)?]),
                _ => return None,
            }
        }
        _ => return None,
    })
}
