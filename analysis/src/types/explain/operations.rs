//! Clashes between the types at which an operation is used: of its argument, or of its result.

use super::Explainer;
use super::unhandled::calls_to;
use crate::term::Point;
use crate::types::graph::{Shape, Ty};
use crate::types::origin::{Conflict, Origin, Role, Via};
use crate::{Code, Item, Problem};

/// The operations whose argument or result is, by custom, the state.
const STATE_OPERATIONS: [&str; 3] = ["get", "set", "put"];

/// One end of a clash, which came with the use of a definition that performs an operation at that type.
struct Carried {
    user: Item,
    operation: Item,
    /// The use, and then the call of the operation.
    places: Vec<(Point, String)>,
}

impl Explainer<'_> {
    pub(super) fn operation_mismatch(&self, conflict: &Conflict, signature: Ty, one: Ty, other: Ty) -> Problem {
        let name = self.operation_name(signature);
        let is_argument = matches!(conflict.via, Via::Argument(_));
        let clause = self.clause_of(signature);
        let is_in_clause = |ty| clause.is_some_and(|clause| clause.origins.contains(&self.graph.origin(ty)));
        let (call, handled) = if is_in_clause(one) { (other, one) } else { (one, other) };
        let (at_call, at_clause) = (self.noun(call), self.noun(handled));
        let carried = [call, handled].map(|end| self.carried(end));

        let is_state = self.is_state(signature, is_argument) && !is_in_clause(handled);
        let whole = self.graph.find(self.graph.parts(signature)[usize::from(!is_argument)]);
        let verb = if [one, other].iter().any(|&end| self.graph.find(end) == whole) { "is" } else { "holds" };
        let difference = match &carried {
            [Some(one), Some(other)] if one.user != other.user && (is_state || one.operation == other.operation) => {
                format!("{verb} {at_call} in `{}`, but {at_clause} in `{}`", self.name(one.user), self.name(other.user))
            }
            _ => format!("{verb} {at_call} in one place and {at_clause} in another"),
        };
        let message = match (is_argument, is_in_clause(handled)) {
            _ if is_state => format!("the state {difference}"),
            (true, true) => format!("`{name}` is given {at_call}, but its clause takes {at_clause}"),
            (false, true) => {
                format!("the result of `{name}` is used as {at_call}, but its clause resumes with {at_clause}")
            }
            (true, false) => format!("the argument of `{name}` {difference}"),
            (false, false) => format!("the result of `{name}` {difference}"),
        };
        let places =
            |(end, carried): (Ty, Option<Carried>)| carried.map_or_else(|| vec![self.end(end)], |it| it.places);
        let ends: Vec<(Point, String)> = [call, handled].into_iter().zip(carried).flat_map(places).collect();
        let own = |ty| (!matches!(self.origin_of(ty).role, Role::Declaration(_))).then(|| self.origin_of(ty).at);
        let demand = self.typing.solver.origin(conflict.demand.origin).at;
        let at = self.anchor(own(call).into_iter().chain(own(handled)).chain([demand]));
        let mut problem = Problem::new(Code::TypeMismatch, at, message);
        problem.label = ends.iter().find(|end| end.0 == at).map(|end| end.1.clone());
        problem.related.extend(ends);
        let is_own = matches!(self.graph.shape(signature), Shape::Signature(it) if it.item.file(self.db).library(self.db).is_none());
        problem.hint = Some(match (is_state, is_own) {
            (true, _) => {
                "Under one handler the state has one type, from its first value on. Change one of the two places."
                    .to_owned()
            }
            (false, true) => format!(
                "Under one handler, an operation has one type. Stating it, as in `effect {name} : A -> B`, shows which \
                 place is the odd one out."
            ),
            (false, false) => "Under one handler, an operation has one type. Change one of the two places.".to_owned(),
        });
        problem
    }

    fn is_state(&self, signature: Ty, is_argument: bool) -> bool {
        let Shape::Signature(operation) = self.graph.shape(signature) else { return false };
        let name = operation.item.name(self.db).as_str();
        STATE_OPERATIONS.contains(&name) && is_argument == (name != "get")
    }

    fn carried(&self, end: Ty) -> Option<Carried> {
        let Origin { at, role: Role::Use(user) } = self.origin_of(end) else { return None };
        let rows = self.graph.all().filter(|&ty| self.graph.shape(ty) == Shape::GeneralRow);
        let mut entries =
            rows.flat_map(|row| self.graph.operations(row)).filter(|it| it.source == self.graph.origin(end));
        let (operation, part) = entries.find_map(|entry| {
            let part = self.graph.parts(entry.signature).iter().position(|&part| self.graph.occurs(end, part))?;
            Some((entry.operation.item, (part, self.graph.parts(entry.signature)[part])))
        })?;
        let (name, noun) = (self.name(operation), self.noun(end));
        let noun =
            if self.graph.find(part.1) == self.graph.find(end) { noun } else { format!("a value that holds {noun}") };
        let does = match part.0 {
            0 => format!("gives `{name}` {noun}"),
            _ => format!("uses the result of `{name}` as {noun}"),
        };
        let mut places = vec![(at, format!("`{}` {does}", self.name(user)))];
        let call = calls_to(self.db, user, operation).last().filter(|call| matches!(call.role, Role::Perform(_)));
        places.extend(call.map(|call| (call.at, format!("{} performs `{name}` here", self.subject(call.at.item)))));
        Some(Carried { user, operation, places })
    }
}
