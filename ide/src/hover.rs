//! The type of what is under the cursor, and what it means.

use ansa_analysis::term::{Body, Builtin, ClauseId, ClauseKind, Expr, ExprId, Field, Node, Pat};
use ansa_analysis::types::{self, Computation, Effect, Type};
use ansa_analysis::{Db, File, Item, ItemKind, Reference, Role, Target, body, node_at, reference_at};
use ansa_syntax::{SyntaxKind, TextRange, TextSize};

use crate::cursor::{self, range_of};
use crate::{describe, modules, type_layout};

/// A type longer than this is not repeated inside a sentence.
const QUOTABLE: usize = 40;
const MAX_DECLARATION_LINES: usize = 20;

pub struct Hover {
    pub range: TextRange,
    pub parts: Vec<Part>,
}

pub enum Part {
    Code(String),
    /// Plain text, but for `code` in backticks. It may be the user's.
    Text(String),
    Rule,
}

pub fn hover(db: &dyn Db, file: File, offset: TextSize) -> Option<Hover> {
    if let Some(name) = modules::name_at(db, file, offset) {
        let imports = modules::imports(db, file, name.text());
        let parts: Vec<Part> = imports.map(|(_, range)| Part::Code(file.text(db)[range].to_owned())).collect();
        return (!parts.is_empty()).then_some(Hover { range: name.text_range(), parts });
    }
    let token = cursor::token_at(db, file, offset)?;
    let point = node_at(db, file, offset);
    let reference = reference_at(db, file, offset);
    let item = reference.map(|(item, _)| item).or(point.map(|point| point.item))?;
    let (reference, node) = (reference.map(|(_, reference)| reference), point.map_or(Node::Name, |point| point.node));
    let mut writer = Writer { db, item, parts: Vec::new(), is_explained: false };

    let expr = if let Node::Expr(expr) = node { Some(expr) } else { None };
    let term = expr.map(|expr| &body(db, item).exprs[expr]);
    // Only a call has gaps that are part of it to the eye.
    if token.kind().is_comment()
        || (token.kind().is_trivia() && !term.is_some_and(|term| is_call(body(db, item), term)))
    {
        return None;
    }
    let mut range = reference.map_or_else(|| range_of(db, item, node), |reference| reference.range);
    let is_unit = matches!(term, Some(Expr::Unit));
    let call = expr.and_then(|expr| call_around(db, item, expr));
    // What a call does to the answer type is worth seeing from every part of it, and `()` has nothing else to show.
    let call = call.filter(|(_, ty)| is_unit || matches!(ty.effect, Effect::Changes { .. } | Effect::Performs { .. }));
    if let Some((call, ty)) = &call {
        range = range_of(db, item, Node::Expr(*call));
        writer.computation("This call", ty);
    }
    if call.is_none() || !is_unit {
        writer.rule();
        match reference {
            Some(reference) => writer.name(reference, node),
            None => writer.node(node),
        };
    }
    if token.kind() == SyntaxKind::PipeGreater {
        writer.rule();
        writer.text("`x |> f` is `f x`, with `x` evaluated first.");
    }
    // The `a` of `{ a }` is a field too.
    if let Some(value) = reference.filter(|it| !matches!(it.target, Target::Field(_)))
        && let Some(field) = cursor::field_at(db, item, value.range)
    {
        writer.rule();
        writer.name(Reference { target: Target::Field(field), ..value }, Node::Name);
    }
    let mut parts = writer.parts;
    parts.pop_if(|part| matches!(part, Part::Rule));
    (!parts.is_empty()).then_some(Hover { range, parts })
}

/// An operator on lists, strings or cells is applied too, but it does not look like a call.
fn is_call(body: &Body, expr: &Expr) -> bool {
    matches!(*expr, Expr::Apply { callee, .. } if !matches!(body.exprs[callee], Expr::Builtin(it) if it.is_operator()))
}

