//! Simple types and their unification.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::ir::id::{ids, push};
use crate::ir::{Constructor, Domain, Fields, Primitive, TermId};

ids!(TypeId, VariantId);

pub(super) const UNIT: TypeId = TypeId::new(0);
pub(super) const BOOL: TypeId = TypeId::new(1);
pub(super) const INT: TypeId = TypeId::new(2);
pub(super) const STRING: TypeId = TypeId::new(3);
pub(super) const FIRST_DEFINITION: TypeId = TypeId::new(4);

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Unknown,
    Same(TypeId),
    Unit,
    Bool,
    Int,
    String,
    List(TypeId),
    Cell(TypeId),
    Function(TypeId, TypeId),
    /// Its parts are the `len` types from `first` on.
    Tuple {
        first: TypeId,
        len: u32,
    },
    Record {
        first: TypeId,
        len: u32,
    },
    Variant(VariantId),
}

/// Unification links before it descends, so it ends on cyclic types too; one search at the end finds those.
#[derive(Default)]
pub(super) struct Types {
    pub(super) shapes: Vec<Shape>,
    /// The term that each type was made for.
    pub(super) origins: Vec<(u32, TermId)>,
    pub(super) origin: (u32, TermId),
    /// A name, and the payloads met so far by tag.
    pub(super) variants: Vec<(SmolStr, FxHashMap<u32, TypeId>)>,
    pub(super) domains: FxHashMap<*const Domain, TypeId>,
    pending: Vec<(TypeId, TypeId)>,
    /// The operands' type at each `==` and `!=`.
    pub(super) compared: Vec<((u32, TermId), TypeId)>,
    pub(super) lambdas: Vec<((u32, TermId), TypeId)>,
    pub(super) has_strings: bool,
}

impl Types {
    pub(super) fn add(&mut self, shape: Shape) -> TypeId {
        self.origins.push(self.origin);
        push(&mut self.shapes, shape)
    }

    /// The first of `count` new unknown types.
    pub(super) fn unknowns(&mut self, count: usize) -> TypeId {
        let first = TypeId::new(self.shapes.len() as u32);
        for _ in 0..count {
            self.add(Shape::Unknown);
        }
        first
    }

    pub(super) fn find(&mut self, mut ty: TypeId) -> TypeId {
        while let Shape::Same(next) = self.shapes[ty] {
            if let Shape::Same(after) = self.shapes[next] {
                self.shapes[ty] = Shape::Same(after);
            }
            ty = next;
        }
        ty
    }

    pub(super) fn unify(&mut self, found: TypeId, expected: TypeId) -> Result<(), String> {
        self.pending.push((found, expected));
        while let Some((left, right)) = self.pending.pop() {
            let (left, right) = (self.find(left), self.find(right));
            if left == right {
                continue;
            }
            match (self.shapes[left], self.shapes[right]) {
                (Shape::Unknown, _) => {}
                (_, Shape::Unknown) => {
                    self.shapes[right] = Shape::Same(left);
                    continue;
                }
                (Shape::Function(a, b), Shape::Function(c, d)) => self.pending.extend([(a, c), (b, d)]),
                (Shape::List(a), Shape::List(b)) | (Shape::Cell(a), Shape::Cell(b)) => self.pending.push((a, b)),
                (Shape::Tuple { first: a, len }, Shape::Tuple { first: b, len: other })
                | (Shape::Record { first: a, len }, Shape::Record { first: b, len: other })
                    if len == other =>
                {
                    self.pending.extend((0..len).map(|index| (a.plus(index), b.plus(index))));
                }
                (Shape::Variant(a), Shape::Variant(b)) if self.variants[a].0 == self.variants[b].0 => {
                    let mut small = std::mem::take(&mut self.variants[a].1);
                    let large = &mut self.variants[b].1;
                    if small.len() > large.len() {
                        std::mem::swap(&mut small, large);
                    }
                    for (tag, payload) in small {
                        self.pending.push((payload, *large.entry(tag).or_insert(payload)));
                    }
                }
                (found, expected) => {
                    return Err(format!("expected {}, found {}", self.name(expected), self.name(found)));
                }
            }
            self.shapes[left] = Shape::Same(right);
        }
        Ok(())
    }

    fn name(&self, shape: Shape) -> String {
        match shape {
            Shape::Unknown | Shape::Same(_) => "any type".into(),
            Shape::Unit => "unit".into(),
            Shape::Bool => "bool".into(),
            Shape::Int => "int".into(),
            Shape::String => "string".into(),
            Shape::List(_) => "a list".into(),
            Shape::Cell(_) => "a cell".into(),
            Shape::Function(..) => "a function".into(),
            Shape::Tuple { len, .. } => format!("a tuple of {len}"),
            Shape::Record { len, .. } => format!("a record of {len}"),
            Shape::Variant(index) => self.variants[index].0.to_string(),
        }
    }

