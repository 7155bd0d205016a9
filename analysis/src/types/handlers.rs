//! The typing rules of operations and handlers.

use super::annotations::Stated;
use super::check::signature;
use super::generate::Generator;
use super::graph::{Comp, Entry, Operation, Shape, Ty};
use super::origin::{OriginId, Role};
use super::solve::System;
use super::typing::{Handled, TypedClause};
use crate::term::{ClauseId, ClauseKind, ExprId, HandlerId, HandlerRef, Node, Root};
use crate::{Item, body};

/// The parts of an operation's type at one mention or clause.
struct Parts {
    entry: Entry,
    param: Ty,
    result: Ty,
    before: Comp,
    after: Comp,
}

impl Generator<'_> {
    fn operation_parts(&mut self, item: Item, source: OriginId) -> Parts {
        let declaration = body(self.db, item);
        let (param, result) = match declaration.root {
            Root::Effect(Some((param, result))) => {
                let mut stated = Stated::declaration(item, declaration);
                (self.stated(&mut stated, param).value, self.stated(&mut stated, result))
            }
            _ => (self.solver().fresh_value(), Comp::pure(self.solver().fresh_value())),
        };
        let solver = self.solver();
        let answers = match solver.system {
            // Simple signatures say nothing of answers.
            System::Simple => (Comp::pure(Ty::PURE), Comp::pure(Ty::PURE)),
            System::Atm if solver.graph.shape(result.effect) == Shape::Changes => solver.graph.answers(result.effect),
            System::Atm => (solver.fresh_comp(), solver.fresh_comp()),
        };
        let operation = Operation { item, aborts: solver.graph.shape(result.value) == Shape::Never };
        let signature = solver.signature(operation, param, result.value, answers, source);
        let entry = Entry { operation, signature, source, is_certain: true };
        if solver.system == System::Simple {
            self.declare_globally(entry);
        }
        Parts { entry, param, result: result.value, before: answers.0, after: answers.1 }
    }

    pub(super) fn declare_globally(&mut self, entry: Entry) {
        let solver = &mut self.typing.solver;
        let row = *self.typing.operations.get_or_insert_with(|| solver.fresh_row());
        solver.require_entry(row, entry);
    }

    /// T-Op, and St-Op
    pub(super) fn operation(&mut self, id: ExprId, item: Item) -> Ty {
        let origin = self.origin(Node::Expr(id), Role::Perform(item));
        let Parts { entry, param, mut result, mut before, after } = self.operation_parts(item, origin);
        let solver = self.solver();
        if entry.operation.aborts {
            // What follows the call never runs, so the handler asks nothing of it.
            (result, before) = (solver.fresh_value(), solver.fresh_comp());
        }
        let mut effect = Ty::PURE;
        if solver.system == System::Atm {
            let row = solver.fresh_row();
            solver.require_entry(row, entry);
            effect = solver.changes(row, before, after, origin);
        }
        solver.function(param, Comp { value: result, effect }, origin)
    }

    /// The type of a definition that has no scheme: anything, but for the operations that it is known to perform.
    pub(super) fn untyped_definition(&mut self, id: ExprId, item: Item) -> Comp {
        let mut comp = self.solver().fresh_comp();
        let performs = signature(self.db, item).performs.as_ref();
        let Some(performs) = performs.filter(|_| self.request.system == System::Atm) else { return comp };
        let origin = self.origin(Node::Expr(id), Role::Use(item));
        comp.effect = self.solver().fresh_changes(origin);
        let row = self.typing.solver.graph.parts(comp.effect)[0];
        for operation in &performs.operations {
            let entry = self.operation_parts(operation.item, origin).entry;
            self.solver().require_entry(row, entry);
        }
        for _ in 0..performs.arguments {
            let param = self.solver().fresh_value();
            comp = Comp::pure(self.solver().function(param, comp, origin));
        }
        comp
    }

    /// T-Han
    pub(super) fn with(&mut self, id: ExprId, handler: HandlerRef, handled_body: ExprId) -> Comp {
        let origin = self.origin(Node::Expr(id), Role::Handled);
        let handled = match handler {
            HandlerRef::Inline(handler) => Some(self.handler(handler, origin)),
            HandlerRef::Named(item) => self.named_handler(item, origin),
            HandlerRef::Missing => None,
        };
        let found = self.expr(handled_body);
        let Some(handled) = handled else { return self.solver().fresh_comp() };
        let origin = self.result_origin(handled_body, Role::Handled);
        self.solver().require_comp(found, handled.body, origin);
        self.frame().withs.insert(id, handled);
        handled.after
    }

    /// Types a fresh copy of the handler, so that each `with` may use it at a type of its own.
    fn named_handler(&mut self, item: Item, origin: OriginId) -> Option<Handled> {
        let Root::Handler(handler) = body(self.db, item).root else { return None };
        if self.request.ignored.contains(&item) || self.typing.solver.is_exhausted {
            return None;
        }
        let outer = (self.frame, self.body);
        self.enter(item);
        let handled = self.handler(handler, origin);
        (self.frame, self.body) = outer;
        Some(handled)
    }

    /// The type of `fun body -> with h handle body ()`.
    pub(super) fn lone_handler(&mut self, handler: HandlerId) -> Comp {
        let origin = self.origin(Node::Name, Role::Handled);
        let handled = self.handler(handler, origin);
        let unit = self.leaf(Shape::Unit, origin);
        let thunk = self.solver().function(unit, handled.body, origin);
        Comp::pure(self.solver().function(thunk, handled.after, origin))
    }

    /// T-Hdlr, and St-Hdlr
    fn handler(&mut self, handler: HandlerId, origin: OriginId) -> Handled {
        let solver = self.solver();
        let (value, row, after) = (solver.fresh_value(), solver.fresh_row(), solver.fresh_comp());
        let mut before = Comp::pure(value);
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
            System::Simple => {
                solver.require(before.value, after.value, origin);
                Ty::PURE
            }
        };
        Handled { frame: self.frame, body: Comp { value, effect }, before, after }
    }

    /// Returns its signature and the value type of its body. `answer` is the simple system's one answer type.
    fn operation_clause(&mut self, id: ClauseId, operation: Item, row: Ty, answer: Comp) -> (Ty, Ty) {
        let clause = &self.body.clauses[id];
        let origin = self.origin(Node::Clause(id), Role::Clause(operation));
        let Parts { entry, param, result, mut before, mut after } = self.operation_parts(operation, origin);
        match self.request.system {
            System::Atm => self.solver().require_entry(row, entry),
            System::Simple => (before, after) = (answer, answer),
        }
        self.pattern(clause.param, param);
        if let ClauseKind::Operation { continuation, .. } = clause.kind {
            let origin = self.origin(Node::Pat(continuation), Role::Continuation(operation));
            let ty = self.solver().function(result, before, origin);
            self.pattern(continuation, ty);
        }
        let found = self.expr(clause.body);
        let origin = self.result_origin(clause.body, Role::Answer);
        self.solver().require_comp(found, after, origin);
        (entry.signature, found.value)
    }
}
