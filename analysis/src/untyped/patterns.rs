//! The translation of patterns and of `match`.
//!
//! Every match ends with an arm that fails, so that no proof rests on the check that its patterns cover their type.

use ansa_reach::ir::{Pattern, Term, TermId};

use super::chain::{Chain, Resume, Step};
use super::translator::{Atom, Translator, variable_of};
use crate::term::{Arm, Body, ExprId, Field, Node, Pat, PatId};
use crate::{deep, domain};

pub(super) fn without_annotations(body: &Body, mut pat: PatId) -> &Pat {
    while let Pat::Annotated { pat: inner, .. } = body.pats[pat] {
        pat = inner;
    }
    &body.pats[pat]
}

impl Translator<'_> {
    /// Matches `value` against the whole pattern of a `let`, a parameter or a clause, as the next step.
    pub fn bind(&mut self, chain: &mut Chain, pat: PatId, value: Atom) {
        match self.pattern(pat) {
            Pattern::Wildcard => {}
            Pattern::Var(var) => chain.steps.push(Step::Let(var, self.add(value))),
            pattern => {
                chain.steps.push(Step::Match { scrutinee: value, pattern, otherwise: self.fail(Node::Pat(pat)) })
            }
        }
    }

    /// The arms after each guard become a function of the handlers, which runs if that arm is not taken.
    pub fn arms(&mut self, mut chain: Chain, resume: Resume, site: ExprId, scrutinee: Atom, arms: &[Arm]) -> TermId {
        let (mut cases, mut handlers) = (Vec::new(), chain.handlers);
        // Each stretch of arms, with the function and parameter that stand for the next.
        let mut stretches = Vec::new();
        for arm in arms {
            let pattern = self.pattern(arm.pat);
            let Some(guard) = arm.guard else {
                cases.push((pattern, self.branch(Chain::new(handlers), resume, arm.body)));
                continue;
            };
            let (next, mut guarded) = (self.variable("next"), Chain::new(handlers));
            let holds = self.eval(&mut guarded, guard);
            let otherwise = self.call(Term::Var(next), [Term::Var(guarded.handlers)]);
            guarded.steps.push(Step::Match { scrutinee: holds, pattern: Pattern::Bool(true), otherwise });
            cases.push((pattern, self.branch(guarded, resume, arm.body)));
            cases.push((Pattern::Wildcard, self.call(Term::Var(next), [Term::Var(handlers)])));
            handlers = self.variable("h");
            stretches.push((self.cases(scrutinee.clone(), std::mem::take(&mut cases)), next, handlers));
        }
        cases.push((Pattern::Wildcard, self.fail(Node::Expr(site))));
        let mut body = self.cases(scrutinee, cases);
        for (earlier, next, handlers) in stretches.into_iter().rev() {
            chain.steps.push(Step::Let(next, self.add(Term::Lambda { params: [handlers].into(), body })));
            body = earlier;
        }
        self.close(chain, body)
    }

    fn pattern(&self, pat: PatId) -> Pattern {
        deep(|| match &self.body.pats[pat] {
            Pat::Missing | Pat::Wildcard | Pat::Unit => Pattern::Wildcard,
            Pat::Bind(local) => Pattern::Var(variable_of(*local)),
            Pat::Bool(value) => Pattern::Bool(*value),
            Pat::Int(value) => Pattern::Int(*value),
            Pat::String(text) => Pattern::String(text.as_str().into()),
            Pat::Annotated { pat, .. } => self.pattern(*pat),
            Pat::Tuple(parts) => Pattern::Tuple(parts.iter().map(|&part| self.pattern(part)).collect()),
            Pat::Or(alternatives) => Pattern::Or(alternatives.iter().map(|&part| self.pattern(part)).collect()),
            Pat::Nil => Pattern::Nil,
            Pat::Cons(parts) => Pattern::Cons(Box::new(parts.map(|part| self.pattern(part)))),
            Pat::Record { record, fields } => {
                let mut parts: Box<[Pattern]> = Field::all(self.db, *record).map(|_| Pattern::Wildcard).collect();
                fields.iter().for_each(|&(index, part)| parts[index as usize] = self.pattern(part));
                Pattern::Record(parts)
            }
            Pat::Constructor { constructor, payload } => Pattern::Construct {
                constructor: domain::constructor(self.db, *constructor),
                payload: payload.map(|payload| Box::new(self.pattern(payload))),
            },
        })
    }
}
