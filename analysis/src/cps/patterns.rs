//! The translation of patterns and guards.

use ansa_reach::ir::{Label, Pattern, Term, TermId, VarId};
use smol_str::SmolStr;

use super::chain::{Chain, Flow, Step};
use super::translator::{Translator, Typed};
use crate::term::{Arm, ExprId, Field, Node, Pat, PatId};
use crate::types::{Comp, Ty};
use crate::{deep, domain};

impl Translator<'_> {
    /// Matches `value` against the whole pattern of a `let`, a parameter or a clause, as the next step.
    pub(super) fn bind(&mut self, chain: &mut Chain, whole: PatId, value: Typed) {
        let mut pat = whole;
        while let Pat::Annotated { pat: inner, .. } = self.body.pats[pat] {
            pat = inner;
        }
        match self.body.pats[pat] {
            Pat::Wildcard | Pat::Unit => self.discard(chain, value.term),
            Pat::Bind(local) => {
                let (var, term) = self.out.variable_of(value.term);
                chain.steps.extend(term.map(|term| Step::Let(var, term)));
                self.declare(local, var, value.ty);
            }
            _ => {
                let (pattern, site) = (self.pattern(pat, value.ty), self.site(Node::Pat(whole)));
                chain.steps.push(Step::Match { scrutinee: value.term, pattern, site });
            }
        }
    }

    pub(super) fn discard(&mut self, chain: &mut Chain, term: TermId) {
        let term = self.settle(chain, term);
        if let Term::Var(var) = *self.out.get(term) {
            self.out.christen(var, SmolStr::new_static("_"));
        }
    }

    /// Its names take the types of the value's parts, which are subtypes of any that annotations state.
    pub(super) fn pattern(&mut self, pat: PatId, ty: Ty) -> Pattern {
        deep(|| match &self.body.pats[pat] {
            Pat::Missing | Pat::Wildcard | Pat::Unit => Pattern::Wildcard,
            Pat::Bool(value) => Pattern::Bool(*value),
            Pat::Int(value) => Pattern::Int(*value),
            Pat::Annotated { pat, .. } => self.pattern(*pat, ty),
            Pat::String(text) => Pattern::String(text.as_str().into()),
            Pat::Nil => Pattern::Nil,
            Pat::Cons([head, tail]) => {
                Pattern::Cons(Box::new([self.pattern(*head, self.part(ty, 0)), self.pattern(*tail, ty)]))
            }
            Pat::Or(alternatives) => Pattern::Or(alternatives.iter().map(|&part| self.pattern(part, ty)).collect()),
            Pat::Record { record, fields } => {
                let mut parts: Box<[Pattern]> = Field::all(self.db, *record).map(|_| Pattern::Wildcard).collect();
                for &(index, part) in fields {
                    let ty = self.field_type(Field { record: *record, index }, ty);
                    parts[index as usize] = self.pattern(part, ty);
                }
                Pattern::Record(parts)
            }
            Pat::Bind(local) if self.body.locals[*local].binder != pat => {
                let (var, first) = self.variable(*local);
                // Two alternatives bind functions with different effects, and a pattern has no place for a coercion.
                if first != ty {
                    self.decline();
                }
                Pattern::Var(var)
            }
            Pat::Bind(local) => {
                let var = self.out.temporary();
                self.declare(*local, var, ty);
                Pattern::Var(var)
            }
            Pat::Tuple(parts) => Pattern::Tuple(
                parts.iter().enumerate().map(|(index, &part)| self.pattern(part, self.part(ty, index))).collect(),
            ),
            Pat::Constructor { constructor, payload } => {
                let payload = payload.map(|payload| {
                    let ty = self.payload(*constructor, ty).unwrap_or(Ty::PURE);
                    Box::new(self.pattern(payload, ty))
                });
                Pattern::Construct { constructor: domain::constructor(self.db, *constructor), payload }
            }
        })
    }

    /// A match that fails at `site`, if it has one, when no arm fits.
    pub(super) fn complete_match(
        &mut self,
        scrutinee: TermId,
        mut arms: Vec<(Pattern, TermId)>,
        site: Option<Label>,
    ) -> TermId {
        arms.extend(site.map(|site| (Pattern::Wildcard, self.out.add(Term::Fail(site)))));
        self.out.add(Term::Match { scrutinee, arms: arms.into() })
    }

    /// The arms after a guard become a function, which is called both if the pattern fails and if the guard does.
    pub(super) fn cases(&mut self, expr: ExprId, scrutinee: Typed, arms: &[Arm], flow: Flow) -> TermId {
        let site = self.site(Node::Expr(expr));
        if arms.iter().all(|arm| arm.guard.is_none()) {
            let arms = self.arms(arms, scrutinee.ty, flow, Rest::None(site));
            return self.complete_match(scrutinee.term, arms, site);
        }
        let value = self.out.variable_of(scrutinee.term);
        let matched = |this: &mut Self, arms: &[Arm], flow, rest| {
            let mut arms = this.arms(arms, scrutinee.ty, flow, rest);
            arms.push((Pattern::Wildcard, this.go_on(rest, flow)));
            let scrutinee = this.out.var(value.0);
            this.out.add(Term::Match { scrutinee, arms: arms.into() })
        };
        let runs: Vec<&[Arm]> = arms.split_inclusive(|arm| arm.guard.is_some()).collect();
        let (mut functions, mut rest) = (Chain::new(flow), Rest::None(site));
        for pair in runs.windows(2).rev() {
            let ty = Comp { value: flow.value, effect: self.rest(pair[0][pair[0].len() - 1].pat) };
            let body = self.computation(ty, |this, chain| matched(this, pair[1], chain.flow, rest));
            let (var, param) = (self.out.named("otherwise"), self.out.named("_"));
            functions.steps.push(Step::Let(var, self.out.lambda(param, body)));
            rest = Rest::Arms(var, ty);
        }
        let first = matched(self, runs[0], flow, rest);
        let all = self.close(functions, first);
        self.out.scoped(value, all)
    }

    fn arms(&mut self, arms: &[Arm], ty: Ty, flow: Flow, rest: Rest) -> Vec<(Pattern, TermId)> {
        let arm = |arm: &Arm| {
            let (pattern, mut chain) = (self.pattern(arm.pat, ty), Chain::new(flow));
            let Some(guard) = arm.guard else { return (pattern, self.branch(chain, arm.body)) };
            let condition = self.eval(&mut chain, guard, None).term;
            let (then, otherwise) = (self.branch(Chain::new(chain.flow), arm.body), self.go_on(rest, chain.flow));
            let test = self.out.add(Term::If { condition, then, otherwise });
            (pattern, self.close(chain, test))
        };
        arms.iter().map(arm).collect()
    }

    fn go_on(&mut self, rest: Rest, flow: Flow) -> TermId {
        let (function, ty) = match rest {
            Rest::None(site) => return self.out.add(site.map_or(Term::Stop, Term::Fail)),
            Rest::Arms(function, ty) => (self.out.var(function), ty),
        };
        let (unit, mut chain) = (self.out.add(Term::Unit), Chain::new(flow));
        let call = self.out.apply(function, unit);
        let value = self.run(&mut chain, call, ty);
        self.finish(chain, value)
    }
}

/// What is left of a `match` when some arms have been tried.
#[derive(Clone, Copy)]
enum Rest {
    /// It fails at this site. With no site, an earlier arm has matched.
    None(Option<Label>),
    /// A function of `unit`, with the type of its result.
    Arms(VarId, Comp),
}
