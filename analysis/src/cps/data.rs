//! The translation of records, and the ground types of payloads and fields.

use ansa_reach::ir::{Term, TermId};
use smallvec::{SmallVec, smallvec};

use super::chain::Chain;
use super::translator::{Translator, Typed};
use crate::term::{Constructor, ExprId, Field, TypeId, TypeRef};
use crate::types::{Shape, Ty, component, layout, parameters};
use crate::{Item, body, deep};

impl Translator<'_> {
    /// A new record of the type `ty`. Its fields run in the written order, and are stored in the declared one.
    pub(super) fn record(
        &mut self,
        chain: &mut Chain,
        record: Item,
        base: Option<ExprId>,
        fields: &[(u32, ExprId)],
        ty: Ty,
    ) -> TermId {
        let given = fields.iter().map(|&(index, _)| Some(self.field_type(Field { record, index }, ty)));
        let types: Vec<Option<Ty>> = base.map(|_| None).into_iter().chain(given).collect();
        let exprs: Vec<ExprId> = base.into_iter().chain(fields.iter().map(|field| field.1)).collect();
        let mut values = self.operands(chain, &exprs, |_, index| types[index]);

        let mut first = Chain::direct(ty);
        if base.is_some() || !fields.is_sorted_by_key(|field| field.0) {
            values.iter_mut().for_each(|value| value.term = self.settle(&mut first, value.term));
        }
        let base = base.map(|_| values.remove(0)).map(|base| (self.out.variable_of(base.term), base.ty));
        let mut parts: Vec<Option<TermId>> = Field::all(self.db, record).map(|_| None).collect();
        fields.iter().zip(values).for_each(|(field, value)| parts[field.0 as usize] = Some(value.term));
        let parts = Field::all(self.db, record).zip(parts).map(|(field, part)| {
            let term = match (part, base) {
                (Some(term), _) => term,
                (None, Some(((var, _), old))) => {
                    let term = self.out.var(var);
                    let (kept, want) = (self.select(Typed { term, ty: old }, field), self.field_type(field, ty));
                    self.coerce_value(kept, want)
                }
                (None, None) => self.give_up().term,
            };
            (field.name(self.db).into(), term)
        });
        let parts = parts.collect();
        let made = self.out.add(Term::Record(parts));
        let made = base.map_or(made, |(base, _)| self.out.scoped(base, made));
        self.close(first, made)
    }

    pub(super) fn select(&mut self, record: Typed, field: Field) -> Typed {
        let (width, name) = (field.record.header(self.db).fields.len() as u32, field.name(self.db).into());
        let term = self.out.add(Term::Field { record: record.term, index: field.index, width, name });
        Typed { term, ty: self.field_type(field, record.ty) }
    }

    pub(super) fn field_type(&mut self, field: Field, record: Ty) -> Ty {
        self.component(field.record, field.index, record).unwrap_or(Ty::PURE)
    }

    /// The type of the constructor's payload in the ground type `variant`.
    pub(super) fn payload(&mut self, constructor: Constructor, variant: Ty) -> Option<Ty> {
        self.component(constructor.variant, constructor.index, variant)
    }

    fn component(&mut self, item: Item, index: u32, whole: Ty) -> Option<Ty> {
        // Without types, all are the same one.
        self.typing?;
        Some(self.substitute(item, component(body(self.db, item), index)?, whole))
    }

    /// A type in the declaration of `item`, with the arguments of `whole` for its parameters.
    fn substitute(&mut self, item: Item, ty: TypeId, whole: Ty) -> Ty {
        let (declaration, own) = (body(self.db, item), layout(self.db, item));
        let params = parameters(declaration);
        let (shape, parts): (Shape, SmallVec<[TypeId; 4]>) = match declaration.types[ty] {
            TypeRef::Variable(ref name) => {
                let index = params.iter().position(|param| param == name);
                return index.map_or(Ty::PURE, |index| self.part(whole, index));
            }
            TypeRef::Computation { value, .. } => return self.substitute(item, value, whole),
            TypeRef::Unit | TypeRef::Infer | TypeRef::Never => (Shape::Unit, smallvec![]),
            TypeRef::Bool => (Shape::Bool, smallvec![]),
            TypeRef::Int => (Shape::Int, smallvec![]),
            TypeRef::String => (Shape::String, smallvec![]),
            TypeRef::List(element) => (Shape::List, smallvec![element]),
            TypeRef::Ref(contents) => (Shape::Ref, smallvec![contents]),
            TypeRef::Tuple(ref parts) => (Shape::Tuple, parts[..].into()),
            TypeRef::Function { param, result } => (Shape::Function, smallvec![param, result]),
            TypeRef::Variant { variant, ref args } => {
                (Shape::Variant(layout(self.db, variant).declared), args[..].into())
            }
        };
        let mut parts: SmallVec<[Ty; 6]> =
            deep(|| parts.iter().map(|&part| self.substitute(item, part, whole)).collect());
        let effect = |index| own.slot(ty, index).map_or(Ty::PURE, |slot| self.part(whole, params.len() + slot));
        parts.extend((0..shape.effects()).map(effect));
        self.types.intern(shape, parts)
    }
}
