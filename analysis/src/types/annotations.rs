//! The types that the source states: annotations, declarations, constructors and patterns.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::generate::Generator;
use super::graph::{Comp, Shape, Ty};
use super::origin::{Origin, OriginId, Role};
use super::solve::System;
use crate::term::{Body, Constructor, EffectRef, ExprId, Node, Pat, PatId, Point, Root, TypeId, TypeRef};
use crate::{Item, body, deep};

/// Where a stated type is read, and what its `'a`s stand for.
pub(super) struct Stated<'a> {
    item: Item,
    body: &'a Body,
    role: Role,
    variables: Vec<(SmolStr, Ty)>,
}

impl<'a> Stated<'a> {
    pub fn declaration(item: Item, body: &'a Body) -> Stated<'a> {
        Stated { item, body, role: Role::Declaration(item), variables: Vec::new() }
    }
}

impl Generator<'_> {
    pub(super) fn annotation(&mut self, id: TypeId) -> Comp {
        let (item, variables) = (self.frame().item, std::mem::take(&mut self.frame().variables));
        let mut stated = Stated { item, body: self.body, role: Role::Annotation, variables };
        let comp = self.stated(&mut stated, id);
        self.frame().variables = stated.variables;
        comp
    }

    /// A value type leaves its effect to inference.
    pub(super) fn stated(&mut self, stated: &mut Stated<'_>, id: TypeId) -> Comp {
        let TypeRef::Computation { value, effect } = stated.body.types[id] else {
            return Comp { value: self.stated_value(stated, id), effect: self.solver().fresh_effect() };
        };
        let value = self.stated_value(stated, value);
        let outer = std::mem::replace(&mut stated.role, Role::StatedEffect);
        let origin = self.stated_origin(stated, id);
        let effect = match effect {
            EffectRef::Infer => self.solver().fresh_effect(),
            EffectRef::Pure => self.solver().stated_pure(origin),
            EffectRef::Changes { .. } if self.request.system == System::General => self.solver().fresh_effect(),
            EffectRef::Changes { before, after } => {
                let [before, after] = deep(|| [before, after].map(|answer| self.stated(stated, answer)));
                let row = self.solver().fresh_row();
                self.solver().changes(row, before, after, origin)
            }
        };
        stated.role = outer;
        Comp { value, effect }
    }

    fn stated_origin(&mut self, stated: &Stated<'_>, id: TypeId) -> OriginId {
        let at = Point { item: stated.item, node: Node::Type(id) };
        self.solver().add_origin(Origin { at, role: stated.role })
    }

    fn stated_value(&mut self, stated: &mut Stated<'_>, id: TypeId) -> Ty {
        let (shape, parts): (Shape, &[TypeId]) = match &stated.body.types[id] {
            TypeRef::Infer => return self.solver().fresh_value(),
            TypeRef::Computation { value, .. } => return deep(|| self.stated_value(stated, *value)),
            TypeRef::Variable(name) => {
                if let Some((_, ty)) = stated.variables.iter().find(|(known, _)| known == name) {
                    return *ty;
                }
                let ty = self.solver().fresh_value();
                stated.variables.push((name.clone(), ty));
                return ty;
            }
            TypeRef::Function { param, result } => {
                let (param, result) = deep(|| (self.stated_value(stated, *param), self.stated(stated, *result)));
                let origin = self.stated_origin(stated, id);
                return self.solver().function(param, result, origin);
            }
            TypeRef::Unit => (Shape::Unit, &[]),
            TypeRef::Bool => (Shape::Bool, &[]),
            TypeRef::Int => (Shape::Int, &[]),
            TypeRef::Never => (Shape::Never, &[]),
            TypeRef::Variant { variant, args } => (Shape::Variant(*variant), args),
            TypeRef::Tuple(parts) => (Shape::Tuple, parts),
            &TypeRef::String | &TypeRef::List(_) | &TypeRef::Ref(_) => todo!(),
        };
        let parts: SmallVec<[Ty; 4]> = deep(|| parts.iter().map(|&part| self.stated_value(stated, part)).collect());
        let origin = self.stated_origin(stated, id);
        self.solver().graph.add(shape, &parts, origin)
    }

    fn arity(&self, variant: Item) -> usize {
        match &body(self.db, variant).root {
            Root::Variant { params, .. } => params.len(),
            _ => 0,
        }
    }

    fn payload(&mut self, constructor: Constructor, args: &[Ty]) -> Option<Ty> {
        let declaration = body(self.db, constructor.variant);
        let Root::Variant { params, constructors } = &declaration.root else { return None };
        let payload = constructors.get(constructor.index as usize)?.payload?;
        let mut stated = Stated::declaration(constructor.variant, declaration);
        stated.variables.extend(params.iter().cloned().zip(args.iter().copied()));
        Some(self.stated_value(&mut stated, payload))
    }

    pub(super) fn constructor(&mut self, id: ExprId, constructor: Constructor) -> Ty {
        let origin = self.origin(Node::Expr(id), Role::Value);
        let args: SmallVec<[Ty; 4]> =
            (0..self.arity(constructor.variant)).map(|_| self.solver().fresh_value()).collect();
        let variant = self.solver().graph.add(Shape::Variant(constructor.variant), &args, origin);
        match self.payload(constructor, &args) {
            Some(payload) => self.solver().function(payload, Comp::pure(variant), origin),
            None => variant,
        }
    }

    /// Matches a value of type `ty` against a pattern, whose names take the types of its parts.
    pub(super) fn pattern(&mut self, id: PatId, mut ty: Ty) {
        let pat = &self.body.pats[id];
        let mut take_apart = |shape, arity| self.take_apart(ty, shape, arity, Node::Pat(id), Role::Pattern);
        match pat {
            Pat::Missing | Pat::Wildcard | Pat::Bind(_) => {}
            Pat::Unit => drop(take_apart(Shape::Unit, 0)),
            Pat::Bool(_) => drop(take_apart(Shape::Bool, 0)),
            Pat::Int(_) => drop(take_apart(Shape::Int, 0)),
            Pat::Tuple(parts) => {
                let types = take_apart(Shape::Tuple, parts.len());
                deep(|| parts.iter().zip(types).for_each(|(&part, ty)| self.pattern(part, ty)));
            }
            Pat::Constructor { constructor, payload } => {
                let (shape, arity) = (Shape::Variant(constructor.variant), self.arity(constructor.variant));
                let args = self.take_apart(ty, shape, arity, Node::Pat(id), Role::Pattern);
                if let Some(payload) = *payload {
                    let ty = self.payload(*constructor, &args).unwrap_or_else(|| self.solver().fresh_value());
                    deep(|| self.pattern(payload, ty));
                }
            }
            Pat::Annotated { pat, annotation } => {
                let stated = self.annotation(*annotation).value;
                let origin = self.origin(Node::Pat(*pat), Role::Annotation);
                self.solver().require(ty, stated, origin);
                deep(|| self.pattern(*pat, stated));
                ty = stated;
            }
            _ => todo!(),
        }
        self.frame().pats[id.into_raw().into_u32() as usize] = ty;
    }
}
