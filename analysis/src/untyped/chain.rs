//! Sequencing. A chain collects the steps of a computation in order, and nests them when it is closed.

use ansa_reach::ir::{Label, Pattern, Term, TermId, VarId};

use super::translator::{Atom, Translator};

pub(super) struct Chain {
    /// The handlers in force after its last step. Each call gives new ones, since it may be resumed under others.
    pub handlers: VarId,
    pub steps: Vec<Step>,
}

impl Chain {
    pub fn new(handlers: VarId) -> Chain {
        Chain { handlers, steps: Vec::new() }
    }
}

/// The continuation that gets a computation's value. Without one the computation stays in direct style.
pub(super) type Resume = Option<VarId>;

pub(super) enum Step {
    Let(VarId, TermId),
    LetRec(Box<[(VarId, TermId)]>),
    Match {
        scrutinee: Atom,
        pattern: Pattern,
        otherwise: TermId,
    },
    Mark(Label),
    /// `let resume = fun value handlers -> … in computation`
    Join {
        resume: VarId,
        value: VarId,
        handlers: VarId,
        computation: TermId,
    },
}

impl Translator<'_> {
    /// `fun params k h -> …`, whose body `fill` makes.
    pub fn function(&mut self, mut params: Vec<VarId>, fill: impl FnOnce(&mut Self, Chain, VarId) -> TermId) -> TermId {
        let (resume, handlers) = (self.variable("k"), self.variable("h"));
        params.extend([resume, handlers]);
        let body = crate::deep(|| fill(self, Chain::new(handlers), resume));
        self.add(Term::Lambda { params: params.into(), body })
    }

    /// Runs a term in direct style as the next step.
    pub fn name(&mut self, chain: &mut Chain, term: TermId) -> Atom {
        let var = self.variable("v");
        chain.steps.push(Step::Let(var, term));
        Term::Var(var)
    }

    pub fn compute(&mut self, chain: &mut Chain, term: Term) -> Atom {
        let term = self.add(term);
        self.name(chain, term)
    }

    /// Runs what `fill` makes as the next step, with the rest of the chain as its continuation.
    pub fn join(&mut self, chain: &mut Chain, fill: impl FnOnce(&mut Self, Chain, VarId) -> TermId) -> Atom {
        let [resume, value, handlers] = ["k", "v", "h"].map(|name| self.variable(name));
        let computation = fill(self, Chain::new(chain.handlers), resume);
        chain.steps.push(Step::Join { resume, value, handlers, computation });
        chain.handlers = handlers;
        Term::Var(value)
    }

    /// Ends a chain with a value.
    pub fn give(&mut self, chain: Chain, resume: Resume, value: Atom) -> TermId {
        let last = match resume {
            Some(resume) => self.call(Term::Var(resume), [value, Term::Var(chain.handlers)]),
            None => self.add(value),
        };
        self.close(chain, last)
    }

    pub fn close(&mut self, chain: Chain, last: TermId) -> TermId {
        chain.steps.into_iter().rfold(last, |body, step| match step {
            Step::Let(var, value) => self.add(Term::Let { var, value, body }),
            Step::LetRec(bindings) => self.add(Term::LetRec { bindings, body }),
            Step::Mark(label) => self.add(Term::Mark { label, body }),
            Step::Match { scrutinee, pattern, otherwise } => {
                self.cases(scrutinee, vec![(pattern, body), (Pattern::Wildcard, otherwise)])
            }
            Step::Join { resume, value, handlers, computation } => {
                let rest = self.add(Term::Lambda { params: [value, handlers].into(), body });
                self.add(Term::Let { var: resume, value: rest, body: computation })
            }
        })
    }
}
