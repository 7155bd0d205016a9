//! Two types that clash: what the code demands, and where each end comes from.

use super::Explainer;
use crate::term::{BinaryOp, Expr, ExprId, HandlerRef, Node, Point};
use crate::types::graph::{Shape, Ty};
use crate::types::origin::{Conflict, ConflictKind, Origin, Role, Via};
use crate::{Code, Problem, body};

impl Explainer<'_> {
    pub(super) fn conflict(&self, conflict: &Conflict) -> Problem {
        let demand = self.typing.solver.origin(conflict.demand.origin);
        let (lower, upper) = match conflict.kind {
            ConflictKind::Incomparable { ty, comparison } => return self.incomparable(ty, comparison, demand),
            ConflictKind::Escapes { constant } => return self.escape(constant, demand),
            ConflictKind::Shapes { lower, upper } => (lower, upper),
        };
        if let Shape::Pure | Shape::Changes = self.graph.shape(lower) {
            return self.broken_purity(lower, upper, demand);
        }
        let mut problem = match conflict.via {
            Via::Direct => self.plain_mismatch(conflict, demand, lower, upper),
            Via::Argument(signature) | Via::Result(signature) => {
                self.operation_mismatch(conflict, signature, lower, upper)
            }
            Via::Answer(_) | Via::Embed(..) => self.answer_mismatch(conflict, lower, upper),
        };
        self.blame_names(&mut problem, conflict, lower, upper);
        self.blame_universal(&mut problem, conflict);
        problem
    }

    /// Where `ty` comes from, and in what way.
    pub(super) fn end(&self, ty: Ty) -> (Point, String) {
        let Origin { at, role } = self.origin_of(ty);
        let (brief, noun) = (self.brief(ty), self.noun(ty));
        if let Some(operation) = self.clause_answering(ty) {
            return (at, format!("the clause for `{}` makes the answer {noun}", self.name(operation)));
        }
        let text = match role {
            Role::Use(item) => {
                let whole = self.type_at(at).map_or(brief, |whole| self.brief(whole));
                return (
                    Point { item, node: Node::Name },
                    format!("`{}` is used at the type `{whole}`", self.name(item)),
                );
            }
            Role::Clause(operation) if matches!(self.graph.shape(ty), Shape::Universal(_)) => {
                format!("this clause for `{}` must work for every `{brief}`", self.name(operation))
            }
            Role::Access(field) => format!("`.{}` reads a field of {noun}", field.name(self.db)),
            Role::Builtin(builtin) => builtin.type_in_words(),
            Role::Perform(operation) => format!("`{}` is an operation, and so a function", self.name(operation)),
            Role::Continuation(operation) => {
                format!("this is the continuation of `{}`, a function", self.name(operation))
            }
            Role::Declaration(item) => format!("`{}` is declared with `{brief}`", self.name(item)),
            Role::Annotation | Role::StatedEffect => format!("`{brief}` is stated here"),
            Role::Pattern => format!("this pattern matches {noun}"),
            Role::Callee(0) => "this is called, so it must be a function".to_owned(),
            Role::Callee(taken) => format!("this is called with {}", arguments(taken + 1)),
            Role::LoneBranch => "with no `else`, this must be `unit`".to_owned(),
            Role::Value => format!("this is {noun}"),
            Role::Parameters(count) => format!("this takes {}", arguments(count)),
            _ => format!("this is used as {noun}"),
        };
        (at, text)
    }

    fn type_at(&self, at: Point) -> Option<Ty> {
        let Node::Expr(expr) = at.node else { return None };
        Some(self.typing.frames.iter().find(|frame| frame.item == at.item)?.expr(expr).value)
    }

    fn plain_mismatch(&self, conflict: &Conflict, demand: Origin, lower: Ty, upper: Ty) -> Problem {
        let (found, expected) = (conflict.demand.found, conflict.demand.expected);
        // The clash may lie inside the two types, or in a variable that one of them had already met.
        let is_outer = self.graph.find(found) == self.graph.find(lower) || self.brief(found) != self.brief(expected);
        let (found, expected) = if is_outer && !self.is_effect(found) { (found, expected) } else { (lower, upper) };
        let containers = self.containers(conflict.demand.found, lower, upper).filter(|_| !is_outer);
        let (is_outer, whole) = match containers {
            Some(_) => (true, [conflict.demand.found, conflict.demand.expected]),
            None => (is_outer, [found, expected]),
        };
        let [is, wanted] = containers.unwrap_or_else(|| [self.noun(found), self.noun(expected)]);
        let message = match demand.role {
            _ if self.graph.shape(upper) == Shape::Never => {
                "this operation's result is `never`, so it cannot be resumed".to_owned()
            }
            Role::Argument { callee, .. } if !is_outer => {
                format!(
                    "this argument does not fit {}: inside it, {is} meets {wanted}",
                    self.callee(demand.at, Some(callee))
                )
            }
            Role::Annotation if !is_outer => {
                format!("this does not fit its annotation: inside it, {is} meets {wanted}")
            }
            Role::Branch { .. } if !is_outer => {
                format!("the branches do not give one type: inside them, {is} meets {wanted}")
            }
            _ if !is_outer => format!("this makes {is} meet {wanted}"),
            Role::Condition => format!("the condition of an `if` must be a `bool`, but this is {is}"),
            Role::Guard => format!("a guard must be a `bool`, but this is {is}"),
            Role::Element { .. } => format!("this element is {is}, but an earlier one is {wanted}"),
            Role::Field(field) => format!("the field `{}` takes {wanted}, but this is {is}", field.name(self.db)),
            Role::Access(field) => format!("`{}` is a field of {wanted}, but this is {is}", field.name(self.db)),
            Role::Base => format!("the fields after `with` are those of {wanted}, but this is {is}"),
            Role::Alternative => format!("this name is {is} here, but {wanted} in the first alternative"),
            Role::Assertion => format!("`assert` and `assume` take a `bool`, but this is {is}"),
            Role::Logic => format!("`&&` and `||` take `bool`s, but this is {is}"),
            Role::Negation => format!("`-` takes an `int`, but this is {is}"),
            Role::Operand(op @ (BinaryOp::Equal | BinaryOp::NotEqual)) => {
                format!("`{}` compares values of one type, but here it has {wanted} and {is}", symbol(op))
            }
            Role::Operand(op) => format!("`{}` takes `int`s, but this is {is}", symbol(op)),
            Role::Callee(0) => format!("this is {is}, not a function, so it cannot be called"),
            Role::Callee(taken) => {
                let callee = if let Node::Expr(callee) = demand.at.node { Some(callee) } else { None };
                format!("{} takes {}, but is given more", self.callee(demand.at, callee), arguments(taken))
            }
            Role::Argument { callee, .. } => {
                format!("{} needs {wanted} here, but this is {is}", self.callee(demand.at, Some(callee)))
            }
            Role::Branch { .. } => format!("this branch gives {is}, but an earlier one gives {wanted}"),
            Role::LoneBranch => format!("an `if` with no `else` must give `unit`, but this is {is}"),
            Role::Recursion => format!("this function gives {is}, but its recursive calls are used as {wanted}"),
            Role::Pattern => format!("this pattern matches {wanted}, but the value is {is}"),
            Role::Annotation if whole[1] != expected => format!("this is {is}, but its annotation asks for {wanted}"),
            Role::Annotation => format!("this is {is}, but its annotation says `{}`", self.brief(expected)),
            Role::Answer => format!("this clause answers with {is}, but its answer must be {wanted}"),
            Role::Handled => format!("the handled code gives {is}, but its handler needs {wanted}"),
            _ => format!("expected {wanted}, but found {is}"),
        };
        let mut ends = [self.end(lower), self.end(upper)];
        if let Role::Branch { first } = demand.role
            && is_outer
        {
            ends[1] = (Point { node: Node::Expr(first), ..demand.at }, format!("this branch gives {wanted}"));
        }
        if let Role::Element { first } = demand.role
            && is_outer
        {
            ends[1] = (Point { node: Node::Expr(first), ..demand.at }, format!("this element is {wanted}"));
        }
        let mut problem = Problem::new(Code::TypeMismatch, self.anchor([demand.at, ends[0].0, ends[1].0]), message);
        problem.label = Some(match demand.role {
            Role::Pattern => format!("this matches {wanted}"),
            Role::Callee(taken @ 1..) => format!("after {} this is {is}", arguments(taken)),
            _ if is_outer => format!("this is {is}"),
            _ => "in here".to_owned(),
        });
        problem.related.extend(ends);
        problem.hint =
            Some(self.advice_on_data(demand, whole).map_or_else(|| self.advice(demand, lower, upper), str::to_owned));
        problem
    }

    fn is_effect(&self, ty: Ty) -> bool {
        matches!(
            self.graph.shape(ty),
            Shape::OpenEffect | Shape::Pure | Shape::Changes | Shape::Row | Shape::GeneralRow
        )
    }

    fn advice(&self, Origin { at, role }: Origin, lower: Ty, upper: Ty) -> String {
        let is_local =
            |callee: ExprId| matches!(body(self.db, at.item).exprs[callee], Expr::Local(_) | Expr::Apply { .. });
        if let Some(operation) = self.clause_answering(lower).filter(|_| role != Role::Answer) {
            if self.graph.shape(lower) == Shape::Function {
                return "The clauses answer with a function, so the whole `with` is one. Apply it, for instance to the first state: \
                        `(with … handle …) 0`.".to_owned();
            }
            return format!(
                "A `with` gives what the clause of the first operation answers. Make the clause for `{}` answer with \
                 {}, or change the code that uses the `with`.",
                self.name(operation),
                self.noun(upper)
            );
        }
        let text = match (role, self.graph.shape(lower), self.graph.shape(upper)) {
            (_, _, Shape::Never) => {
                "Answer without calling the continuation, or give the operation another result type."
            }
            _ if !self.is_made(lower) && !self.is_made(upper) && !matches!(role, Role::Pattern | Role::Annotation) => {
                "A name has one type wherever it is used. Change one of the two uses."
            }
            (Role::LoneBranch, ..) => "Add an `else`, or drop the value with `; ()` in parentheses.",
            (Role::Operand(BinaryOp::Subtract), Shape::Function, _) => {
                "If an argument is missing, add it. A negative argument needs parentheses: `f (-1)`."
            }
            (Role::Callee(_), ..) => {
                "If these are two statements, put `;` between them. If one is an argument's argument, add parentheses: `f (g x)`."
            }
            (_, Shape::Function, _) if self.graph.shape(self.graph.parts(lower)[0]) == Shape::Unit => {
                "A function of `unit` is called with `()`, as in `f ()`. As an argument, the call needs parentheses."
            }
            (_, Shape::Function, _) => "An argument may be missing, or the parentheses around a call: `f (g x)`.",
            (Role::Operand(_), _, Shape::Function) => {
                "The left side lacks an argument. A function of `unit` is called with `()`."
            }
            (Role::Argument { .. }, _, Shape::Function) => "To pass code that runs later, wrap it: `(fun _ -> …)`.",
            (Role::Argument { .. }, Shape::Tuple, Shape::Tuple) | (Role::Pattern, Shape::Tuple, Shape::Tuple) => {
                "The two tuples must have as many parts as each other."
            }
            (Role::Argument { .. }, Shape::Tuple, _) => "Arguments are separated by spaces: `f a b`, not `f (a, b)`.",
            (Role::Condition | Role::Guard | Role::Assertion | Role::Logic, Shape::Int, _) => {
                "An `int` is never a truth value. Compare it, as in `n != 0`."
            }
            (Role::Operand(_), Shape::Bool, Shape::Int) => "To count a `bool`, write `(if b then 1 else 0)`.",
            (Role::Branch { .. }, ..) => "All branches must give the same type. Change one of them.",
            (Role::Annotation, ..) => "Change the code or the annotation. No annotation is ever needed.",
            (Role::Pattern, ..) => "Change the pattern, or the value that it is matched against.",
            (_, Shape::Variant(_), Shape::Int | Shape::Bool) => "To get at what a constructor holds, use `match`.",
            (Role::Argument { callee, .. }, ..) if is_local(callee) && self.origin_of(upper).role == Role::Value => {
                "A parameter or a computed function has one type for all its uses. Only a `def` or a `let f x = …` can have several."
            }
            _ => "Change one of the two, so that they agree.",
        };
        text.to_owned()
    }

    /// How to speak of the function that is called.
    fn callee(&self, at: Point, callee: Option<ExprId>) -> String {
        let body = body(self.db, at.item);
        match callee.map(|callee| &body.exprs[callee]) {
            Some(Expr::Def(item) | Expr::Operation(item)) => format!("`{}`", self.name(*item)),
            Some(Expr::Local(local)) => format!("`{}`", body.locals[*local].name),
            Some(Expr::Builtin(builtin)) => format!("`{}`", builtin.name()),
            Some(Expr::With { handler: HandlerRef::Named(item), .. }) => format!("the handler `{}`", self.name(*item)),
            Some(Expr::Constructor(_)) => "this constructor".to_owned(),
            _ => "this function".to_owned(),
        }
    }

    pub(super) fn asks_for_purity(&self, pure: Ty) -> (Point, String) {
        match self.origin_of(pure) {
            Origin { role: Role::Use(item), .. } => {
                (Point { item, node: Node::Name }, format!("the type of `{}` asks for `∅`", self.name(item)))
            }
            Origin { at, .. } => (at, "`∅` is asked for here".to_owned()),
        }
    }

    fn broken_purity(&self, one: Ty, other: Ty, demand: Origin) -> Problem {
        let (effect, pure) = if self.graph.shape(one) == Shape::Pure { (other, one) } else { (one, other) };
        let entry = self.graph.operations(effect).first();
        let performs = match entry {
            Some(entry) => format!("may perform `{}`", self.name(entry.operation.item)),
            None => "changes the answer type".to_owned(),
        };
        let source = entry.map_or(self.origin_of(effect), |entry| self.typing.solver.origin(entry.source)).at;
        let message = format!("this code must be pure, but it {performs}");
        let mut problem = Problem::new(Code::TypeMismatch, self.anchor([source, demand.at]), message);
        problem.label = Some(format!("this {performs}"));
        problem.related.push(self.asks_for_purity(pure));
        problem.hint =
            Some("Handle the operation inside this code, or leave the `/∅` out of the annotation.".to_owned());
        problem
    }
}

fn arguments(count: u32) -> String {
    crate::problem::count(count as usize, "argument")
}

fn symbol(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Subtract => "-",
        BinaryOp::Multiply => "*",
        BinaryOp::Divide => "/",
        BinaryOp::Remainder => "%",
        BinaryOp::Equal => "==",
        BinaryOp::NotEqual => "!=",
        BinaryOp::Less => "<",
        BinaryOp::LessEqual => "<=",
        BinaryOp::Greater => ">",
        BinaryOp::GreaterEqual => ">=",
    }
}
