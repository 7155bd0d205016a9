//! What inference needs to know of a declared type: its hidden parameters, its variances, and what it holds.
//!
//! In `type step 'a = Done | More ('a, unit -> step 'a)` the arrow's effect is a hidden parameter, which follows the
//! written ones. Types that mention each other share their hidden parameters, and are worked out together.

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::graph::declaration_components;
use crate::term::{Body, Root, TypeId, TypeRef};
use crate::{Db, Item, body, deep};

/// Past this many, arrows share their effects. The number can double with each type of a chain.
const MAX_HIDDEN: usize = 64;

/// How subtyping of a type depends on one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variance {
    Covariant,
    Contravariant,
    Invariant,
}

impl Variance {
    /// The variance of a part that has the variance `inner` within a part of this one.
    pub fn then(self, inner: Variance) -> Variance {
        match (self, inner) {
            (Variance::Invariant, _) | (_, Variance::Invariant) => Variance::Invariant,
            _ if self == inner => Variance::Covariant,
            _ => Variance::Contravariant,
        }
    }
}

/// A variant or a record, with all that the solver asks of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Declared {
    pub item: Item,
    /// The number of its hidden parameters.
    pub hidden: u8,
    pub holds_cell: bool,
    pub is_recursive: bool,
    /// A bit for each part that occurs so. The last bit stands for all later parts too.
    positive: u16,
    negative: u16,
}

impl Declared {
    pub fn holds_function(self) -> bool {
        self.hidden > 0
    }

    pub fn variance(self, part: usize) -> Variance {
        match (self.positive & bit(part) != 0, self.negative & bit(part) != 0) {
            (_, false) => Variance::Covariant,
            (false, true) => Variance::Contravariant,
            (true, true) => Variance::Invariant,
        }
    }

    /// Its written parameters and its hidden ones.
    pub fn arity(self, db: &dyn Db) -> usize {
        parameters(body(db, self.item)).len() + usize::from(self.hidden)
    }
}

fn bit(part: usize) -> u16 {
    1 << part.min(u16::BITS as usize - 1)
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub declared: Declared,
    /// For each arrow and each declared type in the declaration, the first of the hidden parameters that it takes.
    slots: FxHashMap<TypeId, usize>,
}

impl Layout {
    /// Which of the hidden parameters is the effect at `index` of the type `ty`. Those in stated answer types are none.
    pub fn slot(&self, ty: TypeId, index: usize) -> Option<usize> {
        (self.slots.get(&ty)? + index).checked_rem(usize::from(self.declared.hidden))
    }
}

pub(crate) fn layout(db: &dyn Db, item: Item) -> &Layout {
    &layouts(db, leader(db, item))[&item]
}

pub(crate) fn declared(db: &dyn Db, item: Item) -> Declared {
    layout(db, item).declared
}

pub(crate) fn parameters(declaration: &Body) -> &[SmolStr] {
    match &declaration.root {
        Root::Variant { params, .. } | Root::Record { params, .. } => params,
        _ => &[],
    }
}

/// The type of the payload or the field at `index`.
pub(crate) fn component(declaration: &Body, index: u32) -> Option<TypeId> {
    match &declaration.root {
        Root::Variant { constructors, .. } => constructors.get(index as usize)?.payload,
        Root::Record { fields, .. } => Some(fields.get(index as usize)?.ty),
        _ => None,
    }
}

/// A query, so that a new type elsewhere in the file infers nothing again.
#[salsa::tracked(returns(copy))]
fn leader(db: &dyn Db, item: Item) -> Item {
    declaration_components(db, item.file(db)).cycles.of(item).map_or(item, |group| group[0])
}

