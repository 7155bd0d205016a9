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
