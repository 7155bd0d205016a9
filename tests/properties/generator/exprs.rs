//! Expressions without handlers. Each is returned as an atom.

use std::mem;

use fastrand::Rng;

use super::data::STRINGS;
use super::types::{Computation, Effect, Type, around, changes_answer, function, span, stay};
use super::{Generator, Language, Recursion};

/// Builds an argument of the given type, effect and size.
pub(super) type Argument<'a, G> = &'a mut dyn FnMut(&mut G, &Type, &Effect, usize) -> String;

impl Generator<'_> {
    pub(super) fn expr(&mut self, value: &Type, effect: &Effect, size: usize) -> String {
        let id = self.rng.u64(..);
        let outer = mem::replace(&mut self.rng, Rng::with_seed(id));
        let text = if size == 0 || self.recipe.cuts.contains(&id) {
            self.leaf(value, effect)
        } else {
            self.parts.push(id);
            let goal = Computation { value: value.clone(), effect: effect.clone() };
            loop {
                if let Some(text) = self.scoped(|it| it.compound(&goal, size - 1)) {
                    break text;
                }
            }
        };
        self.rng = outer;
        text
    }

    fn compound(&mut self, goal: &Computation, size: usize) -> Option<String> {
        if self.may_slip
            && let Some(slip) = self.cell_at_two_types(goal, size).or_else(|| self.misplaced_call(goal, size))
        {
            return Some(slip);
        }
        if self.speaks(Language::Data) && self.chance(25) {
            return self.data_form(goal, size);
        }
        let Computation { value, effect } = goal;
        let (first, second) = self.share(size);
        let (before, after) = self.split(effect);
        Some(match self.rng.usize(..100) {
            0..18 => {
                let (name, ty) = self.callee(effect)?;
                self.call(&name, &ty, goal, size)?
            }
            18..34 => {
                let (name, ty) = self.operation(effect)?;
                self.call(&name, &ty, goal, size)?
            }
            34..50 => self.introduction(goal, size),
            50..57 => {
                let ty = if self.chance(50) { self.function_type(effect, 2) } else { self.any_type(effect, 2) };
                let bound = self.expr(&ty, &before, first);
                self.then(&bound, &ty, value, &after, second)
            }
            57..64 => {
                let (condition, then) =
                    (self.expr(&Type::Bool, &before, first / 2), self.expr(value, &after, first / 2));
                if *value == Type::Unit && !changes_answer(&after) && self.chance(50) {
                    return Some(format!("(if {condition} then {then})"));
                }
                format!("(if {condition} then {then} else {})", self.expr(value, &after, second))
            }
            64..69 => self.matching(value, &before, &after, size),
            69..73 => {
                // A choice lets a run go on beside the one that ends.
                let (keyword, choice) =
                    (self.pick(&["assert", "assert", "assume"]), self.pick(&["", "|| any bool", "|| any bool"]));
                let condition = self.expr(&Type::Bool, &before, first);
                format!("({keyword} {condition} {choice}; {})", self.expr(value, &after, second))
            }
            73 => format!("(if any bool then {} else {})", self.dead_end(), self.expr(value, effect, size)),
            74 => format!("({} : {})", self.expr(value, effect, size), goal.show(self.annotation_depth())),
            75..77 => {
                let (between, latent) = self.split(&after);
                let param = self.any_type(effect, 1);
                let callee = self.expr(&function(param.clone(), value.clone(), latent), &before, first);
                format!("({callee} {})", self.expr(&param, &between, second))
            }
            77..85 if size > 2 => self.handled(goal, size),
            85..87 if size > 2 => self.handled_again(goal, size)?,
            87..90 if size > 2 => self.use_template(goal, size)?,
            90..93 if size > 1 => self.definition(goal, size)?,
            93..95 => self.combinator(goal, size)?,
            95.. if size > 2 && self.recipe.recursion > Recursion::None => self.recursion(goal, size)?,
            _ => return None,
        })
    }

    fn dead_end(&mut self) -> &'static str {
        match self.rng.usize(..3) {
            0 if self.recipe.recursion == Recursion::Unbounded => "((rec spin = fun _ -> spin ()) ())",
            1 => "(assume false; fail)",
            _ => "fail",
        }
    }

    fn leaf(&mut self, value: &Type, effect: &Effect) -> String {
        if let Some(whole) = effect.as_ref().filter(|_| changes_answer(effect)) {
            let step = whole.row.operations.iter().find(|it| (it.from, it.to) == (whole.from, whole.from + 1)).unwrap();
            let call = format!("({} {})", step.name, self.leaf(&step.param, &None));
            let rest = span(&whole.row, step.to, whole.to);
            return self.scoped(|it| it.then(&call, step.result.as_ref().unwrap(), value, &rest, 0));
        }
        if let Some(name) = self.lookalike(value) {
            return name;
        }
        let known = self.scope.definitions.iter().chain(&self.scope.locals);
        let mut fitting: Vec<_> = known.filter(|(_, ty)| ty.fits(value)).map(|(name, _)| name.clone()).collect();
        if let Type::Function(wanted) = value {
            fitting.extend(self.operation(&wanted.1.effect).filter(|(_, ty)| ty.fits(value)).map(|(name, _)| name));
        }
        let is_abstract = matches!(value, Type::Variable | Type::Rigid(_));
        if let Some(name) = self.pick_recent(&fitting).filter(|_| is_abstract || self.chance(85)) {
            return name;
        }
        let choices: &[&str] = match value {
            Type::Unit => &["()"],
            Type::Bool => &["true", "false", "(any bool)"],
            Type::Int => &["0", "1", "2", "3", "(-1)", "(any_int 0 1)", "(any_int 1 2)"],
            Type::Color => &["Red", "Green", "Blue", "(any color)"],
            Type::String => STRINGS,
            _ if is_abstract => &["fail"],
            _ => return self.introduction(&Computation { value: value.clone(), effect: None }, 0),
        };
        self.pick(choices).to_owned()
    }

    /// A form that belongs to the goal's type.
    fn introduction(&mut self, Computation { value, effect }: &Computation, size: usize) -> String {
        let (first, second) = self.share(size);
        let (before, after) = self.split(effect);
        let operands = |it: &mut Self, a: &Type, b: &Type| (it.expr(a, &before, first), it.expr(b, &after, second));
        match value {
            Type::Bool => match self.rng.usize(..6) {
                0 => format!("(not {})", self.expr(value, effect, size)),
                // The right operand may not run, so it cannot change the answer type.
                1 | 2 if !changes_answer(&after) => {
                    let (left, right) = operands(self, value, value);
                    format!("({left} {} {right})", self.pick(&["&&", "||"]))
                }
                3 => {
                    let (left, right) = operands(self, &Type::Int, &Type::Int);
                    format!("({left} {} {right})", self.pick(&["<", "<=", ">", ">="]))
                }
                _ => {
                    let ty = self.data(1);
                    let (left, right) = operands(self, &ty, &ty);
                    format!("({left} {} {right})", self.pick(&["==", "!="]))
                }
            },
            Type::String => self.string(effect, size),
            Type::Declared(ty) => self.construction(ty, effect, size),
            Type::Int if self.speaks(Language::Data) && self.chance(25) => self.comparison(effect, size),
            Type::Int => {
                let (left, right) = operands(self, value, value);
                match self.rng.usize(..12) {
                    0 => format!("({left} {} {right})", self.pick(&["/", "%"])),
                    1 => format!("(any_int {left} {right})"),
                    _ => format!("(({left} {} {right}) % 4)", self.pick(&["+", "+ 1 +", "-", "* 2 +", "* -"])),
                }
            }
            Type::Pair(parts) => {
                let (left, right) = operands(self, &parts.0, &parts.1);
                format!("({left}, {right})")
            }
            Type::Option(_) if !changes_answer(effect) && self.chance(25) => "None".to_owned(),
            Type::Option(inner) => format!("(Some {})", self.expr(inner, effect, size)),
            Type::Function(it) if !changes_answer(effect) => self.lambda(&it.0, &it.1, size),
            _ => {
                let (dropped, kept) = operands(self, &Type::Unit, value);
                format!("({dropped}; {kept})")
            }
        }
    }

    pub(super) fn lambda(&mut self, param: &Type, result: &Computation, size: usize) -> String {
        self.scoped(|it| format!("(fun {} -> {})", it.pattern(param), it.expr(&result.value, &result.effect, size)))
    }

    /// Goes on after `first`, whose value has type `ty`, to a `value` with the effect that remains.
    pub(super) fn then(&mut self, first: &str, ty: &Type, value: &Type, rest: &Effect, size: usize) -> String {
        if ty.fits(value) && !changes_answer(rest) && (size == 0 || self.chance(20)) {
            return first.to_owned();
        }
        if *ty == Type::Unit {
            return format!("({first}; {})", self.expr(value, rest, size));
        }
        let pattern = self.pattern(ty);
        let goal = Computation { value: value.clone(), effect: rest.clone() };
        let used = self.scope.locals.last().cloned().filter(|_| size > 0 && self.chance(70));
        let body = used.and_then(|(name, ty)| self.call(&name, &ty, &goal, size - 1));
        format!("(let {pattern} = {first} in {})", body.unwrap_or_else(|| self.expr(value, rest, size)))
    }

    fn callee(&mut self, effect: &Effect) -> Option<(String, Type)> {
        let is_callable = |ty: &Type| matches!(ty, Type::Function(it) if around(&it.1.effect, effect).is_some());
        let known = self.scope.definitions.iter().chain(&self.scope.locals);
        let seen_here = known.map(|(name, ty)| (name.clone(), self.under_other_handlers(ty, effect)));
        self.pick_recent(&seen_here.filter(|(_, ty)| is_callable(ty)).collect::<Vec<_>>())
    }

    /// Without answer types, a function can be called wherever its operations have the same signatures.
    fn under_other_handlers(&self, ty: &Type, effect: &Effect) -> Type {
        if let (Type::Function(signature), Some(here), false) = (ty, effect, self.has_answer_types)
            && let Some(own) = &signature.1.effect
            && !self.scope.is_generic
            && own.row.operations.iter().all(|operation| here.row.offers(operation))
        {
            return function(signature.0.clone(), signature.1.value.clone(), effect.clone());
        }
        ty.clone()
    }

    pub(super) fn operation(&mut self, effect: &Effect) -> Option<(String, Type)> {
        let row = &effect.as_ref()?.row;
        let mut operation = self.rng.choice(&row.operations)?.clone();
        if operation.is_polymorphic() {
            operation = operation.at(&self.any_type(effect, 1));
        }
        let (name, result) = match &operation.result {
            Some(result) => (operation.name.to_owned(), result.clone()),
            None => (format!("(fun code -> if any bool then {} code else code)", operation.name), Type::Int),
        };
        Some((name, function(operation.param.clone(), result, span(row, operation.from, operation.to))))
    }

    /// Applies `callee` to one argument or more, and goes on to the goal. `None` if its effect has no place here.
    pub(super) fn call(&mut self, callee: &str, ty: &Type, goal: &Computation, size: usize) -> Option<String> {
        self.call_with(callee, ty, goal, size, &mut Self::expr)
    }

    pub(super) fn call_with(
        &mut self,
        callee: &str,
        mut ty: &Type,
        goal: &Computation,
        mut size: usize,
        argument: Argument<'_, Self>,
    ) -> Option<String> {
        let (mut text, mut rest) = (callee.to_owned(), goal.effect.clone());
        while let Type::Function(signature) = ty
            && let Some((before, after)) = around(&signature.1.effect, &rest)
            && (text == callee || self.chance(90))
        {
            let share = self.rng.usize(..=size / 2);
            text = format!("{text} {}", argument(self, &signature.0, &before, share));
            (ty, rest, size) = (&signature.1.value, after, size - share);
        }
        (text != callee).then(|| self.then(&format!("({text})"), ty, &goal.value, &rest, size))
    }

    /// A use of one of the polymorphic definitions in `DECLARATIONS`.
    fn combinator(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let effect = stay(&goal.effect);
        let ty = if self.chance(50) { goal.value.clone() } else { self.any_type(&effect, 1) };
        let step = function(ty.clone(), ty.clone(), effect.clone());
        let curried = |param: &Type, result: &Type| function(param.clone(), result.clone(), None);
        let is_unbounded = self.recipe.recursion == Recursion::Unbounded;
        let (name, signature) = match self.rng.usize(..4) {
            0 if is_unbounded => ("repeat", curried(&step, &step)),
            1 if is_unbounded => ("grow", curried(&curried(&step, &step), &curried(&step, &step))),
            0 | 2 => ("compose", curried(&step, &curried(&step, &step))),
            _ => (self.pick(&["twice", "twice", "twice twice"]), curried(&step, &step)),
        };
        self.call(name, &signature, goal, size)
    }
}
