//! Shows a program in syntax close to Ansa's. Marks are left out.

use std::sync::Arc;

use pretty::{Arena, DocAllocator, DocBuilder};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::value::Value;
use crate::ir::{BinaryOp, Domain, Linked, Pattern, Primitive, Program, Term, TermId, UnaryOp, VarId};

const WIDTH: usize = 100;
/// Deeper code is indented no further, so that the text stays linear in the program.
const MAX_INDENT: usize = 60;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// How tightly a form binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Open,
    Assignment,
    Comparison,
    Cons,
    Sum,
    Product,
    Negation,
    Application,
    /// It may be an argument, but `!r.a` is `!(r.a)`.
    Dereference,
    Atom,
}

/// The same for patterns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PatternLevel {
    Or,
    Cons,
    Application,
    Atom,
}

/// The entry point first, then the other definitions. Names that would clash get a number.
pub fn print(program: &Program) -> String {
    let entry = program.entry as usize;
    let order = || std::iter::once(entry).chain((0..program.definitions.len()).filter(|&index| index != entry));
    let mut names = Names::default();
    let mut globals = vec![String::new(); program.definitions.len()];
    for index in order() {
        globals[index] = names.take(&program.definitions[index].definition.name);
    }
    let definitions = order().map(|index| {
        let (linked, docs) = (&program.definitions[index], &Arena::new());
        let variables = vec![String::new(); linked.definition.variables.len()];
        let mut printer = Printer { linked, globals: &globals, docs, names: Names::default(), variables, indent: 0 };
        printer.names.taken.extend(linked.imports.iter().map(|&import| globals[import as usize].clone()));
        let definition = docs.text("def ") + printer.binding(&globals[index], linked.definition.body);
        format!("{}\n", definition.pretty(WIDTH))
    });
    definitions.collect::<Vec<_>>().join("\n")
}

#[derive(Default)]
struct Names {
    taken: FxHashSet<String>,
    /// For each name, the highest number in use with it.
    numbers: FxHashMap<String, u32>,
    /// The names in scope, oldest first, each with the name it stands for and that one's number before.
    scope: Vec<(String, String, u32)>,
}

impl Names {
    fn take(&mut self, wanted: &str) -> String {
        let number = self.numbers.entry(wanted.to_owned()).or_insert(1);
        let before = *number;
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{wanted}_{number}");
        }
        self.scope.push((name.clone(), wanted.to_owned(), before));
        name
    }

    fn release(&mut self, keep: usize) {
        for (name, wanted, number) in self.scope.drain(keep..).rev() {
            self.taken.remove(&name);
            self.numbers.insert(wanted, number);
        }
    }
}

struct Printer<'a> {
    linked: &'a Linked,
    globals: &'a [String],
    docs: &'a Arena<'a>,
    names: Names,
    variables: Vec<String>,
    indent: usize,
}

