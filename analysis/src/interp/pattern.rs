//! Pattern matching.

use smallvec::{SmallVec, smallvec};

use super::heap::{Env, Tag, Value};
use super::snapshot::Unit;
use crate::term::{Pat, PatId};

/// Whether `value` matches; if so `env` has gained the pattern's variables. `None` if their types differ.
pub(super) fn bind<'p>(unit: &'p Unit, pat: PatId, value: &Value<'p>, env: &mut Env<'p>) -> Option<bool> {
    let bound_before = env.len();
    let mut pending: SmallVec<[_; 8]> = smallvec![(pat, value)];
    while let Some((pat, value)) = pending.pop() {
        let matches = match (&unit.body.pats[pat], value) {
            (Pat::Wildcard, _) | (Pat::Unit, Value::Unit) => true,
            (Pat::Bind(local), _) => {
                env.push((*local, value.clone()));
                true
            }
            (Pat::Annotated { pat, .. }, _) => {
                pending.push((*pat, value));
                true
            }
            (Pat::Bool(wanted), Value::Bool(found)) => wanted == found,
            (Pat::Int(wanted), Value::Int(found)) => wanted == found,
            (Pat::Tuple(pats), Value::Object(tuple)) if tuple.tag == Tag::Tuple && pats.len() == tuple.parts.len() => {
                pending.extend(pats.iter().copied().zip(&tuple.parts));
                true
            }
            (Pat::String(wanted), Value::String(found)) => **wanted == *found.0,
            (Pat::Nil | Pat::Cons(_), Value::Object(list)) if matches!(list.tag, Tag::Nil | Tag::Cons) => {
                let pats = if let Pat::Cons(pats) = &unit.body.pats[pat] { &pats[..] } else { &[] };
                pending.extend(pats.iter().copied().zip(&list.parts));
                pats.len() == list.parts.len()
            }
            (Pat::Record { record, fields }, Value::Object(found))
                if found.tag == Tag::Record(unit.records.get(record)?) =>
            {
                pending.extend(fields.iter().map(|&(index, pat)| (pat, &found.parts[index as usize])));
                true
            }
            (Pat::Or(alternatives), _) => {
                let mut tries = alternatives.iter().map(|&pat| crate::deep(|| bind(unit, pat, value, env)));
                tries.find(|matched| *matched != Some(false)).unwrap_or(Some(false))?
            }
            (Pat::Constructor { constructor, payload }, Value::Object(variant)) => {
                let Tag::Variant(found) = variant.tag else { return None };
                if unit.constructors.get(constructor)?.0.variant != found.variant {
                    return None;
                }
                pending.extend(payload.zip(variant.parts.first()));
                constructor.index == found.tag
            }
            _ => return None,
        };
        if !matches {
            env.truncate(bound_before);
            return Some(false);
        }
    }
    Some(true)
}
