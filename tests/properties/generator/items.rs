//! Top-level definitions, polymorphic or not, and recursion.

use std::mem;
use std::rc::Rc;

use super::declared::{Name, declared, entry};
use super::types::{Computation, Effect, Operation, Row, Type, around, function, span, stay};
use super::{Generator, Language, Recursion, Scope, pair};

/// An item that is polymorphic in one value type and one effect.
#[derive(Clone)]
pub(super) enum Template {
    Function {
        name: String,
        ty: Type,
    },
    /// `opening` and `closing` go around the code to handle, which returns the variable.
    Handler {
        opening: String,
        closing: &'static str,
        row: Rc<Row>,
    },
}

impl Generator<'_> {
    pub(super) fn at_top_level<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let locals = mem::take(&mut self.scope.locals);
        let built = build(self);
        self.scope.locals = locals;
        built
    }

    /// Defines something at the top level, and uses it.
    pub(super) fn definition(&mut self, goal: &Computation, size: usize) -> Option<String> {
        if self.scope.is_generic {
            return None;
        }
        let (first, second) = self.share(size);
        let ty = self.function_type(&goal.effect, 2);
        let Type::Function(signature) = &ty else { return None };
        let name = self.name("f");
        let item = self.at_top_level(|it| match it.chance(20) {
            true => format!("def {name} = {}\n", it.expr(&ty, &None, first)),
            false => {
                let (param, result) = (it.pattern(&signature.0), &signature.1);
                let annotation =
                    if it.chance(10) { format!(" : {}", result.show(it.annotation_depth())) } else { String::new() };
                format!("def {name} {param}{annotation} = {}\n", it.expr(&result.value, &result.effect, first))
            }
        });
        self.items.push(item);
        self.scope.definitions.push((name.clone(), ty.clone()));
        self.call(&name, &ty, goal, second).or_else(|| Some(self.expr(&goal.value, &goal.effect, second)))
    }

    /// A group of one or two recursive functions, local or at the top level, and a call of the first.
    pub(super) fn recursion(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let effect = if self.chance(25) { None } else { self.split(&goal.effect).1 };
        let carried = if self.chance(50) { self.function_type(&effect, 1) } else { self.any_type(&effect, 1) };
        let value = if self.chance(50) { carried.clone() } else { self.any_type(&effect, 1) };
        let result = Computation { value, effect };
        let names: Vec<_> = (0..self.pick(&[1, 1, 2])).map(|_| self.name("loop")).collect();
        let is_counted = self.recipe.recursion == Recursion::Bounded || self.chance(15);
        let is_local = self.scope.is_generic || self.chance(60);
        let members = |it: &mut Self| -> Vec<_> {
            let size = size * 2 / 3 / names.len();
            let pairs = names.iter().zip(names.iter().rev());
            pairs
                .map(|(name, next)| it.scoped(|it| it.member(name, next, &carried, &result, is_counted, size)))
                .collect()
        };
        let members = if is_local { members(self) } else { self.at_top_level(members) };
        let callee = if is_counted { format!("{} {}", names[0], self.rng.usize(1..3)) } else { names[0].clone() };
        let ty = function(carried, result.value, result.effect);
        let call = self.call(&callee, &ty, goal, size / 3)?;
        if is_local {
            return Some(format!("(let rec {} in {call})", members.join(" and ")));
        }
        self.items.extend(members.iter().map(|member| format!("def {member}\n")));
        Some(call)
    }

    fn member(
        &mut self,
        name: &str,
        next: &str,
        carried: &Type,
        result: &Computation,
        is_counted: bool,
        size: usize,
    ) -> String {
        let fuel = if is_counted { self.name("n") } else { String::new() };
        let param = self.bind("x", carried);
        let (done, callee) = match is_counted {
            true => (format!("{fuel} == 0"), format!("({next} ({fuel} - 1))")),
            false if self.chance(75) => ("any bool".to_owned(), next.to_owned()),
            false => (self.expr(&Type::Bool, &stay(&result.effect), 2), next.to_owned()),
        };
        let base = self.expr(&result.value, &result.effect, size / 4);
        let ty = function(carried.clone(), result.value.clone(), result.effect.clone());
        self.scope.locals.push((callee.clone(), ty.clone()));
        // A function that is carried along is wrapped in each round, so the closure grows.
        let mut argument = |it: &mut Self, ty: &Type, effect: &Effect, size: usize| match ty {
            Type::Function(signature) if ty == carried && *effect == stay(effect) => it.scoped(|it| {
                let pattern = it.pattern(&signature.0);
                format!("(fun {pattern} -> {})", it.call(&param, carried, &signature.1, size + 1).unwrap())
            }),
            _ => it.performing(ty, effect, size + 1),
        };
        let step = self.call_with(&callee, &ty, result, size, &mut argument).unwrap();
        format!("{name} {fuel} {param} = if {done} then {base} else {step}")
    }

    /// Uses a polymorphic item, new or old, at a type and an effect of this place.
    pub(super) fn use_template(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let template = match self.pick_recent(&self.templates.clone()).filter(|_| self.chance(70)) {
            Some(template) => template,
            None => {
                let (item, template) = self.new_template(Vec::new(), size / 2);
                self.items.push(item);
                self.templates.push(template.clone());
                template
            }
        };
        self.instance(template, goal, size - size / 4)
    }

    /// A polymorphic local function, which sees the variables around it, and two uses of it.
    pub(super) fn local_template(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let locals = if self.scope.is_generic { Vec::new() } else { self.scope.locals.clone() };
        let (item, template) = self.new_template(locals, size / 3);
        let binding = item.strip_prefix("def ")?;
        let (before, after) = self.split(&goal.effect);
        let first = Computation { value: self.any_type(&before, 1), effect: before };
        let bound = self.scoped(|it| it.instance(template.clone(), &first, size / 3))?;
        let name = self.bind("x", &first.value);
        let second = self.instance(template, &Computation { value: goal.value.clone(), effect: after }, size / 3)?;
        Some(format!("(let {binding} in let {name} = {bound} in {second})"))
    }

    fn instance(&mut self, template: Template, goal: &Computation, size: usize) -> Option<String> {
        let effect = stay(&goal.effect).filter(|_| self.chance(85));
        let variable = if self.chance(50) { goal.value.clone() } else { self.any_type(&effect, 1) };
        let (opening, closing, generic) = match template {
            Template::Function { name, ty } => {
                return self.call(&name, &ty.instantiate(&variable, &effect), goal, size);
            }
            Template::Handler { opening, closing, row } => (opening, closing, row),
        };
        let instance = |ty: &Type| ty.instantiate(&variable, &effect);
        let operations = generic.operations.iter().map(|operation| Operation {
            param: instance(&operation.param),
            result: operation.result.as_ref().map(instance),
            ..operation.clone()
        });
        let answers = generic.answers.iter().map(|answer| answer.instantiate(&variable, &effect)).collect();
        let mut row = Row { answers, operations: operations.collect() };
        self.forward(&mut row);
        let row = Rc::new(row);
        let body = self.performing(&variable, &span(&row, 0, row.answers.len() - 1), size / 2);
        let (_, after) = around(&row.answers[0].effect, &goal.effect)?;
        Some(self.then(&format!("({opening} {body}{closing})"), &row.answers[0].value, &goal.value, &after, size / 2))
    }

    /// With the text of its item.
    fn new_template(&mut self, locals: Vec<(String, Type)>, size: usize) -> (String, Template) {
        let outer = mem::replace(&mut self.scope, Scope { locals, is_generic: true, ..Scope::default() });
        let effect = span(&Rc::default(), 0, 0);
        let name = self.name("poly");
        let (item, template) = if self.chance(40) {
            let types = [Type::Variable, self.generic_function(&effect), self.generic_type(&effect)];
            let params = types.each_ref().map(|ty| self.bind("x", ty)).join(" ");
            let result = self.generic_type(&effect);
            let item = format!("def {name} {params} = {}\n", self.expr(&result, &effect, size + 2));
            let [first, second, third] = types;
            let ty = function(first, function(second, function(third, result, effect), None), None);
            (item, Template::Function { name, ty })
        } else {
            let first = Computation { value: self.generic_type(&effect), effect: effect.clone() };
            let row = Rc::new(self.row(first, &mut |it| it.data(0)));
            let clauses = self.clauses(&row, &Type::Variable, row.answers.len() - 1, size);
            let (item, opening, closing) = match self.chance(50) {
                true => (format!("handler {name} = {clauses}\n"), format!("with {name} handle"), ""),
                false => {
                    (format!("def {name} body = with {clauses} handle body ()\n"), format!("{name} (fun _ ->"), ")")
                }
            };
            (item, Template::Handler { opening, closing, row })
        };
        self.scope = outer;
        (item, template)
    }

    fn generic_type(&mut self, effect: &Effect) -> Type {
        if self.speaks(Language::Data) && self.chance(25) {
            return match self.speaks(Language::Cells) && self.chance(70) {
                true => declared(self.pick(&[Name::List, Name::Tree, Name::Ref]), &Type::Variable),
                false => entry(self.data(0), Type::Variable),
            };
        }
        match self.rng.usize(..6) {
            0 => Type::Variable,
            1 => Type::Option(Box::new(Type::Variable)),
            2 => pair(Type::Variable, self.data(0)),
            3 => self.data(0),
            _ => self.generic_function(effect),
        }
    }

    fn generic_function(&mut self, effect: &Effect) -> Type {
        let param = if self.chance(40) { Type::Variable } else { self.data(0) };
        let value = if self.chance(70) { Type::Variable } else { self.data(0) };
        function(param, value, effect.clone())
    }
}
