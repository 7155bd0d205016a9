//! The types that the source states: annotations, and the declarations of operations, payloads and fields.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::declared::{Layout, component, declared, layout, parameters};
use super::generate::Generator;
use super::graph::{Comp, Shape, Ty};
use super::origin::{Origin, OriginId, Role};
use super::solve::System;
use crate::term::{Body, EffectRef, Node, Point, TypeId, TypeRef};
use crate::{Item, body, deep};

/// Where a stated type is read, and what its `'a`s stand for.
pub(super) struct Stated<'a> {
    item: Item,
    body: &'a Body,
    role: Role,
    pub variables: Vec<(SmolStr, Ty)>,
    /// In a declared type, what its hidden parameters stand for.
    hidden: Option<(&'a Layout, &'a [Ty])>,
}

impl<'a> Stated<'a> {
    pub fn declaration(item: Item, body: &'a Body) -> Stated<'a> {
        Stated { item, body, role: Role::Declaration(item), variables: Vec::new(), hidden: None }
    }

    /// The effect at `index` of the type `id`, if that is a hidden parameter.
    fn hidden(&self, id: TypeId, index: usize) -> Option<Ty> {
        let (layout, args) = self.hidden?;
        Some(args[layout.slot(id, index)?])
    }
}

impl Generator<'_> {
    pub(super) fn annotation(&mut self, id: TypeId) -> Comp {
        // A written `'a` is one type in all the copies of a local function too.
        let mut whole = self.frame;
        while let Some(parent) = self.typing.frames[whole].parent {
            whole = parent;
        }
        let (item, variables) = (self.frame().item, std::mem::take(&mut self.typing.frames[whole].variables));
        let mut stated = Stated { item, body: self.body, role: Role::Annotation, variables, hidden: None };
        let comp = self.stated(&mut stated, id);
        self.typing.frames[whole].variables = stated.variables;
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
                if let Some(hidden) = stated.hidden(id, 0) {
                    self.solver().require_equal(hidden, result.effect, origin);
                }
                return self.solver().function(param, result, origin);
            }
            TypeRef::Unit => (Shape::Unit, &[]),
            TypeRef::Bool => (Shape::Bool, &[]),
            TypeRef::Int => (Shape::Int, &[]),
            TypeRef::Never => (Shape::Never, &[]),
            TypeRef::Variant { variant, args } => (Shape::Variant(declared(self.db, *variant)), args),
            TypeRef::Tuple(parts) => (Shape::Tuple, parts),
            TypeRef::String => (Shape::String, &[]),
            TypeRef::List(element) => (Shape::List, std::slice::from_ref(element)),
            TypeRef::Ref(contents) => (Shape::Ref, std::slice::from_ref(contents)),
        };
        let mut parts: SmallVec<[Ty; 4]> = deep(|| parts.iter().map(|&part| self.stated_value(stated, part)).collect());
        let origin = self.stated_origin(stated, id);
        for index in 0..shape.effects() {
            parts.push(stated.hidden(id, index).unwrap_or_else(|| self.solver().fresh_effect()));
        }
        self.solver().graph.add(shape, &parts, origin)
    }

    /// The type of the payload or field at `index` of the declared type `item`, which has these arguments.
    pub(super) fn component(&mut self, item: Item, index: u32, args: &[Ty]) -> Option<Ty> {
        let declaration = body(self.db, item);
        let (ty, params) = (component(declaration, index)?, parameters(declaration));
        let mut stated = Stated::declaration(item, declaration);
        stated.variables.extend(params.iter().cloned().zip(args.iter().copied()));
        stated.hidden = Some((layout(self.db, item), &args[params.len()..]));
        Some(self.stated_value(&mut stated, ty))
    }
}
