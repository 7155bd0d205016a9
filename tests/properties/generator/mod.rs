//! Programs that are typable by construction: each expression is built from the typing rules, to fit a given type.
//!
//! All arithmetic is reduced by a small modulus, so only closures, continuations and data can grow without bound.

mod data;
mod declared;
mod exprs;
mod handlers;
mod items;
mod patterns;
mod slips;
mod types;

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;

use self::items::Template;
use self::types::{Computation, Effect, Row, Type, function, span};

/// Each line is kept only if the program mentions a name that it declares.
const DECLARATIONS: &str = "\
type color = Red | Green | Blue
type option 'a = None | Some 'a
type tree 'a = Leaf | Node (tree 'a, ('a, tree 'a))
type rose 'a = Rose ('a, forest 'a)
type forest 'a = Bare | Grove (rose 'a, forest 'a)
type entry 'a 'b = { key : 'a, item : 'b }
type twins 'a = entry 'a 'a
type text = string
type action 'a 'b = Action ('a -> 'b)
type method 'a 'b = { run : 'a -> 'b, label : text }
type slot 'a = { content : ref 'a }
type stream 'a = Done | More ('a, unit -> stream 'a)
type sink 'a = Full | Sink ('a -> sink 'a)
effect foo
effect bar
effect baz
effect qux
effect ask : unit -> int
effect emit : bool -> unit
effect echo : 'a -> 'a
effect raise : int -> never
effect pick : 'a. ('a, 'a) -> 'a
effect among : 'a. ('a, list 'a) -> option 'a
effect apply : 'a. (bool -> 'a/∅) -> 'a
effect knot
def twice f x = f (f x)
def compose f g x = g (f x)
def repeat f x = if any bool then x else repeat f (f x)
def grow wrap f = if any bool then f else grow wrap (wrap f)
def fold f total xs = match xs { [] -> total, x :: rest -> fold f (f total x) rest }
def walk f total t = match t { Leaf -> total, Node (l, (x, r)) -> walk f (f (walk f total l) x) r }
def drain f total s = match s { Done -> total, More (x, next) -> let sum = f total x in drain f sum (next ()) }
def outside _ = with { knot _ k = k (fun _ -> knot () ()) } handle knot () ()
";

/// Each has the forms of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub enum Language {
    /// Tuples, variants that are not recursive, functions and handlers.
    Paper,
    /// All that the decided fragment has: lists, strings, records, recursive types, or-patterns, guards and so on.
    Data,
    /// What the paper's rules type but the checker can only explore: cells, functions in lists and recursive types,
    /// and polymorphic operations.
    Cells,
    /// Typed by the general system: no handler changes its answer type, and a function runs under any number of them.
    General,
    /// As `Cells` or `General`, but for one mistake.
    Careless,
}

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
    pub language: Language,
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
        rigid_types: 0,
        may_slip: recipe.language == Language::Careless,
        has_answer_types: recipe.language < Language::General
            || recipe.language == Language::Careless && recipe.seed.is_multiple_of(2),
        items: Vec::new(),
        templates: Vec::new(),
        scope: Scope::default(),
    };
    let size = generator.rng.usize(4..70);
    let value = if generator.chance(50) { generator.data(1) } else { pair(generator.data(0), generator.data(0)) };
    let main = generator.handled(&Computation { value, effect: None }, size);
    // `outside` has no answer types, so the general system must type the entry point that mentions it.
    let prefix = if !generator.has_answer_types && generator.chance(70) { "let _ = outside in " } else { "" };
    let code = format!("{}def main = {prefix}{main}\n", generator.items.concat());
    Generated { text: with_declarations(&code), parts: generator.parts }
}

fn with_declarations(code: &str) -> String {
    let words = |text| str::split(text, |c: char| !c.is_alphanumeric());
    let mut mentioned: BTreeSet<_> = words(code).collect();
    let is_needed = |line: &str, mentioned: &BTreeSet<&str>| {
        let parts: Vec<_> = line.split_whitespace().collect();
        let is_member = |at: usize| parts[at].starts_with(char::is_uppercase) || parts.get(at + 1) == Some(&":");
        (1..parts.len()).any(|at| (at == 1 || parts[0] == "type" && is_member(at)) && mentioned.contains(parts[at]))
    };
    // A line mentions earlier ones only, but for `rose`, whose `forest` the second round finds.
    for line in DECLARATIONS.lines().rev().chain(DECLARATIONS.lines()) {
        if is_needed(line, &mentioned) {
            mentioned.extend(words(line));
        }
    }
    DECLARATIONS.split_inclusive('\n').filter(|line| is_needed(line, &mentioned)).chain([code]).collect()
}

struct Generator<'a> {
    recipe: &'a Recipe,
    rng: Rng,
    parts: Vec<u64>,
    names: usize,
    rigid_types: usize,
    may_slip: bool,
    has_answer_types: bool,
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
    fn speaks(&self, language: Language) -> bool {
        self.recipe.language >= language
    }

    /// How many levels of answer types an annotation states.
    fn annotation_depth(&self) -> usize {
        if self.has_answer_types { 2 } else { 0 }
    }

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
        if self.speaks(Language::Data) && self.chance(if depth == 0 { 15 } else { 35 }) {
            return self.declared_data(depth);
        }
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
        if depth > 0 && self.speaks(Language::Data) && self.chance(20) {
            return self.declared_type(effect, depth - 1);
        }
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
