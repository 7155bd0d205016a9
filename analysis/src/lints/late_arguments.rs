//! Arguments of a continuation's call that run only after the code that it resumes.
//!
//! In `k () (step state event)` the call `k ()` comes first. The handled code runs on before `step` has judged the
//! event, and if that code raises or stops, `step` never runs.

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, TextRange};
use rustc_hash::{FxHashMap, FxHashSet};

use super::hazards::Hazards;
use crate::term::{Body, ClauseKind, Expr, ExprId, LocalId, Node, Pat, PatId, Point, Statement};
use crate::{Code, Db, Diagnostic, Edit, Fix, Item, body, locate};

/// This reads the definitions that the arguments call, so it cannot be a part of lowering.
pub(crate) fn late_arguments(db: &dyn Db, item: Item) -> impl Iterator<Item = Diagnostic> {
    late_calls(db, item).iter().map(move |call| {
        let place = |expr| locate(db, Point { item, node: Node::Expr(expr) });
        let name = &item.file(db).text(db)[place(call.continuation).1];
        let message = format!("this argument is evaluated only after `{name}` has resumed the computation");
        let warning = Diagnostic::new(Code::LateArgument, place(call.args[call.late]).1, message)
            .with_related(place(call.continuation), "the computation runs on from here first")
            .with_hint(
                "It can fail or perform an operation. That would happen too late, or never if the computation is \
                 abandoned. Bind it with a `let` before the call.",
            );
        Diagnostic { fix: bind_first(db, item, call), ..warning }
    })
}

#[derive(Debug, PartialEq, Eq)]
struct LateCall {
    call: ExprId,
    continuation: ExprId,
    args: Vec<ExprId>,
    /// The index of the last argument, after the first, that can fail or perform an operation.
    late: usize,
}

#[salsa::tracked(returns(deref))]
fn late_calls(db: &dyn Db, item: Item) -> Vec<LateCall> {
    let body = body(db, item);
    if body.has_errors {
        return Vec::new();
    }
    let continuations = continuations(body);
    // `(k x) y` is one call.
    let mut calls: FxHashMap<ExprId, (ExprId, Vec<ExprId>)> = FxHashMap::default();
    for (id, expr) in body.exprs.iter() {
        let Expr::Apply { callee, args } = expr else { continue };
        let callee = body.bare(*callee);
        let start = match body.exprs[callee] {
            Expr::Local(local) if continuations.contains(&local) => Some((callee, Vec::new())),
            _ => calls.remove(&callee),
        };
        calls.extend(start.map(|(continuation, first)| (id, (continuation, [&first[..], args].concat()))));
    }
    let late_call = |(call, (continuation, args)): (ExprId, (ExprId, Vec<ExprId>))| {
        let late = (1..args.len()).rfind(|&index| Hazards::new(db).in_expr(item, args[index]))?;
        Some(LateCall { call, continuation, args, late })
    };
    let mut late: Vec<LateCall> = calls.into_iter().filter_map(late_call).collect();
    late.sort_by_key(|call| call.call);
    late
}

/// Those of the clauses, and the other names that a `let` or a local function's parameter gives them.
fn continuations(body: &Body) -> FxHashSet<LocalId> {
    let local = |mut pat| loop {
        match body.pats[pat] {
            Pat::Annotated { pat: inner, .. } => pat = inner,
            Pat::Bind(local) => return Some(local),
            _ => return None,
        }
    };
    let patterns = body.clauses.values().filter_map(|clause| match clause.kind {
        ClauseKind::Operation { continuation, .. } => Some(continuation),
        ClauseKind::Return => None,
    });
    let mut pending: Vec<LocalId> = patterns.filter_map(local).collect();
    if pending.is_empty() {
        return FxHashSet::default();
    }

    let mut bindings: Vec<(PatId, ExprId)> = Vec::new();
    for expr in body.exprs.values() {
        let Expr::Block { statements, .. } = expr else { continue };
        for statement in statements {
            match statement {
                Statement::Let { pat, value } => bindings.push((*pat, *value)),
                Statement::LetRec(functions) => bindings.extend(functions.iter().copied()),
                Statement::Drop(_) => {}
            }
        }
    }
    let named = |expr| if let Expr::Local(local) = body.exprs[body.bare(expr)] { Some(local) } else { None };
    let values: FxHashMap<LocalId, ExprId> =
        bindings.iter().filter_map(|&(pat, value)| Some((local(pat)?, value))).collect();
    for expr in body.exprs.values() {
        if let Expr::Apply { callee, args } = expr
            && let Some(&function) = named(*callee).and_then(|name| values.get(&name))
            && let Expr::Lambda { params, .. } = &body.exprs[function]
        {
            bindings.extend(params.iter().copied().zip(args.iter().copied()));
        }
    }
    let mut aliases: FxHashMap<LocalId, Vec<LocalId>> = FxHashMap::default();
    for (alias, original) in bindings.into_iter().filter_map(|(pat, value)| local(pat).zip(named(value))) {
        aliases.entry(original).or_default().push(alias);
    }

    let mut found = FxHashSet::default();
    while let Some(next) = pending.pop() {
        found.insert(next);
        pending.extend(aliases.remove(&next).into_iter().flatten());
    }
    found
}