/// The call whose callee `expr` is, or whose argument if it is a literal or a name.
fn call_around(db: &dyn Db, item: Item, expr: ExprId) -> Option<(ExprId, Computation)> {
    let exprs = &body(db, item).exprs;
    let is_atom = matches!(
        exprs[expr],
        Expr::Unit
            | Expr::Bool(_)
            | Expr::Int(_)
            | Expr::String(_)
            | Expr::Local(_)
            | Expr::Def(_)
            | Expr::Operation(_)
            | Expr::Constructor(_)
    );
    let holds = |other: &Expr| matches!(other, Expr::Apply { callee, args } if *callee == expr || args.contains(&expr));
    let (call, _) = exprs.iter().find(|(_, other)| is_atom && holds(other) && is_call(body(db, item), other))?;
    Some((call, types::expr_type(db, item, call)?))
}

struct Writer<'db> {
    db: &'db dyn Db,
    item: Item,
    parts: Vec<Part>,
    /// A call and its callee would say the same.
    is_explained: bool,
}

impl Writer<'_> {
    fn node(&mut self, node: Node) -> Option<()> {
        let (db, item) = (self.db, self.item);
        match node {
            Node::Expr(expr) => {
                let ty = types::expr_type(db, item, expr)?;
                match body(db, item).exprs[expr] {
                    Expr::With { .. } => self.with(expr, &ty),
                    Expr::Missing => {}
                    Expr::Builtin(operator) => self.operator(operator, &ty),
                    ref call if is_call(body(db, item), call) => self.computation("This call", &ty),
                    _ => self.computation("This", &ty),
                }
            }
            Node::Pat(pat) => self.value("", types::pat_type(db, item, pat)?),
            Node::Clause(clause) => {
                self.computation("This clause", &types::expr_type(db, item, body(db, item).clauses[clause].body)?);
            }
            Node::Name | Node::Type(_) => {}
        }
        Some(())
    }

    fn name(&mut self, reference: Reference, node: Node) -> Option<()> {
        let (db, item, target) = (self.db, self.item, reference.target);
        let expr = match node {
            Node::Expr(expr) if reference.role == Role::Use => Some(expr),
            _ => None,
        };
        let at_use = expr.and_then(|expr| types::expr_type(db, item, expr));
        match target {
            Target::Local(local) => {
                let local = &body(db, item).locals[local];
                let general = types::pat_type(db, item, local.binder)?;
                let at_use = at_use.filter(|ty| ty.value != general);
                self.value(&local.name, general);
                at_use.iter().for_each(|ty| self.at_use(ty));
            }
            Target::Builtin(builtin) => self.code(type_layout::of_value(builtin.name(), &builtin.ty())),
            Target::Constructor(constructor) => {
                let general = describe::detail(db, Some(item), target)?;
                self.code(format!("{} : {general}", constructor.name(db)));
                if let Some(ty) = at_use.filter(|ty| ty.value.to_string() != general) {
                    self.at_use(&ty);
                }
            }
            Target::TypeVariable(_) => {}
            Target::Item(named) => match named.kind(db) {
                ItemKind::Def | ItemKind::Check => self.definition(named, at_use),
                ItemKind::Effect => self.operation(named, node, at_use),
                ItemKind::Handler => {
                    if let (Some(with), Some(ty)) = (expr, at_use) {
                        self.with(with, &ty);
                        self.rule();
                    }
                    self.handler(named);
                }
                ItemKind::Type => self.declaration(named),
            },
            Target::Field(field) => self.field(field, node)?,
        }
        let docs = describe::docs(db, target)?;
        self.rule();
        self.text(docs);
        Some(())
    }

    fn operator(&mut self, operator: Builtin, at_use: &Computation) {
        let general = operator.ty();
        self.code(type_layout::of_value(&format!("({})", operator.name()), &general));
        if at_use.value.to_string() != general.to_string() {
            self.at_use(at_use);
        }
        self.rule();
        self.text(operator.doc());
    }

    fn field(&mut self, field: Field, node: Node) -> Option<()> {
        let (db, item, body) = (self.db, self.item, body(self.db, self.item));
        let declared = describe::detail(db, None, Target::Field(field))?;
        self.code(format!("{} : {declared}", field.name(db)));
        self.text(format!("A field of `{}`.", describe::type_head(db, field.record)?));
        let of_expr = |expr| types::expr_type(db, item, expr).map(|ty| ty.value);
        let at_use = match node {
            Node::Expr(expr) if matches!(body.exprs[expr], Expr::Field { .. }) => of_expr(expr),
            Node::Expr(expr) if let Expr::Record { fields, .. } = &body.exprs[expr] => {
                fields.iter().find(|it| it.0 == field.index).and_then(|it| of_expr(it.1))
            }
            Node::Pat(pat) if let Pat::Record { fields, .. } = &body.pats[pat] => {
                fields.iter().find(|it| it.0 == field.index).and_then(|it| types::pat_type(db, item, it.1))
            }
            _ => None,
        };
        if let Some(ty) = at_use.filter(|ty| *ty != Type::Hole && ty.to_string() != declared) {
            self.text("At this use:");
            self.code(type_layout::of_value("", &ty));
        }
        Some(())
    }

    fn definition(&mut self, named: Item, at_use: Option<Computation>) {
        let name = named.name(self.db);
        let Some(general) = types::item_type(self.db, named) else { return self.code(format!("def {name}")) };
        self.code(layout(name, &general));
        let at_use = at_use.filter(|ty| ty.to_string() != general.to_string());
        at_use.iter().for_each(|ty| self.at_use(ty));
        self.explain("It", at_use.as_ref().unwrap_or(&general));
        if let Some(termination) = types::termination(self.db, named) {
            let condition = match (termination.needs_given_functions, termination.needs_handlers) {
                (false, false) => "",
                (true, false) => ", if the functions it is given do",
                (false, true) => ", if the handlers of its operations do",
                (true, true) => ", if the functions it is given and the handlers of its operations do",
            };
            self.text(format!("It terminates{condition}: there is no recursion in it or beneath it."));
        }
    }

    fn operation(&mut self, operation: Item, node: Node, at_use: Option<Computation>) {
        let db = self.db;
        let name = operation.name(db);
        let declared = describe::detail(db, None, Target::Item(operation));
        self.code(declared.map_or_else(|| format!("effect {name}"), |ty| format!("effect {name} : {ty}")));
        let (place, ty) = match (node, at_use) {
            (_, Some(ty)) => ("At this use".to_owned(), Some(ty)),
            (Node::Clause(clause), _) => ("In this handler".to_owned(), clause_type(db, self.item, clause)),
            _ => match first_use(db, operation) {
                Some((user, ty)) => (format!("In `{}`", user.name(db)), Some(ty)),
                None => return,
            },
        };
        let Some(ty) = ty else { return };
        self.text(format!("{place}:"));
        self.code(layout("", &ty));
        self.explain("It", &ty);
    }

    fn handler(&mut self, handler: Item) {
        let (db, name) = (self.db, handler.name(self.db));
        let params: String = describe::handler_parameters(db, handler).iter().map(|it| format!(" {it}")).collect();
        self.code(format!("handler {name}{params}"));
        if let Some(ty) = types::item_type(db, handler) {
            let count = describe::handler_parameters(db, handler).len();
            let args: String = (1..=count).map(|index| format!(" x{index}")).collect();
            self.text(format!("As a function, `fun{args} f -> with {name}{args} handle f ()`, it has the type:"));
            self.code(layout("", &ty));
        }
    }

    fn declaration(&mut self, item: Item) {
        let text = &item.file(self.db).text(self.db)[item.range(self.db)];
        let mut lines = text.split(['\r', '\n']).filter(|line| !line.is_empty());
        let mut shown: Vec<&str> = lines.by_ref().take(MAX_DECLARATION_LINES).collect();
        shown.extend(lines.next().map(|_| "  …"));
        self.code(shown.join("\n"));
    }

    fn with(&mut self, with: ExprId, ty: &Computation) {
        if ty.effect == Effect::Pure {
            self.code(type_layout::of_computation("", ty));
            self.text("This `with` is pure: no operation passes out of it.");
        } else {
            self.computation("This `with`", ty);
        }
        let Some((before, after)) = types::with_answers(self.db, self.item, with) else { return };
        self.text("Answer type before, which the return clause gives:");
        self.code(type_layout::of_computation("", &before));
        self.text("Answer type after, once the operations are handled:");
        self.code(type_layout::of_computation("", &after));
    }

    fn at_use(&mut self, ty: &Computation) {
        self.text("At this use:");
        self.code(layout("", ty));
    }

    fn value(&mut self, name: &str, value: Type) {
        self.code(type_layout::of_value(name, &value));
        if matches!(value, Type::Function(..)) {
            self.explain("It", &Computation { value, effect: Effect::Pure });
        }
    }

    fn computation(&mut self, subject: &str, ty: &Computation) {
        self.code(type_layout::of_computation("", ty));
        self.explain(subject, ty);
    }

    /// One sentence on the answer types, and the operations. For a function they are those of calling it.
    fn explain(&mut self, subject: &str, mut ty: &Computation) {
        if std::mem::replace(&mut self.is_explained, true) {
            return;
        }
        let mut arguments = 0;
        while let (Type::Function(_, result), Effect::Pure) = (&ty.value, &ty.effect) {
            (ty, arguments) = (result, arguments + 1);
        }
        let subject = match arguments {
            0 => subject.to_owned(),
            1 => "Given its argument, it".to_owned(),
            _ => format!("Given {arguments} arguments, it"),
        };
        let quote = |text: String, instead: &str| match text.chars().count() {
            ..=QUOTABLE => format!("`{text}`"),
            _ => instead.to_owned(),
        };
        let yields = format!("{subject} yields {}", quote(ty.value.to_string(), "a value"));
        match &ty.effect {
            Effect::Pure => {
                self.text(format!("{yields} and is pure: it fits any answer type, and leaves it as it is."))
            }
            Effect::Open | Effect::Performs { .. } | Effect::Omitted => {
                self.text(format!("{yields}; each use decides what it does to the answer type."))
            }
            Effect::Changes { before, after, .. } => {
                self.text(if leaves_answers_open(&ty.effect) {
                    format!("{yields}; the handler that it runs under decides its answer types.")
                } else {
                    let also = if before == after { "also " } else { "" };
                    let before = quote(before.to_string(), "the type before `⇒`");
                    let after = quote(after.to_string(), "the type after `⇒`");
                    format!(
                        "{yields}: if the rest of the code up to the nearest handler answers {before}, \
                         the whole `with` {also}answers {after}."
                    )
                });
            }
        }
        if !ty.effect.operations().is_empty() {
            let names: Vec<String> = ty.effect.operations().iter().map(|name| format!("`{name}`")).collect();
            self.text(format!("May perform: {}", names.join(", ")));
        }
    }

    fn code(&mut self, code: String) {
        self.parts.push(Part::Code(code));
    }

    fn text(&mut self, text: impl Into<String>) {
        self.parts.push(Part::Text(text.into()));
    }

    fn rule(&mut self) {
        if !self.parts.is_empty() {
            self.parts.push(Part::Rule);
        }
    }
}

