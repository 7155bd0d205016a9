//! The typing rules of data: constructors, records, lists, built-ins and patterns.

use super::declared::declared;
use super::generate::{Generator, Steps};
use super::graph::{Comp, Shape, Ty};
use super::origin::{OriginId, Role};
use crate::builtins::BuiltinType;
use crate::term::{Builtin, Constructor, ExprId, Field, Node, Pat, PatId};
use crate::{Item, deep};

impl Generator<'_> {
    /// A declared type, with new variables as its arguments.
    fn fresh_declared(&mut self, item: Item, origin: OriginId) -> (Ty, Steps) {
        let declared = declared(self.db, item);
        let args = self.fresh_parts(Shape::Variant(declared), declared.arity(self.db), origin);
        (self.solver().graph.add(Shape::Variant(declared), &args, origin), args)
    }

    /// The arguments of `ty`, which the code at `node` needs to be this declared type.
    fn arguments_of(&mut self, ty: Ty, item: Item, node: Node, role: Role) -> Steps {
        let declared = declared(self.db, item);
        self.take_apart(ty, Shape::Variant(declared), declared.arity(self.db), node, role)
    }

    fn field_type(&mut self, field: Field, args: &[Ty]) -> Ty {
        self.component(field.record, field.index, args).unwrap_or_else(|| self.solver().fresh_value())
    }

    pub(super) fn constructor(&mut self, id: ExprId, constructor: Constructor) -> Ty {
        let origin = self.origin(Node::Expr(id), Role::Value);
        let (variant, args) = self.fresh_declared(constructor.variant, origin);
        match self.component(constructor.variant, constructor.index, &args) {
            Some(payload) => self.solver().function(payload, Comp::pure(variant), origin),
            None => variant,
        }
    }

    /// As in OCaml, the copy of a record may have other type arguments than its `base`.
    pub(super) fn record(&mut self, id: ExprId, record: Item, base: Option<ExprId>, fields: &[(u32, ExprId)]) -> Comp {
        let origin = self.origin(Node::Expr(id), Role::Value);
        let (value, args) = self.fresh_declared(record, origin);
        let mut steps = Steps::new();
        if let Some(base) = base {
            let found = self.expr(base);
            steps.push(found.effect);
            let old_args = self.arguments_of(found.value, record, Node::Expr(base), Role::Base);
            let is_kept = |field: &Field| !args.is_empty() && fields.iter().all(|given| given.0 != field.index);
            for field in Field::all(self.db, record).filter(is_kept) {
                let (old, new) = (self.field_type(field, &old_args), self.field_type(field, &args));
                let origin = self.origin(Node::Expr(base), Role::Field(field));
                self.solver().require(old, new, origin);
            }
        }
        for &(index, expr) in fields {
            let (found, field) = (self.expr(expr), Field { record, index });
            let (wanted, origin) = (self.field_type(field, &args), self.result_origin(expr, Role::Field(field)));
            self.solver().require(found.value, wanted, origin);
            steps.push(found.effect);
        }
        Comp { value, effect: self.solver().sequence(&steps, origin) }
    }

    pub(super) fn field(&mut self, record: ExprId, field: Field) -> Comp {
        let found = self.expr(record);
        let args = self.arguments_of(found.value, field.record, Node::Expr(record), Role::Access(field));
        Comp { value: self.field_type(field, &args), effect: found.effect }
    }

    pub(super) fn list(&mut self, id: ExprId, elements: &[ExprId]) -> Comp {
        let (element, mut steps) = (self.solver().fresh_value(), Steps::new());
        for &expr in elements {
            let found = self.expr(expr);
            let origin = self.result_origin(expr, Role::Element { first: elements[0] });
            self.solver().require(found.value, element, origin);
            steps.push(found.effect);
        }
        let origin = self.origin(Node::Expr(id), Role::Value);
        let value = self.solver().graph.add(Shape::List, &[element], origin);
        Comp { value, effect: self.solver().sequence(&steps, origin) }
    }

    pub(super) fn builtin(&mut self, id: ExprId, builtin: Builtin) -> Comp {
        let origin = self.origin(Node::Expr(id), Role::Builtin(builtin));
        let solver = self.solver();
        let mut variable = None;
        let mut make = |ty| {
            let mut any = || *variable.get_or_insert_with(|| solver.fresh_value());
            let (shape, part) = match ty {
                BuiltinType::Unit => (Shape::Unit, None),
                BuiltinType::Bool => (Shape::Bool, None),
                BuiltinType::Int => (Shape::Int, None),
                BuiltinType::String => (Shape::String, None),
                BuiltinType::Any => return any(),
                BuiltinType::Comparable => {
                    let any = any();
                    solver.require_comparable(any, origin);
                    return any;
                }
                BuiltinType::ListOfAny => (Shape::List, Some(any())),
                BuiltinType::RefOfAny => (Shape::Ref, Some(any())),
                BuiltinType::ListOfStrings => (Shape::List, Some(solver.graph.add(Shape::String, &[], origin))),
            };
            solver.graph.add(shape, part.as_slice(), origin)
        };
        let result = Comp::pure(make(builtin.result_type()));
        let params: Steps = builtin.parameter_types().map(make).collect();
        params.iter().rfold(result, |result, &param| Comp::pure(solver.function(param, result, origin)))
    }

    /// Matches a value of type `ty` against a pattern, whose names take the types of its parts.
    pub(super) fn pattern(&mut self, id: PatId, mut ty: Ty) {
        let pat = &self.body.pats[id];
        let mut take_apart = |shape, arity| self.take_apart(ty, shape, arity, Node::Pat(id), Role::Pattern);
        match pat {
            Pat::Missing | Pat::Wildcard => {}
            Pat::Bind(local) => {
                let binder = self.body.locals[*local].binder;
                if binder != id && self.frame().pat(binder) != Ty::PURE {
                    let (first, origin) = (self.frame().pat(binder), self.origin(Node::Pat(id), Role::Alternative));
                    self.solver().require_equal(ty, first, origin);
                }
            }
            Pat::Unit => drop(take_apart(Shape::Unit, 0)),
            Pat::Bool(_) => drop(take_apart(Shape::Bool, 0)),
            Pat::Int(_) => drop(take_apart(Shape::Int, 0)),
            Pat::String(_) => drop(take_apart(Shape::String, 0)),
            Pat::Nil => drop(take_apart(Shape::List, 1)),
            Pat::Cons([head, tail]) => {
                let element = take_apart(Shape::List, 1)[0];
                // After a clash `ty` is no list, and the tail must not report that again.
                let list = match self.typing.solver.graph.shape(ty) {
                    Shape::List => ty,
                    _ => self.solver().fresh_value(),
                };
                deep(|| [(*head, element), (*tail, list)].into_iter().for_each(|(part, ty)| self.pattern(part, ty)));
            }
            Pat::Tuple(parts) => {
                let types = take_apart(Shape::Tuple, parts.len());
                deep(|| parts.iter().zip(types).for_each(|(&part, ty)| self.pattern(part, ty)));
            }
            Pat::Or(alternatives) => deep(|| alternatives.iter().for_each(|&part| self.pattern(part, ty))),
            Pat::Record { record, fields } => {
                let args = self.arguments_of(ty, *record, Node::Pat(id), Role::Pattern);
                for &(index, part) in fields {
                    let ty = self.field_type(Field { record: *record, index }, &args);
                    deep(|| self.pattern(part, ty));
                }
            }
            Pat::Constructor { constructor: Constructor { variant, index }, payload } => {
                let args = self.arguments_of(ty, *variant, Node::Pat(id), Role::Pattern);
                if let Some(payload) = *payload {
                    let ty = self.component(*variant, *index, &args).unwrap_or_else(|| self.solver().fresh_value());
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
        }
        self.frame().pats.set(id, ty);
    }
}
