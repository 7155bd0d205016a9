//! A type that would have to contain itself.

use super::Explainer;
use super::brief::without_effect;
use crate::types::graph::{Shape, Ty};
use crate::types::origin::Role;
use crate::types::{Computation, Effect, Type};
use crate::{Code, Item, Problem};

/// The steps of a cycle that a message spells out.
const MAX_STEPS: usize = 6;

impl Explainer<'_> {
    pub(super) fn infinite(&self, cycle: &[Ty]) -> Problem {
        let position = |is_wanted: fn(Shape) -> bool| cycle.iter().position(|&ty| is_wanted(self.graph.shape(ty)));
        let signature = position(|shape| matches!(shape, Shape::Signature(_)));
        let start = signature.or_else(|| position(|shape| shape == Shape::Function)).unwrap_or(0);
        let is_coroutine = position(|shape| matches!(shape, Shape::Variant(_)))
            .and(position(|shape| shape == Shape::Function))
            .is_some();
        let cycle = [&cycle[start..], &cycle[..start]].concat();
        let has_answers = position(|shape| shape == Shape::Changes).is_some();
        let message = match self.graph.shape(cycle[0]) {
            Shape::Signature(operation) => {
                let name = self.name(operation.item);
                format!("the type of `{name}` would have to contain itself: {}", self.chain_of_operations(&cycle))
            }
            _ if let Some(holder) = self.holder_of_effect(&cycle) => format!(
                "`{}` holds a function whose answer type would have to contain that type again",
                self.name(holder)
            ),
            _ if has_answers => {
                format!("an answer type would have to contain itself: `T = {}`", self.unrolled(&cycle, 0))
            }
            _ => format!("a type would have to contain itself: `T = {}`", self.unrolled(&cycle, 0)),
        };
        let mut origins: Vec<_> = cycle.iter().map(|&ty| self.origin_of(ty)).collect();
        origins.sort_by_key(|origin| !matches!(origin.role, Role::Perform(_) | Role::Callee(_)));
        let mut problem =
            Problem::new(Code::TypeMismatch, self.anchor(origins.iter().map(|origin| origin.at)), message);
        for origin in origins {
            let text = match origin.role {
                Role::Perform(operation) => format!("`{}` is performed here", self.name(operation)),
                Role::Clause(operation) => format!("`{}` is handled here", self.name(operation)),
                Role::Use(item) => format!("the type passes through `{}`", self.name(item)),
                Role::Callee(_) => "the function is called here".to_owned(),
                _ => continue,
            };
            if origin.at == problem.at {
                problem.label = Some(text);
            } else if problem.related.len() < 3 && problem.related.iter().all(|(at, _)| *at != origin.at) {
                problem.related.push((origin.at, text));
            }
        }

        problem.hint = Some(if is_coroutine {
            "A value that holds a function that gives the next such value, as a coroutine's does, needs a recursive type. \
             Declare one: `type step = Done | More (int, unit -> step)`.".to_owned()
        } else {
            "Only a declared type can be recursive. Look for a function that is passed to itself or returns itself, a \
             value that is put inside itself, or a recursive call that lacks an argument."
                .to_owned()
        });
        problem
    }

    /// A declared type that the cycle leaves through a hidden parameter.
    fn holder_of_effect(&self, cycle: &[Ty]) -> Option<Item> {
        cycle.iter().zip(cycle.iter().cycle().skip(1)).find_map(|(&ty, &next)| match self.graph.shape(ty) {
            Shape::Variant(declared) if self.graph.shape(next) == Shape::Changes => Some(declared.item),
            _ => None,
        })
    }

    /// "its argument holds code that may perform `op`", for each operation on the cycle.
    fn chain_of_operations(&self, cycle: &[Ty]) -> String {
        let mut steps: Vec<(Item, &str)> = Vec::new();
        for (index, &ty) in cycle.iter().enumerate() {
            let Shape::Signature(operation) = self.graph.shape(ty) else { continue };
            let next = cycle[(index + 1) % cycle.len()];
            let part = match self.graph.children(ty).position(|child| child == next) {
                Some(0) => "argument holds a function",
                Some(1) => "result holds a function",
                _ => "answer type is that of code",
            };
            if steps.iter().any(|step| step.0 == operation.item) || steps.len() == MAX_STEPS {
                break;
            }
            steps.push((operation.item, part));
        }
        let phrases = steps.iter().enumerate().map(|(index, (_, part))| {
            let next = self.name(steps[(index + 1) % steps.len()].0);
            format!("{} {part} that may perform `{next}`", if index == 0 { "its" } else { "whose" })
        });
        phrases.collect::<Vec<String>>().join(", ")
    }

    /// The node at `index` of the cycle, with `T` where the cycle closes.
    fn unrolled(&self, cycle: &[Ty], index: usize) -> Computation {
        let Some(&ty) = cycle.get(index) else { return *without_effect(Type::Placeholder("T")) };
        if index == MAX_STEPS {
            return *without_effect(Type::Placeholder("… T …"));
        }
        let next = cycle[(index + 1) % cycle.len()];
        let is_next = |part| self.graph.find(part) == next;
        let show = |part| match is_next(part) {
            true => Box::new(self.unrolled(cycle, index + 1)),
            false => without_effect(self.brief_within(part, 0)),
        };
        let parts = self.graph.parts(ty);
        match self.graph.shape(ty) {
            Shape::Changes => {
                let answer = |first: usize| show(parts[if is_next(parts[first + 1]) { first + 1 } else { first }]);
                let effect = Effect::Changes { operations: Vec::new(), before: answer(1), after: answer(3) };
                Computation { value: Type::Hole, effect }
            }
            Shape::Function if is_next(parts[2]) => {
                *without_effect(Type::Function(Box::new(show(parts[0]).value), show(parts[2])))
            }
            _ => *without_effect(self.head(ty, &mut |part| show(part).value)),
        }
    }
}
