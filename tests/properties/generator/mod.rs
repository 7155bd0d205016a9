//! Programs that are ATM-typable by construction: each expression is built from the typing rules, to fit a given type.
//!
//! All arithmetic is reduced by a small modulus, so only closures and continuations can grow without bound.

mod exprs;
mod handlers;
mod items;
mod types;

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;

use self::items::Template;
use self::types::{Computation, Effect, Row, Type, function, span};

/// Each line is kept only if the program mentions its name.
const DECLARATIONS: &str = "\
type color = Red | Green | Blue
type option 'a = None | Some 'a
effect foo
effect bar
effect baz
effect qux
effect ask : unit -> int
effect emit : bool -> unit
effect echo : 'a -> 'a
effect raise : int -> never
def twice f x = f (f x)
def compose f g x = g (f x)
def repeat f x = if any bool then x else repeat f (f x)
def grow wrap f = if any bool then f else grow wrap (wrap f)
";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub enum Recursion {
    None,
    /// Counted down from a small number.
    Bounded,
    Unbounded,
}

/// Determines a program.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub seed: u64,
    pub recursion: Recursion,
    /// The expressions to leave out, for shrinking. Each has its own random stream, so the others stay much the same.
    pub cuts: BTreeSet<u64>,
}

pub struct Generated {
    pub text: String,
    /// What could be cut, outermost first.
    pub parts: Vec<u64>,
}

pub fn generate(recipe: &Recipe) -> Generated {
    let mut generator = Generator {
        recipe,
        rng: Rng::with_seed(recipe.seed),
        parts: Vec::new(),
        names: 0,
        items: Vec::new(),
        templates: Vec::new(),
        scope: Scope::default(),
    };
    let size = generator.rng.usize(4..70);
    let value = if generator.chance(50) { generator.data(1) } else { pair(generator.data(0), generator.data(0)) };
    let main = generator.handled(&Computation { value, effect: None }, size);
    let code = format!("{}def main = {main}\n", generator.items.concat());
    let words: BTreeSet<_> = code.split(|c: char| !c.is_alphanumeric()).collect();
    let is_needed = |line: &&str| {
        let is_constructor = |word: &str| word.starts_with(char::is_uppercase);
        line.split_whitespace().enumerate().any(|(at, word)| (at == 1 || is_constructor(word)) && words.contains(word))
    };
    let text = DECLARATIONS.split_inclusive('\n').filter(is_needed).chain([&*code]).collect();
    Generated { text, parts: generator.parts }
}

struct Generator<'a> {
    recipe: &'a Recipe,
    rng: Rng,
    parts: Vec<u64>,
    names: usize,
    items: Vec<String>,
    templates: Vec<Template>,
    scope: Scope,
}

#[derive(Default)]
struct Scope {
    locals: Vec<(String, Type)>,
    definitions: Vec<(String, Type)>,
    rows: Vec<Rc<Row>>,
    /// Inside a polymorphic item, whose types mean nothing outside it.
    is_generic: bool,
}

fn pair(first: Type, second: Type) -> Type {
    Type::Pair(Box::new((first, second)))
}

impl Generator<'_> {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    /// Prefers the last, so that what was just computed is used.
    fn pick_recent<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        let last = options.len().checked_sub(1)?;
        Some(options[self.rng.usize(..=last).max(self.rng.usize(..=last))].clone())
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn bind(&mut self, prefix: &str, ty: &Type) -> String {
        let name = self.name(prefix);
        self.scope.locals.push((name.clone(), ty.clone()));
        name
    }

    /// What `build` binds is forgotten after it.
    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let locals = self.scope.locals.len();
        let built = build(self);
        self.scope.locals.truncate(locals);
        built
    }

    /// Divides a size in two.
    fn share(&mut self, size: usize) -> (usize, usize) {
        let first = self.rng.usize(..=size);
        (first, size - first)
    }

    /// Two effects that make `effect` when run in sequence.
    fn split(&mut self, effect: &Effect) -> (Effect, Effect) {
        let Some(whole) = effect else { return (None, None) };
        let middle = self.rng.usize(whole.from..=whole.to);
        (span(&whole.row, whole.from, middle), span(&whole.row, middle, whole.to))
    }

    /// A type without functions.
    fn data(&mut self, depth: usize) -> Type {
        match self.rng.usize(..if depth == 0 { 10 } else { 13 }) {
            0..4 => Type::Bool,
            4..8 => Type::Int,
            8 => Type::Color,
            9 => Type::Unit,
            10 => Type::Option(Box::new(self.data(depth - 1))),
            _ => pair(self.data(depth - 1), self.data(depth - 1)),
        }
    }

    /// Any type, with a taste for functions that can be called where `effect` is allowed.
    fn any_type(&mut self, effect: &Effect, depth: usize) -> Type {
        match self.rng.usize(..20) {
            0..3 if !self.scope.locals.is_empty() => {
                let index = self.rng.usize(..self.scope.locals.len());
                self.scope.locals[index].1.clone()
            }
            3..8 if depth > 0 => self.function_type(effect, depth),
            8 if depth > 0 => pair(self.any_type(effect, depth - 1), self.any_type(effect, depth - 1)),
            9 if depth > 0 => Type::Option(Box::new(self.any_type(effect, depth - 1))),
            _ => self.data(depth.min(1)),
        }
    }

    fn function_type(&mut self, effect: &Effect, depth: usize) -> Type {
        let latent = match self.rng.usize(..10) {
            0..3 => None,
            3 => self.pick_recent(&self.scope.rows.clone()).and_then(|row| span(&row, 0, row.answers.len() - 1)),
            _ => self.split(effect).1,
        };
        let param = self.any_type(effect, depth - 1);
        let value = if self.chance(30) { param.clone() } else { self.any_type(effect, depth - 1) };
        function(param, value, latent)
    }
}
