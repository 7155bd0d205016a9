//! The typing rules of operations and handlers.

use rustc_hash::FxHashMap;

use super::annotations::Stated;
use super::general::{Operations, Outflow};
use super::generate::{Generator, Steps};
use super::graph::{Comp, Entry, Operation, Shape, Ty};
use super::origin::{OriginId, Role};
use super::solve::System;
use super::typing::{Handled, TypedClause};
use super::universals::Universal;
use crate::term::{ClauseId, ClauseKind, ExprId, HandlerId, HandlerRef, Node, Root};
use crate::{Item, body};

/// The parts of an operation's type at one mention or clause.
struct Parts {
    entry: Entry,
    param: Ty,
    result: Ty,
    /// Before and after. The general system has none.
    answers: Option<(Comp, Comp)>,
}

impl Generator<'_> {
    /// The signature has placeholders for the operation's `'a.`s. The other parts have what `choose` puts for them.
    fn operation_parts(
        &mut self,
        item: Item,
        source: OriginId,
        choose: fn(&mut Self, Universal, OriginId) -> Ty,
    ) -> Parts {
        let declaration = body(self.db, item);
        let mut stated = Stated::declaration(item, declaration);
        let mut placeholders = Vec::new();
        for (index, name) in (0..=u16::MAX).zip(&declaration.universals) {
            let universal = Universal { operation: item, index, clause: Ty::PURE };
            let placeholder = self.leaf(Shape::Universal(universal), source);
            stated.variables.push((name.clone(), placeholder));
            placeholders.push((placeholder, universal));
        }
        let (param, result) = match declaration.root {
            Root::Effect(Some((param, result))) => {
                (self.stated(&mut stated, param).value, self.stated(&mut stated, result))
            }
            _ => (self.solver().fresh_value(), Comp::pure(self.solver().fresh_value())),
        };
        let solver = self.solver();
        let answers = match solver.system {
            System::General => None,
            System::Atm if solver.graph.shape(result.effect) == Shape::Changes => {
                Some(solver.graph.answers(result.effect))
            }
            System::Atm => Some((solver.fresh_comp(), solver.fresh_comp())),
        };
        let operation = Operation { item, aborts: solver.graph.shape(result.value) == Shape::Never };
        let signature = match answers {
            Some(answers) => solver.signature(operation, param, result.value, answers, source),
            None => solver.graph.add(Shape::Signature(operation), &[param, result.value], source),
        };
        let entry = Entry { operation, signature, source, is_certain: true };
        if placeholders.is_empty() {
            return Parts { entry, param, result: result.value, answers };
        }
        let clause = Ty(solver.graph.len() as u32);
        let chosen = placeholders.into_iter().map(|(ty, it)| (ty, choose(self, Universal { clause, ..it }, source)));
        let mut chosen: FxHashMap<Ty, Ty> = chosen.collect();
        let mut own = |ty| self.solver().substitute(ty, &mut chosen);
        let (param, result) = (own(param), own(result.value));
        let mut own = |comp: Comp| Comp { value: own(comp.value), effect: own(comp.effect) };
        Parts { entry, param, result, answers: answers.map(|(before, after)| (own(before), own(after))) }
    }

    /// T-Op, and St-Op
    pub(super) fn operation(&mut self, id: ExprId, item: Item) -> Ty {
        let origin = self.origin(Node::Expr(id), Role::Perform(item));
        let Parts { entry, param, result, answers } =
            self.operation_parts(item, origin, |this, _, _| this.solver().fresh_value());
        let solver = self.solver();
        // What follows a call that aborts never runs, so the handler asks nothing of it.
        let result = if entry.operation.aborts { solver.fresh_value() } else { result };
        let (row, effect) = match answers {
            Some((before, after)) => {
                let before = if entry.operation.aborts { solver.fresh_comp() } else { before };
                let row = solver.fresh_row();
                (row, solver.changes(row, before, after, origin))
            }
            None => {
                let row = solver.fresh_effect();
                (row, row)
            }
        };
        solver.require_entry(row, entry);
        solver.function(param, Comp { value: result, effect }, origin)
    }

    /// T-Han
    pub(super) fn with(&mut self, id: ExprId, handler: HandlerRef, args: &[ExprId], handled_body: ExprId) -> Comp {
        let (given, mut steps): (Steps, Steps) =
            args.iter().map(|&arg| self.expr(arg)).map(|comp| (comp.value, comp.effect)).unzip();
        let params: Steps = args.iter().map(|_| self.solver().fresh_value()).collect();
        let origin = self.origin(Node::Expr(id), Role::Handled);
        let handled = match handler {
            HandlerRef::Inline(handler) => Some(self.handler(handler, &params, origin)),
            HandlerRef::Named(item) => self.named_handler(item, &params, origin),
            HandlerRef::Missing => None,
        };
        for (index, ((&arg, found), param)) in (0..).zip(args.iter().zip(given).zip(params)) {
            let origin = self.origin(Node::Expr(arg), Role::Argument { callee: id, index });
            self.solver().require(found, param, origin);
        }
        let found = self.expr(handled_body);
        let Some(handled) = handled else { return self.solver().fresh_comp() };
        let origin = self.result_origin(handled_body, Role::Handled);
        self.solver().require_comp(found, handled.body, origin);
        self.frame().withs.insert(id, handled);
        if args.is_empty() {
            return handled.after;
        }
        steps.push(handled.after.effect);
        Comp { value: handled.after.value, effect: self.sequence(id, &steps) }
    }

    /// Types a fresh copy of the handler, so that each `with` may use it at a type of its own.
    fn named_handler(&mut self, item: Item, params: &[Ty], origin: OriginId) -> Option<Handled> {
        let Root::Handler(handler) = body(self.db, item).root else { return None };
        if self.request.ignored.contains(&item) || self.typing.solver.is_exhausted {
            return None;
        }
        let outer = (self.frame, self.body);
        self.enter(item);
        let handled = self.handler(handler, params, origin);
        (self.frame, self.body) = outer;
        Some(handled)
    }

    /// The type of `fun p1 … pn body -> with h p1 … pn handle body ()`.
    pub(super) fn lone_handler(&mut self, handler: HandlerId) -> Comp {
        let origin = self.origin(Node::Name, Role::Handled);
        let params: Steps = self.body.handlers[handler].params.iter().map(|_| self.solver().fresh_value()).collect();
        let handled = self.handler(handler, &params, origin);
        let unit = self.leaf(Shape::Unit, origin);
        let thunk = self.solver().function(unit, handled.body, origin);
        let params = params.into_iter().chain([thunk]);
        params.rfold(handled.after, |result, param| Comp::pure(self.solver().function(param, result, origin)))
    }

    /// T-Hdlr, and St-Hdlr
    fn handler(&mut self, handler: HandlerId, params: &[Ty], origin: OriginId) -> Handled {
        self.body.handlers[handler].params.iter().zip(params).for_each(|(&param, &ty)| self.pattern(param, ty));
        let solver = self.solver();
        let value = solver.fresh_value();
        let row = if solver.system == System::Atm { solver.fresh_row() } else { solver.fresh_effect() };
        let (mut before, after) = (Comp::pure(value), solver.fresh_comp());
        let mut handled = Operations::new();
        for &id in &self.body.handlers[handler].clauses {
            let first = self.solver().next_origin();
            let clause = &self.body.clauses[id];
            let (operation, answer) = match clause.kind {
                ClauseKind::Return => {
                    self.pattern(clause.param, value);
                    before = self.expr(clause.body);
                    (None, before.value)
                }
                ClauseKind::Operation { operation: Some(operation), .. } => {
                    let (signature, answer) = self.operation_clause(id, operation, row, after);
                    handled.push(operation);
                    (Some((operation, signature)), answer)
                }
                ClauseKind::Operation { operation: None, .. } => {
                    self.expr(clause.body);
                    continue;
                }
            };
            let origins = first..self.solver().next_origin();
            let at = self.point(Node::Clause(id));
            self.typing.clauses.push(TypedClause { at, operation, answer, origins });
        }
        let solver = self.solver();
        let effect = match solver.system {
            System::Atm => {
                solver.graph.row_mut(row).forwards = true;
                solver.changes(row, before, after, origin)
            }
            System::General => {
                solver.require_comp(before, after, origin);
                solver.require_outflow(row, Outflow::Into { upper: after.effect, except: handled }, origin);
                row
            }
        };
        Handled { frame: self.frame, body: Comp { value, effect }, before, after }
    }

    /// Returns its signature and the value type of its body. `answer` is the type of the `with`.
    fn operation_clause(&mut self, id: ClauseId, operation: Item, row: Ty, answer: Comp) -> (Ty, Ty) {
        let clause = &self.body.clauses[id];
        let (origin, scope) = (self.origin(Node::Clause(id), Role::Clause(operation)), self.scope);
        let Parts { entry, param, result, answers } =
            self.operation_parts(operation, origin, |this, universal, origin| {
                let constant = this.leaf(Shape::Universal(universal), origin);
                this.constants.push(constant);
                this.scope = this.constants.len();
                constant
            });
        match answers {
            Some(_) => self.solver().require_entry(row, entry),
            None => self.solver().require_outflow(row, Outflow::Clause(entry.signature), origin),
        }
        // Without answer types, the continuation and the clause both have the type of the `with`.
        let (before, after) = answers.unwrap_or((answer, answer));
        self.pattern(clause.param, param);
        if let ClauseKind::Operation { continuation, .. } = clause.kind {
            let origin = self.origin(Node::Pat(continuation), Role::Continuation(operation));
            let ty = self.solver().function(result, before, origin);
            self.pattern(continuation, ty);
        }
        let found = self.expr(clause.body);
        let origin = self.result_origin(clause.body, Role::Answer);
        self.solver().require_comp(found, after, origin);
        self.scope = scope;
        (entry.signature, found.value)
    }
}
