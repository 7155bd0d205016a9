//! Shows a program in syntax close to Ansa's. Marks are left out.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BinaryOp, Domain, Linked, Pattern, Program, Term, TermId, UnaryOp, VarId};

const WIDTH: usize = 100;
/// Deeper code is indented no further, so that the text stays linear in the program.
const MAX_INDENT: usize = 60;

/// How tightly a form binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Open,
    Comparison,
    Sum,
    Product,
    Negation,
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
    let mut out = String::new();
    for index in order() {
        let linked = &program.definitions[index];
        if !out.is_empty() {
            out.push('\n');
        }
        let variables = vec![String::new(); linked.definition.variables.len()];
        let mut printer = Printer {
            linked,
            globals: &globals,
            names: Names::default(),
            variables,
            out: &mut out,
            indent: 0,
            limit: None,
        };
        printer.names.taken.extend(linked.imports.iter().map(|&import| globals[import as usize].clone()));
        printer.text("def ");
        printer.binding(&globals[index], linked.definition.body);
        out.push('\n');
    }
    out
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
    names: Names,
    variables: Vec<String>,
    out: &'a mut String,
    indent: usize,
    /// While a term is tried on one line: the length that the output may reach.
    limit: Option<usize>,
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

    fn text(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn overflows(&self) -> bool {
        self.limit.is_some_and(|limit| self.out.len() > limit)
    }

    /// A space on one line, and otherwise a new line.
    fn line(&mut self) {
        if self.limit.is_some() {
            return self.text(" ");
        }
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n(' ', self.indent.min(MAX_INDENT)));
    }

    /// Prints on the current line if that fits, and says whether it did.
    fn try_flat(&mut self, print: &impl Fn(&mut Self)) -> bool {
        if self.limit.is_some() {
            print(self);
            return true;
        }
        let start = self.out.len();
        let column = self.out.bytes().rev().take(WIDTH).take_while(|&byte| byte != b'\n').count();
        self.limit = Some(start + WIDTH - column);
        print(self);
        let fits = !self.overflows();
        self.limit = None;
        if !fits {
            self.out.truncate(start);
        }
        fits
    }

    fn group(&mut self, print: impl Fn(&mut Self)) {
        if !self.try_flat(&print) {
            print(self);
        }
    }

    fn indented(&mut self, id: TermId, level: Level) {
        self.indent += 2;
        self.line();
        self.term(id, level);
        self.indent -= 2;
    }

    fn bind(&mut self, variable: VarId) -> String {
        let wanted = &self.linked.definition.variables[variable.0 as usize];
        let name = self.names.take(if wanted.is_empty() { "x" } else { wanted });
        self.variables[variable.0 as usize].clone_from(&name);
        name
    }

    /// Prints the parameters of directly nested lambdas, and returns the body.
    fn parameters(&mut self, mut id: TermId) -> TermId {
        while let Term::Lambda { params, body } = self.get(id)
            && !self.overflows()
        {
            for &param in params {
                let name = self.bind(param);
                self.text(" ");
                self.text(&name);
            }
            id = *body;
        }
        id
    }

    fn binding(&mut self, name: &str, value: TermId) {
        let scope = self.names.scope.len();
        self.text(name);
        let body = self.parameters(value);
        self.text(" =");
        self.group(|this| this.indented(body, Level::Open));
        self.names.release(scope);
    }

    fn term(&mut self, id: TermId, context: Level) {
        if self.overflows() {
            return;
        }
        ansa_host::recurse(|| {
            self.group(|this| {
                let scope = this.names.scope.len();
                let parenthesised = level(this.get(id)) < context;
                this.text(if parenthesised { "(" } else { "" });
                this.form(id);
                this.text(if parenthesised { ")" } else { "" });
                this.names.release(scope);
            });
        });
    }

    /// Prints items between brackets, one a line if they do not fit.
    fn list<T>(&mut self, open: &str, items: &[T], close: &str, print: impl Fn(&mut Self, &T)) {
        let padded = self.limit.is_none() || open == "{";
        self.text(open);
        self.indent += 2;
        for (index, item) in items.iter().enumerate() {
            if self.overflows() {
                break;
            }
            self.text(if index > 0 { "," } else { "" });
            if padded || index > 0 {
                self.line();
            }
            print(self, item);
        }
        self.indent -= 2;
        if padded {
            self.line();
        }
        self.text(close);
    }

    fn form(&mut self, id: TermId) {
        match self.get(id) {
            Term::Unit => self.text("()"),
            Term::Bool(value) => _ = write!(self.out, "{value}"),
            Term::Int(value) => _ = write!(self.out, "{value}"),
            Term::Var(variable) => self.out.push_str(&self.variables[variable.0 as usize]),
            Term::Global(import) => self.text(&self.globals[self.linked.imports[*import as usize] as usize]),
            Term::Lambda { .. } => {
                self.text("fun");
                let body = self.parameters(id);
                self.text(" ->");
                self.indented(body, Level::Open);
            }
            Term::Apply { callee, args } => self.application(*callee, args),
            Term::Let { var, value, body } => {
                let name = self.bind(*var);
                self.group(|this| {
                    this.text("let ");
                    this.binding(&name, *value);
                    this.line();
                    this.text("in");
                });
                self.line();
                self.term(*body, Level::Open);
            }
            Term::LetRec { bindings, body } => {
                let names: Vec<String> = bindings.iter().map(|binding| self.bind(binding.0)).collect();
                self.group(|this| {
                    for (index, (name, binding)) in names.iter().zip(bindings).enumerate() {
                        this.text(if index == 0 { "let rec " } else { "and " });
                        this.binding(name, binding.1);
                        this.line();
                    }
                    this.text("in");
                });
                self.line();
                self.term(*body, Level::Open);
            }
            Term::Tuple(parts) => self.list("(", parts, ")", |this, &part| this.term(part, Level::Open)),
            Term::Record(fields) => self.list("{", fields, "}", |this, (name, value)| this.binding(name, *value)),
            Term::Field { record, name, .. } => {
                self.term(*record, Level::Atom);
                self.text(".");
                self.text(name);
            }
            Term::Construct { constructor, payload } => {
                self.text(&constructor.name);
                if let Some(payload) = payload {
                    self.text(" ");
                    self.term(*payload, Level::Atom);
                }
            }
            Term::If { condition, then, otherwise } => {
                self.text("if ");
                self.term(*condition, Level::Comparison);
                self.text(" then");
                let is_conditional = matches!(self.get(*then), Term::If { .. });
                self.indented(*then, if is_conditional { Level::Comparison } else { Level::Open });
                self.line();
                self.text("else");
                if let Term::If { .. } = self.get(*otherwise) {
                    self.text(" ");
                    return self.term(*otherwise, Level::Open);
                }
                self.indented(*otherwise, Level::Open);
            }
            Term::Match { scrutinee, arms } => {
                self.text("match ");
                self.term(*scrutinee, Level::Comparison);
                self.text(" ");
                self.list("{", arms, "}", |this, (pattern, body)| {
                    let scope = this.names.scope.len();
                    this.pattern(pattern, false);
                    this.text(" ->");
                    this.group(|this| this.indented(*body, Level::Open));
                    this.names.release(scope);
                });
            }
            Term::Unary { op, operand } => {
                self.text(if *op == UnaryOp::Not { "not " } else { "-" });
                self.term(*operand, Level::Atom);
            }
            Term::Binary { op, left, right } => {
                let (symbol, _, left_level, right_level) = operator(*op);
                self.term(*left, left_level);
                self.text(symbol);
                self.term(*right, right_level);
            }
            Term::Any(domain) => {
                self.text("any ");
                self.domain(domain, &mut 200);
            }
            Term::AnyInt { low, high } => {
                self.text("any_int ");
                self.term(*low, Level::Atom);
                self.text(" ");
                self.term(*high, Level::Atom);
            }
            Term::Fail(_) => self.text("fail"),
            Term::Stop => self.text("stop"),
            Term::Mark { body, .. } => self.form(*body),
        }
    }

    fn application(&mut self, callee: TermId, args: &[TermId]) {
        self.term(callee, Level::Application);
        for (index, &arg) in args.iter().enumerate() {
            if self.overflows() {
                return;
            }
            let beside = |this: &mut Self| {
                this.text(" ");
                this.term(arg, Level::Atom);
            };
            if self.try_flat(&beside) {
                continue;
            }
            // A continuation is the rest of the block, and reads best at the block's own depth.
            if index + 1 == args.len() && matches!(self.get(arg), Term::Lambda { .. }) {
                self.text(" (fun");
                let body = self.parameters(arg);
                self.text(" ->");
                self.line();
                self.term(body, Level::Open);
                return self.text(")");
            }
            self.indent += 2;
            self.line();
            self.term(arg, Level::Atom);
            self.indent -= 2;
        }
    }

    fn pattern(&mut self, pattern: &Pattern, atom: bool) {
        ansa_host::recurse(|| match pattern {
            Pattern::Wildcard => self.text("_"),
            Pattern::Var(variable) => {
                let name = self.bind(*variable);
                self.text(&name);
            }
            Pattern::Bool(value) => _ = write!(self.out, "{value}"),
            Pattern::Int(value @ ..0) if atom => _ = write!(self.out, "({value})"),
            Pattern::Int(value) => _ = write!(self.out, "{value}"),
            Pattern::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.text(if index == 0 { "(" } else { ", " });
                    self.pattern(part, false);
                }
                self.text(")");
            }
            Pattern::Construct { constructor, payload: None } => self.text(&constructor.name),
            Pattern::Construct { constructor, payload: Some(payload) } => {
                self.text(if atom { "(" } else { "" });
                self.text(&constructor.name);
                self.text(" ");
                self.pattern(payload, true);
                self.text(if atom { ")" } else { "" });
            }
        });
    }

    /// A domain shares its parts, so it is cut short after `room` of them.
    fn domain(&mut self, domain: &Domain, room: &mut u32) {
        *room = room.saturating_sub(1);
        match domain {
            _ if *room == 0 => self.text("…"),
            Domain::Unit => self.text("unit"),
            Domain::Bool => self.text("bool"),
            Domain::Variant(alternatives) => self.text(alternatives.first().map_or("never", |first| &first.0.variant)),
            Domain::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.text(if index == 0 { "(" } else { ", " });
                    self.domain(part, room);
                }
                self.text(")");
            }
            &Domain::Record(_) => todo!(),
        }
    }
}

fn level(term: &Term) -> Level {
    match term {
        Term::Lambda { .. } | Term::Let { .. } | Term::LetRec { .. } | Term::If { .. } | Term::Match { .. } => {
            Level::Open
        }
        Term::Binary { op, .. } => operator(*op).1,
        Term::Int(..0) | Term::Unary { op: UnaryOp::Negate, .. } => Level::Negation,
        Term::Apply { .. } | Term::Unary { .. } | Term::Any(_) | Term::AnyInt { .. } => Level::Application,
        Term::Construct { payload: Some(_), .. } => Level::Application,
        _ => Level::Atom,
    }
}

/// Its symbol, its level, and those of its operands.
fn operator(op: BinaryOp) -> (&'static str, Level, Level, Level) {
    let sum = |symbol| (symbol, Level::Sum, Level::Sum, Level::Product);
    let product = |symbol| (symbol, Level::Product, Level::Product, Level::Negation);
    let comparison = |symbol| (symbol, Level::Comparison, Level::Sum, Level::Sum);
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