#[salsa::tracked]
fn layouts(db: &dyn Db, leader: Item) -> FxHashMap<Item, Layout> {
    let group = declaration_components(db, leader.file(db)).cycles.of(leader);
    let members = group.unwrap_or(std::slice::from_ref(&leader));
    let mut walk = Walk { members: members.iter().copied().collect(), ..Walk::default() };
    for &member in members {
        let declaration = body(db, member);
        let components: Vec<TypeId> = match &declaration.root {
            Root::Variant { constructors, .. } => constructors.iter().filter_map(|it| it.payload).collect(),
            Root::Record { fields, .. } => fields.iter().map(|field| field.ty).collect(),
            _ => Vec::new(),
        };
        components.into_iter().for_each(|ty| walk.visit(db, member, ty, Variance::Covariant));
    }
    let hidden = walk.hidden.min(MAX_HIDDEN);
    let layout = |&item: &Item| {
        let written = parameters(body(db, item)).len();
        let (mut positive, mut negative) = (0, 0);
        for &(parameter, variance) in &walk.occurrences {
            let variance = if walk.recurs_backwards { Variance::Invariant } else { variance };
            let bit = match parameter {
                Parameter::Written(index) => bit(index),
                Parameter::Hidden(index) => bit(written + index),
            };
            positive |= if variance == Variance::Contravariant { 0 } else { bit };
            negative |= if variance == Variance::Covariant { 0 } else { bit };
        }
        let (holds_cell, is_recursive) = (walk.holds_cell, group.is_some());
        let declared = Declared { item, hidden: hidden as u8, holds_cell, is_recursive, positive, negative };
        (item, Layout { declared, slots: walk.slots.remove(&item).unwrap_or_default() })
    };
    members.iter().map(layout).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Parameter {
    Written(usize),
    Hidden(usize),
}

#[derive(Default)]
struct Walk {
    members: FxHashSet<Item>,
    /// An alias makes one type a part of several.
    seen: FxHashSet<(Item, TypeId, Variance)>,
    slots: FxHashMap<Item, FxHashMap<TypeId, usize>>,
    hidden: usize,
    occurrences: FxHashSet<(Parameter, Variance)>,
    /// A recursive use is left of an arrow or in a cell, so each parameter occurs in both directions.
    recurs_backwards: bool,
    holds_cell: bool,
}

impl Walk {
    fn visit(&mut self, db: &dyn Db, member: Item, ty: TypeId, variance: Variance) {
        if !self.seen.insert((member, ty, variance)) {
            return;
        }
        let declaration = body(db, member);
        deep(|| match &declaration.types[ty] {
            TypeRef::Infer | TypeRef::Unit | TypeRef::Bool | TypeRef::Int | TypeRef::String | TypeRef::Never => {}
            TypeRef::Variable(name) => {
                let index = parameters(declaration).iter().position(|param| param == name);
                self.occurrences.extend(index.map(|index| (Parameter::Written(index), variance)));
            }
            // A stated effect is an equation on the hidden parameter, which so holds its answer types.
            TypeRef::List(part) | TypeRef::Computation { value: part, .. } => self.visit(db, member, *part, variance),
            TypeRef::Tuple(parts) => parts.iter().for_each(|&part| self.visit(db, member, part, variance)),
            TypeRef::Ref(contents) => {
                self.holds_cell = true;
                self.visit(db, member, *contents, Variance::Invariant);
            }
            TypeRef::Function { param, result } => {
                self.hide(member, ty, [variance].into_iter());
                self.visit(db, member, *param, variance.then(Variance::Contravariant));
                self.visit(db, member, *result, variance);
            }
            TypeRef::Variant { variant, .. } if self.members.contains(variant) => {
                self.slots.entry(member).or_default().insert(ty, 0);
                self.recurs_backwards |= variance != Variance::Covariant;
            }
            TypeRef::Variant { variant, args } => {
                let other = declared(db, *variant);
                let of_part = |part| variance.then(other.variance(part));
                self.holds_cell |= other.holds_cell;
                self.hide(member, ty, (args.len()..args.len() + usize::from(other.hidden)).map(of_part));
                args.iter().enumerate().for_each(|(part, &arg)| self.visit(db, member, arg, of_part(part)));
            }
        })
    }

    /// Gives `ty` a hidden parameter for each of its effects.
    fn hide(&mut self, member: Item, ty: TypeId, effects: impl ExactSizeIterator<Item = Variance>) {
        let first = *self.slots.entry(member).or_default().entry(ty).or_insert_with(|| {
            self.hidden += effects.len();
            self.hidden - effects.len()
        });
        let hidden = (first..).map(|index| Parameter::Hidden(index % MAX_HIDDEN));
        self.occurrences.extend(hidden.zip(effects));
    }
}
