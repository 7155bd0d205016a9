//! The warning for a group that only the general system types. It stands at the cause, and where a file imports it.

use super::Explainer;
use crate::term::{Node, Point};
use crate::types::check::{Class, signature};
use crate::types::general::Impurity;
use crate::types::graph::{Entry, Shape};
use crate::types::origin::{Conflict, ConflictKind};
use crate::types::typing::Typing;
use crate::{Code, Db, Item, Problem, is_recursive};

const NOT_WRONG: &str = "The program is not wrong. Its runs are explored: a failure that is found is real, and it is \
                         proved if it has finitely many states.";

const COPY_IT: &str = " To bring it inside, put each call under the same handlers. Or define the function with its \
                       parameters, as in `let f x = …` or a `def`, since each use then has its own answer types.";

const UNNEST_IT: &str = " If a function calls itself under a handler that lets operations through, handlers nest without \
                         bound. To bring it inside, put the handler outside the recursion.";

pub(in crate::types) fn outside(db: &dyn Db, members: &[Item], atm: &Typing, general: &Typing) -> Vec<Problem> {
    let explainer = Explainer::new(db, members, atm);
    let cause = if atm.is_solved { explainer.imported_cause() } else { Some(explainer.own_cause()) };
    let reword = |(problem, advice): (Problem, &str)| Problem {
        code: Code::OutsideAtm,
        message: format!("outside the decidable fragment: {}", problem.message),
        hint: Some(format!("{NOT_WRONG}{advice}")),
        ..problem
    };
    let impurity = general.solver.impurities.first().map(|it| Explainer::new(db, members, general).impurity(it));
    cause.map(reword).into_iter().chain(impurity).collect()
}

impl Explainer<'_> {
    /// With what to do about it.
    fn own_cause(&self) -> (Problem, &'static str) {
        let solver = &self.typing.solver;
        if let Some(conflict) = solver.conflicts.iter().find(|conflict| conflict.is_certain) {
            if let Some(constant) = conflict.universal(self.graph) {
                let at = self.anchor([self.origin_of(constant).at]);
                let message = format!("an answer type or a recursive call depends on {}", self.noun(constant));
                return (Problem::new(Code::OutsideAtm, at, message), "");
            }
            return (self.two_contexts(conflict), COPY_IT);
        }
        let name = Point { item: self.members[0], node: Node::Name };
        let vague = |what| Problem::new(Code::OutsideAtm, name, format!("`{}` has {what}", self.name(name.item)));
        if solver.is_exhausted {
            return (vague("answer types that are too large to work with"), "");
        }
        if let Some(problem) = self.failures().into_iter().next() {
            return (problem, if is_recursive(self.db, name.item) { UNNEST_IT } else { "" });
        }
        match self.typing.entry.and_then(|effect| self.graph.operations(effect).first()) {
            Some(entry) => (self.two_depths(entry), COPY_IT),
            None => (vague("no finite answer types"), ""),
        }
    }

    /// A clash that the general system does not have. Each handler then agrees with itself, so one function must run
    /// in two places that need different effects of it.
    fn two_contexts(&self, conflict: &Conflict) -> Problem {
        let demand = self.typing.solver.origin(conflict.demand.origin).at;
        let ConflictKind::Shapes { lower, upper } = conflict.kind else {
            return self.blame_function(None, "runs under handlers with different answer types", demand, Vec::new());
        };
        if let Some(entry) = self.graph.operations(lower).first().or(self.graph.operations(upper).first()) {
            return self.two_depths(entry);
        }
        let operation = self.signature_behind(conflict.via).and_then(|signature| match self.graph.shape(signature) {
            Shape::Signature(operation) => Some(operation.item),
            _ => None,
        });
        let does = operation.map_or("runs".to_owned(), |it| format!("may perform `{}`", self.name(it)));
        let (one, other) = (self.noun(lower), self.noun(upper));
        let does = format!("{does} under two handlers, one that answers with {one} and one with {other}");
        self.blame_function(operation, &does, demand, vec![self.end(lower), self.end(upper)])
    }

    fn two_depths(&self, entry: &Entry) -> Problem {
        let does = format!("may perform `{}` under different numbers of handlers", self.name(entry.operation.item));
        self.blame_function(Some(entry.operation.item), &does, self.typing.solver.origin(entry.source).at, Vec::new())
    }

    fn imported_cause(&self) -> Option<(Problem, &'static str)> {
        let is_foreign = |callee: Item| callee.file(self.db) != self.members[0].file(self.db);
        let is_cause = |callee| is_foreign(callee) && signature(self.db, callee).class == Class::Outside;
        let &(callee, at) = self.typing.untyped.iter().find(|(callee, _)| is_cause(*callee))?;
        let message = format!("`{}` has no finite answer types", self.name(callee));
        let mut problem = Problem::new(Code::OutsideAtm, self.anchor([at]), message);
        problem.related.push((Point { item: callee, node: Node::Name }, "it is defined here".to_owned()));
        Some((problem, if is_recursive(self.db, self.members[0]) { UNNEST_IT } else { "" }))
    }

    /// Outside the fragment an operation that only might be performed is no error, so neither is this.
    fn impurity(&self, Impurity { pure, entry }: &Impurity) -> Problem {
        let (name, source) = (self.name(entry.operation.item), self.typing.solver.origin(entry.source).at);
        let message = format!("this code is stated to be pure, but by its type it may perform `{name}`");
        let mut problem = Problem::new(Code::OutsideAtm, self.anchor([source]), message);
        problem.related.push(self.asks_for_purity(*pure));
        problem.hint = Some(
            "Outside the fragment nothing relies on a `/∅`. Handle the operation inside this code, or leave the `/∅` out."
                .to_owned(),
        );
        problem
    }
}