/// `k a (f x)` becomes `let next = f x in k a next`. Earlier arguments are bound too, so that they stay earlier.
fn bind_first(db: &dyn Db, item: Item, call: &LateCall) -> Option<Fix> {
    let (file, body) = (item.file(db), body(db, item));
    let (root, text) = (file.parse(db).syntax(), file.text(db));
    let range = |expr| locate(db, Point { item, node: Node::Expr(expr) }).1;
    let syntax = |expr| root.covering_element(range(expr)).ancestors().find(|node| ast::Expr::can_cast(node.kind()));

    let tokens = item.tree(db).syntax().descendants_with_tokens().filter_map(|it| it.into_token());
    let taken: FxHashSet<String> = tokens.filter(|it| it.kind() == K::Ident).map(|it| it.text().to_owned()).collect();
    let numbered = (2..).map(|number| format!("next{number}"));
    let mut fresh = ["next".to_owned()].into_iter().chain(numbered).filter(|name| !taken.contains(name));

    let (mut bindings, mut edits) = (String::new(), Vec::new());
    for &arg in &call.args[..=call.late] {
        if !matches!(body.exprs[arg], Expr::Unit | Expr::Bool(_) | Expr::Int(_) | Expr::Local(_) | Expr::Lambda { .. })
        {
            let (name, argument) = (fresh.next()?, syntax(arg)?.ancestors().find(is_argument)?);
            let inside_parentheses = ast::ParenExpr::cast(argument.clone()).map(|_| {
                let whole = argument.text_range();
                &text[usize::from(whole.start()) + 1..usize::from(whole.end()) - 1]
            });
            let value = inside_parentheses.unwrap_or(&text[argument.text_range()]);
            bindings += &format!("let {name} = {value} in ");
            // Its parentheses may have been all that kept it apart from its neighbours.
            let (before, after) =
                (&text[..argument.text_range().start().into()], &text[argument.text_range().end().into()..]);
            let left = if before.ends_with(char::is_whitespace) { "" } else { " " };
            let right = if after.starts_with(|next: char| next.is_alphanumeric() || next == '_') { " " } else { "" };
            edits.push(Edit { range: argument.text_range(), text: format!("{left}{name}{right}") });
        }
    }
    let whole = syntax(call.call)?;
    let takes_let = matches!(
        whole.parent()?.kind(),
        K::LambdaExpr | K::Clause | K::MatchArm | K::BlockExpr | K::ParenExpr | K::Binding | K::WithExpr
    );
    let (open, close) = if takes_let { ("", None) } else { ("(", Some(")".to_owned())) };
    edits.insert(0, Edit { range: TextRange::empty(whole.text_range().start()), text: format!("{open}{bindings}") });
    edits.extend(close.map(|text| Edit { range: TextRange::empty(whole.text_range().end()), text }));
    Some(Fix { title: "Evaluate it before resuming".to_owned(), edits })
}

fn is_argument(node: &SyntaxNode) -> bool {
    node.parent().is_some_and(|parent| parent.kind() == K::ApplyExpr)
}