    pub(super) fn as_function(&mut self, ty: TypeId) -> Result<(TypeId, TypeId), String> {
        let ty = self.find(ty);
        if let Shape::Function(param, result) = self.shapes[ty] {
            return Ok((param, result));
        }
        let param = self.unknowns(2);
        let function = self.add(Shape::Function(param, param.plus(1)));
        self.unify(function, ty).map(|()| (param, param.plus(1)))
    }

    /// The element of `ty`, which must be a list.
    pub(super) fn as_list(&mut self, ty: TypeId) -> Result<TypeId, String> {
        let element = self.unknowns(1);
        let list = self.add(Shape::List(element));
        self.unify(list, ty).map(|()| element)
    }

    pub(super) fn string(&mut self) -> TypeId {
        self.has_strings = true;
        STRING
    }

    /// The types of a primitive's arguments, of which the second may be missing, and of its result.
    pub(super) fn signature(&mut self, op: Primitive) -> ([TypeId; 2], TypeId) {
        let element = if op == Primitive::Chars { self.string() } else { self.unknowns(1) };
        let holder = match op {
            Primitive::Cons | Primitive::Append | Primitive::Chars => self.add(Shape::List(element)),
            Primitive::NewCell | Primitive::ReadCell | Primitive::WriteCell => self.add(Shape::Cell(element)),
            Primitive::Concat | Primitive::Show => self.string(),
            Primitive::Compare => INT,
        };
        match op {
            Primitive::Cons => ([element, holder], holder),
            Primitive::Append | Primitive::Concat => ([holder; 2], holder),
            Primitive::Compare | Primitive::Show | Primitive::Chars | Primitive::NewCell => ([element; 2], holder),
            Primitive::ReadCell => ([holder; 2], element),
            Primitive::WriteCell => ([holder, element], UNIT),
        }
    }

    /// The first part of `ty`, which must be a record or a tuple.
    pub(super) fn as_product(&mut self, ty: TypeId, len: u32, record: bool) -> Result<TypeId, String> {
        let ty = self.find(ty);
        match self.shapes[ty] {
            Shape::Tuple { first, len: actual } if !record && actual == len => return Ok(first),
            Shape::Record { first, len: actual } if record && actual == len => return Ok(first),
            _ => {}
        }
        let first = self.unknowns(len as usize);
        let product = self.add(if record { Shape::Record { first, len } } else { Shape::Tuple { first, len } });
        self.unify(product, ty).map(|()| first)
    }

    /// The payload of `constructor` in `ty`, if it is to have one.
    pub(super) fn as_variant(
        &mut self,
        ty: TypeId,
        constructor: &Constructor,
        has_payload: bool,
    ) -> Result<TypeId, String> {
        let ty = self.find(ty);
        let index = match self.shapes[ty] {
            Shape::Variant(index) if self.variants[index].0 == constructor.variant => index,
            _ => {
                let index = push(&mut self.variants, (constructor.variant.clone(), FxHashMap::default()));
                let variant = self.add(Shape::Variant(index));
                self.unify(variant, ty)?;
                index
            }
        };
        if !has_payload {
            return Ok(UNIT);
        }
        let fresh = self.unknowns(1);
        Ok(*self.variants[index].1.entry(constructor.tag).or_insert(fresh))
    }

    pub(super) fn domain(&mut self, domain: &Arc<Domain>, expected: TypeId) -> Result<(), String> {
        // Sharing is used only within one `Any`: a parameter that no payload mentions may differ between two.
        if let Some(&ty) = self.domains.get(&Arc::as_ptr(domain)) {
            return self.unify(ty, expected);
        }
        self.domains.insert(Arc::as_ptr(domain), expected);
        ansa_host::recurse(|| match &**domain {
            Domain::Unit => self.unify(UNIT, expected),
            Domain::Bool => self.unify(BOOL, expected),
            Domain::Tuple(parts) | Domain::Record(Fields { parts, .. }) => {
                let first = self.as_product(expected, parts.len() as u32, matches!(**domain, Domain::Record(_)))?;
                parts.iter().zip(first.onwards()).try_for_each(|(part, ty)| self.domain(part, ty))
            }
            Domain::Variant(alternatives) => alternatives.iter().try_for_each(|(constructor, payload)| {
                let ty = self.as_variant(expected, constructor, payload.is_some())?;
                payload.iter().try_for_each(|payload| self.domain(payload, ty))
            }),
        })
    }
}
