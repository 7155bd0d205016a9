//! Clashes of answer types.

use super::Explainer;
use crate::term::Point;
use crate::types::graph::{Shape, Ty};
use crate::types::origin::{Conflict, Origin, Role, Via};
use crate::types::typing::TypedClause;
use crate::{Code, Item, Problem};

impl Explainer<'_> {
    /// The innermost clause in which `ty` arose.
    fn clause_around(&self, ty: Ty) -> Option<&TypedClause> {
        self.typing.clauses.iter().find(|clause| clause.origins.contains(&self.graph.origin(ty)))
    }

    /// The operation whose clause makes `ty` as its answer.
    pub(super) fn clause_answering(&self, ty: Ty) -> Option<Item> {
        let clause = self.clause_around(ty)?;
        let is_answer = self.graph.origin(clause.answer) == self.graph.origin(ty) && self.is_made(ty);
        Some(clause.operation.filter(|_| is_answer)?.0)
    }

    /// Whether `ty` comes from code that makes such a value, and not from code that needs one.
    pub(super) fn is_made(&self, ty: Ty) -> bool {
        use Role::*;
        matches!(
            self.origin_of(ty).role,
            Value | Use(_) | Builtin(_) | Perform(_) | Continuation(_) | Declaration(_) | Parameters(_) | Annotation
        )
    }

    /// The first call that has this signature, or the use of a definition that makes it.
    fn call_of(&self, signature: Ty) -> Option<Origin> {
        let rows = self.graph.all().filter(|&ty| self.graph.shape(ty) == Shape::Row);
        let entries = rows.flat_map(|row| &self.graph.row(row).entries);
        let calls = entries.filter(|entry| self.graph.find(entry.signature) == self.graph.find(signature));
        let mut origins = calls.map(|entry| self.typing.solver.origin(entry.source));
        origins.find(|origin| matches!(origin.role, Role::Perform(_) | Role::Use(_)))
    }

    pub(super) fn clause_of(&self, signature: Ty) -> Option<&TypedClause> {
        let signature = self.graph.find(signature);
        self.typing
            .clauses
            .iter()
            .find(|clause| clause.operation.is_some_and(|(_, own)| self.graph.find(own) == signature))
    }

    pub(super) fn operation_name(&self, signature: Ty) -> String {
        match self.graph.shape(signature) {
            Shape::Signature(operation) => self.name(operation.item).to_string(),
            _ => "_".to_owned(),
        }
    }

    pub(super) fn answer_mismatch(&self, conflict: &Conflict, lower: Ty, upper: Ty) -> Problem {
        let has_clause = |ty| self.clause_around(ty).is_some_and(|clause| clause.operation.is_some());
        let (first, second) = if has_clause(lower) || !has_clause(upper) { (lower, upper) } else { (upper, lower) };
        let signature = self.clause_around(first).and_then(|clause| clause.operation).map(|(_, signature)| signature);
        let signature = signature.or_else(|| self.signature_behind(conflict.via));
        let name = signature.map(|signature| self.operation_name(signature));
        let call = signature.and_then(|signature| self.call_of(signature));

        let of_operation = name.as_ref().map(|name| format!(" of `{name}`")).unwrap_or_default();
        let is_answer = |ty| {
            self.clause_around(ty).is_some() || matches!(self.origin_of(ty).role, Role::StatedEffect | Role::Use(_))
        };
        let has_answer = is_answer(first) || is_answer(second);
        let message = if has_answer {
            let (one, other) = (self.claim(first, None), self.claim(second, self.clause_around(first)));
            format!("the answer types{of_operation} do not match: {one}, but {other}")
        } else {
            format!("the handler{of_operation} brings together {} and {}", self.noun(first), self.noun(second))
        };
        let ends = [self.end(first), self.end(second)];
        let demand = self.typing.solver.origin(conflict.demand.origin).at;
        let call = call.filter(|_| has_answer);
        let at = self.anchor(call.map(|call| call.at).into_iter().chain([demand, ends[0].0, ends[1].0]));
        let mut problem = Problem::new(Code::TypeMismatch, at, message);
        problem.label = ends.iter().find(|end| end.0 == at).map(|end| end.1.clone());
        problem.related.extend(ends);
        if let (Some(name), Some(call)) = (&name, call.filter(|call| call.at == at)) {
            let verb = if matches!(call.role, Role::Use(_)) { "this may perform" } else { "this performs" };
            problem.label = Some(format!("{verb} `{name}`"));
        }
        if let Some(clause) = signature.and_then(|signature| self.clause_of(signature)).filter(|_| !has_clause(first)) {
            let text = format!("this clause answers with {}", self.noun(clause.answer));
            problem.related.push((clause.at, text));
        }
        let skipping = signature.and_then(|signature| self.path_skipping(signature));
        problem.hint = Some(match (name, skipping) {
            _ if !has_answer => {
                "A handler passes values between its clauses, the code it handles and the code around it: a state, for \
                 instance. They must agree on its type."
                    .to_owned()
            }
            _ if has_clause(first) && !self.is_made(first) && self.is_made(second) && !has_clause(second) => format!(
                "When the handled code ends, `k` answers with what the `return` clause gives, or without one with the \
                 code's own value. Write a clause `return x = …` that gives {}.",
                self.noun(first)
            ),
            _ if !self.is_made(first) || !self.is_made(second) => {
                "A continuation answers with what the rest of the handled code answers: that is set by the clause of the \
                 next operation, or at the end by the `return` clause. Give all clauses the same answer type."
                    .to_owned()
            }
            (Some(name), Some(place)) => {
                problem.related.push((place, format!("a run can get past here without performing `{name}`")));
                format!(
                    "The whole `with` must have one type, whether `{name}` is performed or not. Give its clause and the \
                     `return` clause the same type, or perform `{name}` on every path."
                )
            }
            _ => "The answer type is the type of the whole `with`. A clause may change it only if every path changes it \
                  in the same way. Give all clauses the same answer type, and check that `k` gets all its arguments."
                .to_owned(),
        });
        problem
    }

    /// What one end says of the answer, as half a sentence. The first half may have spoken of an `earlier` clause.
    fn claim(&self, ty: Ty, earlier: Option<&TypedClause>) -> String {
        let noun = self.noun(ty);
        let clause = self.clause_around(ty).map(|clause| {
            let operation = |clause: &TypedClause| clause.operation.map(|(operation, _)| operation);
            let is_another = earlier.is_some_and(|it| !std::ptr::eq(it, clause) && operation(it) == operation(clause));
            let article = if is_another { "another" } else { "the" };
            match operation(clause) {
                Some(operation) => format!("{article} clause for `{}`", self.name(operation)),
                None => format!("{article} `return` clause"),
            }
        });
        match (self.origin_of(ty).role, clause) {
            (Role::StatedEffect, _) => format!("the stated answer type is `{}`", self.brief(ty)),
            (_, Some(clause)) if self.is_made(ty) => format!("{clause} answers with {noun}"),
            (_, Some(clause)) => format!("{clause} expects {noun}"),
            (Role::Use(item), None) => format!("`{}` needs {noun}", self.name(item)),
            _ if self.is_made(ty) => format!("the handled code ends with {noun}"),
            _ => format!("the code around expects {noun}"),
        }
    }

    pub(super) fn signature_behind(&self, via: Via) -> Option<Ty> {
        let (Via::Answer(ty) | Via::Embed(ty, _)) = via else { return None };
        match self.graph.shape(ty) {
            Shape::Signature(_) => Some(ty),
            _ => self.graph.operations(ty).first().map(|entry| entry.signature),
        }
    }

    /// A pure branch beside one that performs the operation.
    fn path_skipping(&self, signature: Ty) -> Option<Point> {
        let signature = self.graph.find(signature);
        let performs =
            |effect| self.graph.operations(effect).iter().any(|entry| self.graph.find(entry.signature) == signature);
        let embedded =
            self.graph.all().filter(|&effect| performs(effect)).filter_map(|effect| self.graph.node(effect).above_pure);
        let mut origins = embedded.map(|origin| self.typing.solver.origin(origin));
        Some(origins.find(|origin| matches!(origin.role, Role::Branch { .. } | Role::LoneBranch | Role::Logic))?.at)
    }
}
