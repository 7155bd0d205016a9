//! The translation of operations and handlers. A handler becomes a record with a field for each operation of its row.

use ansa_reach::ir::{Term, TermId, VarId};
use smallvec::smallvec;
use smol_str::SmolStr;

use super::chain::{Chain, Passing};
use super::translator::{Translator, Typed};
use crate::Item;
use crate::term::{Clause, ClauseKind, ExprId, HandlerRef, Root};
use crate::types::{Comp, Operation, Shape, Ty};

impl Translator<'_> {
    fn operation_of(&self, signature: Ty) -> Option<Operation> {
        if let Shape::Signature(operation) = self.shape(signature) { Some(operation) } else { None }
    }

    /// `h.op`, with its signature.
    fn field(&mut self, passing: Passing, item: Item) -> Option<(TermId, Ty)> {
        let signatures = &self.types.get(passing.row).parts;
        let index =
            signatures.iter().position(|&signature| self.operation_of(signature).is_some_and(|op| op.item == item))?;
        let (signature, width) = (signatures[index], signatures.len() as u32);
        let record = self.out.var(passing.handlers);
        Some((
            self.out.add(Term::Field { record, index: index as u32, width, name: item.name(self.db).clone() }),
            signature,
        ))
    }

    /// The handlers in force, cut down to `row`.
    pub(super) fn project(&mut self, passing: Passing, row: Ty) -> TermId {
        if row == passing.row {
            return self.out.var(passing.handlers);
        }
        let fields = self.types.get(row).parts.clone().into_iter().map(|signature| {
            let item = self.operation_of(signature)?.item;
            let (field, _) = self.field(passing, item).filter(|(_, found)| *found == signature)?;
            Some((item.name(self.db).clone(), field))
        });
        match fields.collect() {
            Some(fields) => self.out.add(Term::Record(fields)),
            None => self.give_up().term,
        }
    }

    /// T-Op: `h.op arg k`. `ty` is the type of the call.
    pub(super) fn perform(&mut self, chain: &mut Chain, item: Item, arg: TermId, ty: Comp) -> Typed {
        let Some((clause, signature)) = chain.flow.passing.and_then(|passing| self.field(passing, item)) else {
            return self.give_up();
        };
        let callee = self.out.apply(clause, arg);
        let resumes = self.operation_of(signature).is_some_and(|operation| !operation.aborts);
        self.call(chain, callee, ty.value, self.answers(ty.effect), resumes)
    }

    /// T-Han. Returns the term and its computation type. `args` have not run yet.
    pub(super) fn with(
        &mut self,
        id: ExprId,
        handler: HandlerRef,
        mut args: Vec<Typed>,
        handled_body: ExprId,
    ) -> Option<(TermId, Comp)> {
        let handled = *self.typing?.frames[self.frame].withs.get(&id)?;
        let (want, before) = (self.types.comp(handled.body), self.types.comp(handled.before));
        let mut first = Chain::direct(want.value);
        args.iter_mut().for_each(|arg| arg.term = self.settle(&mut first, arg.term));
        let outer = (handled.frame != self.frame).then(|| self.enter(handled.frame));
        let body = self.body;
        let ((HandlerRef::Inline(handler), _) | (_, &Root::Handler(handler))) = (handler, &body.root) else {
            return None;
        };
        let clauses = || body.handlers[handler].clauses.iter().map(|&clause| &body.clauses[clause]);
        body.handlers[handler].params.iter().zip(args).for_each(|(&param, arg)| self.bind(&mut first, param, arg));

        // T-Hdlr
        let mut fields = Vec::new();
        for signature in self.types.get(self.part(want.effect, 0)).parts.clone() {
            let operation = self.operation_of(signature)?;
            let is_for =
                |kind| matches!(kind, ClauseKind::Operation { operation: Some(item), .. } if item == operation.item);
            let (param, resume) = (self.out.temporary(), self.out.temporary());
            let clause = match clauses().find(|clause| is_for(clause.kind)) {
                Some(clause) => self.clause(clause, signature, param, resume),
                None => self.forward(operation, signature, param, resume),
            };
            let clause = self.out.lambda(resume, clause);
            fields.push((operation.item.name(self.db).clone(), self.out.lambda(param, clause)));
        }
        let param = self.out.temporary();
        let returned = Typed { term: self.out.var(param), ty: want.value };
        let on_return = self.computation(before, |this, mut chain| {
            match clauses().find(|clause| clause.kind == ClauseKind::Return) {
                Some(clause) => {
                    this.bind(&mut chain, clause.param, returned);
                    this.branch(chain, clause.body)
                }
                None => this.finish(chain, returned),
            }
        });
        let (record, on_return) = (self.out.add(Term::Record(fields.into())), self.out.lambda(param, on_return));
        let name = outer.as_ref().map_or(SmolStr::new_static("h"), |_| self.item.name(self.db).clone());
        if let Some(outer) = outer {
            self.leave(outer);
        }

        let (handlers, resume) = (self.out.temporary(), self.out.named("k"));
        self.out.christen(handlers, name);
        let inner = self.tail(self.passing(want, handlers, resume), handled_body);
        let inner = self.out.add(Term::Let { var: resume, value: on_return, body: inner });
        let inner = self.out.add(Term::Let { var: handlers, value: record, body: inner });
        Some((self.close(first, inner), self.types.comp(handled.after)))
    }

    fn clause(&mut self, clause: &Clause, signature: Ty, param: VarId, resume: VarId) -> TermId {
        let before = self.comp_at(signature, 2);
        let resume_type =
            self.types.intern(Shape::Function, smallvec![self.part(signature, 1), before.value, before.effect]);
        self.computation(self.comp_at(signature, 4), |this, mut chain| {
            let param = Typed { term: this.out.var(param), ty: this.part(signature, 0) };
            this.bind(&mut chain, clause.param, param);
            if let ClauseKind::Operation { continuation, .. } = clause.kind {
                let resume = Typed { term: this.out.var(resume), ty: resume_type };
                this.bind(&mut chain, continuation, resume);
            }
            this.branch(chain, clause.body)
        })
    }

    /// The body of `op x k = k (op x)`.
    fn forward(&mut self, operation: Operation, signature: Ty, param: VarId, resume: VarId) -> TermId {
        self.out.christen(param, SmolStr::new_static("x"));
        self.out.christen(resume, SmolStr::new_static("resume"));
        self.computation(self.comp_at(signature, 4), |this, mut chain| {
            let Some((clause, outer)) = chain.flow.passing.and_then(|passing| this.field(passing, operation.item))
            else {
                return this.give_up().term;
            };
            let arg = Typed { term: this.out.var(param), ty: this.part(signature, 0) };
            let arg = this.coerce_value(arg, this.part(outer, 0));
            let callee = this.out.apply(clause, arg);
            let answers = (this.comp_at(outer, 2), this.comp_at(outer, 4));
            let result = this.call(&mut chain, callee, this.part(outer, 1), answers, !operation.aborts);
            if operation.aborts {
                return this.close(chain, result.term);
            }
            let (resume, result) = (this.out.var(resume), this.coerce_value(result, this.part(signature, 1)));
            let resumed = this.out.apply(resume, result);
            let value = this.run(&mut chain, resumed, this.comp_at(signature, 2));
            this.finish(chain, value)
        })
    }
}
