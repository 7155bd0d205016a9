//! What the export needs of a program's types: those at which it uses `==` and `!=`, and whether all are finite.

use rustc_hash::FxHashMap;

use super::{Shape, TypeError, TypeId, Types, infer, why_not_simple};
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
    /// Or a record.
    Tuple(Vec<TypeId>),
    /// Its name, and the payloads that occur, by tag.
    Variant(smol_str::SmolStr, FxHashMap<u32, TypeId>),
}

/// What a program may use, beside integers, that has no end of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unbounded {
    Cells,
    Lists,
    Strings,
    RecursiveTypes,
}

fn unbounded(types: &mut Types) -> Option<Unbounded> {
    let has = |wanted: fn(&Shape) -> bool| types.shapes.iter().any(wanted);
    let uses = [
        (has(|shape| matches!(shape, Shape::Cell(_))), Unbounded::Cells),
        (has(|shape| matches!(shape, Shape::List(_))), Unbounded::Lists),
        (types.has_strings, Unbounded::Strings),
        (types.is_recursive(), Unbounded::RecursiveTypes),
    ];
    uses.into_iter().find_map(|(is_used, what)| is_used.then_some(what))
}

/// The outer error is for a program that is not well typed.
pub(crate) fn compared(program: &Program) -> Result<Result<Compared, Unbounded>, TypeError> {
    let mut inferred = infer(program, || true)?.expect("nothing stops it");
    why_not_simple(&mut inferred)?;
    if let Some(what) = unbounded(&mut inferred) {
        return Ok(Err(what));
    }
    let operands = std::mem::take(&mut inferred.compared);
    let operands: FxHashMap<_, _> = operands.into_iter().map(|(at, ty)| (at, inferred.find(ty))).collect();
    let mut types = FxHashMap::default();
    let mut pending: Vec<TypeId> = operands.values().copied().collect();
    while let Some(ty) = pending.pop() {
        types.entry(ty).or_insert_with(|| match inferred.shapes[ty] {
            Shape::Bool => Data::Bool,
            Shape::Int => Data::Int,
            Shape::Tuple { first, len } | Shape::Record { first, len } => {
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
    Ok(Ok(Compared { operands, types }))
}
