//! The types at which a program uses `==` and `!=`.

use rustc_hash::FxHashMap;

use super::{Shape, TypeError, TypeId, infer};
use crate::ir::{Program, TermId};

pub(crate) struct Compared {
    /// By definition and term.
    pub(crate) operands: FxHashMap<(u32, TermId), TypeId>,
    /// Those types and their parts.
    pub(crate) types: FxHashMap<TypeId, Data>,
}

#[derive(Clone)]
pub(crate) enum Data {
    /// `unit`, or a type of which no value is ever made.
    Trivial,
    Bool,
    Int,
    Tuple(Vec<TypeId>),
    /// Its name, and the payloads that occur, by tag.
    Variant(smol_str::SmolStr, FxHashMap<u32, TypeId>),
}

pub(crate) fn compared(program: &Program) -> Result<Compared, TypeError> {
    let mut inferred = infer(program, || true)?.expect("nothing stops it");
    let operands = std::mem::take(&mut inferred.compared);
    let operands: FxHashMap<_, _> = operands.into_iter().map(|(at, ty)| (at, inferred.find(ty))).collect();
    let mut types = FxHashMap::default();
    let mut pending: Vec<TypeId> = operands.values().copied().collect();
    while let Some(ty) = pending.pop() {
        types.entry(ty).or_insert_with(|| match inferred.shapes[ty] {
            Shape::Bool => Data::Bool,
            Shape::Int => Data::Int,
            Shape::Tuple { first, len } => {
                let parts: Vec<_> = first.onwards().take(len as usize).map(|part| inferred.find(part)).collect();
                pending.extend(&parts);
                Data::Tuple(parts)
            }
            Shape::Variant(index) => {
                let (name, mut payloads) = inferred.variants[index].clone();
                payloads.values_mut().for_each(|payload| *payload = inferred.find(*payload));
                pending.extend(payloads.values());
                Data::Variant(name, payloads)
            }
            _ => Data::Trivial,
        });
    }
    Ok(Compared { operands, types })
}
