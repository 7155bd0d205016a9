//! The translation of handlers.
//!
//! A handler is a function of what lies outside its `with`, and then of a request from inside:
//!
//! ```text
//! rec H = fun k h op v inside -> match op {
//!   Return -> ⟦return clause⟧ v k h,
//!   Op     -> ⟦clause for op⟧ v (fun x k h -> inside x (H k h)) k h,
//!   _      -> h op v (fun x h -> inside x (H k h)),
//! }
//! ```

use std::sync::Arc;

use ansa_reach::ir::{Constructor, Pattern, Term, TermId, VarId};
use salsa::plumbing::AsId;
use smol_str::SmolStr;

use super::chain::{Chain, Step};
use super::translator::{Atom, Translator};
use crate::term::{ClauseKind, ExprId, HandlerId, HandlerRef, Node};
use crate::{Db, Item};

/// What asks a handler for the clause of an operation, or for its return clause.
pub(super) fn tag(db: &dyn Db, operation: Option<Item>) -> Arc<Constructor> {
    // Two operations may have one name, and `return` is no operation's.
    let (tag, name) = operation.map_or((0, "return".into()), |item| (item.as_id().index(), item.name(db).clone()));
    Arc::new(Constructor { variant: SmolStr::new_static("effect"), tag, name })
}

impl Translator<'_> {
    pub fn request(&self, operation: Option<Item>) -> Atom {
        Term::Construct { constructor: tag(self.db, operation), payload: None }
    }

    /// Ends `chain` with a `with`, whose arguments have been evaluated.
    pub fn with(
        &mut self,
        mut chain: Chain,
        resume: VarId,
        (site, handler, args): (ExprId, HandlerRef, Vec<Atom>),
        body: ExprId,
    ) -> TermId {
        let handler = match handler {
            HandlerRef::Missing => self.fail(Node::Expr(site)),
            HandlerRef::Inline(handler) => self.handler(handler),
            HandlerRef::Named(item) => match self.global(item) {
                global if args.is_empty() => self.add(global),
                global => self.call(global, args),
            },
        };
        let handler = self.name(&mut chain, handler);
        let installed = self.call(handler, [Term::Var(resume), Term::Var(chain.handlers)]);
        chain.handlers = self.variable("h");
        chain.steps.push(Step::Let(chain.handlers, installed));

        let [leave, value, handlers] = ["k", "v", "h"].map(|name| self.variable(name));
        let ask = self.call(Term::Var(handlers), [self.request(None), Term::Var(value), Term::Unit]);
        chain.steps.push(Step::Let(leave, self.add(Term::Lambda { params: [value, handlers].into(), body: ask })));
        self.tail(chain, Some(leave), body)
    }

    /// A function in direct style, from the handler's arguments to `H`.
    pub fn named_handler(&mut self, handler: HandlerId) -> TermId {
        // Matching calls nothing, so this chain never mentions its handlers.
        let mut chain = Chain::new(self.variable("h"));
        let mut params = Vec::new();
        for &pat in &self.body.handlers[handler].params {
            let param = self.variable("x");
            self.bind(&mut chain, pat, Term::Var(param));
            params.push(param);
        }
        let handler = self.handler(handler);
        let body = self.close(chain, handler);
        if params.is_empty() { body } else { self.add(Term::Lambda { params: params.into(), body }) }
    }

    fn handler(&mut self, handler: HandlerId) -> TermId {
        let [itself, resume, handlers, operation, value, inside] =
            ["handler", "k", "h", "op", "v", "inside"].map(|name| self.variable(name));
        let case = |this: &Self, operation| Pattern::Construct { constructor: tag(this.db, operation), payload: None };
        let (mut cases, mut has_return) = (Vec::new(), false);
        for &clause in &self.body.handlers[handler].clauses {
            let (clause, mut chain) = (&self.body.clauses[clause], Chain::new(handlers));
            self.bind(&mut chain, clause.param, Term::Var(value));
            let taken = match clause.kind {
                ClauseKind::Return => None,
                ClauseKind::Operation { operation: None, .. } => continue,
                ClauseKind::Operation { operation, continuation } => {
                    let [value, resume, handlers] = ["x", "k", "h"].map(|name| self.variable(name));
                    let body = self.reenter(itself, inside, [value, resume, handlers]);
                    let function =
                        self.compute(&mut chain, Term::Lambda { params: [value, resume, handlers].into(), body });
                    self.bind(&mut chain, continuation, function);
                    operation
                }
            };
            has_return |= taken.is_none();
            cases.push((case(self, taken), self.branch(chain, Some(resume), clause.body)));
        }
        if !has_return {
            cases.push((case(self, None), self.give(Chain::new(handlers), Some(resume), Term::Var(value))));
        }
        let (answer, later) = (self.variable("x"), self.variable("h"));
        let body = self.reenter(itself, inside, [answer, resume, later]);
        let outside = Term::Lambda { params: [answer, later].into(), body };
        cases.push((
            Pattern::Wildcard,
            self.call(Term::Var(handlers), [Term::Var(operation), Term::Var(value), outside]),
        ));

        let body = self.cases(Term::Var(operation), cases);
        let function = self.add(Term::Lambda { params: [resume, handlers, operation, value, inside].into(), body });
        let body = self.add(Term::Var(itself));
        self.add(Term::LetRec { bindings: [(itself, function)].into(), body })
    }

    /// `inside value (handler resume handlers)`
    fn reenter(&mut self, handler: VarId, inside: VarId, [value, resume, handlers]: [VarId; 3]) -> TermId {
        let installed = self.call(Term::Var(handler), [Term::Var(resume), Term::Var(handlers)]);
        let mut chain = Chain::new(self.variable("h"));
        chain.steps.push(Step::Let(chain.handlers, installed));
        self.give(chain, Some(inside), Term::Var(value))
    }
}
