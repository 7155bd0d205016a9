//! Sequencing. A chain collects the steps of a computation in order, and nests them when it is closed.
//!
//! A computation of type `τ/(ρ1 ⇒ ρ2)` becomes `fun h k -> …`, and is applied to both once, at once. So it is safe to
//! move its term under those two parameters, and under no others.

use ansa_reach::ir::{Label, Pattern, Term, TermId, VarId};

use super::translator::{Translator, Typed};
use crate::deep;
use crate::term::ExprId;
use crate::types::{Comp, Shape, Ty};

/// Where a computation's value goes.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    pub value: Ty,
    /// Without it the computation is pure, and stays in direct style.
    pub passing: Option<Passing>,
}

#[derive(Clone, Copy)]
pub(super) struct Passing {
    pub handlers: VarId,
    pub row: Ty,
    pub resume: VarId,
    /// The answer of `resume`.
    pub before: Comp,
    /// The answer that the rest of the chain must give. Each call changes it.
    pub after: Comp,
}

pub(super) struct Chain {
    pub flow: Flow,
    pub steps: Vec<Step>,
}

impl Chain {
    pub fn new(flow: Flow) -> Chain {
        Chain { flow, steps: Vec::new() }
    }

    pub fn direct(value: Ty) -> Chain {
        Chain::new(Flow { value, passing: None })
    }
}

pub(super) enum Step {
    Let(VarId, TermId),
    LetRec(Box<[(VarId, TermId)]>),
    /// The polymorphic functions of the statement at `index` of `block`. Their uses are known once the rest is translated.
    Functions {
        block: ExprId,
        index: usize,
    },
    Match {
        scrutinee: TermId,
        pattern: Pattern,
        site: Option<Label>,
    },
    Mark(Label),
    /// `callee (fun var -> …)`, whose answer goes from the type `from` to `to`. With no `var` it never resumes.
    Call {
        callee: TermId,
        var: Option<VarId>,
        from: Comp,
        to: Comp,
    },
    /// `let resume = fun var -> … in branches`, so that the rest is not copied into each branch.
    Join {
        resume: VarId,
        var: VarId,
        branches: TermId,
    },
}

impl Translator<'_> {
    /// A term of the computation type `want`. `fill` makes its body.
    pub(super) fn computation(&mut self, want: Comp, fill: impl FnOnce(&mut Self, Chain) -> TermId) -> TermId {
        if self.shape(want.effect) != Shape::Changes {
            return deep(|| fill(self, Chain::direct(want.value)));
        }
        let (handlers, resume) = (self.out.named("h"), self.out.named("k"));
        let chain = self.passing(want, handlers, resume);
        let body = deep(|| fill(self, chain));
        let body = self.out.lambda(resume, body);
        self.out.lambda(handlers, body)
    }

    pub(super) fn passing(&self, want: Comp, handlers: VarId, resume: VarId) -> Chain {
        let (row, (before, after)) = (self.part(want.effect, 0), self.answers(want.effect));
        Chain::new(Flow { value: want.value, passing: Some(Passing { handlers, row, resume, before, after }) })
    }

    /// Runs `term`, of the computation type `ty`, as the next step.
    pub(super) fn run(&mut self, chain: &mut Chain, term: TermId, ty: Comp) -> Typed {
        if self.shape(ty.effect) != Shape::Changes {
            return Typed { term, ty: ty.value };
        }
        let Some(passing) = chain.flow.passing else { return self.give_up() };
        let handlers = self.project(passing, self.part(ty.effect, 0));
        let callee = self.out.apply(term, handlers);
        self.call(chain, callee, ty.value, self.answers(ty.effect), true)
    }

    /// T-LetIp, for a `callee` that lacks only its continuation.
    pub(super) fn call(
        &mut self,
        chain: &mut Chain,
        callee: TermId,
        ty: Ty,
        answers: (Comp, Comp),
        resumes: bool,
    ) -> Typed {
        let Some(passing) = &mut chain.flow.passing else { return self.give_up() };
        let to = std::mem::replace(&mut passing.after, answers.0);
        let var = self.out.temporary();
        chain.steps.push(Step::Call { callee, var: resumes.then_some(var), from: answers.1, to });
        Typed { term: self.out.var(var), ty }
    }

    /// Binds `term` now, unless running it later is the same.
    pub(super) fn settle(&mut self, chain: &mut Chain, term: TermId) -> TermId {
        if self.is_inert(term) {
            return term;
        }
        let var = self.out.temporary();
        chain.steps.push(Step::Let(var, term));
        self.out.var(var)
    }

    /// Ends a chain with a value: T-Ret, and S-Embed if the chain is not pure.
    pub(super) fn finish(&mut self, chain: Chain, value: Typed) -> TermId {
        let mut last = self.coerce_value(value, chain.flow.value);
        if let Some(passing) = chain.flow.passing {
            let resume = self.out.var(passing.resume);
            let resumed = self.out.apply(resume, last);
            last = self.coerce(resumed, passing.before, passing.after);
        }
        self.close(chain, last)
    }

    pub(super) fn close(&mut self, chain: Chain, last: TermId) -> TermId {
        chain.steps.into_iter().rfold(last, |body, step| match step {
            Step::Let(var, value) => self.out.add(Term::Let { var, value, body }),
            Step::LetRec(bindings) => self.out.add(Term::LetRec { bindings, body }),
            Step::Functions { block, index } => self.define_copies(block, index, body),
            Step::Mark(label) => self.out.add(Term::Mark { label, body }),
            Step::Match { scrutinee, pattern, site } => self.complete_match(scrutinee, vec![(pattern, body)], site),
            Step::Call { callee, var, from, to } => {
                let (var, body) =
                    var.map_or_else(|| (self.out.named("_"), self.out.add(Term::Stop)), |var| (var, body));
                let resume = self.out.continuation(var, body);
                let call = self.out.apply(callee, resume);
                self.coerce(call, from, to)
            }
            Step::Join { resume, var, branches } => {
                let value = self.out.continuation(var, body);
                self.out.add(Term::Let { var: resume, value, body: branches })
            }
        })
    }
}
