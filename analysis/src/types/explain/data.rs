//! Mistakes with lists, strings, records and cells, with comparisons, and in clauses for polymorphic operations.

use super::Explainer;
use crate::term::{BinaryOp, Builtin, Expr, Node, Point};
use crate::types::graph::{Shape, Ty};
use crate::types::origin::{Conflict, Origin, OriginId, Role};
use crate::{Code, Problem, body};

impl Explainer<'_> {
    /// The two lists, cells or declared types that clash in the parts `lower` and `upper`, if that shows.
    pub(super) fn containers(&self, whole: Ty, lower: Ty, upper: Ty) -> Option<[String; 2]> {
        let nouns = [self.noun_with(whole, lower, upper), self.noun_with(whole, upper, lower)];
        let is_container = matches!(self.graph.shape(whole), Shape::List | Shape::Ref | Shape::Variant(_));
        (is_container && nouns[0] != nouns[1]).then_some(nouns)
    }

    /// What to write instead, where the two types show what was meant.
    pub(super) fn advice_on_data(&self, demand: Origin, types: [Ty; 2]) -> Option<&'static str> {
        use BinaryOp::{Add, Greater, GreaterEqual, Less, LessEqual};
        let [found, expected] = types.map(|ty| self.graph.shape(ty));
        let builtin = match demand.role {
            Role::Argument { callee, index } => match body(self.db, demand.at.item).exprs[callee] {
                Expr::Builtin(builtin) => Some((builtin, index)),
                _ => None,
            },
            _ => None,
        };
        Some(match (demand.role, builtin, found, expected) {
            (_, Some((Builtin::Deref, _)), Shape::Bool, _) => "`!` reads a cell. To negate a `bool`, write `not`.",
            (_, Some((Builtin::Assign, 0)), ..) => {
                "Only a cell can change. Make one with `let x = ref …`, and write no `!` left of `:=`."
            }
            (_, _, Shape::Ref, other) | (Role::Operand(_), _, other, Shape::Ref) if other != Shape::Ref => {
                "To get at what a cell holds, read it with `!`, as in `!cell`."
            }
            (_, Some((Builtin::Assign, _)), ..) => "A cell holds values of one type, from its first value on.",
            (_, None, other, Shape::Ref) if other != Shape::Ref => {
                "Pass the cell itself, with no `!`, or make one with `ref`."
            }
            (Role::Operand(Add), _, Shape::String, _) => "Strings are joined with `^`.",
            (Role::Operand(Add), _, Shape::List, _) => "Lists are joined with `@`.",
            (Role::Operand(Less | LessEqual | Greater | GreaterEqual), _, Shape::String | Shape::List, _) => {
                "Other values are ordered with `compare`, as in `compare a b < 0`."
            }
            (_, Some((Builtin::Concat, _)), Shape::List, _) => "Lists are joined with `@`.",
            (_, Some((Builtin::Append, _)), Shape::String, _) => "Strings are joined with `^`.",
            (_, Some((Builtin::Concat | Builtin::Print, _)), other, _) if other != Shape::Function => {
                "`show` turns any value into a `string`, as in `(show x)`."
            }
            (_, Some((Builtin::Cons, _)), other, _) if other != Shape::Function => {
                "`x :: xs` puts one element before a list of such elements. To join two lists, write `xs @ ys`, and to \
                 add an element at the end, `xs @ [x]`."
            }
            (_, Some((Builtin::Append, _)), other, _) if !matches!(other, Shape::List | Shape::Function) => {
                "`@` joins two lists. For one element, write `[x]`."
            }
            (Role::Element { .. }, ..) => {
                "The elements of a list have one type. To mix several, use a tuple, or declare a variant."
            }
            (Role::Field(_), _, other, _) if other != Shape::Function => {
                "Change the value, or the field's declaration."
            }
            (Role::Access(_), _, Shape::Tuple, _) => "A tuple has no fields. Take it apart with `let (a, b) = … in`.",
            (Role::Access(_), _, Shape::Function, _) => "To read a field of a call's result, write `(f x).a`.",
            (Role::Access(_), _, Shape::Variant(_), _) => {
                "A field belongs to one record type. Check the field's name, and the value."
            }
            (Role::Alternative, ..) => "A name has one type on both sides of a `|`. Write two arms instead.",
            _ => return None,
        })
    }

    pub(super) fn incomparable(&self, ty: Ty, comparison: OriginId, demand: Origin) -> Problem {
        let comparison = self.typing.solver.origin(comparison);
        let how = match comparison.role {
            Role::Builtin(_) => "`compare`",
            _ => "`==` or `!=`",
        };
        let (message, hint) = match self.graph.shape(ty) {
            Shape::Ref => (format!("cells cannot be compared with {how}"), "Compare what they hold, as in `!a == !b`."),
            Shape::Variant(declared) => {
                let held = if declared.holds_function() { "a function" } else { "a cell" };
                let message = format!("{} can hold {held}, so it cannot be compared with {how}", self.noun(ty));
                (message, "Use `match`, or compare the parts that hold no function and no cell.")
            }
            Shape::Universal(_) => (
                format!("{} can be any type, even a function, so it cannot be compared with {how}", self.noun(ty)),
                "Let the caller pass a function that compares, or declare the operation without `'a.`.",
            ),
            _ => (
                format!("functions cannot be compared with {how}"),
                "Compare their results. If a call lacks an argument, add it.",
            ),
        };
        let mut problem = Problem::new(Code::TypeMismatch, self.anchor([demand.at, comparison.at]), message);
        problem.related.push(self.end(ty));
        problem.related.push(match comparison.role {
            Role::Use(item) => (Point { item, node: Node::Name }, format!("`{}` compares it", self.name(item))),
            _ => (comparison.at, "it is compared here".to_owned()),
        });
        problem.hint = Some(hint.to_owned());
        problem
    }

    pub(super) fn escape(&self, constant: Ty, clause: Origin) -> Problem {
        let message = format!("{} gets out of this clause", self.noun(constant));
        let mut problem = Problem::new(Code::TypeMismatch, self.anchor([clause.at]), message);
        problem.related.push(self.end(constant));
        problem.hint = Some(format!(
            "Each call picks its own `{}`, so such a value can only go back through the continuation. It cannot be in \
             the clause's answer, in a cell from outside, or in the argument of an operation that is not \
             polymorphic. A function that holds the value can.",
            self.brief(constant)
        ));
        problem
    }

    /// Adds to a clash what the `'a.` of an operation has to do with it.
    pub(super) fn blame_universal(&self, problem: &mut Problem, conflict: &Conflict) {
        let Some(Shape::Universal(universal)) = conflict.universal(self.graph).map(|ty| self.graph.shape(ty)) else {
            return;
        };
        let (name, variable) = (self.name(universal.operation), universal.name(self.db));
        problem.hint = Some(format!(
            "Each call of `{name}` picks its own `'{variable}`, so a clause must work for all. For one type under each \
             handler, leave `'{variable}.` out of its declaration."
        ));
    }
}