/// Whether it says nothing of the answer types.
pub(crate) fn leaves_answers_open(effect: &Effect) -> bool {
    let is_open = |it: &Computation| matches!((&it.value, &it.effect), (Type::Hole | Type::Variable(_), Effect::Open));
    match effect {
        Effect::Pure => false,
        Effect::Open | Effect::Performs { .. } | Effect::Omitted => true,
        Effect::Changes { before, after, .. } => is_open(before) && is_open(after),
    }
}

/// Naming a function does nothing, so its `/∅` is left out.
fn layout(name: &str, ty: &Computation) -> String {
    match ty {
        Computation { value: value @ Type::Function(..), effect: Effect::Pure } => type_layout::of_value(name, value),
        _ => type_layout::of_computation(name, ty),
    }
}

/// The type that a clause gives its operation: `op x k = e` with `k : B → C1` and `e : C2` gives `A → B/(C1 ⇒ C2)`.
fn clause_type(db: &dyn Db, item: Item, clause: ClauseId) -> Option<Computation> {
    let clause = &body(db, item).clauses[clause];
    let ClauseKind::Operation { operation, continuation } = clause.kind else { return None };
    let Type::Function(result, before) = types::pat_type(db, item, continuation)? else { return None };
    let after = Box::new(types::expr_type(db, item, clause.body)?);
    let effect =
        Effect::Changes { operations: vec![ansa_analysis::Name::within(db, item.file(db), operation?)], before, after };
    let parameter = Box::new(types::pat_type(db, item, clause.param)?);
    let value = Type::Function(parameter, Box::new(Computation { value: *result, effect }));
    Some(Computation { value, effect: Effect::Pure })
}

