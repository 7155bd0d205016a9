//! The transitions that enter, leave and search handlers.

use std::mem;

use smallvec::smallvec;
use smol_str::SmolStr;

use super::{Event, Halt, Machine, Observer, Progress, Stuck, bind, restricted, stuck};
use crate::Item;
use crate::interp::heap::{Code, Parts, Tag, Value};
use crate::interp::snapshot::Unit;
use crate::term::{Clause, ClauseKind, ExprId, HandlerRef, Node, Point, Root};

impl<'p> Machine<'p> {
    // E-Han
    pub(super) fn install(
        &mut self,
        with: Code<'p, ExprId>,
        handler: HandlerRef,
        args: Parts<'p>,
        body: ExprId,
    ) -> Progress<'p> {
        let (clauses, env) = match handler {
            HandlerRef::Missing => return Err(stuck(with)),
            HandlerRef::Inline(id) => {
                (Code { unit: with.unit, id }, restricted(&self.env, with.unit, with.unit.layout().handler(id)))
            }
            HandlerRef::Named(item) => {
                let unit = self.program.units.get(&item).ok_or_else(|| stuck(with))?;
                let Root::Handler(id) = unit.body.root else { return Err(stuck(with)) };
                let mut env = Default::default();
                for (&param, arg) in unit.body.handlers[id].params.iter().zip(args) {
                    bind(unit, param, arg, &mut env)?;
                }
                (Code { unit, id }, restricted(&env, unit, unit.layout().handler(id)))
            }
        };
        self.enter_handler(Value::new(Tag::Handler { clauses, with }, Parts::new(), env), Value::Unit);
        self.code = Some(with.part(body));
        Ok(())
    }

    pub(super) fn enter_handler(&mut self, handler: Value<'p>, frames_inside: Value<'p>) {
        let frames_outside = mem::replace(&mut self.frames, frames_inside);
        self.handlers = Value::data(Tag::Installed, [handler, frames_outside, mem::take(&mut self.handlers)]);
    }

    /// Removes the innermost handler, and gives it with the frames inside it.
    fn exit_handler(&mut self) -> Option<(Value<'p>, Value<'p>)> {
        let (_, parts, _) = mem::take(&mut self.handlers).open()?;
        let [handler, frames_outside, next] = parts.into_inner().ok()?;
        self.handlers = next;
        Some((handler, mem::replace(&mut self.frames, frames_outside)))
    }

    // E-HRet
    pub(super) fn leave_handler(&mut self, value: Value<'p>, observer: Observer<'_, 'p>) -> Progress<'p> {
        let in_force = self.handlers.clone();
        let Some((handler, _)) = self.exit_handler() else { return Err(Halt::Returned(value)) };
        let Some((unit, clause, at)) = self.enter_clause(&handler, |kind| kind == ClauseKind::Return) else {
            self.give(value);
            return Ok(());
        };
        observer(Event::Return { value: value.clone(), clause: at, in_force });
        bind(unit, clause.param, value, &mut self.env)?;
        self.enter_branch(Code { unit, id: clause.body }, observer);
        Ok(())
    }

    // E-Op. A handler without a clause joins the continuation, as it would by `op x k = k (op x)`.
    pub(super) fn perform(
        &mut self,
        call: Code<'p, ExprId>,
        operation: Item,
        name: &'p SmolStr,
        argument: Value<'p>,
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        let takes = |kind| matches!(kind, ClauseKind::Operation { operation: Some(taken), .. } if taken == operation);
        let (at, in_force) = (call.point(), self.handlers.clone());
        let mut captured: Parts = smallvec![];
        loop {
            let taker = self.handlers.clone();
            let Some((handler, frames)) = self.exit_handler() else {
                self.handlers = in_force;
                return Err(Halt::Stuck(Stuck { at, operation: Some(name.clone()), declaration: Some(operation) }));
            };
            let found = self.enter_clause(&handler, takes);
            captured.extend([frames, handler]);
            let Some((unit, clause, clause_at)) = found else { continue };
            observer(Event::Operation { name, argument: argument.clone(), at, in_force, clause: clause_at, taker });
            bind(unit, clause.param, argument, &mut self.env)?;
            if let ClauseKind::Operation { continuation, .. } = clause.kind {
                bind(unit, continuation, Value::new(Tag::Continuation, captured, Default::default()), &mut self.env)?;
            }
            self.enter_branch(Code { unit, id: clause.body }, observer);
            return Ok(());
        }
    }

    /// If the handler has such a clause, takes on the handler's variables.
    fn enter_clause(
        &mut self,
        handler: &Value<'p>,
        wanted: impl Fn(ClauseKind) -> bool,
    ) -> Option<(&'p Unit, &'p Clause, Point)> {
        let handler = handler.object()?;
        let Tag::Handler { clauses: Code { unit, id }, .. } = handler.tag else { return None };
        let &clause = unit.body.handlers[id].clauses.iter().find(|&&clause| wanted(unit.body.clauses[clause].kind))?;
        self.env = handler.variables();
        Some((unit, &unit.body.clauses[clause], Point { item: unit.item, node: Node::Clause(clause) }))
    }
}