impl<'a> Printer<'a> {
    fn get(&self, mut id: TermId) -> &'a Term {
        loop {
            match &self.linked.definition.terms[id.0 as usize] {
                Term::Mark { body, .. } => id = *body,
                term => return term,
            }
        }
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        self.indent += 2;
        let doc = print(self).nest(if self.indent <= MAX_INDENT { 2 } else { 0 });
        self.indent -= 2;
        doc
    }

    /// The term, on a line of its own unless its group fits on one.
    fn below(&mut self, id: TermId, level: Level) -> Doc<'a> {
        self.indented(|this| this.docs.line() + this.term(id, level))
    }

    /// Frees the names that `print` binds.
    fn scoped(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        let scope = self.names.scope.len();
        let doc = ansa_host::recurse(|| print(self));
        self.names.release(scope);
        doc
    }

    fn bind(&mut self, variable: VarId) -> String {
        let wanted = &self.linked.definition.variables[variable.0 as usize];
        let name = self.names.take(if wanted.is_empty() { "x" } else { wanted });
        self.variables[variable.0 as usize].clone_from(&name);
        name
    }

    /// `head` with the parameters of directly nested lambdas after it, and the body within them all.
    fn parameters(&mut self, head: &str, mut id: TermId) -> (Doc<'a>, TermId) {
        let mut text = head.to_owned();
        while let Term::Lambda { params, body } = self.get(id) {
            text.extend(params.iter().map(|&param| format!(" {}", self.bind(param))));
            id = *body;
        }
        (self.docs.text(text), id)
    }

    fn binding(&mut self, name: &str, value: TermId) -> Doc<'a> {
        self.scoped(|this| {
            let (head, body) = this.parameters(name, value);
            head + " =" + this.below(body, Level::Open).group()
        })
    }

    fn term(&mut self, id: TermId, context: Level) -> Doc<'a> {
        let doc = self.scoped(|this| this.form(id));
        if level(self.get(id)) < context { doc.parens() } else { doc }.group()
    }

    /// Items with commas between them, one a line if they do not fit. `padding` goes at both ends.
    fn list<T>(&mut self, padding: Doc<'a>, items: &'a [T], print: impl Fn(&mut Self, &'a T) -> Doc<'a>) -> Doc<'a> {
        let docs = self.docs;
        let items =
            |this: &mut Self| docs.intersperse(items.iter().map(|it| print(this, it)), docs.text(",") + docs.line());
        self.indented(|this| padding.clone() + items(this)) + padding
    }

    fn form(&mut self, id: TermId) -> Doc<'a> {
        let docs = self.docs;
        match self.get(id) {
            Term::Unit => docs.text("()"),
            Term::Bool(value) => docs.as_string(value),
            Term::Int(value) => docs.as_string(value),
            Term::String(text) => docs.as_string(Value::String(text.clone())),
            Term::Var(variable) => docs.as_string(&self.variables[variable.0 as usize]),
            Term::Global(import) => docs.text(&self.globals[self.linked.imports[*import as usize] as usize]),
            Term::Lambda { .. } => {
                let (head, body) = self.parameters("fun", id);
                head + " ->" + self.below(body, Level::Open)
            }
            Term::Apply { callee, args } => {
                let callee = self.term(*callee, Level::Application);
                callee + docs.concat((1..).zip(args).map(|(count, &arg)| self.argument(arg, count == args.len())))
            }
            Term::Let { var, value, body } => self.let_in("let ", &[(*var, *value)], *body),
            Term::LetRec { bindings, body } => self.let_in("let rec ", bindings, *body),
            Term::Tuple(parts) => self.list(docs.line_(), parts, |this, &part| this.term(part, Level::Open)).parens(),
            Term::List(parts) => self.list(docs.line_(), parts, |this, &part| this.term(part, Level::Open)).brackets(),
            Term::Record(fields) => self.list(docs.line(), fields, |this, it| this.binding(&it.0, it.1)).braces(),
            Term::Field { record, name, .. } => self.term(*record, Level::Atom) + "." + name.as_str(),
            Term::Construct { constructor, payload } => {
                docs.text(constructor.name.as_str()) + payload.map(|it| docs.space() + self.term(it, Level::Atom))
            }
            Term::If { condition, then, otherwise } => {
                let is_conditional = |id| matches!(self.get(id), Term::If { .. });
                let (is_nested, is_chained) = (is_conditional(*then), is_conditional(*otherwise));
                let head = docs.text("if ") + self.term(*condition, Level::Comparison) + " then";
                let then = self.below(*then, if is_nested { Level::Comparison } else { Level::Open });
                let otherwise = match is_chained {
                    true => docs.space() + self.term(*otherwise, Level::Open),
                    false => self.below(*otherwise, Level::Open),
                };
                head + then + docs.line() + "else" + otherwise
            }
            Term::Match { scrutinee, arms } => {
                let head = docs.text("match ") + self.term(*scrutinee, Level::Comparison) + " ";
                let arms = self.list(docs.line(), arms, |this, (pattern, body)| {
                    this.scoped(|this| {
                        for variable in pattern.variables() {
                            this.bind(variable);
                        }
                        this.pattern(pattern, PatternLevel::Or) + " ->" + this.below(*body, Level::Open).group()
                    })
                });
                head + arms.braces()
            }
            Term::Unary { op, operand } => {
                docs.text(if *op == UnaryOp::Not { "not " } else { "-" }) + self.term(*operand, Level::Atom)
            }
            Term::Binary { op, left, right } => {
                let (symbol, _, left_level, right_level) = operator(*op);
                self.term(*left, left_level) + symbol + self.term(*right, right_level)
            }
            Term::Primitive { op, args } => match (primitive(*op), &args[..]) {
                ((symbol, Level::Cons), &[left, right]) => {
                    self.term(left, Level::Sum) + symbol + self.term(right, Level::Cons)
                }
                ((symbol, Level::Assignment), &[left, right]) => {
                    self.term(left, Level::Comparison) + symbol + self.term(right, Level::Assignment)
                }
                ((symbol, Level::Dereference), &[cell]) => docs.text(symbol) + self.term(cell, Level::Atom),
                ((name, _), _) => docs.text(name) + docs.concat(args.iter().map(|&arg| self.argument(arg, false))),
            },
            Term::Any(domain) => docs.text("any ") + show_domain(domain, &mut 200),
            Term::AnyInt { low, high } => {
                docs.text("any_int ") + self.term(*low, Level::Atom) + " " + self.term(*high, Level::Atom)
            }
            Term::Fail(_) => docs.text("fail"),
            Term::Stop => docs.text("stop"),
            Term::Mark { body, .. } => self.form(*body),
        }
    }

    fn let_in(&mut self, keyword: &'a str, bindings: &[(VarId, TermId)], body: TermId) -> Doc<'a> {
        let docs = self.docs;
        let names: Vec<String> = bindings.iter().map(|binding| self.bind(binding.0)).collect();
        let bindings = names.iter().zip(bindings).map(|(name, binding)| self.binding(name, binding.1) + docs.line());
        let head = docs.text(keyword) + docs.intersperse(bindings, "and ") + "in";
        head.group() + docs.line() + self.term(body, Level::Open)
    }

    fn argument(&mut self, arg: TermId, is_last: bool) -> Doc<'a> {
        if !is_last || !matches!(self.get(arg), Term::Lambda { .. }) {
            return self.below(arg, Level::Dereference).group();
        }
        // A continuation is the rest of the block, and reads best at the block's own depth.
        self.scoped(|this| {
            let (head, body) = this.parameters(" (fun", arg);
            (head + " ->" + this.docs.line() + this.term(body, Level::Open) + ")").group()
        })
    }

    /// Its variables must have their names. A record's pattern knows its fields only by their places.
    fn pattern(&self, pattern: &'a Pattern, context: PatternLevel) -> Doc<'a> {
        use PatternLevel::{Application, Atom, Cons, Or};
        let docs = self.docs;
        let parts =
            |level, between| docs.intersperse(pattern.parts().iter().map(|it| self.pattern(it, level)), between);
        let (doc, level) = ansa_host::recurse(|| match pattern {
            Pattern::Wildcard => (docs.text("_"), Atom),
            Pattern::Var(variable) => (docs.as_string(&self.variables[variable.0 as usize]), Atom),
            Pattern::Bool(value) => (docs.as_string(value), Atom),
            Pattern::Int(value) => (docs.as_string(value), if *value < 0 { Application } else { Atom }),
            Pattern::String(text) => (docs.as_string(Value::String(text.clone())), Atom),
            Pattern::Tuple(_) => (parts(Or, ", ").parens(), Atom),
            Pattern::Record(_) => (parts(Or, ", ").enclose("{ ", " }"), Atom),
            Pattern::Nil => (docs.text("[]"), Atom),
            Pattern::Cons(parts) => {
                (self.pattern(&parts[0], Application) + " :: " + self.pattern(&parts[1], Cons), Cons)
            }
            Pattern::Or(_) => (parts(Cons, " | "), Or),
            Pattern::Construct { constructor, payload: None } => (docs.text(constructor.name.as_str()), Atom),
            Pattern::Construct { constructor, payload: Some(payload) } => {
                (docs.text(constructor.name.as_str()) + " " + self.pattern(payload, Atom), Application)
            }
        });
        if level < context { doc.parens() } else { doc }
    }
}

