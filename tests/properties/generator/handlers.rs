//! Rows, and the handlers that fit them.

use std::rc::Rc;

use super::declared::{Name, declared};
use super::types::{Computation, Effect, Operation, Row, Type, around, function, span, stay};
use super::{Generator, Language, pair};

impl Generator<'_> {
    /// A `with` of a new row. Often its answer is a function, as for state, which is then applied.
    pub(super) fn handled(&mut self, goal: &Computation, size: usize) -> String {
        let is_stateful = self.chance(35);
        let state = self.any_type(&goal.effect, 1);
        let answer = match is_stateful {
            true => Computation {
                value: function(state.clone(), goal.value.clone(), goal.effect.clone()),
                effect: stay(&goal.effect).filter(|_| self.chance(80)),
            },
            false => goal.clone(),
        };
        let effect = goal.effect.clone();
        let mut row = self.row(answer, &mut |it| it.any_type(&effect, 1));
        self.forward(&mut row);
        let row = Rc::new(row);
        self.scope.rows.push(row.clone());
        let with = match self.speaks(Language::Cells) && self.chance(25) {
            true => self.scoped(|it| it.with_saved_continuation(&row, size)),
            false => self.with(&row, 0, size),
        };
        if is_stateful { format!("({with} {})", self.expr(&state, &None, 0)) } else { with }
    }

    /// A `with` beside a cell that its clauses can put a continuation into. That may be called after the `with` ends.
    fn with_saved_continuation(&mut self, row: &Rc<Row>, size: usize) -> String {
        let answer = &row.answers[0];
        let can_be_saved = |it: &&Operation| it.to == 0 && !it.is_forwarded && !it.is_polymorphic();
        let Some(result) = row.operations.iter().filter(can_be_saved).find_map(|it| it.result.clone()) else {
            return self.with(row, 0, size);
        };
        let ty = function(result.clone(), answer.value.clone(), answer.effect.clone());
        let start = self.expr(&ty, &None, 0);
        let cell = self.bind("saved", &declared(Name::Ref, &ty));
        let with = self.with(row, 0, size);
        if answer.effect != stay(&answer.effect) {
            return format!("(let {cell} = ref {start} in {with})");
        }
        let (first, argument) = (self.name("x"), self.expr(&result, &None, 0));
        format!(
            "(let {cell} = ref {start} in let {first} = {with} in if any bool then {first} else !{cell} {argument})"
        )
    }

    /// Another handler for a row that exists, so that functions of that row can leave their first handler.
    pub(super) fn handled_again(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let row = self.pick_recent(&self.scope.rows.clone())?;
        let from = self.rng.usize(..row.answers.len());
        let answer = &row.answers[from];
        let (before, after) = around(&answer.effect, &goal.effect)?;
        let (lead_in, with) = (self.expr(&Type::Unit, &before, 0), self.with(&row, from, size * 2 / 3));
        Some(self.then(&format!("({lead_in}; {with})"), &answer.value, &goal.value, &after, size / 3))
    }

    /// T-Han, with the type `row.answers[from]`.
    fn with(&mut self, row: &Rc<Row>, from: usize, size: usize) -> String {
        let to = if self.chance(80) { row.answers.len() - 1 } else { self.rng.usize(from..row.answers.len()) };
        let input = if self.chance(40) { row.answers[to].value.clone() } else { self.any_type(&None, 1) };
        let handler = if !self.scope.is_generic && self.chance(20) {
            let outside = stay(&row.answers[from].effect);
            let count = if self.speaks(Language::Data) { self.rng.usize(..3) } else { 0 };
            let types: Vec<_> = (0..count).map(|_| self.any_type(&outside, 1)).collect();
            let (params, clauses) = self.at_top_level(|it| {
                let params: String = types.iter().map(|ty| format!(" {}", it.bind("param", ty))).collect();
                (params, it.clauses(row, &input, to, size / 3))
            });
            let name = self.name("h");
            self.items.push(format!("handler {name}{params} = {clauses}\n"));
            types.iter().fold(name, |text, ty| format!("{text} {}", self.performing(ty, &outside, 1)))
        } else {
            self.clauses(row, &input, to, size / 3)
        };
        format!("(with {handler} handle {})", self.performing(&input, &span(row, from, to), size - size / 3))
    }

    /// An expression that more likely than others starts with an operation.
    pub(super) fn performing(&mut self, value: &Type, effect: &Effect, size: usize) -> String {
        let goal = Computation { value: value.clone(), effect: effect.clone() };
        let operation = self.operation(effect).filter(|_| self.chance(40));
        let call = operation.and_then(|(name, ty)| self.scoped(|it| it.call(&name, &ty, &goal, size)));
        call.unwrap_or_else(|| self.expr(value, effect, size))
    }

    /// T-Hdlr, for handled code that returns an `input` with the answer type at `to`.
    pub(super) fn clauses(&mut self, row: &Row, input: &Type, to: usize, size: usize) -> String {
        let handled: Vec<_> = row.operations.iter().filter(|operation| !operation.is_forwarded).collect();
        let size = size / handled.len().max(1);
        let mut clauses = Vec::new();
        let last = &row.answers[to];
        let identity_fits = input.fits(&last.value) && last.effect == stay(&last.effect);
        if !identity_fits || self.chance(40) {
            let clause =
                |it: &mut Self| format!("return {} = {}", it.pattern(input), it.expr(&last.value, &last.effect, 1));
            clauses.push(self.scoped(clause));
        }
        for operation in handled {
            clauses.push(self.scoped(|it| it.clause(row, operation, size)));
        }
        self.rng.shuffle(&mut clauses);
        format!("{{ {} }}", clauses.join(", "))
    }

    fn clause(&mut self, row: &Row, operation: &Operation, size: usize) -> String {
        let operation = &self.in_clause(operation);
        let (answer, resumed) = (&row.answers[operation.from], &row.answers[operation.to]);
        let head = format!("{} {}", operation.name, self.pattern(&operation.param));
        let Some(result) = &operation.result else {
            return format!("{head} _ = {}", self.expr(&answer.value, &answer.effect, size));
        };
        let ty = function(result.clone(), resumed.value.clone(), resumed.effect.clone());
        let k = self.bind("k", &ty);
        let resuming = |it: &mut Self, goal: &Computation| {
            let call = it.chance(85).then(|| it.call(&k, &ty, goal, size)).flatten();
            call.unwrap_or_else(|| it.expr(&goal.value, &goal.effect, size))
        };
        let body = match &answer.value {
            Type::Function(it) if answer.effect == stay(&answer.effect) && self.chance(80) => {
                format!("fun {} -> {}", self.pattern(&it.0), resuming(self, &it.1))
            }
            _ => resuming(self, answer),
        };
        let cell = declared(Name::Ref, &ty);
        let saving = self.scope.locals.iter().find(|(_, ty)| *ty == cell).map(|(name, _)| format!("{name} := {k}; "));
        format!("{head} {k} = {}{body}", saving.unwrap_or_default())
    }

    /// A row whose first answer type is `first`, with the types that `new_type` gives.
    pub(super) fn row(&mut self, first: Computation, new_type: &mut dyn FnMut(&mut Self) -> Type) -> Row {
        let mut row = Row { answers: vec![first], operations: Vec::new() };
        let changes = if self.has_answer_types { self.pick(&[0, 0, 0, 1, 1, 2]) } else { 0 };
        for from in 0..changes {
            let Computation { value, effect } = row.answers[from].clone();
            // The outer handler's own change of answer type can be forwarded too.
            let outer_step = effect.as_ref().and_then(|outer| {
                let is_step = |it: &&Operation| it.from == outer.from && it.to == it.from + 1 && it.to <= outer.to;
                let step = outer.row.operations.iter().find(is_step).filter(|step| !row.has(step.name))?;
                Some((step.clone(), span(&outer.row, step.to, outer.to)))
            });
            let (step, next) = match outer_step.filter(|_| self.chance(60)) {
                Some((step, effect)) => (Operation { is_forwarded: true, ..step }, Computation { value, effect }),
                None => {
                    let effect = if self.chance(25) { None } else { self.split(&effect).1 };
                    (self.new_operation(&row, false, new_type), Computation { value: new_type(self), effect })
                }
            };
            row.operations.push(Operation { from, to: from + 1, ..step });
            row.answers.push(next);
        }
        for _ in 0..self.rng.usize(usize::from(row.operations.is_empty())..3) {
            let from = self.rng.usize(..row.answers.len());
            let operation = self.new_operation(&row, true, new_type);
            let to = if operation.result.is_some() && self.chance(20) { self.rng.usize(..=from) } else { from };
            row.operations.push(Operation { from, to, ..operation });
        }
        row
    }

    /// Lets the outer operations that change no answer type pass through, as by `op x k = k (op x)`.
    pub(super) fn forward(&mut self, row: &mut Row) {
        let mut places: Vec<_> = (0..row.answers.len()).collect();
        self.rng.shuffle(&mut places);
        for at in places {
            let Some(outer) = row.answers[at].effect.clone() else { continue };
            for operation in &outer.row.operations {
                if (operation.from, operation.to) == (outer.from, outer.from) && !row.has(operation.name) {
                    row.operations.push(Operation { from: at, to: at, is_forwarded: true, ..operation.clone() });
                }
            }
        }
    }

    /// Names recur across rows, with other types, so that handlers shadow each other.
    fn new_operation(&mut self, row: &Row, may_abort: bool, new_type: &mut dyn FnMut(&mut Self) -> Type) -> Operation {
        let mut names = vec!["foo", "bar", "baz", "qux", "ask", "emit", "echo"];
        names.extend(may_abort.then_some("raise"));
        if may_abort && self.speaks(Language::Cells) {
            names.extend(["pick", "among", "apply"]);
        }
        names.retain(|name| !row.has(name));
        let name = self.pick(&names);
        let (param, result) = match name {
            "ask" => (Type::Unit, Some(Type::Int)),
            "emit" => (Type::Bool, Some(Type::Unit)),
            "raise" => (Type::Int, None),
            "pick" => (pair(Type::Universal, Type::Universal), Some(Type::Universal)),
            "among" => {
                let param = pair(Type::Universal, declared(Name::List, &Type::Universal));
                (param, Some(Type::Option(Box::new(Type::Universal))))
            }
            "apply" => (function(Type::Bool, Type::Universal, None), Some(Type::Universal)),
            _ => {
                let param = new_type(self);
                (param.clone(), Some(if name == "echo" { param } else { new_type(self) }))
            }
        };
        Operation { name, param, result, from: 0, to: 0, is_forwarded: false }
    }
}

impl Row {
    pub(super) fn offers(&self, wanted: &Operation) -> bool {
        self.operations
            .iter()
            .any(|it| (it.name, &it.param, &it.result) == (wanted.name, &wanted.param, &wanted.result))
    }

    fn has(&self, name: &str) -> bool {
        self.operations.iter().any(|operation| operation.name == name)
    }
}
