//! Expressions that make and use lists, strings, records, recursive types and cells.

use std::rc::Rc;

use super::declared::{Declared, Name, declared, entry, with_arrow};
use super::types::{Computation, Effect, Operation, Row, Type, changes_answer, function, span, stay};
use super::{Generator, Language};

pub(super) const STRINGS: &[&str] = &[r#""""#, r#""a""#, r#""b""#, r#""ab""#, r#""é\n""#, r#""\"\\\t""#];

impl Generator<'_> {
    /// A form that the paper's language does not have.
    pub(super) fn data_form(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let Computation { value, effect } = goal;
        let (first, second) = self.share(size);
        let (before, after) = self.split(effect);
        let has_cells = self.speaks(Language::Cells);
        Some(match self.rng.usize(..24) {
            0..3 => self.use_of_data(goal, size)?,
            3..7 => self.matching(value, &before, &after, size),
            7..10 => {
                let ty = if self.chance(50) { self.declared_data(1) } else { self.declared_type(effect, 1) };
                let (bound, name) = (self.expr(&ty, &before, first / 2), self.bind("x", &ty));
                let rest = Computation { value: value.clone(), effect: after };
                let body = self.use_of_data(&rest, size - first / 2).unwrap();
                format!("(let {name} = {bound} in {body})")
            }
            10 => format!("({}.key)", {
                let other = self.data(0);
                self.expr(&entry(value.clone(), other), effect, size)
            }),
            11 => {
                let (between, latent) = self.split(&after);
                let param = self.any_type(effect, 1);
                let argument = self.expr(&param, &before, first);
                format!("({argument} |> {})", self.expr(&function(param, value.clone(), latent), &between, second))
            }
            12 => {
                let line = self.expr(&Type::String, &before, first);
                format!("(print {line}; {})", self.expr(value, &after, second))
            }
            13 | 14 => {
                let element = if has_cells { self.any_type(effect, 1) } else { self.data(0) };
                let (callee, name) = self.pick(&[("fold", Name::List), ("fold", Name::List), ("walk", Name::Tree)]);
                self.folding(callee, &declared(name, &element), &element, goal, size)?
            }
            15 | 16 if size > 2 => self.local_template(goal, size)?,
            17 if has_cells && size > 2 => self.reified(goal, size)?,
            18..21 if has_cells => {
                let content = if self.chance(40) { self.function_type(effect, 1) } else { self.any_type(effect, 1) };
                let start = self.expr(&content, &before, first / 2);
                let cell = self.bind("cell", &declared(Name::Ref, &content));
                let rest = Computation { value: value.clone(), effect: after };
                format!("(let {cell} = ref {start} in {})", self.use_of_data(&rest, size - first / 2).unwrap())
            }
            21.. if has_cells => {
                let is_cell = |(_, ty): &&(String, Type)| matches!(ty, Type::Declared(it) if it.name == Name::Ref);
                let cells: Vec<_> = self.scope.locals.iter().filter(is_cell).cloned().collect();
                let (name, Type::Declared(ty)) = self.pick_recent(&cells)? else { return None };
                self.use_of(&name, &ty, goal, size)
            }
            _ => return None,
        })
    }

    fn use_of_data(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let known = self.scope.locals.iter().filter(|(_, ty)| matches!(ty, Type::Declared(_)));
        let (name, Type::Declared(ty)) = self.pick_recent(&known.cloned().collect::<Vec<_>>())? else { return None };
        Some(self.use_of(&name, &ty, goal, size))
    }

    /// Takes apart the value of the variable `name`, or writes to it.
    fn use_of(&mut self, name: &str, ty: &Declared, goal: &Computation, size: usize) -> String {
        let Computation { value, effect } = goal;
        if ty.name == Name::Ref {
            let content = &ty.arguments[0];
            if self.chance(40) {
                return self.then(&format!("(!{name})"), content, value, effect, size);
            }
            let ((first, second), (before, after)) = (self.share(size), self.split(effect));
            let written = self.expr(content, &before, first);
            return format!(
                "({name} := {written}; {})",
                self.then(&format!("(!{name})"), content, value, &after, second)
            );
        }
        match self.rng.choice(ty.fields()).filter(|_| self.chance(70)) {
            Some((field, ty)) => self.then(&format!("{name}.{field}"), &ty, value, effect, size),
            None => self.arms(name, &Type::Declared(ty.clone()), value, effect, size),
        }
    }

    /// A call of a function like `fold`, on a `collection`.
    fn folding(
        &mut self,
        callee: &str,
        collection: &Type,
        element: &Type,
        goal: &Computation,
        size: usize,
    ) -> Option<String> {
        let effect = stay(&goal.effect);
        let total = if self.chance(50) { goal.value.clone() } else { self.any_type(&effect, 1) };
        let step = function(total.clone(), function(element.clone(), total.clone(), effect.clone()), None);
        let last = function(collection.clone(), total.clone(), effect);
        self.call(callee, &function(step, function(total, last, None), None), goal, size)
    }

    /// A handler that keeps its continuations in a stream, and code that goes through the stream.
    fn reified(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let (element, effect) = (self.any_type(&None, 1), stay(&goal.effect));
        let stream = with_arrow(Name::Stream, vec![element.clone()], &effect);
        let (param, result) = (element.clone(), Some(Type::Unit));
        let mut row = Row {
            answers: vec![Computation { value: stream.clone(), effect }],
            operations: vec![Operation { name: "foo", param, result, from: 0, to: 0, is_forwarded: false }],
        };
        self.forward(&mut row);
        let inside = span(&Rc::new(row), 0, 0);
        let (first, rest) = (self.expr(&element, &inside, size / 4), self.performing(&Type::Unit, &inside, size / 4));
        let name = self.bind("x", &stream);
        let usage = self.folding("drain", &stream, &element, goal, size / 2)?;
        let handler = "{ return _ = Done, foo x k = More (x, k) }";
        Some(format!("(let {name} = (with {handler} handle foo {first}; {rest}) in {usage})"))
    }

    pub(super) fn string(&mut self, effect: &Effect, size: usize) -> String {
        if self.chance(50) {
            let ty = self.any_type(effect, 1);
            return format!("(show {})", self.expr(&ty, effect, size));
        }
        format!("({})", self.in_order(&[Type::String, Type::String], effect, size).join(" ^ "))
    }

    pub(super) fn comparison(&mut self, effect: &Effect, size: usize) -> String {
        let ty = self.data(2);
        format!("(compare {})", self.in_order(&[ty.clone(), ty], effect, size).join(" "))
    }

    pub(super) fn construction(&mut self, ty: &Declared, effect: &Effect, size: usize) -> String {
        let (this, first) = (Type::Declared(ty.clone()), &ty.arguments[0]);
        let is_finite = |ty: &Type| matches!(ty, Type::Unit | Type::Bool | Type::Color);
        match ty.name {
            Name::Ref => format!("(ref {})", self.expr(first, effect, size)),
            Name::List => match self.rng.usize(..if size == 0 { 3 } else { 7 }) {
                0 if !changes_answer(effect) => "[]".to_owned(),
                3 | 4 => format!("({})", self.in_order(&[first.clone(), this], effect, size).join(" :: ")),
                5 => format!("({})", self.in_order(&[this.clone(), this], effect, size).join(" @ ")),
                1 | 6 if *first == Type::String => format!("(chars {})", self.expr(first, effect, size)),
                _ => {
                    let elements = vec![first.clone(); self.pick(&[1, 1, 2, 2, 3])];
                    format!("[{}]", self.in_order(&elements, effect, size).join(", "))
                }
            },
            Name::Entry if ty.arguments.iter().all(is_finite) && !changes_answer(effect) && self.chance(30) => {
                format!("(any {})", ty.show(0))
            }
            Name::Entry | Name::Method | Name::Slot => self.record(ty, effect, size),
            _ => {
                let constructors = ty.constructors();
                let ends = !changes_answer(effect) && self.chance(if size == 0 { 65 } else { 10 });
                match &constructors[if ends { 0 } else { constructors.len() - 1 }] {
                    (name, Some(payload)) => format!("({name} {})", self.expr(payload, effect, size)),
                    (name, None) => (*name).to_owned(),
                }
            }
        }
    }

    /// The fields are evaluated as they are written, which need not be as they are declared.
    fn record(&mut self, ty: &Declared, effect: &Effect, size: usize) -> String {
        let mut fields = ty.fields();
        self.rng.shuffle(&mut fields);
        if size > 0 && self.chance(35) {
            let (name, field) = fields.swap_remove(0);
            let parts = self.in_order(&[Type::Declared(ty.clone()), field], effect, size);
            return format!("({{ {} with {name} = {} }})", parts[0], parts[1]);
        }
        let (names, types): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
        let values = self.in_order(&types, effect, size);
        let fields: Vec<_> = names.iter().zip(values).map(|(name, value)| format!("{name} = {value}")).collect();
        format!("({{ {} }})", fields.join(", "))
    }

    /// One expression of each type, which together have `effect`.
    fn in_order(&mut self, types: &[Type], effect: &Effect, size: usize) -> Vec<String> {
        let mut rest = effect.clone();
        let next = |(index, ty): (usize, &Type)| {
            let own;
            (own, rest) = if index + 1 == types.len() { (rest.clone(), None) } else { self.split(&rest) };
            self.expr(ty, &own, size.div_ceil(types.len()))
        };
        types.iter().enumerate().map(next).collect()
    }
}