/// A domain shares its parts, so it is cut short after `room` of them.
fn show_domain(domain: &Domain, room: &mut u32) -> String {
    *room = room.saturating_sub(1);
    match domain {
        _ if *room == 0 => "…".to_owned(),
        Domain::Unit => "unit".to_owned(),
        Domain::Bool => "bool".to_owned(),
        Domain::Variant(alternatives) => alternatives.first().map_or("never", |first| &first.0.variant).to_owned(),
        Domain::Record(fields) => {
            let field = |(name, part): (_, &Arc<Domain>)| format!("{name} : {}", show_domain(part, room));
            format!("{{ {} }}", fields.names.iter().zip(&fields.parts).map(field).collect::<Vec<_>>().join(", "))
        }
        Domain::Tuple(parts) => {
            format!("({})", parts.iter().map(|part| show_domain(part, room)).collect::<Vec<_>>().join(", "))
        }
    }
}

fn level(term: &Term) -> Level {
    match term {
        Term::Lambda { .. } | Term::Let { .. } | Term::LetRec { .. } | Term::If { .. } | Term::Match { .. } => {
            Level::Open
        }
        Term::Binary { op, .. } => operator(*op).1,
        Term::Primitive { op, .. } => primitive(*op).1,
        Term::Int(..0) | Term::Unary { op: UnaryOp::Negate, .. } => Level::Negation,
        Term::Apply { .. } | Term::Unary { .. } | Term::Any(_) | Term::AnyInt { .. } => Level::Application,
        Term::Construct { payload: Some(_), .. } => Level::Application,
        _ => Level::Atom,
    }
}