/// An operation has a type only under a handler, so its declaration shows that of its first use in the file.
fn first_use(db: &dyn Db, operation: Item) -> Option<(Item, Computation)> {
    let mut users =
        operation.file(db).items(db).iter().filter(|&&user| body(db, user).declarations.contains(&operation));
    users.find_map(|&user| {
        let body = body(db, user);
        let is_for = |kind| matches!(kind, ClauseKind::Operation { operation: Some(it), .. } if it == operation);
        let ty = match body.exprs.iter().find(|(_, expr)| **expr == Expr::Operation(operation)) {
            Some((mention, _)) => types::expr_type(db, user, mention),
            None => clause_type(db, user, body.clauses.iter().find(|(_, clause)| is_for(clause.kind))?.0),
        };
        Some((user, ty?))
    })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        let parts = hover(&it.db, it.file, it.offset).into_iter().flat_map(|hover| hover.parts);
        let show = |part| match part {
            Part::Code(text) | Part::Text(text) => text,
            Part::Rule => "|".to_owned(),
        };
        parts.map(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn fields_and_their_types() {
        let check =
            |code: &str| check(&format!("type box 'a = {{\n  /// Inside.\n  item : 'a }}\ntype id = int\n{code}"));
        for code in ["def f b = b.$0item + 1", "def f = { $0item = 1 }", "def f { $0item = 1 } = ()"] {
            assert_eq!(check(code), "item : 'a A field of `box 'a`. At this use: int | Inside.", "{code}");
        }
        assert_snapshot!(check("def f { $0item } = item + 1"), @"item : int | item : 'a A field of `box 'a`. | Inside.");
        assert_snapshot!(check("def f (x : $0id) = x"), @"type id = int");
        assert!(check("def f (x : $0box id) = x").starts_with("type box 'a = {\n"));
    }

    #[test]
    fn operators() {
        assert_snapshot!(check("def f = \"a\" $0^ \"b\""), @"(^) : string → (string → string/∅)/∅ | The characters of `front`, and then those of `back`.");
        assert_snapshot!(check("def f = $0!(ref 1)"), @"(!) : ref 'a → 'a/∅ At this use: ref int → int/∅ | What the cell holds.");
        assert!(check("def f = 1 $0|> show").starts_with("string/∅ This call yields `string`"));
        assert_snapshot!(check("def f x = $0x |> not"), @"x : bool");
        assert!(check("def f c = c := $0()").starts_with("unit/∅ This yields"));
    }

    #[test]
    fn modules_handlers_and_polymorphic_operations() {
        assert_snapshot!(check("import \"std/option\" as O\ndef f = $0O.Some 1"), @r#"import "std/option" as O"#);
        assert!(check("import \"std/option\" as O\ndef f = O.$0None").starts_with("None : option 'a"));
        assert_snapshot!(check("effect $0pick : 'a. list 'a -> 'a"), @"effect pick : 'a. list 'a → 'a");
        assert_snapshot!(check("handler h $0n = { return x = x + n }"), @"n : int");
        assert_snapshot!(check("handler $0h n = { return x = x + n }"), @"handler h n As a function, `fun x1 f -> with h x1 handle f ()`, it has the type: int → ((unit → int/(int/∅ ⇒ 'a/_)) → 'a/_)/∅");
    }
}