/// Its symbol or name, and its level.
fn primitive(op: Primitive) -> (&'static str, Level) {
    match op {
        Primitive::Cons => (" :: ", Level::Cons),
        Primitive::Append => (" @ ", Level::Cons),
        Primitive::Concat => (" ^ ", Level::Cons),
        Primitive::Compare => ("compare", Level::Application),
        Primitive::Show => ("show", Level::Application),
        Primitive::Chars => ("chars", Level::Application),
        Primitive::NewCell => ("ref", Level::Application),
        Primitive::ReadCell => ("!", Level::Dereference),
        Primitive::WriteCell => (" := ", Level::Assignment),
    }
}

/// Its symbol, its level, and those of its operands.
fn operator(op: BinaryOp) -> (&'static str, Level, Level, Level) {
    let sum = |symbol| (symbol, Level::Sum, Level::Sum, Level::Product);
    let product = |symbol| (symbol, Level::Product, Level::Product, Level::Negation);
    let comparison = |symbol| (symbol, Level::Comparison, Level::Cons, Level::Cons);
    match op {
        BinaryOp::Add => sum(" + "),
        BinaryOp::Subtract => sum(" - "),
        BinaryOp::Multiply => product(" * "),
        BinaryOp::Divide => product(" / "),
        BinaryOp::Remainder => product(" % "),
        BinaryOp::Equal => comparison(" == "),
        BinaryOp::NotEqual => comparison(" != "),
        BinaryOp::Less => comparison(" < "),
        BinaryOp::LessEqual => comparison(" <= "),
        BinaryOp::Greater => comparison(" > "),
        BinaryOp::GreaterEqual => comparison(" >= "),
    }
}
